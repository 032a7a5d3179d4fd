"""The end of a store: its final level, and the worth of what is left, alone and by the cuts."""

from collections.abc import Callable
from functools import partial

import numpy as np

from solver.arrays import Array, Indexes
from solver.formulation.statement import Content, Statement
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
    content: Content,
    read: Callable[[Operation], Array],
) -> None:
    program, value = model.program, store.value
    first, given, parts = content.first, content.given, content.parts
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


def state_cuts(model: Statement) -> None:
    """The variable is the change in the future cost, which itself may dwarf the horizon's."""
    if not ((cuts := model.system.cuts) and model.money):
        return
    program, key, last = model.program, Key("future cost"), model.every[-1:]
    first, given = np.zeros((2, cuts.values.shape[1]))
    for store, content in model.contents.items():
        first[store], given[store] = content.first, content.given
    at_first = cuts.costs - cuts.values @ first
    heights = at_first - at_first.max() - cuts.values @ given
    least, most = heights.copy(), heights.copy()
    for store, content in model.contents.items():
        gains = np.sum([program.range_of(x) @ factors for x, factors in content.parts], axis=0)
        values = cuts.values[:, store]
        changes = np.where(values == 0, 0.0, -np.outer(gains, values))
        least, most = least + changes.min(axis=0), most + changes.max(axis=0)
    scale = program.objective_scale / model.money
    change = program.variables(key, last, scale, implied=(least.max(), most.max()))
    model.charge(change, 1.0)
    model.follow(change, lambda it: it.future_costs[-1:] - it.future_costs[:1])
    can_count = ~(most < least.max() - scale)
    rows = program.rows(key, last.repeat(can_count.sum()), scale, heights[can_count], np.inf)
    program.add_linear(rows, change, 1.0)
    for store, content in model.contents.items():
        for x, factors in content.parts:
            program.add_linear(rows[:, None], x, cuts.values[can_count, store, None] * factors)
