"""A rule against its limits, who holds a reserve, and the network in one interval."""

from __future__ import annotations

import numpy as np

from gui.results.figures.outputs import layers_of, stacked
from gui.results.figures.prices import price_figure
from gui.state.view import View
from gui.widgets.looks.theme import DISTINCT, INK
from gui.widgets.plots.figure import Figure, Series, stairs
from gui.widgets.plots.network import Branch, network_figure
from gui.widgets.plots.time import over_time
from solver import Result
from solver.audit.binding import loadings, rule_states
from solver.physics.operation import Operation
from solver.physics.wording import rule_column
from solver.schedules.columns import rule_price_column

_Y_LABELS = {"each": "Value", "change": "Change", "total": "Total so far"}


def rule_values(result: Result, operation: Operation, index: int) -> Figure:
    system, case = operation.system, result.case
    rule = system.user_rules[index]
    column, kind = rule_column(case, rule.record), rule.record.kind
    scale = column.scale / (system.hours if kind == "change" else 1)
    value, low, high = np.array([rule.value(operation.terms_of(rule)), rule.low, rule.high]) * scale
    if kind == "change" and not rule.applies[0]:
        value[0] = np.nan
    for period in rule.periods:
        for limit in (low, high):
            limit[period.first : period.last] = limit[period.last]
    series = [Series(rule.owner.name, *stairs(system.edges, value.round(9)), DISTINCT[0])]
    for name, limit in (("Minimum", low), ("Maximum", high)):
        if np.isfinite(limit).any():
            steps = stairs(system.edges, np.where(np.isfinite(limit), limit, np.nan))
            series.append(Series(name, *steps, INK, "dashed"))
    if (passed := rule_states(operation, rule)[1] & rule.applies).any():
        middles = system.edges[:-1] + system.hours / 2
        series.append(Series("Passed", middles[passed], value[passed], DISTINCT[8], "cross"))
    y_label = f"{_Y_LABELS[kind]} ({column.unit})" if column.unit else _Y_LABELS[kind]
    return over_time(case.hours, case.times, y_label, series)


def rule_prices(result: Result, operation: Operation, index: int) -> Figure:
    rule = operation.system.user_rules[index]
    if not result.rule_prices:
        return Figure()
    column = rule_price_column(result.case, rule.record, result.case.currency)
    prices = [x and x * column.scale for x in rule.by_interval(result.rule_prices[rule.owner.name])]
    name = "What widening its limits by one unit saves"
    return price_figure(result, f"Price ({column.unit})", [(name, prices, DISTINCT[1])])


def holders(result: Result, operation: Operation, index: int) -> Figure:
    system, held = operation.system, operation.held[index]
    product, dust = system.products[index], 1e-6 * system.power_scale
    layers = [x for x in layers_of(View(), operation) if held[x.rows].max() > dust]
    series = stacked(layers, held, system.edges) if layers else []
    series.append(Series("Need", *stairs(system.edges, product.need), INK))
    if (product.wanted > product.need).any():
        series.append(
            Series("with all that sells", *stairs(system.edges, product.wanted), INK, "dashed")
        )
    return over_time(result.case.hours, result.case.times, "Reserve (MW)", series)


def reserve_prices(result: Result, _operation: Operation, index: int) -> Figure:
    name = result.case.reserves[index].name
    prices = [(f"{name} price", (result.reserve_prices or {}).get(name, ()), DISTINCT[1])]
    return price_figure(result, f"Price ({result.case.currency}/MWh)", prices)


def network(result: Result, operation: Operation, k: int) -> Figure:
    grid, case = operation.system.network, result.case
    assert grid
    columns = (
        grid.start,
        grid.end,
        operation.flow[:, k],
        loadings(operation)[:, k],
        grid.is_out[:, k],
    )
    names, buses = [line.name for line in case.lines], [bus.name for bus in case.buses]
    outages = [outage for outage in result.outages if outage.interval == k + 1]
    losses = [tuple(outage.lost for outage in outages if outage.line == name) for name in names]
    branches = list(map(Branch, names, *(column.tolist() for column in columns), losses))
    prices = [result.bus_prices[bus][k] for bus in buses] if result.bus_prices else []
    return network_figure(buses, branches, prices, f"{case.currency}/MWh")
