"""Where a proof stands, in the units of the program that it bounds."""

from solver.arrays import Array
from solver.audit.verdict import SAME_MONEY
from solver.auto.board import Board
from solver.formulation.symmetry.families import Counted

_PLANE_TOLERANCE = 1e-4


class Standing:
    def __init__(self, board: Board, counted: Counted | None = None) -> None:
        self.board, self.counted = board, counted or board.counted
        self.program = self.counted.program

    def raise_bound(self, bound: float) -> None:
        scale, natural = self.program.objective_scale, self.program.natural(bound)
        rounding = 1e-9 * abs(natural) + 1e-12 * abs(bound) * scale
        self.board.raise_bound(natural - rounding - min(1e-9 * scale, SAME_MONEY / 2))

    def scaled(self, objective: float) -> float:
        return (objective - self.program.offset) / self.program.objective_scale

    def best_point(self) -> Array | None:
        best = self.board.best
        return self.counted.point(best.operation) if best else None

    def gaps(self) -> tuple[float, float]:
        """The gap still open and the gap asked for, in the program's units."""
        board, scale = self.board, self.program.objective_scale
        if board.best is None:
            return 1.0, 1e-6
        objective = board.best.objective
        wanted = max(max(board.target, 1e-9) * abs(objective), SAME_MONEY)
        return min(objective - board.bound, max(abs(objective), wanted)) / scale, wanted / scale

    def plane_tolerance(self) -> float:
        """The error in one curved term that is worth another plane."""
        return _PLANE_TOLERANCE
