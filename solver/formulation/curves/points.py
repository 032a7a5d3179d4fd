"""Tabulated curves: an output as a sum of straight pieces, which fill in order."""

import numpy as np

from solver.arrays import Array, Indexes, Mask
from solver.formulation.statement import Statement
from solver.keys import Key
from solver.optimize.terms import Crossings, Kind
from solver.physics.arrays.curves import Points

_NARROW = 0.01
"""Of its variable's scale."""


def add_crossing(
    model: Statement, key: Key, kind: Kind, ahead: Indexes, behind: Indexes, *, is_rest_full: bool
) -> Indexes:
    """Binaries that let `ahead` leave 0 only while `behind` is full, or else empty."""
    program = model.program
    scale_ahead, scale_behind = (float(program.scale[x[0]]) for x in (ahead, behind))
    most_ahead, most_behind = (
        float(program.upper[x[0]] * program.scale[x[0]]) for x in (ahead, behind)
    )
    binary = program.variables(key, model.every, 1.0, (0, 1), kind=kind)
    opening = model.inequalities(key, scale_ahead, (ahead, 1.0), (binary, -most_ahead))
    closing = model.inequalities(
        key, scale_behind, (behind, -1.0 if is_rest_full else 1.0), (binary, most_behind)
    )
    if not is_rest_full:
        program.add_constant(closing, -most_behind)
    rest = float(program.upper[behind[0]]) if is_rest_full else 0.0
    program.crossings.append(Crossings(binary, ahead, behind, rest, np.array([opening, closing])))
    return binary


def add_pieces(model: Statement, key: Key, widths: Array, scale: float) -> Indexes:
    """(piece, interval). A narrow one has its own scale, or the tolerance would swallow it."""
    scales = np.minimum(scale, np.where(widths > 0, widths / _NARROW, scale))
    return np.array(
        [
            model.program.variables(key, model.every, own, (0, width))
            for width, own in zip(widths, scales.tolist(), strict=True)
        ]
    )


def state_pieces(model: Statement, row: int, points: Points, *, is_cost: bool) -> None:
    """The pieces of a convex cost fill in order unforced. Water may be worth wasting."""
    system, program, scale = model.system, model.program, model.power_scale(row)
    edges = points.edges(system.p_min[row, 0], system.p_max[row, 0])
    if len(edges) < 3:
        return
    widths, key = np.diff(edges), model.key("piece", row)
    pieces = add_pieces(model, key, widths, scale)
    rows = program.equations(key, model.every, scale, 0.0)
    program.add_linear(rows, model.generation[row], -1.0)
    program.add_linear(rows, pieces, 1.0)
    model.add_while_on(rows, row, edges[0])
    model.segments[row] = edges, pieces
    model.follow(pieces, lambda it: np.clip(it.power[row] - edges[:-1, None], 0.0, widths[:, None]))
    bends_down = is_concave_at(points, edges)
    if is_cost and not bends_down.any():
        return
    binaries = [
        add_crossing(
            model, key, Kind.WHOLE if bends else Kind.LAZY, ahead, behind, is_rest_full=True
        )
        for bends, behind, ahead in zip(bends_down, pieces, pieces[1:], strict=False)
    ]
    model.follow(
        np.array(binaries), lambda it: np.where(it.power[row] > edges[1:-1, None], 1.0, 0.0)
    )


def is_concave_at(points: Points, edges: Array) -> Mask:
    """For each inner edge. Rounding in equal slopes is no bend, and costs a bound nothing."""
    slopes = points.slope(edges[:-1])
    bends: Mask = np.diff(slopes) < -1e-12 * np.abs(slopes).max()
    return bends


def add_points(
    model: Statement, rows: Indexes | int, row: int, points: Points, factor: Array | float
) -> None:
    """Adds factor × the points' value at a plant's output, while it is on."""
    lowest = model.system.p_min[row]
    if row in model.segments:
        edges, pieces = model.segments[row]
        model.program.add_linear(rows, pieces, factor * points.slope(edges[:-1, None]))
        model.add_while_on(rows, row, factor * points(lowest))
    else:
        model.program.add_linear(rows, model.generation[row], factor * points.slope(lowest))
        model.add_while_on(rows, row, factor * (points(lowest) - lowest * points.slope(lowest)))
