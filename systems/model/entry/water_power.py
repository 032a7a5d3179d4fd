"""A hydro plant's curve and reservoir, from its heads, its efficiency and its flows in m³/s."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from systems.model.case import Draft
from systems.model.drafts import list_at, value_at, with_values
from systems.model.entry.heat_rates import rounded
from systems.model.fields import label_of, plant_columns
from systems.model.problems import InputError, Place, figure, quoted
from systems.model.water_units import cubic_metres_in

Values = NDArray[np.float64]

_MW_A_CUMEC_METRE = 1000 * 9.81 / 1e6
_POINTS, _GRID = 6, 25
_FRESH_UNITS: dict[Place, str] = {("water_unit",): "hm³", ("flow_unit",): "m³/s"}


def with_river_units(draft: Draft) -> Draft:
    """A case that has no water figures yet takes hm³ and m³/s, unless it has chosen its own."""
    in_water = [c.path for c in plant_columns("hydro") if "{water}" in c.unit or "power" in c.path]
    has_figures = any(
        value_at(plant, path) for plant in list_at(draft, "hydro") for path in in_water
    )
    if not has_figures and "water_unit" not in draft and "flow_unit" not in draft:
        return with_values(draft, _FRESH_UNITS)
    if cubic_metres_in(unit := label_of(draft, "water_unit")) is None:
        raise InputError(
            f"The case's water unit, {quoted(unit)}, is no volume that m³/s can be converted to. "
            "Set it on the Case tab, to m³ or hm³ for instance."
        )
    return draft


@dataclass(frozen=True)
class PlantData:
    """Heads are in m, flows in m³/s, and volumes in the case's water unit."""

    head_full: float
    head_empty: float
    efficiency: float
    """In per cent, from the water to the grid."""
    penstock_loss: float
    """The head lost at the most flow. It goes with the square of the flow."""
    flow_min: float
    flow_max: float
    storage_min: float
    storage_max: float
    storage_initial: float
    storage_final: float
    inflow: float | None = None

    def __post_init__(self) -> None:
        low, high = self.storage_min, self.storage_max
        most_loss = self.head_empty / 3
        for holds, complaint in (
            (
                0 < self.head_empty <= self.head_full,
                "The head when empty must be above 0, and no more than when full.",
            ),
            (1 < self.efficiency <= 100, "Give the efficiency in per cent, such as 90."),
            (
                0 <= self.flow_min < self.flow_max,
                "The most flow must be above the least, which is 0 or more.",
            ),
            (
                0 <= self.penstock_loss < most_loss,
                f"The penstock loss must be from 0 to below {figure(most_loss)} m, "
                "or more flow would give less power.",
            ),
            (
                0 <= low <= high,
                "The storage when full must be no less than when empty, which is 0 or more.",
            ),
            (
                low <= self.storage_initial <= high,
                "The storage now must lie between empty and full.",
            ),
            (
                low <= self.storage_final <= high,
                "The storage at the end must lie between empty and full.",
            ),
        ):
            if not holds:
                raise InputError(complaint)

    @property
    def has_one_head(self) -> bool:
        return self.head_full == self.head_empty or self.storage_min == self.storage_max

    def flows(self, count: int = _GRID) -> Values:
        return np.linspace(self.flow_min, self.flow_max, count)

    def power(self, storage: Values | float, flow: Values) -> Values:
        """P = ρ·g·η·q·(head − loss), with the head straight between empty and full."""
        head = np.interp(
            storage, [self.storage_min, self.storage_max], [self.head_empty, self.head_full]
        )
        net = head - self.penstock_loss * (flow / self.flow_max) ** 2
        power: Values = _MW_A_CUMEC_METRE * self.efficiency / 100 * flow * net
        return power

    def _grid(self) -> tuple[Values, Values]:
        storages = np.linspace(self.storage_min, self.storage_max, _GRID)
        storage, flow = np.meshgrid(storages, self.flows())
        return storage.ravel(), flow.ravel()

    def _terms(self) -> tuple[float, float, float]:
        """vq, q and qq. The head's part is exact, and the loss, a cubic, is fitted."""
        factor, flow = _MW_A_CUMEC_METRE * self.efficiency / 100, self.flows()
        rise = (self.head_full - self.head_empty) / (self.storage_max - self.storage_min)
        rest = self.power(self.storage_min, flow) - factor * rise * self.storage_min * flow
        q, qq = np.linalg.lstsq(np.column_stack([flow, flow**2]), rest, rcond=None)[0]
        return factor * rise, float(q), float(qq) if self.penstock_loss else 0.0

    def modelled(self, storage: Values | float, flow: Values, *, follows_head: bool) -> Values:
        """The output that the case will give."""
        if not follows_head:
            corners = self.flows(_POINTS)
            return np.interp(flow, corners, self.power(self.storage_initial, corners))
        vq, q, qq = self._terms()
        return flow * (vq * storage + q + qq * flow)

    def error(self, *, follows_head: bool) -> float:
        """The largest miss in MW, over all flows and storages."""
        storage, flow = self._grid()
        modelled = self.modelled(storage, flow, follows_head=follows_head)
        return float(np.abs(modelled - self.power(storage, flow)).max())

    def curve_fields(self, per_cumec: float, *, follows_head: bool) -> dict[str, Any]:
        """`per_cumec` is the water units an hour in 1 m³/s."""
        if not follows_head:
            flows = self.flows(_POINTS if self.penstock_loss else 2)
            outputs = [rounded(x) for x in self.power(self.storage_initial, flows)]
            points = [[p, _exact(per_cumec * q)] for p, q in zip(outputs, flows, strict=True)]
            limits = {"p_min": outputs[0], "p_max": outputs[-1]}
            return {"model": "fixed_head", **limits, "discharge_points": points}
        vq, q, qq = self._terms()
        most = float(self.modelled(self.storage_max, self.flows(), follows_head=True).max())
        terms = {"vq": vq / per_cumec, "q": q / per_cumec, "qq": qq / per_cumec**2}
        return {
            "model": "cascade",
            "p_min": 0,
            # A little over, so that it is the flow that limits the plant.
            "p_max": float(f"{most * 1.0006:.4g}"),
            "q_min": _exact(per_cumec * self.flow_min),
            "q_max": _exact(per_cumec * self.flow_max),
            "power": {name: rounded(term) for name, term in terms.items() if term},
        }


