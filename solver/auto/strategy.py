"""The steps of `auto`, and the thread that takes each."""

from collections.abc import Callable

import numpy as np

from solver.arrays import Range
from solver.audit.causes import first_few
from solver.audit.verdict import Outcome
from solver.auto.board import Board, Incumbent
from solver.auto.crew import POLL_SECONDS, Crew
from solver.auto.diagnosis.remedies import Diagnosis
from solver.auto.finish.result import Finish, Finished, better_to_report, is_clearly_cheaper
from solver.auto.search.first_commitment import commit_by_merit
from solver.method import Overtime, Run
from solver.optimize.relaxations.boxes import tightened
from solver.optimize.relaxations.certificate import lagrangian_bound, termwise_bound
from solver.physics.constraints import arithmetic_causes, infeasibility
from systems.model.problems import Problem

_FIRST_CANDIDATES = 24
_FEW_STATES = 60
_HEAD_START_SECONDS, _STRAGGLER_SECONDS = 0.15, 0.5
_PAUSE_BETWEEN_FINISHES = 3
"""Times as long as the last one took."""
_LONG_SEARCH_SECONDS = 60.0
_GRACE_SECONDS = 0.6
"""Even after Stop, a result has this long to be finished."""
_OUT_OF_TIME = (
    "Time ran out before a feasible schedule was found. There may well be one: allow more time."
)
_NOT_FOUND = "No feasible schedule was found, and none is proved impossible."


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
    """A dispatch with the discrete features set aside. On a convex case that is all it takes."""
    program = board.program
    box = program.box_low, program.box_high
    solution = board.local.solve_plain(board.formulation.point(board.best_guess))
    has_choices = program.has_choices
    if solution:
        has_choices = program.has_choices_at(solution.x)
        board.raise_bound(lagrangian_bound(program, solution.x, solution.multipliers, *box))
        board.offer_solution(solution, is_local_optimum=not has_choices)
    if board.should_stop():
        return box
    box = tightened(program, *box)
    if solution:
        board.raise_bound(lagrangian_bound(program, solution.x, solution.multipliers, *box))
    if solution and solution.has_converged:
        if has_choices:
            board.polish(solution.x)
    elif board.best and not board.formulation.states and (has_choices or program.is_linear):
        board.polish(board.point(board.best))
    return box


def _first_commitment(board: Board) -> None:
    model = board.formulation
    if len(model.states) * model.count > _FEW_STATES:
        commit_by_merit(board)
    else:
        board.ended.wait(_HEAD_START_SECONDS)
    # Rounding the relaxation nearly always gives a schedule, far sooner than a diagnosis.
    while board.is_rounding and not (board.is_restating or board.should_stop()):
        board.run_errands()
        board.ended.wait(POLL_SECONDS)
    board.run_errands()


def _improve(board: Board, between_turns: Callable[[], None] = lambda: None) -> None:
    from solver.auto.search.improvement import improve

    improve(board, between_turns)


