"""A first schedule at once: plants on in order of their cost, with capacity to spare."""

import numpy as np

from solver.auto.board import Board
from solver.auto.merit_order import merit_states
from solver.physics.operating import decisions_of, operate

_MARGINS = (0.02, 0.08, 0.2, 0.0, 0.5)


def commit_by_merit(board: Board) -> None:
    system, encoding = board.run.system, board.encoding
    halfway = encoding.operation((encoding.low + encoding.high) / 2)
    for margin in _MARGINS:
        if board.best or board.should_stop():
            return
        on = merit_states(halfway, margin)
        middle = decisions_of(halfway)
        middle[system.generators] = np.where(on, np.maximum(middle[system.generators], 0.0), 0.0)
        board.polish(board.formulation.point(operate(system, middle, halfway.spill, on=on)))
