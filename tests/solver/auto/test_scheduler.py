"""The scheduler: tasks that fail, solves that are stopped, and tasks from outside."""

import os
import threading
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from benchmarks import made_up
from solver.auto.problem import audited
from solver.optimize.findings import Bound, Candidate, Report
from solver.optimize.scheduler import Job, Role, Scheduler
from solver.optimize.state import State
from solver.optimize.work import count_work
from solver.physics.arrays.system import System
from solver.physics.operating import operate
from tests.builders import fault
from tests.format_3.random_systems import stations
from tests.stopped import stopped_at_random
from tests.tasks import planned, problem_of, with_plan

STOPS = int(os.environ.get("HEADRACE_SEEDS", 4))


class Doing:
    def __init__(self, step, is_ready=lambda _state: True):
        self.step, self.is_ready = step, is_ready


class Clock:
    """It moves only when a task moves it."""

    seconds = 0.0

    def __init__(self, limit):
        self.limit = limit

    @property
    def remaining(self):
        return self.limit - self.seconds

    def should_stop(self):
        return self.remaining <= 0


def ran(jobs, clock=None, work=1e6):
    scheduler = Scheduler(State(1e-6), clock or Clock(1000), 1, work)
    scheduler.add(jobs)
    return scheduler.run(lambda _state: None)


def fail(_anything):
    raise MemoryError("on purpose")


CASES = {
    "cascade-3-thermal": ("smooth solve", "annealing", "hops", "polygons", "finish"),
    "commit-valve": ("merit order", "relaxation", "rounding", "unit sets"),
    "commit-10": ("neighbourhoods",),
    "two-turbines": ("thresholds", "sweeps", "narrow polygons"),
    "day": ("narrowing", "branching"),
    "dynamic-5": ("blocks",),
    "commit-100": ("auction",),
    "valley": ("tree", "plant by plant"),
    "utility": ("rounding of nodes", "further rounding", "diagnosis"),
    "textbook-pair": ("model",),
    "dispatch-3": ("plan", "remedies"),
}


@pytest.mark.parametrize(("name", "task"), [(n, t) for n, tasks in CASES.items() for t in tasks])
def test_a_task_that_fails_costs_only_its_own_work(monkeypatch, home, name, task):
    add, stop, failed = Scheduler.add, threading.Event(), []

    def failing(anything):
        failed.append(threading.current_thread())
        fail(anything)

    def watch(progress):
        # The failure is on record only once its thread has ended.
        if failed and not failed[0].is_alive() and progress.sample.best is not None:
            stop.set()

    def add_broken(scheduler, jobs):
        broken = {"task": Doing(failing), "role": Role.OPENING, "after": ()}
        add(scheduler, [replace(job, **broken) if job.name == task else job for job in jobs])

    monkeypatch.setattr(Scheduler, "add", add_broken)
    made = {"utility": made_up.utility(1), "day": stations(0, 36, 1)}
    case = systems.from_dict(made[name]) if name in made else systems.load(name)
    result = solver.solve(case, time_limit=600, stop=stop, on_progress=watch)
    assert result.is_feasible and any(f"“{task}” failed" in note for note in result.notes)
    assert "on purpose" in (home / "headrace.log").read_text(encoding="utf-8")


def test_a_task_that_cannot_say_if_it_is_ready_is_dropped():
    found = Doing(lambda turn: turn.report(Candidate("a", 5.0)))
    state = ran([Job("odd", Doing(fail, fail)), Job("search", found)])
    assert state.best.objective == 5 and [name for name, _ in state.failures] == ["odd"]


def test_one_disproved_bound_voids_all_that_its_task_proves():
    def proving(*bounds):
        return Doing(lambda turn: [turn.report(Bound(bound)) for bound in bounds])

    found = Doing(lambda turn: turn.report(Candidate("a", 5.0)))
    steps = [("sound", proving(1)), ("wrong", proving(4, 9)), ("search", found)]
    jobs = [Job(name, task, Role.OPENING) for name, task in (*steps, ("wrong", proving(4.5)))]
    assert ran(jobs).bound == 1


@pytest.mark.parametrize("workers", [1, 2, 8])
@pytest.mark.parametrize("seed", range(STOPS))
def test_a_solve_that_is_stopped_at_any_moment_keeps_its_best_schedule(seed, workers):
    assert stopped_at_random(seed, workers) == ""


