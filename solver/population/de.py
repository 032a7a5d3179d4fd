"""Differential evolution."""

from typing import Literal

import numpy as np

from solver.arrays import Indexes, Mask
from solver.method import setting
from solver.population.search import PopulationSettings, Search


class DeSettings(PopulationSettings):
    f: float = setting(0.5, "Scale F", "The weight of a difference in the mutant.", gt=0, le=2)
    cr: float = setting(0.9, "Crossover rate CR", "The share taken from the mutant.", ge=0, le=1)
    base: Literal["rand", "best"] = setting("rand", "Base", "What the differences are added to.")
    differences: int = setting(1, "Differences", "Pairs of others in each mutant.", ge=1, le=2)
    crossover: Literal["bin", "exp"] = setting(
        "bin", "Crossover", "bin draws each value alone; exp takes one run of neighbours."
    )


class De(Search[DeSettings]):
    """Differential evolution: a mutant made of others replaces its parent if no worse."""

    settings_type = DeSettings

    def _distinct_others(self, count: int) -> list[Indexes]:
        taken = [np.arange(self.size)]
        for _ in range(count):
            drawn = self.rng.integers(self.size - len(taken), size=self.size)
            for earlier in np.sort(taken, axis=0):
                drawn += drawn >= earlier
            taken.append(drawn)
        return taken[1:]

    def _crossed(self) -> Mask:
        length, rate = self.position.shape[1], self.settings.cr
        offset = (np.arange(length) - self.rng.integers(length, size=(self.size, 1))) % length
        if self.settings.crossover == "bin":
            crossed: Mask = (self.uniform() < rate) | (offset == 0)
        else:
            crossed = offset < self.rng.geometric(max(1 - rate, 1e-12), size=(self.size, 1))
        return crossed

    def step(self, progress: float) -> None:
        x = self.position
        base, *others = self._distinct_others(1 + 2 * self.settings.differences)
        mutant = x[base] if self.settings.base == "rand" else self.arena.best
        for b, c in zip(others[::2], others[1::2], strict=True):
            mutant = mutant + self.settings.f * (x[b] - x[c])
        trial, fitness = self.arena.judge(np.where(self._crossed(), mutant, x))
        wins = fitness <= self.fitness
        x[wins], self.fitness[wins] = trial[wins], fitness[wins]
