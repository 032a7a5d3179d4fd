"""A whole station from the few figures that its owner knows by heart."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from systems.model.case import Draft
from systems.model.case.access import list_at, number_at, points_at, value_at
from systems.model.drafts import with_values
from systems.model.entry.efficiency import KILOWATTS, rating_for
from systems.model.entry.levels import along
from systems.model.fields import label_of, plant_columns
from systems.model.problems import InputError, Place, figure, quoted
from systems.model.water_units import converted, cubic_metres_in

_FRESH_UNITS: dict[Place, str] = {("water_unit",): "hm³", ("flow_unit",): "m³/s"}
_MOST_TURBINES = 26


def with_river_units(draft: Draft) -> Draft:
    """A case that has no water figures yet takes hm³ and m³/s, unless it has chosen its own."""
    in_water = [c.path for c in plant_columns("hydro") if "{water}" in c.unit or "power" in c.path]
    has_figures = (
        list_at(draft, "reservoirs")
        or list_at(draft, "turbines")
        or any(value_at(plant, path) for plant in list_at(draft, "hydro") for path in in_water)
    )
    if not has_figures and "water_unit" not in draft and "flow_unit" not in draft:
        return with_values(draft, _FRESH_UNITS)
    if cubic_metres_in(unit := label_of(draft, "water_unit")) is None:
        raise InputError(
            f"The case's water unit, {quoted(unit)}, is no volume that m³/s can be converted to. "
            "Set it on the General tab, to m³ or hm³ for instance."
        )
    return draft


def need(holds: object, complaint: str) -> None:
    if not holds:
        raise InputError(complaint)


Each = float | tuple[float, ...]
"""One figure for all the turbines, or one for each."""


class TurbineData(NamedTuple):
    efficiency: float
    flow_min: float
    flow_max: float
    start_cost: float = 0.0

    def check(self) -> None:
        need(1 < self.efficiency <= 100, "Give the efficiency in per cent, such as 90.")
        need(0 <= self.flow_min < self.flow_max, "The maximum flow must be above the minimum.")
        need(self.start_cost >= 0, "The cost of a start must be 0 or more.")

    def fields(self, draft: Draft, most_output: float) -> Draft:
        return {
            "p_min": 0,
            # A little over, so that it is the flow that limits the turbine.
            "p_max": rating_for(most_output),
            "q_min": per_hour(draft, self.flow_min),
            "q_max": per_hour(draft, self.flow_max),
            "efficiency": converted(self.efficiency, 0.01),
        }


def turbine_count(count: float) -> int:
    need(count in range(1, _MOST_TURBINES + 1), f"Give 1 to {_MOST_TURBINES} turbines.")
    return int(count)


@dataclass(frozen=True)
class StationData:
    """Levels are in m, flows in m³/s, and volumes in the case's water unit."""

    name: str
    level_max: float
    level_min: float
    tailwater: float
    efficiency: Each
    """In per cent, from the water to the grid."""
    flow_max: Each
    flow_min: Each = 0.0
    turbines: float | None = None
    """By default, as many as there are figures."""
    penstock_loss: float = 0.0
    """The head lost with every turbine at its most flow."""
    storage_max: float = 0.0
    storage_min: float = 0.0
    storage_now: float | None = None
    level_now: float | None = None
    inflow: float = 0.0
    may_stop: bool = True
    start_cost: Each = 0.0

    def __post_init__(self) -> None:
        most_loss = (self.level_min - self.tailwater) / 3
        need(self.level_min <= self.level_max, "The lowest level is above the highest.")
        need(most_loss > 0, "The lake's level must be above the tailwater.")
        for each in self.each_turbine:
            each.check()
        need(
            0 <= self.penstock_loss < most_loss,
            f"The penstock loss must be from 0 to below {figure(most_loss)} m, "
            "or more flow would give less power.",
        )
        need(0 <= self.storage_min <= self.storage_max, "The storages must rise with the level.")
        need(
            self.level_min == self.level_max or self.storage_min < self.storage_max,
            "Still to fill in: the storage at the highest level.",
        )
        need(
            self.storage_min <= self.storage_initial <= self.storage_max,
            "The lake must start between its lowest and its highest.",
        )

    @property
    def each_turbine(self) -> list[TurbineData]:
        given = [getattr(self, name) for name in TurbineData._fields]
        lists = [x if isinstance(x, tuple) else (x,) for x in given]
        count = turbine_count(max(map(len, lists)) if self.turbines is None else self.turbines)
        need(
            {*map(len, lists)} <= {1, count},
            f"Give one figure for all the turbines, or one for each of the {count}.",
        )
        return [TurbineData(*(x[n % len(x)] for x in lists)) for n in range(count)]

    @property
    def most_flow(self) -> float:
        return sum(each.flow_max for each in self.each_turbine)

    @property
    def levels(self) -> list[list[float]]:
        ends = [[self.storage_min, self.level_min], [self.storage_max, self.level_max]]
        return ends[1:] if self.level_min == self.level_max else ends

    @property
    def storage_initial(self) -> float:
        if self.storage_now is not None:
            return self.storage_now
        if self.storage_min == self.storage_max:
            return self.storage_max
        if self.level_now is None or len(self.levels) < 2:
            wanted = "the storage now" if len(self.levels) < 2 else "the level or the storage now"
            raise InputError(f"Still to fill in: {wanted}.")
        return float(f"{along([point[::-1] for point in self.levels], self.level_now):.12g}")

    def output(self, turbine: TurbineData, level: float, flow: float, beside: float = 0.0) -> float:
        """`beside` is the flow of the other turbines."""
        loss = self.penstock_loss * ((flow + beside) / self.most_flow) ** 2
        return KILOWATTS / 1000 * turbine.efficiency / 100 * flow * (level - self.tailwater - loss)


