"""The schedule as a table, out and in."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solver.keys import RULE_PRICE
from solver.physics.arrays.system import System
from solver.physics.operation import Operation
from solver.result import Result, Schedule
from solver.schedules.columns import INTERVAL, PER_MWH, output_path, schedule_columns
from solver.schedules.conversion import needed_decisions, result_operation
from solver.schedules.flows import with_turbines_completed
from systems.model.case import Case
from systems.model.case.usage import refuse_newer_fields
from systems.model.drafts import with_values
from systems.model.entry.water_worth import energy_in_water
from systems.model.fields import Column
from systems.model.problems import InputError, Place
from systems.model.water_units import converted
from systems.tables.cells.grid import Grid, Options
from systems.tables.cells.numbers import BadCell, read_number
from systems.tables.cells.table import Table
from systems.tables.intervals.rows import check_numbering, drop_totals
from systems.tables.intervals.schedules import schedule_table

_KNOWN_FORMAT = 4
"""The newest file format whose every decision has a column."""
_GIVEN_OR_NOT = ("power", "spill", "on", "flow", "reserve", "unserved")


Named = Iterator[tuple[Place, Any]]


def _water_series(operation: Operation) -> Named:
    system = operation.system
    for machine in system.machines:
        yield ("discharge", machine.plant.name), operation.discharge[machine.index]
    for turbine in system.turbines:
        if not turbine.plant.is_only_a_pump:
            yield ("net_head", turbine.plant.name), operation.net_head[turbine.index]
    for hydro in (hydro for hydro in system.hydro if hydro.plant.area):
        yield ("head", hydro.plant.name), operation.head(hydro)
    for way, spill in zip(system.ways, operation.spill, strict=True):
        yield ("spill", way.owner.name), spill if way.spillway.most.any() or spill.any() else None
    for lake in system.lakes:
        name = lake.owner.name
        yield ("storage", name), operation.storage[lake.index]
        yield ("level", name), operation.level(lake) if lake.levels else None


def _contract_series(operation: Operation) -> Named:
    system = operation.system
    for line, flow in zip(system.case.lines, operation.flow, strict=True):
        yield ("flow", line.name), flow
    for n, product in enumerate(system.products):
        name, held = product.owner.name, operation.held[n]
        yield ("held", name), operation.product_totals[n]
        for row in np.flatnonzero(product.may_hold | held.any(axis=1)):
            yield ("reserve", name, system.names[row]), held[row]
    for rule in system.user_rules:
        value = rule.value(operation.terms_of(rule))
        has_no_past = rule.record.kind == "change" and not rule.applies[0]
        yield ("rule", rule.owner.name), [None, *value[1:].tolist()] if has_no_past else value


def water_values_per_mwh(result: Result) -> dict[str, list[float | None]]:
    """Of each reservoir whose water makes any."""
    draft, found = result.case.to_dict() if result.case.reservoirs else {}, {}
    for n, reservoir in enumerate(result.case.reservoirs):
        values = (result.water_value or {}).get(reservoir.name)
        if values and (energy := energy_in_water(draft, n)):
            found[reservoir.name] = [x and x / energy for x in values]
    return found


def _derived_prices(result: Result, system: System) -> Named:
    for rule in system.user_rules if result.rule_prices else ():
        prices = (result.rule_prices or {})[rule.owner.name]
        yield (RULE_PRICE, rule.owner.name), rule.by_interval(prices)
    yield from (((PER_MWH, name), x) for name, x in water_values_per_mwh(result).items())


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
        **{output_path(system, row): power for row, power in enumerate(operation.power)},
        **{("total", name): operation.by_interval(rate) for name, rate in system.rates.items()},
        **{key.path: values for key, values in result.prices.items()},
    }
    series.update(
        [*_water_series(operation), *_contract_series(operation), *_derived_prices(result, system)]
    )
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
            found[column] = [x and converted(x, column.scale) for x in values]
    return found


def schedule_rows(result: Result, quantities: tuple[str, ...] | None = None) -> list[list[object]]:
    series = {
        column: values
        for column, values in schedule_series(result).items()
        if quantities is None or column.path[0] in ("interval", "time", *quantities)
    }
    return [[column.title for column in series], *map(list, zip(*series.values(), strict=True))]


def price_rows(result: Result) -> list[list[object]]:
    return schedule_rows(result, (PER_MWH, *(key.quantity for key in result.prices)))


def _notice_other_case(table: Table, case: Case) -> None:
    for column in table.found:
        if column.path[0] in ("hours", "demand"):
            try:
                given = [read_number(c, table.reader.decimal, True) for c in table.cells(column)]
            except BadCell:
                continue
            at, factor = table.found[column]
            is_load = column.path[0] == "demand"
            known = np.array([case.demand, System(case).demand] if is_load else [case.hours])
            if not any(np.allclose(np.multiply(given, factor), values) for values in known):
                table.notify(
                    table.header, at, f"{column.header} differs from the case's, which is used"
                )


def read_schedule(
    grid: Grid, case: Case, options: Options, *, takes_outputs: bool = False
) -> Schedule:
    """With `takes_outputs`, a turbine's output will do where its discharge is missing."""
    columns = schedule_columns(case)
    table = schedule_table(grid, columns, case, options)
    paths = set(needed_decisions(case))
    found = {
        column.path for column in table.found if any(x is not None for x in table.cells(column))
    }
    by_output = [t.name for t in case.turbines if takes_outputs and ("power", t.name) in found]
    by_output = [name for name in by_output if ("discharge", name) not in found]
    paths = paths - {("discharge", x) for x in by_output} | {("power", x) for x in by_output}
    decisions = [column for column in columns if column.path in paths]
    for column in decisions:
        table.require(column)
    if len(table.rows) > len(case.hours):
        drop_totals(table, decisions[0])
    if len(table.rows) != len(case.hours):
        raise InputError(
            f"{grid.title}: it has {len(table.rows)} rows, "
            f"and the case has {len(case.hours)} intervals"
        )
    if INTERVAL in table.found:
        check_numbering(table, INTERVAL)
    _notice_other_case(table, case)
    series: dict[Place, list[Any]] = {}
    for column in table.found:
        is_given = any(cell is not None for cell in table.cells(column))
        if column.path in paths or (is_given and column.path[0] in _GIVEN_OR_NOT):
            series[column.path] = table.values(column)
    table.reader.finish()
    if by_output:
        numbers = {path: values for path, values in series.items() if path[0] != "on"}
        series |= with_turbines_completed(System(case), numbers)
    states = {path: list(map(int, flags)) for path, flags in series.items() if path[0] == "on"}
    return Schedule.model_validate(with_values({}, series | states))
