"""Limits that stand for "none", limits that leave no room, and costs of nothing."""

import threading
import warnings

import casadi
import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.formulation.problem import Formulation
from solver.method import Run
from solver.optimize.engines import highs
from solver.optimize.findings import Bound
from solver.optimize.relaxations.certificate import lagrangian_bound
from solver.physics.arrays.system import System
from solver.schedules.conversion import result_operation
from tests.builders import case, fault, reservoir, unit
from tests.random_cases import random_case
from tests.tasks import bound_by, dispatched, planned, problem_of, with_plan

PAIR = [unit("A", 10, 0.01, p_min=10), unit("B", 12, 0.02, p_min=10)]


def run_of_river(**fields):
    plant = {"name": "H", "model": "cascade", "p_min": 0, "p_max": 100, "q_min": 0, "q_max": 10}
    return plant | {"power": {"q": 5}, "storage": {"initial": 15, "min": 0, "max": 50}} | fields


@pytest.mark.parametrize("huge", [1e5, 1e7, 1e9])
def test_a_limit_that_stands_for_none_changes_nothing(huge):
    def solved(most):
        plant = run_of_river(q_max=most, power={"q": 6, "qq": -0.1}, discharge_zones=[[7, 9]])
        return solver.solve(case([150, 180], PAIR, hydro=[plant]), time_limit=60)

    plain, wide = solved(20), solved(huge)
    assert (wide.status, wide.cost) == ("optimal", approx(plain.cost))


@pytest.mark.parametrize("seed", range(12))
def test_huge_limits_never_prove_a_feasible_case_infeasible(seed):
    data = random_case(seed)[0]
    for plant in data.get("hydro", []):
        plant["q_max" if plant["model"] == "cascade" else "p_max"] = 1e7
    problem = problem_of(systems.from_dict(data))
    assert bound_by(problem, planned(problem, "diagnosis")) < np.inf


def test_multipliers_that_cancel_prove_nothing_false():
    """A budget and a final storage that say the same leave their multipliers free to be huge."""
    storage = {"initial": 100.1, "min": 0, "max": 1000, "final": 60.4}
    twice = case([150, 180], PAIR, hydro=[reservoir("H", storage=storage, water=39.7)])
    best = solver.solve(twice)
    formulation = Formulation(System(twice))
    program, x = formulation.program, formulation.point(result_operation(best))
    matrix = np.zeros((len(program.row_low), len(program.lower)))
    np.add.at(matrix, (program.linear.row, program.linear.variable), program.linear.coefficients[0])
    free = np.append(0, np.linalg.svd(matrix[1:].T)[2][-1])
    for size in (*np.logspace(3, 22, 40), *-np.logspace(3, 22, 40)):
        assert lagrangian_bound(program, x, size * free, x, x) <= best.cost * (1 + 1e-9)


def test_an_exponential_cap_is_kept_however_wide_the_limits():
    def solved(most):
        dirty = unit("A", 10, p_max=most, emissions={"NOx": {"exp_amplitude": 1, "exp_rate": 0.02}})
        return solver.solve(case([200, 250], [dirty, unit("B", 12)], emission_limits={"NOx": 25}))

    plain, wide = solved(300), solved(2000)
    assert (wide.status, wide.cost) == ("optimal", approx(plain.cost))


def test_prices_where_every_plant_is_at_a_limit():
    assert solver.solve(case([20, 400], PAIR)).marginal_cost == approx((10.2, 20))


def test_a_cost_of_nothing_is_optimal():
    result = solver.solve(case([0, 0], [unit("A"), unit("B")]))
    assert (result.status, result.cost, result.lower_bound) == ("optimal", 0, 0)


def test_a_plant_that_cannot_reach_its_limit_is_not_blamed_on_the_demand():
    plant = run_of_river(p_min=80, storage={"initial": 40, "min": 0, "max": 50})
    result = solver.solve(case([150], PAIR, hydro=[plant]))
    assert result.status == "infeasible"
    assert result.causes == (
        "H, interval 1: it cannot keep to its minimum output. Relax that limit by 30 MW.",
    )


