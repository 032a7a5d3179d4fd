"""A hydro plant's curves read backward."""

from itertools import pairwise

import numpy as np

from solver.arrays import Array, Range
from solver.physics.arrays.curves import OutputCurve
from systems.model.case import Curve, PowerCurve


def output_for(curve: Curve, flow: Array, near: Array, low: Array, high: Array) -> Array:
    """The output in [low, high] at which the curve gives `flow`; of two, the one nearer `near`."""
    if not curve.quad:
        return np.clip((flow - curve.const) / curve.linear if curve.linear else near, low, high)
    root = np.sqrt(np.maximum(curve.linear**2 + 4 * curve.quad * (flow - curve.const), 0.0))
    half = -(curve.linear + np.copysign(root, curve.linear)) / 2
    first, second = half / curve.quad, (curve.const - flow) / np.where(half == 0, np.inf, half)
    kept_first, kept_second = np.clip(first, low, high), np.clip(second, low, high)
    miss_first = np.abs(kept_first - first) + 1e-9 * np.abs(first - near)
    miss_second = np.abs(kept_second - second) + 1e-9 * np.abs(second - near)
    return np.where(miss_first < miss_second, kept_first, kept_second)


def output_along(curve: OutputCurve, flow: Array, near: Array, low: Array, high: Array) -> Array:
    """As `output_for`, on a curve that may have points."""
    terms, points = curve.terms, curve.points
    if not points:
        return output_for(terms, flow, near, low, high)
    steepness = float(np.abs(curve.slope(points.x)).max()) or 1.0
    best, least_miss = near, np.full_like(flow, np.inf)
    for n, ends in enumerate(pairwise([-np.inf, *points.x[1:-1], np.inf])):
        slope = points.slopes[n]
        piece = Curve.model_construct(
            const=terms.const + points.y[n] - slope * points.x[n],
            linear=terms.linear + slope,
            quad=terms.quad,
        )
        output = output_for(piece, flow, near, *(np.clip(end, low, high) for end in ends))
        miss = np.abs(curve(output) - flow) / steepness + 1e-11 * np.abs(output - near)
        best, least_miss = np.where(miss < least_miss, output, best), np.minimum(miss, least_miss)
    return best


def cascade_flows(curve: PowerCurve, volume: Array, near: Array, low: Array, high: Array) -> Range:
    """The discharges that give from `low` to `high` MW. Of two such spans, the one at `near`."""
    const = curve.const + volume * (curve.v + curve.vv * volume)
    linear = curve.q + curve.vq * volume

    def rising_root(power: Array) -> tuple[Array, Array]:
        square = linear**2 + 4 * curve.qq * (power - const)
        root = np.sqrt(np.maximum(square, 0.0))
        flow = (root - linear) / (2 * curve.qq) if curve.qq else (power - const) / linear
        return flow, square

    (least, _), (most, square) = rising_root(low), rising_root(high)
    least = np.where(low > 0, least, -np.inf)
    if curve.qq < 0:
        # Past its peak the curve falls again, as its own mirror image.
        peak = -linear / (2 * curve.qq)
        is_split = square > 0
        least, most = (
            np.where(is_split & (near > peak), 2 * peak - most, least),
            np.where(is_split & (near <= peak), most, 2 * peak - least),
        )
    return np.fmax(least, -np.inf), np.fmin(most, np.inf)
