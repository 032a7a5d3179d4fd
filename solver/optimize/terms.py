"""The parts that a program is made of."""

import math
from dataclasses import dataclass, field
from enum import Enum, IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.arrays import Array, Indexes, Mask


class Kind(IntEnum):
    CONTINUOUS = 0
    WHOLE = 1
    LAZY = 2
    """Whole, but seldom fractional at an optimum, so a relaxation waits until it has been."""
    FOLLOWER = 3
    """Settled by the whole numbers, and so held with them."""


class Growing:
    """Parallel arrays that double their room when full, so that building takes linear time."""

    def __init__(self, fields: int, kind: type = float) -> None:
        self._room: NDArray[Any] = np.zeros((fields, 64), dtype=kind)
        self._count = 0

    @property
    def held(self) -> NDArray[Any]:
        return self._room[:, : self._count]

    def extend(self, shape: tuple[int, ...], *fields: ArrayLike) -> None:
        """Each field gains its values, spread to this shape."""
        start, self._count = self._count, self._count + math.prod(shape)
        if self._count > self._room.shape[1]:
            room = np.empty((len(self._room), 2 * self._count), dtype=self._room.dtype)
            room[:, :start] = self._room[:, :start]
            self._room = room
        new = self._room[:, start : self._count].reshape(len(fields), *shape)
        for n, values in enumerate(fields):
            new[n] = values


class Terms:
    """Terms in one variable each, as parallel arrays.

    A large fleet adds them in a hundred thousand small lots, so they are gathered only by
    `drop_zeros`. It leaves out each term whose first `sizes` coefficients are all zero.
    """

    def __init__(self, coefficients: int, sizes: int = 1) -> None:
        self._places, self._values = Growing(2, np.intp), Growing(coefficients)
        self._sizes = sizes
        self.drop_zeros()

    def drop_zeros(self) -> None:
        kept = self._values.held[: self._sizes].any(axis=0)
        self.row, self.variable = np.compress(kept, self._places.held, axis=1)
        self.coefficients: Array = np.compress(kept, self._values.held, axis=1)

    def only(self, kept: Mask, new_row: Indexes) -> "Terms":
        some = Terms(len(self.coefficients), self._sizes)
        some.row, some.variable = new_row[self.row[kept]], self.variable[kept]
        some.coefficients = self.coefficients[:, kept]
        return some

    def renumbered(self, kept: Mask, new_row: Indexes, new_variable: Indexes) -> "Terms":
        some = self.only(kept, new_row)
        some.variable = new_variable[some.variable]
        return some

    def add(self, row: ArrayLike, variable: Indexes, *coefficients: ArrayLike) -> None:
        shape = np.broadcast(row, variable, *coefficients).shape
        self._places.extend(shape, row, variable)
        self._values.extend(shape, *coefficients)


@dataclass(frozen=True)
class Form:
    """xᵀ·matrix·x in each of several rows; `variables` is (row, argument)."""

    rows: Indexes
    variables: Indexes
    matrix: Array


@dataclass(frozen=True)
class Crossings:
    """Each binary lets `ahead` leave 0 only once `behind` is at `rest`, by one row for each."""

    binary: Indexes
    ahead: Indexes
    behind: Indexes
    rest: float
    rows: Indexes

    def are_met_at(self, x: Array, near: float) -> Mask:
        """Where x stands on the crossing itself, so that either side would hold it."""
        are_met: Mask = np.maximum(x[self.ahead], np.abs(x[self.behind] - self.rest)) <= near
        return are_met


class Worth(Enum):
    """What a price is of the change in cost that one more unit makes."""

    COST = "what it costs"
    VALUE = "what it saves"
    WIDENING = "what it saves when the limits move apart, which is never below 0"


@dataclass
class Priced:
    """How one more unit of something moves the limits of some rows."""

    unit: str
    worth: Worth
    count: int | None = None
    """How many values it has, if they are not one for each interval or one for the horizon."""
    steps: list[tuple[Indexes, Indexes, Array]] = field(default_factory=list)
    """The price's intervals; the row that moves in each; and how far, in the row's own units."""
