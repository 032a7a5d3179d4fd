"""A thermal unit's cost curve, from its table of heat rates and the price of its fuel."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from systems.model.case import Draft
from systems.model.case.access import as_number, list_at, number_at, value_at
from systems.model.drafts import with_values
from systems.model.problems import InputError, Place, figure

_GJ_IN_MMBTU, _GJ_IN_GCAL, _GJ_IN_MWH = 1.05505585262, 4.1868, 3.6
EFFICIENCY = "% efficiency"
HEAT_RATE_UNITS = {
    "kJ/kWh": 1e-3,
    "GJ/MWh": 1.0,
    "Btu/kWh": 1e-3 * _GJ_IN_MMBTU,
    "MMBtu/MWh": _GJ_IN_MMBTU,
    "kcal/kWh": 1e-3 * _GJ_IN_GCAL,
    EFFICIENCY: 100 * _GJ_IN_MWH,
}
"""In GJ/MWh; the last is divided by the efficiency."""
FUEL_UNITS = {
    "GJ": 1.0,
    "MMBtu": _GJ_IN_MMBTU,
    "MWh of fuel": _GJ_IN_MWH,
    "therm": _GJ_IN_MMBTU / 10,
    "Gcal": _GJ_IN_GCAL,
}
"""In GJ."""
_LEAST_EFFICIENCY = 0.02


def rounded(value: float) -> float:
    """To more digits than any data sheet has, and few enough to read."""
    return float(f"{value:.7g}")


@dataclass(frozen=True)
class FuelCurve:
    outputs: list[float]
    fuel: list[float]
    """Per hour, in the unit that the price is for."""
    efficiencies: list[float]

    @classmethod
    def of(
        cls, rows: Sequence[tuple[float, float]], unit: str, fuel_unit: str, *, is_incremental: bool
    ) -> "FuelCurve":
        """From outputs and heat rates. Of incremental rates, the first row holds the average rate
        at the least output, and each other the rate from the output before it to its own."""
        if len(rows) < 2:
            raise InputError("Give at least two rows: the minimum output, and the maximum.")
        rows = list(rows) if is_incremental else sorted(rows)
        outputs = [output for output, _ in rows]
        if min(min(row) for row in rows) <= 0:
            raise InputError("Every output and every heat rate must be above 0.")
        for before, after in pairwise(outputs):
            if after <= before:
                raise InputError(f"Outputs must rise: {figure(after)} follows {figure(before)} MW.")
        size = HEAT_RATE_UNITS[unit]
        rates = np.array([size / rate if unit == EFFICIENCY else size * rate for _, rate in rows])
        heat = np.cumsum(rates * np.diff([0, *outputs])) if is_incremental else rates * outputs
        efficiencies = (_GJ_IN_MWH * np.array(outputs) / heat).tolist()
        for output, efficiency in zip(outputs, efficiencies, strict=True):
            if not _LEAST_EFFICIENCY <= efficiency <= 1:
                raise InputError(
                    f"At {figure(output)} MW that is an efficiency of {figure(100 * efficiency)}%. "
                    f"Are the heat rates in {unit}?"
                )
        return cls(
            outputs, [rounded(x / FUEL_UNITS[fuel_unit]) for x in heat.tolist()], efficiencies
        )

    def quadratic(self) -> np.polynomial.Polynomial:
        """The nearest by least squares; a line for two points."""
        terms = np.polyfit(self.outputs, self.fuel, min(2, len(self.fuel) - 1))
        return np.polynomial.Polynomial([rounded(float(term)) for term in terms[::-1]])

    def fit_error(self) -> float:
        """The quadratic's largest miss, as a share of the fuel there."""
        return float(np.abs(self.quadratic()(np.array(self.outputs)) / self.fuel - 1).max())


def with_fuel_curve(
    draft: Draft, index: int, curve: FuelCurve, price: float, *, is_fitted: bool
) -> Draft:
    """The curve stays in fuel, so that tomorrow's price is one cell."""
    if price <= 0:
        raise InputError("The fuel price must be above 0.")
    fields: dict[Place, Any] = {
        ("p_min",): curve.outputs[0],
        ("p_max",): curve.outputs[-1],
        ("fuel_price",): price,
        ("cost",): None,
        ("cost_points",): None,
    }
    if is_fitted:
        terms = zip(("const", "linear", "quad"), curve.quadratic().coef.tolist(), strict=False)
        fields["cost",] = dict(terms)
    else:
        fields["cost_points",] = [
            list(pair) for pair in zip(curve.outputs, curve.fuel, strict=True)
        ]
    unit = value_at(draft, ("thermal", index))
    if ripple := number_at(unit, "valve", "amplitude"):
        # The price multiplies the ripple too, which must cost what it did on average.
        prices = list_at(unit, "fuel_price") or [value_at(unit, ("fuel_price",))]
        before = np.mean([as_number(each) or 1.0 for each in prices])
        fields["valve", "amplitude"] = ripple * float(before) / price
    return with_values(draft, {("thermal", index, *at): value for at, value in fields.items()})
