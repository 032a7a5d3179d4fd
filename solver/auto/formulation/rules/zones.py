"""Prohibited zones of output."""

from solver.auto.formulation.statement import Statement


def state(model: Statement) -> None:
    system = model.system
    for power, unit in zip(model.power, system.case.thermal, strict=False):
        model.program.forbid(power, unit.zones)