class _Solve:
    """One thread bounds the cost, and the other looks for schedules."""

    def __init__(self, board: Board) -> None:
        self.board, self.crew = board, Crew(board)
        self._diagnosis: Diagnosis | None = None
        self._causes: tuple[Problem, ...] = ()
        """Those that arithmetic proves."""
        self._early: Finish | None = None
        self._next_finish = 0.0

    def _finish_early(self) -> None:
        """So that Stop finds a finished schedule, and the search knows what time to keep back.

        It is done again for a clearly cheaper schedule, in a small share of the time.
        """
        board, started = self.board, self.board.run.seconds
        if not (board.best and board.program.is_large) or board.should_stop():
            return
        if board.run.system.turbines and board.run.remaining < _LONG_SEARCH_SECONDS:
            return  # Finishing a station takes too much of a short search.
        if self._early and (
            started < self._next_finish
            or not is_clearly_cheaper(board.best.operation, self._early.state.operation)
        ):
            return
        finish = Finish(board, board.best, board)
        self._early = self._early or finish
        finish.run()
        taken = board.run.seconds - started
        self._next_finish = board.run.seconds + _PAUSE_BETWEEN_FINISHES * taken
        if finish.state.is_complete:
            self._early, board.finish_seconds = finish, taken

    def _finished(self, best: Incumbent) -> Finished:
        earlier = self._early.state if self._early else None
        if self._early and self._early.state.is_complete and not best.beats(self._early.best):
            return self._early.state
        overtime = Overtime(self.board.run, _GRACE_SECONDS)
        finish = Finish(self.board, best, overtime)
        self.crew.run_until(overtime, finish.run)
        return better_to_report(finish.state, earlier)

    def _find_and_improve(self) -> None:
        board = self.board
        if board.nodes is None:
            if board.run.start:
                board.polish(board.formulation.point(board.run.start.operation))
            if board.formulation.states:
                _first_commitment(board)
        if board.best is None and not board.should_stop():
            self._diagnosis = Diagnosis(board)
            self._diagnosis.run()
        if board.nodes is not None:
            return
        # Most proofs of small cases end within this, sooner without a rival for the interpreter.
        board.ended.wait(_HEAD_START_SECONDS)
        while board.best is None and not board.has_proof_ended and not board.should_stop():
            board.run_errands()
            board.ended.wait(POLL_SECONDS)
        self._finish_early()
        _improve(board, self._finish_early)

    def search(self) -> None:
        board = self.board
        if board.best is None:
            self._causes = first_few(arithmetic_causes(board.run.system))
        if board.should_stop():
            return
        board.build()
        if self._causes:
            self._diagnosis = Diagnosis(board)
            self._diagnosis.find_closest()
            return
        box = _smooth_start(board)
        if board.should_stop():
            return
        # HiGHS is loaded only now, as a convex case never needs it.
        from solver.auto.proof.steps import close_the_gap

        board.is_rounding = True
        self.crew.start(self._find_and_improve)
        try:
            close_the_gap(board, box)
            if board.has_capped_costs and not board.should_stop():
                board.build(caps_costs=False)
                close_the_gap(board, box)
        finally:
            board.has_proof_ended, board.is_rounding = True, False
        if board.nodes is None:
            _improve(board)

    def outcome(self) -> Outcome:
        board, diagnosis = self.board, self._diagnosis
        if board.best is None:
            closest = diagnosis.closest if diagnosis else board.best_guess
            if self._causes:
                return Outcome(closest, proved_infeasible=True, causes=self._causes)
            if diagnosis and board.proved_infeasible:
                return diagnosis.outcome()
            board.accept_near_miss(closest)
            if board.best is None:
                note = _OUT_OF_TIME if board.run.remaining <= 0 else _NOT_FOUND
                return Outcome(closest, board.reported_bound, notes=(note,))
        if (
            board.is_built
            and board.program.is_large
            and not (board.is_solved or board.run.was_stopped)
        ):
            self.crew.wait_for_stragglers(min(_STRAGGLER_SECONDS, board.run.remaining / 4))
        finished = self._finished(board.best)
        if board.is_built:
            board.raise_bound(termwise_bound(board.program))
        notes = finished.notes
        if board.run.start and not board.is_solved:
            notes = (*notes, "The solve went on from an earlier schedule.")
        return Outcome(
            finished.operation, board.reported_bound, prices=finished.prices, notes=notes
        )


def solve_globally(run: Run, gap: float, nodes: int | None) -> Outcome:
    board = Board(run, gap, nodes)
    with np.errstate(all="ignore"):
        if run.start:
            board.offer(run.start.operation)
            board.raise_bound(run.start.bound)
        if board.can_repair:
            # Even Stop waits for this: it is quicker than listing every fault of a mere guess.
            _first_schedule(board)
    solve = _Solve(board)
    solve.crew.start(solve.search)
    solve.crew.watch_search()
    return solve.outcome()
