"""Where the candidates of a population method are judged."""

from functools import partial

import numpy as np

from solver.arrays import Array
from solver.audit.verdict import Outcome
from solver.method import Run
from solver.physics.arrays.system import System
from solver.physics.constraints import infeasibility
from solver.repair.encoding import Encoding
from solver.repair.windows import output_window

MOST_WATCHED = 400
"""Members."""


def _worth_of_stores(system: System) -> float:
    """Roughly, the value of all the water and energy that a schedule can move."""
    hourly = sum(abs(battery.energy.value) * battery.p_max for battery in system.case.batteries)
    for lake in system.lakes:
        if lake.storage:
            hourly += abs(lake.storage.value) * (lake.flow_scale + np.abs(lake.inflow).mean())
    if system.cuts:
        flows = [lake.flow_scale + np.abs(lake.inflow).mean() for lake in system.lakes]
        flows += [battery.p_max for battery in system.case.batteries]
        hourly += np.abs(system.cuts.values).max(axis=0) @ flows
    return float(system.objective.money * hourly * system.edges[-1])


def _most_traded(system: System) -> float:
    """The money at stake if every market trades all that it can."""
    most = np.abs(output_window(system)).max(axis=0)
    hourly = (np.abs(system.price) * most + system.spread * (most + np.abs(system.position))).sum(0)
    return float(system.objective.money * hourly @ system.hours)


class Arena:
    """Judges candidates, and remembers the best one ever seen. Lower fitness is better."""

    def __init__(self, run: Run, penalty: float | None = None) -> None:
        """With a `penalty`, candidates pay for their errors and are not repaired."""
        self._run, system = run, run.system
        self.encoding, self.rng = Encoding(system), run.rng
        self.low, self.high = self.encoding.low, self.encoding.high
        self._repairs = penalty is None
        scale = system.total_scale(system.objective) + _worth_of_stores(system)
        self._penalty = (penalty or 0.0) * scale / len(system.hours)
        # Far above any feasible objective, so that what repair could not fix ranks last.
        self._barrier = 1000 * (scale + _most_traded(system))
        self.evaluations = 0
        self.tried, self._spreads = self.low[None], np.zeros(0)
        self.best, self.best_fitness = self.low, np.inf
        self.best_objective = self.best_violation = self.mean_objective = np.inf

    def judge(self, positions: Array) -> tuple[Array, Array]:
        """The positions as they are kept, and their fitness."""
        if self._repairs:
            positions = self.encoding.repaired(positions)
        else:
            positions = np.clip(positions, self.low, self.high)
        with np.errstate(all="ignore"):
            operation = self.encoding.operation(positions)
            objective = operation.objective
            violation, squares = infeasibility(operation, trusted=True)
        if self._repairs:
            fitness = np.where(violation > 0, self._barrier * (1 + violation), objective)
        else:
            fitness = objective + self._penalty * squares
        self.evaluations += len(positions)
        self.tried = positions
        self.mean_objective = float(objective.mean())
        winner = fitness.argmin()
        if fitness[winner] < self.best_fitness:
            self.best, self.best_fitness = positions[winner].copy(), fitness[winner]
            self.best_objective, self.best_violation = objective[winner], violation[winner]
        return positions, fitness

    def report(self, iteration: int, empires: int | None = None) -> None:
        self._run.report(
            partial(self.encoding.operation, self.best),
            iteration=iteration,
            evaluations=self.evaluations,
            best=self.best_objective,
            mean=self.mean_objective,
            violation=self.best_violation,
            empires=empires,
        )

    def spreads_with(self, positions: Array) -> Array:
        """Adds one more iteration's spread to those before."""
        width = self.high - self.low
        shares = positions.std(axis=0)[width > 0] / width[width > 0]
        self._spreads = np.append(self._spreads, shares.mean() if len(shares) else 0.0)
        return self._spreads

    def outcome(self) -> Outcome:
        return Outcome(self.encoding.operation(self.best), evaluations=self.evaluations)
