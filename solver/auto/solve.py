"""One solve by `auto`: from a run, through the scheduler, to an outcome."""

import math
from dataclasses import replace

import numpy as np

from solver.audit.causes import first_few
from solver.audit.verdict import Outcome, passes
from solver.auto.diagnosis.remedies import Closest
from solver.auto.finish.result import UNFINISHED, Finish
from solver.auto.outages import outgrown_by
from solver.auto.problem import CaseProblem, Repair, audited
from solver.auto.rounds import failure_notes, in_rounds, reason_for_none
from solver.auto.searches.starts import best_guess, by_repair, from_earlier, smooth_solve
from solver.method import Limits, Run
from solver.optimize.findings import Bound
from solver.optimize.scheduler import Job, Once, Role, Turn
from solver.optimize.state import State
from solver.physics.arrays.system import System
from solver.physics.constraints import arithmetic_causes


class _Solve:
    def __init__(self, run: Run, workers: int, *, with_prices: bool) -> None:
        self._run, self._workers, self.repair = run, workers, Repair(run.system)
        self._with_prices = with_prices

    def first_state(self, gap: float) -> State:
        """Even Stop waits for this: it is quicker than listing every fault of a mere guess."""
        run, state = self._run, State(gap)
        if run.start:
            state = state.after(audited(run.start.operation))
            state = state.after(Bound(run.start.bound, 1e-7 * abs(run.start.bound)))
        return state.after(by_repair(self.repair, run.rng)) if self.repair.applies else state

    def build(self, system: System, turn: Turn) -> None:
        run = self._run
        causes = () if turn.state.best else first_few(arithmetic_causes(run.system))
        if causes:
            turn.add([Job("remedies", Closest(system, self.repair, causes), Role.FINISH)])
            turn.report(Bound(math.inf))
            return
        problem = CaseProblem(system, self.repair)
        finish = Finish(problem, run.seconds + run.remaining)
        job = Job("finish", finish, Role.FINISH, repeats=True, expected_work=finish.expected_work)
        jobs = [job] if self._with_prices else []
        if run.start:
            earlier = Once(from_earlier, problem, run.start.operation)
            jobs.append(Job("earlier schedule", earlier, Role.OPENING))
        # The other tasks' engines are loaded only after this, as a convex case never needs them.
        jobs.append(Job("smooth solve", Once(smooth_solve, problem), Role.OPENING))
        planning = Once(self._plan, problem)
        turn.add([*jobs, Job("plan", planning, Role.OPENING, after=("smooth solve",))])

    def _plan(self, problem: CaseProblem, turn: Turn) -> None:
        from solver.auto.plan import plan

        turn.add(plan(problem, self._run.rng, self._workers))

    def outcome(self, state: State) -> Outcome:
        run, best, notes = self._run, state.best, failure_notes(state)
        bound = state.bound if math.isfinite(state.bound) else None
        if state.final_report:
            outcome: Outcome = state.final_report
        elif best:
            outcome = Outcome(best.schedule, notes=(UNFINISHED,))
        else:
            outcome = self._without_a_schedule(state)
            if passes(outcome.operation):
                # It passes only by the audit's tolerance, and bounds speak of the exact limits.
                below = [b.value for b in state.bounds if b.value <= outcome.operation.objective]
                bound = max(below, default=None)
        if run.start and best and not state.is_settled:
            notes = (*notes, "The solve went on from an earlier schedule.")
        return replace(outcome, lower_bound=bound, notes=(*outcome.notes, *notes))

    def _without_a_schedule(self, state: State) -> Outcome:
        closest = best_guess(state, self.repair)
        if state.is_infeasible:
            return Outcome(closest, proved_infeasible=True)
        if passes(closest):
            return Outcome(closest, notes=(UNFINISHED,))
        return Outcome(closest, notes=(reason_for_none(self._run),))


def solve_globally(run: Run, limits: Limits, *, with_prices: bool = True) -> Outcome:
    solve = _Solve(run, limits.workers, with_prices=with_prices)
    with np.errstate(all="ignore"):
        state = solve.first_state(limits.gap)
        return solve.outcome(in_rounds(run, limits, state, run.system, solve.build, outgrown_by))
