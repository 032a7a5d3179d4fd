"""Small fuzzy rule tables."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Array


def infer(error: Array, peaks: Sequence[float], verdicts: Sequence[float]) -> Array:
    """Rules "if the error is near this peak, then that verdict", on a logarithmic scale.

    With triangular memberships that sum to one, the rules' weighted mean is an interpolation.
    """
    return np.interp(np.log10(np.maximum(np.abs(error), 1e-300)), np.log10(peaks), verdicts)


def acceleration_change(error: Array, before: Array) -> Array:
    """What multiplies a plant's acceleration factor, given its last two water errors."""
    left = error / np.where(before == 0, np.inf, before)
    small_medium_large = (0.1, 0.5, 1.0)
    same_sign = infer(left, small_medium_large, (1.0, 1.3, 1.6))
    changed_sign = infer(left, small_medium_large, (0.9, 0.65, 0.45))
    return np.where(left < 0, changed_sign, same_sign)


def swarm_coefficients(error: Array) -> tuple[Array, Array, Array]:
    """w, c1 and c2, from each particle's relative balance error."""
    small_medium_large = (1e-4, 1e-2, 1e-1)
    return (
        infer(error, small_medium_large, (1.0, 0.95, 0.9)),
        infer(error, small_medium_large, (1.0, 1.5, 2.0)),
        infer(error, small_medium_large, (1.0, 1.5, 2.0)),
    )
