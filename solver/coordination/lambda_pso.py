"""λ by a swarm with search-space reduction, for all intervals at once."""

from functools import partial
from typing import Literal

import numpy as np

from solver.audit.verdict import Outcome
from solver.coordination.equations import Equations, obstacle
from solver.coordination.fuzzy import swarm_coefficients
from solver.coordination.lambda_ga import generations_setting, refuse_oversize, trials_setting
from solver.coordination.outer import (
    CoordinationSettings,
    acceleration_setting,
    coordinate,
    tolerance_setting,
)
from solver.coordination.trials import Trials, centre_of_search
from solver.method import Method, Run

_CLOSE_ENOUGH = 1e-4


class LambdaPsoSettings(CoordinationSettings):
    acceleration: Literal["fuzzy", "fixed"] = acceleration_setting("fuzzy")
    tolerance: float = tolerance_setting(1e-5)
    population: int = trials_setting(10)
    generations: int = generations_setting(20)


def _search(run: Run, settings: LambdaPsoSettings, equations: Equations) -> Trials:
    trials, rng = Trials(equations), run.rng
    centre = centre_of_search(equations, settings.start_lambda)
    reach = np.maximum(np.abs(centre), 0.1 * equations.price) / 2
    low, high = centre - reach, centre + reach
    demand = np.maximum(run.system.demand, 1e-3 * run.system.power_scale)
    # A particle is its place in the range, so the swarm is mapped into each new range.
    place = rng.random((settings.population, len(demand)))
    own_best, own_fitness = place, np.zeros_like(place)
    for generation in range(settings.generations):
        error = trials.errors(low + place * (high - low)) / demand
        if run.should_stop() or (trials.miss.sum(axis=0) <= _CLOSE_ENOUGH * demand).all():
            break
        fitness = 1 / (1 + np.abs(error))
        own_best = np.where(fitness > own_fitness, place, own_best)
        own_fitness = np.maximum(fitness, own_fitness)
        leader = np.take_along_axis(own_best, own_fitness.argmax(axis=0)[None], axis=0)
        w, c1, c2 = swarm_coefficients(error)
        r1, r2, redrawn = rng.random((3, *place.shape))
        place = w * place + c1 * r1 * (own_best - place) + c2 * r2 * (leader - place)
        bracketed = trials.is_bracketed
        place = np.where(bracketed & (place > 0) & (place < 1), place, redrawn)
        widening = (high - low) / 2 * (generation > 0)
        low = np.where(bracketed, trials.price[0], low - widening)
        high = np.where(bracketed, trials.price[1], high + widening)
    return trials


def _run(run: Run, settings: LambdaPsoSettings) -> Outcome:
    refuse_oversize(run.system, settings.population)
    return coordinate(run, settings, partial(_search, run, settings))


LAMBDA_PSO = Method(
    "lambda-pso",
    "The coordination equations, with λ found by a swarm that shrinks its range.",
    LambdaPsoSettings,
    _run,
    obstacle,
    keeps_emission_limits=False,
)
