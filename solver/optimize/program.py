"""An optimisation problem that belongs to no engine. IPOPT and HiGHS both read it.

Each row is a sum of terms between two limits, and row 0 is the objective. Terms are stated in
natural units and stored scaled, so that no engine ever sees the case's choice of units.

Every variable and row has a key and an interval, so the rest of `auto` can ask what it is.
"""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Array, Indexes, Mask, Range, allowed_spans, span_around, sums_by
from solver.keys import Key
from solver.optimize.tables import Table
from solver.optimize.terms import Crossings, Form, Growing, Kind, Priced, Terms, Worth

OBJECTIVE = 0
ALWAYS = -1
"""Stands for the switch of something that has none."""
HORIZON = np.array([-1])
"""The intervals of a total, which belongs to none."""
AT_A_LIMIT = 3e-6
"""A scaled value this close to a limit or a corner is at it."""
_FAR = 1e3
"""Scaled amounts are near 1."""
_ACROSS = 1e-8
"""Less than this on the other side of a crossing is rounding."""


@dataclass(frozen=True)
class Solution:
    x: Array
    multipliers: Array
    objective: float
    has_converged: bool
    is_optimum: bool = True
    """False for a point that keeps the rows, but was not taken all the way to a local optimum."""
    slope_errors: Array | None = None
    """It is a local optimum exactly, if each variable's upward and downward cost change so much."""


