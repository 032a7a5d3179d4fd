"""The schedule as a table, out and in."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from solver.physics.arrays.system import System
from solver.physics.constraints import rules_by_name
from solver.result import OtherPrice, Result, Schedule, Violation
from solver.schedules.conversion import result_operation
from systems.model.case import Case
from systems.model.case.usage import refuse_newer_fields
from systems.model.fields import Column, key_of, sentence_case, units_of
from systems.model.problems import InputError, Place
from systems.model.water_units import converted
from systems.tables.cells.grid import Grid, Options
from systems.tables.cells.numbers import BadCell, read_number
from systems.tables.cells.table import Table
from systems.tables.intervals.rows import check_numbering, drop_totals
from systems.tables.intervals.schedules import schedule_table

_KNOWN_FORMAT = 2
"""The newest file format whose every decision has a column."""
_INTERVAL = Column(("interval",), "Interval", "interval", kind="text")
_TIME = Column(("time",), "Time", "time", kind="text")
_GIVEN_OR_NOT = ("power", "spill", "on")


def _column(quantity: str, name: str, header: str, unit: str = "") -> Column:
    return Column((quantity, name), header, header, unit)


def flow_column(case: Case, quantity: str = "discharge", name: str = "") -> Column:
    """In the case's `flow_unit`, with the `scale` that takes a flow there."""
    return _column(quantity, name, f"{name} {quantity}", "{water}/h").shown(units_of(case))


def _distinct(columns: list[Column]) -> list[Column]:
    """A plant named Demand, say, is headed "Demand output", so that the table reads back."""
    others = {key_of(column.header) for column in columns if column.path[0] != "power"}
    uses: Counter[str] = Counter()
    distinct = []
    for column in columns:
        header = column.header
        if column.path[0] == "power" and key_of(header) in others:
            header += " output"
        uses[header] += 1
        header += f" #{uses[header]}" if uses[header] > 1 else ""
        distinct.append(replace(column, header=header, label=header))
    return distinct


def price_column(case: Case, price: OtherPrice, *, is_weighted: bool) -> Column:
    quantity, name = price.key.path
    said = quantity.replace("_", " ")
    unit = price.unit.replace("{currency}", "weighted sum" if is_weighted else case.currency)
    header = f"{name} {said}" if name else sentence_case(said)
    return _column(quantity, name, header, unit.replace("{water}", case.water_unit))


def schedule_columns(
    case: Case, *, is_weighted: bool = False, prices: Iterable[OtherPrice] = ()
) -> list[Column]:
    volume, money = case.water_unit, case.currency
    worth = "weighted sum" if is_weighted else money
    columns = [_INTERVAL, _TIME] if case.times else [_INTERVAL]
    columns += [_column("hours", "", "Hours", "h"), _column("demand", "", "Demand", "MW")]
    columns += [_column("power", plant.name, plant.name, "MW") for plant in case.plants]
    columns.append(_column("loss", "", "Loss", "MW"))
    for row in System(case).commitments.switching_rows:
        name = case.generators[row].name
        columns.append(replace(_column("on", name, f"{name} on"), kind="flag"))
    for plant in case.hydro:
        name = plant.name
        columns += [flow_column(case, quantity, name) for quantity in ("discharge", "spill")]
        if plant.storage:
            columns.append(_column("storage", name, f"{name} storage", volume))
        if plant.area:
            columns.append(_column("head", name, f"{name} head"))
    columns += [_column("energy", b.name, f"{b.name} energy", "MWh") for b in case.batteries]
    columns.append(_column("total", "cost", "Cost", money))
    columns += [_column("total", gas, gas) for gas in case.gases]
    columns.append(_column("marginal_cost", "", "Marginal cost", f"{worth}/MWh"))
    columns += [
        _column("water_value", plant.name, f"{plant.name} water value", f"{worth}/{volume}")
        for plant in case.hydro
    ]
    columns += [price_column(case, price, is_weighted=is_weighted) for price in prices]
    return _distinct(columns)


def decision_columns(case: Case) -> list[Column]:
    """What fixes a schedule: a cascade plant's discharge, others' power, spill and states."""
    cascades = {plant.name for plant in case.hydro if plant.power}
    paths = {("discharge" if p.name in cascades else "power", p.name) for p in case.plants}
    paths |= {("spill", plant.name) for plant in case.hydro if plant.spill_max}
    paths |= {("on", plant.name) for plant in case.generators}
    return [column for column in schedule_columns(case) if column.path in paths]


