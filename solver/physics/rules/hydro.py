"""A hydro machine's discharge and power curve."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import allowed_spans
from solver.physics.arrays.river import Hydro
from solver.physics.arrays.system import System
from solver.physics.limit import TOLERANCE, Limit, Rule, Zone, relax
from solver.physics.operation import Operation
from solver.physics.ranges import flow_range
from systems.model.problems import Problem

DISCHARGE = Rule(
    "discharge",
    "discharge",
    "{water}/h",
    "its limit of",
    relax("q_min", "q_max"),
    "discharge",
    ("least discharge", "most discharge"),
)
DISCHARGE_ZONE = Rule(
    "discharge_zone",
    "discharge",
    "{water}/h",
    "",
    relax("discharge_zones", "discharge_zones"),
    "discharge",
    ("zone edge", "zone edge"),
)
POWER_CURVE = Rule(
    "power_curve", "output", "MW", "what its power curve gives,", relax("power", "power")
)
RULES = (DISCHARGE, DISCHARGE_ZONE, POWER_CURVE)


def limits(operation: Operation, trusted: bool) -> Iterator[Limit]:
    system = operation.system
    for hydro in system.machines:
        plant, owners = hydro.plant, [system.owners[hydro.row]]
        at = slice(hydro.index, hydro.index + 1)
        flow, scale = operation.discharge[..., at, :], hydro.flow_scale
        on = operation.on[..., hydro.row : hydro.row + 1, :]
        has_limits = plant.q_min is not None or plant.q_max is not None
        is_cascade = isinstance(hydro, Hydro) and hydro.is_by_discharge
        if has_limits and not (hydro.is_by_discharge and trusted):
            # Off, a cascade plant passes nothing. The others' discharge follows their state.
            idle = 0.0 if is_cascade else np.inf
            low = np.where(on, hydro.q_limits[0], -idle)
            high = np.where(on, hydro.q_limits[1], idle)
            yield Limit(DISCHARGE, owners, flow, low, high, scale)
        for start, end in plant.discharge_zones:
            yield Zone(DISCHARGE_ZONE, owners, np.where(on, flow, -np.inf), start, end, scale)
        if is_cascade and not trusted:
            made, stated = operation.curve_power[..., at, :], operation.power[..., [hydro.row], :]
            yield Limit(POWER_CURVE, owners, stated, made, made, system.power_scale)


def causes(system: System) -> Iterator[Problem]:
    for hydro in system.machines:
        plant, margin = hydro.plant, 2 * TOLERANCE * max(1.0, hydro.flow_scale * system.edges[-1])
        low, high = flow_range(system, hydro)
        must_run = system.commitments.held_on[hydro.row]
        ends = low[must_run.argmax()] - margin, high[must_run.argmax()] + margin
        # A range that overflowed is NaN, and proves nothing.
        is_known = must_run.any() and ends[0] <= ends[1]
        if is_known and not len(allowed_spans(*ends, plant.discharge_zones)):
            yield Problem(
                f"{plant.name}'s prohibited discharges cover every discharge within its limits. "
                "Narrow a zone.",
                (*system.place_of(system.owners[hydro.row]), "discharge_zones"),
            )
