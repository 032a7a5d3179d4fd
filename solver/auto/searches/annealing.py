"""A walk among thermal dispatches: shake some hours, dispatch them anew, keep what gains."""

import numpy as np

from solver.arrays import Array, Indexes
from solver.auto.prices import prices_at
from solver.auto.problem import CaseProblem, audited
from solver.auto.searches.group_dispatch import GroupDispatch
from solver.auto.searches.starts import dispatch
from solver.optimize.findings import Candidate
from solver.optimize.scheduler import Turn
from solver.optimize.state import State
from solver.optimize.tasks.windows import stretch
from solver.optimize.work import count_work, work_done
from solver.physics.arrays.rates import Rate
from solver.physics.operating import decisions_of, operate
from solver.physics.operation import Operation

_SHAKE = 0.7
"""The strongest random price on a unit's output, as a share of the ripple's steepest slope."""
_HEAT = 0.12
"""The typical rise in cost accepted at the start, as a share of one ripple's height."""
_POLISH_SHARE = 0.3
_WORK_OF_AN_INTERVAL = 6e-4


class Annealing:
    def __init__(self, problem: CaseProblem, rng: np.random.Generator) -> None:
        self._problem, self.rng, self.system = problem, rng, problem.system
        self._dispatch = GroupDispatch(self.system, rng)
        self._home: Candidate | None = None
        self._emission_prices: dict[str, float] = {}
        self._next_polish = 0.0
        self._unpolished: Operation | None = None

    def is_ready(self, state: State) -> bool:
        return state.best is not None

    def _move_in(self, turn: Turn, home: Candidate) -> None:
        """Emission caps enter as their prices; the polish then restores the caps themselves."""
        weights = dict(self.system.weights)
        if self.system.case.emission_limits and home.is_polished:
            prices = prices_at(self._problem.formulation, home.schedule, turn)
            self._emission_prices = prices.emission if prices else self._emission_prices
        for gas, price in self._emission_prices.items():
            weights[gas] = weights.get(gas, 0.0) + price
        self._rate = Rate.weighing(self.system.case.thermal, weights)
        self._home, self._power = home, home.schedule.power
        self._dispatch.hold_states(home.schedule)
        self._cost = self._record = self._cost_of(self._power)

    def _cost_of(self, power: Array) -> float:
        return float(self._rate(power[self.system.thermal]).sum(axis=0) @ self.system.hours)

    def _some_units(self, when: Indexes) -> Indexes:
        return self.rng.permutation(self._dispatch.free_in(when))[: self.rng.integers(3, 6)]

    def step(self, turn: Turn) -> None:
        while (best := turn.state.best) and not turn.should_stop():
            self._shake(turn, best)

    def _shake(self, turn: Turn, best: Candidate) -> None:
        rng, objective = self.rng, self.system.objective
        if self._home is None or best.objective < self._home.objective - 1e-9 * abs(best.objective):
            self._move_in(turn, best)
        when = stretch(rng, len(self.system.hours), int(rng.integers(3, 13)))
        units = self._some_units(when)
        count_work(_WORK_OF_AN_INTERVAL * len(when))
        if len(units) < 2:
            return
        steepest = float((objective.ripple * objective.frequency).mean())
        prices = _SHAKE * steepest * rng.random() * rng.standard_normal((len(units), 1))
        power = self._dispatch.improved(self._power, units, when, self._rate, prices)
        for _ in range(rng.integers(3)):
            power = self._dispatch.improved(power, self._some_units(when), when, self._rate)
        cost = self._cost_of(power)
        heat = _HEAT * objective.ripple.mean() * self.system.hours.mean()
        if cost < self._cost + heat * turn.share_left * rng.exponential():
            self._power, self._cost = power, cost
        if cost < self._record - 1e-7 * abs(cost):
            self._record = cost
            self._submit(turn, power)
        if self._unpolished is not None and (started := work_done()) > self._next_polish:
            dispatch(turn, self._problem, self._unpolished)
            self._unpolished = None
            self._next_polish = started + (work_done() - started) / _POLISH_SHARE

    def _submit(self, turn: Turn, power: Array) -> None:
        assert self._home
        decisions = decisions_of(self._home.schedule)
        decisions[self.system.thermal] = power[self.system.thermal]
        operation = operate(
            self.system, decisions, self._home.schedule.spill, on=self._home.schedule.on
        )
        turn.report(audited(operation))
        self._unpolished = operation
