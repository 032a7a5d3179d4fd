"""A battery's power and energy stay within their limits."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from solver.arrays import Array, at_start
from solver.physics.arrays.system import System
from solver.physics.limit import (
    Breach,
    Limit,
    Rule,
    StoreLimit,
    relax,
)
from solver.physics.operation import Operation
from systems.model.problems import Problem, figure


def _fix_final(system: System, breach: Breach) -> Problem:
    side, verb = ("over", "Raise") if breach.amount > 0 else ("short", "Lower")
    return Problem(
        f"{breach.owner.name} cannot reach its final energy: it is "
        f"{figure(abs(breach.amount))} MWh {side}. {verb} the final energy by that much.",
        (*system.place_of(breach.owner), "energy", "final"),
    )


BATTERY = Rule(
    "battery",
    "output",
    "MW",
    "its limit of",
    relax("charge_max", "p_max"),
    binding=("most charging", "upper limit"),
)
ENERGY = Rule(
    "energy",
    "energy",
    "MWh",
    "its limit of",
    relax("energy min", "energy max"),
    "energy",
    ("energy min", "energy max"),
)
FINAL_ENERGY = Rule("final_energy", "final energy", "MWh", "its target of", _fix_final, "energy")
RULES = (BATTERY, ENERGY, FINAL_ENERGY)


def _turnover(levels: Array, initial: float) -> Array:
    total: Array = np.abs(levels - at_start(levels, initial)).sum(axis=-1, keepdims=True)
    return total


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system = operation.system
    scale = system.power_scale * float(system.hours.mean())
    for n, battery in enumerate(system.case.batteries):
        row, store = system.rows["batteries"].start + n, battery.energy
        owners = [system.owners[row]]
        power, levels = operation.power[..., row : row + 1, :], operation.energy[..., n : n + 1, :]
        yield Limit(
            BATTERY, owners, power, system.floor[row], system.ceiling[row], system.power_scale
        )
        limit = partial(StoreLimit, turnover=partial(_turnover, levels, store.initial))
        yield limit(ENERGY, owners, levels, store.min, store.max, scale)
        if store.final is not None:
            yield limit(
                FINAL_ENERGY, owners, levels[..., -1:], store.final, store.final, scale, True
            )
