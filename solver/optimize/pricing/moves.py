"""The small moves that a schedule's limits leave open, each with its cost and its effects."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes, Mask, sums_by
from solver.optimize.linearisation import Linearisation, nearest_corners
from solver.optimize.program import AT_A_LIMIT, OBJECTIVE, Program
from solver.optimize.restriction import held_limits
from solver.optimize.terms import Kind

_NO_EFFECT = 1e-7
"""A slope below this is rounding, as at the top of a power curve."""


@dataclass(frozen=True)
class Moves:
    """Move m may be made by any amount from 0 up, at `cost[m]` for each unit.

    Entry e says that move `move[e]` adds `factor[e]` to row `row[e]`. Only rows that bind have
    entries, and each move's largest factor is 1 or −1.
    """

    cost: Array
    move: Indexes
    row: Indexes
    factor: Array
    binds: Mask
    rivals: Indexes
    """Pairs of moves of which only one may be made."""
    opposites: Indexes
    """Pairs of moves of which each just undoes the other."""


def _ripple_slopes(program: Program, x: Array) -> tuple[Array, Array]:
    """What the ripples add to the cost of raising each variable, and of lowering it."""
    at = program.curves.variable
    _, height, frequency, origin = program.curves.coefficients
    angle, steepest = frequency * (x[at] - origin), height * frequency
    slope = steepest * np.cos(angle) * np.sign(np.sin(angle))
    on_valve_point = np.abs(np.sin(angle)) <= AT_A_LIMIT * frequency
    raising = sums_by(at, np.where(on_valve_point, steepest, slope), len(x))
    lowering = sums_by(at, np.where(on_valve_point, steepest, -slope), len(x))
    return raising, lowering


def _summed(row: Indexes, variable: Indexes, slopes: Array) -> tuple[Indexes, Indexes, Array]:
    height = int(row.max(initial=0)) + 1
    keys, places = np.unique(variable * height + row, return_inverse=True)
    sums = np.array([sums_by(places, each, len(keys)) for each in slopes])
    matters = np.abs(sums).max(axis=0) > _NO_EFFECT
    variable, row = np.divmod(keys[matters], height)
    return row, variable, sums[:, matters]


def _slopes_each_way(
    program: Program, x: Array, here: Linearisation
) -> tuple[Indexes, Indexes, Array]:
    """Each term's row and variable; and its slopes up and down, which differ at a corner."""
    corners = nearest_corners(program, x)
    on_it = corners.distance <= AT_A_LIMIT
    jumps = corners.jump * np.array([corners.is_ahead, corners.is_ahead - 1.0])
    return (
        np.append(here.row, corners.row[on_it]),
        np.append(here.variable, corners.variable[on_it]),
        np.hstack([[here.slope, here.slope], jumps[:, on_it]]),
    )


def _crossable(
    program: Program, x: Array, binds: Mask, *, holds_sides: bool
) -> list[tuple[int, int]]:
    """Frees the rows of each crossing that x stands on, and gives the rival moves there."""
    rivals: list[tuple[int, int]] = []
    for crossing in program.crossings:
        on_it = crossing.are_met_at(x, AT_A_LIMIT)
        on_it &= ~(holds_sides & (program.kind[crossing.binary] == Kind.WHOLE))
        binds[crossing.rows[:, on_it]] = False
        back = crossing.behind + (len(x) if crossing.rest else 0)
        rivals += zip(crossing.ahead[on_it].tolist(), back[on_it].tolist(), strict=True)
    return rivals


def moves_at(
    program: Program,
    x: Array,
    priced: Indexes,
    extra_costs: Array | float = 0.0,
    *,
    holds_sides: bool = False,
) -> Moves:
    """Variable j rises by move j, and falls by move j + len(x).

    The moves after those take up a row's slack: first away from its upper limit, then its lower.
    Only the limits of the `priced` rows will change. If it `holds_sides`, no move crosses a
    corner that bends the wrong way.
    """
    width, height = len(x), len(program.row_low)
    here = Linearisation.at(program, x)
    value, (row, variable, slopes) = here.value, _slopes_each_way(program, x, here)
    lower, upper = held_limits(program, x)
    # Damped steps end further from a limit that presses only lightly.
    near = 10 * AT_A_LIMIT if program.tables else AT_A_LIMIT
    may_rise, may_fall = x < upper - near, x > lower + near
    is_equation = program.row_low == program.row_high
    at_high = is_equation | (value >= program.row_high - near)
    at_low = is_equation | (value <= program.row_low + near)

    binds = at_high | at_low
    rivals = _crossable(program, x, binds, holds_sides=holds_sides)
    for curve_row, output in program.clipped.items():
        if x[output] > AT_A_LIMIT or (
            curve_row in program.row_switch and x[program.row_switch[curve_row]] < 0.5
        ):
            continue
        at_low[curve_row] = False
        if value[curve_row] < program.row_high[curve_row] - AT_A_LIMIT:
            binds[curve_row] = may_rise[output] = False
        else:
            # On the edge, a plant either climbs its curve or sinks below it.
            rivals.append((output, 2 * width + curve_row))

    is_cost, (raising, lowering) = row == OBJECTIVE, _ripple_slopes(program, x)
    upward, downward = extra_costs + np.array(
        [sums_by(variable[is_cost], s[is_cost], width) for s in slopes]
    )
    cost = np.concatenate([upward + raising, lowering - downward, np.zeros(2 * height)])
    matters = binds[row] & (may_rise | may_fall)[variable]
    row, variable, slopes = _summed(row[matters], variable[matters], slopes[:, matters])
    is_at_a_corner = np.isin(np.arange(width), variable[slopes[0] != slopes[1]])

    if not np.any(extra_costs):
        # On a table's corner that bends the wrong way, going both ways at once would gain.
        rivals += ((j, j + width) for j in np.flatnonzero(is_at_a_corner).tolist())

    # A row with one variable that can move is a limit on that variable, and needs no multiplier.
    is_limit = binds & (np.bincount(row, minlength=height) <= 1)
    is_limit[priced] = False
    is_limit[list(program.clipped)] = False
    lone, (rise_adds, fall_takes) = is_limit[row], slopes > 0
    may_rise[variable[lone & np.where(rise_adds, at_high[row], at_low[row])]] = False
    may_fall[variable[lone & np.where(fall_takes, at_low[row], at_high[row])]] = False
    row, variable, slopes, binds = row[~lone], variable[~lone], slopes[:, ~lone], binds & ~is_limit

    every, has_slack = np.arange(height), binds & (at_high != at_low)
    is_open = np.concatenate([may_rise, may_fall, has_slack & at_high, has_slack & at_low])
    move = np.concatenate([variable, variable + width, 2 * width + np.arange(2 * height)])
    row = np.concatenate([row, row, every, every])
    factor = np.concatenate([slopes[0], -slopes[1], np.ones(height), -np.ones(height)])
    move, row, factor = (entries[is_open[move]] for entries in (move, row, factor))
    size = np.zeros(len(cost))
    np.maximum.at(size, move, np.abs(factor))
    size[size == 0] = 1.0
    pairs = np.array(rivals, dtype=np.intp).reshape(-1, 2)
    pairs = pairs[is_open[pairs].all(axis=1)]
    is_smooth = may_rise & may_fall & (cost[:width] == -cost[width : 2 * width]) & ~is_at_a_corner
    is_smooth &= ~np.isin(range(width), pairs % width)
    opposites = np.add.outer(np.flatnonzero(is_smooth), [0, width])
    return Moves(cost * is_open / size, move, row, factor / size[move], binds, pairs, opposites)
