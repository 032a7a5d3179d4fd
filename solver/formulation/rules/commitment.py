"""On and off: minimum times, the costs of starts and stops, and their limits on the output.

The rows are those of Knueven, Ostrowski and Watson (2020), derived again in hours, so that they
hold for unequal intervals and across outages.
"""

from functools import partial

import numpy as np

from solver.arrays import Array, Indexes
from solver.formulation.intervals import pairs_within, with_no_outage
from solver.formulation.statement import Statement, States
from solver.optimize.program import HORIZON, OBJECTIVE
from solver.optimize.terms import Kind
from solver.physics.arrays.commitment import TIME_TOLERANCE, start_cost
from solver.physics.arrays.system import System
from solver.physics.operation import Operation
from systems.model.case import Turbine


def _useful_ceiling(system: System, row: int) -> Array:
    """A limit that stands for none would let a switch within rounding of 0 pass real power."""
    most = np.inf if system.case.losses else 2 * system.most_uptake + 1
    ceiling: Array = np.maximum(np.minimum(system.ceiling[row], most), system.floor[row])
    return ceiling


def _has_a_use_for_on(system: System, row: int) -> bool:
    """One that is only a pump gains nothing by being on, unless some rule counts that."""
    plant = system.plants[row]
    if not (isinstance(plant, Turbine) and plant.is_only_a_pump) or plant.commitment:
        return True
    return any(term.of == plant.name for rule in system.case.rules for term in rule.terms)


def _switches(model: Statement, row: int) -> States:
    system, program, rules = model.system, model.program, model.system.commitments
    key, held_on = partial(model.key, row=row), rules.held_on[row].copy()
    if "plant" in model.elastic and rules.can_stop[row, 0]:
        held_on = rules.kept_up[row].copy()
        held_on[0] |= rules.cannot_stop_at_once[row, 0]
    may_be_on = ~rules.held_off[row] & (held_on | _has_a_use_for_on(system, row))
    on = program.variables(
        key("on"), model.every, 1.0, (held_on & may_be_on, may_be_on), kind=Kind.WHOLE
    )
    may_change = np.ones(model.count)
    initial = rules.initial_hours[row, 0]
    if np.isnan(initial):
        may_change[0] = 0
    start, stop = (
        program.variables(key(change), model.every, 1.0, (0, may_change), kind=Kind.WHOLE)
        for change in ("starts", "stops")
    )
    before = np.zeros(model.count)
    before[0] = initial > 0
    first = int(np.isnan(initial))
    rows = program.equations(key("on"), model.every[first:], 1.0, before[first:])
    program.add_linear(rows, np.array([on, start, stop])[:, first:], np.array([[1], [-1], [1]]))
    program.add_linear(rows[1 - first :], on[:-1], -1.0)
    model.follow(on, lambda operation: operation.on[row].astype(float))
    model.follow(start, lambda operation: operation.switches.starts[row].astype(float))
    model.follow(stop, lambda operation: operation.switches.stops[row].astype(float))

    ceiling = _useful_ceiling(system, row)
    is_limited = np.append(~rules.is_out[row, 1:], False)
    last_ceiling = np.minimum(ceiling, np.where(is_limited, rules.stop_limit[row], np.inf))
    return States(
        on, start, stop, ceiling, np.minimum(ceiling, rules.start_limit[row]), last_ceiling
    )


def _minimum_times(model: Statement, row: int, states: States) -> None:
    """A recent start means on, unless an outage came between. A recent stop means off."""
    system, program, rules = model.system, model.program, model.system.commitments
    recent = pairs_within(system.edges, rules.min_up[row, 0])
    earlier, later = with_no_outage(rules.is_out[row], *recent)
    rows = program.rows(model.key("min_up", row), model.every, 1.0, -np.inf, 0.0)
    program.add_linear(rows[later], states.start[earlier], 1.0)
    program.add_linear(rows, states.on, -1.0)
    earlier, later = pairs_within(system.edges, rules.min_down[row, 0])
    rows = program.rows(model.key("min_down", row), model.every, 1.0, -np.inf, 1.0)
    program.add_linear(rows[later], states.stop[earlier], 1.0)
    program.add_linear(rows, states.on, 1.0)


def state_switches(model: Statement) -> None:
    for row in model.system.commitments.switching_rows:
        model.states[row] = _switches(model, row)
        _minimum_times(model, row, model.states[row])


def _start_trajectory(model: Statement, row: int, rows: Indexes) -> None:
    """A unit that started lately, and cannot stop yet, is no higher than its ramp has taken it."""
    system, states, rules = model.system, model.states[row], model.system.commitments
    recent = pairs_within(system.edges, rules.min_up[row, 0], to_the_end=True)
    earlier, later = with_no_outage(rules.is_out[row], *recent)
    earlier, later = earlier[earlier < later], later[earlier < later]
    risen = system.ramp_up[row] * (system.edges[later + 1] - system.edges[earlier + 1])
    short = np.maximum(states.ceiling[later] - states.first_ceiling[earlier] - risen, 0.0)
    model.program.add_linear(rows[later], states.start[earlier], short)


