"""Proves a case infeasible, and finds changes that a user can make: one kind of limit at a time."""

import math
from dataclasses import replace

import numpy as np

from solver.audit.causes import first_few, fixes
from solver.audit.verdict import Outcome, passes
from solver.auto.diagnosis.elastic import PROOF_MARGIN, Elastic
from solver.auto.problem import CaseProblem, Repair, audited
from solver.auto.searches.starts import best_guess, dispatch
from solver.formulation.statement import ELASTIC_PRICES
from solver.optimize.findings import Bound, Report
from solver.optimize.scheduler import Turn
from solver.optimize.state import State
from solver.physics.arrays.system import System
from solver.physics.operation import Operation, shortfall
from systems.model.problems import Problem

_KINDS_ALONE = ("rule", "demand", "line", "release", "target", "reserve", "storage")
_MOST_REMEDIES = 3
_BRANCHING_WORK, _WORK_OF_A_KIND = 2.5, 4.0
_FAR_DEARER = 30.0
"""A remedy this many times the size of the smallest is not worth naming."""


class Diagnosis:
    """Relaxes every kind of limit at once. Where that costs nothing, it has found a schedule."""

    def __init__(self, problem: CaseProblem, *, is_large: bool) -> None:
        self.problem, self.is_large = problem, is_large
        self.closest: Operation | None = None

    def is_ready(self, state: State) -> bool:
        return state.best is None

    def step(self, turn: Turn) -> None:
        problem, work = self.problem, 0.0
        elastic = Elastic(problem.system, ELASTIC_PRICES, turn)
        if not self.is_large:
            elastic.locally(best_guess(turn.state, problem.repair))
        while (
            self.is_large or (problem.system.stations and not work)
        ) and not elastic.should_stop():
            elastic.by_planes(work)
            if elastic.is_proved or elastic.has_no_solution:
                break
            work = 2 * work + _BRANCHING_WORK
        if not self.is_large or elastic.has_no_solution:
            elastic.by_polygons()
        if elastic.schedule:
            turn.report(
                problem.repair.audited(elastic.schedule)
                if elastic.least < PROOF_MARGIN
                else audited(elastic.schedule)
            )
            self.closest = elastic.schedule
        if elastic.is_proved:
            turn.report(Bound(math.inf))
        elif elastic.schedule and elastic.least < PROOF_MARGIN:
            dispatch(turn, problem, elastic.schedule)


def _shed(schedule: Operation | None) -> float | None:
    """The MWh of demand without which there is a schedule."""
    if schedule is None or passes(schedule):
        return None
    system = schedule.system
    missing = shortfall(system, schedule.power, system.demand)
    is_enough = missing.min() > -1e-6 * system.power_scale
    return float(np.maximum(missing, 0.0) @ system.hours) if is_enough else None


def _outcome(alone: dict[str, Elastic], closest: Operation) -> Outcome:
    found = sorted((each for each in alone.values() if each.schedule), key=lambda each: each.least)
    # The user's own rule is the likeliest slip, however large a change it needs.
    own = [each for each in found if each is alone.get("rule")]
    near = [
        each for each in found if each.least <= _FAR_DEARER * found[0].least and each not in own
    ]
    found = [*own, *near][:_MOST_REMEDIES]
    schedule = (found[0].schedule if found else None) or closest
    causes = [] if found else list(first_few(fixes(schedule)))
    for n, elastic in enumerate(found):
        assert elastic.schedule
        changes = list(first_few(fixes(elastic.schedule)))
        if changes and n:
            changes[0] = replace(changes[0], message=f"Or, instead: {changes[0]}")
        if len(changes) == 1 and elastic.is_smallest:
            least = "No smaller change of this kind will do."
            changes[0] = replace(changes[0], message=f"{changes[0]} {least}")
        causes += changes
    shed = _shed(alone["demand"].schedule) if "demand" in alone else None
    return Outcome(schedule, proved_infeasible=True, causes=tuple(causes), shed=shed)


class Remedies:
    def __init__(self, diagnosis: Diagnosis) -> None:
        self._diagnosis = diagnosis

    def is_ready(self, state: State) -> bool:
        return state.is_infeasible

    def step(self, turn: Turn) -> None:
        diagnosis, problem, alone = self._diagnosis, self._diagnosis.problem, dict[str, Elastic]()
        closest = diagnosis.closest or best_guess(turn.state, problem.repair)
        turn.report(Report(None, _outcome(alone, closest)))
        for kind in _KINDS_ALONE:
            if (
                kind in problem.formulation.program.elastic_kinds.values()
                and not turn.should_stop()
            ):
                elastic = alone[kind] = Elastic(problem.system, [kind], turn, _WORK_OF_A_KIND)
                elastic.by_planes(_BRANCHING_WORK if kind == "demand" else _BRANCHING_WORK / 3)
                if not (elastic.is_smallest or elastic.has_no_solution or diagnosis.is_large):
                    elastic.locally(closest)
                turn.report(Report(None, _outcome(alone, closest)))


class Closest:
    """Where arithmetic has proved the causes, only a schedule to show is still wanted."""

    def __init__(self, system: System, repair: Repair, causes: tuple[Problem, ...]) -> None:
        self._system, self._repair, self._causes = system, repair, causes

    def is_ready(self, state: State) -> bool:
        return state.is_infeasible

    def step(self, turn: Turn) -> None:
        guess = best_guess(turn.state, self._repair)
        outcome = Outcome(guess, proved_infeasible=True, causes=self._causes)
        turn.report(Report(None, outcome))
        elastic = Elastic(self._system, ELASTIC_PRICES, turn, _WORK_OF_A_KIND)
        elastic.locally(guess)
        turn.report(Report(None, replace(outcome, operation=elastic.schedule or guess)))
