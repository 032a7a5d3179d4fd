"""A program while the rules state themselves in it, and the variables that they share."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Array, Indexes, Mask, Range
from solver.keys import WATER_VALUE, Key
from solver.optimize.program import ALWAYS, HORIZON, OBJECTIVE, Program
from solver.optimize.terms import Worth
from solver.physics.arrays.rates import Rate
from solver.physics.arrays.river import Lake
from solver.physics.arrays.system import System
from solver.physics.operation import Operation
from solver.physics.ranges import kept_within, storage_ranges
from systems.model.case import Curve

_MOST_SLACK = 1e4
# The price for passing each kind of limit, for a typical size of it. A target
# comes cheapest, as that is what a user can most readily change.
ELASTIC_PRICES = {
    "target": 1.0,
    "reserve": 1.0,
    "rule": 1.0,
    "release": 2.0,
    "line": 2.5,
    "demand": 3.0,
    "storage": 10.0,
    "plant": 30.0,
}


class StationsAs(Enum):
    TABLES = auto()
    """The exact law, for a dispatch and its prices."""
    PIECES = auto()
    """The exact law with a binary at each corner, which polygons can enclose."""
    RELAXATION = auto()
    """A linear relaxation."""
    TIGHT_RELAXATION = auto()
    """The same with each lake's energy balance, which takes longer to solve."""
    CONCAVE = auto()
    """A few planes for each station, for a program that is cut into stages. Its ranges hold
    whatever the stores start with."""


@dataclass(frozen=True)
class Near:
    """A point around which stations are estimated. It need not be a schedule."""

    storage: Array
    spill: Array
    discharge: Array
    energy_price: Array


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


@dataclass(frozen=True)
class Content:
    """What a store has at the end: `first`, plus `given`, plus Σ factor · variable."""

    first: float
    given: float
    parts: list[tuple[Indexes, Array]]