def _stop_trajectory(model: Statement, row: int) -> None:
    """A unit that stops soon, and so is on now, is no higher than it can ramp down from."""
    system, states, rules = model.system, model.states[row], model.system.commitments
    after, stop = pairs_within(system.edges, rules.min_up[row, 0])
    is_chosen = (after > 0) & ~rules.is_out[row, stop]
    now, stop = after[is_chosen] - 1, stop[is_chosen]
    hours = system.edges[stop] - system.edges[now + 1]
    short = np.maximum(
        states.ceiling[now] - states.last_ceiling[stop - 1] - system.ramp_down[row] * hours, 0.0
    )
    is_useful = np.isin(np.arange(model.count), now[(short > 0) & (hours > 0)])
    terms = (model.generation[row], 1.0), (states.on, -states.ceiling)
    rows = np.zeros(model.count, dtype=np.intp)
    rows[is_useful] = model.inequalities(
        model.key("ceiling", row), model.power_scale(row), *terms, where=is_useful
    )
    kept = is_useful[now]
    model.program.add_linear(rows[now[kept]], states.stop[stop[kept]], short[kept])


def cut_by_switches(
    model: Statement, row: int, amounts: Indexes, room: Array, cuts: tuple[Array, Array]
) -> Indexes:
    """Σ amounts ≤ room while on, less one cut at a start and another before a stop."""
    system, states, (at_start, at_stop) = model.system, model.states[row], cuts
    scale, next_stop = model.power_scale(row), np.roll(states.stop, -1)
    may_do_both = system.hours >= system.commitments.min_up[row] - TIME_TOLERANCE
    shared = (amounts, 1.0), (states.on, -room)
    beyond_start = np.where(may_do_both, np.maximum(at_stop - at_start, 0.0), at_stop)
    key = model.key("ceiling", row)
    rows = model.inequalities(
        key, scale, *shared, (states.start, at_start), (next_stop, beyond_start)
    )
    model.inequalities(
        key,
        scale,
        *shared,
        (next_stop, at_stop),
        (states.start, np.maximum(at_start - at_stop, 0.0)),
        where=may_do_both & (at_start > 0) & (at_stop > 0),
    )
    return rows


def state_ceilings(model: Statement) -> None:
    """Output plus reserve is within the least limit that holds, and so is each straight piece."""
    system = model.system
    for row, states in model.states.items():
        limits = states.ceiling, states.first_ceiling, states.last_ceiling
        top = [model.generation[row], *model.reserve.get(row, ())]
        rows = cut_by_switches(
            model, row, np.array(top), limits[0], (limits[0] - limits[1], limits[0] - limits[2])
        )
        if "plant" not in model.elastic and np.isfinite(system.ramp_up[row, 0]):
            _start_trajectory(model, row, rows)
        if "plant" not in model.elastic and np.isfinite(system.ramp_down[row, 0]):
            _stop_trajectory(model, row)
        edges, pieces = model.segments.get(row, (np.zeros(0), ()))
        for low, high, piece in zip(edges, edges[1:], pieces, strict=False):
            room, first, last = (np.clip(limit, low, high) - low for limit in limits)
            cut_by_switches(model, row, piece, room, (room - first, room - last))


def _warm_starts(model: Statement, row: int, weight: float) -> None:
    """Every start is paid as the coldest, and gets a rebate by pairing with a recent stop.

    Costs rise with the time off, so the best pairing is of each start with the stop before it.
    """
    system, program, states = model.system, model.program, model.states[row]
    rules, begins = system.commitments.rules[row], system.edges[:-1]
    longest, coldest = rules.cold_starts[-1]
    stop, start = pairs_within(system.edges, longest)
    hours = begins[start] - begins[stop]
    if rules.initial_hours is not None and rules.initial_hours < 0:
        # The stop before the horizon is numbered after the last interval.
        stop = np.append(stop, np.full(model.count, model.count))
        start = np.append(start, np.arange(model.count))
        hours = np.append(hours, begins - rules.initial_hours)
    rebate = coldest - start_cost(rules, hours)
    kept = (rebate > 0) & (stop != start) & (hours >= rules.min_down - TIME_TOLERANCE)
    stop, start, hours = stop[kept], start[kept], hours[kept]
    key = model.key("warm starts", row)
    pairs = program.variables(key, start, 1.0, (0, 1), kind=Kind.FOLLOWER)
    program.add_linear(OBJECTIVE, pairs, -weight * rebate[kept])
    program.add_linear(model.inequalities(key, 1.0, (states.start, -1.0))[start], pairs, 1.0)
    by_stop = model.inequalities(key, 1.0, (states.stop, -1.0))
    by_stop = np.append(by_stop, program.rows(key, HORIZON, 1.0, -np.inf, 1.0))
    program.add_linear(by_stop[stop], pairs, 1.0)

    def paired(operation: Operation) -> Array:
        switches = operation.switches
        is_paired = switches.starts[row, start] & np.isclose(
            switches.spent[row, start], hours, 0, 1e-9
        )
        return np.where(is_paired, 1.0, 0.0)

    model.follow(pairs, paired)


def state_costs(model: Statement, weight: float) -> None:
    for row, states in model.states.items():
        rules = model.system.commitments.rules[row]
        coldest = rules.cold_starts[-1][1] if rules.cold_starts else rules.start_cost
        model.program.add_linear(OBJECTIVE, states.start, weight * coldest)
        model.program.add_linear(OBJECTIVE, states.stop, weight * rules.stop_cost)
        if rules.cold_starts and weight:
            _warm_starts(model, row, weight)
