"""Units that enter every row of a program alike, so that swapping them changes nothing.

That is read from the program, and not from the case, where a rule elsewhere could tell them apart.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from solver.arrays import Indexes, sums_by
from solver.formulation.structure import links_intervals, owners_of, spread_in_rows
from solver.keys import Key, Owner
from solver.optimize.program import ALWAYS, OBJECTIVE, Program
from solver.optimize.terms import Form


@dataclass(frozen=True)
class Unit:
    """Twins have their variables, and their rows, in the same order."""

    owner: Owner
    variables: Indexes
    rows: Indexes
    """Those that hold its variables alone, whoever stated them."""


def _candidates(program: Program) -> list[list[Unit]]:
    """Thermal units and turbines, grouped by a few sums that twins must share."""
    owners, of_key = owners_of(program)
    owner, linear = of_key[program.variable_key], program.linear
    sums = np.column_stack(
        [
            np.bincount(owner, minlength=len(owners)),
            sums_by(owner[linear.variable], np.abs(linear.coefficients[0]), len(owners)),
        ]
    )
    alike: dict[bytes, list[int]] = {}
    for n, (kind, _) in enumerate(owners):
        if kind in ("thermal", "turbines"):
            alike.setdefault(sums[n].round(9).tobytes(), []).append(n)
    groups = [group for group in alike.values() if len(group) > 1]
    if not groups:
        return []
    first, last = spread_in_rows(program, owner, np.ones(len(owner), dtype=bool))
    sole_owner = np.where(first == last, first, -1)
    sole_owner[OBJECTIVE] = -1
    return [
        [
            Unit(owners[n], np.flatnonzero(owner == n), np.flatnonzero(sole_owner == n))
            for n in group
        ]
        for group in groups
    ]


def _likeness(program: Program, unit: Unit) -> bytes:
    """All that the program says of a unit, with its own variables and rows numbered from 0."""
    place = np.full(len(program.lower), -1)
    place[unit.variables] = np.arange(len(unit.variables))
    label = np.arange(len(program.row_low))
    label[unit.rows] = -1 - np.arange(len(unit.rows))
    switch = program.switch[unit.variables]
    facts = (program.lower, program.upper, program.box_low, program.box_high, program.scale)
    facts += (program.on_low, program.on_high, program.interval, program.kind)  # type: ignore[assignment]
    parts = [fact[unit.variables] for fact in facts]
    parts += [np.where(switch == ALWAYS, -2, place[switch])]
    rows = unit.rows
    if unit.owner.kind == "turbines":
        # Like turbines seldom end a day alike. Their sum is a relaxation all the same.
        rows = rows[~np.isin(rows, program.rows_of(Key("on", unit.owner)))]
    parts += [program.row_low[rows], program.row_high[rows]]
    for terms in (program.linear, program.curves, program.exponentials):
        at = np.flatnonzero(place[terms.variable] >= 0)
        table = np.vstack(
            [label[terms.row[at]], place[terms.variable[at]], terms.coefficients[:, at]]
        )
        parts += [table[:, np.lexsort(table)], np.array([len(at)])]
    zones = [program.zones.get(x) for x in unit.variables.tolist()] if program.zones else None
    return b"".join(part.tobytes() for part in parts) + repr(zones).encode()


def _is_kept_by_swap(program: Program, form: Form, first: Unit, second: Unit) -> bool:
    """Even by a swap in one interval alone."""
    swapped = np.arange(len(program.lower))
    swapped[first.variables], swapped[second.variables] = second.variables, first.variables
    after = swapped[form.variables]
    if np.array_equal(after, form.variables):
        return True
    is_same_column = (after[:, :, None] == form.variables[:, None, :]).all(axis=0)
    order, when = is_same_column.argmax(axis=1), program.interval[form.variables]
    is_whole = is_same_column.any(axis=1).all() and (when == when[:, :1]).all()
    return bool(is_whole) and np.array_equal(form.matrix[np.ix_(order, order)], form.matrix)


def twins_of(program: Program) -> list[list[Unit]]:
    """Sets of two or more, in which any unit can swap its whole schedule with the next."""
    found: list[list[Unit]] = []
    for candidates in _candidates(program):
        alike: dict[bytes, list[Unit]] = {}
        for unit in candidates:
            alike.setdefault(_likeness(program, unit), []).append(unit)
        for units in alike.values():
            found.append(units[:1])
            for first, second in pairwise(units):
                if all(_is_kept_by_swap(program, form, first, second) for form in program.forms):
                    found[-1].append(second)
                else:
                    found.append([second])
    return [units for units in found if len(units) > 1]


def ordered_outputs(program: Program) -> list[tuple[int, int]]:
    """Pairs of variables: some optimum has the first at least as high as the second.

    Twins that no row of their own ties across time can swap in any one interval. Ordering them
    spares the proof every mirror image.
    """
    pairs: list[tuple[int, int]] = []
    twins = twins_of(program)
    links = links_intervals(program) if twins else np.zeros(0, dtype=bool)
    for units in twins:
        has_switch = (program.switch[units[0].variables] != ALWAYS).any()
        if units[0].owner.kind == "thermal" and not (has_switch or links[units[0].rows].any()):
            outputs = [program.variables_of(Key("power", unit.owner)).tolist() for unit in units]
            pairs += (pair for a, b in pairwise(outputs) for pair in zip(a, b, strict=True))
    return pairs
