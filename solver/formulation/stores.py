"""The end of a store: its final level, and the worth of what is left."""

from collections.abc import Callable
from functools import partial

import numpy as np

from solver.arrays import Array, Indexes
from solver.formulation.statement import Statement
from solver.keys import Key
from solver.optimize.program import OBJECTIVE
from solver.physics.operation import Operation
from systems.model.case import Storage


def _above(read: Callable[[Operation], Array], amount: float, operation: Operation) -> Array:
    return np.maximum(read(operation)[-1:] - amount, 0.0)


def state_worth(
    model: Statement,
    key: Key,
    store: Storage,
    first: float,
    parts: list[tuple[Indexes, Array]],
    given: float,
    read: Callable[[Operation], Array],
) -> None:
    """Of what is left: `first` at the start, plus `given`, plus Σ factor · variable."""
    program, value = model.program, store.value
    for x, factors in parts:
        model.charge(x, -value * factors)
    program.add_constant(OBJECTIVE, -model.money * value * given)
    most = sum(float(program.range_of(x)[1] @ factors) for x, factors in parts) + first + given
    scale = float(program.scale[parts[0][0][0]])
    for amount, lower in store.value_steps if model.money else ():
        limits, implied = (0, np.inf), (0, max(most - amount, 0.0))
        above = program.variables(key, model.every[-1:], scale, limits, implied)
        row = program.rows(key, model.every[-1:], scale, -np.inf, amount - first - given)
        program.add_linear(row, above, -1.0)
        for x, factors in parts:
            program.add_linear(row, x, factors)
        model.charge(above, value - lower)
        program.add_constant(OBJECTIVE, -model.money * (value - lower) * max(first - amount, 0))
        model.follow(above, partial(_above, read, amount))
        value = lower


def state_final(model: Statement, key: Key, gained: Indexes, store: Storage) -> None:
    """`gained` is since the start."""
    if store.final is not None:
        final = Key(f"final {key.quantity}", key.owner)
        scale = float(model.program.scale[gained[0]])
        rows = model.program.equations(final, model.every[-1:], scale, store.final - store.initial)
        model.program.add_linear(rows, gained[-1:], 1.0)
        model.soften(rows, "target")
