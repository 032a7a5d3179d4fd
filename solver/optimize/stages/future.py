"""The cuts on the cost that follows one stage, in one class."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from solver.arrays import Array, Indexes
from solver.optimize.terms import Growing

_WORTH_A_CUT = 1e-10


class Cut(NamedTuple):
    """The future cost is at least `plane` · (1, state). It was found at the state `at`."""

    stage: int
    class_: int
    plane: Array
    at: Array


class Future:
    """A cut is in use only while it is the highest at some state that has been visited."""

    def __init__(self, floor: float, grid: Array) -> None:
        states = grid.shape[1]
        self._planes, self._visited = Growing(1 + states), Growing(1 + states)
        self._planes.extend((1,), floor, *np.zeros(states))
        self._visited.extend((len(grid),), 1.0, *grid.T)
        self._heights, self._highest = np.full(len(grid), floor), np.zeros(len(grid), np.intp)
        self.count, self._points = 1, len(grid)

    @property
    def planes(self) -> Array:
        """(1 + state, cut)"""
        planes: Array = self._planes.held
        return planes

    @property
    def in_use(self) -> Indexes:
        return np.flatnonzero(np.bincount(self._highest))

    @property
    def found(self) -> Iterator[tuple[Array, Array]]:
        """Each plane but the floor, with the state at which it was found."""
        return zip(self.planes.T[1:], self._visited.held.T[self._points :, 1:], strict=True)

    @property
    def at_the_grid(self) -> Array:
        """The highest plane at each point: (point, 1 + state)."""
        return self.planes[:, self._highest[: self._points]].T

    def add(self, plane: Array, at: Array) -> bool:
        """False if it is no higher there than those in use. So a dropped one may return."""
        point = np.append(1.0, at)
        height, known = float(plane @ point), float((point @ self.planes)[self._highest].max())
        if not height > known + _WORTH_A_CUT * abs(known):
            return False
        heights = plane @ self._visited.held
        is_higher = heights > self._heights
        self._heights = np.append(np.where(is_higher, heights, self._heights), height)
        self._highest = np.append(np.where(is_higher, self.count, self._highest), self.count)
        self._planes.extend((1,), *plane)
        self._visited.extend((1,), *point)
        self.count += 1
        return True


def add_cuts(futures: list[list[Future]], cuts: Iterable[Cut]) -> list[Cut]:
    """Gives those that were kept. The futures are by stage and class."""
    return [cut for cut in cuts if futures[cut.stage][cut.class_].add(cut.plane, cut.at)]
