"""The tasks that only scenarios have. The rest are those that any problem has."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solver.arrays import Mask
from solver.audit.prices import Prices
from solver.audit.verdict import Outcome, passes
from solver.auto.finish.result import NOT_PRICED, QUICK_TO_PRICE
from solver.auto.prices import prices_at
from solver.auto.solve import solve_globally
from solver.method import Limits, Run, SignalOf, Start
from solver.optimize.engines.linear import by_interior_points, by_simplex
from solver.optimize.findings import Bound, Candidate, Relaxed, Report
from solver.optimize.problem import bound_of
from solver.optimize.relaxations.certificate import lagrangian_bound
from solver.optimize.relaxations.planes import PLANE_TOLERANCE, Planes
from solver.optimize.scheduler import Turn
from solver.optimize.state import State, relative_gap
from solver.optimize.tasks.fixing import Fixing
from solver.optimize.tasks.windows import Neighbourhoods
from solver.optimize.work import count_work
from solver.physics.arrays.system import System
from solver.physics.operation import Operation
from solver.scenarios.problem import JointModel, Plan, ScenarioProblem, audited_plan
from solver.scenarios.ties import Tree
from solver.schedules.conversion import operation_of, schedule_of
from systems.model.problems import Problem
from systems.model.scenarios import mean_case

_FIRST_WORK, _MORE_WORK, _GAP_OF_A_GUESS = 0.05, 4.0, 0.02
_ROUNDS_OF_PLANES = 3
_WORK_OF_PRICES, _WORK_OF_PRICES_WITH_TABLES = 2e-5, 2e-4
"""For each variable."""


@dataclass(frozen=True)
class Ending:
    """What is to be said of a plan, or of there being none."""

    plan: Plan
    prices: Prices | None = None
    causes: tuple[Problem, ...] = ()
    shed: float | None = None
    notes: tuple[str, ...] = ()


def solve_alone(
    system: System,
    turn: Turn,
    gap: float,
    work: float,
    start: Start | None = None,
    workers: int = 1,
) -> Outcome:
    """By `auto`, which as a rule has only the worker that this task holds."""
    run = Run(system, 0, max(turn.remaining, 1e-3), SignalOf(turn), start=start)
    outcome = solve_globally(run, Limits(gap, workers, work), with_prices=False)
    count_work(work)
    return outcome


def in_every_scenario(tree: Tree, operation: Operation) -> Plan:
    schedule = schedule_of(operation).model_copy(update={"unserved": {}})
    return tuple(operation_of(system, schedule) for system in tree.systems)


def from_the_mean(problem: ScenarioProblem, turn: Turn) -> None:
    """The choices that are best for the mean of the scenarios, made in them all."""
    tree = problem.tree
    mean = System(mean_case(tree.case), tree.systems[0].weights)
    operation = solve_alone(mean, turn, _GAP_OF_A_GUESS, _FIRST_WORK).operation
    if passes(operation):
        plan = in_every_scenario(tree, operation)
        turn.report(found := audited_plan(tree, plan))
        if not found.is_feasible and (better := problem.dispatch_like(plan, turn)):
            turn.report(better)


def from_earlier(problem: ScenarioProblem, plan: Plan, turn: Turn) -> None:
    if found := problem.dispatch_like(plan, turn):
        turn.report(found)


def smooth_solve(problem: ScenarioProblem, turn: Turn) -> None:
    """Where nothing is discrete, one dispatch gives the plan, and its multipliers a bound."""
    program = problem.dispatched.program
    start = problem.dispatched.point(tuple(part.repair.halfway for part in problem.parts))
    solution = problem.solver_of(turn).polish(start)
    if solution and (found := problem.candidate(solution)):
        turn.report(found)
        if not program.tables:
            box = program.box_low, program.box_high
            bound = lagrangian_bound(program, solution.x, solution.multipliers, *box)
            turn.report(Bound(bound, 1e-7 * program.objective_scale))


def relax_rivers(problem: ScenarioProblem, turn: Turn) -> None:
    """The relaxation of rivers. Side by side they look wide, but their factors stay sparse."""
    model = problem.relaxed
    planes = Planes(model.program, model.box)
    for _ in range(1 if planes.is_exact else _ROUNDS_OF_PLANES):
        answer = by_interior_points(planes.milp)
        answer = by_simplex(planes.milp, turn) if answer.x is None else answer
        if answer.x is None or answer.duals is None:
            return
        turn.report(bound_of(model.program, answer.bound))
        turn.report(Relaxed(model, planes.copy(), answer.x, answer.duals))
        if turn.should_stop() or planes.is_exact or not planes.refine(answer.x, PLANE_TOLERANCE):
            return


class InEveryScenario(Neighbourhoods):
    """A switch that is freed in one scenario alone cannot move, if it is tied to the others'."""

    kinds, first_size = ("disputed", "hours"), 80.0

    def neighbourhood(self, fixing: Fixing, state: State, kind: str) -> tuple[Mask, Mask]:
        due, is_free = super().neighbourhood(fixing, state, kind)
        model = fixing.model
        assert isinstance(model, JointModel)
        if len({len(part.switches) for part in model.parts}) == 1:
            switches = model.switches.reshape(len(model.parts), -1)
            due[switches] = due[switches].any(axis=0)
        return due, is_free | (fixing.planes.interval < 0)


