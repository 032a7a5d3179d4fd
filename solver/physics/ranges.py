"""Ranges that every feasible schedule keeps, by interval arithmetic."""

import numpy as np

from solver.physics.operation import water_gained
from solver.physics.system import Array, Hydro, System, quadratic_range
from systems.model.case import Curve

Range = tuple[Array, Array]


def product_range(a: Range, b: Range) -> Range:
    corners = np.array(np.broadcast_arrays(*(x * y for x in a for y in b)))
    return corners.min(axis=0), corners.max(axis=0)


def _passable(system: System, hydro: Hydro, leeway: float) -> Range:
    """The volumes that a plant with none above it can have passed by each interval's end."""
    storage, spare = hydro.plant.storage, leeway * system.volume_scale(hydro)
    supply = np.cumsum(system.hours * hydro.inflow)
    if not storage:
        return supply - np.inf, supply + np.inf
    supply += storage.initial
    return supply - storage.max - spare, supply - storage.min + spare


def head_and_flow_ranges(
    system: System, hydro: Hydro, leeway: float, *, on_budget: bool = True
) -> tuple[Range, Range]:
    """A variable-head plant's head at each interval's start, and its discharge in it.

    Its storage limits and budget may be passed by `leeway` times a typical interval's volume.
    """
    plant = hydro.plant
    assert plant.discharge and plant.head_factor and plant.area and plant.head_initial is not None
    base = quadratic_range(plant.discharge, system.p_min[hydro.row], system.p_max[hydro.row])
    filled = np.concatenate([[0.0], np.cumsum(system.hours * hydro.inflow)]) / plant.area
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
            flows[:, k] = np.clip(plant.k * np.ravel(product_range(base, factor)), *hydro.q_limits)
            passed = np.minimum(passed + hours * flows[:, k], most_passed)
            passed = np.clip(passed, floors[k], ceilings[k])
    if most_passed < np.inf and not (flows >= 0).all():
        return head_and_flow_ranges(system, hydro, leeway, on_budget=False)
    return (heads[0], heads[1]), (flows[0], flows[1])


def flow_range(system: System, hydro: Hydro, leeway: float = np.inf) -> Range:
    plant, every = hydro.plant, np.ones_like(system.hours)
    if plant.head_factor:
        return head_and_flow_ranges(system, hydro, leeway)[1]
    low, high = hydro.q_limits
    if plant.discharge:
        ends = quadratic_range(plant.discharge, system.p_min[hydro.row], system.p_max[hydro.row])
        low, high = np.clip(np.ravel(ends), low, high)
    return low * every, high * every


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


def output_range(system: System) -> Range:
    """Each plant's output in each interval, within its ramps from the initial output."""
    low, high = system.p_min + 0 * system.hours, system.p_max + 0 * system.hours
    thermal, elapsed = system.thermal, system.edges[1:]
    low[thermal] = np.fmax(low[thermal], system.p_initial - system.ramp_down * elapsed)
    high[thermal] = np.fmin(high[thermal], system.p_initial + system.ramp_up * elapsed)
    for hydro in system.hydro:
        if hydro.plant.power:
            made = np.maximum(cascade_range(hydro), 0.0)
            low[hydro.row], high[hydro.row] = np.clip(made, hydro.plant.p_min, hydro.plant.p_max)
    return low, high


def storage_ranges(system: System, leeway: float = np.inf) -> dict[int, Range]:
    """Each reservoir's volumes if it and all above it release the least, or the most."""
    least, most = np.zeros((2, len(system.hydro), len(system.hours)))
    ranges = {}
    for hydro in system.upstream_first:
        index = hydro.index
        least[index], most[index] = flow_range(system, hydro, leeway)
        most[index] += hydro.plant.spill_max
        if storage := hydro.plant.storage:
            falls = np.cumsum(water_gained(system, hydro, least) - system.hours * most[index])
            rises = np.cumsum(water_gained(system, hydro, most) - system.hours * least[index])
            ranges[index] = storage.initial + falls, storage.initial + rises
    return ranges


def is_never_negative(system: System) -> bool:
    """Whether every term of the objective is 0 or more, which makes 0 an exact bound."""
    rate = system.objective
    terms = (rate.const, rate.linear, rate.quad, *(size for size, _ in rate.exponentials))
    return all((term >= 0).all() for term in terms)
