"""Cost against emissions: the searches for a front."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import Array
from solver.method import Run, SignalOf
from solver.optimize.work import StopSignal
from solver.physics.arrays.rates import COST
from solver.physics.arrays.system import System
from solver.registry import method_named
from solver.result import Result
from solver.solving import checked, checked_seed, objective_named, solve
from solver.studies.checking import check
from solver.studies.tradeoff_front import Front, Tradeoff
from systems.model.case import Case
from systems.model.problems import InputError

SEARCHES = ("front", "swarm")
DEFAULT_SECONDS = 60.0
MAX_POINTS = 300
NO_EMISSIONS = (
    "This case has no emission data. Give its thermal units a curve for a gas: on the Thermal "
    'tab choose Fields > Add a gas, and fill in the new columns; in a file, add "emissions" to a '
    "unit."
)
_TIE_BREAK = 1e-7
_INNER_GAP = 1e-4
_GENERATIONS, _PATIENCE = 10, 3
_LEAST_SECONDS = 0.3


@dataclass
class _Search:
    case: Case
    front: Front
    method: str
    seed: int
    settings: Mapping[str, Any]
    clock: Run
    on_progress: Callable[[Tradeoff], None] | None
    failure: Result | None = None

    def solve(
        self, weights: Array, share: float, caps: Mapping[str, float] | None = None
    ) -> Result | None:
        """One point, in this share of the time that is left."""
        if self.clock.should_stop():
            return None
        named = dict(zip(self.front.objectives, (weights / weights.sum()).tolist(), strict=True))
        limits = dict(self.case.emission_limits)
        limits |= {gas: min(most, limits.get(gas, math.inf)) for gas, most in (caps or {}).items()}
        is_inner = self.method == "auto" and len(self.front.results) > 1
        result = solve(
            self.case.model_copy(update={"emission_limits": limits}) if caps else self.case,
            self.method,
            seed=self.seed,
            time_limit=max(
                1e-3, min(self.clock.remaining, max(_LEAST_SECONDS, share * self.clock.remaining))
            ),
            gap=_INNER_GAP if is_inner else None,
            settings=self.settings,
            weights=named,
            stop=SignalOf(self.clock),
        )
        if not result.is_feasible:
            self.failure = result
            return None
        if caps:
            result, named = self._uncapped(result, named)
        self.front.add(result, named)
        if self.on_progress:
            self.on_progress(self.front.as_tradeoff())
        return result

    def _uncapped(
        self, result: Result, weights: dict[str, float]
    ) -> tuple[Result, dict[str, float]]:
        """The point as a schedule of the user's own case, with the weights that its caps imply."""
        prices = result.emission_prices or {}
        implied = {name: weight + prices.get(name, 0.0) for name, weight in weights.items()}
        unproved = check(self.case, result)
        update = {
            name: getattr(unproved, name) for name in ("case", "status", "gap", "lower_bound")
        }
        note = "A point of a trade-off: the least cost under added emission limits."
        result = result.model_copy(
            update={**update, "emission_prices": None, "other_prices": (), "notes": (note,)}
        )
        return result, {name: weight / sum(implied.values()) for name, weight in implied.items()}

    def find_ranges(self) -> None:
        system = self.clock.system
        per_size = np.array(
            [1 / system.total_scale(system.rates[name]) for name in self.front.objectives]
        )
        for name, alone in zip(self.front.objectives, np.eye(len(per_size)), strict=True):
            # A gas that only some units emit leaves the others free; the rest settle such ties.
            weights = alone if name == COST else (alone + _TIE_BREAK) * per_size
            if (
                not self.solve(weights, 0.15)
                and self.failure
                and self.failure.status == "infeasible"
            ):
                return


