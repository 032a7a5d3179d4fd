"""Twin units stated once, with a count of how many are on. That spares every mirror image.

Each row of a family is the sum of its members' rows, so any bound on it is a bound on the case.
Without ramps that bind, the counts can be dealt back out to the members at the same cost
(Knueven, Ostrowski and Watson, 2018).
"""

import copy
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from solver.arrays import Array, Indexes, Mask, sums_by
from solver.formulation.problem import Formulation
from solver.formulation.structure import links_intervals, rows_owned_by
from solver.formulation.symmetry.twins import Unit, twins_of
from solver.keys import Owner
from solver.optimize.program import ALWAYS, Program
from solver.optimize.terms import Kind
from solver.physics.arrays.commitment import TIME_TOLERANCE, start_cost
from solver.physics.arrays.system import System
from solver.physics.operation import Operation


def _bends_the_wrong_way(program: Program) -> Mask:
    """The variables for which sharing a total equally may not be the best way."""
    is_wrong = np.zeros(len(program.lower), dtype=bool)
    for terms in (program.curves, program.exponentials):
        is_concave = (terms.coefficients[0] < 0) | np.isfinite(program.row_low[terms.row])
        is_wrong[terms.variable[is_concave | (program.switch[terms.variable] == ALWAYS)]] = True
    is_wrong[program.ripples[0]] = is_wrong[list(program.zones)] = True
    for form in program.forms:
        is_wrong[form.variables] = True
    for crossings in program.crossings:
        is_wrong[crossings.binary] = True
    return is_wrong


def families_of(model: Formulation) -> list[list[Unit]]:
    program, system = model.program, model.system
    if not (twins := twins_of(program) if model.states else []):
        return []
    is_wrong = _bends_the_wrong_way(program)
    # Dealing out keeps a unit's minimum times, but no ramp, and no other rule across time.
    is_lost = links_intervals(program, among=program.kind == Kind.CONTINUOUS)
    is_lost |= links_intervals(program) & ~rows_owned_by(program, ["thermal", "turbines"])

    def can_be_counted(unit: Unit) -> bool:
        row, rules = system.row_of(unit.owner), system.commitments
        is_plain = rules.can_stop[row, 0] and not (
            rules.is_out[row].any() or rules.has_pump[row, 0]
        )
        return bool(is_plain) and not (is_wrong[unit.variables].any() or is_lost[unit.rows].any())

    return [units for units in twins if can_be_counted(units[0])]


def _summed(program: Program, families: list[list[Unit]]) -> tuple[Program, Indexes]:
    """With each family's variables replaced by their sums; and where each variable went."""
    first = np.arange(len(program.lower))
    first_row = np.arange(len(program.row_low))
    for head, *others in families:
        for unit in others:
            first[unit.variables], first_row[unit.rows] = head.variables, head.rows
    kept, kept_rows = first == np.arange(len(first)), first_row == np.arange(len(first_row))
    new, new_row = (np.cumsum(kept) - 1)[first], (np.cumsum(kept_rows) - 1)[first_row]
    summed = copy.copy(program)
    for name in ("lower", "upper", "box_low", "box_high"):
        setattr(summed, name, sums_by(new, getattr(program, name), kept.sum()))
    for name in ("scale", "on_low", "on_high", "variable_key", "interval", "kind"):
        setattr(summed, name, getattr(program, name)[kept])
    summed.switch = np.where(program.switch == ALWAYS, ALWAYS, new[program.switch])[kept]
    for name in ("row_low", "row_high"):
        setattr(summed, name, sums_by(new_row, getattr(program, name), kept_rows.sum()))
    for name in ("row_scale", "row_key", "row_interval"):
        setattr(summed, name, getattr(program, name)[kept_rows])
    summed.linear, summed.curves, summed.exponentials = (
        terms.renumbered(kept[terms.variable], new_row, new)
        for terms in (program.linear, program.curves, program.exponentials)
    )
    summed.forms = [
        replace(f, rows=new_row[f.rows], variables=new[f.variables]) for f in program.forms
    ]
    summed.zones = {int(new[x]): zones for x, zones in program.zones.items()}
    summed.clipped, summed.row_switch = (
        {int(new_row[row]): int(new[x]) for row, x in by_row.items()}
        for by_row in (program.clipped, program.row_switch)
    )
    summed.crossings = [
        replace(
            c, binary=new[c.binary], ahead=new[c.ahead], behind=new[c.behind], rows=new_row[c.rows]
        )
        for c in program.crossings
    ]
    summed.priced = {}
    return summed, new


