"""Rough prices and states for a fleet: each unit answers the prices alone, and the prices move.

This is Lagrangian relaxation, with the ramps left out so that all units can be solved at once. It
only guides the search, and gives no bound.
"""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Mask
from solver.auto.merit_order import merit_prices, states_above
from solver.auto.problem import CaseProblem
from solver.auto.searches.starts import best_guess, dispatch
from solver.keys import BALANCE, RESERVE, Key
from solver.optimize.scheduler import Turn
from solver.optimize.state import State
from solver.optimize.work import Stoppable
from solver.physics.arrays.commitment import TIME_TOLERANCE, start_cost
from solver.physics.arrays.system import System
from solver.physics.operation import losses
from solver.physics.states import ramp_window, reserve_held

_MOST_PAIRS = 10_000_000
"""Units × intervals², which is the work of one round."""
_FEWEST_UNITS = 17
_ROUNDS, _ROUNDS_AVERAGED = 60, 25
_LEVELS = 5
_FORCED = 1e6
"""Times the dearest interval: what it costs to break a state that is held."""
_RAMPED_INTERVALS = 2
_FIRST_STEP, _LEAST_STEP, _MOST_STEP, _GROW, _SHRINK = 0.1, 5e-3, 10.0, 1.25, 0.6
"""A price moves by a share of the mean price, which shrinks each time that it overshoots."""


@dataclass(frozen=True)
class _Prices:
    energy_prices: Array
    reserve_prices: Array
    share_on: Array
    """(unit, interval): how often it chose to run, in the last rounds."""


class _Offers:
    """A few outputs of each unit, with their costs: (level, unit, interval)."""

    def __init__(self, system: System, limit: Array | float, *, is_start: bool = False) -> None:
        units = system.thermal
        floor, ceiling = system.floor[units], np.minimum(system.ceiling[units], limit)
        if not is_start:  # Early on, a unit that runs is still near its initial output.
            was_on = ~(system.commitments.initial_hours < 0)
            initial = np.where(was_on, system.p_initial, np.nan)
            low, high = (edge[units] for edge in ramp_window(system, initial, system.edges[1:]))
            floor, ceiling = np.maximum(floor, low), np.minimum(ceiling, high)
        ceiling = np.maximum(ceiling, floor)
        self._power = np.linspace(floor, ceiling, _LEVELS)
        self._cost = system.objective(self._power)
        most = np.minimum(system.most_reserve, system.ramp_up * system.hours)[units]
        self._reserve = reserve_held(ceiling, self._power, most)
        self._places = np.arange(floor.size).reshape(floor.shape)

    def best(self, energy_prices: Array, reserve_prices: Array) -> Array:
        """The net cost an hour, the output and the reserve of each unit that runs."""
        net = self._cost - energy_prices * self._power - reserve_prices * self._reserve
        chosen = net.argmin(axis=0) * net[0].size + self._places
        return np.array([table.take(chosen) for table in (net, self._power, self._reserve)])


class _Runs:
    """The cheapest runs of every unit that keep its minimum times, by dynamic programming."""

    def __init__(self, system: System) -> None:
        rules, units, money = system.commitments, system.thermal, system.objective.money
        begins, initial = system.edges[:-1], rules.initial_hours[units]
        since = begins[:, None] - begins + TIME_TOLERANCE
        rests = np.column_stack([np.where(since > TIME_TOLERANCE * 2, since, -1.0), begins])

        def starts(row: int) -> Array:
            """By the interval of the start, and of the stop before it; or, last, with none."""
            hours = rests.copy()
            hours[:, -1] += np.nan_to_num(-initial[row, 0], nan=np.inf) + TIME_TOLERANCE
            costs = money * start_cost(rules.rules[row], hours)
            costs[hours < rules.min_down[row, 0]] = np.inf
            if not initial[row, 0] < 0:
                costs[0, -1] = 0.0
            if initial[row, 0] > 0:
                costs[1:, -1] = np.inf
            return costs

        self._start_costs = np.array([starts(row) for row in range(units.stop)])
        self._is_long_enough = since >= rules.min_up[units, :, None]
        self._is_long_enough[~(initial[:, 0] < 0), :, 0] = True  # The held states see to these.
        self._was_on, self._stop_cost = ~(initial[:, 0] < 0), money * rules.stop_cost[units, 0]

    def cheapest(self, running: Array, first: Array, last: Array) -> Mask:
        """For these costs of an interval on, and the extra where it is a run's first or last."""
        units, count = running.shape
        each, spent = np.arange(units), np.cumsum(np.pad(running, ((0, 0), (1, 0))), axis=1)
        started, stopped = np.full((units, count), np.inf), np.full((units, count + 1), np.inf)
        stopped[:, 0], stopped[:, -1] = np.where(self._was_on, self._stop_cost, np.inf), 0.0
        stop_before, start_before = np.zeros((2, units, count), dtype=np.intp)
        for k in range(count):
            if k:
                ways = np.where(self._is_long_enough[:, k, :k], started[:, :k], np.inf)
                start_before[:, k] = ways.argmin(axis=1)
                stopped[:, k] = ways.min(axis=1) + spent[:, k] + last[:, k - 1] + self._stop_cost
            ways = stopped + self._start_costs[:, k]
            stop_before[:, k] = ways.argmin(axis=1)
            started[:, k] = ways[each, stop_before[:, k]] - spent[:, k] + first[:, k]
        stopped[self._was_on, -1] = np.inf
        is_on = started.min(axis=1) + spent[:, -1] < stopped.min(axis=1)
        changed_at = np.where(is_on, started.argmin(axis=1), stopped.argmin(axis=1))
        on = np.zeros((units, count), dtype=bool)
        for k in reversed(range(count)):
            on[:, k], changes = is_on, changed_at == k
            before = np.where(is_on, stop_before[:, k], start_before[:, k])
            changed_at, is_on = np.where(changes, before, changed_at), is_on ^ changes
        return on