@dataclass
class Program:
    objective_scale: float
    offset: float = 0.0
    linear: Terms = field(default_factory=lambda: Terms(1))
    curves: Terms = field(default_factory=lambda: Terms(4, sizes=2))
    """quad·x² + |ripple·sin(frequency·(x − origin))|; ripples stand in the objective alone."""
    exponentials: Terms = field(default_factory=lambda: Terms(2))
    forms: list[Form] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    """Only a local solve can follow these. No relaxation takes a program that has them."""
    zones: dict[int, list[tuple[float, float]]] = field(default_factory=dict)
    clipped: dict[int, int] = field(default_factory=dict)
    """Rows `terms − output = limit` that mean output = max(0, terms − limit), with each output."""
    crossings: list[Crossings] = field(default_factory=list)
    row_switch: dict[int, int] = field(default_factory=dict)
    """Rows in which every variable has the same switch."""
    priced: dict[Key, Priced] = field(default_factory=dict)
    elastic_kinds: dict[Key, str] = field(default_factory=dict)
    """The limits that a diagnosis may relax, each with its kind."""
    known_ranges: Mapping[Key, Range] = field(default_factory=dict)
    """Of variables yet to be stated, in natural units. They narrow what each implies."""
    keys: dict[Key, int] = field(default_factory=dict)
    """Numbered in order. `variable_key` and `row_key` hold these numbers."""

    def __post_init__(self) -> None:
        self._variables, self._variable_marks = Growing(7), Growing(4, np.intp)
        self._numbered: list[Key] = []
        self._rows, self._row_marks = Growing(3), Growing(2, np.intp)
        self.variables(Key("objective"), HORIZON[:0], 1.0)
        self.rows(Key("objective"), HORIZON, self.objective_scale, -np.inf, np.inf)

    def number(self, key: Key) -> int:
        if key not in self.keys:
            self.keys[key] = len(self._numbered)
            self._numbered.append(key)
        return self.keys[key]

    def key_of_row(self, row: int) -> Key:
        return self._numbered[int(self.row_key[row])]

    def range_of(self, x: Indexes) -> Range:
        """In natural units."""
        return self.box_low[x] * self.scale[x], self.box_high[x] * self.scale[x]

    def narrow(self, x: Indexes, most: Array) -> None:
        """Lowers the top of an implied range, given in natural units."""
        self.box_high[x] = np.clip(most / self.scale[x], self.box_low[x], self.box_high[x])

    def variables_of(self, key: Key) -> Indexes:
        return np.flatnonzero(self.variable_key == self.keys.get(key, -1))

    def taken_from(self, other: "Program", x: Array) -> Array:
        """A point with the values that another program's has under the same keys, and else 0."""
        point = np.zeros(len(self.lower))
        theirs, own = (np.argsort(each.variable_key, kind="stable") for each in (other, self))
        their_ends, own_ends = (
            np.cumsum(np.bincount(each.variable_key, minlength=len(each.keys)))
            for each in (other, self)
        )
        sources, targets = np.split(theirs, their_ends), np.split(own, own_ends)
        for key, n in self.keys.items():
            if key in other.keys and len(source := sources[other.keys[key]]) == len(targets[n]):
                point[targets[n]] = x[source] * other.scale[source] / self.scale[targets[n]]
        return point

    def rows_of(self, key: Key) -> Indexes:
        return np.flatnonzero(self.row_key == self.keys.get(key, -1))

    def variables(
        self,
        key: Key,
        intervals: Indexes,
        scale: float,
        limits: tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf),
        implied: tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf),
        kind: Kind = Kind.CONTINUOUS,
    ) -> Indexes:
        """One for each of the intervals. An `implied` range only tightens relaxations: as a limit
        it would take a share of the multipliers."""
        lower, upper, low, high = (np.divide(x, scale) for x in (*limits, *implied))
        if known := self.known_ranges.get(key):
            low, high = np.fmax(low, known[0] / scale), np.fmin(high, known[1] / scale)
        # A range that overflowed is NaN, and says nothing.
        low, high = np.fmin(np.fmax(low, lower), upper), np.fmax(np.fmin(high, upper), lower)
        self._variables.extend(intervals.shape, lower, upper, low, high, scale, lower, upper)
        every = self._variables.held
        self.lower, self.upper, self.box_low, self.box_high, self.scale = every[:5]
        self.on_low, self.on_high = every[5:]
        self._variable_marks.extend(intervals.shape, self.number(key), intervals, int(kind), ALWAYS)
        self.variable_key, self.interval, self.kind, self.switch = self._variable_marks.held
        return np.arange(len(self.scale) - len(intervals), len(self.scale))

    def close(self) -> None:
        """Ends the building. From here on, any thread may read it."""
        for terms in (self.linear, self.curves, self.exponentials):
            terms.drop_zeros()
        with np.errstate(all="ignore"):
            self._drop_far_limits()

    def _drop_far_limits(self) -> None:
        """A limit that nothing comes near only upsets the interior-point engines."""
        row, x, count = self.linear.row, self.linear.variable, len(self.row_low)
        ends = self.linear.coefficients[0] * np.array([self.box_low[x], self.box_high[x]])
        least, most = self.curved_range(self.box_low, self.box_high)
        least += sums_by(row, ends.min(axis=0), count)
        most += sums_by(row, ends.max(axis=0), count)
        self.row_low[self.row_low < least - _FAR] = -np.inf
        self.row_high[self.row_high > most + _FAR] = np.inf
        self.lower[self.lower < self.box_low - _FAR] = -np.inf
        self.upper[self.upper > self.box_high + _FAR] = np.inf

    def curved_range(self, low: Array, high: Array) -> Range:
        """Of each row's terms that are not linear, within a box."""
        count = len(self.row_low)
        least, most = np.zeros((2, count))

        def add(rows: Indexes, a: Array, b: Array) -> None:
            least[:] += np.bincount(rows, np.minimum(a, b), count)
            most[:] += np.bincount(rows, np.maximum(a, b), count)

        x, quad = self.curves.variable, self.curves.coefficients[0]
        nearest = np.clip(0.0, low[x], high[x])
        add(self.curves.row, quad * nearest**2, quad * np.maximum(low[x] ** 2, high[x] ** 2))
        x, (amplitude, rate) = self.exponentials.variable, self.exponentials.coefficients
        ends = amplitude * np.exp(rate * np.array([low[x], high[x]]))
        while_off = np.where(self.switch[x] == ALWAYS, ends[0], 0.0)
        ends = np.vstack([ends, while_off])
        add(self.exponentials.row, ends.min(axis=0), ends.max(axis=0))
        for form in self.forms:
            centre, reach = (high + low)[form.variables] / 2, (high - low)[form.variables] / 2
            slope = centre @ form.matrix
            middle = (slope * centre).sum(axis=1)
            spread = ((2 * np.abs(slope) + reach @ np.abs(form.matrix)) * reach).sum(axis=1)
            add(form.rows, middle - spread, middle + spread)
        for table in self.tables:
            least[table.rows], most[table.rows] = -np.inf, np.inf
        return least, most

    def put_on_switch(
        self, x: Indexes, switch: Indexes, while_on: tuple[ArrayLike, ArrayLike]
    ) -> None:
        """Says what the rows ensure: x is 0 where its switch is 0, and else within a range.

        Its curves, exponentials and zones then count only where the switch is 1.
        """
        self.switch[x] = switch
        self.on_low[x], self.on_high[x] = (edge / self.scale[x] for edge in while_on)

    def is_on(self, x: Array) -> Mask:
        """For each variable, whether its curves, exponentials and zones count at this point."""
        is_on: Mask = (self.switch == ALWAYS) | (x[self.switch] > 0.5)
        return is_on

    def add_constant(self, row: Indexes | int, amounts: Array | float) -> None:
        rows, amounts = map(np.ravel, np.broadcast_arrays(row, amounts))
        self.offset += float(amounts[rows == OBJECTIVE].sum())
        for limits in (self.row_low, self.row_high):
            np.subtract.at(limits, rows, amounts / self.row_scale[rows])

    def rows(
        self, key: Key, intervals: Indexes, scale: float, low: ArrayLike, high: ArrayLike
    ) -> Indexes:
        self._rows.extend(intervals.shape, np.divide(low, scale), np.divide(high, scale), scale)
        self.row_low, self.row_high, self.row_scale = self._rows.held
        self._row_marks.extend(intervals.shape, self.number(key), intervals)
        self.row_key, self.row_interval = self._row_marks.held
        return np.arange(len(self.row_scale) - len(intervals), len(self.row_scale))

    def equations(self, key: Key, intervals: Indexes, scale: float, value: ArrayLike) -> Indexes:
        return self.rows(key, intervals, scale, value, value)

    def price(
        self,
        key: Key,
        unit: str,
        worth: Worth,
        rows: Indexes,
        steps: Array | float = 1.0,
        intervals: Indexes | None = None,
        count: int | None = None,
    ) -> None:
        """Says that one more unit raises the limits of each row by its step.

        The price is for the row's own interval, unless others are given. Calls with one key add up.
        """
        intervals = self.row_interval[rows] if intervals is None else intervals
        moved = np.broadcast_to(rows, intervals.shape), np.broadcast_to(steps, intervals.shape)
        self.priced.setdefault(key, Priced(unit, worth, count)).steps.append((intervals, *moved))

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
        self.curves.add(row, x, *terms)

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

    def add_table(
        self,
        rows: Indexes,
        arguments: Sequence[Indexes],
        function: Callable[..., Array],
        corners: Sequence[Array],
        factor: Array | float = 1.0,
        *,
        switch: Indexes | int = ALWAYS,
        weighs_itself: bool = False,
    ) -> None:
        scales = [float(self.scale[x[0]]) for x in arguments]

        def of_scaled(*scaled: Array) -> Array:
            return function(*(x * scale for x, scale in zip(scaled, scales, strict=True)))

        table = Table(
            rows,
            np.column_stack(arguments),
            np.broadcast_to(switch, rows.shape),
            factor / self.row_scale[rows],
            of_scaled,
            tuple(own / scale for own, scale in zip(corners, scales, strict=True)),
            weighs_itself,
        )
        self.tables.append(table)

    def forbid(self, x: Indexes, zones: tuple[tuple[float, float], ...]) -> None:
        if zones:
            scaled = [(low, high) for low, high in (np.array(zones) / self.scale[x[0]]).tolist()]
            self.zones.update(dict.fromkeys(x.tolist(), scaled))

    def limits_between_zones(self, x: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
        """Narrower limits, with each variable held on the side of its zones where x has it."""
        lower, upper = lower.copy(), upper.copy()
        alike: dict[tuple[tuple[float, float], ...], list[int]] = {}
        for variable, zones in self.zones.items():
            alike.setdefault(tuple(zones), []).append(variable)
        for shared, at in alike.items():
            spans = allowed_spans(-np.inf, np.inf, shared)
            lower[at], upper[at] = span_around(x[at], spans, lower[at], upper[at])
        return lower, upper

    def with_idle_rows(self, x: Array, idle_rows: list[int] | None = None) -> Self:
        """With some clipped rows held at no output; by default, those that give none at x."""
        if idle_rows is None:
            idle_rows = [row for row, output in self.clipped.items() if x[output] <= 0]
        held = copy.copy(self)
        held.row_low, held.upper = self.row_low.copy(), self.upper.copy()
        held.row_low[idle_rows] = -np.inf
        held.upper[[self.clipped[row] for row in idle_rows]] = 0.0
        return held

    def settled_crossings(self, x: Array) -> tuple[Array, Mask]:
        """The point with each crossing's binary on its nearer side; and those it is across."""
        settled, is_across = x.copy(), np.zeros(len(x), dtype=bool)
        for crossings in self.crossings:
            ahead, behind = x[crossings.ahead], np.abs(x[crossings.behind] - crossings.rest)
            settled[crossings.binary] = ahead > behind
            is_across[crossings.binary] = np.minimum(ahead, behind) > _ACROSS
        return settled, is_across

    def scaled(self, objective: float) -> float:
        return (objective - self.offset) / self.objective_scale

    def natural(self, objective: float) -> float:
        return objective * self.objective_scale + self.offset

    @property
    def has_choices(self) -> bool:
        """Whether anything discrete is left to decide, such as a state, an arch or a side."""
        return self.has_held or self.has_ripples or bool(self.zones or self.clipped)

    def has_choices_at(self, x: Array) -> bool:
        """Lazy binaries are no choice at a point that is across none of them."""
        others = self.has_whole_numbers or self.has_ripples or bool(self.zones or self.clipped)
        return others or bool(self.settled_crossings(x)[1].any())

    def cap_costs(self, most: float) -> bool:
        """Lowers to `most` each higher cost of a variable that starts at 0. True if there is one.

        A bound on the cheaper program holds for this one.
        """
        terms = self.linear
        is_dear = (terms.row == OBJECTIVE) & (terms.coefficients[0] > most)
        is_dear &= self.lower[terms.variable] == 0
        terms.coefficients[0, is_dear] = most
        return bool(is_dear.any())

    @property
    def has_ripples(self) -> bool:
        return bool(self.curves.coefficients[1].any())

    @property
    def ripples(self) -> tuple[Indexes, Array]:
        """The variables that have one; and each one's height, frequency and origin."""
        is_rippled = self.curves.coefficients[1] != 0
        return self.curves.variable[is_rippled], self.curves.coefficients[1:, is_rippled]

    @property
    def has_whole_numbers(self) -> bool:
        return bool((self.kind == Kind.WHOLE).any())

    @property
    def has_held(self) -> bool:
        """Whether it has whole numbers, which a polish holds."""
        return bool(self.kind.any())

    @property
    def is_linear(self) -> bool:
        has_terms_of_one = len(self.curves.row) or len(self.exponentials.row)
        return not (has_terms_of_one or self.forms or self.tables or self.clipped)
