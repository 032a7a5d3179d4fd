"""Narrowing is told of a mediocre schedule alone, and must not cut off a better one."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

import solver
import systems
from benchmarks.made_up import basin
from solver.optimize.engines.highs import Answer
from solver.optimize.scheduler import Job, Role
from solver.optimize.tasks import ranges
from solver.optimize.tasks.polygons import Polygons
from tests.format_3.random_systems import stations
from tests.tasks import Blind, planned, problem_of, run_jobs


def river(seed):
    """With spill, and every other one with like turbines, which are counted together."""
    data = stations(seed, 4, 1 + seed % 2)
    for lake in data["reservoirs"]:
        lake |= {"spill_max": 0.3, "inflow": 0.1}
    turbine = data["turbines"][0]
    turbine |= {"zones": [], "commitment": {"start_cost": 60}}
    if seed % 2 == 0:
        data["turbines"] = [turbine, turbine | {"name": "Twin"}]
        for penstock in data["penstocks"]:
            penstock["turbines"] = ["G0", "Twin"]
    return systems.from_dict(data)


def opened(seed):
    """The problem, and what is known once its relaxation is rounded."""
    problem = problem_of(river(seed))
    return problem, run_jobs(problem, planned(problem, "relaxation", "thresholds", "rounding"))


def narrowed(problem, state, worse):
    """It reads only the cost of the schedule that it has."""
    mediocre = replace(state.best, objective=state.best.objective + worse)
    known = state.root, state.bounds[-1], mediocre
    jobs = [Job("narrowing", ranges.Narrowing(problem), Role.PROOF)]
    return run_jobs(problem, jobs, *known, work=0.4, scheduler=Blind)


@pytest.mark.parametrize("seed", range(4))
def test_the_ranges_and_the_bound_keep_a_better_schedule(seed):
    problem, state = opened(seed)
    good, gap = state.best, state.best.objective - state.bound
    after = narrowed(problem, state, gap * (0.01 if seed % 3 else 1))
    model = after.root.model
    x, (low, high) = model.point(good.schedule), model.box
    assert model is not state.root.model
    assert (low - 1e-6 <= x).all() and (x <= high + 1e-6).all()
    assert state.bound < after.bound <= good.objective + 1e-6


def test_a_relaxation_that_cannot_be_solved_ends_it_quietly():
    problem, state = opened(1)
    with mock.patch.object(ranges, "solve_relaxed", return_value=Answer()):
        assert narrowed(problem, state, 1.0).bound == state.bound


@pytest.mark.parametrize("task", [ranges.WholeNarrowing, ranges.NarrowPolygons])
@pytest.mark.parametrize("seed", range(2))
def test_ranges_that_are_narrowed_by_branching_keep_a_better_schedule(seed, task):
    problem, state = opened(seed)
    good, models = state.best, []
    mediocre = replace(good, objective=good.objective + 0.01 * (good.objective - state.bound))
    with mock.patch.object(ranges, "Polygons", lambda m: models.append(m) or Polygons(m)):
        jobs = [Job("branching", task(problem), Role.PROOF)]
        after = run_jobs(problem, jobs, state.root, mediocre, work=3, scheduler=Blind)
    x, (low, high) = models[-1].point(good.schedule), models[-1].box
    assert models[-1] not in (state.root.model, problem.exact)
    assert (low - 1e-6 <= x).all() and (x <= high + 1e-6).all()
    assert -np.inf < after.bound <= good.objective + 1e-6


def test_a_load_between_two_numbers_of_turbines_is_proved_to_go_partly_unserved():
    result = solver.solve(systems.from_dict(basin(6)), gap=0.15, time_limit=600)
    assert result.status == "optimal" and max(result.schedule.power["Unserved"]) > 60
