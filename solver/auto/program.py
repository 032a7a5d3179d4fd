"""An optimisation problem that belongs to no engine. IPOPT and HiGHS both read it.

Each row is a sum of terms between two limits, and row 0 is the objective. Terms are stated in
natural units and stored scaled, so that no engine ever sees the case's choice of units.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from solver.system import Array, Indexes

OBJECTIVE = 0


class Terms:
    """Terms in one variable each, as parallel arrays."""

    def __init__(self, coefficients: int) -> None:
        self.row, self.variable = np.zeros((2, 0), dtype=np.intp)
        self.coefficients = np.zeros((coefficients, 0))

    def add(
        self, row: ArrayLike, variable: Indexes, *coefficients: ArrayLike, sizes: int = 1
    ) -> None:
        """Leaves out a term whose first `sizes` coefficients are all zero."""
        rows, variables, *values = map(np.ravel, np.broadcast_arrays(row, variable, *coefficients))
        kept = np.any(values[:sizes], axis=0)
        self.row = np.concatenate([self.row, rows[kept]])
        self.variable = np.concatenate([self.variable, variables[kept]])
        self.coefficients = np.hstack([self.coefficients, np.array(values)[:, kept]])


@dataclass(frozen=True)
class Form:
    """xᵀ·matrix·x in each of several rows; `variables` is (row, argument)."""

    rows: Indexes
    variables: Indexes
    matrix: Array


@dataclass(frozen=True)
class Solution:
    x: Array
    multipliers: Array
    limit_multipliers: Array
    """For each variable: positive at its upper limit, and negative at its lower."""
    objective: float
    has_converged: bool


@dataclass
class Program:
    objective_scale: float
    offset: float = 0.0
    linear: Terms = field(default_factory=lambda: Terms(1))
    curves: Terms = field(default_factory=lambda: Terms(4))
    """quad·x² + |ripple·sin(frequency·(x − origin))|; ripples stand in the objective alone."""
    exponentials: Terms = field(default_factory=lambda: Terms(2))
    forms: list[Form] = field(default_factory=list)
    zones: dict[int, list[tuple[float, float]]] = field(default_factory=dict)
    clipped: dict[int, int] = field(default_factory=dict)
    """Rows `terms − output = limit` that mean output = max(0, terms − limit), with each output."""
    ordered: list[tuple[int, int]] = field(default_factory=list)
    """Pairs of twins: some optimum has the first at least as high as the second."""

    def __post_init__(self) -> None:
        self.lower, self.upper, self.scale, self.box_low, self.box_high = np.zeros((5, 0))
        self.interval = np.zeros(0, dtype=np.intp)
        self.row_low, self.row_high = np.array([-np.inf]), np.array([np.inf])
        self.row_scale = np.array([self.objective_scale])

    def variables(
        self,
        count: int,
        scale: float,
        limits: tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf),
        implied: tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf),
    ) -> Indexes:
        """One variable an interval. An `implied` range only tightens relaxations: as a limit it
        would take a share of the multipliers."""
        lower, upper, low, high = (np.broadcast_to(x, count) / scale for x in (*limits, *implied))
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self.box_low = np.append(self.box_low, np.clip(low, lower, upper))
        self.box_high = np.append(self.box_high, np.clip(high, lower, upper))
        self.scale = np.append(self.scale, np.full(count, scale))
        self.interval = np.append(self.interval, np.arange(count))
        return np.arange(len(self.scale) - count, len(self.scale))

    def rows(self, count: int, scale: float, low: ArrayLike, high: ArrayLike) -> Indexes:
        self.row_low = np.append(self.row_low, np.broadcast_to(low, count) / scale)
        self.row_high = np.append(self.row_high, np.broadcast_to(high, count) / scale)
        self.row_scale = np.append(self.row_scale, np.full(count, scale))
        return np.arange(len(self.row_scale) - count, len(self.row_scale))

    def equations(self, count: int, scale: float, value: ArrayLike) -> Indexes:
        return self.rows(count, scale, value, value)

    def add_linear(self, row: Indexes | int, x: Indexes, factor: Array | float) -> None:
        self.linear.add(row, x, factor * self.scale[x] / self.row_scale[row])

    def add_curve(
        self,
        row: Indexes | int,
        x: Indexes,
        quad: Array | float,
        ripple: tuple[Array | float, Array | float, Array | float] = (0.0, 0.0, 0.0),
    ) -> None:
        scale, size = self.scale[x], self.row_scale[row]
        height, frequency, origin = ripple
        terms = quad * scale**2 / size, height / size, frequency * scale, origin / scale
        self.curves.add(row, x, *terms, sizes=2)

    def add_exponential(
        self, row: Indexes | int, x: Indexes, amplitude: Array, rate: Array
    ) -> None:
        self.exponentials.add(row, x, amplitude / self.row_scale[row], rate * self.scale[x])

    def add_form(self, rows: Indexes, arguments: Indexes, matrix: Array) -> None:
        """`arguments` is (argument, row), and `matrix` is symmetric."""
        if matrix.any():
            scale = self.scale[arguments[:, 0]]
            scaled = matrix * np.outer(scale, scale) / self.row_scale[rows[0]]
            self.forms.append(Form(rows, arguments.T, scaled))

    def forbid(self, x: Indexes, zones: tuple[tuple[float, float], ...]) -> None:
        for variable, scale in zip(x.tolist(), self.scale[x].tolist(), strict=True):
            if zones:
                self.zones[variable] = [(low / scale, high / scale) for low, high in zones]

    def natural(self, objective: float) -> float:
        return objective * self.objective_scale + self.offset

    @property
    def has_choices(self) -> bool:
        """Whether anything discrete is left to decide: an arch, a zone's side, power or none."""
        return bool(self.zones or self.clipped or self.curves.coefficients[1].any())
