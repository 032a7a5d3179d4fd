"""Ranges that every feasible schedule keeps, by interval arithmetic."""

import numpy as np

from solver.arrays import Mask, Range
from solver.physics.arrays.curves import quadratic_range
from solver.physics.arrays.river import Hydro, Lake, Machine, Way
from solver.physics.arrays.system import System
from systems.model.case import Curve, Storage


def product_range(a: Range, b: Range) -> Range:
    corners = np.array(np.broadcast_arrays(*(x * y for x in a for y in b)))
    return corners.min(axis=0), corners.max(axis=0)


def or_off(system: System, rows: int | slice, while_on: Range) -> Range:
    """The range of something that is 0 while its plant is off."""
    rules = system.commitments
    held_on, held_off = rules.held_on[rows], rules.held_off[rows]
    low = np.where(held_on, while_on[0], np.minimum(while_on[0], 0.0))
    high = np.where(held_on, while_on[1], np.maximum(while_on[1], 0.0))
    return np.where(held_off, 0.0, low), np.where(held_off, 0.0, high)


def may_pump(system: System, row: int) -> Mask:
    rules = system.commitments
    allowed: Mask = rules.has_pump[row] & ~rules.is_out[row] & ~rules.held_on[row]
    return allowed


def curve_range(system: System, hydro: Hydro) -> Range:
    """Of a plant's discharge curve in each interval, while it is on."""
    assert hydro.curve
    lowest = np.full_like(system.hours, hydro.plant.p_min)
    return hydro.curve.range(lowest, np.maximum(system.ceiling[hydro.row], lowest))


def _passable(system: System, hydro: Hydro, leeway: float) -> Range:
    """The volumes that a plant with none above it can have passed by each interval's end."""
    storage, spare = hydro.plant.storage, leeway * system.volume_scale(hydro)
    supply = np.cumsum(system.hours * system.lake_of(hydro).inflow)
    if not storage:
        return supply - np.inf, supply + np.inf
    supply += storage.initial
    if len(system.lake_of(hydro).ways) > 1:
        return supply - np.inf, supply - storage.min + spare
    return supply - storage.max - spare, supply - storage.min + spare


def head_and_flow_ranges(
    system: System, hydro: Hydro, leeway: float, *, on_budget: bool = True
) -> tuple[Range, Range]:
    """A variable-head plant's head at each interval's start, and its discharge in it.

    Its storage limits and budget may be passed by `leeway` times a typical interval's volume.
    """
    plant = hydro.plant
    assert plant.head_factor and plant.area and plant.head_initial is not None
    bases, may_be_off = np.array(curve_range(system, hydro)), ~system.commitments.held_on[hydro.row]
    may_be_off |= system.commitments.can_stop[hydro.row] & (leeway > 0)
    filled = (
        np.concatenate([[0.0], np.cumsum(system.hours * system.lake_of(hydro).inflow)]) / plant.area
    )
    heads, flows = np.zeros((2, 2, len(system.hours)))
    passed = np.zeros(2)
    # Discharge that is never negative cannot pass more than the whole budget on the way.
    most_passed = plant.water if on_budget and plant.water is not None else np.inf
    most_passed += leeway * system.volume_scale(hydro)
    floors, ceilings = _passable(system, hydro, leeway)
    with np.errstate(all="ignore"):
        for k, hours in enumerate(system.hours):
            heads[:, k] = plant.head_initial + filled[k] - passed[::-1] / plant.area
            factor = quadratic_range(plant.head_factor, heads[0, k : k + 1], heads[1, k : k + 1])
            base = bases[0, k : k + 1], bases[1, k : k + 1]
            flows[:, k] = np.clip(plant.k * np.ravel(product_range(base, factor)), *hydro.q_limits)
            if may_be_off[k]:
                flows[:, k] = np.minimum(flows[0, k], 0.0), np.maximum(flows[1, k], 0.0)
            passed = np.minimum(passed + hours * flows[:, k], most_passed)
            passed = np.clip(passed, floors[k], ceilings[k])
    if most_passed < np.inf and not (flows >= 0).all():
        return head_and_flow_ranges(system, hydro, leeway, on_budget=False)
    return (heads[0], heads[1]), (flows[0], flows[1])


def flow_range(system: System, hydro: Machine, leeway: float = np.inf) -> Range:
    """A plant's discharge, whether it is on, off or pumping."""
    plant, every = hydro.plant, np.ones_like(system.hours)
    if isinstance(hydro, Hydro) and hydro.plant.head_factor:
        return head_and_flow_ranges(system, hydro, leeway)[1]
    low, high = hydro.q_limits[0] * every, hydro.q_limits[1] * every
    if isinstance(hydro, Hydro) and hydro.curve:
        low, high = np.clip(curve_range(system, hydro), low, high)
    low, high = or_off(system, hydro.row, (low, high))
    if pump := plant.pump:
        least, most = quadratic_range(pump.flow, np.array(pump.p_min), np.array(pump.p_max))
        allowed = may_pump(system, hydro.row)
        low = np.where(allowed, np.minimum(low, -most), low)
        high = np.where(allowed, np.maximum(high, -least), high)
    return low, high


