"""A case with scenarios as a problem for the scheduler. Its schedule is one operation for each."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from solver.arrays import Array, Indexes, Mask, Range
from solver.auto.problem import CaseModel, CaseProblem, Repair, audited, energy_prices
from solver.formulation.problem import Formulation
from solver.keys import Key
from solver.optimize.engines.local import FREE_STEPS, LocalSolver
from solver.optimize.findings import Candidate, Model, Relaxed
from solver.optimize.program import Solution
from solver.optimize.relaxations.planes import Planes
from solver.optimize.terms import Kind
from solver.optimize.work import Stoppable
from solver.physics.operation import Operation
from solver.scenarios.joining import Joined
from solver.scenarios.ties import Tree

Plan = tuple[Operation, ...]


def audited_plan(tree: Tree, plan: Plan, solution: Solution | None = None) -> Candidate:
    return _together(tree, [audited(operation, solution) for operation in plan], solution)


def _together(tree: Tree, each: Sequence[Candidate], solution: Solution | None = None) -> Candidate:
    plan = tuple(own.schedule for own in each)
    with np.errstate(all="ignore"):
        broken = [abs(violation.amount) for violation in tree.violations(plan)]
    if broken or not all(own.is_feasible for own in each):
        scale = tree.systems[0].power_scale
        return Candidate(plan, math.inf, sum(own.violation for own in each) + sum(broken) / scale)
    return Candidate(plan, tree.objective(np.array([x.objective for x in each])), solution=solution)


def _costs(plan: Plan) -> Array:
    return np.array([float(operation.objective) for operation in plan])


class Dispatched:
    """The formulations that schedules are dispatched and priced on, joined."""

    def __init__(self, tree: Tree, parts: list[Formulation]) -> None:
        self.parts = parts
        programs = [(x.program, np.arange(len(x.program.lower))) for x in self.parts]
        self.joined = Joined(tree, self.parts, programs, is_exact=True)
        self.program = self.joined.program
        self.system = tree.systems[0]
        self.count = self.parts[0].count

    def point(self, operation: Plan) -> Array:
        points = [part.point(own) for part, own in zip(self.parts, operation, strict=True)]
        return self.joined.point(points, _costs(operation))

    def plan(self, x: Array) -> Plan:
        return tuple(map(lambda part, own: part.operation(own), self.parts, self.joined.split(x)))

    @cached_property
    def ties_only_states(self) -> bool:
        """Then each scenario can be dispatched alone."""
        program, rows = self.program, [row for _, own in self.joined.ties for row in own.tolist()]
        tied = program.linear.variable[np.isin(program.linear.row, rows)]
        return not self.joined.tree.shares_a_history and (program.kind[tied] == Kind.WHOLE).all()


class JointModel:
    def __init__(self, problem: ScenarioProblem, parts: Sequence[CaseModel]) -> None:
        self._problem, self.parts = problem, parts
        programs = [(part.program, part.aggregated.place) for part in parts]
        formulations = [part.formulation for part in parts]
        self.joined = Joined(problem.tree, formulations, programs, is_exact=False)
        self.program = self.joined.program
        self.switches: Indexes = np.vstack(self._placed(lambda part: part.switches))

    def _placed(self, variables: Callable[[CaseModel], Indexes]) -> list[Indexes]:
        return [x[variables(part)] for part, x in zip(self.parts, self.joined.columns, strict=True)]

    def _filled(self, each: Sequence[Array | Mask], rest: Array) -> Array:
        """The variables of the risk come last, and keep what `rest` has for them."""
        values = np.concatenate(each)
        return np.append(values, rest[len(values) : len(self.program.lower)])

    def tightened(self, low: Array, high: Array) -> Array:
        each = zip(self.parts, self.joined.split(low), self.joined.split(high), strict=True)
        boxes = [part.tightened(least, most) for part, least, most in each]
        return np.array(
            [self._filled([x[n] for x in boxes], edge) for n, edge in enumerate((low, high))]
        )

    @cached_property
    def box(self) -> Range:
        edges = enumerate((self.program.box_low, self.program.box_high))
        low, high = (self._filled([part.box[n] for part in self.parts], edge) for n, edge in edges)
        return low, high

    @cached_property
    def sizes(self) -> Array:
        return self._filled([part.sizes for part in self.parts], 0 * self.program.scale)

    @cached_property
    def stores(self) -> Mask:
        return self._filled([part.stores for part in self.parts], 1 + self.program.scale) > 0

    @property
    def river(self) -> Mask:
        return self._filled([part.river for part in self.parts], 0 * self.program.scale) > 0

    @property
    def groups(self) -> list[Indexes]:
        return [self.switches.ravel()]

    @property
    def ranged(self) -> list[Key]:
        return list(dict.fromkeys(key for part in self.parts for key in part.ranged))

    @property
    def ordered_pairs(self) -> list[tuple[int, int]]:
        return []  # Twins that change places in one scenario may break a tie.

    def energy_prices(self, duals: Array) -> list[Array]:
        """Each scenario's, as if it were certain."""
        tree, rows = self._problem.tree, self.joined.rows
        return [
            energy_prices(system, part.program, duals[own])
            * (self.program.objective_scale / part.program.objective_scale / chance)
            for system, part, own, chance in zip(
                tree.systems, self.parts, rows, tree.chances, strict=True
            )
        ]

    def slack_by_store(self, relaxed: Relaxed) -> dict[Key, float]:
        slack, points = dict[Key, float](), self.joined.split(relaxed.x)
        for part, x, prices in zip(
            self.parts, points, self.energy_prices(relaxed.duals), strict=True
        ):
            for key, amount in part.slack_at(x, prices).items():
                slack[key] = slack.get(key, 0.0) + amount
        return slack

    def point(self, schedule: Plan) -> Array:
        points = [part.point(own) for part, own in zip(self.parts, schedule, strict=True)]
        return self.joined.point(points, _costs(schedule))

    def rounded(self, x: Array, threshold: float, stop: Stoppable | None = None) -> Array:
        each = zip(self.parts, self.joined.split(x), strict=True)
        return self._filled([part.rounded(own, threshold) for part, own in each], x)

    def audit(self, x: Array) -> Candidate:
        each = zip(self.parts, self.joined.split(x), strict=True)
        return audited_plan(
            self._problem.tree, tuple(p.aggregated.operation(own) for p, own in each)
        )

    def dispatch(
        self, x: Array, stop: Stoppable, idle_rows: list[int] | None = None
    ) -> Candidate | None:
        each = zip(self.parts, self.joined.split(x), strict=True)
        starts = [part.start_for_a_dispatch(own) for part, own in each]
        is_same = all(part.is_dispatched_on for part in self.parts)
        return self._problem.dispatch(starts, stop, idle_rows if is_same else None)


