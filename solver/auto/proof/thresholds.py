"""Makes schedules from undecided states, each by one dispatch."""

from solver.auto.auction import Auction
from solver.auto.board import Board
from solver.auto.rounding_rules import states_above, states_with_water
from solver.physics.arrays.basics import Array

_FOR_AN_AUCTION = (0.1, 0.0)
_FAR_OFF = 0.1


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
        for saves in (True, False) if self._model.system.hydro else ():
            if not any(have_worked) or (saves and self._board.is_wider_than(_FAR_OFF)):
                rounded = states_with_water(self._model, x, min(thresholds), saves=saves)
                have_worked.append(self._offer(rounded))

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
