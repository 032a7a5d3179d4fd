"""Dynamic multi-swarm particle swarm (Gupta and Narang)."""

import numpy as np

from solver.arrays import Array, Indexes
from solver.method import setting
from solver.population.pso import Swarm, SwarmSettings
from solver.population.search import iterations_setting


class DmsPsoSettings(SwarmSettings):
    iterations: int = iterations_setting(350)
    c1: float = setting(2.0, "c1", "The pull to a particle's own best.", ge=0, le=4)
    c2: float = setting(
        2.0, "c2", "The pull to its sub-swarm's best, then the overall.", ge=0, le=4
    )
    subswarm: int = setting(5, "Sub-swarm size", "Particles that follow one leader.", ge=2, le=100)
    regroup: int = setting(1, "Regroup every", "Iterations between redrawings.", ge=1, le=100_000)
    local_share: float = setting(
        0.8, "Local phase", "The share of the run spent in sub-swarms.", ge=0, le=1
    )
    speed_up: float = setting(
        0.15, "Speed limit upward", "The longest rise, as a share of the range.", gt=0, le=1
    )
    speed_down: float = setting(
        0.1, "Speed limit downward", "The longest fall, as a share of the range.", gt=0, le=1
    )


class DmsPso(Swarm[DmsPsoSettings]):
    """Dynamic multi-swarm: small sub-swarms, redrawn at random, and then one swarm."""

    settings_type = DmsPsoSettings
    group_name = "Sub-swarm"
    _steps, _is_split = 0, False

    def _leading(self) -> Indexes:
        """The member with the best memory in each sub-swarm."""
        ranked = self.own_fitness.argsort(kind="stable")
        _, firsts = np.unique(self._subswarm[ranked], return_index=True)
        leading: Indexes = ranked[firsts]
        return leading

    def groups(self) -> tuple[Indexes, Indexes] | None:
        return (self._subswarm, self._leading()) if self._is_split else None

    def _subswarm_leaders(self) -> Array:
        if self._steps % self.settings.regroup == 0:
            count = max(1, self.size // self.settings.subswarm)
            self._subswarm = self.rng.permutation(self.size) % count
        self._steps += 1
        leaders: Array = self.own_best[self._leading()[self._subswarm]]
        return leaders

    def step(self, progress: float) -> None:
        settings = self.settings
        self._is_split = progress < settings.local_share
        leaders = self._subswarm_leaders() if self._is_split else self.arena.best
        velocity = self.pulled(progress, settings.c1, settings.c2, leaders)
        self.fly(
            np.clip(velocity, -settings.speed_down * self.width, settings.speed_up * self.width)
        )
