"""Real-coded genetic algorithm with elitism."""

import numpy as np

from solver.arrays import Array
from solver.method import setting
from solver.population.search import PopulationSettings, Search


class GaSettings(PopulationSettings):
    tournament: int = setting(2, "Tournament size", "Rivals drawn for each parent.", ge=1, le=20)
    crossover_rate: float = setting(
        0.9, "Crossover rate", "The share of children that blend two parents.", ge=0, le=1
    )
    blend: float = setting(
        0.5, "Blend α", "How far beyond its parents a child may lie (BLX-α).", ge=0, le=2
    )
    mutations: float = setting(
        1.0, "Mutations", "Values mutated in a child, on average.", ge=0, le=1e4
    )
    mutation_size: float = setting(
        0.2,
        "Mutation size",
        "A mutation's spread at the start, as a share of the range.",
        gt=0,
        le=1,
    )
    elite: int = setting(2, "Elite", "The best few, which always survive.", ge=0, le=5)


class Ga(Search[GaSettings]):
    """Genetic algorithm: tournaments, blend crossover, mutation and elitism."""

    settings_type = GaSettings
    move_name = "Parent to child"

    def begin(self) -> None:
        self._mothers = self.position

    def moves(self, before: Array) -> tuple[Array, Array]:
        return self._mothers, self.position

    def _parents(self) -> Array:
        rivals = self.rng.integers(self.size, size=(self.size, self.settings.tournament))
        winners = rivals[np.arange(self.size), self.fitness[rivals].argmin(axis=1)]
        parents: Array = self.position[winners]
        return parents

    def step(self, progress: float) -> None:
        settings = self.settings
        mothers, fathers = self._parents(), self._parents()
        share = self.uniform() * (1 + 2 * settings.blend) - settings.blend
        share *= self.rng.random((self.size, 1)) < settings.crossover_rate
        children = mothers + share * (fathers - mothers)
        rows, genes = np.nonzero(self.uniform() < settings.mutations / children.shape[1])
        spread = settings.mutation_size * (1 - 0.9 * progress) * self.width[genes]
        children[rows, genes] += spread * self.rng.standard_normal(len(genes))
        children, fitness = self.arena.judge(children)
        elite = self.fitness.argsort(kind="stable")[: settings.elite]
        worst = fitness.argsort(kind="stable")[self.size - settings.elite :]
        children[worst], fitness[worst] = self.position[elite], self.fitness[elite]
        mothers[worst] = children[worst]
        self.position, self.fitness, self._mothers = children, fitness, mothers