def schedule_series(result: Result) -> dict[Column, list[Any]]:
    """Each column that this result has values for. Costs and gases are totals of the interval."""
    refuse_newer_fields(result.case, _KNOWN_FORMAT, "The schedule table")
    operation = result_operation(result)
    system = operation.system
    series: dict[Place, Any] = {
        ("interval",): range(1, len(system.hours) + 1),
        ("time",): result.case.times,
        ("hours", ""): system.hours,
        ("demand", ""): system.demand,
        ("loss", ""): operation.loss,
        **{
            ("power", name): power
            for name, power in zip(system.names, operation.power, strict=True)
        },
        **{("total", name): operation.by_interval(rate) for name, rate in system.rates.items()},
        **{key.path: values for key, values in result.prices.items()},
    }
    for hydro in system.hydro:
        name, spill = hydro.plant.name, operation.spill[hydro.lake]
        series["discharge", name] = operation.discharge[hydro.index]
        series["spill", name] = spill if hydro.plant.spill_max or spill.any() else None
        series["storage", name] = operation.storage[hydro.lake]
        series["head", name] = operation.head(hydro) if hydro.plant.area else None
    for row in system.commitments.switching_rows:
        series["on", system.names[row]] = operation.on[row].astype(int)
    for battery, energy in zip(result.case.batteries, operation.energy, strict=True):
        series["energy", battery.name] = energy
    found = {}
    hourly = [price for price in result.other_prices if len(price.values) == len(system.hours)]
    for column in schedule_columns(result.case, is_weighted=result.is_weighted, prices=hourly):
        values = series.get(column.path)
        if isinstance(values, np.ndarray):
            found[column] = [converted(x, column.scale) for x in np.nan_to_num(values).tolist()]
        elif values is not None:
            found[column] = list(values)
    return found


def schedule_rows(result: Result, quantities: tuple[str, ...] | None = None) -> list[list[object]]:
    series = {
        column: values
        for column, values in schedule_series(result).items()
        if quantities is None or column.path[0] in ("interval", "time", *quantities)
    }
    return [[column.title for column in series], *map(list, zip(*series.values(), strict=True))]


def _notice_other_case(table: Table, case: Case) -> None:
    for column in table.found:
        if column.path[0] in ("hours", "demand"):
            try:
                given = [read_number(c, table.reader.decimal, True) for c in table.cells(column)]
            except BadCell:
                continue
            at, factor = table.found[column]
            if not np.allclose(np.multiply(given, factor), getattr(case, str(column.path[0]))):
                table.notify(
                    table.header, at, f"{column.header} differs from the case's, which is used"
                )


def read_schedule(grid: Grid, case: Case, options: Options) -> Schedule:
    columns = schedule_columns(case)
    table = schedule_table(grid, columns, case, options)
    decisions = [
        column for column in decision_columns(case) if column.path[0] not in ("spill", "on")
    ]
    for column in decisions:
        table.require(column)
    if len(table.rows) > len(case.hours):
        drop_totals(table, decisions[0])
    if len(table.rows) != len(case.hours):
        raise InputError(
            f"{grid.title}: it has {len(table.rows)} rows, "
            f"and the case has {len(case.hours)} intervals"
        )
    if _INTERVAL in table.found:
        check_numbering(table, _INTERVAL)
    _notice_other_case(table, case)
    series: dict[str, dict[str, list[float]]] = {
        "power": {},
        "discharge": {},
        "spill": {},
        "on": {},
    }
    needed = set(decisions)
    for column in table.found:
        is_given = any(cell is not None for cell in table.cells(column))
        if column in needed or (is_given and column.path[0] in _GIVEN_OR_NOT):
            series[str(column.path[0])][str(column.path[1])] = table.values(column)
    table.reader.finish()
    series["on"] = {name: list(map(int, flags)) for name, flags in series["on"].items()}
    return Schedule.model_validate(series)


def violation_cell(case: Case, violation: Violation) -> tuple[Place, int]:
    """The column's path and the row that a violation belongs to. A total takes the last row."""
    quantity = rules_by_name()[violation.constraint].column
    interval = violation.interval or len(case.hours)
    return (quantity, violation.key.owner.name), interval - 1