def _dealt_out(system: System, rows: list[int], counts: Array) -> Mask:
    """Each member's states, from the family's numbers on, started and stopped."""
    rules = system.commitments.rules[rows[0]]
    on, starts, stops = np.round(counts).astype(int)
    initial = system.commitments.initial_hours[rows, 0]
    is_on = np.where(np.isnan(initial), np.arange(len(rows)) < on[0], initial > 0)
    since = -np.nan_to_num(np.abs(initial), nan=np.inf)
    states = np.zeros((len(rows), len(on)), dtype=bool)
    for k, now in enumerate(system.edges[:-1]):
        spent, change = now - since, on[k] - is_on.sum()
        # A rounded point's starts and stops need not agree with its counts.
        swaps = min(starts[k], stops[k], is_on.sum(), on[k], len(rows) - max(on[k], is_on.sum()))
        starts[k], stops[k] = swaps + max(change, 0), swaps + max(-change, 0)
        longest_on = np.argsort(np.where(is_on, since, np.inf), kind="stable")[: stops[k]]
        # Of those that are cheapest to start, the ones that would be the first to go cold.
        is_ready = ~is_on & (spent >= rules.min_down - TIME_TOLERANCE)
        cheapest = np.lexsort((since, np.where(is_ready, start_cost(rules, spent), np.inf)))
        changed = np.append(longest_on, cheapest[: starts[k]])
        is_on[changed], since[changed] = ~is_on[changed], now
        states[:, k] = is_on
    return states


class Aggregated:
    """A program in which each family is one unit; the plain one, where there are none."""

    def __init__(self, plain: Formulation, apart: Collection[Owner] = ()) -> None:
        """No family has a member that is to be kept `apart`."""
        families = [x for x in families_of(plain) if not any(unit.owner in apart for unit in x)]
        self._plain = plain
        self.has_families = bool(families)
        self._members = [[plain.system.row_of(unit.owner) for unit in units] for units in families]
        self.program, self.place = plain.program, np.arange(len(plain.program.lower))
        """`place` says where each variable of the plain program is."""
        if families:
            self.program, self.place = _summed(plain.program, families)
        switches = self.place[plain.switches]
        self.switches: Indexes = switches[np.sort(np.unique(switches[:, 0], return_index=True)[1])]

    def summed(self, plain: Array) -> Array:
        return sums_by(self.place, plain, len(self.program.lower))

    def point(self, operation: Operation) -> Array:
        return self.summed(self._plain.point(operation))

    def shared_equally(self, x: Array) -> Array:
        """As a point of the plain program."""
        plain: Array = (x[: len(self.program.lower)] / np.bincount(self.place))[self.place]
        return plain

    def spread(self, x: Array) -> Array:
        """The same, but a count of 2.4 puts two units on, and a third 0.4 on."""
        plain = self.shared_equally(x)
        for rows in self._members:
            on = np.array([self._plain.states[row].on for row in rows])
            plain[on] = np.clip(x[self.place[on]] - np.arange(len(rows))[:, None], 0.0, 1.0)
        return plain

    def operation(self, x: Array) -> Operation:
        model, plain = self._plain, x[self.place]
        for rows in self._members:
            states = model.states[rows[0]]
            on = _dealt_out(
                model.system, rows, plain[np.array([states.on, states.start, states.stop])]
            )
            plain[np.array([model.states[row].on for row in rows])] = on
            shares = on / np.maximum(on.sum(axis=0), 1)
            plain[model.power[rows]] *= shares
            if rows[0] >= model.system.thermal.stop:
                plain[[model.turbined[model.system.machine_in(row).index] for row in rows]] *= (
                    shares
                )
            for _, row, held in (holding for holding in model.held if holding[1] in rows):
                is_running = any(
                    held[0] in parts.get(row, ()) for parts in (model.reserve, model.reserve_down)
                )
                n = rows.index(row)
                plain[held] *= (
                    shares[n] if is_running else ~on[n] / np.maximum((~on).sum(axis=0), 1)
                )
        return model.operation(plain)