class Apart:
    """Each scenario as a plain case, with more work each time. Their bounds make a bound, their
    choices may make a plan, and one that has no schedule says why."""

    def __init__(
        self, problem: ScenarioProblem, workers: int = 1, *, until_a_plan: bool = False
    ) -> None:
        self._until_a_plan = until_a_plan
        self._problem, self._workers, self._work = problem, workers, _FIRST_WORK
        self._outcomes: dict[int, Outcome] = {}
        self._open = list(range(len(problem.parts)))

    def is_ready(self, state: State) -> bool:
        return bool(self._open) and not (self._until_a_plan and state.best)

    def _solve(self, turn: Turn, n: int) -> Outcome:
        before, start, gap = self._outcomes.get(n), None, turn.state.target_gap / 4
        if before and passes(before.operation):
            bound = before.lower_bound
            start = Start(before.operation, -math.inf if bound is None else bound)
        found = self._outcomes[n] = solve_alone(
            self._problem.tree.systems[n], turn, gap, self._work, start, self._workers
        )
        if found.lower_bound is not None and passes(found.operation):
            left = relative_gap(float(found.operation.objective), found.lower_bound)
            if left is not None and left <= gap:
                self._open.remove(n)
        return found

    def _ending(self, n: int, found: Outcome) -> Ending:
        tree = self._problem.tree
        causes = found.causes or (Problem("It has no schedule, even alone.", ("scenarios", n)),)
        named = (replace(cause, message=f"{tree.names[n]}: {cause.message}") for cause in causes)
        plan = list(in_every_scenario(tree, found.operation))
        for other, outcome in self._outcomes.items():
            plan[other] = outcome.operation
        return Ending(tuple(plan), causes=tuple(named), shed=found.shed)

    def step(self, turn: Turn) -> None:
        problem, tree = self._problem, self._problem.tree
        for n in list(self._open):
            if turn.should_stop() or not self.is_ready(turn.state):
                return
            if (found := self._solve(turn, n)).proved_infeasible:
                turn.report(Report(None, self._ending(n, found)))
                turn.report(Bound(math.inf))
                return
        self._work *= _MORE_WORK
        each = [self._outcomes[n] for n in range(len(tree.systems))]
        if None not in (bounds := [own.lower_bound for own in each]):
            bound = tree.objective(np.array(bounds))
            turn.report(Bound(bound, 1e-7 * len(each) * problem.dispatched.program.objective_scale))
        plan = tuple(own.operation for own in each)
        turn.report(together := audited_plan(tree, plan))
        if not together.is_feasible and (tied := problem.dispatch_like(plan, turn)):
            turn.report(tied)


class Finish:
    def __init__(self, problem: ScenarioProblem) -> None:
        self._problem, program = problem, problem.dispatched.program
        each = _WORK_OF_PRICES_WITH_TABLES if program.tables else _WORK_OF_PRICES
        self.expected_work = each * len(program.lower)

    def is_ready(self, state: State) -> bool:
        return state.best is not None and not state.is_reported

    def _priced(self, turn: Turn, found: Candidate) -> bool:
        whole, prices = self._problem.stated_for_prices(found.schedule), None
        price = partial(prices_at, whole, found.schedule, turn, solution=found.solution)
        if not whole.program.tables or len(whole.program.lower) < QUICK_TO_PRICE:
            prices = price()
        if prices is None and whole.program.tables:
            prices = price(holds_sides=True)
        turn.report(
            Report(found, Ending(found.schedule, prices, notes=() if prices else (NOT_PRICED,)))
        )
        return prices is not None

    def step(self, turn: Turn) -> None:
        problem, whole, best = self._problem, self._problem.dispatched, turn.state.best
        assert best
        turn.report(Report(best, Ending(best.schedule, notes=(NOT_PRICED,))))
        is_dispatched = best.solution or (whole.ties_only_states and not whole.program.tables)
        if (is_dispatched and self._priced(turn, best)) or turn.should_stop():
            return
        solution = problem.solver_of(turn).polish(whole.point(best.schedule), steps=problem.steps)
        if (found := problem.candidate(solution)) and found.is_feasible and found.beats(best):
            turn.report(found)
            self._priced(turn, found)