class Statement:
    """The `elastic` kinds of limit may be passed at a price, which is then the whole objective."""

    def __init__(
        self,
        system: System,
        objective_scale: float,
        elastic: Collection[str],
        *,
        money: float,
        stations: StationsAs | Near,
        ranges: Mapping[Key, Range],
    ) -> None:
        self.money, self.stations = money, stations
        """The first is the weight on costs other than fuel."""
        self.near = stations if isinstance(stations, Near) else None
        self.has_tables = bool(system.stations) and stations is StationsAs.TABLES
        self.has_energy_balances = stations is StationsAs.TIGHT_RELAXATION
        self.system, self.elastic, self.count = system, elastic, len(system.hours)
        self.program = Program(objective_scale, known_ranges=ranges)
        self.every = np.arange(self.count)
        self.power = np.zeros((len(system.names), self.count), dtype=np.intp)
        self.generation = np.zeros_like(self.power[system.generators])
        """The same as the power, but for a plant with a pump."""
        self.states: dict[int, States] = {}
        self.shortfalls: list[Indexes] = []
        """Of each reserve that has a penalty."""
        self.pumping: dict[int, Indexes] = {}
        self.reserve: dict[int, Indexes] = {}
        self.reserve_down: dict[int, Indexes] = {}
        """What a running plant holds upward, and downward: each is a sum of (part, interval)."""
        self.held: list[tuple[int, int, Indexes]] = []
        """A kind of reserve, a plant's row, and a part of what that holds of it."""
        self.flow = np.zeros((0, self.count), dtype=np.intp)
        self.energy: dict[int, Indexes] = {}
        """By a battery's row, since the start."""
        self.segments: dict[int, tuple[Array, Indexes]] = {}
        """The edges of the straight pieces of a plant's points, and how far it is along each."""
        self.turbined: dict[int, Indexes] = {}
        """The same as the discharge, but for a plant with a pump."""
        self.discharge: dict[int, Indexes] = {}
        """By machine. The next two are by way."""
        self.spill: dict[int, Indexes] = {}
        self.release: dict[int, Indexes] = {}
        self.volume: dict[int, Indexes] = {}
        """By lake."""
        self.contents: dict[int, Content] = {}
        """By the number of a store among the lakes, and then the batteries."""
        self.leeway = _MOST_SLACK if {*elastic} & {"target", "storage", "plant"} else 0.0
        self.is_in_stages = stations is StationsAs.CONCAVE
        self.may_pass_limits = self.is_in_stages or bool(elastic)
        """Then a row that only follows from the balance does not hold."""
        self.entering: list[tuple[int, int, float]] = []
        """Where a store's first content counts: the row, the store's first variable, the factor."""
        self.storage_ranges = storage_ranges(system, self.leeway)
        for lake in system.lakes if self.is_in_stages else ():
            if store := lake.storage:
                limits = np.full(self.count, store.min), np.full(self.count, store.max)
                self.storage_ranges[lake.index] = limits
        self.fixed_costs = np.zeros(self.count)
        """The part of the program's offset that belongs to an interval."""
        self._readers: list[tuple[Indexes, Callable[[Operation], Array]]] = []

    @property
    def switches(self) -> Indexes:
        """Whether each plant is on, and then whether each pump is: (switch, interval)."""
        every = [*(states.on for states in self.states.values()), *self.pumping.values()]
        return np.array(every, dtype=np.intp).reshape(-1, self.count)

    def key(self, quantity: str, row: int) -> Key:
        """Of the plant in that row."""
        return Key(quantity, self.system.owners[row])

    def power_scale(self, row: int) -> float:
        system = self.system
        size = max(system.p_max[row, 0], -system.p_min[row, 0])
        return float(np.clip(size, 1e-3 * system.power_scale, system.power_scale))

    def inequalities(
        self,
        key: Key,
        scale: float,
        *terms: tuple[Indexes, Array | float],
        intervals: Indexes | None = None,
        where: Mask | None = None,
    ) -> Indexes:
        """Σ factor · variable ≤ 0, in every interval or in those given; and only `where` said."""
        intervals = self.every if intervals is None else intervals
        kept = np.arange(len(intervals)) if where is None else np.flatnonzero(where)
        if not len(kept):
            return kept
        rows = self.program.rows(key, intervals[kept], scale, -np.inf, 0.0)
        for variables, factor in terms:
            varies = isinstance(factor, np.ndarray) and factor.size > 1
            factors = np.take(factor, kept) if varies else factor
            self.program.add_linear(rows, variables[..., kept], factors)
        return rows

    def switched(
        self,
        key: Key,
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
            key,
            self.every,
            scale,
            either,
            (np.minimum(implied[0], 0.0), np.maximum(implied[1], 0.0)),
        )
        self.program.put_on_switch(x, switch, (low, high))
        self.inequalities(key, scale, (x, 1.0), (switch, -high), where=np.isfinite(high))
        self.inequalities(key, scale, (x, -1.0), (switch, low), where=np.isfinite(low) & (low != 0))
        return x

    def defined(
        self, key: Key, scale: float, implied: Range, read: Callable[[Operation], Array]
    ) -> tuple[Indexes, Indexes]:
        """Variables, and the rows in which each equals whatever is added to them."""
        x = self.program.variables(key, self.every, scale, implied=implied)
        rows = self.program.equations(key, self.every, scale, 0.0)
        self.program.add_linear(rows, x, -1.0)
        self.follow(x, read)
        return x, rows

    def add_content_before(self, rows: Indexes, content: Indexes, factor: float) -> None:
        """What a store has gained by the start of each interval."""
        self.program.add_linear(rows[1:], content[:-1], factor)
        self.entering.append((rows[0], content[0], factor))

    def charge(self, x: Indexes, price: Array | float) -> None:
        self.program.add_linear(OBJECTIVE, x, self.money * price)

    def storage_range(self, lake: Lake) -> Range:
        """At each interval's end, in any schedule that the program admits."""
        assert lake.storage
        free = self.storage_ranges[lake.index]
        if "storage" in self.elastic or self.is_in_stages:
            return free
        return kept_within(lake.storage, free, to_the_end="target" not in self.elastic)

    def add_while_on(self, rows: Indexes | int, plant: int, amounts: Array | float) -> None:
        if states := self.states.get(plant):
            self.program.add_linear(rows, states.on, amounts)
        elif isinstance(rows, int) and rows == OBJECTIVE:
            self.add_fixed_costs(amounts)
        else:
            self.program.add_constant(rows, amounts)

    def add_fixed_costs(self, amounts: Array | float) -> None:
        """One for each interval."""
        self.fixed_costs += amounts
        self.program.add_constant(OBJECTIVE, amounts)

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
        """Says that a diagnosis may relax these rows, as one of the kinds of `ELASTIC_PRICES`.

        A limit that is one number in the case must move as far as its worst interval needs.
        """
        if not len(rows):
            return
        program, hours = self.program, self.system.hours
        quantity, owner = key = program.key_of_row(int(rows[0]))
        program.elastic_kinds[key] = kind
        if kind not in self.elastic:
            return
        scale = float(program.row_scale[rows[0]])
        intervals = HORIZON if is_one_number else program.row_interval[rows]
        weights = np.where(intervals < 0, 1.0, hours[intervals] / hours.mean())
        for sign in (1.0, -1.0):
            limits = (0, np.inf), (0, _MOST_SLACK * scale)
            slack = program.variables(Key(f"{quantity} slack", owner), intervals, scale, *limits)
            program.add_linear(rows, slack, sign)
            program.add_linear(OBJECTIVE, slack, weights * ELASTIC_PRICES[kind] / scale)

    def limited(
        self, key: Key, scale: float, limits: tuple[ArrayLike, ArrayLike], implied: Range, kind: str
    ) -> Indexes:
        """Variables whose limits a diagnosis may relax. They are rows only while it does."""
        program, is_limited = self.program, any(np.isfinite(limit).any() for limit in limits)
        if is_limited:
            program.elastic_kinds[key] = kind
        if kind not in self.elastic or not is_limited:
            return program.variables(key, self.every, scale, limits, implied)
        x = program.variables(key, self.every, scale, implied=implied)
        for low, high in ((limits[0], np.inf), (-np.inf, limits[1])):
            if np.isfinite(low).any() or np.isfinite(high).any():
                rows = program.rows(key, self.every, scale, low, high)
                program.add_linear(rows, x, 1.0)
                self.soften(rows, kind, is_one_number=np.size(low) == np.size(high) == 1)
        return x

    def price_water(self, lake: Lake, rows: Indexes, intervals: Indexes, step: float = 1.0) -> None:
        """One more unit of the lake's water in each interval raises that row's limits by `step`."""
        key = Key(WATER_VALUE, lake.owner)
        self.program.price(key, "{currency}/{water}", Worth.VALUE, rows, step, intervals)

    def _add_ripple_tables(self, row: int, rate: Rate) -> None:
        """The steps that follow tables know no ripple, but take each valve point for a corner."""
        for unit in np.flatnonzero(rate.ripple.any(axis=1)).tolist():
            frequency, origin = rate.frequency[unit, 0], rate.origin[unit, 0]
            arches = np.arange(min((self.system.p_max[unit, 0] - origin) * frequency / np.pi, 1e3))
            self.program.add_table(
                np.full(self.count, row),
                [self.power[unit]],
                lambda p, frequency=frequency, origin=origin: np.abs(
                    np.sin(frequency * (p - origin))
                ),
                [origin + arches * np.pi / frequency],
                self.system.hours * rate.ripple[unit],
                switch=self.switch_of(unit),
            )

    def switch_of(self, plant: int) -> Indexes | int:
        return self.states[plant].on if plant in self.states else ALWAYS

    def add_total(self, row: int, rate: Rate) -> None:
        """Adds Σ rate × hours to a row, but for the rate's points."""
        program, hours, power = self.program, self.system.hours, self.power[self.system.thermal]
        program.add_linear(row, power, hours * rate.linear)
        if self.has_tables:
            program.add_curve(row, power, hours * rate.quad)
            self._add_ripple_tables(row, rate)
        else:
            ripples = hours * rate.ripple, rate.frequency, rate.origin
            program.add_curve(row, power, hours * rate.quad, ripples)
        for amplitude, growth in rate.exponentials:
            program.add_exponential(row, power, hours * amplitude, growth)
        for unit, constant in enumerate(hours * rate.const):
            self.add_while_on(row, unit, constant)

    def add_quadratic(self, rows: Indexes, x: Indexes, curve: Curve) -> None:
        self.program.add_linear(rows, x, curve.linear)
        self.program.add_curve(rows, x, curve.quad)
