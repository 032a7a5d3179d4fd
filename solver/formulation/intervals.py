"""Pairs of intervals that lie within some hours of each other."""

import numpy as np

from solver.arrays import Array, Indexes, Mask
from solver.physics.arrays.commitment import TIME_TOLERANCE


def pairs_within(
    edges: Array, hours: float, *, to_the_end: bool = False
) -> tuple[Indexes, Indexes]:
    """Each interval with itself, and with every earlier one that began less than `hours` before
    it began, or before it ends. Gives the earlier ones, and the later."""
    each = np.arange(len(edges) - 1)
    times = edges[1:] if to_the_end else edges[:-1]
    first = np.minimum(np.searchsorted(edges, times - hours + TIME_TOLERANCE, "right"), each)
    counts = each - first + 1
    later = np.repeat(each, counts)
    return later - (np.repeat(np.cumsum(counts), counts) - 1 - np.arange(len(later))), later


def with_no_outage(is_out: Mask, earlier: Indexes, later: Indexes) -> tuple[Indexes, Indexes]:
    """The pairs with no outage after the earlier interval, up to and with the later."""
    outages = np.cumsum(is_out)
    is_clear = outages[earlier] == outages[later]
    return earlier[is_clear], later[is_clear]
