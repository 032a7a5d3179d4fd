"""The loop that every population method shares."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Any, ClassVar, Generic, Literal, TypeVar

import numpy as np

from solver.audit.verdict import Outcome
from solver.method import Method, Run, Settings, setting
from solver.physics.arrays.basics import Array
from solver.physics.arrays.system import System
from solver.physics.constraints import infeasibility
from solver.repair.encoding import Encoding, obstacle
from solver.repair.windows import output_window
from systems.model.problems import InputError

MAX_POPULATION_VALUES = 20_000_000


def population_setting(default: int) -> Any:
    return setting(default, "Population", "Schedules searched side by side.", ge=6, le=1_000_000)


def iterations_setting(default: int) -> Any:
    return setting(default, "Iterations", "Steps after the first population.", ge=1, le=10**8)


class PopulationSettings(Settings):
    population: int = population_setting(50)
    iterations: int = iterations_setting(500)
    constraints: Literal["repair", "penalty"] = setting(
        "repair",
        "Constraints",
        "repair moves candidates onto the limits; penalty adds r·Σ error² to their cost.",
    )
    penalty: float = setting(
        100.0,
        "Penalty factor",
        "r, as a multiple of one interval's full-load cost, on errors scaled by plant size.",
        gt=0,
        le=1e12,
    )
    polish: bool = setting(False, "Polish", "Hand the final schedule to IPOPT; the result says so.")


def _worth_of_stores(system: System) -> float:
    """Roughly, the value of all the water and energy that a schedule can move."""
    hourly = sum(abs(battery.energy.value) * battery.p_max for battery in system.case.batteries)
    for lake in system.lakes:
        if lake.storage:
            hourly += abs(lake.storage.value) * (lake.flow_scale + np.abs(lake.inflow).mean())
    return float(system.objective.money * hourly * system.edges[-1])


def _most_traded(system: System) -> float:
    """The money at stake if every market trades all that it can."""
    hourly = (np.abs(system.price) * np.abs(output_window(system)).max(axis=0)).sum(axis=0)
    return float(system.objective.money * hourly @ system.hours)


class Arena:
    """Judges candidates, and remembers the best one ever seen. Lower fitness is better."""

    def __init__(self, run: Run, settings: PopulationSettings) -> None:
        system = run.system
        self.encoding, self.rng = Encoding(system), run.rng
        self.low, self.high = self.encoding.low, self.encoding.high
        if settings.population * len(self.low) > MAX_POPULATION_VALUES:
            raise InputError(
                f"A population of {settings.population:,} is too large for memory: this case has "
                f"{len(self.low):,} decisions, so the most is "
                f"{MAX_POPULATION_VALUES // len(self.low):,}"
            )
        self._repairs = settings.constraints == "repair"
        scale = system.total_scale(system.objective) + _worth_of_stores(system)
        self._penalty = settings.penalty * scale / len(system.hours)
        # Far above any feasible objective, so that what repair could not fix ranks last.
        self._barrier = 1000 * (scale + _most_traded(system))
        self.evaluations = 0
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
        self.mean_objective = float(objective.mean())
        winner = fitness.argmin()
        if fitness[winner] < self.best_fitness:
            self.best, self.best_fitness = positions[winner].copy(), fitness[winner]
            self.best_objective, self.best_violation = objective[winner], violation[winner]
        return positions, fitness


SettingsT = TypeVar("SettingsT", bound=PopulationSettings)


class Search(ABC, Generic[SettingsT]):
    """A population method. Each step judges one whole population, so budgets compare."""

    settings_type: ClassVar[type[PopulationSettings]]
    empires: int | None = None

    def __init__(self, arena: Arena, settings: SettingsT) -> None:
        self.arena, self.settings, self.rng = arena, settings, arena.rng
        self.size, self.width = settings.population, arena.high - arena.low
        self.position, self.fitness = arena.judge(arena.encoding.random(self.rng, self.size))
        self.begin()

    def begin(self) -> None:
        """Sets up whatever the method keeps between steps."""

    @abstractmethod
    def step(self, progress: float) -> None:
        """One iteration; `progress` runs from 0 to 1."""

    def uniform(self) -> Array:
        return self.rng.random(self.position.shape)

    @classmethod
    def run(cls, run: Run, settings: SettingsT) -> Outcome:
        arena = Arena(run, settings)
        search = cls(arena, settings)
        for iteration in range(settings.iterations + 1):
            if iteration:
                search.step((iteration - 1) / max(1, settings.iterations - 1))
            run.report(
                partial(arena.encoding.operation, arena.best),
                iteration=iteration,
                evaluations=arena.evaluations,
                best=arena.best_objective,
                mean=arena.mean_objective,
                violation=arena.best_violation,
                empires=search.empires,
            )
            if run.should_stop():
                break
        outcome = Outcome(arena.encoding.operation(arena.best), evaluations=arena.evaluations)
        if settings.polish:
            from solver.auto.polish import polished

            return polished(run, outcome)
        return outcome

    @classmethod
    def as_method(cls, name: str) -> Method:
        return Method(name, cls.__doc__ or "", cls.settings_type, cls.run, obstacle)


def between(start: float, end: float, progress: float) -> float:
    return start + (end - start) * progress