def per_hour(draft: Draft, cumecs: float) -> float:
    return converted(cumecs, 3600 / (cubic_metres_in(label_of(draft, "water_unit")) or 1.0))


def with_records(draft: Draft, **added: list[Draft]) -> Draft:
    return {**draft, **{group: [*list_at(draft, group), *new] for group, new in added.items()}}


def with_station(draft: Draft, data: StationData) -> Draft:
    """Adds a reservoir that ends where it starts, its turbines, and their penstock."""
    draft, now, most_flow = with_river_units(draft), data.storage_initial, data.most_flow
    reservoir = {
        "name": data.name,
        "levels": data.levels,
        "tailwater": data.tailwater,
        "storage": {"initial": now, "min": data.storage_min, "max": data.storage_max, "final": now},
        "inflow": per_hour(draft, data.inflow),
        # Without a spillway, a flood would make the case infeasible.
        "spill_max": per_hour(draft, 10 * max(most_flow, data.inflow)),
    }
    turbines: list[Draft] = [
        {
            "name": f"{data.name} G{n}",
            "reservoir": data.name,
            **each.fields(draft, data.output(each, data.level_max, each.flow_max)),
        }
        for n, each in enumerate(data.each_turbine, 1)
    ]
    for turbine, each in zip(turbines, data.each_turbine, strict=True) if data.may_stop else ():
        turbine["commitment"] = {"start_cost": each.start_cost} if each.start_cost else {}
    added, names = {"reservoirs": [reservoir], "turbines": turbines}, [x["name"] for x in turbines]
    if data.penstock_loss:
        loss = {"loss": data.penstock_loss, "flow": per_hour(draft, most_flow)}
        added["penstocks"] = [{"name": f"{data.name} penstock", "turbines": names, **loss}]
    return with_records(draft, **added)


def tailwater_of(draft: Draft, lake: Place) -> float | None:
    """The lowest."""
    points = points_at(draft, *lake, "tailwater")
    return points[0][1] if points else number_at(draft, *lake, "tailwater")


def with_lake_above(draft: Draft, above: Place, below: str, delay: float, released: float) -> Draft:
    """`released` is in m³/s: what the lake above has let go in the hours before the horizon."""
    need(min(delay, released) >= 0, "The travel time and the release must be 0 or more.")
    fields = {
        "downstream": below,
        "delay": delay or None,
        "release_before": per_hour(draft, released) if delay and released else None,
    }
    return with_values(draft, {(*above, name): value for name, value in fields.items()})
