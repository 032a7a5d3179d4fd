"""A wrong bound is the worst fault, so each source of bounds is held against brute force."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver
import systems
from benchmarks.families import FAMILIES
from solver.formulation.problem import Formulation
from solver.formulation.symmetry.twins import ordered_outputs
from solver.method import Run
from solver.optimize.engines.highs import solve_milp
from solver.optimize.relaxations.boxes import tightened
from solver.optimize.relaxations.certificate import lagrangian_bound
from solver.optimize.relaxations.envelope import Envelope, Shape
from solver.optimize.relaxations.polygons import Relaxation
from solver.physics.arrays.system import System
from solver.physics.constraints import infeasibility
from solver.repair.encoding import Encoding
from solver.schedules.conversion import operation_of
from tests import plain_model
from tests.builders import case, reservoir, unit
from tests.random_cases import random_case


def brute_force(system, points=40_000):
    """The cheapest feasible schedule among a dense cloud, each point moved onto the equalities."""
    encoding = Encoding(system)
    wide = encoding.random(np.random.default_rng(0), points) * 1.1 - 0.05 * (
        encoding.low + encoding.high
    )
    operation = encoding.operation(encoding.repaired(wide))
    return operation.objective[infeasibility(operation)[0] == 0].min(initial=math.inf)


def grid_search(data):
    """Two units and one interval, by plain loops: a grid on one output, bisection on the other."""
    best, (first, second) = math.inf, data["thermal"]
    system = systems.from_dict(data)
    for p in np.linspace(first["p_min"], first["p_max"], 1500):
        low, high = second["p_min"], second["p_max"]
        for _ in range(45):
            q = (low + high) / 2
            is_short = p + q - plain_model.loss(data, {"T0": p, "T1": q}) < data["demand"][0]
            low, high = (q, high) if is_short else (low, q)
        cost = data["hours"][0] * (plain_model.fuel(first, p) + plain_model.fuel(second, q))
        is_balanced = (
            abs(p + q - plain_model.loss(data, {"T0": p, "T1": q}) - data["demand"][0]) < 1e-8
        )
        if (
            is_balanced
            and cost < best
            and solver.check(system, {"power": {"T0": [p], "T1": [q]}}, tolerance=1e-9).is_feasible
        ):
            best = cost
    return best


def relaxation_bounds(system, rounds=3):
    """With no schedule in hand, so that none can mask a wrong bound."""
    program = Formulation(system).program
    relaxation = Relaxation(program, *tightened(program, program.box_low, program.box_high))
    relaxation.keep_in_order(ordered_outputs(program))
    for _ in range(rounds):
        answer = solve_milp(relaxation.milp(), Run(system), gap=1e-7, most_work=1)
        assert not answer.is_infeasible
        yield program.natural(answer.bound)
        if answer.x is not None:
            relaxation.refine(answer.x, 1e-8, may_cut=True)


def at_most(bound, cost):
    return bound <= cost + 1e-7 * abs(cost)


@pytest.mark.parametrize("seed", range(2, 7))
def test_two_units_against_a_grid(seed):
    data, _, state = random_case(seed, intervals=1, thermal=2, hydro=0)
    best = min(grid_search(data), state["totals"]["cost"])
    result = solver.solve(systems.from_dict(data))
    assert result.status == "optimal"
    assert result.cost <= best + 2e-6 * abs(best)
    assert all(at_most(bound, best) for bound in relaxation_bounds(System(result.case)))


# HiGHS's presolve cuts the optimum off in case 1018, and the others' feasible sets are points.
@pytest.mark.parametrize("seed", [*range(8), 81, 249, 316, 538, 734, 1018, 1048])
def test_random_cases_against_brute_force(seed):
    data, _, state = random_case(seed)
    system = System(systems.from_dict(data))
    best = min(brute_force(system, 10_000), state["totals"]["cost"])
    result = solver.solve(system.case, settings={"nodes": 250})
    assert result.is_feasible
    assert at_most(result.lower_bound, best)
    assert all(at_most(bound, min(best, result.cost)) for bound in relaxation_bounds(system, 2))


def test_presolve_does_not_hide_the_optimum():
    result = solver.solve(systems.from_dict(random_case(1018)[0]), settings={"nodes": 400})
    assert result.lower_bound <= 3052.85


def test_presolve_does_not_hide_the_optimum_of_a_linear_case():
    result = solver.solve(systems.from_dict(FAMILIES["linear-twins"](241)[0]))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(8393.125)  # SCIP's, and not 8,455.625.


@given(st.integers(0, 100_000))
def test_the_certificate_holds_for_any_multipliers_and_the_box_for_any_schedule(seed):
    data, schedule, state = random_case(seed)
    formulation = Formulation(System(systems.from_dict(data)))
    program, rng = formulation.program, np.random.default_rng(seed)
    low, high = tightened(program, program.box_low, program.box_high)
    known = formulation.point(operation_of(formulation.system, solver.Schedule(**schedule)))
    assert (low - 1e-9 <= known).all() and (known <= high + 1e-9).all()
    # A small box round the known schedule makes the bound tight enough to fail if it were wrong.
    low, high = np.maximum(low, known - 0.01), np.minimum(high, known + 0.01)
    multipliers = 0.1 * rng.standard_normal(len(program.row_low))
    bound = lagrangian_bound(
        program, rng.uniform(low, np.maximum(low, high)), multipliers, low, high
    )
    assert at_most(bound, state["totals"]["cost"])


@given(
    st.sampled_from([-1, 0, 0.3, 5]),
    st.sampled_from([0, 0.2]),
    st.floats(1, 30),
    st.lists(st.floats(0, 1), max_size=4),
    st.lists(st.floats(0, 1), max_size=3),
    st.booleans(),
)
def test_an_envelope_holds_its_graph(quad, ripple, frequency, samples, cuts, is_exponential):
    shape = (
        Shape(amplitude=quad or 1, rate=frequency / 10)
        if is_exponential
        else Shape(quad, ripple, frequency, 0.1)
    )
    envelope = Envelope.over(shape, 0.0, 1.0, [(0.4, 0.5), (0.9, 1.0)], False).with_samples(samples)
    for cut in cuts:
        envelope = envelope.with_cut(cut)
    assert envelope.cells[-1] == (1, 1)
    for n, cell in enumerate(envelope.cells):
        x = np.linspace(*cell, 50)
        lower, upper = (np.interp(x, *zip(*side, strict=True)) for side in envelope.sides(n))
        y = np.array([shape(value) for value in x])
        assert (lower <= y + 1e-8).all() and (y <= upper + 1e-8).all()


def test_forced_water_makes_the_price_negative_and_the_bound_stays_right():
    """Cost falls with output here, so the convex side of the losses would burn power for gain."""
    hydro = [reservoir("H1", storage=None, water=70, discharge={"linear": 1, "quad": 0.01})]
    losses = {"units": ["T1", "H1"], "b": [[4e-4, 0], [0, 4e-4]]}
    forced = case([60, 80], [unit(linear=-5)], hydro=hydro, losses=losses)
    result, best = solver.solve(forced), brute_force(System(forced))
    assert (result.status, max(result.marginal_cost) < 0) == ("optimal", True)
    assert result.cost == pytest.approx(best, rel=1e-4)
    assert all(at_most(bound, best) for bound in relaxation_bounds(System(forced)))


def test_units_that_differ_only_in_their_losses_are_not_twins():
    valve = {"amplitude": 100, "frequency": 0.06}
    pair = case(
        [130],
        [unit("A", valve=valve), unit("B", valve=valve)],
        losses={"units": ["A"], "b": [[1e-3]]},
    )
    result = solver.solve(pair)
    assert result.schedule.power["A"] < result.schedule.power["B"]
    assert all(at_most(bound, result.cost) for bound in relaxation_bounds(System(pair)))
