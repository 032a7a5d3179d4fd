"""One case as a problem for the scheduler: its models, its audit and its dispatch."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from solver.arrays import Array, Indexes, Mask, Range
from solver.audit.verdict import passes
from solver.auto.merit_order import states_above
from solver.auto.outages import NEARLY_FULL, watching_more
from solver.formulation.problem import Formulation
from solver.formulation.statement import Near, StationsAs
from solver.formulation.stations.relaxation import level_slack
from solver.formulation.symmetry.families import Aggregated
from solver.formulation.symmetry.twins import ordered_outputs
from solver.keys import BALANCE, Key, Owner
from solver.optimize.engines.local import FREE_STEPS, LocalSolver
from solver.optimize.findings import Candidate, Model, Relaxed
from solver.optimize.program import Program, Solution
from solver.optimize.relaxations.boxes import tightened
from solver.optimize.terms import Kind
from solver.optimize.work import Stoppable, count_work
from solver.physics.arrays.system import System
from solver.physics.constraints import infeasibility
from solver.physics.laws.stations import net_heads
from solver.physics.operation import Operation
from solver.repair.encoding import Encoding, obstacle

if TYPE_CHECKING:
    from solver.formulation.state_rules import StateRules
    from solver.optimize.relaxations.planes import Planes

_GROUPS_OF_STATIONS = 3
_MOST_COST = 1e4
"""Scaled costs are near 1. A far dearer market drowns them in the engines' rounding, and as long
as it is not used, a lower price for it gives the same schedule and the same bound."""


def audited(operation: Operation, solution: Solution | None = None) -> Candidate:
    """A converged solve has not leaned on the audit's tolerance, whatever rounding it shows."""
    count_work(1e-3 + 1e-4 * len(operation.power) + 3e-7 * operation.power.size)
    with np.errstate(all="ignore"):
        violation = float(infeasibility(operation)[0])
        if (not violation or solution) and passes(operation):
            return Candidate(operation, float(operation.objective), solution=solution)
    return Candidate(operation, math.inf, violation)


def _energy_prices(system: System, root: Relaxed | None) -> Array:
    """The relaxation's, which are steadier than those of any one schedule."""
    return energy_prices(system, root.model.program, root.duals) if root else 0 * system.hours


def energy_prices(system: System, program: Program, duals: Array) -> Array:
    is_balance = np.array([key.quantity == BALANCE.quantity for key in program.keys])
    rows = np.flatnonzero(is_balance[program.row_key])
    prices = duals[rows] * program.objective_scale / program.row_scale[rows]
    when = program.row_interval[rows]
    mean: Array = np.bincount(when, prices) / np.bincount(when) / system.hours
    return mean


class Repair:
    """The population methods' repair, for the cases that it suits."""

    def __init__(self, system: System) -> None:
        self.encoding, self.applies = Encoding(system), obstacle(system) is None

    @property
    def halfway(self) -> Operation:
        return self.encoding.operation((self.encoding.low + self.encoding.high) / 2)

    def audited(self, operation: Operation) -> Candidate:
        if self.applies:
            position = self.encoding.repaired(self.encoding.position(operation)[None])[0]
            operation = self.encoding.operation(position)
        return audited(operation)


