"""λ by a binary-coded genetic algorithm, for all intervals at once."""

from functools import partial
from typing import Any, Literal

import numpy as np

from solver.arrays import Array, Indexes
from solver.audit.verdict import Outcome
from solver.coordination.equations import Equations, obstacle
from solver.coordination.outer import (
    CoordinationSettings,
    acceleration_setting,
    coordinate,
    tolerance_setting,
)
from solver.coordination.trials import Trials, centre_of_search
from solver.method import Method, Run, setting
from solver.physics.arrays.system import System
from systems.model.problems import InputError

_MOST_MATRIX_VALUES = 50_000_000


def trials_setting(default: int) -> Any:
    return setting(default, "Population", "Trials of λ in each interval.", ge=4, le=10_000)


def generations_setting(default: int) -> Any:
    return setting(default, "Generations", "Steps of each search for λ.", ge=1, le=10_000)


def refuse_oversize(system: System, population: int) -> None:
    if population * len(system.hours) * max(len(system.names) ** 2, 32) > _MOST_MATRIX_VALUES:
        raise InputError(f"A population of {population:,} is too large for memory on this case")


class LambdaGaSettings(CoordinationSettings):
    acceleration: Literal["fuzzy", "fixed"] = acceleration_setting("fixed")
    tolerance: float = tolerance_setting(1e-4)
    population: int = trials_setting(40)
    generations: int = generations_setting(12)
    bits: int = setting(16, "Bits", "The length of the string that codes λ.", ge=4, le=32)
    alpha: float = setting(
        50.0, "Fitness α", "Fitness is 1 / (1 + α·|error| / demand).", gt=0, le=1e9
    )
    crossover_rate: float = setting(
        0.8, "Crossover rate", "The share of pairs crossed.", ge=0, le=1
    )
    mutation_rate: float = setting(0.05, "Mutation rate", "Each bit's chance to flip.", ge=0, le=1)


def stochastic_remainder(fitness: Array, rng: np.random.Generator) -> Indexes:
    """Each string gets its expected copies' whole part; a roulette on the remainders fills up."""
    size = len(fitness)
    expected = fitness / fitness.mean(axis=0)
    sure = np.cumsum(np.floor(expected), axis=0)
    wheel = np.cumsum(expected % 1, axis=0)
    slots = np.arange(size)[:, None]
    by_right = (sure[:, None] <= slots).sum(axis=0)
    by_lot = (wheel[:, None] < rng.random(fitness.shape) * wheel[-1]).sum(axis=0)
    chosen: Indexes = np.where(slots < sure[-1], by_right, by_lot)
    return rng.permuted(chosen, axis=0)


def _bred(strings: Indexes, settings: LambdaGaSettings, rng: np.random.Generator) -> Indexes:
    pairs = len(strings) // 2
    mothers, fathers = strings[:pairs], strings[pairs : 2 * pairs]
    tails = (1 << rng.integers(1, settings.bits, mothers.shape)) - 1
    swapped = (mothers ^ fathers) & tails * (rng.random(mothers.shape) < settings.crossover_rate)
    children = np.concatenate([mothers ^ swapped, fathers ^ swapped, strings[2 * pairs :]])
    flips = rng.random((*strings.shape, settings.bits)) < settings.mutation_rate
    mutated: Indexes = children ^ (flips @ (1 << np.arange(settings.bits)))
    return mutated


def _search(run: Run, settings: LambdaGaSettings, equations: Equations) -> Trials:
    trials, rng = Trials(equations), run.rng
    centre = centre_of_search(equations, settings.start_lambda)
    reach = np.maximum(np.abs(centre), 0.1 * equations.price)
    demand = np.maximum(run.system.demand, 1e-3 * run.system.power_scale)
    strings = rng.integers(1 << settings.bits, size=(settings.population, len(demand)))
    for _ in range(settings.generations):
        error = trials.errors(centre + reach * (1.5 * strings / (2**settings.bits - 1) - 0.5))
        if run.should_stop():
            break
        fitness = 1 / (1 + settings.alpha * np.abs(error) / demand)
        elite = np.take_along_axis(strings, fitness.argmax(axis=0)[None], axis=0)
        parents = np.take_along_axis(strings, stochastic_remainder(fitness, rng), axis=0)
        strings = _bred(parents, settings, rng)
        strings[:1] = elite
    return trials


def _run(run: Run, settings: LambdaGaSettings) -> Outcome:
    refuse_oversize(run.system, settings.population * max(1, settings.population // 32))
    return coordinate(run, settings, partial(_search, run, settings))


LAMBDA_GA = Method(
    "lambda-ga",
    "The coordination equations, with λ found by a binary genetic algorithm.",
    LambdaGaSettings,
    _run,
    obstacle,
    keeps_emission_limits=False,
)
