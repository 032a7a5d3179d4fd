"""One worker's passes along the chain. What it does depends only on its seed and on the cuts that
it is told of, so that a run repeats wherever its lanes are placed."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.optimize.stages.chain import MOST_IN_TURN, Chain
from solver.optimize.stages.engine import Engine, Step
from solver.optimize.stages.future import Cut, Future, add_cuts
from solver.optimize.work import StopSignal


class Halted(Exception):
    pass


@dataclass(frozen=True)
class Pass:
    cuts: list[Cut]
    bound: float
    is_whole: bool
    seconds_a_solve: float
    renewal: Sequence[Cut] = ()
    """Cuts on the next round, which the lane has not kept."""


@dataclass(frozen=True)
class Path:
    cost: float
    states: Array
    """(stage, state) at each stage's end in the first round, as the gauges are."""
    gauges: Array
    totals: Array
    """Of the gauges, over every round."""


def _stage_floors(chain: Chain) -> list[float]:
    return [
        min(
            float((np.minimum(x.costs * x.low, x.costs * x.high).sum(axis=1) + x.fixed_costs).min())
            for x in stage.programs
        )
        for stage in chain.stages
    ]


def _floors_after(chain: Chain, each: Sequence[float]) -> list[float]:
    """From the least that each stage can cost."""
    rounds = sum(each) * chain.discount / (1 - chain.discount)
    return [sum(each[n + 1 :]) + rounds for n in range(len(each))]


def first_bound(chain: Chain) -> float:
    return sum(_stage_floors(chain)) / (1 - chain.discount)


def first_futures(chain: Chain) -> list[list[Future]]:
    """By stage and class."""
    floors = _floors_after(chain, _stage_floors(chain))
    return [
        [Future(floor, chain.grid) for _ in chances]
        for floor, chances in zip(floors, chain.chances, strict=True)
    ]


