"""A walk among thermal dispatches: shake some hours, dispatch them anew, keep what gains."""

import numpy as np

from solver.arrays import Array, Indexes
from solver.auto.board import Board, Incumbent
from solver.auto.prices import prices_at
from solver.auto.search.group_dispatch import GroupDispatch
from solver.physics.arrays.rates import Rate
from solver.physics.operating import decisions_of, operate

_SHAKE = 0.7
"""The strongest random price on a unit's output, as a share of the ripple's steepest slope."""
_HEAT = 0.12
"""The typical rise in cost accepted at the start, as a share of one ripple's height."""
_POLISH_SHARE = 0.3


def stretch(rng: np.random.Generator, count: int, length: int) -> Indexes:
    """Adjacent intervals, placed so that the horizon's ends are drawn as often as the rest."""
    first = int(rng.integers(1 - length, count))
    return np.arange(max(first, 0), min(first + length, count))


class Annealing:
    def __init__(self, board: Board) -> None:
        self.board, self.rng, self.system = board, board.run.rng, board.run.system
        self._dispatch = GroupDispatch(self.system, self.rng)
        self._home: Incumbent | None = None
        self._next_polish = 0.0
        self._unpolished: Array | None = None

    @property
    def applies(self) -> bool:
        rate = self.system.objective
        return bool(rate.ripple.any()) and not rate.varies and len(self._dispatch.movable) > 1

    def _emission_prices(self) -> dict[str, float]:
        board, polished = self.board, self.board.best_polished
        if not (self.system.case.emission_limits and polished):
            return {}
        prices = prices_at(board.formulation, polished.operation, board)
        return prices.emission if prices else {}

    def _move_in(self, home: Incumbent) -> None:
        """Emission caps enter as their prices; the polish then restores the caps themselves."""
        weights = dict(self.system.weights)
        for gas, price in self._emission_prices().items():
            weights[gas] = weights.get(gas, 0.0) + price
        self._rate = Rate.weighing(self.system.case.thermal, weights)
        self._home, self._power = home, home.operation.power
        self._dispatch.hold_states(home.operation)
        self._cost = self._record = self._cost_of(self._power)

    def _cost_of(self, power: Array) -> float:
        return float(self._rate(power[self.system.thermal]).sum(axis=0) @ self.system.hours)

    def _some_units(self, when: Indexes) -> Indexes:
        return self.rng.permutation(self._dispatch.free_in(when))[: self.rng.integers(3, 6)]

    def step(self, best: Incumbent) -> None:
        rng, run, objective = self.rng, self.board.run, self.system.objective
        if self._home is None or best.objective < self._home.objective - 1e-9 * abs(best.objective):
            self._move_in(best)
        when = stretch(rng, len(self.system.hours), int(rng.integers(3, 13)))
        units = self._some_units(when)
        if len(units) < 2:
            return
        steepest = float((objective.ripple * objective.frequency).mean())
        prices = _SHAKE * steepest * rng.random() * rng.standard_normal((len(units), 1))
        power = self._dispatch.improved(self._power, units, when, self._rate, prices)
        for _ in range(rng.integers(3)):
            power = self._dispatch.improved(power, self._some_units(when), when, self._rate)
        cost = self._cost_of(power)
        heat = _HEAT * objective.ripple.mean() * self.system.hours.mean()
        if cost < self._cost + heat * run.share_left * rng.exponential():
            self._power, self._cost = power, cost
        if cost < self._record - 1e-7 * abs(cost):
            self._record = cost
            self._submit(power)
        if self._unpolished is not None and run.seconds > self._next_polish:
            started = run.seconds
            self.board.polish(self._unpolished)
            self._unpolished = None
            self._next_polish = started + (run.seconds - started) / _POLISH_SHARE

    def _submit(self, power: Array) -> None:
        assert self._home
        decisions = decisions_of(self._home.operation)
        decisions[self.system.thermal] = power[self.system.thermal]
        operation = operate(
            self.system, decisions, self._home.operation.spill, on=self._home.operation.on
        )
        self.board.offer(operation)
        self._unpolished = self.board.formulation.point(operation)
