"""Particle swarm with time-varying coefficients (Zhang)."""

from typing import TypeVar

import numpy as np

from solver.arrays import Array
from solver.method import setting
from solver.population.search import PopulationSettings, Search, between, population_setting


class SwarmSettings(PopulationSettings):
    w_start: float = setting(
        0.9, "Inertia w at the start", "The share of velocity kept.", ge=0, le=1
    )
    w_end: float = setting(0.4, "Inertia w at the end", "It falls linearly to this.", ge=0, le=1)


SettingsT = TypeVar("SettingsT", bound=SwarmSettings)


class Swarm(Search[SettingsT]):
    """What both swarms share: velocities, and each particle's own best."""

    move_name = "Velocity"
    own_best: Array

    def moves(self, before: Array) -> tuple[Array, Array]:
        return self.position, self.position + self.velocity

    def begin(self) -> None:
        self.velocity = np.zeros_like(self.position)
        self.own_best, self.own_fitness = self.position.copy(), self.fitness.copy()

    def pulled(self, progress: float, c1: float, c2: float, leaders: Array) -> Array:
        inertia = between(self.settings.w_start, self.settings.w_end, progress)
        remembered = c1 * self.uniform() * (self.own_best - self.position)
        return (
            inertia * self.velocity + remembered + c2 * self.uniform() * (leaders - self.position)
        )

    def fly(self, velocity: Array) -> None:
        self.velocity = velocity
        self.position, self.fitness = self.arena.judge(self.position + velocity)
        better = self.fitness < self.own_fitness
        self.own_best[better] = self.position[better]
        self.own_fitness[better] = self.fitness[better]


class PsoSettings(SwarmSettings):
    population: int = population_setting(40)
    c1_start: float = setting(
        2.5, "c1 at the start", "The pull to a particle's own best.", ge=0, le=4
    )
    c1_end: float = setting(0.5, "c1 at the end", "It moves linearly to this.", ge=0, le=4)
    c2_start: float = setting(0.5, "c2 at the start", "The pull to the swarm's best.", ge=0, le=4)
    c2_end: float = setting(2.5, "c2 at the end", "It moves linearly to this.", ge=0, le=4)
    speed_limit: float = setting(
        0.2, "Speed limit", "The longest step, as a share of a variable's range.", gt=0, le=1
    )


class Pso(Swarm[PsoSettings]):
    """Particle swarm: each particle is pulled to its own best and the swarm's."""

    settings_type = PsoSettings

    def step(self, progress: float) -> None:
        settings = self.settings
        c1 = between(settings.c1_start, settings.c1_end, progress)
        c2 = between(settings.c2_start, settings.c2_end, progress)
        fastest = settings.speed_limit * self.width
        self.fly(np.clip(self.pulled(progress, c1, c2, self.arena.best), -fastest, fastest))
