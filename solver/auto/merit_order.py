"""Rough commitments that keep the minimum times: by the plants' order of cost, or by rounding."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Array, Mask
from solver.formulation.problem import Formulation
from solver.physics.arrays.commitment import TIME_TOLERANCE
from solver.physics.arrays.system import System
from solver.physics.operation import Operation
from solver.physics.wording import runs_of

_FASTEST, _NEARLY, _TRICKLE = 1e9, 0.999, 1e-3
_SHORTEST_RUN = 4.0
"""The hours over which a start is taken to be paid off."""


def _full_load_costs(system: System) -> Array:
    """For each MWh. Water counts as free."""
    costs, thermal, rules = np.zeros(system.generators.stop), system.thermal, system.commitments
    most = system.p_max[thermal]
    starting = system.objective.money * rules.start_cost / np.maximum(rules.min_up, _SHORTEST_RUN)
    hourly = system.objective(most) + np.where(rules.initial_hours > 0, 0.0, starting)[thermal]
    costs[thermal] = hourly.mean(axis=1) / np.maximum(most[:, 0], 1e-9)
    return costs


def _hours_to_ramp(megawatts: float, ramp: float) -> float:
    return megawatts / max(min(ramp, _FASTEST), 1e-9) + TIME_TOLERANCE if megawatts > 0 else 0.0


def _with_time_to_ramp(system: System, row: int, wanted: Mask) -> Mask:
    """On early and late enough to give its full output wherever it is wanted."""
    rules, edges, on = system.commitments, system.edges, wanted.copy()
    lead = _hours_to_ramp(system.p_max[row, 0] - rules.start_limit[row, 0], system.ramp_up[row, 0])
    lag = _hours_to_ramp(system.p_max[row, 0] - rules.stop_limit[row, 0], system.ramp_down[row, 0])
    for begin, end in runs_of(wanted):
        on[(edges[1:] > edges[begin] - lead) & (edges[:-1] < edges[end] + lag)] = True
    return on


def lengthened(system: System, row: int, wanted: Mask) -> Mask:
    """On for long enough to keep the minimum times, and to ramp down from its initial output."""
    rules, edges = system.commitments, system.edges
    on: Mask = wanted | rules.held_on[row]
    was_on = rules.initial_hours[row, 0] > 0
    barred = rules.held_off[row].copy()
    for begin, _ in runs_of(rules.is_out[row]):
        # The minimum down time follows a stop into an outage too.
        rests = edges[begin:-1] < edges[begin] + rules.min_down[row, 0] - TIME_TOLERANCE
        barred[begin:] |= rests & ~rules.held_on[row, begin:]
    if was_on:
        too_high = system.p_initial[row, 0] - rules.stop_limit[row, 0]
        on[edges[:-1] < _hours_to_ramp(too_high, system.ramp_down[row, 0])] = True
    on &= ~barred
    for begin, _ in runs_of(on):
        if begin or not was_on:
            on[begin:][edges[begin:-1] < edges[begin] + rules.min_up[row, 0] - TIME_TOLERANCE] = (
                True
            )
    for begin, end in runs_of(~on):
        is_short = edges[end] - edges[begin] < rules.min_down[row, 0] - TIME_TOLERANCE
        if is_short and (begin or was_on) and end < len(on):
            on[begin:end] = True
    on &= ~barred
    return on


def _reach(system: System, row: int, on: Mask) -> Array:
    """The maximum output in each interval, as the ramp from each start allows."""
    rules, edges, reach = system.commitments, system.edges, np.where(on, system.ceiling[row], 0.0)
    ramp = min(system.ramp_up[row, 0], _FASTEST)
    for begin, end in runs_of(on):
        risen = ramp * (edges[begin + 1 : end + 1] - edges[begin + 1])
        if begin or rules.initial_hours[row, 0] < 0:
            first = rules.start_limit[row, 0]
        else:
            first = system.p_initial[row, 0] + ramp * edges[1]
        reach[begin:end] = np.fmin(reach[begin:end], first + risen)
    return reach


def merit_states(halfway: Operation, margin: float) -> Mask:
    """With a margin, a hydro plant counts for its output in mid-range, as its water is limited,
    and a plant with a pump stays off."""
    system = halfway.system
    rules, generators = system.commitments, system.generators
    capacity = system.ceiling[generators].copy()
    if margin:
        rows = system.machine_rows
        capacity[rows] = np.clip(halfway.power[rows], 0.0, capacity[rows])
    need = system.demand * (1 + margin) - system.ceiling[system.rows["renewables"]].sum(axis=0)
    reserve = np.zeros_like(need) if system.reserve is None else system.reserve * (1 + 5 * margin)
    need = np.maximum(need, 0.0) + reserve
    on = rules.held_on & ~rules.held_off
    holds = np.minimum(system.most_reserve, system.ceiling[generators] - system.floor[generators])
    given = np.array(
        [np.minimum(_reach(system, row, is_on), capacity[row]) for row, is_on in enumerate(on)]
    )
    need, reserve = need - given.sum(axis=0), reserve - (on * holds).sum(axis=0)
    for row in np.argsort(_full_load_costs(system), kind="stable").tolist():
        if rules.can_stop[row, 0] and not (margin and rules.has_pump[row, 0]):
            wanted = on[row] | (need > 0) | ((reserve > 0) & (holds[row] > 0))
            now = on[row] | lengthened(system, row, _with_time_to_ramp(system, row, wanted))
            need -= np.minimum(_reach(system, row, now), capacity[row]) - given[row]
            reserve -= (now & ~on[row]) * holds[row]
            on[row] = now
    return on


def merit_prices(system: System) -> Array:
    """In each interval, the cost of the dearest plant that is needed, for each MWh."""
    costs, may_run = _full_load_costs(system), ~system.commitments.held_off
    order = np.argsort(costs, kind="stable")
    supply = np.cumsum([_reach(system, row, may_run[row]) for row in order.tolist()], axis=0)
    need = system.demand - system.ceiling[system.rows["renewables"]].sum(axis=0)
    prices: Array = costs[order[np.minimum((supply < need).sum(axis=0), len(order) - 1)]]
    return prices


def _set_states(model: Formulation, x: Array, row: int, wanted: Mask) -> None:
    x[model.states[row].on] = on = lengthened(model.system, row, wanted)
    if row in model.pumping:
        x[model.pumping[row]] *= ~on


def _alike(model: Formulation) -> Iterator[dict[int, float]]:
    """Machines that can stand in for one another, by row, each with its size."""
    for way in model.system.ways:
        own = (m for m in way.machines if m.row in model.states and not m.plant.pump)
        yield {machine.row: machine.flow_scale for machine in own}


def _gathered(model: Formulation, x: Array) -> Array:
    """Two turbines of a station that are each half on become one that is on."""
    x = x.copy()
    for group in (group for group in _alike(model) if len(group) > 1):
        rows = sorted(group, key=lambda row: -x[model.states[row].on].mean())
        on = np.array([model.states[row].on for row in rows])
        is_open = (x[on] > _TRICKLE) & (x[on] < _NEARLY)
        sizes = np.array([[group[row]] for row in rows])
        before = np.cumsum(sizes * is_open, axis=0) - sizes
        shares = np.clip(((x[on] * sizes * is_open).sum(axis=0) - before) / sizes, 0.0, 1.0)
        x[on] = np.where(is_open, shares, x[on])
    return x


def states_above(model: Formulation, x: Array, threshold: float) -> Array:
    """Each plant is on wherever its state is above the threshold, and for as long as it must."""
    x = _gathered(model, x)
    rounded = x.copy()
    for row, states in model.states.items():
        # Whatever a plant with a pump generates, it must first have pumped.
        least = max(threshold, 0.5) if row in model.pumping else threshold
        _set_states(model, rounded, row, x[states.on] > least)
    return rounded
