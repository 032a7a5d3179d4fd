"""What thermal units cost or emit in an hour."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array, Indexes, column, series
from solver.physics.arrays.curves import Points
from systems.model.case import EmissionCurve, ThermalUnit

COST = "cost"


@dataclass(frozen=True)
class Rate:
    """An hourly rate for each thermal unit that is on: a cost, an emission, or a weighted sum.

    Its terms are columns; where a fuel price varies, they have one value an interval.
    """

    const: Array
    linear: Array
    quad: Array
    ripple: Array
    frequency: Array
    origin: Array
    exponentials: tuple[tuple[Array, Array], ...]
    points: dict[int, tuple[Points, Array]]
    """By unit, each with what multiplies it."""
    money: float
    """The weight on the rest of the cost: starts, purchases and what is stored."""

    @classmethod
    def weighing(cls, units: tuple[ThermalUnit, ...], weights: Mapping[str, float]) -> "Rate":
        money = weights.get(COST, 0.0)
        fuel = (
            money * series(unit.fuel_price for unit in units)
            if money
            else np.zeros((len(units), 1))
        )
        const, linear, quad = np.zeros((3, *fuel.shape))
        exponentials = []
        for name, weight in weights.items():
            gas = [unit.emissions.get(name) or EmissionCurve() for unit in units]
            curves = [unit.cost for unit in units] if name == COST else gas
            factor = fuel if name == COST else weight
            const += factor * column(curve.const for curve in curves)
            linear += factor * column(curve.linear for curve in curves)
            quad += factor * column(curve.quad for curve in curves)
            amplitude = weight * column(curve.exp_amplitude for curve in gas)
            if amplitude.any():
                exponentials.append((amplitude, column(curve.exp_rate for curve in gas)))
        linear += money * column(unit.variable_cost for unit in units)
        frequency = np.abs(column(unit.valve.frequency if unit.valve else 0 for unit in units))
        height = np.abs(column(unit.valve.amplitude if unit.valve else 0 for unit in units))
        ripple = fuel * np.where(frequency > 0, height, 0.0)
        origin = column(unit.p_min for unit in units)
        points = {
            row: (curve, fuel[row])
            for row, unit in enumerate(units)
            if fuel[row].any() and (curve := Points.of(unit.cost_points))
        }
        return cls(
            const, linear, quad, ripple, frequency, origin, tuple(exponentials), points, money
        )

    @property
    def varies(self) -> bool:
        return bool(self.const.shape[1] > 1)

    def __call__(self, power: Array) -> Array:
        rate = self.const + power * (self.linear + self.quad * power)
        if self.ripple.any():
            rate += self.ripple * np.abs(np.sin(self.frequency * (self.origin - power)))
        for amplitude, growth in self.exponentials:
            rate += amplitude * np.exp(growth * power)
        for row, (points, factor) in self.points.items():
            rate[..., row, :] += factor * points(power[..., row, :])
        return rate

    def slope(self, power: Array) -> Array:
        angle = self.frequency * (power - self.origin)
        slope = self.linear + 2 * self.quad * power
        slope += self.ripple * self.frequency * np.cos(angle) * np.sign(np.sin(angle))
        for amplitude, growth in self.exponentials:
            slope += amplitude * growth * np.exp(growth * power)
        for row, (points, factor) in self.points.items():
            slope[..., row, :] += factor * points.slope(power[..., row, :])
        return slope

    def during(self, k: int) -> "Rate":
        """As it is in one interval, so that it takes any number of outputs for each unit."""
        if not self.varies:
            return self
        now = slice(k, k + 1)
        return replace(
            self,
            const=self.const[:, now],
            linear=self.linear[:, now],
            quad=self.quad[:, now],
            ripple=self.ripple[:, now],
            points={row: (points, factor[now]) for row, (points, factor) in self.points.items()},
        )

    def of_units(self, units: Indexes | list[int]) -> "Rate":
        terms = (self.const, self.linear, self.quad, self.ripple, self.frequency, self.origin)
        const, linear, quad, ripple, frequency, origin = (term[units] for term in terms)
        exponentials = tuple((a[units], growth[units]) for a, growth in self.exponentials)
        points = {n: self.points[row] for n, row in enumerate(units) if row in self.points}
        return Rate(
            const, linear, quad, ripple, frequency, origin, exponentials, points, self.money
        )
