"""What holds for one case alone must still hold once its scenarios are tied."""

import pytest
from pytest import approx

import solver
import systems
from benchmarks.families import FAMILIES


def unit(name, price, **fields):
    return {"name": name, "p_min": 0, "p_max": 100, "cost": {"linear": price}} | fields


def solved(data):
    return solver.solve(systems.from_dict({"name": "Tied", "hours": [1]} | data), time_limit=20)


def test_a_decision_on_a_lake_counts_its_twin_turbines_once():
    """The twins run in one scenario and the third in the other, for 19.62 MW either way."""
    twin = {"reservoir": "Lake", "p_min": 1, "p_max": 10, "q_max": 36_000, "efficiency": 1}
    twin["commitment"] = {}
    third = twin | {"name": "C", "p_max": 20, "q_max": 72_000}
    lake = {"name": "Lake", "levels": [[0, 100]], "tailwater": 0}
    lake["storage"] = {"initial": 1e7, "min": 0, "max": 1e7}
    data = {"hours": [1] * 8, "demand": [50] * 8, "water_unit": "m3", "reservoirs": [lake]}
    data["thermal"] = [unit("Gas", 50)]
    data["turbines"] = [twin | {"name": "A"}, twin | {"name": "B"}, third]
    data["scenarios"] = [
        {"name": "Twins", "available": {"C": 0}},
        {"name": "Third", "available": {"A": 0, "B": 0}},
    ]
    result = solved(data | {"decisions": [{"of": "Lake", "quantity": "discharge"}]})
    assert (result.status, result.cost) == ("optimal", approx(8 * 50 * (50 - 19.62), rel=1e-4))


def test_where_all_is_shed_one_more_costs_the_shed_price():
    data = {"demand": [20], "shed_price": 300, "thermal": [unit("Dear", 400)]}
    assert solved(data).marginal_cost == approx([300])
    data["scenarios"] = [{"name": "Low"}, {"name": "High", "demand": [30]}]
    data["decisions"] = [{"of": "Dear", "quantity": "power"}]
    assert solved(data).marginal_cost == approx([300])


def test_a_bus_that_sheds_all_its_load_has_the_shed_price():
    data = {"demand": [20], "shed_price": 300}
    data["buses"] = [{"name": "Town", "share": 3}, {"name": "Isle", "share": 1}]
    data["lines"] = [{"name": "Cable", "from": "Town", "to": "Isle", "limit": 0}]
    data["thermal"] = [unit("Coal", 20, bus="Town"), unit("Diesel", 400, bus="Isle")]
    result = solved(data)
    assert result.bus_prices["Isle"] == approx([300])
    assert result.marginal_cost == approx([0.75 * 20 + 0.25 * 300])


def test_an_outage_that_only_just_binds_counts_in_the_price():
    """There are too many limits to state them all, and the plan breaks none."""
    line = {"from": "Far", "to": "Town", "reactance": 0.1, "limit": 10, "may_trip": True}
    data = {"demand": [390], "buses": [{"name": "Far"}, {"name": "Town", "share": 1}]}
    data["lines"] = [line | {"name": f"L{n}"} for n in range(40)]
    data["thermal"] = [unit("Coal", 10, bus="Far", p_max=500), unit("Gas", 50, bus="Town")]
    data["thermal"] += [unit("Oil", 90, bus="Town")]
    data["scenarios"] = [{"name": "Full"}, {"name": "Low", "demand": [60]}]
    data["decisions"] = [{"of": "Oil", "quantity": "power"}]
    assert solved(data).marginal_cost == approx([(50 + 10) / 2])


@pytest.mark.parametrize("risk", [None, {"weight": 0.5, "tail": 0.25}])
def test_a_price_is_what_one_more_costs_in_every_scenario(risk):
    lake = {"name": "Lake", "model": "fixed_head", "p_min": 0, "p_max": 30, "spill_max": 999999}
    lake |= {"discharge": {"linear": 1}, "storage": {"initial": 20, "min": 0, "max": 40}}
    thermal = [unit("Coal", 10, p_max=20), unit("Gas", 50, p_max=999999)]

    def plan(first, second):
        low = {"name": "Low", "weight": 3, "demand": [20 + first, 30 + second]}
        high = {"name": "High", "demand": [20 + first, 60 + second]}
        data = {"hours": [1, 1], "demand": [0, 0], "thermal": thermal, "hydro": [lake]}
        return solved(data | {"scenarios": [low, high], "risk": risk})

    base = plan(0, 0)
    rises = [plan(*more).objective - base.objective for more in ((1, 0), (0, 1))]
    assert base.marginal_cost == approx(rises, rel=1e-4)


def test_a_plan_with_no_choices_is_bounded_by_a_multiplier_for_every_row():
    result = solver.solve(systems.from_dict(FAMILIES["scenarios"](1035)[0]))
    assert result.status == "optimal" and not any("task" in note for note in result.notes)
