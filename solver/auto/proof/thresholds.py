"""Makes schedules from undecided states, each by one dispatch."""

import numpy as np

from solver.arrays import Array, Indexes
from solver.auto.auction import Auction
from solver.auto.board import Board
from solver.auto.rounding_rules import states_above, states_with_water
from solver.optimize.engines.linear import solve_relaxed
from solver.optimize.engines.milp import Milp

_FOR_AN_AUCTION = (0.1, 0.0)
_FAR_OFF = 0.1
_MAIN_PLANTS, _WORTH_SETTLING = 2, 0.02
_FOR_A_MAIN_PLANT, _FOR_THE_REST = (0.5, 0.05), (0.05,)


class Thresholds:
    def __init__(self, board: Board) -> None:
        self._board, self._model = board, board.formulation
        self._has_worked: dict[bytes, bool] = {}

    def _offer(self, rounded: Array) -> bool:
        program, board = self._model.program, self._board
        sides = program.limits_between_zones(rounded, program.lower, program.upper)[0]
        choices = (
            rounded[self._model.switches].round().tobytes() + sides[[*program.zones]].tobytes()
        )
        if choices not in self._has_worked and not board.should_stop():
            self._has_worked[choices] = board.polish(rounded) is not None
        return self._has_worked.get(choices, False)

    def offer_each(self, x: Array, thresholds: tuple[float, ...]) -> None:
        """`x` is a point of the counted program."""
        x = self._board.counted.spread(x)
        have_worked = [self._offer(states_above(self._model, x, share)) for share in thresholds]
        for saves in (True, False) if self._model.system.machines else ():
            if not any(have_worked) or (saves and self._board.is_wider_than(_FAR_OFF)):
                rounded = states_with_water(self._model, x, min(thresholds), saves=saves)
                have_worked.append(self._offer(rounded))

    def settle_main_plants(self, milp: Milp, interval: Indexes, x: Array) -> None:
        """A large plant that is half on misleads the rest. They are solved again with it held."""
        board, counted = self._board, self._board.counted
        states = [
            s for s in self._model.states.values() if milp.limits[1][counted.place[s.on]].max() <= 1
        ]
        for _ in range(_MAIN_PLANTS if states else 0):
            plain = counted.spread(x)
            doubts = [np.minimum(plain[s.on], 1 - plain[s.on]) @ s.ceiling for s in states]
            on, answers = states[int(np.argmax(doubts))].on, []
            ways = (states_above(self._model, plain, share)[on] for share in _FOR_A_MAIN_PLANT)
            for way in dict.fromkeys(map(tuple, ways)):
                if board.should_stop() or board.is_restating:
                    return
                if not board.is_wider_than(_WORTH_SETTLING):
                    return
                low, high = (edge.copy() for edge in milp.limits)
                low[counted.place[on]] = high[counted.place[on]] = way
                held = milp.within(low, high)
                answers.append((solve_relaxed(held, interval, board.remaining, board), held))
            answer, milp = min(answers, key=lambda tried: tried[0].objective)
            if answer.x is None:
                return
            x = answer.x
            self.offer_each(x, _FOR_THE_REST)

    def offer_auction(self, auction: Auction) -> None:
        """More and more units are put on, until they can serve the demand."""
        board, model = self._board, self._model
        x = model.point(board.best_guess)
        for row, states in model.states.items():
            if row < len(auction.share_on):
                x[states.on] = auction.share_on[row]
        for threshold in _FOR_AN_AUCTION:
            if board.polish(states_above(model, x, threshold)) is not None:
                return
