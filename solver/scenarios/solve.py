"""One solve of a case with scenarios: from a run, through the scheduler, to an ending."""

import math
from dataclasses import replace

import numpy as np

from solver.auto.finish.result import UNFINISHED
from solver.auto.outages import watching_more
from solver.auto.problem import Repair
from solver.auto.solve import Once, Watcher, failure_notes, reason_for_none, solve_globally
from solver.method import Run, Start
from solver.optimize.findings import Bound, Candidate, Finding
from solver.optimize.scheduler import Job, Role, Scheduler, Turn
from solver.optimize.state import State
from solver.physics.arrays.system import System
from solver.scenarios.plan import plan
from solver.scenarios.problem import Plan, ScenarioProblem, audited_plan
from solver.scenarios.tasks import Earlier, Ending, Finish
from solver.scenarios.ties import Tree


class _Round(Scheduler):
    """It ends as soon as a plan shows that the program lacks the limits of some outages."""

    wider: list[System] | None = None

    def take(self, turn: Turn, finding: Finding) -> None:
        if isinstance(finding, Candidate) and not (
            finding.is_feasible or self.is_closing or self.has_ended
        ):
            each = [(own.system, watching_more(own.system, own.flow)) for own in finding.schedule]
            is_trusted = turn.job.name not in ("mean plan", "apart")
            if is_trusted and any(wider for _, wider in each):
                self.wider = [wider or system for system, wider in each]
                self.end()
        super().take(turn, finding)


def _all_alike(
    tree: Tree, run: Run, limits: tuple[float, int, float]
) -> tuple[Ending, float | None]:
    found = solve_globally(run, *limits)
    causes = tuple(replace(x, message=f"{tree.names[0]}: {x.message}") for x in found.causes)
    plan_ = tuple(replace(found.operation, system=system) for system in tree.systems)
    ending = Ending(plan_, found.prices, causes, found.shed, found.notes)
    return ending, math.inf if found.proved_infeasible else found.lower_bound


def _ending(tree: Tree, state: State, run: Run) -> Ending:
    report, best = state.report, state.best
    if report and report.of is best and (best or state.is_infeasible):
        ending: Ending = report.content
    elif best:
        ending = Ending(best.schedule, notes=(UNFINISHED,))
    else:
        closest = state.closest_miss.schedule if state.closest_miss else None
        guess = closest or tuple(Repair(system).halfway for system in tree.systems)
        ending = Ending(guess, notes=(reason_for_none(run),))
    return replace(ending, notes=(*ending.notes, *failure_notes(state)))


def solve_together(
    tree: Tree,
    run: Run,
    limits: tuple[float, int, float],
    earlier: tuple[Plan, float] | None,
    *,
    with_prices: bool = True,
) -> tuple[Ending, float | None]:
    """And the bound, which is infinite if there is no plan. `limits` are the gap, the workers and
    the work. The run is of the likeliest scenario, which is the one that a watcher is shown."""
    (gap, workers, most_work), shown = limits, int(tree.chances.argmax())
    if not tree.firsts.any():
        run.start = Start(earlier[0][shown], earlier[1]) if earlier else None
        return _all_alike(tree, run, limits)

    def build(turn: Turn) -> None:
        problem = ScenarioProblem(tree)
        finish = Finish(problem)
        job = Job("finish", finish, Role.FINISH, repeats=True, expected_work=finish.expected_work)
        turn.add([job] * with_prices)
        if earlier:
            turn.add([Job("earlier plan", Earlier(problem, earlier[0]), Role.OPENING)])
        turn.add(list(plan(problem, run.rng, workers)))

    state, watcher = State(gap), Watcher(run, lambda schedule: schedule[shown])
    with np.errstate(all="ignore"):
        if earlier:
            state = state.after(audited_plan(tree, earlier[0]))
            state = state.after(Bound(earlier[1], 1e-7 * abs(earlier[1])))
        while True:
            scheduler = _Round(state, run, workers, most_work)
            scheduler.add([Job("model", Once(build), Role.OPENING)])
            state = scheduler.run(watcher)
            if not scheduler.wider or run.should_stop():
                return _ending(tree, state, run), state.bound if state.bounds else None
            tree.systems, most_work = scheduler.wider, scheduler.work_left
            state = replace(state, root=None, relaxed=None)
