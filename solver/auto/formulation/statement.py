"""A program while the rules state themselves in it, and the variables that they share."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solver.auto.engines.program import OBJECTIVE, Program
from solver.physics.arrays.basics import Array, Indexes, Mask, Range
from solver.physics.arrays.rates import Rate
from solver.physics.arrays.river import Hydro
from solver.physics.arrays.system import System
from solver.physics.operation import Operation
from solver.physics.ranges import storage_ranges
from systems.model.case import Curve

_MOST_SLACK = 1e4
# An elastic program's price for passing each kind of limit, for a typical size of it. A target
# comes cheapest, as that is what a user can most readily change.
EASE = {
    "target": 1.0,
    "reserve": 1.0,
    "release": 2.0,
    "demand": 3.0,
    "storage": 10.0,
    "plant": 30.0,
}


@dataclass(frozen=True)
class States:
    """The variables of a plant that is on or off, and its limits in each interval while on."""

    on: Indexes
    start: Indexes
    stop: Indexes
    """1 in the first interval that is off."""
    ceiling: Array
    first_ceiling: Array
    """If it starts there; `last_ceiling` is if it stops after."""
    last_ceiling: Array


class Statement:
    """The `eased` kinds of limit may be passed at a price. The objective is then that price alone.

    `copies` says which thermal units each stand for several. Their variables are then sums.
    """

    def __init__(
        self,
        system: System,
        objective_scale: float,
        *,
        eased: Collection[str],
        copies: dict[int, int],
    ) -> None:
        self.system, self.eased, self.count = system, eased, len(system.hours)
        self.kinds_eased: set[str] = set()
        """Those that this case has."""
        self.program = Program(objective_scale)
        self._copies = copies
        self.power = np.zeros((len(system.names), self.count), dtype=np.intp)
        self.generation = np.zeros_like(self.power[system.generators])
        """The same as the power, but for a plant with a pump."""
        self.states: dict[int, States] = {}
        self.pumping: dict[int, Indexes] = {}
        self.reserve: dict[int, Indexes] = {}
        self.segments: dict[int, tuple[Array, Indexes]] = {}
        """The edges of the straight pieces of a plant's points, and how far it is along each."""
        self.discharge: dict[int, Indexes] = {}
        self.spill: dict[int, Indexes] = {}
        self.release: dict[int, Indexes] = {}
        """Discharge plus spill."""
        self.volume: dict[int, Indexes] = {}
        self.balance_rows = self.reserve_rows = self.capacity_rows = np.zeros(0, dtype=np.intp)
        self.water_rows: list[tuple[Hydro, Indexes, float]] = []
        """Rows whose limits rise with a plant's water, and by how much for each unit of it."""
        self.stored_values: list[tuple[Indexes, float]] = []
        """What is left in a store beyond its initial level, and the worth of one unit of it."""
        self.cap_rows: dict[str, int] = {}
        self.leeway = _MOST_SLACK if {*eased} & {"target", "storage", "plant"} else 0.0
        self.storage_ranges = storage_ranges(system, self.leeway)
        self._readers: list[tuple[Indexes, Callable[[Operation], Array]]] = []

    @property
    def switches(self) -> Indexes:
        """Whether each plant is on, and then whether each pump is: (switch, interval)."""
        every = [*(own.on for own in self.states.values()), *self.pumping.values()]
        return np.array(every, dtype=np.intp).reshape(-1, self.count)

    def copies(self, row: int) -> int:
        return self._copies.get(row, 1)

    def power_scale(self, row: int) -> float:
        system = self.system
        size = max(system.p_max[row, 0], -system.p_min[row, 0])
        return float(np.clip(size, 1e-3 * system.power_scale, system.power_scale))

    def inequalities(
        self, scale: float, *terms: tuple[Indexes, Array | float], where: Mask | None = None
    ) -> Indexes:
        """Σ factor · variable ≤ 0, for each element of the terms, or only some."""
        kept = np.arange(terms[0][0].shape[-1]) if where is None else np.flatnonzero(where)
        if not len(kept):
            return kept
        rows = self.program.rows(len(kept), scale, -np.inf, 0.0)
        for variables, factor in terms:
            varies = isinstance(factor, np.ndarray) and factor.size > 1
            factors = np.take(factor, kept) if varies else factor
            self.program.add_linear(rows, variables[..., kept], factors)
        return rows

    def switched(
        self,
        switch: Indexes,
        scale: float,
        limits: tuple[ArrayLike, ArrayLike],
        implied: tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf),
    ) -> Indexes:
        """Variables that are 0 where a switch is 0, and else within limits. Other rows must hold
        them at 0 on a side that has no limit."""
        low, high = (np.broadcast_to(edge, self.count) for edge in limits)
        either = np.minimum(low, 0.0), np.maximum(high, 0.0)
        x = self.program.variables(
            self.count, scale, either, (np.minimum(implied[0], 0.0), np.maximum(implied[1], 0.0))
        )
        self.program.put_on_switch(x, switch, (low, high))
        self.inequalities(scale, (x, 1.0), (switch, -high), where=np.isfinite(high))
        self.inequalities(scale, (x, -1.0), (switch, low), where=np.isfinite(low) & (low != 0))
        return x

    def add_while_on(self, rows: Indexes | int, plant: int, amounts: Array | float) -> None:
        if states := self.states.get(plant):
            self.program.add_linear(rows, states.on, amounts)
        else:
            self.program.add_constant(rows, amounts)

    def follow(self, variables: Indexes, values: Callable[[Operation], Array]) -> None:
        """Says what some variables are in any schedule."""
        self._readers.append((variables, values))

    def point(self, operation: Operation) -> Array:
        values = np.zeros_like(self.program.scale)
        for variables, read in self._readers:
            values[variables] = read(operation)
        scaled: Array = np.nan_to_num(values / self.program.scale)
        return scaled

    def soften(self, rows: Indexes, kind: str, *, is_one_number: bool = False) -> None:
        """A limit that is one number in the case must move as far as its worst interval needs."""
        if kind not in self.eased or not len(rows):
            return
        self.kinds_eased.add(kind)
        program, hours = self.program, self.system.hours
        scale, count = float(program.row_scale[rows[0]]), 1 if is_one_number else len(rows)
        weights = hours / hours.mean() if count == len(hours) else 1.0
        for sign in (1.0, -1.0):
            slack = program.variables(count, scale, (0, np.inf), (0, _MOST_SLACK * scale))
            program.interval[slack] = program.interval[slack] if count == len(hours) else -1
            program.add_linear(rows, slack, sign)
            program.add_linear(OBJECTIVE, slack, weights * EASE[kind] / scale)

    def limited(
        self, scale: float, limits: tuple[ArrayLike, ArrayLike], implied: Range, kind: str
    ) -> Indexes:
        if kind not in self.eased or not any(np.isfinite(limit).any() for limit in limits):
            return self.program.variables(self.count, scale, limits, implied)
        x = self.program.variables(self.count, scale, implied=implied)
        for low, high in ((limits[0], np.inf), (-np.inf, limits[1])):
            if np.isfinite(low).any() or np.isfinite(high).any():
                rows = self.program.rows(self.count, scale, low, high)
                self.program.add_linear(rows, x, 1.0)
                self.soften(rows, kind, is_one_number=np.size(low) == np.size(high) == 1)
        return x

    def add_total(self, row: int, rate: Rate) -> None:
        """Adds Σ rate × hours to a row, but for the rate's points."""
        program, hours, power = self.program, self.system.hours, self.power[self.system.thermal]
        program.add_linear(row, power, hours * rate.linear)
        program.add_curve(
            row, power, hours * rate.quad, (hours * rate.ripple, rate.frequency, rate.origin)
        )
        for amplitude, growth in rate.exponentials:
            program.add_exponential(row, power, hours * amplitude, growth)
        for unit, constant in enumerate(hours * rate.const):
            self.add_while_on(row, unit, constant)

    def add_quadratic(self, rows: Indexes, x: Indexes, curve: Curve) -> None:
        self.program.add_linear(rows, x, curve.linear)
        self.program.add_curve(rows, x, curve.quad)
