"""A program's rows at one point: their values, their slopes and their curvature."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes, Mask, sums_by
from solver.optimize.program import OBJECTIVE, Program
from solver.optimize.tables import Corners

Entries = tuple[Indexes, Indexes, Array]
"""Of a sparse matrix: rows, columns and values. Entries in one place add up."""


@dataclass(frozen=True)
class Linearisation:
    """Each row's value; then the row, variable and slope of each term. Ripples are left out."""

    value: Array
    row: Indexes
    variable: Indexes
    slope: Array
    bend: Array
    """The second derivative of each term of a table, and 0 for the rest."""

    @classmethod
    def at(cls, program: Program, x: Array) -> Linearisation:
        linear, curves, waves = program.linear, program.curves, program.exponentials
        factor, bent = linear.coefficients[0], curves.coefficients[0] * x[curves.variable]
        grown = waves.coefficients[0] * np.exp(waves.coefficients[1] * x[waves.variable])
        grown *= program.is_on(x)[waves.variable]
        terms = [
            (linear.row, linear.variable, factor * x[linear.variable], factor),
            (curves.row, curves.variable, bent * x[curves.variable], 2 * bent),
            (waves.row, waves.variable, grown, grown * waves.coefficients[1]),
        ]
        for form in program.forms:
            at = form.variables.ravel()
            half_slope = (x[form.variables] @ form.matrix).ravel()
            rows = np.repeat(form.rows, len(form.matrix))
            terms.append((rows, at, half_slope * x[at], 2 * half_slope))
        bends = [np.zeros(sum(len(term[0]) for term in terms))]
        for table in program.tables:
            own = table.slopes(x)
            for n, at in enumerate(table.variables.T):
                terms.append((table.rows, at, own.value * (n == 0), own.slope[n]))
                bends.append(own.bend[n])
        row, variable, value, slope = map(np.concatenate, zip(*terms, strict=True))
        values = sums_by(row, value, len(program.row_low))
        return cls(values, row, variable, slope, np.concatenate(bends))

    def gradient(self, multipliers: Array, width: int) -> Array:
        """Of the rows' sum, each row times its multiplier."""
        return sums_by(self.variable, multipliers[self.row] * self.slope, width)

    def violation(self, program: Program, step: Array | None = None) -> float:
        """The worst of any row; after a step, as the slopes foresee it."""
        value = self.value
        if step is not None:
            value = value + sums_by(self.row, self.slope * step[self.variable], len(value))
        beyond = np.maximum(program.row_low - value, value - program.row_high)
        return float(beyond[OBJECTIVE + 1 :].max(initial=0.0))


def nearest_corners(program: Program, x: Array) -> Corners:
    """Of all the tables."""
    none = np.zeros(0, dtype=np.intp)
    found = [Corners(none, none, np.zeros(0), np.zeros(0), none > 0, np.zeros(0))]
    found += [corners for table in program.tables for corners in table.nearest_corners(x)]
    return Corners(*map(np.concatenate, zip(*found, strict=True)))


def upward_curvature(
    program: Program, x: Array, here: Linearisation, multipliers: Array
) -> Entries:
    """The Hessian of the Lagrangian, without the part of each term that bends downward."""
    curves, waves = program.curves, program.exponentials
    amplitude, rate = waves.coefficients
    of_waves = multipliers[waves.row] * amplitude * rate**2 * np.exp(rate * x[waves.variable])
    of_curves = 2 * multipliers[curves.row] * curves.coefficients[0]
    of_tables = np.maximum(multipliers[here.row] * here.bend, 0.0)
    bent = here.variable[of_tables > 0]
    parts = [
        (bent, bent, of_tables[of_tables > 0]),
        (curves.variable, curves.variable, np.maximum(of_curves, 0.0)),
        (waves.variable, waves.variable, np.maximum(of_waves, 0.0)),
    ]
    for form in program.forms:
        bends, axes = np.linalg.eigh(form.matrix)
        weighted = np.maximum(2 * multipliers[form.rows, None] * bends, 0.0)
        blocks = (axes * weighted[:, None, :]) @ axes.T
        first, second = np.broadcast_arrays(form.variables[:, :, None], form.variables[:, None, :])
        parts.append((first.ravel(), second.ravel(), blocks.ravel()))
    first, second, values = map(np.concatenate, zip(*parts, strict=True))
    return first, second, values


def curved_variables(program: Program, rows: Mask | None = None) -> Mask:
    """Those that stand in a term which is not linear, in any row or in some."""
    is_curved = np.zeros(len(program.lower), dtype=bool)
    rows = np.ones(len(program.row_low), dtype=bool) if rows is None else rows
    for terms in (program.curves, program.exponentials):
        is_curved[terms.variable[rows[terms.row]]] = True
    for form in program.forms:
        is_curved[form.variables[rows[form.rows]][:, form.matrix.any(axis=0)]] = True
    for table in program.tables:
        is_curved[table.variables[rows[table.rows]]] = True
    return is_curved


def curved_rows(program: Program) -> Indexes:
    """Those with a term that is not linear, but for the objective."""
    rows = [program.curves.row, program.exponentials.row]
    rows += [form.rows for form in program.forms] + [table.rows for table in program.tables]
    return np.setdiff1d(np.concatenate(rows), [OBJECTIVE])
