"""Twin units stated once, with a count of how many are on. That spares every mirror image.

Each row of a family is the sum of its members' rows, so any bound on it is a bound on the case.
Without ramps that bind, the counts can be dealt back out to the members at the same cost
(Knueven, Ostrowski and Watson, 2018).
"""

import numpy as np

from solver.auto.formulation.points import is_concave_at
from solver.auto.formulation.problem import Formulation
from solver.physics.arrays.basics import Array, Mask
from solver.physics.arrays.commitment import TIME_TOLERANCE, start_cost
from solver.physics.arrays.system import System
from solver.physics.operation import Operation, decisions_of, operate


def _can_be_counted(system: System, row: int) -> bool:
    """Whether members that are on do best to share their output equally, in any interval."""
    unit, losses = system.case.thermal[row], system.case.losses
    if (
        unit.commitment is None
        or unit.valve
        or unit.zones
        or (losses and unit.name in losses.units)
    ):
        return False
    curves = [unit.cost, *unit.emissions.values()]
    if any(curve.quad < 0 for curve in curves) or any(
        gas.exp_amplitude < 0 for gas in unit.emissions.values()
    ):
        return False
    if row in system.objective.points:
        points = system.objective.points[row][0]
        if is_concave_at(points, points.edges(unit.p_min, unit.p_max)).any():
            return False
    slowest = min(system.ramp_up[row, 0], system.ramp_down[row, 0]) * system.hours.min()
    return bool(slowest >= unit.p_max - unit.p_min and not system.commitments.is_out[row].any())


def families_of(system: System) -> list[list[int]]:
    alike: dict[str, list[int]] = {}
    for row, unit in enumerate(system.case.thermal):
        if _can_be_counted(system, row):
            alike.setdefault(repr(unit.model_dump(exclude={"name"})), []).append(row)
    return [rows for rows in alike.values() if len(rows) > 1]


def _dealt_out(system: System, rows: list[int], counts: Array) -> Mask:
    """Each member's states, from the family's numbers on, started and stopped."""
    rules = system.commitments.rules[rows[0]]
    on, starts, stops = np.round(counts).astype(int)
    initial = rules.initial_hours
    is_on = np.arange(len(rows)) < (on[0] if initial is None else len(rows) if initial > 0 else 0)
    since = np.full(len(rows), -np.inf if initial is None else -abs(initial))
    states = np.zeros((len(rows), len(on)), dtype=bool)
    for k, now in enumerate(system.edges[:-1]):
        spent = now - since
        longest_on = np.argsort(np.where(is_on, since, np.inf), kind="stable")[: stops[k]]
        # Of those that are cheapest to start, the ones that would be the first to go cold.
        is_ready = ~is_on & (spent >= rules.min_down - TIME_TOLERANCE)
        cheapest = np.lexsort((since, np.where(is_ready, start_cost(rules, spent), np.inf)))
        changed = np.append(longest_on, cheapest[: starts[k]])
        is_on[changed], since[changed] = ~is_on[changed], now
        states[:, k] = is_on
    return states


class Counted:
    """A formulation in which each family is one unit; the plain one, where there are none."""

    def __init__(self, plain: Formulation, families: list[list[int]]) -> None:
        self._system = system = plain.system
        self.formulation, self.has_families = plain, bool(families)
        others = [row for rows in families for row in rows[1:]]
        self._kept = np.delete(np.arange(len(system.names)), others)
        self._members = {int(np.searchsorted(self._kept, rows[0])): rows for rows in families}
        if families:
            units = tuple(
                system.case.thermal[row] for row in self._kept if row < system.thermal.stop
            )
            fewer = System(system.case.model_copy(update={"thermal": units}), system.weights)
            copies = {row: len(rows) for row, rows in self._members.items()}
            self.formulation = Formulation(fewer, copies=copies)
        self.program = self.formulation.program

    def point(self, operation: Operation) -> Array:
        """Of a family, only the states and the output are summed: they settle the rest."""
        model = self.formulation
        if not self.has_families:
            return model.point(operation)
        on = operation.on[self._kept[model.system.generators]]
        x = model.point(
            operate(model.system, decisions_of(operation)[self._kept], operation.spill, on=on)
        )
        for row, rows in self._members.items():
            states, power = model.states[row], model.power[row]
            x[states.on] = operation.on[rows].sum(axis=0)
            x[states.start] = operation.switches.starts[rows].sum(axis=0)
            x[states.stop] = operation.switches.stops[rows].sum(axis=0)
            x[power] = operation.power[rows].sum(axis=0) / self.program.scale[power]
        return x

    def operation(self, x: Array) -> Operation:
        system, model = self._system, self.formulation
        fewer = model.operation(x)
        if not self.has_families:
            return fewer
        decisions = np.zeros((len(system.names), model.count))
        on = np.zeros_like(system.commitments.is_out)
        decisions[self._kept] = decisions_of(fewer)
        on[self._kept[model.system.generators]] = fewer.on
        for row, rows in self._members.items():
            states, power = model.states[row], model.power[row]
            on[rows] = _dealt_out(system, rows, x[np.array([states.on, states.start, states.stop])])
            each = x[power] * self.program.scale[power] / np.maximum(on[rows].sum(axis=0), 1)
            decisions[rows] = np.where(on[rows], each, 0.0)
        return operate(system, decisions, fewer.spill, on=on)
