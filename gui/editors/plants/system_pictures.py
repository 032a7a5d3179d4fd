"""The pictures of stations, reserves and the network."""

from __future__ import annotations

import numpy as np

from gui.editors.plants.pictures import over_the_horizon, rises, validated, zone_bands
from gui.widgets.looks.theme import DISTINCT, INK, plant_colour
from gui.widgets.plots.figure import Figure, Series
from gui.widgets.plots.network import Branch, network_figure
from systems.model.case import Draft, Outlet, Penstock, Reserve, Reservoir, Turbine
from systems.model.case.access import list_at, names_in, points_at, records_of, value_at
from systems.model.entry.levels import along
from systems.model.fields import column_of, label_of


def reservoir_figure(draft: Draft, index: int) -> Figure:
    lake = validated(Reservoir, draft, "reservoirs", index)
    if not lake or not lake.levels or not rises(lake.levels):
        return Figure(message="Add a reservoir, and fill in its level table and its levels.")
    store, colour = lake.storage, plant_colour("hydro", len(list_at(draft, "hydro")) + index)
    volumes = sorted({store.min, store.max, *(volume for volume, _ in lake.levels)})
    if len(volumes) == 1:
        return Figure(message=f"No storage: the level stays at {lake.levels[0][1]:g} m.")
    levels = [along(lake.levels, volume) for volume in volumes]
    limits = [store.min, store.max]
    series = [
        Series(lake.name, volumes, levels, colour),
        Series("limits", limits, np.interp(limits, volumes, levels), INK, "cross"),
        Series("now", [store.initial], [along(lake.levels, store.initial)], colour, "points"),
    ]
    return Figure(f"Storage ({label_of(draft, 'water_unit')})", "Level (m)", series)


def outlet_figure(draft: Draft, index: int) -> Figure:
    if not (outlet := validated(Outlet, draft, "outlets", index)):
        return Figure(message="The Add menu has forms for a bypass, a spillway and a pump.")
    flow = column_of(Outlet, "spill_max").shown(draft)
    tables = (outlet.overflow, outlet.gate_capacity)
    series = [
        Series(name, np.array(table)[:, 0], flow.scale * np.array(table)[:, 1], colour)
        for name, table, colour in zip(("Overflow", "Gates"), tables, DISTINCT, strict=False)
        if table
    ]
    if series:
        return Figure("Level (m)", f"Flow ({flow.unit})", series)
    limits = {"Maximum spill": outlet.spill_max, "Minimum release": outlet.release_min or 0.0}
    scaled = {name: np.multiply(x, flow.scale).tolist() for name, x in limits.items()}
    return over_the_horizon(draft, f"Flow ({flow.unit})", DISTINCT[0], scaled)


def turbine_figure(draft: Draft, index: int) -> Figure:
    turbine = validated(Turbine, draft, "turbines", index)
    if turbine and turbine.is_only_a_pump:
        return Figure(message=f"{turbine.name} is only a pump.")
    if not turbine or not (turbine.efficiency or turbine.efficiency_points):
        return Figure(message="Add a turbine, and fill in its limits and efficiency to see it.")
    flow, curves = column_of(Turbine, "q_max").shown(draft), dict[str, list[list[float]]]()
    points = points_at(draft, "turbines", index, "efficiency_points")
    for discharge, share, *head in points or [[turbine.q_min, 1.0], [turbine.q_max, 1.0]]:
        point = [flow.scale * discharge, 100 * share * (turbine.efficiency or 1.0)]
        curves.setdefault(f"at {head[0]:g} m" if head else turbine.name, []).append(point)
    series = [
        Series(
            name, np.array(curve)[:, 0], np.array(curve)[:, 1], plant_colour("turbines", index + n)
        )
        for n, (name, curve) in enumerate(curves.items())
    ]
    zones = tuple((flow.scale * low, flow.scale * high) for low, high in turbine.discharge_zones)
    series += zone_bands(zones, np.concatenate([line.y for line in series]))
    return Figure(f"Discharge ({flow.unit})", "Efficiency (%)", series)


def penstock_figure(draft: Draft, index: int) -> Figure:
    if not (penstock := validated(Penstock, draft, "penstocks", index)):
        return Figure(message="Add a penstock, and give its turbines and its loss at one flow.")
    flow, shares = column_of(Penstock, "flow").shown(draft), np.linspace(0, 1.2, 50)
    flows = shares * penstock.flow * flow.scale
    series = [Series(penstock.name, flows, penstock.loss * shares**2, DISTINCT[0])]
    return Figure(f"Flow ({flow.unit})", "Head loss (m)", series)


def reserve_figure(draft: Draft, index: int) -> Figure:
    if not (product := validated(Reserve, draft, "reserves", index)):
        return Figure(message="Add a kind of reserve, and give its need or its price.")
    amounts = {f"{product.name} need": product.need, "for sale": product.sell_max}
    return over_the_horizon(draft, "Reserve (MW)", DISTINCT[2], amounts)


def network_picture(draft: Draft, _index: int) -> Figure:
    buses = names_in(draft, "buses")
    number = {name: n for n, name in enumerate(buses)}
    branches = []
    for _, line in records_of(draft, "lines"):
        start, end = (number.get(str(value_at(line, (side,)))) for side in ("from", "to"))
        if start is not None and end is not None:
            branches.append(Branch(str(line.get("name", "")), start, end))
    return network_figure(buses, branches)


SYSTEM_PICTURES = {
    "reservoirs": reservoir_figure,
    "outlets": outlet_figure,
    "turbines": turbine_figure,
    "penstocks": penstock_figure,
    "reserves": reserve_figure,
    "buses": network_picture,
    "lines": network_picture,
}
