"""Lagrangian relaxation of unit commitment (Wood and Wollenberg, chapter 5).

The balance is priced by λ and the reserve by μ, and so each unit can choose alone. For any λ, and
any μ of 0 or more, what those choices cost is a lower bound: the dual cost.
"""

import math
from functools import partial

import numpy as np

from solver.arrays import Array, Mask
from solver.audit.verdict import Outcome
from solver.commitment.alone import cheapest_days
from solver.commitment.fleet import Fleet, obstacle
from solver.commitment.priority_list import listed_states
from solver.method import Method, Overtime, Run, Settings, setting
from solver.optimize.state import relative_gap
from solver.physics.constraints import infeasibility
from solver.scenes import DualScene

_GRACE_SECONDS = 0.5
_WORTH_TRIMMING = 0.02
"""A repaired schedule is trimmed if it costs no more than this share above the best."""


class LagrangianSettings(Settings):
    iterations: int = setting(
        100, "Iterations", "The maximum number of updates of λ.", ge=1, le=100_000
    )
    step: float = setting(
        1.0, "Step size", "A step is this × (primal − dual) / |subgradient|².", gt=0, le=2
    )
    patience: int = setting(
        5, "Patience", "The step halves after so many with no better bound.", ge=1, le=1000
    )
    repair_every: int = setting(
        3, "Repair every", "Iterations between repairs, which take most of the time.", ge=1, le=1000
    )
    gap: float = setting(1e-6, "Duality gap", "The share of the cost to stop at.", ge=0, le=1)
    start_lambda: float | None = setting(
        None, "Starting λ", "In every interval. By default, the priority list's.", ge=-1e9, le=1e9
    )


class _Repair:
    """Makes schedules from the units' own choices, and keeps the best."""

    def __init__(self, run: Run, fleet: Fleet, first: Mask) -> None:
        self._run, self._fleet, self._system = run, fleet, run.system
        self._tried: set[bytes] = set()
        self.best, self.rank = fleet.operation(first), self._rank_of(first)

    def _rank_of(self, on: Mask) -> tuple[float, float]:
        operation = self._fleet.operation(on)
        return float(infeasibility(operation)[0]), float(operation.objective)

    def _spare(self, on: Mask) -> Array:
        spare: Array = (self._system.ceiling * on).sum(axis=0) - self._fleet.least_capacity
        return spare

    def _with_enough(self, on: Mask, own_costs: Array, running: Array) -> Mask:
        """Where capacity is shortest, adds the units that lose least for each MW."""
        on, own_costs, ceiling = on.copy(), own_costs.copy(), self._system.ceiling
        while (spare := self._spare(on)).min() < 0 and not self._run.should_stop():
            k, wanted = int(spare.argmin()), on.copy()
            wanted[:, k] = True
            days, costs = cheapest_days(self._system, running, wanted)
            able = np.flatnonzero(~on[:, k] & np.isfinite(costs) & (ceiling[:, k] > 0))
            if not len(able):
                break
            helps = np.minimum(ceiling * (days & ~on), np.maximum(-spare, 0))[able].sum(axis=1)
            order = able[np.argsort((costs - own_costs)[able] / helps, kind="stable")]
            added = order[: 1 + np.searchsorted(np.cumsum(ceiling[order, k]), -spare[k] / 2)]
            on[added], own_costs[added] = days[added], costs[added]
        return on

    def _trimmed(self, on: Mask) -> Mask:
        """At the dispatch's own λ, each unit may leave the intervals that can spare it."""
        system, rank = self._system, self._rank_of(on)
        while not self._run.should_stop():
            price = self._fleet.priced_dispatch(on, slice(None))[1]
            running = _running_costs(self._fleet, price, np.zeros_like(price))[1]
            days, costs = cheapest_days(system, running, on & (system.ceiling > self._spare(on)))
            gains = (running * on).sum(axis=1) - (running * days).sum(axis=1)
            trial = on.copy()
            for unit in np.argsort(-gains, kind="stable"):
                left = self._spare(trial) + system.ceiling[unit] * (days[unit] * 1 - trial[unit])
                if np.isfinite(costs[unit]) and left.min() >= 0:
                    trial[unit] = days[unit]
            if (found := self._rank_of(trial)) >= rank:
                break
            on, rank = trial, found
        return on

    def offer(self, chosen: Mask, own_costs: Array, running: Array) -> None:
        if chosen.tobytes() in self._tried:
            return
        self._tried.add(chosen.tobytes())
        on = self._with_enough(chosen, own_costs, running)
        violation, cost = self._rank_of(on)
        if violation or self.rank[0] or cost < self.rank[1] + _WORTH_TRIMMING * abs(self.rank[1]):
            on = self._trimmed(on)
        if (rank := self._rank_of(on)) < self.rank:
            self.best, self.rank = self._fleet.operation(on), rank


