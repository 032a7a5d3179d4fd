"""A balance at each bus, and Kirchhoff's voltage law around each loop."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Array, Indexes, Range
from solver.formulation.statement import Statement
from solver.keys import BALANCE, BUS_PRICE, MARGINAL_COST, Key
from solver.optimize.terms import Worth
from solver.physics.arrays.network import BASE_MVA, Grid, Network

_Way = list[tuple[int, float]]
"""Lines, each with 1 if it is passed from its start to its end, and else −1."""


_NEARLY_WHOLE = 1e-4


def _loss_range(model: Statement) -> Range:
    system = model.system
    sizes = np.abs(model.program.range_of(model.power)).max(axis=0)
    most = (sizes * (np.abs(system.b) @ sizes + np.abs(system.b0))).sum(axis=0)
    return system.b00 - most, system.b00 + most


def _most_flow(model: Statement, network: Network) -> Array:
    """A line with a positive reactance carries no more than is fed in, by plants or by any other
    line. Where there are only ties, no flow need go round a loop."""
    system, (low, high) = model.system, model.program.range_of(model.power)
    given = np.maximum(high, 0.0).sum(axis=0) - np.minimum(network.loads, 0.0).sum(axis=0)
    taken = system.gross_demand - np.minimum(low, 0.0).sum(axis=0)
    fed: Array = np.minimum(given, taken) + np.abs(_loss_range(model)).max(axis=0)
    has_rule = any(term.quantity == "flow" for rule in system.case.rules for term in rule.terms)
    if {"demand", "line"} & {*model.elastic}:
        return fed + np.inf
    if network.is_tie.all() and not has_rule:
        return fed
    is_passive = network.reactance > 0
    pushed = 2 * BASE_MVA * np.abs(network.shift[is_passive] / network.reactance[is_passive]).sum()
    most: Array = fed + pushed + np.maximum(network.high, -network.low)[~is_passive].sum(axis=0)
    return most


def _shortest_way(near: list[list[tuple[int, int, float]]], start: int, end: int) -> _Way:
    came_by: dict[int, tuple[int, int, float] | None] = {start: None}
    waiting = [start]
    for bus in waiting:
        if end in came_by:
            break
        for other, line, sign in near[bus]:
            if other not in came_by:
                came_by[other] = bus, line, sign
                waiting.append(other)
    way = []
    while step := came_by[end]:
        end = step[0]
        way.append(step[1:])
    return way


def _loops(network: Network, grid: Grid) -> Iterator[_Way]:
    """Buses are taken in order of their distance. A line to one that is known closes a loop."""
    starts, ends = network.start.tolist(), network.end.tolist()
    lines_at: list[list[int]] = [[] for _ in network.buses]
    for line in grid.bound.tolist():
        lines_at[starts[line]].append(line)
        lines_at[ends[line]].append(line)
    near: list[list[tuple[int, int, float]]] = [[] for _ in network.buses]
    waiting = np.unique(grid.areas, return_index=True)[1].tolist()
    reached, laid = set(waiting), set()
    for bus in waiting:
        for line in (line for line in lines_at[bus] if line not in laid):
            start, end = starts[line], ends[line]
            if (other := start + end - bus) in reached:
                yield [(line, 1.0), *_shortest_way(near, end, start)]
            else:
                reached.add(other)
                waiting.append(other)
            laid.add(line)
            near[start].append((end, line, 1.0))
            near[end].append((start, line, -1.0))


def _state_loops(model: Statement, network: Network) -> None:
    for grid in network.grids:
        for loop in _loops(network, grid):
            lines, signs = map(np.array, zip(*loop, strict=True))
            reactances = signs * network.reactance[lines]
            key = Key("loop", network.lines[lines[0]])
            scale = model.system.power_scale * np.abs(reactances).max()
            shift = -BASE_MVA * signs @ network.shift[lines]
            rows = model.program.equations(key, grid.intervals, scale, shift)
            model.program.add_linear(
                rows, model.flow[lines][:, grid.intervals], reactances[:, None]
            )


def _state_losses(model: Statement, network: Network, balances: Indexes) -> None:
    system, program = model.system, model.program
    loss, rows = model.defined(
        Key("loss"), system.power_scale, _loss_range(model), lambda it: it.loss
    )
    lossy = np.flatnonzero(system.b.any(axis=0))
    program.add_form(rows, model.power[lossy], system.b[np.ix_(lossy, lossy)])
    program.add_linear(rows, model.power, system.b0)
    program.add_constant(rows, system.b00)
    program.add_linear(balances, loss, -network.shares)


def _state_counts(model: Statement, network: Network) -> None:
    """Where its lines cannot supply a bus, so many of its own plants must be on.

    The balance implies that, but a relaxation would meet it with a small part of one plant.
    """
    program = model.program
    lacking = network.loads + network.shares * _loss_range(model)[0]
    np.subtract.at(lacking, network.end, network.high)
    np.add.at(lacking, network.start, network.low)
    most = program.range_of(model.power)[1]
    steady = [row for row in range(len(most)) if row not in model.states]
    np.subtract.at(lacking, network.bus_of[steady], most[steady])
    for bus in np.flatnonzero((lacking > 0).any(axis=1)).tolist():
        rows = [row for row in model.states if network.bus_of[row] == bus]
        if rows and (largest := most[rows].max()) > 0:
            counts = np.ceil(lacking[bus] / largest - _NEARLY_WHOLE)
            when, key = np.flatnonzero(counts > 0), Key("plants on", network.buses[bus])
            limits = program.rows(key, when, 1.0, counts[when], np.inf)
            program.add_linear(limits, np.array([model.states[row].on[when] for row in rows]), 1.0)


def state(model: Statement) -> None:
    system, program = model.system, model.program
    if not (network := system.network):
        return
    scale, most, per_hour = system.power_scale, _most_flow(model, network), 1 / system.hours
    flows = [
        model.limited(Key("flow", line), scale, (low, high), (-most, most), "line")
        for line, low, high in zip(network.lines, network.low, network.high, strict=True)
    ]
    model.flow = np.array(flows, dtype=np.intp).reshape(-1, model.count)
    model.follow(model.flow, lambda operation: operation.flow)
    balances = np.zeros(network.loads.shape, dtype=np.intp)
    for n, bus in enumerate(network.buses):
        rows = balances[n] = program.equations(
            Key(BALANCE.quantity, bus), model.every, scale, network.loads[n]
        )
        program.price(Key(BUS_PRICE, bus), "{currency}/MWh", Worth.COST, rows, per_hour)
        if share := network.shares[n, 0]:
            program.price(Key(MARGINAL_COST), "{currency}/MWh", Worth.COST, rows, share * per_hour)
        model.soften(rows, "demand")
    program.add_linear(balances[network.bus_of], model.power, 1.0)
    program.add_linear(balances[network.start], model.flow, -1.0)
    program.add_linear(balances[network.end], model.flow, 1.0)
    if system.case.losses:
        _state_losses(model, network, balances)
    _state_loops(model, network)
    if model.states and not model.may_pass_limits:
        _state_counts(model, network)
