"""Every constraint of the model, measured on an operation."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from solver.physics.operation import Operation, at_start, shortfall, unit_reserves
from solver.physics.system import Array, Hydro

TOLERANCE = 1e-6
"""What the audit allows for rounding, as a share of a limit's size."""
AIM = 1e-9
"""What solvers allow themselves, since leaning on the tolerance buys a false saving."""

Bound = Array | float


@dataclass(frozen=True)
class Limit:
    """low ≤ value ≤ high, with the value shaped (..., plant, interval)."""

    constraint: str
    rows: Sequence[int]
    """The plants that the value's rows stand for; none for the system as a whole."""
    value: Array
    low: Bound
    high: Bound
    scale: float
    """A typical size of the value, whatever its unit."""
    is_total: bool = False
    gas: str | None = None

    def excess(self) -> Array:
        """Positive above the upper limit, and negative below the lower."""
        return self.value - np.minimum(np.maximum(self.value, self.low), self.high)

    def size(self, excess: Array) -> Array:
        passed = np.where(excess > 0, self.high, np.where(excess < 0, self.low, 1.0))
        return np.maximum(1.0, np.abs(passed))

    def clearance(self) -> Array:
        return np.minimum(self.value - self.low, self.high - self.value)


class Zone(Limit):
    """The value may not lie strictly between low and high."""

    def excess(self) -> Array:
        return np.maximum(super().clearance(), 0.0)

    def size(self, excess: Array) -> Array:
        return np.full_like(excess, np.maximum(1.0, self.high))

    def clearance(self) -> Array:
        return -super().clearance()


@dataclass(frozen=True)
class StoreLimit(Limit):
    """A lake may dwarf a day's water, so its limit counts as no larger than its turnover."""

    turnover: Callable[[], Array] = field(kw_only=True)

    def size(self, excess: Array) -> Array:
        own = super().size(excess)
        return np.maximum(np.minimum(own, self.turnover()), np.maximum(1.0, TOLERANCE * own))


def _turnover(operation: Operation, hydro: Hydro) -> Array:
    assert hydro.plant.storage
    own = slice(hydro.index, hydro.index + 1)
    volume = operation.storage[..., own, :]
    release = operation.discharge[..., own, :] + operation.spill[..., own, :]
    moved = np.abs(volume - at_start(volume, hydro.plant.storage.initial))
    total: Array = (moved + operation.system.hours * np.abs(release)).sum(axis=-1, keepdims=True)
    return total


def _system_limits(operation: Operation) -> Iterator[Limit]:
    system = operation.system
    scale, demand = system.power_scale, system.demand
    supply = -shortfall(system, operation.power, np.zeros(1))
    yield Limit("balance", (), supply[..., None, :], demand, demand, scale)
    if system.reserve is not None:
        held = unit_reserves(system, operation.thermal_power, operation.ramp_window[1])
        yield Limit("reserve", (), held.sum(axis=-2, keepdims=True), system.reserve, np.inf, scale)
    for gas, most in system.case.emission_limits.items():
        rate = system.rates[gas]
        total = operation.total(rate)[..., None, None]
        yield Limit("emission_limit", (), total, -np.inf, most, system.total_scale(rate), True, gas)


def _plant_limits(operation: Operation) -> Iterator[Limit]:
    system, power = operation.system, operation.power
    scale = system.power_scale
    yield Limit("output", range(len(system.names)), power, system.p_min, system.p_max, scale)
    if system.has_ramps:
        low, high = operation.ramp_window
        yield Limit("ramp", range(system.thermal.stop), operation.thermal_power, low, high, scale)
    for row, unit in enumerate(system.case.thermal):
        for start, end in unit.zones:
            yield Zone("zone", [row], power[..., row : row + 1, :], start, end, scale)


def _water_limits(operation: Operation, trusted: bool) -> Iterator[Limit]:
    system = operation.system
    for hydro in system.hydro:
        plant, rows, own = hydro.plant, [hydro.row], slice(hydro.index, hydro.index + 1)
        flow, scale = operation.discharge[..., own, :], hydro.flow_scale
        volume_scale = system.volume_scale(hydro)
        if (plant.discharge and (plant.q_min, plant.q_max) != (None, None)) or (
            plant.power and not trusted
        ):
            yield Limit("discharge", rows, flow, *hydro.q_limits, scale)
        for start, end in plant.discharge_zones:
            yield Zone("discharge_zone", rows, flow, start, end, scale)
        if not trusted:
            yield Limit("spill", rows, operation.spill[..., own, :], 0.0, plant.spill_max, scale)
        if plant.power and not trusted:
            made, stated = operation.curve_power[..., own, :], operation.power[..., rows, :]
            yield Limit("power_curve", rows, stated, made, made, system.power_scale)
        if storage := plant.storage:
            volume = operation.storage[..., own, :]
            limit = partial(StoreLimit, turnover=partial(_turnover, operation, hydro))
            yield limit("storage", rows, volume, storage.min, storage.max, volume_scale)
            if (final := storage.final) is not None:
                last = volume[..., -1:]
                yield limit("final_storage", rows, last, final, final, volume_scale, True)
        if plant.water is not None:
            used = (flow * system.hours).sum(axis=-1, keepdims=True)
            yield Limit("water", rows, used, plant.water, plant.water, volume_scale, True)


def limits(operation: Operation, *, trusted: bool = False) -> Iterator[Limit]:
    """`trusted` passes over what holds by construction for decisions inside their ranges."""
    yield from _system_limits(operation)
    yield from _plant_limits(operation)
    yield from _water_limits(operation, trusted)


def infeasibility(operation: Operation, *, trusted: bool = False) -> tuple[Array, Array]:
    """For each schedule, the sum of its unit-free errors and of their squares; 0 within `AIM`."""
    total, squares = (np.zeros(operation.power.shape[:-2]) for _ in range(2))
    for limit in limits(operation, trusted=trusted):
        excess = limit.excess()
        error = np.abs(excess)
        if error.max() <= AIM:
            continue
        size = limit.size(excess)
        allowed = np.minimum(TOLERANCE * size, AIM * np.maximum(size, limit.scale))
        error = np.where(error <= allowed, 0.0, np.nan_to_num(error / limit.scale, nan=1e9))
        error = np.minimum(error, 1e9)
        total += error.sum(axis=(-2, -1))
        squares += (error * error).sum(axis=(-2, -1))
    return total, squares
