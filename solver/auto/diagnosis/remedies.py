"""Proves a case infeasible, and finds changes that a user can make: one kind of limit at a time."""

from dataclasses import replace

import numpy as np

from solver.audit.causes import first_few, fixes
from solver.audit.verdict import Outcome, passes
from solver.auto.board import Board
from solver.auto.diagnosis.easing import PROOF_MARGIN, Easing
from solver.formulation.statement import EASE
from solver.physics.operation import Operation, shortfall

_KINDS_ALONE = ("rule", "demand", "line", "release", "target", "reserve", "storage")
_MOST_REMEDIES = 3
_BRANCHING_SECONDS, _SECONDS_A_KIND = 2.5, 5.0
_FAR_DEARER = 30.0
"""A remedy this many times the size of the smallest is not worth naming."""


class Diagnosis:
    def __init__(self, board: Board) -> None:
        self.board, self._all = board, Easing(board, EASE)
        self._alone: dict[str, Easing] = {}

    def find_closest(self) -> None:
        self._all.locally(self.board.best_guess)

    def _prove(self) -> bool:
        board, easing, branching_seconds = self.board, self._all, 0.0
        if not board.program.is_large:
            self.find_closest()
            easing.by_polygons()
        while board.program.is_large and not easing.should_stop():
            easing.by_planes(branching_seconds)
            board.run_errands()
            if easing.bound > PROOF_MARGIN or easing.has_no_solution:
                break
            branching_seconds = 2 * branching_seconds + _BRANCHING_SECONDS
        if easing.has_no_solution:
            easing.by_polygons()
        return easing.bound > PROOF_MARGIN

    def run(self) -> None:
        """Ends the solve, once the case is proved infeasible and its remedies are found."""
        board = self.board
        if not self._prove():
            return
        board.proved_infeasible = True
        for kind in _KINDS_ALONE:
            if kind in board.program.easings.values() and not board.should_stop():
                easing = self._alone[kind] = Easing(board, [kind])
                easing.deadline = board.run.seconds + _SECONDS_A_KIND
                easing.by_planes(_BRANCHING_SECONDS if kind == "demand" else _BRANCHING_SECONDS / 3)
                if not (easing.is_smallest or easing.has_no_solution or board.program.is_large):
                    easing.locally(self.closest)
        board.ended.set()

    def outcome(self) -> Outcome:
        """Of a case that is proved infeasible."""
        found = [easing for easing in self._alone.values() if easing.schedule]
        found = sorted(found, key=lambda easing: easing.least)
        # The user's own rule is the likeliest slip, however large a change it needs.
        own = [easing for easing in found if easing is self._alone.get("rule")]
        near = [e for e in found if e.least <= _FAR_DEARER * found[0].least and e not in own]
        found = [*own, *near][:_MOST_REMEDIES]
        schedule = (found[0].schedule if found else None) or self.closest
        causes = [] if found else list(first_few(fixes(schedule)))
        for n, easing in enumerate(found):
            assert easing.schedule
            changes = list(first_few(fixes(easing.schedule)))
            if changes and n:
                changes[0] = replace(changes[0], message=f"Or, instead: {changes[0]}")
            if len(changes) == 1 and easing.is_smallest:
                least = "No smaller change of this kind will do."
                changes[0] = replace(changes[0], message=f"{changes[0]} {least}")
            causes += changes
        return Outcome(schedule, proved_infeasible=True, causes=tuple(causes), shed=self._shed())

    def _shed(self) -> float | None:
        """The MWh of demand without which there is a schedule."""
        schedule = self._alone["demand"].schedule if "demand" in self._alone else None
        if schedule is None or passes(schedule):
            return None
        system = schedule.system
        missing = shortfall(system, schedule.power, system.demand)
        is_enough = missing.min() > -1e-6 * system.power_scale
        return float(np.maximum(missing, 0.0) @ system.hours) if is_enough else None

    @property
    def closest(self) -> Operation:
        return self._all.schedule or self.board.best_guess
