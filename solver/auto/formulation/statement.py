"""A program while the rules state themselves in it, and the variables that they share."""

from collections.abc import Callable

import numpy as np

from solver.auto.engines.program import OBJECTIVE, Program
from solver.physics.arrays.basics import Array, Indexes, Range
from solver.physics.arrays.rates import Rate
from solver.physics.arrays.river import Hydro
from solver.physics.arrays.system import System
from solver.physics.operation import Operation
from solver.physics.ranges import storage_ranges
from systems.model.case import Curve

_MOST_SLACK = 1e4
# An elastic program's price for passing each kind of limit, for a typical size of it. A target
# comes cheapest, as that is what a user can most readily change.
_EASE = {"target": 1.0, "demand": 3.0, "storage": 10.0, "plant": 30.0}


class Statement:
    """With `elastic`, limits may be passed at a price, and the objective is that price alone."""

    def __init__(self, system: System, objective_scale: float, *, elastic: bool) -> None:
        self.system, self.elastic, self.count = system, elastic, len(system.hours)
        self.program = Program(objective_scale)
        self.power = np.zeros((0, self.count), dtype=np.intp)
        self.discharge: dict[int, Indexes] = {}
        self.spill: dict[int, Indexes] = {}
        self.volume: dict[int, Indexes] = {}
        self.balance_rows = np.zeros(0, dtype=np.intp)
        self.water_rows: list[tuple[Hydro, Indexes, float]] = []
        """Rows whose limits rise with a plant's water, and by how much for each unit of it."""
        self.cap_rows: dict[str, int] = {}
        self.leeway = _MOST_SLACK if elastic else 0.0
        self.storage_ranges = storage_ranges(system, self.leeway)
        self._readers: list[tuple[Indexes, Callable[[Operation], Array]]] = []

    def follow(self, variables: Indexes, values: Callable[[Operation], Array]) -> None:
        """Says what some variables are in any schedule."""
        self._readers.append((variables, values))

    def point(self, operation: Operation) -> Array:
        values = np.zeros_like(self.program.scale)
        for variables, read in self._readers:
            values[variables] = read(operation)
        scaled: Array = np.nan_to_num(values / self.program.scale)
        return scaled

    def soften(self, rows: Indexes, kind: str) -> None:
        for sign in (1.0, -1.0) if self.elastic else ():
            scale = float(self.program.row_scale[rows[0]])
            slack = self.program.variables(len(rows), scale, (0, np.inf), (0, _MOST_SLACK * scale))
            self.program.add_linear(rows, slack, sign)
            self.program.add_linear(OBJECTIVE, slack, _EASE[kind] / scale)

    def limited(
        self, scale: float, limits: tuple[float, float], implied: Range, kind: str
    ) -> Indexes:
        if not self.elastic or not np.isfinite(limits).any():
            return self.program.variables(self.count, scale, limits, implied)
        x = self.program.variables(self.count, scale, implied=implied)
        rows = self.program.rows(self.count, scale, *limits)
        self.program.add_linear(rows, x, 1.0)
        self.soften(rows, kind)
        return x

    def add_total(self, row: int, rate: Rate) -> float:
        """Adds Σ rate × hours to a row, and gives the constant part."""
        program, hours, power = self.program, self.system.hours, self.power[self.system.thermal]
        program.add_linear(row, power, hours * rate.linear)
        program.add_curve(
            row, power, hours * rate.quad, (hours * rate.ripple, rate.frequency, rate.origin)
        )
        for amplitude, growth in rate.exponentials:
            program.add_exponential(row, power, hours * amplitude, growth)
        return float(rate.const.sum() * hours.sum())

    def add_quadratic(self, rows: Indexes, x: Indexes, curve: Curve) -> None:
        self.program.add_linear(rows, x, curve.linear)
        self.program.add_curve(rows, x, curve.quad)

    def release(self, index: int) -> Indexes:
        return np.array([flows[index] for flows in (self.discharge, self.spill) if index in flows])
