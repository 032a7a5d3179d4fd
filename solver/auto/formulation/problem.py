"""The scheduling problem as a program: the list of its parts."""

import numpy as np

from solver.auto.engines.program import OBJECTIVE
from solver.auto.formulation.rules import (
    balance,
    emissions,
    hydro,
    outputs,
    ramps,
    reserve,
    water,
    zones,
)
from solver.auto.formulation.statement import Statement
from solver.auto.formulation.twins import twin_units
from solver.physics.arrays.basics import Array
from solver.physics.arrays.system import System
from solver.physics.operation import Operation, operate

_DUST = 1e-10
"""IPOPT stays this far inside a limit of 0."""


def _objective_scale(system: System) -> float:
    """What moving a typical plant for one interval costs, so that slopes are near 1."""
    high = np.minimum(system.p_max, system.power_scale)[system.thermal]
    slopes = np.abs(system.objective.slope(np.hstack([high / 2, high])))
    # The lower median, as a unit that stands for load shedding is priced far above the rest.
    typical = np.quantile(slopes, 0.5, method="lower") or slopes.max() or 1.0
    return float(typical * system.power_scale * system.hours.mean())


class Formulation(Statement):
    """The objective is the system's, or else the distance from `nearest_to`."""

    def __init__(
        self, system: System, *, elastic: bool = False, nearest_to: Operation | None = None
    ) -> None:
        scale = 1.0 if elastic or nearest_to else _objective_scale(system)
        super().__init__(system, scale, elastic=elastic)

        outputs.state(self)
        zones.state(self)
        balance.state(self)
        ramps.state(self)
        reserve.state(self)
        emissions.state(self)
        for plant in system.upstream_first:
            hydro.state_flows(self, plant)
            water.state(self, plant)
            hydro.state_law(self, plant)

        if nearest_to:
            self._aim_at(nearest_to)
        elif not elastic:
            self.program.offset = self.add_total(OBJECTIVE, system.objective)
        for twins in twin_units(system):
            self.program.ordered += zip(*self.power[twins].tolist(), strict=True)

    def _aim_at(self, target: Operation) -> None:
        """Outputs count in MW; a flow counts as the same share of its plant's size."""
        program, scale = self.program, self.program.scale
        self._aim, self._pull = self.point(target), np.zeros_like(scale)
        self._pull[self.power] = (scale[self.power] / self.system.power_scale) ** 2
        for own in self.system.hydro:
            flows, power = self.release(own.index), self.power[own.row]
            self._pull[flows if own.plant.power else flows[1:]] = self._pull[power]
            self._pull[power] *= not own.plant.power
        every = np.arange(len(scale))
        program.add_curve(OBJECTIVE, every, self._pull / scale**2)
        program.add_linear(OBJECTIVE, every, -2 * self._pull * self._aim / scale)

    def distance(self, operation: Operation) -> float:
        return float(self._pull @ (self.point(operation) - self._aim) ** 2)

    def operation(self, x: Array) -> Operation:
        system, program = self.system, self.program
        values = np.clip(x, program.lower, program.upper) * program.scale
        values[np.abs(x) < _DUST] = 0.0
        decisions = np.clip(values[self.power], system.p_min, system.p_max)
        spill = np.zeros((len(system.hydro), self.count))
        for own in system.hydro:
            if own.plant.power:
                decisions[own.row] = np.clip(values[self.discharge[own.index]], *own.q_limits)
            if own.index in self.spill:
                spill[own.index] = np.minimum(values[self.spill[own.index]], own.plant.spill_max)
        with np.errstate(all="ignore"):
            return operate(system, decisions, spill)
