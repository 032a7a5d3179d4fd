"""The coordination equations: each plant's output, given λ and γ."""

import numpy as np

from solver.arrays import Array
from solver.method import field_beyond
from solver.physics.arrays.curves import quadratic, quadratic_range
from solver.physics.arrays.system import System
from solver.physics.laws.water import head_factors
from solver.physics.operation import shortfall
from solver.repair.inverses import output_for

_LEAST_RISE = 1e-5
"""A straight curve is bent so that its slope rises by this share of λ: it is then solvable."""
_PASSES = 40
_KNOWN_FIELDS = {
    *("reserve", "losses", "thermal", "hydro", "cost", "valve", "p_initial", "emissions", "model"),
    *("discharge", "water", "q_min", "q_max", "inflow", "head_factor", "k", "head_initial", "area"),
    *("delay", "release_before", "fuel_price", "variable_cost", "gives_reserve", "reserve_minutes"),
}


def obstacle(system: System) -> str | None:
    case = system.case
    if not case.thermal:
        return "it has no thermal unit, whose incremental cost sets λ"
    for row, unit in enumerate(case.thermal):
        features = {
            "valve points": system.objective.ripple[row].any(),
            "prohibited zones": unit.zones,
            "ramp limits": unit.ramp_up is not None or unit.ramp_down is not None,
            "a concave curve": (system.objective.quad[row] < 0).any()
            or any(amplitude[row, 0] < 0 for amplitude, _ in system.objective.exponentials),
        }
        if feature := next(filter(features.get, features), None):
            return f"{unit.name} has {feature}"
    for plant in case.hydro:
        features = {
            "is a cascade plant": plant.power,
            "has storage limits, not just a water budget": plant.storage,
            "has prohibited discharges": plant.discharge_zones,
            "has a concave discharge curve": plant.discharge and plant.discharge.quad < 0,
        }
        if feature := next(filter(features.get, features), None):
            return f"{plant.name} {feature}"
    if case.reserve and any(case.reserve):
        return "it needs spinning reserve"
    if case.emission_limits:
        return "it has emission limits"
    return field_beyond(case, _KNOWN_FIELDS)


def typical_price(system: System) -> float:
    slopes = system.objective.slope(system.p_max[system.thermal])
    return float(np.abs(slopes).mean()) or 1.0


class Equations:
    """The equations for fixed water values and heads. Outputs are (..., interval, plant)."""

    def __init__(self, system: System, water_value: Array, flow: Array) -> None:
        self.system, thermal = system, system.thermal
        shape = (len(system.hours), len(system.names))
        self.low, self.high = system.p_min.T + np.zeros(shape), system.p_max.T + np.zeros(shape)
        self._linear, self._quad = np.zeros(shape), np.zeros(shape)
        self._linear[:, thermal] = system.objective.linear.T
        self._quad[:, thermal] = system.objective.quad.T
        self.factors = np.ones_like(flow)
        for hydro in system.hydro:
            row, curve = hydro.row, hydro.plant.discharge
            assert curve
            factors = self.factors[hydro.index] = head_factors(system, hydro, flow[hydro.index])
            self._linear[:, row] = water_value[hydro.index] * factors * curve.linear
            self._quad[:, row] = water_value[hydro.index] * factors * curve.quad
            low, high = self.low[:, row].copy(), self.high[:, row].copy()
            least, most = quadratic_range(curve, low, high)
            for edge, limit in zip((self.low, self.high), hydro.q_limits, strict=True):
                binds = (least * factors < limit) & (limit < most * factors)
                if binds.any():
                    edge[binds, row] = output_for(curve, limit / factors, high, low, high)[binds]
        self.price = typical_price(system)
        self._quad = np.maximum(self._quad, _LEAST_RISE * self.price / (2 * system.power_scale))

    def _own_slopes(self, power: Array) -> tuple[Array, Array]:
        """Each plant's incremental cost, and the rate at which that rises."""
        slope, rise = self._linear + 2 * self._quad * power, 2 * self._quad + np.zeros_like(power)
        thermal = self.system.thermal
        for amplitude, growth in self.system.objective.exponentials:
            term = (amplitude * growth).T * np.exp(growth.T * power[..., thermal])
            slope[..., thermal] += term
            rise[..., thermal] += term * growth.T
        return slope, rise

    def outputs(self, price: Array, *, lossless: bool = False) -> Array:
        """Newton steps, which solve the linear case at once; units that pass a limit are pinned."""
        system = self.system
        price = price[..., None]
        power = np.clip((price - self._linear) / (2 * self._quad), self.low, self.high)
        b, b0 = (0 * system.b, 0 * system.b0) if lossless else (system.b, system.b0)
        identity = np.eye(len(b))
        for _ in range(_PASSES):
            slope, rise = self._own_slopes(power)
            excess = slope - price * (1 - b0.T - 2 * power @ b)
            pinned = ((power <= self.low) & (excess > 0)) | ((power >= self.high) & (excess < 0))
            excess[pinned] = 0.0
            if np.abs(excess).max() <= 1e-12 * self.price:
                break
            free = ~(pinned[..., None] | pinned[..., None, :])
            matrix = rise[..., None] * identity + 2 * np.maximum(price, 0)[..., None] * b * free
            step = np.linalg.solve(matrix, excess[..., None])[..., 0]
            power = np.clip(power - step, self.low, self.high)
        return power

    def surplus(self, power: Array, *, lossless: bool = False) -> Array:
        if lossless:
            plain: Array = power.sum(axis=-1) - self.system.demand
            return plain
        return -shortfall(self.system, power.swapaxes(-1, -2), self.system.demand)

    def price_range(self) -> tuple[Array, Array]:
        """λ at which every plant is at its lower limit, and at its upper, losses aside."""
        least, most = self._own_slopes(self.low)[0], self._own_slopes(self.high)[0]
        return least.min(axis=1), most.max(axis=1)

    def discharge(self, power: Array) -> Array:
        flow = self.factors.copy()
        for hydro in self.system.hydro:
            assert hydro.plant.discharge
            flow[hydro.index] *= quadratic(hydro.plant.discharge, power[:, hydro.row])
        return flow
