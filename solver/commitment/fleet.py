"""Thermal units with convex costs: their ranking, and their dispatch once it is known who runs."""

import numpy as np

from solver.arrays import Array, Indexes, Mask
from solver.method import field_beyond
from solver.physics.arrays.system import System
from solver.physics.limit import AIM
from solver.physics.operating import operate
from solver.physics.operation import Operation

_HALVINGS = 50
_KNOWN_FIELDS = {
    *("thermal", "reserve", "reserve_minutes", "commitment", "available", "required", "p_initial"),
    *("cost", "cost_points", "fuel_price", "variable_cost", "valve", "emissions", "gives_reserve"),
}


def _edges(system: System, row: int) -> Array:
    """The outputs between which a unit's cost is smooth."""
    low, high = system.p_min[row, 0], system.p_max[row, 0]
    if row in system.objective.points:
        return system.objective.points[row][0].edges(low, high)
    return np.array([low, high])


def _is_convex(system: System, row: int) -> bool:
    rate = system.objective
    if row in rate.points:
        edges = _edges(system, row)
        slopes = rate.points[row][0].slope(edges[:-1])
        if (np.diff(slopes) < -AIM * np.abs(slopes).max()).any():
            return False
    return bool((rate.quad[row] >= 0).all())


def obstacle(system: System) -> str | None:
    case, rate = system.case, system.objective
    if beyond := field_beyond(case, _KNOWN_FIELDS):
        return beyond
    for row, rules in enumerate(system.commitments.rules):
        features = {
            "valve points": rate.ripple[row].any(),
            "a curve that is not convex": not _is_convex(system, row),
            "an exponential emission term": any(size[row, 0] for size, _ in rate.exponentials),
            "a start limit": rules.start_limit is not None,
            "a stop limit": rules.stop_limit is not None,
        }
        if feature := next(filter(features.get, features), None):
            return f"{system.names[row]} has {feature}"
        if any(case.reserve or ()) and not system.gives_reserve[row, 0]:
            return f"{system.names[row]} gives no reserve, though some is needed"
    return None


def _filled(price: Array, widths: Array, slopes: Array, rises: Array) -> Array:
    """How much of each piece has an incremental cost below the price."""
    with np.errstate(all="ignore"):
        reached: Array = (price - slopes) / rises
    return np.fmin(np.fmax(reached, 0.0), widths)


class Fleet:
    def __init__(self, system: System) -> None:
        self.system = system
        reserve = 0.0 if system.reserve is None else system.reserve
        rounding = AIM * np.maximum(system.demand, 1.0) / 10
        self.least_capacity: Array = system.demand + reserve - rounding
        self.most_floor: Array = system.demand + rounding
        """What the upper limits of the running units must reach, and their lower may not pass."""
        edges = [_edges(system, row) for row in range(len(system.names))]
        self._unit = np.repeat(np.arange(len(edges)), [len(corners) - 1 for corners in edges])
        self._starts = np.concatenate([corners[:-1] for corners in edges])[:, None]
        self._ends = np.concatenate([corners[1:] for corners in edges])[:, None]
        every = np.zeros_like(system.hours)
        pieces = system.objective.of_units(self._unit)
        self._slopes, self._rises = pieces.slope(self._starts + every), 2 * pieces.quad + every
        full = system.p_max + every
        self.average_cost = np.divide(
            system.objective(full), full, out=np.full_like(full, np.inf), where=full > 0
        )
        """Of each unit in each interval, at full load."""

    def ranking(self, k: int) -> Indexes:
        return np.argsort(self.average_cost[:, k], kind="stable")

    def can_serve(self, on: Mask, k: int) -> Mask:
        """For sets of running units, one a column."""
        floor, ceiling = self.system.floor[:, k], self.system.ceiling[:, k]
        fits: Mask = (ceiling @ on >= self.least_capacity[k]) & (floor @ on <= self.most_floor[k])
        return fits

    def _pieces(self, when: slice) -> tuple[Array, Array, Array]:
        """Between the units' limits: each smooth piece's width, first slope, and slope's rise."""
        limits = self.system.floor[self._unit, when], self.system.ceiling[self._unit, when]
        starts, ends = np.clip(self._starts, *limits), np.clip(self._ends, *limits)
        rises = self._rises[:, when]
        return ends - starts, self._slopes[:, when] + rises * (starts - self._starts), rises

    def outputs_at(self, price: Array) -> Array:
        """What pays each unit best, if it is on."""
        widths, slopes, rises = self._pieces(slice(None))
        power = np.minimum(self.system.floor, self.system.ceiling)
        np.add.at(power, self._unit, _filled(price, widths, slopes, rises))
        return power

    def dispatch(self, on: Mask, when: slice) -> Array:
        return self.priced_dispatch(on, when)[0]

    def priced_dispatch(self, on: Mask, when: slice) -> tuple[Array, Array]:
        """Outputs at equal incremental cost, and that cost: of one set of units an interval, or of
        many sets in one interval."""
        widths, slopes, rises = self._pieces(when)
        widths = np.where(on[self._unit], widths, 0.0)
        power = np.where(on, self.system.floor[:, when], 0.0)
        needed = self.system.demand[when] - power.sum(axis=0)

        def filled(price: Array) -> Array:
            return _filled(price, widths, slopes, rises)

        dearest = (slopes + rises * widths).max(axis=0)
        high = dearest + np.abs(dearest) + (np.abs(slopes).max(initial=0.0) or 1.0)
        low = slopes.min(axis=0) + np.zeros_like(high)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_short = filled(middle).sum(axis=0) < needed
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        # Straight pieces at the marginal cost share what is left, in proportion to their widths.
        below = filled(low)
        room = filled(high) - below
        left, total = needed - below.sum(axis=0), room.sum(axis=0)
        share = np.divide(left, total, out=np.zeros_like(left), where=total > 0)
        np.add.at(power, self._unit, below + room * np.clip(share, 0.0, 1.0))
        return power, np.clip(high, slopes.min(axis=0), dearest)

    def operation(self, on: Mask) -> Operation:
        spill = np.zeros((0, len(self.system.hours)))
        return operate(self.system, self.dispatch(on, slice(None)), spill, on=on)
