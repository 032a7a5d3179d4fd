"""Whole states from a relaxation's fractional ones, with no further solve."""

import math
from collections.abc import Iterator

import numpy as np

from solver.arrays import Array, Mask
from solver.auto.merit_order import lengthened
from solver.formulation.problem import Formulation
from solver.physics.arrays.commitment import TIME_TOLERANCE
from solver.physics.arrays.river import Hydro
from solver.physics.wording import runs_of

_NEARLY, _TRICKLE = 0.999, 1e-3
_SHORTEST_RUN = 3.0
"""Hours. Shorter runs follow the relaxation more closely, but pay for more starts."""


def _set_states(model: Formulation, x: Array, row: int, wanted: Mask) -> None:
    x[model.states[row].on] = on = lengthened(model.system, row, wanted)
    if row in model.pumping:
        x[model.pumping[row]] *= ~on


def _alike(model: Formulation, *, with_twins: bool) -> Iterator[dict[int, float]]:
    """Plants that can stand in for one another, by row, each with its size."""
    system, twins = model.system, dict[str, dict[int, float]]()
    for lake in system.lakes:
        own = (m for m in lake.machines if m.row in model.states and not m.plant.pump)
        yield {machine.row: machine.flow_scale for machine in own}
    for row, unit in enumerate(system.case.thermal if with_twins else ()):
        if row in model.states:
            twins.setdefault(unit.model_dump_json(exclude={"name"}), {})[row] = 1.0
    yield from twins.values()


def _gathered(model: Formulation, x: Array, *, with_twins: bool) -> Array:
    """Two turbines of a station that are each half on become one that is on."""
    x = x.copy()
    for group in (group for group in _alike(model, with_twins=with_twins) if len(group) > 1):
        rows = sorted(group, key=lambda row: -x[model.states[row].on].mean())
        on = np.array([model.states[row].on for row in rows])
        is_open = (x[on] > _TRICKLE) & (x[on] < _NEARLY)
        sizes = np.array([[group[row]] for row in rows])
        before = np.cumsum(sizes * is_open, axis=0) - sizes
        shares = np.clip(((x[on] * sizes * is_open).sum(axis=0) - before) / sizes, 0.0, 1.0)
        x[on] = np.where(is_open, shares, x[on])
    return x


def states_above(model: Formulation, x: Array, threshold: float) -> Array:
    """Each plant is on wherever its state is above the threshold, and for as long as it must."""
    # Without stations, twins are counted, and so come gathered already.
    x = _gathered(model, x, with_twins=bool(model.system.turbines))
    rounded = x.copy()
    for row, states in model.states.items():
        # Whatever a plant with a pump generates, it must first have pumped.
        least = max(threshold, 0.5) if row in model.pumping else threshold
        _set_states(model, rounded, row, x[states.on] > least)
    return rounded


def _runs_on_saved_water(volumes: Array, needed: Array, hours: Array, shortest: float) -> Mask:
    """A plant saves its water while off, and starts once it has enough for the shortest run."""
    on, saved = np.zeros(len(hours), dtype=bool), 0.0
    for k, length in enumerate(hours.tolist()):
        run = slice(k, k + 1 if k and on[k - 1] else k + max(1, math.ceil(shortest / length)))
        on[k] = (saved + np.cumsum(volumes[run] - needed[run]) > 0).all()
        saved += volumes[k] - on[k] * min(max(volumes[k], needed[k]), saved + volumes[k])
    return on


def states_with_water(model: Formulation, x: Array, threshold: float, *, saves: bool) -> Array:
    """As above, but a hydro plant runs only where x has the water for its minimum discharge.

    That suits a dry river. If the plants save none for later, no reservoir can run short.
    """
    system, program, rounded = model.system, model.program, states_above(model, x, threshold)
    for hydro in system.machines:
        if hydro.row not in model.states or hydro.plant.pump:
            continue
        flow, min_up = model.discharge[hydro.index], system.commitments.min_up[hydro.row, 0]
        least = max(hydro.q_limits[0], 0.0)
        if isinstance(hydro, Hydro) and hydro.curve and not hydro.plant.head_factor:
            least = max(least, float(hydro.curve(np.array(hydro.plant.p_min))))
        needed = _NEARLY * max(least / program.scale[flow[0]], _TRICKLE)
        wanted = x[flow] > needed
        storage = system.lake_of(hydro).storage
        if saves and storage and storage.min < storage.max:
            volumes, shortest = x[flow] * system.hours, max(min_up, _SHORTEST_RUN)
            wanted = _runs_on_saved_water(volumes, needed * system.hours, system.hours, shortest)
        for begin, end in runs_of(wanted):
            wanted[begin:end] = system.edges[end] - system.edges[begin] + TIME_TOLERANCE >= min_up
        _set_states(model, rounded, hydro.row, wanted)
        zones = np.array(hydro.plant.discharge_zones).reshape(-1, 2) / program.scale[flow[0]]
        for low, high in zones:
            rounded[flow[(low < x[flow]) & (x[flow] < _NEARLY * high)]] = low
    return rounded
