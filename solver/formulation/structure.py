"""What a program's rows link. It is read from their terms, so no rule can misstate it."""

from collections.abc import Collection

import numpy as np

from solver.arrays import Indexes, Mask
from solver.keys import LAKE, OUTLET, Owner
from solver.optimize.program import OBJECTIVE, Program
from systems.model.case import GENERATOR_GROUPS, GROUPS


def entries(program: Program) -> tuple[Indexes, Indexes]:
    """The row and the variable of every term."""
    pairs = [(t.row, t.variable) for t in (program.linear, program.curves, program.exponentials)]
    pairs += [(np.repeat(f.rows, len(f.matrix)), f.variables.ravel()) for f in program.forms]
    rows, variables = map(np.concatenate, zip(*pairs, strict=True))
    return rows, variables


def owners_of(program: Program) -> tuple[list[Owner], Indexes]:
    """The owners, and for each key its owner's place among them."""
    places: dict[Owner, int] = {}
    of_key = [places.setdefault(key.owner, len(places)) for key in program.keys]
    return list(places), np.array(of_key)


def spread_in_rows(program: Program, marks: Indexes, counts: Mask) -> tuple[Indexes, Indexes]:
    """The least and the greatest mark in each row, over the variables that count."""
    rows, variables = entries(program)
    rows, values = rows[counts[variables]], marks[variables[counts[variables]]]
    least, most = np.full((2, len(program.row_low)), [[marks.max(initial=0) + 1], [-1]])
    np.minimum.at(least, rows, values)
    np.maximum.at(most, rows, values)
    return least, most


def rows_owned_by(program: Program, kinds: Collection[str]) -> Mask:
    is_owned: Mask = np.array([key.owner.kind in kinds for key in program.keys])[program.row_key]
    return is_owned


def links_plants(program: Program) -> Mask:
    """The rows that tie plants together, such as the balance. A river's own rows do not count."""
    owner = owners_of(program)[1][program.variable_key]
    first, last = spread_in_rows(program, owner, np.ones(len(owner), dtype=bool))
    links: Mask = (first < last) & ~rows_owned_by(program, (*GROUPS, LAKE, OUTLET))
    links[OBJECTIVE] = False
    return links


def links_intervals(program: Program, among: Mask | None = None) -> Mask:
    """The rows that tie variables of different intervals. Those that cannot move do not count."""
    counts = (program.lower < program.upper) & (program.interval >= 0)
    first, last = spread_in_rows(
        program, program.interval, counts if among is None else counts & among
    )
    links: Mask = first < last
    links[OBJECTIVE] = False
    return links


def has_long_memory(program: Program) -> bool:
    """Whether more than ramps and minimum times tie the intervals: a store, a budget or a total."""
    return bool((links_intervals(program) & ~rows_owned_by(program, GENERATOR_GROUPS)).any())
