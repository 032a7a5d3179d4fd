"""The small moves that a schedule's limits leave open, each with its cost and its effects."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes, Mask, sums_by
from solver.optimize.linearisation import Linearisation
from solver.optimize.program import OBJECTIVE, Program
from solver.optimize.restriction import held_limits

_NEAR = 3e-6
"""A scaled value this close to a limit is at it."""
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
    on_valve_point = np.abs(np.sin(angle)) <= _NEAR * frequency
    raising = sums_by(at, np.where(on_valve_point, steepest, slope), len(x))
    lowering = sums_by(at, np.where(on_valve_point, steepest, -slope), len(x))
    return raising, lowering


def _summed(row: Indexes, variable: Indexes, slope: Array) -> tuple[Indexes, Indexes, Array]:
    height = int(row.max(initial=0)) + 1
    keys, places = np.unique(variable * height + row, return_inverse=True)
    sums = sums_by(places, slope, len(keys))
    matters = np.abs(sums) > _NO_EFFECT
    variable, row = np.divmod(keys[matters], height)
    return row, variable, sums[matters]


def _crossable(program: Program, x: Array, binds: Mask) -> list[tuple[int, int]]:
    """Frees the rows of each crossing that x stands on, and gives the rival moves there."""
    rivals: list[tuple[int, int]] = []
    for crossing in program.crossings:
        on_it = (x[crossing.ahead] <= _NEAR) & (np.abs(x[crossing.behind] - crossing.rest) <= _NEAR)
        binds[crossing.rows[:, on_it]] = False
        back = crossing.behind + (len(x) if crossing.rest else 0)
        rivals += zip(crossing.ahead[on_it].tolist(), back[on_it].tolist(), strict=True)
    return rivals


def moves_at(program: Program, x: Array, priced: Indexes) -> Moves:
    """Variable j rises by move j, and falls by move j + len(x).

    The moves after those take up a row's slack: first away from its upper limit, then its lower.
    Only the limits of the `priced` rows will change.
    """
    width, height = len(x), len(program.row_low)
    here = Linearisation.at(program, x)
    value, row, variable, slope = here.value, here.row, here.variable, here.slope
    lower, upper = held_limits(program, x)
    may_rise, may_fall = x < upper - _NEAR, x > lower + _NEAR
    is_equation = program.row_low == program.row_high
    at_high = is_equation | (value >= program.row_high - _NEAR)
    at_low = is_equation | (value <= program.row_low + _NEAR)

    binds = at_high | at_low
    rivals = _crossable(program, x, binds)
    for curve_row, output in program.clipped.items():
        if x[output] > _NEAR or (
            curve_row in program.row_switch and x[program.row_switch[curve_row]] < 0.5
        ):
            continue
        at_low[curve_row] = False
        if value[curve_row] < program.row_high[curve_row] - _NEAR:
            binds[curve_row] = may_rise[output] = False
        else:
            # On the edge, a plant either climbs its curve or sinks below it.
            rivals.append((output, 2 * width + curve_row))

    gradient = sums_by(variable[row == OBJECTIVE], slope[row == OBJECTIVE], width)
    raising, lowering = _ripple_slopes(program, x)
    cost = np.concatenate([gradient + raising, lowering - gradient, np.zeros(2 * height)])
    matters = binds[row] & (may_rise | may_fall)[variable]
    row, variable, slope = _summed(row[matters], variable[matters], slope[matters])

    # A row with one variable that can move is a limit on that variable, and needs no multiplier.
    is_limit = binds & (np.bincount(row, minlength=height) <= 1)
    is_limit[priced] = False
    is_limit[list(program.clipped)] = False
    lone, pushes_up = is_limit[row], slope > 0
    may_rise[variable[lone & np.where(pushes_up, at_high[row], at_low[row])]] = False
    may_fall[variable[lone & np.where(pushes_up, at_low[row], at_high[row])]] = False
    row, variable, slope, binds = row[~lone], variable[~lone], slope[~lone], binds & ~is_limit

    every, has_slack = np.arange(height), binds & (at_high != at_low)
    is_open = np.concatenate([may_rise, may_fall, has_slack & at_high, has_slack & at_low])
    move = np.concatenate([variable, variable + width, 2 * width + np.arange(2 * height)])
    row = np.concatenate([row, row, every, every])
    factor = np.concatenate([slope, -slope, np.ones(height), -np.ones(height)])
    move, row, factor = (entries[is_open[move]] for entries in (move, row, factor))
    size = np.zeros(len(cost))
    np.maximum.at(size, move, np.abs(factor))
    size[size == 0] = 1.0
    pairs = np.array(rivals, dtype=np.intp).reshape(-1, 2)
    pairs = pairs[is_open[pairs].all(axis=1)]
    is_smooth = may_rise & may_fall & (raising == -lowering) & ~np.isin(range(width), pairs % width)
    opposites = np.add.outer(np.flatnonzero(is_smooth), [0, width])
    return Moves(cost * is_open / size, move, row, factor / size[move], binds, pairs, opposites)
