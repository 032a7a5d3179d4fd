"""Where a schedule leaves too little water in the river for a minimum flow just after its end."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.physics.arrays.river import Lake, Way
from solver.physics.limit import TOLERANCE
from solver.physics.operation import Operation
from solver.physics.wording import intervals_text
from solver.schedules.columns import flow_column
from systems.model.case import Draft
from systems.model.case.stations import wave_of
from systems.model.problems import with_unit

WARNING = "Tomorrow: "


@dataclass(frozen=True)
class Threat:
    warning: str
    rule: Draft
    """One that prevents it."""


def _least_release(operation: Operation, way: Way) -> float:
    """If the last interval's limits go on."""
    rules = operation.system.commitments
    running = (m for m in way.machines if not (rules.can_stop[m.row, 0] or rules.is_out[m.row, -1]))
    required = 0.0 if way.release_min is None else float(np.ravel(way.release_min)[-1])
    return max(required, sum(max(machine.q_limits[0], 0.0) for machine in running))


def _released_by(operation: Operation, above: int, times: Array) -> Array:
    """Since the start. What was released before it does not count."""
    system = operation.system
    volumes = np.append(0, np.cumsum(operation.release[above] * system.hours))
    released: Array = np.interp(times, system.edges, volumes)
    return released


def _threat(operation: Operation, lake: Lake) -> Threat | None:
    system, records = operation.system, operation.system.basin.ways
    waves = {arc.above: wave_of(records[arc.above]) for arc in lake.arcs_in}
    parts = [(n, delay, share) for n, wave in waves.items() for delay, share in wave]
    delays = {n: min(wave)[0] for n, wave in waves.items()}
    end = system.edges[-1]
    lacking = sum(_least_release(operation, way) for way in lake.ways) - lake.inflow[-1]
    if not (
        delays and lake.storage and lacking > 0 and all(0 < delay <= end for _, delay, _ in parts)
    ):
        return None
    # Until new water can arrive, the lake has only its store and what is on its way.
    above = min(delays, key=delays.__getitem__)
    later = np.concatenate([system.edges + delay - end for _, delay, _ in parts])
    later = np.append(0, later[(later > 0) & (later <= delays[above] + TOLERANCE)])
    arrived = sum(x * _released_by(operation, n, end - delay + later) for n, delay, x in parts)
    stored = operation.storage[lake.index, -1] - lake.storage.min
    short = float((lacking * later - (arrived - np.ravel(arrived)[0]) - stored).max())
    if short <= 100 * TOLERANCE * system.volume_scale(lake):
        return None
    name, column = records[above].name, flow_column(system.case)
    applies, least = system.edges[1:] > end - delays[above] + TOLERANCE, float(f"{lacking:.12g}")
    warning = (
        f"{WARNING}{name} releases so little at the end that {lake.owner.name} would miss its "
        f"minimum flow just after it. To prevent that, add a rule that {name} releases at least "
        f"{with_unit(least * column.scale, column.unit)} in {intervals_text(system.case, applies)}."
    )
    rule = {
        "name": f"{name} release for {lake.owner.name} tomorrow",
        "terms": [{"of": name, "quantity": "release"}],
        "min": [least if does else None for does in applies.tolist()],
    }
    return Threat(warning, rule)


def threats_to_tomorrow(operation: Operation) -> Iterator[Threat]:
    return filter(None, (_threat(operation, lake) for lake in operation.system.lakes))
