"""A lower bound from a smooth solve's multipliers, valid however that solve ended.

For any multipliers of the right signs, the least of the Lagrangian over the box is a bound.
That least is bounded in turn by the tangent at the solution, plus the worst downward curvature
that the box holds. On a convex problem there is none, and the bound meets the optimum.
Ripples are left out, as they only add, and zones are ignored.
"""

import numpy as np

from solver.arrays import Array
from solver.optimize.program import OBJECTIVE, Program

_MOST_MULTIPLIER = 1e7
"""Scaled multipliers are near 1. Beyond this, limits repeat each other and rounding rules."""


def lagrangian_bound(
    program: Program, x: Array, multipliers: Array, low: Array, high: Array
) -> float:
    if np.abs(multipliers).max() > _MOST_MULTIPLIER:
        return -np.inf
    weight, clipped = multipliers.copy(), list(program.clipped)
    weight[clipped] = np.maximum(weight[clipped], 0.0)
    limit = np.where(weight > 0, program.row_high, program.row_low)
    weight[np.isinf(limit)] = 0.0
    value = -float(weight @ np.where(np.isinf(limit), 0.0, limit))
    weight[OBJECTIVE] = 1.0
    x, count = np.clip(x, low, high), len(x)

    terms = program.linear
    slope = np.bincount(terms.variable, weight[terms.row] * terms.coefficients[0], count).astype(
        float
    )
    # Terms cancel, so rounding goes by their own sizes and not by their sum's.
    sizes = weight[terms.row] * terms.coefficients[0] * (np.abs(x) + high - low)[terms.variable]
    rounding = 1e-15 * float(np.abs(sizes).sum())
    terms = program.curves
    bend = np.bincount(terms.variable, weight[terms.row] * terms.coefficients[0], count).astype(
        float
    )
    value += slope @ x + bend @ x**2
    slope += 2 * bend * x

    terms = program.exponentials
    at = terms.variable
    size = weight[terms.row] * terms.coefficients[0]
    rate = terms.coefficients[1]
    here, ends = size * np.exp(rate * x[at]), size * np.exp(rate * np.array([low[at], high[at]]))
    value += here.sum()
    slope += np.bincount(at, here * rate, count)
    bend += np.bincount(at, ends.min(axis=0) * rate**2 / 2, count)

    for form in program.forms:
        at, weights = form.variables, weight[form.rows]
        half_slope = x[at] @ form.matrix * weights[:, None]
        value += (half_slope * x[at]).sum()
        np.add.at(slope, at, 2 * half_slope)
        # Measured across the box, so that a narrow variable's curvature counts for little.
        width = np.maximum((high - low)[at], 1e-6)
        matrices = weights[:, None, None] * form.matrix * width[:, :, None] * width[:, None, :]
        np.add.at(bend, at, np.minimum(np.linalg.eigvalsh(matrices)[:, :1], 0.0) / width**2)

    inner = np.clip(-slope / (2 * np.where(bend > 0, bend, np.inf)), low - x, high - x)
    steps = np.array([low - x, high - x, inner])
    value += (steps * (slope + bend * steps)).min(axis=0).sum()
    value -= rounding + 1e-12 * (1 + abs(value))
    return program.natural(value) if np.isfinite(value) else -np.inf


def termwise_bound(program: Program) -> float:
    """Each term of the objective at its least. It is exact where nothing need cost anything."""
    low, high = program.box_low, program.box_high
    linear, curves, waves = (
        terms.only(terms.row == OBJECTIVE, np.zeros(1, dtype=np.intp))
        for terms in (program.linear, program.curves, program.exponentials)
    )
    factor = linear.coefficients[0]
    quad = curves.coefficients[0]
    amplitude, rate = waves.coefficients
    with np.errstate(all="ignore"):
        least = np.concatenate(
            [
                np.minimum(factor * low[linear.variable], factor * high[linear.variable]),
                np.minimum(quad, 0.0) * np.maximum(-low, high)[curves.variable] ** 2,
                np.minimum(amplitude, 0.0)
                * np.exp(np.maximum(rate * low[waves.variable], rate * high[waves.variable])),
            ]
        )
        rounding = 1e-12 * (np.abs(least).sum() * program.objective_scale + abs(program.offset))
        return float(program.natural(least.sum()) - rounding)
