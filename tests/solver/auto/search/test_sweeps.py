"""Rounding a valley's turbines around a schedule, and the linear solves that it leans on."""

from dataclasses import replace

import numpy as np
from pytest import approx

import systems
from benchmarks.made_up import valley
from solver.auto.prices import prices_at
from solver.method import Run
from solver.optimize.engines import piqp
from solver.optimize.engines.linear import by_interior_points
from solver.optimize.engines.milp import Milp
from solver.optimize.relaxations.planes import Planes
from tests.tasks import planned, problem_of, run_jobs


def costs_and_earnings(most):
    """Buys 100 at 1 and sells up to `most` at 1, and must sell 100."""
    milp = Milp()
    milp.rows(-np.inf, np.inf)  # The objective.
    columns = milp.columns([100.0, 0.0], [200.0, most])
    milp.add(milp.rows([100.0], [np.inf]), columns[1:], 1.0)
    return milp.aiming_at(np.array([1.0, -1.0]))


def test_a_feasible_solve_that_stalls_near_the_optimum_keeps_its_point_and_bound(monkeypatch):
    milp = costs_and_earnings(most=101.0)
    exact = piqp.solve_qp(milp)
    stalled = replace(exact, x=np.array([100.0, 100.99]), objective=-0.99, is_finished=False)
    monkeypatch.setattr(piqp, "solve_qp", lambda *_, **__: stalled)
    answer = by_interior_points(milp)
    assert answer.x is stalled.x
    assert answer.bound == approx(-1.0, abs=1e-6)


def test_an_infeasible_program_has_no_answer():
    assert by_interior_points(costs_and_earnings(most=99.0)).x is None


def test_turbines_that_hold_reserve_are_not_rounded_off():
    problem = problem_of(systems.from_dict(valley(3, count=24, step=1.0)))
    jobs = planned(problem, "relaxation", "thresholds", "rounding", "sweeps")
    assert not run_jobs(problem, jobs, work=2).is_wider_than(0.03)


def test_a_rough_dispatch_of_a_long_chain_of_storages_has_prices():
    problem = problem_of(systems.from_dict(valley(7)))
    model, run, problem.steps = problem.relaxed, Run(problem.system), 2
    planes = Planes(model.program, model.box)
    found = model.dispatch(model.rounded(by_interior_points(planes.milp).x, 0.05), run)
    assert prices_at(problem.formulation, found.schedule, run, solution=found.solution)