def test_a_solve_that_is_stopped_at_its_first_schedule_gives_it():
    for _ in range(10):
        stop = threading.Event()

        def watch(progress, stop=stop):
            if progress.sample.best is not None:
                stop.set()

        assert solver.solve(fault("stop-race"), stop=stop, on_progress=watch).is_feasible


def test_a_search_leaves_time_to_finish_its_last_schedule():
    clock, costs = Clock(100), iter(range(1000, 0, -1))

    def search(turn):
        clock.seconds += 1
        threading.Event().wait(0.001)
        turn.report(Candidate("a", float(next(costs))))

    def finish(turn):
        turn.report(Report(turn.state.best, clock.seconds))

    def is_unfinished(state):
        return state.best is not None and not (state.report and state.report.of is state.best)

    finishing = Job("finish", Doing(finish, is_unfinished), Role.FINISH, expected_work=1e3)
    state = ran([Job("search", Doing(search), repeats=True), finishing], clock)
    assert state.report.of is state.best and 60 < state.report.content < 100


def test_a_finish_that_replaces_an_earlier_one_may_end_just_after_the_limit():
    clock, costs = Clock(100), iter((2.0, 1.0))

    def search(turn):
        turn.report(Candidate("a", next(costs)))

    def finish(turn):
        if turn.state.report:
            threading.Event().wait(0.7)  # Longer than the grace of a first finish.
            clock.seconds = clock.limit
            threading.Event().wait(0.06)
        turn.report(Report(turn.state.best, "priced"))

    searching = Doing(search, lambda state: state.best is None or state.is_reported)
    finishing = Doing(finish, lambda state: state.best is not None and not state.is_reported)
    jobs = [Job("search", searching), Job("search", searching)]
    state = ran([*jobs, Job("finish", finishing, Role.FINISH, repeats=True)], clock)
    assert (state.best.objective, state.final_report) == (1.0, "priced")


def test_a_spare_worker_rounds_the_relaxation_before_it_has_ended():
    has_rounded, in_time = threading.Event(), []
    tasks = {
        "relaxation": Doing(lambda _turn: in_time.append(has_rounded.wait(20))),
        "rounding of nodes": Doing(lambda _turn: has_rounded.set(), lambda _: not in_time),
    }
    jobs = planned(problem_of(systems.from_dict(made_up.utility(1))), *tasks)
    scheduler = Scheduler(State(1e-6), Clock(1000), 2)
    scheduler.add(replace(job, task=tasks[job.name]) for job in jobs)
    scheduler.run(lambda _state: None)
    assert in_time == [True]


def test_work_goes_to_the_task_that_gains():
    done, costs = {"idle": 0, "gaining": 0}, (1000 * 0.98**n for n in range(10**6))

    def step(turn):
        done[turn.job.name] += 1
        if turn.job.name == "gaining":
            turn.report(Bound(0.0))
            turn.report(Candidate("a", next(costs)))
        count_work(0.1)

    ran([Job(name, Doing(step), repeats=True) for name in done], work=20)
    assert done["gaining"] > 3 * done["idle"] > 0


@pytest.mark.parametrize("name", ["cascade-3-thermal", "commit-valve", "two-turbines"])
def test_one_worker_with_a_limit_on_work_repeats_exactly(name):
    settings = {"workers": 1, "work": 0.6}
    first, second = (
        solver.solve(systems.load(name), seed=3, time_limit=600, settings=settings) for _ in "12"
    )
    assert (first.schedule, first.lower_bound) == (second.schedule, second.lower_bound)


def test_a_task_from_outside_joins_the_plan():
    case = systems.load("dispatch-3")
    system, best = System(case), solver.solve(case)

    class FromMemory:
        """Offers a schedule that it knows, for as long as that is better."""

        def is_ready(self, state):
            return state.best is None or state.best.objective > best.cost + 1e-6

        def step(self, turn):
            power = np.array(list(best.schedule.power.values()))
            turn.report(audited(operate(system, power, power[:0])))

    with with_plan(lambda _jobs: []):
        assert solver.solve(case).cost > best.cost + 1
    with with_plan(lambda _jobs: [Job("from memory", FromMemory())]):
        assert solver.solve(case).cost == approx(best.cost)