class CaseModel:
    """One formulation of the case, with like units counted together."""

    def __init__(self, problem: CaseProblem, formulation: Formulation) -> None:
        self._problem, self.formulation = problem, formulation
        self.aggregated = Aggregated(formulation, problem.apart)
        self.program, self.switches = self.aggregated.program, self.aggregated.switches

    def tightened(self, low: Array, high: Array) -> Array:
        # A curve is that of one unit, and would be given the range of its family's sum.
        is_unsafe = self.aggregated.has_families and not self.program.is_linear
        return np.array((low, high) if is_unsafe else tightened(self.program, low, high))

    @cached_property
    def box(self) -> Range:
        low, high = self.tightened(self.program.box_low, self.program.box_high)
        return low, high

    @cached_property
    def sizes(self) -> Array:
        plain, sizes = self.formulation, np.zeros(len(self.program.lower))
        for switches, row in zip(plain.switches, (*plain.states, *plain.pumping), strict=True):
            sizes[self.aggregated.place[switches]] = plain.states[row].ceiling + 1e-5
        return sizes

    def _variables_for(self, *quantities: str) -> Mask:
        is_one = np.array([key.quantity in quantities for key in self.program.keys])
        chosen: Mask = is_one[self.program.variable_key]
        return chosen

    @cached_property
    def stores(self) -> Mask:
        return self._variables_for("storage", "energy", "worth")

    @property
    def river(self) -> Mask:
        return self._variables_for("storage", "release", "spill", "discharge", "net discharge")

    @property
    def ranged(self) -> list[Key]:
        return [key for key in self.program.keys if key.quantity in ("storage", "spill")]

    def slack_by_store(self, relaxed: Relaxed) -> dict[Key, float]:
        return self.slack_at(relaxed.x, _energy_prices(self._problem.system, relaxed))

    def slack_at(self, x: Array, prices: Array) -> dict[Key, float]:
        near = self.formulation.around(self.aggregated.shared_equally(x), prices)
        values = x[: len(self.program.lower)] * self.program.scale
        return level_slack(
            self.formulation, near, lambda key: values[self.program.variables_of(key)]
        )

    @property
    def ordered_pairs(self) -> list[tuple[int, int]]:
        return ordered_outputs(self.program)

    def places_of(self, rows: list[int]) -> Indexes:
        """Of these plants among the switches."""
        firsts = self.aggregated.place[[self.formulation.states[row].on[0] for row in rows]]
        return np.flatnonzero(np.isin(self.switches[:, 0], firsts))

    @property
    def groups(self) -> list[Indexes]:
        """The largest thermal unit, the other units, and the stations from the lowest up, so that
        those above can still supply the water."""
        system, states = self._problem.system, self.formulation.states
        thermal = [row for row in states if row < system.thermal.stop]
        thermal.sort(key=lambda row: -system.p_max[row, 0])
        lakes = [
            [m.row for m in lake.machines if m.row in states] for lake in system.upstream_first
        ]
        lakes = [rows for rows in reversed(lakes) if rows]
        parts = np.array_split(np.arange(len(lakes)), _GROUPS_OF_STATIONS)
        groups = [
            thermal[:1],
            thermal[1:],
            *([r for n in part for r in lakes[n]] for part in parts),
        ]
        return [self.switches[self.places_of(rows)].ravel() for rows in groups if rows]

    def point(self, schedule: Operation) -> Array:
        return self.aggregated.point(schedule)

    def rounded(self, x: Array, threshold: float, stop: Stoppable | None = None) -> Array:
        plain = states_above(self.formulation, self.aggregated.spread(x), threshold)
        if stop and (rules := self._problem.state_rules):
            plain = rules.nearest(plain, stop)  # Every formulation has its switches first.
        return self.aggregated.summed(plain)

    def audit(self, x: Array) -> Candidate:
        return audited(self.aggregated.operation(x))

    @property
    def is_dispatched_on(self) -> bool:
        return self.program is self._problem.formulation.program

    def start_for_a_dispatch(self, x: Array) -> Array:
        """A point of the problem's own formulation that makes the same choices."""
        plain, system = self._problem.formulation, self._problem.system
        if self.is_dispatched_on:
            return plain.settled(x[: len(plain.program.lower)])
        operation = self.aggregated.operation(x)
        if system.stations:
            # Rounded flows may run a lake dry. The point's own levels are far nearer the end.
            storage = self.formulation.storages(self.aggregated.shared_equally(x))
            heads = net_heads(system, storage, operation.release, operation.discharge)
            operation = replace(operation, storage=storage, net_head=heads)
        return plain.point(operation)

    def dispatch(
        self, x: Array, stop: Stoppable, idle_rows: list[int] | None = None
    ) -> Candidate | None:
        idle_rows = idle_rows if self.is_dispatched_on else None
        return self._problem.dispatch(self.start_for_a_dispatch(x), stop, idle_rows)


