"""Re-dispatches a few thermal units over many intervals at once, by dynamic programming.

With valve points, nearly every unit of a good schedule rests on a valve point, a limit or a
ramp, and one unit takes up the balance. So each interval has few states worth listing, and the
cheapest path through them that keeps the ramps is a large step for little work.
"""

import numpy as np

from solver.arrays import Array, Indexes, at_start
from solver.physics.arrays.rates import Rate
from solver.physics.arrays.system import System
from solver.physics.operation import Operation, delivered_share, shortfall
from solver.physics.states import ramp_window, reserve_held

_MOST_VALVE_POINTS = 40
_DRAWS, _KEPT = 700, 130
"""States drawn for each interval, and the cheapest of them that the path may use."""
_ROUNDING = 1e-10


def resting_points(system: System, row: int) -> Array:
    unit, rate = system.case.thermal[row], system.objective
    points = [unit.p_min, unit.p_max, *(edge for zone in unit.zones for edge in zone)]
    if rate.ripple[row, 0]:
        period = np.pi / rate.frequency[row, 0]
        arches = int((unit.p_max - unit.p_min) / period)
        points += list(
            unit.p_min + period * np.arange(1, arches + 1, 1 + arches // _MOST_VALVE_POINTS)
        )
    return np.unique(np.clip(points, unit.p_min, unit.p_max))


class GroupDispatch:
    def __init__(self, system: System, rng: np.random.Generator) -> None:
        self.system, self.rng = system, rng
        self._resting = [resting_points(system, row) for row in range(system.thermal.stop)]
        self.movable = np.flatnonzero((system.p_min < system.p_max)[system.thermal])

    def hold_states(self, operation: Operation) -> None:
        """A unit takes part only where it is on, and its usual limits are the only ones."""
        system, rules, generators = self.system, self.system.commitments, self.system.generators
        self._on, self._starts = operation.on, operation.switches.starts
        last = operation.switches.last_intervals(system)
        limits = (
            np.where(self._starts, rules.start_limit, np.inf),
            np.where(last, rules.stop_limit, np.inf),
        )
        self._ceiling = np.minimum(system.ceiling[generators], np.minimum(*limits))
        is_usual = (self._ceiling == system.p_max[generators]) & (
            system.floor[generators] == system.p_min[generators]
        )
        self._is_free = self._on & is_usual
        self._is_ramped = np.isfinite(np.minimum(system.ramp_up, system.ramp_down))[:, 0]

    def free_in(self, when: Indexes) -> Indexes:
        """The steps into and out of the stretch count too, for ramps and for the reserve."""
        is_free = self._is_free[:, when[0] : when[-1] + 2].all(axis=1)
        is_free &= ~(self._is_ramped & self._starts[:, when[0]])
        units: Indexes = self.movable[is_free[self.movable]]
        return units

    def _options(self, power: Array, row: int, when: Indexes, draws: int) -> Array:
        """Outputs for one unit, (interval, draw): resting points, or a ramp away from one."""
        system, rng, resting = self.system, self.rng, self._resting[row]
        last = power.shape[1] - 1
        lists = [resting + np.zeros((len(when), 1))] * 3 + [power[row, when, None]] * 3
        hours, next_hours = system.hours[when, None], system.hours[np.minimum(when + 1, last), None]
        before = power[row, np.maximum(when - 1, 0), None]
        after = power[row, np.minimum(when + 1, last), None]
        if np.isfinite(system.p_initial[row, 0]):
            before[when == 0] = system.p_initial[row]
        for ramp in (system.ramp_up[row, 0], -system.ramp_down[row, 0]):
            if np.isfinite(ramp):
                lists += [before + ramp * hours, after - ramp * next_hours, resting + ramp * hours]
                if system.ramp_up[row, 0] != system.ramp_down[row, 0]:
                    lists.append(resting - ramp * next_hours)
        table = np.clip(np.hstack(lists), system.p_min[row], system.p_max[row])
        return table[:, rng.integers(table.shape[1], size=draws)]

    def _balanced(self, power: Array, units: Indexes, when: Indexes, draws: int) -> Array:
        """States, (interval, unit, draw), in each of which one unit takes up the balance."""
        system, now = self.system, power[:, when]
        states = np.stack([self._options(power, row, when, draws) for row in units], axis=1)
        states[:, :, 0] = current = now[units].T
        slack, every = np.arange(draws) % len(units), np.arange(draws)
        change = states - current[:, :, None]
        gain = delivered_share(system, now)[units].T[:, :, None]
        missing = shortfall(system, now, system.demand[when])[:, None] - (gain * change).sum(axis=1)
        own_gain, bend = gain[:, slack, 0], np.zeros(1)
        if system.has_losses:
            b = system.b[np.ix_(units, units)]
            pull = b @ change
            missing += (pull * change).sum(axis=1)
            own_gain, bend = own_gain - 2 * pull[:, slack, every], b[slack, slack]
        states[:, slack, every] += (
            2 * missing / (own_gain + np.sqrt(own_gain**2 - 4 * bend * missing))
        )
        states[:, :, 0] = current
        return states

    def _costs(self, states: Array, units: Indexes, rate: Rate) -> Array:
        system = self.system
        costs: Array = rate.of_units(units)(states).sum(axis=1)
        within = (states >= system.p_min[units]) & (states <= system.p_max[units])
        allowed = np.asarray(within.all(axis=1))
        for at, row in enumerate(units):
            for low, high in system.case.thermal[row].zones:
                allowed &= (states[:, at] <= low) | (states[:, at] >= high)
        allowed[:, 0] = True
        return np.where(allowed, costs, np.inf)

    def _can_follow(
        self, before: Array, now: Array, units: Indexes, k: int, spare: Array | None
    ) -> Array:
        """(state now, state before): whether ramps and the reserve allow that step into k."""
        system, hours = self.system, self.system.hours[k]
        allowed = np.ones((now.shape[1], before.shape[1]), dtype=bool)
        slack = _ROUNDING * system.power_scale
        ceilings = np.fmin(before + system.ramp_up[units] * hours, np.inf)
        floors = np.fmax(before - system.ramp_down[units] * hours, -np.inf)
        for output, floor, ceiling in zip(
            now[:, :, None], floors - slack, ceilings + slack, strict=True
        ):
            allowed &= output <= ceiling
            allowed &= output >= floor
        if spare is not None and spare[k] < 0:
            i, j = np.nonzero(allowed)
            highest = np.minimum(ceilings, system.p_max[units])[:, j]
            held = reserve_held(highest, now[:, i], system.most_reserve[units])
            allowed[i, j] = held.sum(axis=0) + spare[k] >= -slack
        return allowed

    def _spare_reserve(self, power: Array, units: Indexes) -> Array | None:
        """The reserve beyond the need that the other units hold."""
        system = self.system
        if system.reserve is None:
            return None
        generation = power[system.generators]
        before = np.where(self._starts, np.nan, at_start(generation, system.p_initial))
        ceiling = np.minimum(self._ceiling, ramp_window(system, before, system.hours)[1])
        held = np.where(
            self._on & system.gives_reserve,
            reserve_held(ceiling, generation, system.most_reserve),
            0.0,
        )
        spare: Array = held.sum(axis=0) - held[units].sum(axis=0) - system.reserve
        return spare

    def improved(
        self, power: Array, units: Indexes, when: Indexes, rate: Rate, prices: Array | None = None
    ) -> Array:
        """The cheapest path over adjacent intervals. `prices` add to each unit's cost per MW."""
        system = self.system
        with np.errstate(invalid="ignore"):
            states = self._balanced(power, units, when, _DRAWS)
            costs = self._costs(states, units, rate)
        if prices is not None:
            costs += np.nan_to_num((prices * states).sum(axis=1))
        spare = self._spare_reserve(power, units)
        before = (power[:, when[0] - 1, None] if when[0] else system.p_initial)[units]
        total, stages = np.zeros(1), []
        for n, k in enumerate(when):
            values, distinct = np.unique(np.round(costs[n], 7), return_index=True)
            chosen = np.append(0, distinct[np.isfinite(values)][:_KEPT])
            now = states[n][:, chosen]
            # The states before are sorted by cost, so the first that fits is the best.
            allowed = self._can_follow(before, now, units, k, spare)
            parent = allowed.argmax(axis=1)
            reached = np.flatnonzero(allowed[np.arange(len(chosen)), parent])
            if not len(reached):
                return power
            total = total[parent[reached]] + system.hours[k] * costs[n, chosen[reached]]
            order = total.argsort(kind="stable")
            total, before = total[order], now[:, reached[order]]
            stages.append((before, parent[reached[order]]))
        state, after = 0, when[-1] + 1
        if after < power.shape[1]:
            allowed = self._can_follow(before, power[units, after, None], units, after, spare)[0]
            if not allowed.any():
                return power
            state = int(allowed.argmax())
        better = power.copy()
        for k, (outputs, parent) in zip(when[::-1], stages[::-1], strict=True):
            better[units, k], state = outputs[:, state], parent[state]
        return better
