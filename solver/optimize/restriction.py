"""What is left of a program once its whole numbers are held."""

import copy
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes, Mask, sums_by
from solver.optimize.program import ALWAYS, OBJECTIVE, Program
from solver.optimize.terms import Form, Kind

_PASSES = 8
_ROUNDING, _CONFLICT = 1e-11, 1e-7


@dataclass(frozen=True)
class Restriction:
    program: Program
    """It has the same variables, many of them fixed, and fewer rows."""
    new_row: Indexes
    """Of each row of the whole program; −1 for one that is gone."""


def held_limits(program: Program, x: Array, is_loose: Mask | None = None) -> tuple[Array, Array]:
    """The variables' limits, with each whole number and each side of a zone as x has it."""
    lower, upper = program.lower.copy(), program.upper.copy()
    switched = np.flatnonzero(program.switch != ALWAYS)
    is_on = x[program.switch[switched]] > 0.5
    lower[switched] = np.where(is_on, program.on_low[switched], 0.0)
    upper[switched] = np.where(is_on, program.on_high[switched], 0.0)
    lower, upper = program.limits_between_zones(x, lower, upper)
    is_held = program.kind != Kind.CONTINUOUS
    if is_loose is not None:
        is_held &= ~is_loose
    lower[is_held] = upper[is_held] = np.round(x[is_held])
    return lower, upper


def _is_curved(program: Program, lower: Array, upper: Array) -> tuple[Mask, Mask]:
    """The rows that have a nonlinear term, and those in which such a term can still change."""
    ever, still = np.zeros((2, len(program.row_low)), dtype=bool)
    is_free = lower < upper
    for terms in (program.curves, program.exponentials):
        ever[terms.row] = True
        still[terms.row[is_free[terms.variable]]] = True
    for form in program.forms:
        ever[form.rows] = True
        still[form.rows[is_free[form.variables].any(axis=1)]] = True
    for table in program.tables:
        is_on = (table.switch == ALWAYS) | (upper[table.switch] > 0.5)
        ever[table.rows[is_on]] = True
        still[table.rows[is_on & is_free[table.variables].any(axis=1)]] = True
    ever[[OBJECTIVE, *program.clipped]] = True
    return ever, still


def _simplify(program: Program, lower: Array, upper: Array) -> Mask | None:
    """Turns rows that leave no room, or have one variable, into limits, in place.

    IPOPT needs room inside its rows. Gives the rows that remain; None if they cannot be kept.
    """
    count, is_curved = len(program.row_low), _is_curved(program, lower, upper)[0]
    remains = np.ones(count, dtype=bool)
    row, x, factor = program.linear.row, program.linear.variable, program.linear.coefficients[0]
    for _ in range(_PASSES):
        is_open = remains[row] & ~is_curved[row]
        row, x, factor = row[is_open], x[is_open], factor[is_open]
        is_free, ends = (lower < upper)[x], (factor * lower[x], factor * upper[x])
        least, most = (sums_by(row, pick(*ends), count) for pick in (np.minimum, np.maximum))
        is_linear = remains & ~is_curved
        is_broken = (least > program.row_high + _CONFLICT) | (most < program.row_low - _CONFLICT)
        if (is_linear & is_broken).any():
            return None
        is_alone = np.bincount(row[is_free], minlength=count) <= 1
        is_pressed = least >= program.row_high - _ROUNDING
        is_stretched = most <= program.row_low + _ROUNDING
        is_idle = (least >= program.row_low) & (most <= program.row_high)
        is_gone = is_linear & (is_alone | is_pressed | is_stretched | is_idle)
        if not is_gone.any():
            break
        remains &= ~is_gone
        forced = is_free & (is_pressed | is_stretched)[row]
        at = x[forced]
        stays_low = is_pressed[row[forced]] == (factor[forced] > 0)
        alone = is_free & ~forced & is_alone[row]
        fixed = sums_by(row[~is_free], ends[0][~is_free], count)
        a, b = (
            (edge - fixed)[row[alone]] / factor[alone]
            for edge in (program.row_low, program.row_high)
        )
        stops = np.where(stays_low, lower[at], upper[at])
        np.maximum.at(lower, np.append(x[alone], at), np.append(np.minimum(a, b), stops))
        np.minimum.at(upper, np.append(x[alone], at), np.append(np.maximum(a, b), stops))
        if (lower > upper + _CONFLICT).any():
            return None
        is_pinned = upper - lower < _ROUNDING
        lower[is_pinned] = upper[is_pinned]
    return remains


def restricted(program: Program, x: Array, is_loose: Mask | None = None) -> Restriction | None:
    """None if the whole numbers of x plainly admit no solution. Loose ones are relaxed."""
    lower, upper = held_limits(program, x, is_loose)
    is_outside = (lower < program.lower - _CONFLICT) | (upper > program.upper + _CONFLICT)
    if is_outside.any() or (remains := _simplify(program, lower, upper)) is None:
        return None
    is_free = lower < upper
    has_free = _is_curved(program, lower, upper)[1]
    has_free[program.linear.row[is_free[program.linear.variable]]] = True
    remains &= has_free
    remains[OBJECTIVE] = True
    new_row = np.where(remains, np.cumsum(remains) - 1, -1)
    is_on = program.is_on(x)

    part = copy.copy(program)
    part.lower, part.upper, part.kind = lower, upper, np.zeros_like(program.kind)
    part.row_low, part.row_high = program.row_low[remains], program.row_high[remains]
    part.linear = program.linear.only(remains[program.linear.row], new_row)
    part.curves, part.exponentials = (
        terms.only(remains[terms.row] & is_on[terms.variable], new_row)
        for terms in (program.curves, program.exponentials)
    )
    part.forms = [
        Form(new_row[form.rows[kept]], form.variables[kept], form.matrix)
        for form in program.forms
        if (kept := remains[form.rows]).any()
    ]
    part.tables = [
        table.only(kept, new_row)
        for table in program.tables
        if (
            kept := remains[table.rows] & ((table.switch == ALWAYS) | (x[table.switch] > 0.5))
        ).any()
    ]
    part.zones = {}
    part.clipped = {int(new_row[row]): p for row, p in program.clipped.items() if remains[row]}
    return Restriction(part, new_row)