def _widest_gap(
    front: Front, points: int, tried: set[tuple[float, ...]]
) -> tuple[int, int, float] | None:
    """Two neighbouring points far apart, and how far from the first to put the next one."""
    spots = front.totals * front.per_range
    squares = ((spots[:, None] - spots) ** 2).sum(axis=-1)
    # Neighbours have no third point inside the circle that they span.
    between = (squares[:, None] + squares[None]).min(axis=-1) < squares * (1 - 1e-9)
    lengths = np.sqrt(np.triu(squares * ~between))
    spacing = lengths.sum() / max(1, points - 1)
    for flat in np.argsort(-lengths, axis=None)[: np.count_nonzero(lengths > 1e-3)]:
        a, b = divmod(int(flat), len(spots))
        if (pair := (*front.totals[a], *front.totals[b])) not in tried:
            tried.add(pair)
            parts = max(2, round(lengths[a, b] / spacing))
            return a, b, (parts // 2) / parts
    return None


def _front_search(search: _Search, points: int) -> None:
    front, names = search.front, search.front.objectives
    search.solve(front.per_range, 2 / points)
    primary = names.index(COST) if COST in names else 0
    takes_caps = method_named(search.method).keeps_emission_limits
    tried: set[tuple[float, ...]] = set()
    while (
        len(front.results) < points and len(tried) < 3 * points and not search.clock.should_stop()
    ):
        if not (gap := _widest_gap(front, points, tried)):
            return
        (a, b, way), share = gap, 1 / (points - len(front.results) + 1)
        if takes_caps:
            aim = (1 - way) * front.totals[a] + way * front.totals[b]
            caps = {
                name: float(aim[n])
                for n, name in enumerate(names)
                if n != primary and front.per_range[n]
            }
            search.solve(np.eye(len(names))[primary], share, caps)
        else:
            ends = np.array([[front.weights[n][name] for name in names] for n in (a, b)])
            sizes = (ends / np.where(front.per_range, front.per_range, np.inf)).sum(axis=1)
            search.solve([1 - way, way] @ (ends / np.maximum(sizes, 1e-300)[:, None]), share)


def _swarm_search(search: _Search, size: int) -> None:
    front, rng, count = search.front, search.clock.rng, len(search.front.objectives)
    position = np.vstack([np.eye(count), rng.dirichlet(np.ones(count), max(1, size - count))])
    velocity, own_best = np.zeros_like(position), position.copy()
    own_fitness, stalled = np.full(len(position), -1.0), 0
    for generation in range(_GENERATIONS):
        before = own_fitness.max()
        for n, weights in enumerate(position):
            if weights.max() == 1:
                totals = front.totals[front.totals[:, weights.argmax()].argmin()]
            elif result := search.solve(weights, 2 / ((_GENERATIONS - generation) * len(position))):
                totals = front.totals_of(result)
            else:
                continue
            if (fitness := front.satisfaction(totals)) > own_fitness[n]:
                own_best[n], own_fitness[n] = weights, fitness
        stalled = stalled + 1 if own_fitness.max() <= before + 1e-6 else 0
        if stalled == _PATIENCE or search.clock.should_stop():
            return
        inertia, (r1, r2) = 0.9 - 0.5 * generation / _GENERATIONS, rng.random((2, *position.shape))
        leader = own_best[own_fitness.argmax()]
        velocity = inertia * velocity + 1.5 * (
            r1 * (own_best - position) + r2 * (leader - position)
        )
        position = np.maximum(position + velocity, 1e-9)
        position /= position.sum(axis=1, keepdims=True)


def tradeoff(
    case: Case,
    objectives: Sequence[str] | None = None,
    *,
    search: str = "front",
    points: int = 20,
    method: str = "auto",
    seed: int = 0,
    time_limit: float = DEFAULT_SECONDS,
    settings: Mapping[str, Any] | None = None,
    on_progress: Callable[[Tradeoff], None] | None = None,
    stop: StopSignal | None = None,
) -> Tradeoff:
    """Non-dominated schedules for the objectives: by default the cost and every gas.

    `points` is the size of the front, or of the swarm. `time_limit` is for the whole search.
    """
    case = checked(case, "A trade-off")
    if not case.gases:
        raise InputError(NO_EMISSIONS)
    names = list(
        dict.fromkeys(objective_named(case, name) for name in objectives or (COST, *case.gases))
    )
    if len(names) < 2:
        raise InputError(
            f"A trade-off needs two objectives; this case has cost, {', '.join(case.gases)}"
        )
    if search not in SEARCHES:
        raise InputError(f"The search is '{search}', but must be {' or '.join(SEARCHES)}")
    if not 2 <= points <= MAX_POINTS:
        raise InputError(f"The number of points is {points}, but must be from 2 to {MAX_POINTS}")
    method_named(method).settings.from_values({**(settings or {}), "time_limit": time_limit})
    clock = Run(System(case), checked_seed(seed), time_limit, stop)
    state = _Search(case, Front(names), method, seed, settings or {}, clock, on_progress)
    state.find_ranges()
    if not state.front.results:
        if state.failure:
            return Tradeoff(causes=state.failure.explanations)
        return Tradeoff(causes=("It was stopped before any schedule was found.",))
    if state.front.per_range.any():
        fill_in = _front_search if search == "front" else _swarm_search
        fill_in(state, points)
    return state.front.as_tradeoff()
