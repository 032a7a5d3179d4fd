"""A schedule's totals as rows, for the Summary tab, the workbook and the report."""

import numpy as np

from solver.arrays import Array
from solver.audit.totals import Totals, rows_to_show
from solver.export.tables import Rows
from solver.physics.limit import TOLERANCE
from solver.physics.operation import Operation

TOTAL_DIGITS = 4
"""As many as a total is shown with."""


def _cells(values: Array, dust: float = 0.0) -> list[float | None]:
    """NaN is an empty cell, and what a solver leaves for 0 is 0."""
    cleaned = np.where(np.abs(values) < dust, 0.0, values).tolist()
    return [None if np.isnan(value) else value for value in cleaned]


def _table(names: list[str], columns: dict[str, list[float | None]], *always: str) -> Rows:
    """But for the first and those named, columns are left out where they say nothing."""
    first = next(iter(columns))
    kept = {
        title: cells for title, cells in columns.items() if title in (first, *always) or any(cells)
    }
    return [["Plant", *kept], *map(list, zip(names, *kept.values(), strict=True))]


def _energy_dust(operation: Operation) -> float:
    return TOLERANCE * operation.system.power_scale * float(operation.system.edges[-1])


def plant_rows(operation: Operation) -> Rows:
    system, totals, dust = operation.system, Totals.of(operation), _energy_dust(operation)
    money, net = system.case.currency, totals.given - totals.taken
    cost = np.where(np.abs(totals.cost) > TOLERANCE, totals.cost, np.nan)
    mean_cost = cost / _divisor(net, totals, dust)
    mean_cost[system.machine_rows] = (
        np.nan
    )  # Its starts alone say nothing of what its energy costs.
    can_be_off = system.commitments.has_states
    starts = [None if count is None else int(count) for count in _cells(totals.starts)]
    pumping = np.full(len(system.names), np.nan)
    pumps = np.flatnonzero(operation.is_pumping.any(axis=1))
    pumping[pumps] = operation.is_pumping[pumps] @ system.hours
    columns: dict[str, list[float | None]] = {
        "Energy (MWh)": _cells(totals.given, dust),
        "Taken in (MWh)": _cells(np.where(totals.taken > dust, totals.taken, np.nan)),
        "Curtailed (MWh)": _cells(totals.curtailed, dust),
        "Hours on": _cells(totals.hours_on) if can_be_off else [],
        "Hours pumping": _cells(pumping),
        "Starts": list(starts),
        f"Cost ({money})": _cells(cost),
        f"Mean cost ({money}/MWh)": _cells(mean_cost),
    }
    rows = _table(system.names, columns, *(["Starts"] if can_be_off else []))
    return [rows[0], *(rows[1 + row] for row in rows_to_show(operation))]


def _divisor(net: Array, totals: Totals, dust: float) -> Array:
    """A mean cost says nothing of a plant that both gives and takes, or that does neither."""
    is_one_way = (totals.given > dust) != (totals.taken > dust)
    return np.where(is_one_way, net, np.nan)


def water_rows(operation: Operation) -> Rows:
    system = operation.system
    if not (lakes := system.lakes):
        return []
    unit, hours, discharge = system.case.water_unit, system.hours, operation.discharge
    dust, ways = TOLERANCE * min(map(system.volume_scale, lakes)), system.ways
    first, last = np.full((2, len(ways)), np.nan)
    for n, lake in enumerate(lakes):
        if lake.storage:
            first[n], last[n] = lake.storage.initial, operation.storage[n, -1]

    def volumes(flow: Array) -> list[float | None]:
        return _cells(np.array([way.through_machines(flow) for way in ways]) @ hours, dust)

    def levels(storage: Array) -> list[float | None]:
        own = [float(lake.levels(storage[lake.index])) if lake.levels else None for lake in lakes]
        return [*own, *[None] * (len(ways) - len(lakes))]

    columns = {
        f"Water used ({unit})": volumes(np.maximum(discharge, 0)),
        f"Pumped ({unit})": volumes(np.maximum(-discharge, 0)),
        f"Spilled ({unit})": _cells(operation.spill @ hours, dust),
        "Level at first (m)": levels(first),
        "Level at last (m)": levels(last),
        f"Stored at first ({unit})": _cells(first),
        f"Stored at last ({unit})": _cells(last, dust),
    }
    return _table([way.owner.name for way in ways], columns)


def turbine_rows(operation: Operation) -> Rows:
    """Means are over the water that each turbine passes."""
    system, totals, rows = operation.system, Totals.of(operation), Rows()
    for turbine in system.turbines:
        flow, head = operation.discharge[turbine.index], operation.net_head[turbine.index]
        volumes = np.maximum(flow, 0) * system.hours
        means = [None, None]
        if volumes.sum() > TOLERANCE * system.volume_scale(turbine):
            means = np.average(
                [head, 100 * turbine.law.efficiency(flow, head)], 1, volumes
            ).tolist()
        figures = np.array([totals.given, totals.hours_on])[:, turbine.row].round(6).tolist()
        starts = int(totals.starts[turbine.row])
        rows.append([turbine.plant.name, turbine.plant.way, *figures, starts, *means])
    header: list[object] = ["Turbine", "Station", "Energy (MWh)", "Hours on", "Starts"]
    return [[*header, "Mean net head (m)", "Mean efficiency (%)"], *rows] if rows else []


def system_rows(operation: Operation) -> Rows:
    """Items and their values, with no header."""
    system, totals = operation.system, Totals.of(operation)
    case, markets = system.case, system.rows["markets"]
    is_shedding = np.array([market.is_load_shedding for market in case.markets], dtype=bool)
    shed = operation.unserved @ system.hours + totals.given[markets][is_shedding].sum()
    energies = {
        "Demand": (system.demand @ system.hours, True),
        "Not served": (shed, case.shed_price or is_shedding.any()),
        "Losses": (operation.loss @ system.hours, case.losses),
        "Curtailed": (np.nansum(totals.curtailed), case.renewables),
        "Bought": (totals.given[markets][~is_shedding].sum(), not is_shedding.all()),
        "Sold": (totals.taken[markets].sum(), np.any(system.floor[markets])),
    }
    return [
        [f"{name} (MWh)", *_cells(np.array([total]), _energy_dust(operation))]
        for name, (total, applies) in energies.items()
        if applies
    ]
