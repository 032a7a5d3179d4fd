"""Planes, covers and the tree on them, against grids, known schedules and brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import solver
import systems
from solver.formulation.problem import Formulation
from solver.method import Run
from solver.optimize.engines.highs import solve_lp
from solver.optimize.engines.linear import by_interior_points
from solver.optimize.relaxations.boxes import tightened
from solver.optimize.relaxations.planes import Planes
from solver.optimize.relaxations.supports import OfMany, OfOne, OfTwo
from solver.optimize.scheduler import Job, Role
from solver.optimize.tasks.tree import Tree
from solver.physics.arrays.system import System
from solver.schedules.conversion import operation_of
from tests.builders import case, unit
from tests.random_real_cases import random_real_case, schedule_of
from tests.solver.auto.brute_force import least_cost, patterns
from tests.tasks import bound_by, planned, problem_of, run_jobs

TERMS = 20


def random_terms(rng, width):
    low = rng.normal(size=(TERMS, width))
    high = low + rng.exponential(size=low.shape) * (rng.random(low.shape) < 0.9)
    each = np.arange(TERMS)
    shared = each, np.zeros(low.shape, dtype=int), each, low, high
    if width == 1:
        size, is_square = rng.normal(size=TERMS), rng.random(TERMS) < 0.5
        return OfOne(*shared, size * is_square, size * ~is_square, rng.normal(size=TERMS))
    matrix = rng.normal(size=(width, width)) * (rng.random((width, width)) < 0.7)
    if width > 2:
        return OfMany(*shared, matrix + matrix.T)
    floor = np.where(rng.random(TERMS) < 0.5, rng.normal(size=TERMS), -np.inf)
    return OfTwo(*shared, matrix + matrix.T, rng.normal(size=low.shape), floor)


@given(st.integers(0, 10**6), st.sampled_from([1, 2, 2, 4]), st.sampled_from([1.0, -1.0]))
def test_a_plane_is_nowhere_above_its_term(seed, width, sign):
    rng = np.random.default_rng(seed)
    term = random_terms(rng, width)
    slopes, intercept = term.plane(rng.uniform(term.low, term.high), sign)
    for _ in range(150):
        x = term.low + np.clip(rng.uniform(-0.3, 1.3, term.low.shape), 0, 1) * (
            term.high - term.low
        )
        assert ((slopes * x).sum(axis=1) + intercept <= sign * term.value(x) + 1e-9).all()


def test_the_plane_over_a_product_is_the_lowest_that_there_is():
    """Over the unit square, the hull of x·y is min(x, y) from above."""
    none, low = np.zeros(1, dtype=int), np.zeros((1, 2))
    matrix = np.array([[0, 0.5], [0.5, 0]])
    term = OfTwo(none, low.astype(int), none, low, low + 1, matrix, low, np.array([-np.inf]))
    slopes, intercept = term.plane(np.array([[0.3, 0.6]]), -1.0)
    assert -(slopes @ [0.3, 0.6] + intercept) == approx([0.3], abs=0.01)


@pytest.mark.parametrize("seed", range(40))
def test_no_plane_or_cover_cuts_off_a_feasible_schedule(seed):
    data, state = random_real_case(seed)
    model = Formulation(System(systems.from_dict(data)))
    program, rng = model.program, np.random.default_rng(seed)
    planes = Planes(program, tightened(program, program.box_low, program.box_high))
    low, high = planes.milp.limits
    for _ in range(5):
        planes.refine(rng.uniform(np.maximum(low, -9), np.minimum(high, 9)), 1e-6)
    known = model.point(operation_of(model.system, solver.Schedule(**schedule_of(state))))
    x, (row_low, row_high) = planes.lifted(known), planes.milp.row_limits
    values = planes.milp.row_values(x)
    assert (low - 1e-7 <= x).all() and (x <= high + 1e-7).all()
    assert (row_low - 1e-7 <= values).all() and (values <= row_high + 1e-7).all()


def test_a_cover_stops_a_unit_from_being_half_on():
    """The market can give 50 MW of the 80, so the unit must run: 1,000 + 10 × 80."""
    dear_to_run = unit(p_max=200, cost={"const": 1000, "linear": 10}, commitment={})
    system = System(case([80], [dear_to_run], markets=[{"name": "M", "price": 40, "buy_max": 50}]))
    model = Formulation(system)
    program = model.program
    planes = Planes(program, (program.box_low, program.box_high))
    before = solve_lp(planes.milp, Run(system))
    assert planes.refine(before.x, 1e-6)
    after = solve_lp(planes.milp, Run(system))
    assert program.natural(before.objective) < 1500
    assert program.natural(after.objective) == approx(1800)


@pytest.mark.parametrize("seed", range(14))
def test_the_tree_and_the_interior_point_method_never_pass_the_least_cost(seed):
    draws = (random_real_case(draw, linear=True)[0] for draw in range(100 * seed, 100 * seed + 100))
    data = next(data for data in draws if 1 < len(patterns(data)) <= 30)
    least, problem = least_cost(data), problem_of(systems.from_dict(data))
    program, state = problem.relaxed.program, run_jobs(problem, planned(problem, "relaxation"))
    inside = by_interior_points(Planes(program, problem.relaxed.box).milp)
    bound = bound_by(problem, [Job("tree", Tree(), Role.PROOF)], state.root, *state.bounds)
    assert program.natural(inside.bound) <= state.bound + 1e-6 * (1 + abs(state.bound))
    assert state.bound <= bound <= least + 1e-7 * (1 + abs(least))
    if not (program.zones or program.crossings):
        assert bound == approx(least, rel=1e-5, abs=1e-3)
