"""What the uncertainty costs, and what planning for it saves."""

import copy
import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver.audit.verdict import passes
from solver.auto.solve import solve_globally
from solver.method import Limits, Run, Start
from solver.optimize.state import relative_gap
from solver.optimize.work import StopSignal
from solver.physics.arrays.system import System
from solver.physics.operation import Operation
from solver.result import Result
from solver.scenarios.audit import plan_in
from solver.scenarios.problem import Plan, audited_plan
from solver.scenarios.solve import solve_together
from solver.scenarios.tasks import in_every_scenario
from solver.scenarios.ties import Tree
from systems.model.case import Rule
from systems.model.scenarios import mean_case

_FORESIGHT_SHARE, _MEAN_SHARE = 0.45, 0.2
"""Of the time that is left."""
_WORTH_SAYING, _TOO_ROUGH = 1e-4, 0.1


def _untied(tree: Tree, systems: Sequence[System]) -> Tree:
    freed = copy.copy(tree)
    freed.case, freed.decisions = tree.case.model_copy(update={"risk": None}), []
    freed.systems = list(systems)
    return freed


def holding(tree: Tree, plan: Sequence[Operation]) -> Tree:
    """With each scenario's decisions held by rules, as these schedules have them."""
    systems = []
    for n, (system, operation) in enumerate(zip(tree.systems, plan, strict=True)):
        rules: list[Rule] = []
        for tied in tree.decisions:
            values = zip(operation.quantity(tied.term).tolist(), tied.ranks[n], strict=True)
            held = tuple(None if np.isnan(rank) else value for value, rank in values)
            name = f"Decision {len(rules) + 1} of the mean plan"
            rules.append(Rule(name=name, terms=(tied.term,), min=held, max=held))
        case = system.case.model_copy(update={"rules": (*system.case.rules, *rules)})
        systems.append(System(case, system.weights))
    return _untied(tree, systems)


class _Study:
    def __init__(
        self, result: Result, limits: Limits, seconds: float, stop: StopSignal | None
    ) -> None:
        self._result, self._limits, self._stop = result, limits, stop
        self._deadline = time.perf_counter() + seconds
        self.tree, self.notes = Tree(result.case, result.weights), list[str]()

    def _run(self, system: System, share: float, start: Operation | None = None) -> Run:
        """With that share of the time that is left."""
        seconds = max(share * (self._deadline - time.perf_counter()), 1e-3)
        begun = Start(start, -math.inf) if start else None
        return Run(system, self._result.seed or 0, seconds, self._stop, start=begun)

    def _each_alone(self, tree: Tree, share: float, starts: Plan) -> tuple[Plan, float | None]:
        found, left = [], 1.0
        for system, start in zip(tree.systems, starts, strict=True):
            run = self._run(system, share / len(starts) / left, replace(start, system=system))
            found.append(own := solve_globally(run, self._limits, with_prices=False))
            if own.proved_infeasible:
                return starts, math.inf
            left -= share / len(starts)
        bounds = np.array([own.lower_bound for own in found], dtype=float)
        bound = None if np.isnan(bounds).any() else float(tree.chances @ bounds)
        return tuple(own.operation for own in found), bound

    def _expected_cost(self, name: str, tree: Tree, share: float, starts: Plan) -> float | None:
        if tree.shares_a_history:
            run = self._run(tree.systems[int(tree.chances.argmax())], share)
            ending, bound = solve_together(tree, run, self._limits, None, with_prices=False)
            plan = ending.plan
        else:
            plan, bound = self._each_alone(tree, share, starts)
        if bound == math.inf:
            self.notes.append(f"There is no cost {name}: some scenario then has no schedule.")
            return None
        found = audited_plan(tree, plan)
        gap = None if bound is None else relative_gap(found.objective, bound)
        if gap is None or not (found.is_feasible and gap < _TOO_ROUGH):
            self.notes.append(f"There is no cost {name}: time ran out. Raise the time limit.")
            return None
        if gap > _WORTH_SAYING:
            self.notes.append(f"The cost {name} is the best found, within {gap:.2%} of the least.")
        return float(tree.chances @ [own.total(own.system.rates["cost"]) for own in plan])

    def with_foresight(self) -> float | None:
        tree = self.tree
        apart = _untied(tree, tree.systems)
        apart.firsts = np.indices(tree.firsts.shape)[0]
        planned = plan_in(tree, self._result)
        return self._expected_cost("with foresight", apart, _FORESIGHT_SHARE, planned)

    def of_the_mean_plan(self) -> float | None:
        tree = self.tree
        run = self._run(System(mean_case(tree.case), self._result.weights), _MEAN_SHARE)
        if not passes(best := solve_globally(run, self._limits, with_prices=False).operation):
            self.notes.append("No schedule was found for the mean of the scenarios.")
            return None
        held = holding(tree, [best] * len(tree.systems))
        return self._expected_cost(
            "of the plan for the mean", held, 1, in_every_scenario(held, best)
        )


def with_foresight(
    result: Result, limits: Limits, seconds: float, stop: StopSignal | None
) -> Result:
    """It takes up to so many seconds more."""
    study = _Study(result, limits, seconds, stop)
    costs = {"foresight_cost": study.with_foresight(), "mean_plan_cost": study.of_the_mean_plan()}
    return result.model_copy(update={**costs, "notes": (*result.notes, *study.notes)})