def _exact(value: float) -> float:
    return float(f"{value:.12g}")


_REPLACED = (
    "discharge",
    "discharge_points",
    "power",
    "volume_at",
    "head_factor",
    "k",
    "head_initial",
    "area",
    "q_min",
    "q_max",
)


def _per_cumec(draft: Draft) -> float:
    return 3600 / (cubic_metres_in(label_of(draft, "water_unit")) or 1.0)


def with_plant_above(draft: Draft, index: int, above: int, delay: float, released: float) -> Draft:
    """`released` is in m³/s: what the plant above has let go in the hours before the horizon."""
    if min(delay, released) < 0:
        raise InputError("The travel time and the release must be 0 or more.")
    fields = {
        "downstream": value_at(draft, ("hydro", index, "name")),
        "delay": delay or None,
        "release_before": _exact(_per_cumec(draft) * released) if delay and released else None,
    }
    return with_values(draft, {("hydro", above, name): value for name, value in fields.items()})


def with_plant_data(
    draft: Draft, index: int, data: PlantData, *, follows_head: bool, may_stop: bool
) -> Draft:
    """Replaces the plant's curve, limits and storage. Its place in the river stays."""
    draft = with_river_units(draft)
    per_cumec = _per_cumec(draft)
    plant = value_at(draft, ("hydro", index))
    follows_head = follows_head and not data.has_one_head
    if follows_head and "pump" in plant:
        raise InputError("A plant with a pump must keep one head.")
    curve = data.curve_fields(per_cumec, follows_head=follows_head)
    fields: dict[Place, Any] = {(name,): curve.get(name) for name in (*_REPLACED, *curve)}
    for end in ("min", "max", "initial", "final"):
        fields["storage", end] = getattr(data, f"storage_{end}")
    fields["commitment",] = may_stop
    if data.inflow is not None:
        fields["inflow",] = _exact(per_cumec * data.inflow)
    if not plant.get("spill_max"):
        # Without a spillway, a flood would make the case infeasible.
        fields["spill_max",] = _exact(10 * per_cumec * max(data.flow_max, data.inflow or 0))
    return with_values(draft, {("hydro", index, *at): value for at, value in fields.items()})