class _Fleet:
    """What the units do at given prices. Near a start or a stop, a ramp limits the output."""

    def __init__(self, system: System) -> None:
        rules, units = system.commitments, system.thermal
        self._hours, self._runs = system.hours, _Runs(system)
        self._is_held = rules.held_off[units].astype(float) - rules.held_on[units]
        self._was_on = ~(rules.initial_hours[units] < 0)
        rise, fall = (
            np.minimum(ramp * system.hours.mean(), system.p_max[system.generators])[units]
            for ramp in (system.ramp_up, system.ramp_down)
        )
        steps = range(min(_RAMPED_INTERVALS, len(system.hours)))
        self._usual = _Offers(system, np.inf)
        self._starting = [
            _Offers(system, rules.start_limit[units] + n * rise, is_start=True) for n in steps
        ]
        self._stopping = [_Offers(system, rules.stop_limit[units] + n * fall) for n in steps]

    def answer(self, prices: Array) -> tuple[Mask, Array]:
        """Each unit's states; and the fleet's output and reserve."""
        usual, count = self._usual.best(*prices), len(self._hours)
        starting, stopping = (
            [o.best(*prices) for o in offers] for offers in (self._starting, self._stopping)
        )
        first, last = np.zeros((2, *usual[0].shape))
        for n, (after_start, before_stop) in enumerate(zip(starting, stopping, strict=True)):
            first[:, : count - n] += (self._hours * (after_start[0] - usual[0]))[:, n:]
            last[:, n:] += (self._hours * (before_stop[0] - usual[0]))[:, : count - n]
        first[:, :1] *= ~self._was_on
        running = self._hours * usual[0]
        on = self._runs.cheapest(
            running + _FORCED * np.abs(running).max() * self._is_held, first, last
        )
        change = np.diff(on.astype(int), prepend=on[:, :1] & self._was_on, append=on[:, -1:])
        given = usual[1:].copy()
        for n in reversed(range(len(starting))):
            np.copyto(
                given[..., : count - n],
                stopping[n][1:, :, : count - n],
                where=change[:, n + 1 :] < 0,
            )
            np.copyto(given[..., n:], starting[n][1:, :, n:], where=change[:, : count - n] > 0)
        return on, (given * on).sum(axis=1)


def suits_an_auction(system: System) -> bool:
    units = len(system.case.thermal)
    return units >= _FEWEST_UNITS and units * len(system.hours) ** 2 <= _MOST_PAIRS


def _left_to_thermal_units(system: System) -> Array:
    """The demand and its losses, less the wind, and less what the water gives on average."""
    given = system.ceiling[system.rows["renewables"]].sum(axis=0)
    for hydro in system.machines:
        share, water = 0.5, system.lake_of(hydro).budget
        if water is not None:
            share = np.clip(water / (hydro.flow_scale * system.edges[-1]), 0.0, 1.0)
        given = given + share * system.ceiling[hydro.row]
    loading = np.minimum(system.demand / np.maximum(system.ceiling.sum(axis=0), 1e-9), 1.0)
    left: Array = system.demand + losses(system, loading * system.ceiling) - given
    return np.maximum(left, 0.0)


def hold_auction(system: System, stop: Stoppable) -> _Prices:
    fleet, demand = _Fleet(system), _left_to_thermal_units(system)
    needs = np.array([demand, 0 * demand if system.reserve is None else system.reserve])
    prices = np.array([merit_prices(system), 0 * demand])
    typical, large_miss = float(np.median(np.abs(prices[0]))) or 1.0, 0.01 * demand.max() or 1.0
    steps, short_before = np.full_like(prices, _FIRST_STEP), np.zeros_like(prices)
    recent: list[tuple[Array, Mask]] = []
    for _ in range(_ROUNDS):
        on, given = fleet.answer(prices)
        recent = [*recent[1 - _ROUNDS_AVERAGED :], (prices, on)]
        if stop.should_stop():
            break
        short = needs - given
        # A price on output alone would be met by giving up reserve, so the second is on their sum.
        short[1] += short[0]
        short[1, (prices[1] == 0) & (short[1] < 0)] = 0.0
        steps *= np.where(short * short_before < 0, _SHRINK, np.where(short, _GROW, 1.0))
        steps = np.clip(steps, _LEAST_STEP, _MOST_STEP)
        move = typical * steps * np.tanh(short / large_miss)
        move[1] = np.maximum(move[1], -prices[1])
        move[0] += move[1]
        prices, short_before = prices + move, short
    mean_prices, share_on = (np.mean(each, axis=0) for each in zip(*recent, strict=True))
    return _Prices(mean_prices[0], mean_prices[1], share_on)


class Auction:
    """More and more of the units that chose to run are put on, until they can serve the demand."""

    def __init__(self, problem: CaseProblem) -> None:
        self._problem = problem
        self._held: _Prices | None = None

    def prices(self, stop: Stoppable) -> dict[Key, Array]:
        self._held = hold_auction(self._problem.system, stop)
        return {BALANCE: self._held.energy_prices, RESERVE: self._held.reserve_prices}

    def is_ready(self, _state: State) -> bool:
        return self._held is not None

    def step(self, turn: Turn) -> None:
        assert self._held
        problem, model = self._problem, self._problem.formulation
        x = model.point(best_guess(turn.state, problem.repair))
        for row, states in model.states.items():
            if row < len(self._held.share_on):
                x[states.on] = self._held.share_on[row]
        for threshold in (0.1, 0.0):
            found = dispatch(turn, problem, model.operation(states_above(model, x, threshold)))
            if found and found.is_feasible:
                return
