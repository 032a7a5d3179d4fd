"""The second thread's work: better schedules, by whichever search has lately been finding them."""

from collections.abc import Callable

from solver.auto.board import Board
from solver.auto.search.annealing import Annealing
from solver.auto.search.hops import Hops
from solver.auto.search.restatement import Restatement
from solver.auto.search.state_windows import StateWindows
from solver.auto.search.unit_sets import UnitSets

_TURN_SECONDS = 0.3
_LEAST_CREDIT, _MOST_CREDIT = 1.0, 6.0


def improve(board: Board, between_turns: Callable[[], None]) -> None:
    restatement = Restatement(board)
    while (
        restatement.applies and not restatement.is_spent and board.best and not board.should_stop()
    ):
        restatement.step(board.best)
        board.run_errands()
    every = Annealing(board), Hops(board), StateWindows(board), UnitSets(board)
    searches = [search for search in every if search.applies]
    # Annealing holds the water still, so it can do everything only where there is none.
    floors = [
        _LEAST_CREDIT if board.run.system.machines or n else _MOST_CREDIT
        for n in range(len(searches))
    ]
    credit, spent = list(floors), [0.0] * len(searches)
    while searches and board.best and not board.should_stop():
        board.run_errands()
        between_turns()
        restatement.try_a_new_way()
        turn = spent.index(min(spent))
        before, started = board.best.objective, board.run.seconds
        while board.run.seconds < started + _TURN_SECONDS and not board.should_stop():
            searches[turn].step(board.best)
        has_gained = board.best.objective < before - 1e-6 * abs(before)
        credit[turn] = min(
            _MOST_CREDIT, max(floors[turn], credit[turn] * (2 if has_gained else 0.7))
        )
        spent[turn] += (board.run.seconds - started) / credit[turn]