def test_zones_over_every_discharge_are_named():
    result = solver.solve(case([150], PAIR, hydro=[reservoir("H", discharge_zones=[[-1, 60]])]))
    assert result.status == "infeasible" and "prohibited discharges cover" in result.causes[0]


def test_a_large_lake_lends_no_water_through_the_tolerance():
    lake = fault("large-lake")
    greedy = solver.check(lake, {"power": {"A": [148.7] * 4, "H": [51.3] * 4}})
    assert [violation.constraint for violation in greedy.violations] == ["final_storage"]
    assert solver.solve(lake).cost == approx(12_900, rel=1e-9)


@pytest.mark.parametrize("method", ["auto", "de"])
def test_a_large_lake_does_not_make_the_impossible_feasible(method):
    result = solver.solve(fault("large-lake-impossible"), method, time_limit=600)
    assert result.status == "infeasible" or (method, result.status) == ("de", "not_found")


def test_storage_limits_hold_the_head_and_so_give_a_bound():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = solver.solve(fault("head-held-by-storage"), gap=0.2, time_limit=600)
    assert result.status == "optimal" and 0.8 * result.cost <= result.lower_bound <= result.cost


def test_the_bounds_of_a_contradicted_task_are_dropped_and_logged(home, monkeypatch):
    best = solver.solve(case([100], PAIR))

    def prove_too_much(_problem, turn):
        turn.report(Bound(best.cost - 1))
        turn.report(Bound(best.cost + 1))

    monkeypatch.setattr("solver.auto.solve.smooth_solve", prove_too_much)
    with with_plan(lambda _jobs: []):
        result = solver.solve(best.case)
    log = home / "headrace.log"
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert "ContradictedProof" in log.read_text(encoding="utf-8")
    log.unlink()


def test_stop_does_not_wait_for_the_program_to_be_built(monkeypatch):
    stop, may_build, build = threading.Event(), threading.Event(), Formulation.__init__
    waited_out = []

    def held_up(*arguments, **named):
        stop.set()
        waited_out.append(not may_build.wait(60))
        build(*arguments, **named)

    monkeypatch.setattr(Formulation, "__init__", held_up)
    result = solver.solve(case([100], PAIR), stop=stop, time_limit=1000)
    may_build.set()
    assert result.status == "feasible" and stop.is_set() and not any(waited_out)


def test_a_stop_ends_the_building_of_derivatives(monkeypatch):
    stop, made, sparsity = threading.Event(), [], casadi.Sparsity

    def stop_at_the_first(*arguments):
        stop.set()
        made.append(arguments)
        return sparsity(*arguments)

    problem = problem_of(systems.load("cascade"))
    local = problem.solver_of(Run(problem.system, stop=stop))
    monkeypatch.setattr(casadi, "Sparsity", stop_at_the_first)
    assert local.solve_plain(problem.formulation.point(problem.repair.halfway)) is None
    assert len(made) == 1


def test_a_start_whose_idle_plant_is_needed_has_no_polish():
    plant = {"name": "H", "model": "cascade", "p_min": 0, "p_max": 50, "q_min": 1, "q_max": 30}
    plant |= {"power": {"q": 5, "qq": -0.01, "const": -20}, "inflow": [10]}
    plant["storage"] = {"initial": 100, "min": 0, "max": 200}
    needy = case([10], [unit(p_min=5, commitment={})], hydro=[plant])
    idle = solver.check(needy, {"power": {"T1": [0]}, "discharge": {"H": [1]}})
    assert dispatched(problem_of(needy), result_operation(idle)) is None


def test_an_option_that_highs_rejects_is_an_error(monkeypatch, home):
    monkeypatch.setitem(highs.LIGHT, "no_such_option", True)
    result = solver.solve(systems.load("dispatch-3"), settings={"nodes": 1})
    assert any("“polygons” failed" in note for note in result.notes)
    assert "does not take the option no_such_option" in (home / "headrace.log").read_text("utf-8")


def test_a_solve_that_is_stopped_at_once_still_gives_its_first_schedule():
    stop = threading.Event()
    stop.set()
    assert solver.solve(systems.load("cascade-week"), stop=stop).status == "feasible"
