"""The limits that a schedule meets exactly."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from solver.arrays import Array, Mask
from solver.audit.verdict import binding_outages
from solver.keys import LAKE, LINE
from solver.physics.arrays.contracts import UserRule
from solver.physics.arrays.river import Hydro
from solver.physics.arrays.system import System
from solver.physics.constraints import limits
from solver.physics.laws.water import curve_volume
from solver.physics.limit import TOLERANCE, Zone
from solver.physics.operation import Operation
from solver.physics.rules import markets, products
from systems.model.rules.terms import STORED

Held = Iterator[tuple[int | None, int, str]]
"""A plant's row or None for the system, an interval, and what holds it."""


def gain_of(system: System, hydro: Hydro, volume: Array, flow: Array) -> Array:
    """What one more unit of discharge adds to a cascade plant's output; 0 at the curve's top."""
    curve = hydro.plant.power
    assert curve
    gain = 2 * curve.qq * flow + curve.vq * volume + curve.q
    is_flat = np.abs(gain) * hydro.flow_scale < 10 * TOLERANCE * system.power_scale
    return np.where(is_flat, 0.0, gain)


def binding_limits(operation: Operation) -> dict[tuple[int | None, int], list[str]]:
    """The limits that are met exactly, by plant row (None for the system) and interval."""
    found: dict[tuple[int | None, int], list[str]] = {}
    for limit in limits(operation):
        names = limit.rule.binding
        if names is None:
            continue
        is_upper = np.abs(limit.value - limit.high) < np.abs(limit.value - limit.low)
        touching = np.abs(limit.clearance()) <= 10 * TOLERANCE * limit.scale
        for at, k in np.argwhere(touching).tolist():
            rows = operation.system.plants_held_by(limit.owners[at])
            if limit.rule.name == "discharge" and not operation.on[rows, k].any():
                continue
            name = names[0] if isinstance(limit, Zone) else names[int(is_upper[at, k])]
            if limit.rule in markets.RULES and abs(limit.value[at, k]) < nearness(operation.system):
                name = "idle"
            for row in rows or (None,):
                found.setdefault((row, k), []).append(name)
    for row, k, name in _corners(operation):
        names_here = found.setdefault((row, k), [])
        if operation.on[row, k] and "lower limit" not in names_here:
            names_here.append(name)
    others = (_rules, _full_lines, _positions, _kept_free)
    for owner, k, name in (held for find in others for held in find(operation)):
        found.setdefault((owner, k), []).append(name)
    return {at: list(dict.fromkeys(names)) for at, names in found.items() if names}


def _corners(operation: Operation) -> Iterator[tuple[int, int, str]]:
    """Where a plant sits on a corner or the top of its curve, which holds it as a limit does."""
    system, power = operation.system, operation.power
    rate = system.objective
    angle = rate.frequency * (operation.thermal_power - rate.origin)
    at_rest = (np.abs(np.sin(angle)) < 100 * TOLERANCE) & (rate.ripple > 0)
    yield from ((row, k, "valve point") for row, k in np.argwhere(at_rest).tolist())
    tabulated = {row: points for row, (points, _) in rate.points.items()}
    for hydro in system.hydro:
        if hydro.curve and hydro.curve.points:
            tabulated[hydro.row] = hydro.curve.points
        if hydro.plant.power:
            volume = curve_volume(hydro, operation.storage[hydro.lake])
            gain = gain_of(system, hydro, volume, operation.discharge[hydro.index])
            for k in np.flatnonzero(gain == 0).tolist():
                yield hydro.row, k, "top of its curve"
    for turbine in system.turbines:
        corners = turbine.law.flow_edges(*turbine.q_limits)[1:-1]
        distances = np.abs(operation.discharge[turbine.index, :, None] - corners)
        for k in np.flatnonzero(
            (distances < 10 * TOLERANCE * turbine.flow_scale).any(axis=1)
        ).tolist():
            yield turbine.row, k, "corner of its curve"
    for row, points in tabulated.items():
        is_near = np.abs(power[row, :, None] - points.x[1:-1]) < nearness(system)
        for k in np.flatnonzero(is_near.any(axis=1)).tolist():
            yield row, k, "corner of its curve"


def nearness(system: System) -> float:
    return 10 * TOLERANCE * system.power_scale


def rule_states(operation: Operation, rule: UserRule) -> tuple[Mask, Mask]:
    """Where a rule is on a limit, and where it is past one. A total's whole period counts."""
    series = operation.terms_of(rule)
    value, near = rule.value(series), TOLERANCE * rule.size(series)
    clearance = np.minimum(value - rule.low, rule.high - value)
    for period in rule.periods:
        clearance[period.first : period.last] = clearance[period.last]
    return np.abs(clearance) <= near, clearance < -near


def _rules(operation: Operation) -> Held:
    system = operation.system
    for rule in system.user_rules:
        rows: list[int | None] = []
        for term in rule.record.terms:
            kind, index = system.index_of(term)
            if kind == LAKE:
                water = system.lakes[index] if term.quantity in STORED else system.ways[index]
                rows += [machine.row for machine in water.machines] or [None]
            else:
                rows.append(None if kind == LINE else index)
        for where, remark in zip(rule_states(operation, rule), ("", ", passed"), strict=True):
            for k in np.flatnonzero(where).tolist():
                yield from ((row, k, f"rule {rule.owner.name}{remark}") for row in rows)


def loadings(operation: Operation) -> Array:
    """Each line's flow as a share of its limit in that direction; 0 with no limit, or while out."""
    network, flow = operation.system.network, operation.flow
    assert network
    limit = np.where(flow >= 0, network.high, -network.low)
    return np.abs(flow) / np.where(limit > 0, limit, np.inf)


def is_full(operation: Operation) -> Mask:
    return loadings(operation) >= 1 - 10 * TOLERANCE


def _full_lines(operation: Operation) -> Held:
    if network := operation.system.network:
        for line, k in np.argwhere(is_full(operation)).tolist():
            yield None, k, f"line {network.lines[line].name} full"
    for outage in binding_outages(operation):
        yield None, outage.interval - 1, f"line {outage.line} full if {outage.lost} is lost"


def _positions(operation: Operation) -> Held:
    system = operation.system
    is_held = (np.abs(operation.power - system.position) < nearness(system)) & (system.spread > 0)
    yield from ((row, k, "no further trade") for row, k in np.argwhere(is_held).tolist())


def _kept_free(operation: Operation) -> Held:
    """Running plants whose room is all taken up by the reserve that they hold."""
    near = nearness(operation.system)
    for cap in products.caps(operation) if operation.system.products else ():
        held = np.tensordot(cap.weights, operation.held, 1)
        is_taken = (held > near) & (held > cap.most - near) & (np.abs(operation.power) > near)
        for row, k in np.argwhere(is_taken & (cap.rule is products.ROOM)).tolist():
            yield row, k, "reserve"