class Lane:
    def __init__(self, chain: Chain, seed: Sequence[int], halt: StopSignal) -> None:
        self._chain, self._rng, self._halt = chain, np.random.default_rng(seed), halt
        self._futures, self._start = first_futures(chain), chain.start
        self._engines: dict[int, dict[int, tuple[Engine, int]]] = {}
        self._turn = int(self._rng.integers(MOST_IN_TURN))
        self._cumulative = [np.cumsum(chances, axis=1) for chances in chain.chances]

    def take(self, cuts: Sequence[Cut]) -> list[Cut]:
        return add_cuts(self._futures, cuts)

    def _made_for(self, stage: int, futures: list[Future]) -> dict[int, tuple[Engine, int]]:
        """By draw: its engine, and its place among that one's programs."""
        chain = self._chain
        engines: dict[int, tuple[Engine, int]] = {}
        for some in chain.stages[stage].programs:
            classes = np.array([chain.class_after(stage, draw) for draw in some.draws])
            for class_ in np.unique(classes).tolist():
                members = np.flatnonzero(classes == class_)
                engine = Engine(some, members, futures[class_])
                engines |= {int(some.draws[n]): (engine, n) for n in members.tolist()}
        return engines

    def _engines_of(self, stage: int) -> dict[int, tuple[Engine, int]]:
        if self._halt.is_set():
            raise Halted
        if stage not in self._engines:
            self._engines[stage] = self._made_for(stage, self._futures[stage])
        return self._engines[stage]

    def _planes(self, engines: dict[int, tuple[Engine, int]], state: Array | None) -> Array:
        planes = np.zeros((len(engines), 1 + len(self._start)))
        for engine in dict.fromkeys(engine for engine, _ in engines.values()):
            draws, own = engine.planes(state)
            planes[draws] = own
        return planes

    def _step(self, stage: int, draw: int, state: Array) -> Step:
        engine, place = self._engines_of(stage)[draw]
        return engine.step(place, state, self._chain.gauges)

    def _draws(self, rng: np.random.Generator) -> list[int]:
        draws, class_ = [], 0
        for stage, chance in enumerate(rng.random(len(self._cumulative)).tolist()):
            cumulative = self._cumulative[stage - 1][class_]
            draws.append(int(np.searchsorted(cumulative, chance * cumulative[-1], "right")))
            class_ = self._chain.class_after(stage, draws[-1])
        return draws

    def _next_in_turn(self) -> list[int]:
        """Drawn by its chance, a rare path would be missed for long enough to look settled."""
        self._turn += 1
        chain, draws, class_, left = self._chain, [], 0, self._turn
        for stage in range(len(chain.stages)):
            possible = np.flatnonzero(chain.chances[stage - 1][class_])
            left, place = divmod(left, len(possible))
            draws.append(int(possible[place]))
            class_ = chain.class_after(stage, draws[-1])
        return draws

    def _round(self, draws: Sequence[int], state: Array) -> list[Step]:
        steps = []
        for stage, draw in enumerate(draws):
            steps.append(self._step(stage, draw, state))
            state = steps[-1].state
        return steps

    def _floors(self) -> list[Cut]:
        """Without end, the first cuts rest on a floor, whose error fades only round by round."""
        chain, each = self._chain, []
        for stage in range(len(chain.stages)):
            if self._halt.is_set():
                raise Halted
            nothing = [Future(0.0, chain.grid) for _ in chain.chances[stage]]
            planes, some = self._planes(self._made_for(stage, nothing), None), chain.stages[stage]
            low, high = (
                x[0, : len(chain.start)] for x in (some.programs[0].low, some.programs[0].high)
            )
            least = planes[:, 0] + np.minimum(planes[:, 1:] * low, planes[:, 1:] * high).sum(axis=1)
            each.append(float((chain.chances[stage - 1] @ least).min()))
        return [
            Cut(stage, class_, np.append(floor, 0 * chain.start), chain.start)
            for stage, floor in enumerate(_floors_after(chain, each))
            for class_ in range(len(chain.chances[stage]))
        ]

    def _states_to_visit(self, point: int | None) -> list[Array]:
        chain = self._chain
        if point is not None:
            return [chain.grid[point]] * len(chain.stages)
        draws = self._next_in_turn() if chain.paths_in_turn else self._draws(self._rng)
        states = [step.state for step in self._round(draws, self._start)]
        self._start = states[-1] if self._rng.random() < chain.discount else chain.start
        return states

    def _cuts_at(self, stage: int, state: Array) -> list[Cut]:
        chain, following = self._chain, (stage + 1) % len(self._chain.stages)
        planes = chain.chances[stage] @ self._planes(self._engines_of(following), state)
        planes *= 1.0 if following else chain.discount
        return [Cut(stage, class_, plane, state) for class_, plane in enumerate(planes)]

    def improve(self, point: int | None) -> Pass:
        """Goes back along a drawn path, or along one point of the grid, and makes cuts there."""
        chain, cuts, began = self._chain, [], time.perf_counter()
        last = len(chain.stages) - 1
        try:
            if chain.discount and self._futures[last][0].count == 1:
                cuts += self.take(self._floors())
            states = self._states_to_visit(point)
            for stage in reversed(range(last)):
                cuts += self.take(self._cuts_at(stage, states[stage]))
            renewal = self._cuts_at(last, states[last]) if chain.discount else []
            plane = chain.chances[-1][0] @ self._planes(self._engines_of(0), chain.start)
        except Halted:
            return Pass(cuts, -math.inf, False, 0.0)
        seconds = (time.perf_counter() - began) / (len(chain.stages) * len(chain.weights))
        return Pass(cuts, float(plane[0] + plane[1:] @ chain.start), True, seconds, renewal)

    def _path(self, rounds: Sequence[Sequence[int]], *, with_the_rest: bool) -> Path:
        chain, cost, state, each = self._chain, 0.0, self._chain.start, []
        for n, draws in enumerate(rounds):
            each.append(steps := self._round(draws, state))
            cost += chain.discount**n * sum(step.cost for step in steps)
            state = steps[-1].state
        cost += with_the_rest * chain.discount ** (len(rounds) - 1) * each[-1][-1].future_cost
        gauges = np.array([[step.gauges for step in steps] for steps in each])
        return Path(cost, np.array([x.state for x in each[0]]), gauges[0], gauges.sum(axis=(0, 1)))

    def simulate(self, seed: Sequence[int], count: int, rounds: int) -> list[Path]:
        """Until it is halted. The cuts stand in for whatever follows the last round."""
        rng, paths = np.random.default_rng(seed), []
        try:
            for _ in range(count):
                draws = [self._draws(rng) for _ in range(rounds)]
                paths.append(self._path(draws, with_the_rest=True))
        except Halted:
            pass
        return paths

    def replay(self, draws: Sequence[int]) -> dict[int, Path]:
        """One round with the same draw in every stage."""
        paths = {}
        try:
            for draw in draws:
                paths[draw] = self._path([[draw] * len(self._chain.stages)], with_the_rest=False)
        except Halted:
            pass
        return paths
