"""The relaxation solved plant by plant, against the whole one and against brute force."""

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.auto import plan
from solver.formulation.problem import Formulation
from solver.formulation.structure import links_plants
from solver.method import Run
from solver.optimize.engines.highs import solve_lp
from solver.optimize.relaxations import decomposition
from solver.optimize.relaxations.polygons import Relaxation
from solver.optimize.tasks import root
from solver.physics.arrays.system import System
from tests.random_real_cases import random_real_case
from tests.solver.auto.brute_force import least_cost, patterns
from tests.tasks import bound_by, planned, problem_of

SEEDS = range(10)


def few_patterns(seed):
    for draw in range(100 * seed, 100 * seed + 100):
        if 1 < len(patterns(data := random_real_case(draw, linear=True)[0])) <= 40:
            return data
    raise AssertionError("no case was small enough")


def always_by_plants(monkeypatch):
    monkeypatch.setattr(plan, "MOST_COLUMNS", 20)
    monkeypatch.setattr(plan, "PLANTS_AN_INTERVAL", 0)
    monkeypatch.setattr(root, "LARGEST_PLANT", 1)


def in_parts(data, seed):
    """Starts from prices that mean nothing, some of the wrong sign."""
    model = Formulation(System(systems.from_dict(data)))
    program, run = model.program, Run(model.system)
    milp = Relaxation(program, program.box_low, program.box_high).milp()
    ties = np.flatnonzero(links_plants(program))
    prices = np.random.default_rng(seed).standard_normal(len(ties))
    parts = decomposition.Decomposition(
        milp, ties, decomposition.plants_of(milp, ties), prices, run
    )
    return parts, milp, program, solve_lp(milp, run)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_round_bounds_the_least_cost_and_the_last_meets_the_whole(seed, monkeypatch):
    monkeypatch.setattr(decomposition, "COLUMNS_A_GROUP", [1, 5000][seed % 2])
    data = few_patterns(seed)
    (parts, milp, program, whole), least = in_parts(data, seed), least_cost(data)
    for _ in range(300):
        assert parts.step()
        assert program.natural(parts.bound) <= least + 1e-6 * (1 + abs(least))
        if parts.has_mix and parts.gap < 1e-8:
            break
    assert parts.bound == approx(whole.objective, abs=1e-5)
    x, matrix, (low, high) = parts.mixed(), milp.matrix(), milp.row_limits
    rows = np.bincount(matrix.rows, matrix.values * x[matrix.columns], milp.height)
    assert milp.costs @ x == approx(whole.objective, abs=1e-5)
    assert ((rows >= low - 1e-6) & (rows <= high + 1e-6))[1:].all()


@pytest.mark.parametrize("seed", range(4))
def test_holding_some_plants_at_the_optimum_leaves_the_optimum_to_the_rest(seed):
    data = few_patterns(seed)
    (_, milp, _, whole), run = in_parts(data, seed), Run(System(systems.from_dict(data)))
    is_free = np.random.default_rng(seed).random(milp.width) < 0.6
    rest = solve_lp(milp.part(is_free, milp.rows_with(is_free), milp.costs, whole.x), run)
    assert rest.objective == approx((milp.costs * whole.x)[is_free].sum(), abs=1e-6)


@pytest.mark.parametrize("name", ["commit-4", "pumped-storage"])
def test_a_solve_by_plants_ends_as_one_of_the_whole_does(name, monkeypatch):
    case, settings, rounded = systems.load(name), {"nodes": 5000}, []
    whole = solver.solve(case, settings=settings)
    always_by_plants(monkeypatch)
    marginal = decomposition.Decomposition.marginal
    monkeypatch.setattr(
        decomposition.Decomposition,
        "marginal",
        lambda *given: rounded.append(1) or marginal(*given),
    )
    result = solver.solve(case, settings=settings)
    assert rounded and (result.status, result.cost) == ("optimal", approx(whole.cost))


@pytest.mark.parametrize("excess", [2e-5, 5e-5, 1e-4])
def test_a_demand_that_only_the_tolerance_meets_gets_no_false_bound(excess, monkeypatch):
    data = systems.load("commit-4").to_dict()
    data["demand"][2] = capacity = sum(unit["p_max"] for unit in data["thermal"])
    schedule = solver.solve(systems.from_dict(data)).schedule
    data["demand"][2] = capacity + excess
    always_by_plants(monkeypatch)
    case = systems.from_dict(data)
    problem = problem_of(case)
    bound = bound_by(problem, planned(problem, "relaxation"))
    known, result = solver.check(case, schedule), solver.solve(case, settings={"nodes": 300})
    assert known.is_feasible and result.status != "infeasible"
    assert 0.9 * known.cost < bound <= known.cost


def test_specks_in_an_envelope_do_not_end_the_proof(monkeypatch):
    """HiGHS calls this relaxation infeasible if it is handed its entries of 3e-10."""
    always_by_plants(monkeypatch)
    case = systems.from_dict(random_real_case(139, linear=False)[0])
    result = solver.solve(case, settings={"nodes": 300})
    assert (result.status, result.cost) == ("optimal", approx(3860))
