"""What passes no turbine: an overflow that nobody decides, and gates with their limits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Array, Range, series
from solver.physics.arrays.curves import Points
from systems.model.case import HydroPlant, Outlet, Reservoir
from systems.model.case.stations import gate_limit_of


def _by_storage(by_level: Points | None, levels: Points | None) -> Points | None:
    """A table of flows by level, which gives 0 below its first point, as one by storage."""
    if not (by_level and levels):
        return None
    storages = levels.x
    if len(storages) > 1:
        storage_at = Points(levels.y, levels.x, 1 / levels.slopes)
        storages = np.union1d(storages, storage_at(by_level.x))
        # A crest is often given at a level of the level table, but for rounding.
        storages = storages[np.diff(storages, prepend=-np.inf) > 1e-12 * np.ptp(storages)]
        span = np.ptp(storages)
        storages = np.concatenate([storages[:1] - span, storages, storages[-1:] + span])
    flows = by_level(np.maximum(levels(storages), by_level.x[0]))
    flows[flows < 1e-12 * by_level.y.max()] = 0.0
    is_corner = np.ones(len(flows), dtype=bool)
    is_corner[1:-1] = flows[:-2] < flows[2:]  # Flows never fall, so the rest lie on a flat.
    return Points.of(np.column_stack([storages, flows])[is_corner].tolist())


@dataclass(frozen=True)
class Spillway:
    """spill = overflow + gate, where 0 ≤ gate ≤ min(limit, capacity)."""

    limit: Array
    """By interval. The next two are by the storage that counts for the head."""
    overflow: Points | None
    capacity: Points | None
    storages: tuple[float, float]
    """The least and the most that its lake can hold in a feasible schedule."""

    @classmethod
    def of(
        cls, way: HydroPlant | Reservoir | Outlet, lake: HydroPlant | Reservoir, count: int
    ) -> "Spillway":
        levels, store = Points.of(getattr(lake, "levels", ())), lake.storage
        overflow, capacity = (
            _by_storage(Points.of(getattr(way, field, ())), levels)
            for field in ("overflow", "gate_capacity")
        )
        held = (store.initial, store.min, store.max) if store else (0.0,)
        limit = series([gate_limit_of(way)])[0] + np.zeros(count)
        return cls(limit, overflow, capacity, (min(held), max(held)))

    @property
    def follows_the_level(self) -> bool:
        return bool(self.overflow or self.capacity)

    def range(self, storage: Array) -> Range:
        """At the storage that counts for the head in each interval."""
        over = self.overflow(storage) if self.overflow else np.zeros(1)
        gate = np.minimum(self.limit, self.capacity(storage)) if self.capacity else self.limit
        return over, over + gate

    @cached_property
    def least(self) -> Array:
        """In any feasible schedule, as is `most`."""
        return self.range(np.array(self.storages[:1]))[0] + np.zeros_like(self.limit)

    @cached_property
    def most(self) -> Array:
        return self.range(np.array(self.storages[1:]))[1]
