"""One program made of a copy for each scenario, the rows that tie them, and the risk."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Array, Indexes, sums_by
from solver.formulation.curves.stretches import Sum
from solver.formulation.rules.user_rules import quantity_of
from solver.formulation.statement import Statement
from solver.keys import BALANCE, Key
from solver.optimize.program import ALWAYS, HORIZON, OBJECTIVE, Program
from solver.optimize.terms import Priced
from solver.scenarios.ties import Tree

TIE = Key("tie")
_FOLLOW_FROM_TIES = (BALANCE.quantity, "loop")
"""Rows that a scenario need not state while it is the same as an earlier one."""


def _shared_quantities(model: Statement, *, is_exact: bool) -> dict[Key, Sum]:
    """All that is decided in an interval. Under an exact law, an output follows its discharge."""
    system, found = model.system, dict[Key, Sum]()
    variables = {model.key("power", row): x for row, x in enumerate(model.power)}
    for machine in system.machines:
        if machine.is_by_discharge:
            variables[model.key("discharge", machine.row)] = model.discharge[machine.index]
            if is_exact and not machine.plant.pump:
                del variables[model.key("power", machine.row)]
    variables |= {Key("spill", system.ways[n].owner): x for n, x in model.spill.items()}
    variables |= {model.key("pumping", row): x for row, x in model.pumping.items()}
    if system.network:
        variables |= {
            Key("flow", x): own for x, own in zip(system.network.lines, model.flow, strict=True)
        }
    for product, row, held in model.held:
        found.setdefault(model.key(f"held {product}", row), Sum([])).terms.append((held, 1.0))
    for row in range(system.generators.stop):
        states = model.states.get(row)
        found[model.key("on", row)] = Sum([(states.on, 1.0)]) if states else Sum([], 1.0)
    return found | {key: Sum([(x, 1.0)]) for key, x in variables.items()}


class Tie(NamedTuple):
    key: Key
    scenarios: tuple[int, int]
    sums: tuple[Sum, Sum]
    when: Indexes
    is_equal: bool = True
    """Else the first may be more."""


class Joined:
    """The copies keep their keys, so that a price is for one more in every scenario at once."""

    def __init__(
        self,
        tree: Tree,
        models: Sequence[Statement],
        parts: Sequence[tuple[Program, Indexes]],
        *,
        is_exact: bool,
    ) -> None:
        """Each part is a scenario's program, with the place there of each variable of its model."""
        self.tree, self._models, self._places = tree, models, [place for _, place in parts]
        self._parts = programs = [program for program, _ in parts]
        self.program = Program(float(np.mean([x.objective_scale for x in programs])) / len(parts))
        self._risk = risk = tree.case.risk.weight if tree.case.risk else 0.0
        self.columns, self.rows = list[Indexes](), list[Indexes]()
        for program, chance in zip(programs, tree.chances, strict=True):
            self._take(program, (1 - risk) * chance)
        self.ties: list[tuple[Tie, Indexes]] = []
        """Each with its rows."""
        for tie in self._ties(is_exact=is_exact):
            self._state(tie)
        if risk:
            self._state_risk()
        for terms in (self.program.linear, self.program.curves, self.program.exponentials):
            terms.drop_zeros()

    def _take(self, part: Program, weight: float) -> None:
        whole, keys = self.program, list(part.keys)
        numbers = np.array([whole.number(key) for key in keys])
        x = whole.variables(keys[0], part.interval, 1.0)
        for name in ("lower", "upper", "box_low", "box_high", "scale", "on_low", "on_high", "kind"):
            getattr(whole, name)[x] = getattr(part, name)
        whole.variable_key[x] = numbers[part.variable_key]
        whole.switch[x] = np.where(part.switch == ALWAYS, ALWAYS, x[part.switch])
        own = whole.rows(keys[0], part.row_interval[1:], 1.0, part.row_low[1:], part.row_high[1:])
        whole.row_scale[own], whole.row_key[own] = part.row_scale[1:], numbers[part.row_key[1:]]
        rows = np.append(OBJECTIVE, own)
        self.columns.append(x)
        self.rows.append(rows)
        factors = np.where(
            rows == OBJECTIVE, weight * part.objective_scale / whole.objective_scale, 1
        )
        whole.offset += weight * part.offset
        self._add_terms(part, x, rows, factors)
        whole.forms += [replace(f, rows=rows[f.rows], variables=x[f.variables]) for f in part.forms]
        whole.zones |= {int(x[variable]): zones for variable, zones in part.zones.items()}
        whole.clipped |= {int(rows[row]): int(x[n]) for row, n in part.clipped.items()}
        whole.row_switch |= {int(rows[row]): int(x[n]) for row, n in part.row_switch.items()}
        whole.crossings += [
            replace(c, binary=x[c.binary], ahead=x[c.ahead], behind=x[c.behind], rows=rows[c.rows])
            for c in part.crossings
        ]
        for key, priced in part.priced.items():
            joint = whole.priced.setdefault(key, Priced(priced.unit, priced.worth, priced.count))
            joint.steps += [(when, rows[at], steps) for when, at, steps in priced.steps]

    def _add_terms(
        self, part: Program, x: Indexes, rows: Indexes, factors: Array, *, with_ripples: bool = True
    ) -> None:
        """Each row's terms, times its factor, go to its place among the `rows`."""
        whole = self.program
        for target, terms, sizes in (
            (whole.linear, part.linear, [1.0]),
            (whole.curves, part.curves, [1.0, float(with_ripples)]),
            (whole.exponentials, part.exponentials, [1.0]),
        ):
            values = terms.coefficients.copy()
            values[: len(sizes)] *= np.outer(sizes, factors[terms.row])
            target.add(rows[terms.row], x[terms.variable], *values)
        whole.tables += [
            replace(
                table,
                rows=rows[table.rows],
                variables=x[table.variables],
                switch=np.where(table.switch == ALWAYS, ALWAYS, x[table.switch]),
                factor=table.factor * factors[table.rows],
            )
            for table in part.tables
            if factors[table.rows].any()
        ]

    def _ties(self, *, is_exact: bool) -> Iterator[Tie]:
        firsts, models = self.tree.firsts, self._models
        for tied in self.tree.decisions:
            sums = [quantity_of(model, tied.term) for model in models]
            pairs: dict[tuple[int, int, bool], list[int]] = {}
            for one, other, k, is_equal in tied.neighbours():
                if firsts[one, k] != firsts[other, k]:
                    pairs.setdefault((one, other, is_equal), []).append(k)
            for (one, other, is_equal), when in pairs.items():
                key = Key(tied.decision.quantity, tied.owner)
                yield Tie(key, (one, other), (sums[one], sums[other]), np.array(when), is_equal)
        shared = [
            _shared_quantities(x, is_exact=is_exact) for x in models if self.tree.shares_a_history
        ]
        for n, own in enumerate(shared):
            self._free_what_follows(n, np.flatnonzero(firsts[n] != n))
            for first in np.unique(firsts[n][firsts[n] != n]).tolist():
                alike = np.flatnonzero(firsts[n] == first)
                for key in dict.fromkeys([*own, *shared[first]]):
                    pair = shared[first].get(key, Sum([])), own.get(key, Sum([]))
                    yield Tie(key, (first, n), pair, alike)

    def _free_what_follows(self, scenario: int, when: Indexes) -> None:
        """An interior-point engine stalls on equations that repeat others."""
        whole, rows = self.program, self.rows[scenario]
        follows = np.array([key.quantity in _FOLLOW_FROM_TIES for key in whole.keys])
        rows = rows[follows[whole.row_key[rows]] & np.isin(whole.row_interval[rows], when)]
        whole.row_low[rows], whole.row_high[rows] = -np.inf, np.inf

    def _state(self, tie: Tie) -> None:
        _, scenarios, sums, when, is_equal = tie
        if not (sums[0].terms or sums[1].terms):
            return
        whole = self.program
        scale = max(
            x.scale(self._models[n]) for n, x in zip(scenarios, sums, strict=True) if x.terms
        )
        rows = whole.rows(TIE, when, scale, 0.0, 0.0 if is_equal else np.inf)
        self.ties.append((tie, rows))
        for n, own, sign in zip(scenarios, sums, (1.0, -1.0), strict=True):
            places = self._places[n]
            twins = np.bincount(places)  # One variable stands for the sum of theirs.
            for x, factor in own.terms:
                at = places[x[when]]
                whole.add_linear(rows, self.columns[n][at], sign * factor / twins[at])
            whole.add_constant(rows, sign * own.constant)

    def _cost_range(self, part: Program) -> Array:
        terms, low, high = part.linear, part.box_low, part.box_high
        costs = sums_by(terms.variable, terms.coefficients[0] * (terms.row == OBJECTIVE), len(low))
        ends = np.where(costs == 0, 0.0, [costs * low, costs * high])
        scaled = (
            np.sort(ends, axis=0).sum(axis=1) + np.array(part.curved_range(low, high))[:, OBJECTIVE]
        )
        natural: Array = scaled * part.objective_scale + part.offset
        return natural

    def _state_risk(self) -> None:
        """The mean of the dearest tail is the least, over any threshold, of that threshold plus the
        expected excess over the tail's share (Rockafellar and Uryasev, 2000).

        A ripple can stand only in the objective. It is never negative, so a bound holds without.
        """
        whole, risk, parts = self.program, self.tree.case.risk, self._parts
        assert risk
        with np.errstate(invalid="ignore"):
            least, most = np.array([self._cost_range(part) for part in parts]).T
        self._base = float(np.mean([part.offset for part in parts]))
        scale, each = whole.objective_scale * len(parts), HORIZON.repeat(len(parts))
        reach = least.min() - self._base, most.max() - self._base
        threshold = whole.variables(Key("dear cost"), HORIZON, scale, implied=reach)
        excess = whole.variables(Key("excess"), each, scale, (0, np.inf), (0, most - least.min()))
        whole.offset += risk.weight * self._base
        whole.add_linear(OBJECTIVE, threshold, risk.weight)
        whole.add_linear(OBJECTIVE, excess, risk.weight * self.tree.chances / risk.tail)
        limits = [self._base - part.offset for part in parts]
        rows = whole.rows(Key("excess"), each, scale, -np.inf, limits)
        whole.add_linear(rows, threshold, -1.0)
        whole.add_linear(rows, excess, -1.0)
        for part, x, row in zip(parts, self.columns, rows.tolist(), strict=True):
            factors = (np.arange(len(part.row_low)) == OBJECTIVE) * part.objective_scale / scale
            self._add_terms(part, x, np.full(len(factors), row), factors, with_ripples=False)

    def split(self, x: Array) -> list[Array]:
        return [x[columns] for columns in self.columns]

    def point(self, points: Sequence[Array], costs: Array) -> Array:
        """From each scenario's own, and its cost."""
        if not self._risk:
            return np.concatenate(points)
        threshold = costs[self.tree.tail_shares(costs) > 0].min()
        own = np.append(threshold - self._base, np.maximum(costs - threshold, 0.0))
        return np.concatenate([*points, own / self.program.scale[-1]])
