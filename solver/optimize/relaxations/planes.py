"""A linear relaxation that stays small: one column for each curved term, held in by planes.

A plane is added only where a solution has leaned on its absence. Unlike the polygons of
`Relaxation`, planes never close in on a term that bends the wrong way, and they leave out ripples.
"""

from __future__ import annotations

import copy
from dataclasses import replace

import numpy as np

from solver.arrays import Array, Indexes, Range, allowed_spans, sums_by
from solver.optimize.engines.milp import Milp
from solver.optimize.program import ALWAYS, OBJECTIVE, Program
from solver.optimize.relaxations.covers import Covers
from solver.optimize.relaxations.supports import Curved, OfMany, OfOne, OfTwo, Plane
from solver.optimize.terms import Form, Kind
from solver.optimize.work import count_work

PLANE_TOLERANCE = 1e-4
"""The error in one curved term that is worth another plane."""
_BELOW, _ABOVE = 1.0, -1.0
_ROUNDING = 1e-9
_LOSS_MARGIN = 0.02
"""How far an estimate lets a form of many variables rise above its tangent, as a share of it."""


class Planes:
    def __init__(self, program: Program, box: Range, near: Array | None = None) -> None:
        """With `near`, it is no relaxation, but an estimate that is closer around that point."""
        self.program, self.milp = program, Milp()
        milp, (low, high) = self.milp, box
        milp.columns(low, high, whole=program.kind == Kind.WHOLE)
        self._one = int(milp.columns(1.0, 1.0)[0])
        milp.rows(program.row_low, program.row_high)
        milp.add(program.linear.row, program.linear.variable, program.linear.coefficients[0])
        self._switch = np.where(program.switch == ALWAYS, self._one, program.switch)
        on_high = np.maximum(np.minimum(high, program.on_high), low)
        self._box = box
        self._on_box = (np.minimum(np.maximum(low, program.on_low), on_high), on_high)
        terms = [*self._terms_of_one(), *map(self._term_of_form, program.forms)]
        if near is not None:
            near = np.append(near, 1.0)
            terms = [self._straightened(term, near) for term in terms]
        self._terms = [(term, self._column_for(term)) for term in terms if len(term.row)]
        self._state_zones()
        times = [program.interval, [-1], *(program.interval[t.variables[:, 0]] for t in terms)]
        self.interval: Indexes = np.concatenate([*times, program.interval[self._zoned]])
        """Of each column. The one that is always 1 has −1."""
        self._covers: Covers | None = None
        self._plain_height = milp.height
        for term, columns in self._terms:
            self._enclose(term, columns, near)

    def copy(self) -> Planes:
        twin = copy.copy(self)
        twin.milp = self.milp.copy()
        return twin

    @property
    def is_exact(self) -> bool:
        return not self._terms

    def _terms_of_one(self) -> list[Curved]:
        curves, waves = self.program.curves, self.program.exponentials
        low, high = self._on_box
        none_of_curves, none_of_waves = np.zeros(len(curves.row)), np.zeros(len(waves.row))
        shapes = [
            (curves, (curves.coefficients[0], none_of_curves, none_of_curves)),
            (waves, (none_of_waves, *waves.coefficients)),
        ]
        found: list[Curved] = []
        for terms, shape in shapes:
            x = terms.variable[:, None]
            found.append(OfOne(terms.row, x, self._switch[terms.variable], low[x], high[x], *shape))
        return found

    def _term_of_form(self, form: Form) -> Curved:
        program, x = self.program, form.variables
        switch = np.array([program.row_switch.get(row, self._one) for row in form.rows.tolist()])
        low, high = self._on_box if int(form.rows[0]) in program.row_switch else self._box
        shared = form.rows, x, switch, low[x], high[x], form.matrix
        if len(form.matrix) != 2:
            return OfMany(*shared)
        # A clipped row's output is 0 where the form is below minus the rest of the row.
        is_clipped = np.isin(form.rows, list(program.clipped))
        slopes = np.column_stack([self._factors(form.rows, argument) for argument in x.T])
        constant = self._factors(form.rows, switch) - program.row_high[form.rows]
        return OfTwo(*shared, -slopes, np.where(is_clipped, -constant, -np.inf))

    def _factors(self, rows: Indexes, variables: Indexes) -> Array:
        """Of one variable in each row."""
        linear, wanted = self.program.linear, np.full(len(self.program.row_low), -1)
        wanted[rows] = variables
        is_it = wanted[linear.row] == linear.variable
        return sums_by(linear.row[is_it], linear.coefficients[0, is_it], len(wanted))[rows]

    def _straightened(self, term: Curved, near: Array) -> Curved:
        """Planes hold a product loosely. An estimate takes its tangent, and keeps the squares."""
        if not isinstance(term, OfTwo):
            return term
        on, each = near[term.switch], np.arange(len(term.row))
        at, runs = (term.low + term.high) / 2, on > 0.1
        if runs.any():  # Where a plant is off, its neighbours in time say how it would run.
            known = near[term.variables][runs] / on[runs, None]
            at = np.column_stack([np.interp(each, each[runs], values) for values in known.T])
        cross = 2 * term.matrix[0, 1]
        slopes, constant = cross * at[:, ::-1], -cross * at.prod(axis=1)
        self.milp.add(term.row[:, None], term.variables, slopes)
        self.milp.add(term.row, term.switch, constant)
        return replace(
            term,
            matrix=np.diag(np.diag(term.matrix)),
            floor_slopes=term.floor_slopes - slopes,
            floor=term.floor - constant,
        )

    def _column_for(self, term: Curved) -> Indexes:
        """Its range is finite, so that any multipliers give a bound."""
        most_on, ends = np.append(self._box[1], 1.0)[term.switch], []
        for side in (_BELOW, _ABOVE):
            slopes, intercept = term.plane((term.low + term.high) / 2, side)
            least = intercept + np.minimum(slopes * term.low, slopes * term.high).sum(axis=1)
            least = np.where(term.switch == self._one, least, np.minimum(most_on * least, 0.0))
            ends.append(side * np.fmax(least - _ROUNDING, -np.inf))
        columns = self.milp.columns(*ends)
        self.milp.add(term.row, columns, 1.0)
        return columns

    def _state_zones(self) -> None:
        """One binary for each span between zones. They sum to the switch, which gives the hull."""
        milp, (low, high) = self.milp, self._on_box
        spans = [
            (x, *span)
            for x, zones in self.program.zones.items()
            for span in allowed_spans(low[x], high[x], zones).tolist()
        ]
        table = np.array(spans).reshape(-1, 3)
        self._zoned, self._spans = table[:, 0].astype(np.intp), table[:, 1:]
        self.sides = milp.columns(np.zeros(len(table)), 1.0, whole=True)
        zoned, owner = np.unique(self._zoned, return_inverse=True)
        none = np.zeros(len(zoned))
        for rows, factors, total in (
            (milp.rows(none, none), 1.0, self._switch[zoned]),
            (milp.rows(-np.inf, none), self._spans[:, 0], zoned),
            (milp.rows(none, np.inf), self._spans[:, 1], zoned),
        ):
            milp.add(rows[owner], self.sides, factors)
            milp.add(rows, total, -1.0)

    def _held_from(self, term: Curved, side: float) -> Indexes:
        """The terms whose rows could gain by straying to that side."""
        program = self.program
        if side == _ABOVE:
            return np.flatnonzero(np.isfinite(program.row_low[term.row]))
        return np.flatnonzero((term.row == OBJECTIVE) | np.isfinite(program.row_high[term.row]))

    def _add(self, term: Curved, columns: Indexes, side: float, plane: Plane) -> None:
        slopes, intercept = plane
        rows = self.milp.rows(np.full(len(columns), -_ROUNDING), np.inf)
        self.milp.add(rows, columns, side)
        self.milp.add(rows[:, None], term.variables, -slopes)
        self.milp.add(rows, term.switch, -intercept)

    def _enclose(self, whole: Curved, every_column: Indexes, near: Array | None) -> None:
        for side in (_BELOW, _ABOVE):
            held = self._held_from(whole, side)
            term, columns = whole.only(held), every_column[held]
            touched = [term.low, term.high] if term.low.shape[1] <= 2 else []
            if near is not None:
                touched.append(self._arguments(term, near))
            planes = [term.plane(x, side) for x in touched or [(term.low + term.high) / 2]]
            for n, (slopes, intercept) in enumerate(planes):
                is_new = np.ones(len(held), dtype=bool)
                for earlier, _ in planes[:n]:
                    is_new &= np.abs(slopes - earlier).max(axis=1, initial=0.0) > 1e-6
                new = np.flatnonzero(is_new)
                self._add(term.only(new), columns[new], side, (slopes[new], intercept[new]))
            if near is not None and type(term) is OfMany:
                # Or a surplus of power could vanish into losses that are not there.
                x = self._arguments(term, near)
                margin = _LOSS_MARGIN * np.abs(term.value(x))
                tangent = 2 * side * x @ term.matrix, -side * term.value(x) - margin
                self._add(term, columns, side, tangent)

    @staticmethod
    def _arguments(term: Curved, solution: Array) -> Array:
        """Each term's, for each unit of its switch."""
        on = np.maximum(solution[term.switch], _ROUNDING)
        return np.clip(solution[term.variables] / on[:, None], term.low, term.high)

    def refine(self, solution: Array, tolerance: float) -> bool:
        """Adds the planes and covers that a solution is beyond. False if there are none."""
        height = self.milp.height
        count_work(1e-3 + 4e-7 * height)
        for whole, columns in self._terms:
            on, x = solution[whole.switch], self._arguments(whole, solution)
            miss = on * whole.value(x) - solution[columns]
            for side in (_BELOW, _ABOVE):
                at = self._held_from(whole, side)
                at = at[side * miss[at] > tolerance]
                slopes, intercept = whole.only(at).plane(x[at], side)
                reached = (slopes * solution[whole.variables[at]]).sum(axis=1) + intercept * on[at]
                cuts = reached - side * solution[columns[at]] > tolerance
                plane = slopes[cuts], intercept[cuts]
                self._add(whole.only(at[cuts]), columns[at[cuts]], side, plane)
        if self._covers is None:
            self._covers = Covers(self.milp, self._plain_height, self.program.switch)
        self._covers.add_broken(self.milp, solution)
        return self.milp.height > height

    def lifted(self, x: Array) -> Array:
        """A point of the program, with the columns that go with it."""
        full = np.zeros(self.milp.width)
        full[: len(x)], full[self._one] = x, 1.0
        for term, columns in self._terms:
            full[columns] = full[term.switch] * term.value(self._arguments(term, full))
        (start, end), value = self._spans.T, x[self._zoned]
        by_distance = np.lexsort((np.maximum(start - value, value - end), self._zoned))
        nearest = by_distance[np.unique(self._zoned[by_distance], return_index=True)[1]]
        full[self.sides[nearest]] = full[self._switch[self._zoned[nearest]]]
        return full
