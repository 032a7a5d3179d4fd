"""A few straight lines that stay above a set of points."""

import numpy as np

from solver.arrays import Array


def _upper_corners(x: Array, y: Array) -> Array:
    """Of the points' convex hull, from left to right."""
    corners: list[tuple[float, float]] = []
    for point in sorted(zip(x.tolist(), y.tolist(), strict=True)):
        while corners and corners[-1][0] == point[0]:
            corners.pop()
        while len(corners) > 1:
            (x0, y0), (x1, y1) = corners[-2:]
            if (y1 - y0) * (point[0] - x0) > (point[1] - y0) * (x1 - x0):
                break
            corners.pop()
        corners.append(point)
    return np.array(corners).T


def lines_above(x: Array, y: Array, tolerance: float, most: int) -> list[tuple[float, float]]:
    """Slopes and intercepts. Sides of the hull are added until the lowest of them is nowhere more
    than `tolerance` above it, or there are `most`."""
    across, up = _upper_corners(x, y)
    if len(across) < 2:
        return [(0.0, float(up[0]))]
    slopes = np.diff(up) / np.diff(across)
    intercepts = (y - slopes[:, None] * x).max(axis=1)
    grid = np.union1d(across, np.linspace(across[0], across[-1], 60))
    gaps = slopes[:, None] * grid + intercepts[:, None] - np.interp(grid, across, up)
    chosen, left = list[int](), np.full(len(grid), np.inf)
    while len(chosen) < most and left.max() > tolerance:
        chosen.append(best := int(np.square(np.minimum(gaps, left)).sum(axis=1).argmin()))
        left = np.minimum(left, gaps[best])
    return [(float(slopes[n]), float(intercepts[n])) for n in dict.fromkeys(chosen)]


def lines_below(x: Array, y: Array, tolerance: float, most: int) -> list[tuple[float, float]]:
    return [(-slope, -intercept) for slope, intercept in lines_above(x, -y, tolerance, most)]