class CaseProblem:
    def __init__(
        self,
        system: System,
        repair: Repair,
        *,
        caps_costs: bool = True,
        apart: Collection[Owner] = (),
    ) -> None:
        self.apart = apart
        """Plants that must not be counted together with their twins."""
        self.system, self.repair, self._caps_costs = system, repair, caps_costs
        self.has_capped_costs = False
        self.formulation = self._stated(StationsAs.TABLES)
        """The one that schedules are dispatched on."""
        self.stations_as, self.steps = StationsAs.RELAXATION, FREE_STEPS
        """The plan chooses these: how stations are relaxed, and how long a dispatch may take."""
        self._solvers: dict[Stoppable, LocalSolver] = {}

    def _stated(
        self, stations: StationsAs | Near, ranges: Mapping[Key, Range] | None = None
    ) -> Formulation:
        formulation = Formulation(self.system, stations=stations, ranges=ranges)
        self.has_capped_costs |= self._caps_costs and formulation.program.cap_costs(_MOST_COST)
        return formulation

    @cached_property
    def exact(self) -> CaseModel:
        has_tables = self.formulation.has_tables
        return CaseModel(self, self._stated(StationsAs.PIECES) if has_tables else self.formulation)

    @cached_property
    def relaxed(self) -> CaseModel:
        return self.narrowed({}) if self.system.stations else self.exact

    def formulation_for_prices(self, schedule: Operation) -> Formulation:
        """With its full costs, and with every limit that a small change could bind or move."""
        system, shed = self.system, self.system.unserved
        wider = watching_more(system, schedule.flow, NEARLY_FULL)
        sheds_all = (schedule.power[shed] >= NEARLY_FULL * system.ceiling[shed]).any()
        if wider or sheds_all or self.has_capped_costs:
            return Formulation(wider or system, for_prices=True)
        return self.formulation

    def narrowed(self, ranges: Mapping[Key, Range], *, exactly: bool = False) -> CaseModel:
        stations = StationsAs.PIECES if exactly else self.stations_as
        return CaseModel(self, self._stated(stations, ranges))

    def estimate(
        self, model: Model, x: Array, root: Relaxed | None
    ) -> tuple[CaseModel, Planes, Array]:
        from solver.optimize.relaxations.planes import Planes

        assert isinstance(model, CaseModel)
        model, x = self.near(model, x, _energy_prices(self.system, root))
        planes = Planes(model.program, (model.program.box_low, model.program.box_high), x)
        return model, planes, planes.lifted(x)

    def near(self, model: CaseModel, x: Array, prices: Array) -> tuple[CaseModel, Array]:
        """A model whose stations are close to the truth around a point, and that point in it."""
        x = x[: len(model.program.lower)]
        if not self.system.stations:
            return model, x
        source, plain = model.formulation, model.aggregated.spread(x)
        near = source.around(model.aggregated.shared_equally(x), prices)
        model = CaseModel(self, self._stated(near))
        count_work(4e-6 * len(plain))
        return model, model.aggregated.summed(
            model.formulation.program.taken_from(source.program, plain)
        )

    @cached_property
    def state_rules(self) -> StateRules | None:
        from solver.formulation.state_rules import StateRules

        case = self.system.case
        is_bound = self.formulation.states and (case.rules or case.lines or case.reserves)
        return StateRules(self.formulation) if is_bound else None

    def solver_of(self, task: Stoppable) -> LocalSolver:
        if task not in self._solvers:
            self._solvers[task] = LocalSolver(self.formulation.program, task)
        return self._solvers[task]

    def candidate(
        self, solution: Solution | None, *, is_local_optimum: bool = True
    ) -> Candidate | None:
        if solution is None:
            return None
        operation = self.formulation.operation(solution.x)
        if solution.has_converged:
            found = audited(
                operation, solution if is_local_optimum else replace(solution, is_optimum=False)
            )
            # A repair would hide the outage that is to be watched next.
            if found.is_feasible or watching_more(self.system, operation.flow):
                return found
        return self.repair.audited(operation)

    def dispatch(
        self, x: Array, stop: Stoppable, idle_rows: list[int] | None = None
    ) -> Candidate | None:
        """From a point of `formulation` whose whole numbers agree with its outputs."""
        model, solver, case = self.formulation, self.solver_of(stop), self.system.case
        if self.state_rules and (nearest := self.state_rules.nearest(x, stop)) is not x:
            x = np.where(model.program.kind == Kind.CONTINUOUS, x, model.settled(nearest))
        solution = solver.polish(x, idle_rows, self.steps)
        has_failed = solution is None or not solution.has_converged
        # A rule or a line may need an output on another side of a corner than x has it.
        if has_failed and (case.rules or case.lines) and (rough := solver.across_corners(x)):
            solution = solver.polish(model.settled(rough.x), idle_rows, self.steps)
        found = self.candidate(solution)
        if solution and solution.has_converged and found and not found.is_feasible:
            # Rounding adds up in a lake, and the audit allows little where little flows.
            return self.candidate(solver.at_a_vertex(solution.x)) or found
        return found
