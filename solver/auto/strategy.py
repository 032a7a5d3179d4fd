"""Runs the steps of `auto` on two threads, and reports for them."""

import math
import threading
from collections.abc import Callable

import numpy as np

from solver.audit.causes import mends
from solver.audit.prices import PRICE_NOTE, Prices
from solver.audit.verdict import Outcome, passes
from solver.auto.board import Board
from solver.auto.bounds.boxes import tightened
from solver.auto.bounds.certificate import lagrangian_bound, termwise_bound
from solver.auto.diagnosis import Diagnosis
from solver.auto.pricing.prices import prices_at
from solver.auto.search.merit_order import commit_by_merit
from solver.method import Overtime, Run
from solver.physics.arrays.basics import Range
from solver.physics.constraints import arithmetic_causes, infeasibility
from systems.model.problems import Problem

_FIRST_CANDIDATES = 24
_FEW_STATES = 60
_HEARTBEAT_SECONDS = 0.25
_HEAD_START_SECONDS = 0.15
_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.15
_PRICING_SECONDS, _MOST_PRICED_LATE = 0.5, 300_000
"""Past so many plants × intervals, pricing takes longer than that before it can be stopped."""


class _Crew:
    """Threads that work on a board. The caller's thread only watches, so it can always return
    on time: an engine that is slow to stop is left to finish alone."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self._threads: list[threading.Thread] = []
        self._failures: list[BaseException] = []
        self._reported = (math.inf, -math.inf, 0.0)

    def start(self, work: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                # Ranges may overflow, and whatever is not finite is never used.
                with np.errstate(all="ignore"):
                    work()
            except BaseException as failure:
                self._failures.append(failure)
                self.board.ended.set()
            self.board.changed.set()

        thread = threading.Thread(target=guarded, name="auto")
        thread.start()
        self._threads.append(thread)

    def _report(self) -> None:
        board, best = self.board, self.board.best
        state = (best.objective if best else math.inf, board.bound)
        if (
            state != self._reported[:2]
            or board.run.seconds > self._reported[2] + _HEARTBEAT_SECONDS
        ):
            self._reported = (*state, board.run.seconds)
            board.run.report(
                (lambda: best.operation) if best else None, best=state[0], bound=min(state)
            )

    def watch(self) -> None:
        board = self.board
        try:
            while not board.should_stop() and any(thread.is_alive() for thread in self._threads):
                board.changed.wait(_POLL_SECONDS)
                board.changed.clear()
                self._report()
        finally:
            board.ended.set()
        board.errands.clear()
        for thread in self._threads:
            thread.join(0.0 if board.is_solved else _GRACE_SECONDS / len(self._threads))
        if self._failures:
            raise self._failures[0]
        self._report()


def _first_schedule(board: Board) -> None:
    encoding = board.encoding
    count = max(1, min(_FIRST_CANDIDATES, 100_000 // len(encoding.low)))
    positions = encoding.random(board.run.rng, count)
    positions[0] = (encoding.low + encoding.high) / 2
    positions = encoding.repaired(positions)
    operation = encoding.operation(positions)
    ranks = zip(infeasibility(operation)[0], operation.objective, range(count), strict=True)
    board.offer(encoding.operation(positions[min(ranks)[2]]))


def _smooth_start(board: Board) -> Range:
    """Step 1 with the discrete features set aside. On a convex case that is all it takes."""
    program = board.program
    box = program.box_low, program.box_high
    solution = board.local.solve_plain(board.formulation.point(board.best_guess))
    if solution:
        board.raise_bound(lagrangian_bound(program, solution.x, solution.multipliers, *box))
        board.offer_solution(solution, is_local_optimum=not program.has_choices)
    if board.should_stop():
        return box
    box = tightened(program, *box)
    if solution:
        board.raise_bound(lagrangian_bound(program, solution.x, solution.multipliers, *box))
    if (program.has_choices or program.is_linear) and board.best:
        board.polish(solution.x if solution and solution.has_converged else board.point(board.best))
    return box


def _find_and_improve(board: Board, box: Range) -> None:
    if board.formulation.states and board.nodes is None:
        if len(board.formulation.states) * board.formulation.count > _FEW_STATES:
            commit_by_merit(board)
        else:
            board.ended.wait(_HEAD_START_SECONDS)
        # Rounding the relaxation nearly always gives a schedule, far sooner than a diagnosis.
        while board.best is None and board.is_rounding and not board.should_stop():
            board.ended.wait(_POLL_SECONDS)
        board.run_errands()
    if board.best is None:
        diagnosis = Diagnosis(board)
        diagnosis.ease_locally(board.best_guess)
        diagnosis.ease_globally()
    if board.nodes is not None:
        return
    # Most proofs of small cases end within this, sooner without a rival for the interpreter.
    board.ended.wait(_HEAD_START_SECONDS)
    while board.best is None and not board.has_proof_ended and not board.should_stop():
        board.ended.wait(_POLL_SECONDS)
    from solver.auto.search.improvement import improve

    improve(board, box)


def _search(board: Board, crew: _Crew) -> None:
    if board.best is None:
        board.causes = arithmetic_causes(board.run.system)
    if board.should_stop():
        return
    board.build()
    if board.causes:
        Diagnosis(board).ease_locally(board.best_guess)
        return
    box = _smooth_start(board)
    if board.should_stop():
        return
    # HiGHS is loaded only now, as a convex case never needs it.
    from solver.auto.proof.steps import close_the_gap

    board.is_rounding = True
    crew.start(lambda: _find_and_improve(board, box))
    try:
        close_the_gap(board, box)
    finally:
        board.has_proof_ended, board.is_rounding = True, False


def _without_schedule(board: Board) -> Outcome:
    miss = board.least_eased or board.best_guess
    if board.causes or board.proved_infeasible:
        return Outcome(miss, proved_infeasible=True, causes=board.causes or mends(miss))
    advice = ": try a longer time limit" if board.run.should_stop() else ""
    caveat = Problem(
        f"No feasible schedule was found, and none is proved impossible{advice}. "
        "These changes would let the closest schedule found pass."
    )
    # If it passes by the audit's tolerance alone, the limits that were bounded may have no point.
    bound = None if passes(miss) else board.reported_bound
    return Outcome(miss, bound, causes=(caveat, *mends(miss)))


def _prices(board: Board) -> tuple[Prices | None, tuple[str, ...]]:
    best, polished = board.best, board.best_polished
    if best is None or not board.is_built:
        return None, ()
    if board.run.should_stop() and best.operation.power.size > _MOST_PRICED_LATE:
        return None, (f"{PRICE_NOTE}the solve ended before they could be worked out.",)
    overtime = Overtime(board.run, _PRICING_SECONDS)
    if prices := prices_at(board.formulation, best.operation, overtime):
        return prices, ()
    if (
        polished
        and polished is not best
        and (prices := prices_at(board.formulation, polished.operation, overtime))
    ):
        return prices, (f"{PRICE_NOTE}they are those of a slightly earlier schedule.",)
    return None, (f"{PRICE_NOTE}none could be worked out for this schedule.",)


def solve_globally(run: Run, gap: float, nodes: int | None) -> Outcome:
    board = Board(run, gap, nodes)
    if board.can_repair:
        # Even Stop waits for this: it is quicker than listing every fault of a mere guess.
        with np.errstate(all="ignore"):
            _first_schedule(board)
    crew = _Crew(board)
    crew.start(lambda: _search(board, crew))
    crew.watch()
    if not (best := board.best):
        return _without_schedule(board)
    prices, notes = _prices(board)
    if board.is_built:
        board.raise_bound(termwise_bound(board.program))
    return Outcome(best.operation, board.reported_bound, prices=prices, notes=notes)
