"""The loop that every population method shares."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Any, ClassVar, Generic, Literal, TypeVar

from solver.arrays import Array, Indexes
from solver.audit.verdict import Outcome
from solver.method import Method, Run, Settings, setting
from solver.population.arena import MOST_WATCHED, Arena
from solver.repair.encoding import obstacle
from solver.scenes import PopulationScene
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


def _refuse_oversize(population: int, decisions: int) -> None:
    if population * decisions > MAX_POPULATION_VALUES:
        raise InputError(
            f"A population of {population:,} is too large for memory: this case has "
            f"{decisions:,} decisions, so the maximum is {MAX_POPULATION_VALUES // decisions:,}"
        )


SettingsT = TypeVar("SettingsT", bound=PopulationSettings)


class Search(ABC, Generic[SettingsT]):
    """A population method. Each step judges one whole population, so budgets compare."""

    settings_type: ClassVar[type[PopulationSettings]]
    empires: int | None = None
    move_name, group_name = "Trial move", ""
    own_best: Array | None = None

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

    def moves(self, before: Array) -> tuple[Array, Array]:
        """Where each of the watcher's arrows starts and ends."""
        return before, self.arena.tried

    def groups(self) -> tuple[Indexes, Indexes] | None:
        """Each member's group, and each group's leader."""
        return None

    def _scene(self, iteration: int, before: Array) -> PopulationScene:
        def shown(values: Array) -> Array:
            return values[:MOST_WATCHED].copy()

        start, end = self.moves(before)
        groups, leaders = self.groups() or (None, None)
        return PopulationScene(
            iteration,
            shown(self.position),
            shown(self.fitness),
            self.arena.best,
            (shown(start), shown(end)),
            self.move_name,
            self.arena.spreads_with(self.position),
            self.group_name,
            None if groups is None else groups[:MOST_WATCHED].copy(),
            leaders,
            None if self.own_best is None else shown(self.own_best),
        )

    @classmethod
    def run(cls, run: Run, settings: SettingsT) -> Outcome:
        arena = Arena(run, settings.penalty if settings.constraints == "penalty" else None)
        _refuse_oversize(settings.population, len(arena.low))
        search = cls(arena, settings)
        for iteration in range(settings.iterations + 1):
            before = search.position.copy() if run.is_watched else search.position
            if iteration:
                search.step((iteration - 1) / max(1, settings.iterations - 1))
            arena.report(iteration, search.empires)
            run.show(partial(search._scene, iteration, before))
            if run.should_stop():
                break
        outcome = arena.outcome()
        if settings.polish:
            from solver.auto.polish import polished

            return polished(run, outcome)
        return outcome

    @classmethod
    def as_method(cls, name: str) -> Method:
        return Method(name, cls.__doc__ or "", cls.settings_type, cls.run, obstacle, known_format=4)


def between(start: float, end: float, progress: float) -> float:
    return start + (end - start) * progress
