"""A program's linear rows as they stand, and each of its nonlinear terms as a piece to enclose.

A quadratic form is first split into squares along its eigenvectors, so no curvature is ever
assumed. A clipped row is split into a generating and an idle copy: their convex hull.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes
from solver.optimize.engines.milp import Milp
from solver.optimize.program import ALWAYS, OBJECTIVE, Program
from solver.optimize.relaxations.envelope import Envelope, Shape
from solver.optimize.terms import Form, Kind, Terms

_MOST_ARCHES = 150
_LEAST_REACH = 1e-4
"""Narrower ranges are widened: presolve would fix them at one end, and lose feasible points."""
_ROUNDING = 1e-8
"""Leeway on curved rows, so that a feasible set as thin as a point outlives rounding."""


@dataclass
class Piece:
    """envelope(z) in a row, where z = weights · x[columns] − shift."""

    row: int
    columns: Indexes
    weights: Array
    shift: float
    switch: int
    """The column that is 1 where the piece applies; everything of the piece scales with it."""
    envelope: Envelope

    def argument(self, x: Array) -> float:
        return float(self.weights @ x[self.columns]) / float(x[self.switch]) - self.shift


@dataclass(frozen=True)
class _Split:
    """A clipped row's two copies of its variables, and the switch of each."""

    variables: Indexes
    copies: Indexes
    switches: Indexes
    rows: Indexes
    whole: int
    """What the two switches sum to."""


