"""Prohibited zones of output."""

from solver.formulation.statement import Statement


def state(model: Statement) -> None:
    for row, plant in model.system.zoned:
        model.program.forbid(model.generation[row], plant.zones)
