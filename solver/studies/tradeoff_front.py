"""A set of schedules, none better than another in every objective."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from solver.arrays import Array
from solver.physics.arrays.rates import COST
from solver.result import Frozen, Result

SAME = 1e-7
"""Totals that differ by less than this share of their size count as equal."""


class Point(Frozen):
    weights: dict[str, float]
    objectives: dict[str, float]
    satisfaction: float
    extra_cost_per_unit: dict[str, float | None]
    """Against the cheapest point: the extra cost for each unit of a gas avoided."""
    result: Result


class Tradeoff(Frozen):
    ranges: dict[str, tuple[float, float]] = Field(default_factory=dict)
    best: int | None = None
    points: tuple[Point, ...] = ()
    causes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        points = [
            {
                **point.model_dump(exclude={"result"}),
                "schedule": point.result.schedule.model_dump(mode="json"),
            }
            for point in self.points
        ]
        return {**self.model_dump(mode="json", exclude={"points"}), "points": points}


class Front:
    """Gathers results, and keeps those that no other dominates."""

    def __init__(self, objectives: Sequence[str]) -> None:
        self.objectives = list(objectives)
        self.results: list[Result] = []
        self.weights: list[dict[str, float]] = []

    def totals_of(self, result: Result) -> Array:
        return np.array([{COST: result.cost, **result.emissions}[name] for name in self.objectives])

    @property
    def totals(self) -> Array:
        return np.array([self.totals_of(result) for result in self.results]).reshape(
            -1, len(self.objectives)
        )

    def add(self, result: Result, weights: dict[str, float]) -> None:
        new, old = self.totals_of(result), self.totals
        margin = SAME * np.maximum(np.abs(new), np.abs(old).max(axis=0, initial=0))
        if (old <= new + margin).all(axis=1).any():
            return
        kept = np.flatnonzero(~(new <= old + margin).all(axis=1))
        self.results = [*(self.results[n] for n in kept), result]
        self.weights = [*(self.weights[n] for n in kept), weights]

    @property
    def ranges(self) -> tuple[Array, Array]:
        """Each objective's least and most over the schedules that are best in one objective."""
        totals = self.totals
        extremes = totals[totals.argmin(axis=0)]
        low, high = extremes.min(axis=0), extremes.max(axis=0)
        return low, np.where(high - low > SAME * np.abs(high), high, low)

    @property
    def per_range(self) -> Array:
        """1 / (max − min) for each objective, and 0 where they are equal."""
        low, high = self.ranges
        return 1 / np.where(high > low, high - low, np.inf)

    def satisfaction(self, totals: Array) -> Array:
        shares = np.clip(1 - (totals - self.ranges[0]) * self.per_range, 0, 1)
        mean: Array = shares.mean(axis=-1)
        return mean

    def as_tradeoff(self) -> Tradeoff:
        totals = self.totals
        cheapest = min(self.results, key=lambda result: result.cost)

        def extra_cost(result: Result, gas: str) -> float | None:
            avoided = cheapest.emissions[gas] - result.emissions[gas]
            is_real = avoided > SAME * abs(cheapest.emissions[gas])
            return (result.cost - cheapest.cost) / avoided if is_real else None

        satisfaction = self.satisfaction(totals)
        order = np.argsort([result.cost for result in self.results], kind="stable")
        points = [
            Point(
                weights={name: self.weights[n].get(name, 0.0) for name in self.objectives},
                objectives=dict(zip(self.objectives, totals[n].tolist(), strict=True)),
                satisfaction=satisfaction[n],
                extra_cost_per_unit={
                    gas: extra_cost(self.results[n], gas) for gas in self.objectives if gas != COST
                },
                result=self.results[n],
            )
            for n in order
        ]
        ranges = dict(zip(self.objectives, np.transpose(self.ranges).tolist(), strict=True))
        return Tradeoff(ranges=ranges, best=int(satisfaction[order].argmax()), points=tuple(points))