def cascade_range(hydro: Hydro) -> tuple[float, float]:
    """The least and most of a cascade plant's curve over its limits, before the max(0, …)."""
    curve, storage = hydro.plant.power, hydro.plant.storage
    assert curve and storage
    volumes = [storage.min, storage.max]
    if hydro.plant.volume_at == "start":
        volumes = [min(storage.min, storage.initial), max(storage.max, storage.initial)]
    flows = list(hydro.q_limits)
    determinant = 4 * curve.vv * curve.qq - curve.vq**2
    inner = (
        (curve.vq * curve.q - 2 * curve.qq * curve.v) / determinant if determinant else volumes[0]
    )

    def at_volume(v: float) -> Range:
        const, linear = curve.const + v * (curve.v + curve.vv * v), curve.q + curve.vq * v
        line = Curve.model_construct(const=const, linear=linear, quad=curve.qq)
        return quadratic_range(line, np.array(flows[0]), np.array(flows[1]))

    def at_flow(q: float) -> Range:
        const, linear = curve.const + q * (curve.q + curve.qq * q), curve.v + curve.vq * q
        line = Curve.model_construct(const=const, linear=linear, quad=curve.vv)
        return quadratic_range(line, np.array(volumes[0]), np.array(volumes[1]))

    # A quadratic's extremes lie on the edges, or on the line through its stationary point.
    inner = min(max(inner, volumes[0]), volumes[1])
    ends = np.array([*map(at_volume, (*volumes, inner)), *map(at_flow, flows)])
    return float(ends.min()), float(ends.max())


def running_range(system: System) -> Range:
    """Each plant's output while it is on, within its ramps until it may have stopped."""
    low, high = system.floor.copy(), system.ceiling.copy()
    rules, generators, elapsed = system.commitments, system.generators, system.edges[1:]
    has_run = np.ones_like(rules.held_on)
    has_run[:, 1:] = np.logical_and.accumulate(rules.held_on, axis=1)[:, :-1]
    start = np.where(has_run & ~(rules.initial_hours < 0), system.p_initial, np.nan)
    low[generators] = np.fmax(low[generators], start - system.ramp_down * elapsed)
    high[generators] = np.fmin(high[generators], start + system.ramp_up * elapsed)
    for hydro in system.hydro:
        if hydro.plant.power:
            row, made = hydro.row, np.maximum(cascade_range(hydro), 0.0)
            within = np.clip(made[:, None], np.minimum(low[row], high[row]), high[row])
            low[row], high[row] = np.maximum(low[row], within[0]), within[1]
    return low, high


def output_range(system: System) -> Range:
    """Each plant's output in each interval, whether it is on, off or pumping."""
    (low, high), generators = running_range(system), system.generators
    low[generators], high[generators] = or_off(
        system, generators, (low[generators], high[generators])
    )
    for hydro in system.machines:
        if hydro.plant.pump:
            low[hydro.row, may_pump(system, hydro.row)] = -hydro.plant.pump.p_max
    return low, high


def discharge_range(system: System, water: Lake | Way, leeway: float = np.inf) -> Range:
    """What the machines of a lake or of a way can pass together."""
    each = [flow_range(system, machine, leeway) for machine in water.machines]
    low, high = np.reshape(each, (-1, 2, len(system.hours))).sum(axis=0)
    return low, high


def storage_ranges(system: System, leeway: float = np.inf) -> dict[int, Range]:
    """Each lake's volumes if it and all above it release the least, or the most."""
    least, most = np.zeros((2, len(system.ways), len(system.hours)))
    ranges = {}
    for lake in system.upstream_first:
        for way in lake.ways:
            low, high = discharge_range(system, way, leeway)
            least[way.index], most[way.index] = low + way.spillway.least, high + way.spillway.most
        if storage := lake.storage:
            falls, rises = np.cumsum([lake.gain(least, most), lake.gain(most, least)], axis=1)
            ranges[lake.index] = storage.initial + falls, storage.initial + rises
    return ranges


def kept_within(store: Storage, free: Range, *, to_the_end: bool) -> Range:
    """A storage's range from `storage_ranges`, as narrowed by its limits at all other times."""
    (falls, rises), edges = free, []
    for sign, limit, near, far in ((1, store.max, rises, falls), (-1, store.min, falls, rises)):
        limits = np.full_like(near, sign * limit)
        if to_the_end and store.final is not None:
            limits[-1] = sign * store.final
        # What the limit cut off earlier stays lost, and a later limit must remain within reach.
        forward = sign * near + np.minimum(np.minimum.accumulate(limits - sign * near), 0.0)
        backward = sign * far + np.minimum.accumulate((limits - sign * far)[::-1])[::-1]
        edges.append(sign * np.minimum(forward, backward))
    return np.minimum(*edges), np.maximum(*edges)
