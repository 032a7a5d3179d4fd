"""Finishes the best schedule, in steps that each leave a result fit to be reported."""

from dataclasses import dataclass, replace

from solver.audit.prices import PRICE_NOTE, Prices
from solver.auto.board import Board, Incumbent
from solver.auto.prices import EXACTLY, ROUGHLY, prices_at
from solver.formulation.dispatch import Dispatch
from solver.formulation.problem import Formulation
from solver.optimize.program import OBJECTIVE
from solver.optimize.work import Stoppable
from solver.physics.operation import Operation

_OUT_OF_TIME = (
    "The solve ended before this schedule could be dispatched exactly and priced. Allow more time."
)
_NOT_PRICED = f"{PRICE_NOTE}none could be worked out for this schedule."
_WORTH_MORE_THAN_PRICES = 2e-3
"""A schedule that is cheaper by this share is reported, even if there is no time to finish it."""


@dataclass(frozen=True)
class Finished:
    operation: Operation
    prices: Prices | None = None
    notes: tuple[str, ...] = (_OUT_OF_TIME,)
    is_complete: bool = False


def _may_have_ties(model: Formulation) -> bool:
    """Not where every output has a curved cost of its own."""
    curves = model.program.curves
    curved = curves.variable[curves.row == OBJECTIVE]
    return not {*model.power.ravel().tolist()} <= {*curved.tolist()}


class Finish:
    """Of the schedule that is the best when it is made."""

    def __init__(self, board: Board, best: Incumbent, stop: Stoppable) -> None:
        self._board, self.best, self._stop = board, best, stop
        self.state = Finished(best.operation)
        """Another thread may read it at any moment."""

    def _dispatch(self, model: Formulation) -> None:
        board, before = self._board, self.best
        solution = Dispatch(model, self._stop).polish(model.point(before.operation))
        if solution and solution.has_converged:
            operation = model.operation(solution.x)
            objective = board.offer(operation, is_polished=solution.is_optimum)
            if (exact := Incumbent(operation, objective, is_polished=True)).beats(before):
                self.best = exact

    def _prices(self, model: Formulation, tolerance: float) -> Prices | None:
        return prices_at(model, self.best.operation, self._stop, tolerance)

    def run(self) -> None:
        board, stop = self._board, self._stop
        if not board.is_built:
            if not board.is_solved:
                return  # The time did not even last for building the program.
            board.build()
        model = Formulation(board.run.system) if board.has_capped_costs else board.formulation
        is_vast = model.system.turbines and model.program.is_large
        prices = None
        if self.best.is_polished or is_vast:
            prices = self._prices(model, ROUGHLY if is_vast else EXACTLY)
        if prices is None and not stop.should_stop():
            self._dispatch(model)
            prices = None if is_vast else self._prices(model, EXACTLY)
        if prices is None and model.system.turbines:
            prices = self._prices(model, ROUGHLY)
        notes = () if prices else (_OUT_OF_TIME if stop.should_stop() else _NOT_PRICED,)
        self.state = Finished(self.best.operation, prices, notes)
        if _may_have_ties(model) and not stop.should_stop():
            from solver.auto.finish.ties import calmest_of_equals

            # Prices are slopes of the least cost, so equal schedules share them.
            calmest = calmest_of_equals(model, self.best.operation, stop)
            self.state = replace(self.state, operation=calmest)
        self.state = replace(self.state, is_complete=not stop.should_stop())


def is_clearly_cheaper(schedule: Operation, other: Operation) -> bool:
    saving = other.objective - schedule.objective
    return bool(saving > _WORTH_MORE_THAN_PRICES * abs(schedule.objective))


def better_to_report(latest: Finished, earlier: Finished | None) -> Finished:
    if earlier is None or earlier.prices is None or (latest.is_complete and latest.prices):
        return latest
    if latest.prices and not earlier.is_complete:
        return latest
    return latest if is_clearly_cheaper(latest.operation, earlier.operation) else earlier
