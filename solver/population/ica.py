"""Imperialist competition (Ayoub, Henry, Abdelmaksoud and Salama)."""

import math

import numpy as np

from solver.arrays import Array, Indexes
from solver.method import setting
from solver.population.search import (
    PopulationSettings,
    Search,
    iterations_setting,
    population_setting,
)


class IcaSettings(PopulationSettings):
    population: int = population_setting(100)
    iterations: int = iterations_setting(1000)
    imperialists: float = setting(
        0.1, "Imperialists", "The share of countries that start an empire.", gt=0, le=0.5
    )
    beta: float = setting(2.0, "Reach β", "A colony moves up to β times the distance.", gt=0, le=4)
    gamma: float = setting(
        math.pi / 4, "Deflection γ", "The largest turn of its path, in radians.", ge=0, le=1.5
    )
    xi: float = setting(
        0.1, "Colony weight ξ", "The colonies' part in an empire's cost.", ge=0, le=1
    )
    revolution: float = setting(
        0.3, "Revolution rate", "The share of colonies that revolt in a round.", ge=0, le=1
    )
    revolt_size: float = setting(
        0.02, "Revolt size", "The share of a rebel's values that is redrawn.", gt=0, le=1
    )


def _strengths(costs: Array) -> Array:
    """Shares in proportion to how far each cost is below the worst."""
    margin = costs.max() - costs
    return margin / margin.sum() if margin.any() else np.full(len(costs), 1 / len(costs))


class Ica(Search[IcaSettings]):
    """Imperialist competition: colonies move to their imperialists, and empires vie for them."""

    settings_type = IcaSettings
    move_name, group_name = "Move", "Empire"

    def groups(self) -> tuple[Indexes, Indexes]:
        return self._founded[self.empire], self.rulers

    def begin(self) -> None:
        count = max(1, round(self.settings.imperialists * self.size))
        ranked = self.fitness.argsort(kind="stable")
        colonies = self.rng.permutation(ranked[count:])
        ends = np.cumsum(_strengths(self.fitness[ranked[:count]])) * len(colonies)
        self.empire = np.empty(self.size, dtype=np.intp)
        self.empire[ranked[:count]] = np.arange(count)
        self.empire[colonies] = np.searchsorted(ends[:-1], np.arange(len(colonies)) + 0.5)
        self._founded = np.arange(count)
        """Each empire's first number, which the watcher knows it by when others have fallen."""
        self._crown()

    def _crown(self) -> None:
        """Makes each empire's best country its imperialist, which is the swap of the method."""
        ranked = self.fitness.argsort(kind="stable")
        left, firsts, numbers = np.unique(
            self.empire[ranked], return_index=True, return_inverse=True
        )
        self._founded = self._founded[left]
        self.empire[ranked], self.rulers, self.empires = numbers, ranked[firsts], len(firsts)

    def _assimilated(self) -> Array:
        unit = np.where(self.width > 0, self.width, 1.0)
        way = (self.position[self.rulers[self.empire]] - self.position) / unit
        move = self.settings.beta * self.uniform() * way
        length = np.linalg.norm(move, axis=1, keepdims=True)
        # Turning toward where the countries differ keeps the turn among plausible schedules.
        aside = (self.position[self.rng.permutation(self.size)] - self.position) / unit
        aside *= self.uniform()
        aside -= move * (aside * move).sum(axis=1, keepdims=True) / np.maximum(length**2, 1e-300)
        aside *= length / np.maximum(np.linalg.norm(aside, axis=1, keepdims=True), 1e-12)
        angle = self.settings.gamma * self.rng.uniform(-1, 1, (self.size, 1))
        moved: Array = self.position + (np.cos(angle) * move + np.sin(angle) * aside) * unit
        return moved

    def _revolt(self, moved: Array) -> None:
        rebels = self.rng.random(self.size) < self.settings.revolution
        rebels[self.rulers] = True
        fresh = self.arena.encoding.random(self.rng, int(rebels.sum()))
        draws = self.rng.random(fresh.shape)
        redrawn = draws <= np.maximum(self.settings.revolt_size, draws.min(axis=1, keepdims=True))
        moved[rebels] = np.where(redrawn, fresh, moved[rebels])

    def _compete(self) -> None:
        ruler_cost = self.fitness[self.rulers]
        colonies = np.bincount(self.empire) - 1
        colony_sum = np.bincount(self.empire, self.fitness) - ruler_cost
        mean = np.where(colonies > 0, colony_sum / np.maximum(colonies, 1), ruler_cost)
        cost = ruler_cost + self.settings.xi * mean
        weakest = cost.argmax()
        members = np.flatnonzero(self.empire == weakest)
        winner = (_strengths(cost) - self.rng.random(len(cost)) - (cost == cost.max())).argmax()
        self.empire[members[self.fitness[members].argmax()]] = winner
        # An empire left with no colonies falls, and its imperialist becomes one.
        self.empire[np.bincount(self.empire)[self.empire] == 1] = winner

    def step(self, progress: float) -> None:
        moved = self._assimilated()
        self._revolt(moved)
        moved, fitness = self.arena.judge(moved)
        # An imperialist keeps its own revolt only if that gains.
        stay = self.rulers[fitness[self.rulers] > self.fitness[self.rulers]]
        moved[stay], fitness[stay] = self.position[stay], self.fitness[stay]
        self.position, self.fitness = moved, fitness
        self._crown()
        if len(self.rulers) > 1:
            self._compete()
            self._crown()
