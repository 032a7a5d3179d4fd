"""One solve of a case with scenarios: from a run, through the scheduler, to an ending."""

import math
from dataclasses import replace
from operator import itemgetter

import numpy as np

from solver.auto.finish.result import UNFINISHED
from solver.auto.outages import watching_more
from solver.auto.problem import Repair
from solver.auto.rounds import failure_notes, in_rounds, reason_for_none
from solver.auto.solve import solve_globally
from solver.method import Limits, Run, Start
from solver.optimize.findings import Bound, Candidate, Finding
from solver.optimize.scheduler import Job, Once, Role, Turn
from solver.optimize.state import State
from solver.physics.arrays.system import System
from solver.scenarios.plan import plan
from solver.scenarios.problem import Plan, ScenarioProblem, audited_plan
from solver.scenarios.tasks import Ending, Finish, from_earlier
from solver.scenarios.ties import Tree


def _outgrown(_systems: list[System], turn: Turn, finding: Finding) -> list[System] | None:
    """The systems to start again with, if a plan shows that too few outages are watched."""
    is_a_guess = turn.job.name in ("mean plan", "apart")
    if not isinstance(finding, Candidate) or finding.is_feasible or is_a_guess:
        return None
    each = [(own.system, watching_more(own.system, own.flow)) for own in finding.schedule]
    return [wider or system for system, wider in each] if any(x for _, x in each) else None


def _all_alike(tree: Tree, run: Run, limits: Limits) -> tuple[Ending, float | None]:
    found = solve_globally(run, limits)
    causes = tuple(replace(x, message=f"{tree.names[0]}: {x.message}") for x in found.causes)
    plan_ = tuple(replace(found.operation, system=system) for system in tree.systems)
    ending = Ending(plan_, found.prices, causes, found.shed, found.notes)
    return ending, math.inf if found.proved_infeasible else found.lower_bound


def _ending(tree: Tree, state: State, run: Run) -> Ending:
    if state.final_report:
        ending: Ending = state.final_report
    elif best := state.best:
        ending = Ending(best.schedule, notes=(UNFINISHED,))
    else:
        closest = state.closest_miss.schedule if state.closest_miss else None
        guess = closest or tuple(Repair(system).halfway for system in tree.systems)
        ending = Ending(guess, notes=(reason_for_none(run),))
    return replace(ending, notes=(*ending.notes, *failure_notes(state)))


def solve_together(
    tree: Tree,
    run: Run,
    limits: Limits,
    earlier: tuple[Plan, float] | None,
    *,
    with_prices: bool = True,
) -> tuple[Ending, float | None]:
    """And the bound, which is infinite if there is no plan.

    The run is of the likeliest scenario, which is the one that a watcher is shown.
    """
    shown = int(tree.chances.argmax())
    if not tree.firsts.any():
        run.start = Start(earlier[0][shown], earlier[1]) if earlier else None
        return _all_alike(tree, run, limits)

    def build(systems: list[System], turn: Turn) -> None:
        tree.systems = systems
        problem = ScenarioProblem(tree)
        finish = Finish(problem)
        job = Job("finish", finish, Role.FINISH, repeats=True, expected_work=finish.expected_work)
        turn.add([job] * with_prices)
        if earlier:
            turn.add([Job("earlier plan", Once(from_earlier, problem, earlier[0]), Role.OPENING)])
        turn.add(list(plan(problem, run.rng, limits.workers)))

    state = State(limits.gap)
    with np.errstate(all="ignore"):
        if earlier:
            state = state.after(audited_plan(tree, earlier[0]))
            state = state.after(Bound(earlier[1], 1e-7 * abs(earlier[1])))
        state = in_rounds(run, limits, state, tree.systems, build, _outgrown, itemgetter(shown))
        return _ending(tree, state, run), state.bound if state.bounds else None