class Pieces:
    def __init__(
        self, program: Program, low: Array, high: Array, idle: dict[int, bool] | None = None
    ) -> None:
        """`idle` settles some clipped rows beforehand: True for one that gives no power."""
        margin = np.where(
            (high > low) & (not program.is_linear),
            np.maximum(_LEAST_REACH - (high - low) / 2, 0.0),
            0.0,
        )
        low = np.maximum(low - margin, program.lower)
        high = np.minimum(high + margin, program.upper)
        self.program, self._low, self._high = program, low, high
        self._base = milp = Milp()
        milp.columns(low, high, whole=program.kind == Kind.WHOLE)
        self._one = int(milp.columns(1.0, 1.0)[0])
        self._switch = np.where(program.switch == ALWAYS, self._one, program.switch)
        # A range is narrower while its switch is on; where that cannot be, any range will do.
        self._on_high = np.maximum(np.minimum(high, program.on_high), low)
        self._on_low = np.minimum(np.maximum(low, program.on_low), self._on_high)
        row_low, idle = program.row_low.copy(), idle or {}
        row_low[[row for row in program.clipped if idle.get(row, True)]] = -np.inf
        open_rows = [row for row in program.clipped if row not in idle]
        row_high = program.row_high.copy()
        row_high[open_rows] = np.inf
        curved = [
            program.curves.row,
            program.exponentials.row,
            *(form.rows for form in program.forms),
        ]
        leeway = _ROUNDING * np.isin(np.arange(len(row_low)), np.concatenate(curved))
        milp.rows(row_low - leeway, row_high + leeway)
        self._from_below = np.isinf(row_low)
        milp.add(program.linear.row, program.linear.variable, program.linear.coefficients[0])
        self._splits = {row: self._split(row) for row in open_rows}
        self._envelopes: dict[tuple[object, ...], Envelope] = {}
        self._products: list[tuple[Indexes, Indexes]] = []
        """The columns of products, with the first factor of each."""
        self.pieces = [
            *self._single_pieces(),
            *(p for form in program.forms for p in self._squares(form)),
        ]

    def _split(self, row: int) -> _Split:
        program, milp = self.program, self._base
        output, terms = program.clipped[row], program.linear.row == row
        in_forms = [form.variables[form.rows == row].ravel() for form in program.forms]
        whole = program.row_switch.get(row, self._one)
        variables = np.setdiff1d(
            np.concatenate([program.linear.variable[terms], *in_forms]), [output, whole]
        )
        factors = np.bincount(
            program.linear.variable[terms], program.linear.coefficients[0, terms], self._one + 1
        )
        constant = factors[whole] - program.row_high[row]
        low, high = self._on_low[variables], self._on_high[variables]
        switches = np.append(milp.columns(0.0, 1.0, whole=True), milp.columns(0.0, 1.0))
        milp.add(milp.rows(0.0, 0.0), [*switches, whole], [1.0, 1.0, -1.0])
        copies = np.array([milp.columns(np.minimum(low, 0), np.maximum(high, 0)) for _ in switches])
        sums = milp.rows(0 * low, 0.0)
        milp.add(sums, variables, -1.0)
        milp.add(sums, copies, 1.0)
        rows = milp.rows([0.0, -np.inf], 0.0)
        milp.add(rows[0], output, factors[output])
        for own_row, switch, copy in zip(rows, switches, copies, strict=True):
            milp.add(own_row, [*copy, switch], [*factors[variables], constant])
            for edge, limits in ((low, (0.0, np.inf)), (high, (-np.inf, 0.0))):
                within = milp.rows(0 * edge + limits[0], limits[1])
                milp.add(within, copy, 1.0)
                milp.add(within, switch, -edge)
        return _Split(variables, copies, switches, rows, whole)

    def _envelope(
        self, shape: Shape, low: float, high: float, zones: list[tuple[float, float]], below: bool
    ) -> Envelope:
        key = (shape, low, high, tuple(zones), below)
        if key not in self._envelopes:
            envelope = Envelope.over(shape, low, high, zones, below)
            self._envelopes[key] = envelope.with_samples(np.linspace(low, high, 5).tolist())
        return self._envelopes[key]

    def _shapes(self) -> Iterator[tuple[int, int, Shape]]:
        def listed(terms: Terms) -> Iterator[tuple[int, int, list[float]]]:
            return zip(
                terms.row.tolist(),
                terms.variable.tolist(),
                terms.coefficients.T.tolist(),
                strict=True,
            )

        for row, x, (quad, ripple, frequency, origin) in listed(self.program.curves):
            # A ripple too fine to follow is left out, which only lowers the objective.
            is_fine = frequency * (self._high[x] - self._low[x]) > _MOST_ARCHES * np.pi
            yield row, x, Shape(quad) if is_fine else Shape(quad, ripple, frequency, origin)
        for row, x, (amplitude, rate) in listed(self.program.exponentials):
            yield row, x, Shape(amplitude=amplitude, rate=rate)

    def _single_pieces(self) -> Iterator[Piece]:
        zones, unit = dict(self.program.zones), np.ones(1)
        shapes = [*self._shapes(), *((OBJECTIVE, x, Shape()) for x in zones)]
        constants = []
        for row, x, shape in shapes:
            low = float(self._on_low[x])
            high = float(self._on_high[x])
            switch = int(self._switch[x])
            own_zones = zones.pop(x, [])
            if low == high or (switch != self._one and self._high[switch] < 0.5):
                constants.append((row, switch, shape(low)))
            elif own_zones or shape != Shape():
                envelope = self._envelope(shape, low, high, own_zones, bool(self._from_below[row]))
                yield Piece(row, np.array([x]), unit, 0.0, switch, envelope)
        if constants:
            self._base.add(*map(np.array, zip(*constants, strict=True)))

    def _held_at_the_edges(self, form: Form, low: Array, high: Array) -> Indexes:
        """Gives a product rows of its own, and McCormick's planes: where either factor is at a
        limit they are exact, which its squares are not."""
        milp, factor, none = self._base, 2 * form.matrix[0, 1], np.zeros(len(form.rows))
        corners = [(a[:, 0], b[:, 1]) for a in (low, high) for b in (low, high)]
        values = factor * np.array([a * b for a, b in corners])
        product = milp.columns(values.min(axis=0) - _ROUNDING, values.max(axis=0) + _ROUNDING)
        self._products.append((product, form.variables[:, 0]))
        milp.add(form.rows, product, 1.0)
        for (a, b), side in zip(corners, np.sign(factor) * np.array([1, -1, -1, 1]), strict=True):
            rows = milp.rows(-side * factor * a * b - _ROUNDING, np.inf)
            milp.add(rows, product, side)
            milp.add(rows, form.variables.T, -side * factor * np.array([b, a]))
        rows = milp.rows(none - _ROUNDING, _ROUNDING)
        milp.add(rows, product, -1.0)
        return rows

    def _squares(self, form: Form) -> Iterator[Piece]:
        """With x = centre + reach·u, the form is linear in x plus a sum of squares in u."""
        is_switched = int(form.rows[0]) in self.program.row_switch
        ranges = (self._on_low, self._on_high) if is_switched else (self._low, self._high)
        low, high = (edge[form.variables] for edge in ranges)
        centres = (high + low) / 2
        reaches = np.where(high > low, np.maximum((high - low) / 2, _LEAST_REACH), 0)
        bends, axes = np.linalg.eigh(form.matrix * reaches[:, :, None] * reaches[:, None, :])
        is_product = len(form.matrix) == 2 and not np.diag(form.matrix).any()
        own_rows = form.rows
        if is_product and not is_switched and not self._splits.keys() & set(form.rows.tolist()):
            own_rows = self._held_at_the_edges(form, low, high)
        for n, row in enumerate(form.rows.tolist()):
            centre, reach, variables = centres[n], reaches[n], form.variables[n]
            versions = [
                (
                    int(own_rows[n]),
                    variables,
                    self.program.row_switch.get(row, self._one),
                    bool(self._from_below[row]),
                )
            ]
            if split := self._splits.get(row):
                copies = split.copies[:, np.searchsorted(split.variables, variables)]
                versions = list(
                    zip(
                        split.rows.tolist(),
                        copies,
                        split.switches.tolist(),
                        (False, True),
                        strict=True,
                    )
                )
            slope = form.matrix @ centre
            for own_row, columns, switch, below in versions:
                self._base.add(own_row, [*columns, switch], [*(2 * slope), -slope @ centre])
                for bend, axis in zip(bends[n].tolist(), axes[n].T, strict=True):
                    axis_length = float(np.abs(axis[reach > 0]).sum())
                    if abs(bend) * axis_length**2 > 1e-12:
                        weights = axis / np.where(reach > 0, reach, np.inf) / axis_length
                        envelope = self._envelope(
                            Shape(bend * axis_length**2), -1.0, 1.0, [], below
                        )
                        yield Piece(
                            own_row, columns, weights, float(weights @ centre), switch, envelope
                        )
