"""Efficiency tables as they come: in per cent or as shares, against flow or against MW."""

from collections.abc import Sequence

from systems.model.water_units import converted

KILOWATTS = 9.81
"""From 1 m³/s that falls 1 m."""
_PER_CENT_ABOVE = 2.0


def as_shares(points: Sequence[Sequence[float]]) -> list[list[float]]:
    """Each point's second number is an efficiency."""
    factor = 0.01 if max((point[1] for point in points), default=0) > _PER_CENT_ABOVE else 1
    return [[x, converted(share, factor), *head] for x, share, *head in points]


def flow_for(megawatts: float, efficiency: float, head: float) -> float:
    """In m³/s."""
    return 1000 * megawatts / (KILOWATTS * efficiency * head)


def rating_for(output: float) -> float:
    """A maximum output in four figures, with a margin so that rounding never puts it below."""
    return float(f"{1.0006 * output:.4g}")