def _running_costs(fleet: Fleet, price: Array, reserve_price: Array) -> tuple[Array, Array]:
    """Each unit's best output if it is on, and its cost less what it is paid."""
    system, power = fleet.system, fleet.outputs_at(price)
    hourly = system.objective(power) - price * power - reserve_price * system.ceiling
    return power, hourly * system.hours


def _run(run: Run, settings: LagrangianSettings) -> Outcome:
    system, fleet = run.system, Fleet(run.system)
    listed = listed_states(fleet, Overtime(run, _GRACE_SECONDS))
    repair, price = _Repair(run, fleet, listed), fleet.priced_dispatch(listed, slice(None))[1]
    if settings.start_lambda is not None:
        price = np.full_like(price, settings.start_lambda)
    reserve_price, costs = np.zeros_like(price), np.zeros((0, 2))
    bound, step, waited = -math.inf, settings.step, 0
    for iteration in range(1, settings.iterations + 1):
        power, running = _running_costs(fleet, price, reserve_price)
        on, own_costs = cheapest_days(system, running, np.zeros_like(listed))
        paid = price * system.demand + reserve_price * fleet.least_capacity
        if not math.isfinite(dual := float(own_costs.sum() + paid @ system.hours)):
            break
        shortfall = system.demand - (power * on).sum(axis=0)
        if (iteration - 1) % settings.repair_every == 0 or not shortfall.any():
            repair.offer(on, own_costs, running)
        violation, primal = repair.rank
        bound, waited = max(bound, dual), 0 if dual > bound else waited + 1
        costs = np.vstack([costs, [dual, np.nan if violation else primal]])
        figures = {"best": primal, "violation": violation, "bound": bound}
        run.report(lambda: repair.best, iteration=iteration, **figures)
        run.show(partial(DualScene, price, reserve_price, on, shortfall, costs))

        lacking = fleet.least_capacity - (system.ceiling * on).sum(axis=0)
        lacking = np.where(reserve_price > 0, lacking, np.maximum(lacking, 0))
        if system.reserve is None or not system.reserve.any():
            lacking = np.zeros_like(lacking)
        size = float((shortfall**2 + lacking**2) @ system.hours)
        gap = None if violation else relative_gap(primal, bound)
        if not size or (gap is not None and gap <= settings.gap) or run.should_stop():
            break
        if waited == settings.patience:
            step, waited = step / 2, 0
        # With no schedule yet, the primal cost is only a guess, and may be below the dual.
        length = step * max(primal - dual, 0.01 * abs(dual) * bool(violation)) / size
        price = price + length * shortfall
        reserve_price = np.maximum(reserve_price + length * lacking, 0)
    return Outcome(repair.best, lower_bound=bound if math.isfinite(bound) else None)


LAGRANGIAN = Method(
    "lagrangian",
    "The textbook's Lagrangian relaxation: each unit answers prices alone, which gives a bound.",
    LagrangianSettings,
    _run,
    obstacle,
    keeps_emission_limits=False,
)
