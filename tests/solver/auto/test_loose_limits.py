"""Limits that stand for "none" change no cost, status, bound or price."""

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.audit.summary import nearness
from solver.formulation.problem import Formulation
from solver.formulation.reach import within_reach
from solver.optimize.engines.milp import Milp
from solver.physics.arrays.system import System
from systems.model.drafts import with_values
from tests.builders import fault
from tests.loosened import faults, loosened, plain_case, spilling_stations


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("optimal-large-spill", 4986.68),
        ("optimal-spill-9999", 49.87),
        ("infeasible-large-spill", 9384.16),
    ],
)
def test_a_huge_spillway_gives_no_false_proof(name, cost):
    result = solver.solve(fault(name))
    assert (result.status, result.cost) == ("optimal", approx(cost, abs=0.005))


def test_a_huge_spillway_gives_no_false_price():
    assert solver.solve(fault("price-large-spill")).marginal_cost == approx(
        (400, 458.80), abs=0.005
    )


@pytest.mark.parametrize("name", ["rule-price-large-unit", "lambda-large-unit"])
def test_a_huge_unit_under_a_soft_fuel_rule_gives_no_false_price(name):
    result = solver.solve(fault(name))
    assert result.rule_prices["Fuel"] == approx((3,)) and result.marginal_cost[0] == approx(40)


def test_a_reserve_product_does_not_zero_a_rules_price():
    assert solver.solve(fault("rule-price-falling-power")).rule_prices["Least flow"] == approx(
        (54.5,), rel=1e-5
    )


def test_rules_that_cannot_bind_add_nothing_to_the_program():
    base, far = (
        Formulation(System(fault(name))).program for name in ("far-rules-base", "far-rules")
    )
    limits = [np.isfinite([p.row_low, p.row_high]).sum() for p in (base, far)]
    assert len(far.lower) == len(base.lower) and limits[0] == limits[1]


@pytest.mark.parametrize("name", systems.EXAMPLES)
def test_a_second_pass_finds_nothing_more_to_lower(name):
    once = within_reach(System(systems.load(name)))
    assert within_reach(once) is once


def test_a_column_narrower_than_the_tolerance_voids_a_proof():
    def program(width):
        milp = Milp()
        milp.rows([-float("inf"), 0], [float("inf"), 1])
        milp.add([0, 1], milp.columns(0, width), [1, 1 / width])
        return milp

    assert program(1e-3).is_well_scaled and not program(3e-7).is_well_scaled


@pytest.mark.parametrize("seed", range(12))
def test_loosening_every_limit_that_does_not_bind_changes_nothing(seed):
    data = plain_case(seed)
    plain = solver.solve(systems.from_dict(data), gap=1e-4, time_limit=600)
    if plain.status == "infeasible":
        pytest.skip("this case has no schedule to loosen its limits around")
    wider = loosened(data, plain, seed)
    assert plain.status == "optimal" and wider != data
    assert faults(plain, solver.solve(systems.from_dict(wider), gap=1e-4, time_limit=600)) == {}


def test_the_gap_is_given_in_money_too():
    assert nearness(0.0168, -90_450, "€") == "within 1.7% (€1,520) of the best possible"
    assert nearness(0.001, 4321, "NOK") == "within 0.1% (4.33 NOK) of the best possible"
    assert nearness(1e-7, 4321, "$") == "within 0.0001% of the best possible"


def test_water_on_a_corner_of_the_level_curve_is_worth_what_one_more_unit_gains():
    data = spilling_stations(244)
    wetter = with_values(data, {("reservoirs", 0, "inflow"): 1e-3})
    result, after = (solver.solve(systems.from_dict(x), gap=1e-4) for x in (data, wetter))
    gain = (result.cost - after.cost) / (1e-3 * data["hours"][0])
    assert result.water_value["Upper"] == approx((gain,), rel=1e-3)
    assert not any("approximate" in note for note in result.notes)