class ScenarioProblem:
    def __init__(self, tree: Tree) -> None:
        self.tree, self.steps = tree, FREE_STEPS
        tied = [x.owner for x in tree.decisions] + tree.systems[0].owners * tree.shares_a_history
        self.parts = [
            CaseProblem(system, Repair(system), caps_costs=False, apart=tied)
            for system in tree.systems
        ]
        self.dispatched = Dispatched(tree, [part.formulation for part in self.parts])
        self._solvers: dict[Stoppable, LocalSolver] = {}

    @cached_property
    def exact(self) -> JointModel:
        return JointModel(self, [part.exact for part in self.parts])

    @cached_property
    def relaxed(self) -> JointModel:
        return self.narrowed({}) if self.tree.systems[0].stations else self.exact

    def narrowed(self, ranges: Mapping[Key, Range], *, exactly: bool = False) -> JointModel:
        parts, used = [], Counter[Key]()
        for part in self.parts:
            own: dict[Key, Range] = {}
            for key, (low, high) in ranges.items():
                count = len(part.formulation.program.variables_of(key))
                span, used[key] = slice(used[key], used[key] + count), used[key] + count
                own |= {key: (low[span], high[span])} if count else {}
            parts.append(part.narrowed(own, exactly=exactly))
        return JointModel(self, parts)

    def estimate(
        self, model: Model, x: Array, root: Relaxed | None
    ) -> tuple[JointModel, Planes, Array]:
        assert isinstance(model, JointModel)
        x = x[: len(model.program.lower)]
        if self.tree.systems[0].stations:
            prices = [0 * system.hours for system in self.tree.systems]
            if root and isinstance(root.model, JointModel):
                prices = root.model.energy_prices(root.duals)
            points = model.joined.split(x)
            near = list(map(CaseProblem.near, self.parts, model.parts, points, prices))
            of_risk, model = x[sum(map(len, points)) :], JointModel(self, [own for own, _ in near])
            x = np.concatenate([*(point for _, point in near), of_risk])
        planes = Planes(model.program, (model.program.box_low, model.program.box_high), x)
        return model, planes, planes.lifted(x)

    def stated_for_prices(self, plan: Plan) -> Dispatched:
        parts = list(map(CaseProblem.formulation_for_prices, self.parts, plan))
        return self.dispatched if parts == self.dispatched.parts else Dispatched(self.tree, parts)

    def solver_of(self, task: Stoppable) -> LocalSolver:
        if task not in self._solvers:
            self._solvers[task] = LocalSolver(self.dispatched.program, task)
        return self._solvers[task]

    def candidate(self, solution: Solution | None) -> Candidate | None:
        if solution is None:
            return None
        plan = self.dispatched.plan(solution.x)
        return audited_plan(self.tree, plan, solution if solution.has_converged else None)

    def _each_alone(self, starts: Sequence[Array], stop: Stoppable) -> Candidate | None:
        found = []
        for part, start in zip(self.parts, starts, strict=True):
            part.steps = self.steps
            if not ((own := part.dispatch(start, stop)) and own.is_feasible):
                return None
            found.append(own)
        return _together(self.tree, found)

    def dispatch(
        self, starts: Sequence[Array], stop: Stoppable, idle_rows: list[int] | None = None
    ) -> Candidate | None:
        """From a point of each scenario's own formulation."""
        whole = self.dispatched
        if whole.ties_only_states and not idle_rows:
            return self._each_alone(starts, stop)
        with np.errstate(all="ignore"):
            costs = (
                _costs(whole.plan(np.concatenate(starts))) if self.tree.case.risk else np.zeros(0)
            )
        solver = self.solver_of(stop)
        solution = solver.polish(whole.joined.point(starts, costs), idle_rows, self.steps)
        found = self.candidate(solution)
        if solution and solution.has_converged and found and not found.is_feasible:
            return self.candidate(solver.at_a_vertex(solution.x)) or found
        return found

    def dispatch_like(self, plan: Plan, stop: Stoppable) -> Candidate | None:
        each = zip(self.dispatched.parts, plan, strict=True)
        return self.dispatch([part.point(operation) for part, operation in each], stop)
