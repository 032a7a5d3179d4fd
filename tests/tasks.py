"""Runs chosen tasks of `auto` alone, through the scheduler."""

import math
from contextlib import contextmanager
from unittest import mock

from solver.auto import plan as planning
from solver.auto.problem import CaseProblem, Repair
from solver.method import Run
from solver.optimize.findings import Candidate
from solver.optimize.scheduler import Job, Role, Scheduler
from solver.optimize.state import State
from solver.physics.arrays.system import System


def problem_of(case):
    system = System(case)
    return CaseProblem(system, Repair(system))


def dispatched(problem, operation):
    return problem.dispatch(problem.formulation.point(operation), Run(problem.system))


def planned(problem, *names):
    jobs = planning.plan(problem, Run(problem.system).rng, 1)
    assert {*names} <= {job.name for job in jobs}
    return [job for job in jobs if job.name in names]


def run_jobs(problem, jobs, *known, work=1e6, scheduler=Scheduler):
    state = State(1e-9)
    for finding in known:
        state = state.after(finding)
    running = scheduler(state, Run(problem.system, time_limit=600), 1, work)
    running.add(jobs)
    state = running.run(lambda _state: None)
    for _, failure in state.failures:
        raise failure
    assert not running.clock.should_stop()
    return state


def search(problem, task, start, work):
    return run_jobs(problem, [Job("search", task, Role.SEARCH, repeats=True)], start, work=work)


class Blind(Scheduler):
    """Takes no schedule in, so that none can mask a wrong bound."""

    def take(self, turn, finding):
        if not isinstance(finding, Candidate):
            super().take(turn, finding)


def bound_by(problem, jobs, *known, work=math.inf):
    return run_jobs(problem, jobs, *known, work=work, scheduler=Blind).bound


@contextmanager
def with_plan(change):
    """Whole solves, with the plan's jobs passed through `change`."""
    plan = planning.plan
    with mock.patch.object(planning, "plan", lambda *given: list(change(plan(*given)))):
        yield
