"""A hydro plant's discharge, spill and power curve."""

from collections.abc import Iterator

from solver.physics.limit import TOLERANCE, Limit, Rule, Zone, ease
from solver.physics.operation import Operation
from solver.physics.ranges import flow_range
from solver.physics.system import System, allowed_spans
from systems.model.problems import Problem

DISCHARGE = Rule(
    "discharge",
    "discharge",
    "{water}/h",
    "its limit of",
    ease("q_min", "q_max"),
    "discharge",
    ("least discharge", "most discharge"),
)
DISCHARGE_ZONE = Rule(
    "discharge_zone",
    "discharge",
    "{water}/h",
    "",
    ease("discharge_zones", "discharge_zones"),
    "discharge",
    ("zone edge", "zone edge"),
)
SPILL = Rule("spill", "spill", "{water}/h", "its limit of", ease("spill_max", "spill_max"), "spill")
POWER_CURVE = Rule(
    "power_curve", "output", "MW", "what its power curve gives,", ease("power", "power")
)
RULES = (DISCHARGE, DISCHARGE_ZONE, SPILL, POWER_CURVE)


def limits(operation: Operation, trusted: bool) -> Iterator[Limit]:
    system = operation.system
    for hydro in system.hydro:
        plant, rows, own = hydro.plant, [hydro.row], slice(hydro.index, hydro.index + 1)
        flow, scale = operation.discharge[..., own, :], hydro.flow_scale
        has_limits = plant.q_min is not None or plant.q_max is not None
        if has_limits and not (plant.power and trusted):
            yield Limit(DISCHARGE, rows, flow, *hydro.q_limits, scale)
        for start, end in plant.discharge_zones:
            yield Zone(DISCHARGE_ZONE, rows, flow, start, end, scale)
        if not trusted:
            yield Limit(SPILL, rows, operation.spill[..., own, :], 0.0, plant.spill_max, scale)
        if plant.power and not trusted:
            made, stated = operation.curve_power[..., own, :], operation.power[..., rows, :]
            yield Limit(POWER_CURVE, rows, stated, made, made, system.power_scale)


def causes(system: System) -> Iterator[Problem]:
    for hydro in system.hydro:
        plant, margin = hydro.plant, 2 * TOLERANCE * max(1.0, hydro.flow_scale * system.edges[-1])
        low, high = flow_range(system, hydro)
        if not len(allowed_spans(low[0] - margin, high[0] + margin, plant.discharge_zones)):
            yield Problem(
                f"{plant.name}'s discharge_zones cover every discharge within its limits. "
                "Narrow a zone.",
                ("hydro", hydro.index, "discharge_zones"),
            )
