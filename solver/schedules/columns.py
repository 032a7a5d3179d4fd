"""The columns of a schedule's table. A column's path is its quantity, and then its owner."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from solver.keys import BUS_PRICE, MARGINAL_COST, RESERVE_PRICE, RULE_PRICE, UNSERVED, WATER_VALUE
from solver.physics.arrays.system import System
from solver.physics.constraints import rules_by_name
from solver.physics.wording import rule_column
from solver.result import OtherPrice, Violation
from solver.schedules.conversion import needed_decisions
from systems.model.case import Case, Rule
from systems.model.fields import Column, key_of, sentence_case, units_of
from systems.model.problems import Place

INTERVAL = Column(("interval",), "Interval", "interval", kind="text")
TIME = Column(("time",), "Time", "time", kind="text")
PER_MWH = "water_value_per_mwh"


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


def rule_value_column(case: Case, rule: Rule) -> Column:
    """Of what is held to the limits: a value, its change, or a total so far in its period."""
    shown, word = rule_column(case, rule, beyond=True), rule.kind.replace("each", "value")
    return replace(_column("rule", rule.name, f"{rule.name} {word}", shown.unit), scale=shown.scale)


def rule_price_column(case: Case, rule: Rule, worth: str) -> Column:
    shown = rule_value_column(case, rule)
    unit = f"{worth} per {shown.unit or 'unit'}{' per h' if rule.kind == 'each' else ''}"
    return replace(
        _column(RULE_PRICE, rule.name, f"{rule.name} price", unit), scale=1 / shown.scale
    )


def _water_columns(case: Case) -> Iterator[Column]:
    volume = case.water_unit
    for plant in case.hydro:
        name = plant.name
        yield from (flow_column(case, quantity, name) for quantity in ("discharge", "spill"))
        if plant.storage:
            yield _column("storage", name, f"{name} storage", volume)
        if plant.area:
            yield _column("head", name, f"{name} head")
    for reservoir in case.reservoirs:
        for name in (t.name for t in case.turbines if t.reservoir == reservoir.name):
            yield flow_column(case, "discharge", name)
            yield _column("net_head", name, f"{name} net head", "m")
        name = reservoir.name
        yield flow_column(case, "spill", name)
        yield _column("storage", name, f"{name} storage", volume)
        yield _column("level", name, f"{name} level", "m")
    yield from (flow_column(case, "spill", outlet.name) for outlet in case.outlets)


def _contract_columns(system: System) -> Iterator[Column]:
    case = system.case
    yield from (_column("flow", line.name, f"{line.name} flow", "MW") for line in case.lines)
    for product in (product.name for product in case.reserves):
        yield _column("held", product, f"{product} held", "MW")
        for name in (plant.name for plant in case.plants):
            header = f"{name} {product}"
            yield Column(("reserve", product, name), header, header, "MW")
    yield from (rule_value_column(case, rule) for rule in case.rules)


def _price_columns(case: Case, worth: str) -> Iterator[Column]:
    yield _column(MARGINAL_COST, "", "Marginal cost", f"{worth}/MWh")
    for name in (reservoir.name for reservoir in case.reservoirs):
        yield _column(PER_MWH, name, f"{name} water value per MWh", f"{worth}/MWh")
    for name in (lake.name for lake in case.lakes):
        yield _column(WATER_VALUE, name, f"{name} water value", f"{worth}/{case.water_unit}")
    for quantity, records in ((BUS_PRICE, case.buses), (RESERVE_PRICE, case.reserves)):
        yield from (_column(quantity, x.name, f"{x.name} price", f"{worth}/MWh") for x in records)
    yield from (rule_price_column(case, rule, worth) for rule in case.rules)


def output_path(system: System, row: int) -> tuple[str, str]:
    kind, name = system.owners[row]
    return UNSERVED if kind == UNSERVED else "power", name


def schedule_columns(
    case: Case, *, is_weighted: bool = False, prices: Iterable[OtherPrice] = ()
) -> list[Column]:
    system = System(case)
    columns = [INTERVAL, TIME] if case.times else [INTERVAL]
    columns += [_column("hours", "", "Hours", "h"), _column("demand", "", "Demand", "MW")]
    columns += [_column(*output_path(system, n), name, "MW") for n, name in enumerate(system.names)]
    columns.append(_column("loss", "", "Loss", "MW"))
    for name in (system.names[row] for row in system.commitments.switching_rows):
        columns.append(replace(_column("on", name, f"{name} on"), kind="flag"))
    columns += _water_columns(case)
    columns += [_column("energy", b.name, f"{b.name} energy", "MWh") for b in case.batteries]
    columns += _contract_columns(system)
    columns.append(_column("total", "cost", "Cost", case.currency))
    columns += [_column("total", gas, gas) for gas in case.gases]
    columns += _price_columns(case, "weighted sum" if is_weighted else case.currency)
    columns += [price_column(case, price, is_weighted=is_weighted) for price in prices]
    return _distinct(columns)


def decision_columns(case: Case) -> list[Column]:
    """What fixes a schedule: outputs or discharges, ties, spill, states and unserved demand."""
    paths: set[Place] = {*needed_decisions(case)}
    system = System(case)
    paths |= {("spill", way.owner.name) for way in system.ways if way.spillway.most.any()}
    paths |= {(UNSERVED, bus.name) for bus in system.owners[system.unserved]}
    paths |= {("on", plant.name) for plant in case.generators}
    return [column for column in schedule_columns(case) if column.path in paths]


def violation_cell(case: Case, violation: Violation) -> tuple[Place, int]:
    """The column's path and the row that a violation belongs to. A total takes the last row."""
    quantity = rules_by_name()[violation.constraint].column
    interval = violation.interval or len(case.hours)
    return (quantity, "" if quantity == "demand" else violation.key.owner.name), interval - 1
