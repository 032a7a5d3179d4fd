"""Step 2: a mixed-integer linear program that admits every point of a program within a box.

Each nonlinear term becomes a point in one cell of its envelope, written as a mix of that cell's
corners. A quadratic form is first split into squares along its eigenvectors, so no curvature is
ever assumed. A clipped row is split into a generating and an idle copy: their convex hull.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.auto.bounds.envelope import Envelope, Shape
from solver.auto.engines.milp import Milp
from solver.auto.engines.program import ALWAYS, OBJECTIVE, Form, Kind, Program, Terms
from solver.physics.arrays.basics import Array, Indexes

_MOST_ARCHES = 150
_LEAST_REACH = 1e-4
"""Narrower ranges are widened: presolve would fix them at one end, and lose feasible points."""
_ROUNDING = 1e-8
"""Leeway on curved rows, so that a feasible set as thin as a point outlives rounding."""
_NEAR = np.array([-0.25, -0.08, -0.02, 0.0, 0.02, 0.08, 0.25])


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


class Relaxation:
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
        self.pieces = [
            *self._single_pieces(),
            *(p for form in program.forms for p in self._squares(form)),
        ]
        self._first_corner = 0

    def order_twins(self) -> None:
        if self.program.ordered:
            rows = self._base.rows(np.zeros(len(self.program.ordered)), np.inf)
            self._base.add(rows[:, None], self.program.ordered, [1.0, -1.0])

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
            low, high, switch = (
                float(self._on_low[x]),
                float(self._on_high[x]),
                int(self._switch[x]),
            )
            own_zones = zones.pop(x, [])
            if low == high or (switch != self._one and self._high[switch] < 0.5):
                constants.append((row, switch, shape(low)))
            elif own_zones or shape != Shape():
                envelope = self._envelope(shape, low, high, own_zones, bool(self._from_below[row]))
                yield Piece(row, np.array([x]), unit, 0.0, switch, envelope)
        if constants:
            self._base.add(*map(np.array, zip(*constants, strict=True)))

    def _squares(self, form: Form) -> Iterator[Piece]:
        """With x = centre + reach·u, the form is linear in x plus a sum of squares in u."""
        is_switched = int(form.rows[0]) in self.program.row_switch
        ranges = (self._on_low, self._on_high) if is_switched else (self._low, self._high)
        low, high = (edge[form.variables] for edge in ranges)
        centres = (high + low) / 2
        reaches = np.where(high > low, np.maximum((high - low) / 2, _LEAST_REACH), 0)
        bends, axes = np.linalg.eigh(form.matrix * reaches[:, :, None] * reaches[:, None, :])
        for n, row in enumerate(form.rows.tolist()):
            centre, reach, variables = centres[n], reaches[n], form.variables[n]
            versions = [
                (
                    row,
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

    def lifted(self, x: Array) -> Array:
        """A point of the program, with the copies and switches that go with it."""
        full = np.zeros(self._base.width)
        full[: len(x)], full[self._one] = np.clip(x, self._low, self._high), 1.0
        for row, split in self._splits.items():
            side = int(x[self.program.clipped[row]] <= 0)
            full[split.switches[side]] = full[split.whole]
            full[split.copies[side]] = full[split.variables]
        return full

    def idle_rows(self, solution: Array) -> list[int]:
        return [row for row, split in self._splits.items() if solution[split.switches[0]] < 0.5]

    def _arguments(self, solution: Array) -> Iterator[tuple[int, Piece, float]]:
        for n, piece in enumerate(self.pieces):
            if solution[piece.switch] > 1e-4:
                samples = piece.envelope.samples
                yield n, piece, min(max(piece.argument(solution), samples[0]), samples[-1])

    def fit_to(self, x: Array, *, around: bool = False, tolerance: float = np.inf) -> None:
        """Adds tangents at a point, and cuts where a rippled cost is still off by `tolerance`."""
        for _, piece, z in self._arguments(self.lifted(x)):
            envelope = piece.envelope
            width = envelope.samples[-1] - envelope.samples[0]
            envelope = envelope.with_samples((z + width / 2 * _NEAR).tolist() if around else [z])
            if (
                envelope.shape.has_crests
                and tolerance < np.inf
                and envelope.slack_at(z, below=True) > tolerance
            ):
                envelope = envelope.with_cut(z)
            piece.envelope = envelope

    def _most_on(self, switches: Indexes) -> Array:
        """A switch that counts twins may pass 1."""
        most: Array = np.maximum(np.append(self._high, 1.0), 1.0)[np.minimum(switches, self._one)]
        return most

    def milp(self) -> Milp:
        """Binary n of a piece is 1 if the point lies beyond cell n, which branches evenly."""
        milp, pieces = self._base.copy(), self.pieces
        if not pieces:
            return milp
        milp.has_envelopes = True
        x, y, cell = map(np.concatenate, zip(*(p.envelope.vertices for p in pieces), strict=True))
        self._owner = np.repeat(
            np.arange(len(pieces)), [len(p.envelope.vertices[0]) for p in pieces]
        )
        switches = np.array([piece.switch for piece in pieces])
        corners = milp.columns(0 * x, self._most_on(switches)[self._owner])
        self._first_corner, self._heights = int(corners[0]), y
        milp.add(np.array([piece.row for piece in pieces])[self._owner], corners, y)
        links = milp.rows(np.zeros(len(pieces)), 0.0)
        milp.add(links[self._owner], corners, -x)
        milp.add(links, switches, [-piece.shift for piece in pieces])
        milp.add(
            np.repeat(links, [len(piece.columns) for piece in pieces]),
            np.concatenate([piece.columns for piece in pieces]),
            np.concatenate([piece.weights for piece in pieces]),
        )
        counts = np.array([len(piece.envelope.cells) for piece in pieces])
        mixes = milp.rows(np.zeros(counts.sum()), 0.0)
        firsts = np.cumsum(counts) - counts
        milp.add(mixes[firsts[self._owner] + cell], corners, 1.0)
        milp.add(mixes[firsts], switches, -1.0)
        later = np.delete(mixes, firsts)
        most = np.repeat(self._most_on(switches), counts - 1)
        beyond = milp.columns(np.zeros(len(later)), most, whole=True)
        milp.add(later, beyond, -1.0)
        milp.add(later - 1, beyond, 1.0)
        return milp

    def choices(self, x: Array) -> Array:
        """The binaries of `milp()` for a point of the program."""
        full = self.lifted(x)
        cells = {
            n: piece.envelope.cell_at(z)
            for n, piece, z in self._arguments(full)
            if len(piece.envelope.cells) > 1
        }
        beyond = [
            cell < cells.get(n, 0)
            for n, piece in enumerate(self.pieces)
            for cell in range(len(piece.envelope.cells) - 1)
        ]
        return np.append(np.round(full[self._base.whole_columns]), beyond)

    def enforce_crossings(self, solution: Array) -> bool:
        """Makes whole the lazy binaries that a solution cheated on. False if there were none."""
        cheated = [
            own.binary
            for own in self.program.crossings
            if np.minimum(solution[own.ahead], np.abs(solution[own.behind] - own.rest)).max() > 1e-7
        ]
        lazy = np.setdiff1d(np.concatenate([[], *cheated]), self._base.whole_columns)
        self._base.make_whole(lazy.astype(np.intp))
        return bool(len(lazy))

    def refine(self, solution: Array, tolerance: float, *, may_cut: bool) -> bool:
        """Tightens each envelope that a solution of the last `milp()` leaned on. False if none."""
        changed = may_cut and self.enforce_crossings(solution)
        if not self.pieces:
            return changed
        shares = solution[self._first_corner : self._first_corner + len(self._heights)]
        heights = np.bincount(self._owner, shares * self._heights)
        misses = [
            (piece, z, solution[piece.switch] * piece.envelope.shape(z) - heights[n])
            for n, piece, z in self._arguments(solution)
        ]
        misses = [
            (p, z, miss)
            for p, z, miss in misses
            if (miss if p.envelope.from_below_only else abs(miss)) > tolerance
        ]
        worst = max((abs(miss) for *_, miss in misses), default=0.0)
        for piece, z, miss in misses:
            envelope = piece.envelope.with_samples([z])
            if (
                may_cut
                and abs(miss) > worst / 30
                and envelope.slack_at(z, below=miss > 0) > abs(miss) / 2
            ):
                envelope = envelope.with_cut(z)
            changed |= envelope is not piece.envelope
            piece.envelope = envelope
        return changed
