"""Finishes the best schedule, in stages that each leave a result fit to be reported."""

from dataclasses import replace

import numpy as np

from solver.arrays import Array
from solver.audit.prices import PRICE_NOTE, Prices
from solver.audit.verdict import Outcome, passes
from solver.auto.prices import prices_at
from solver.auto.problem import CaseProblem, audited
from solver.formulation.problem import Formulation
from solver.optimize.engines.local import FREE_STEPS, LocalSolver
from solver.optimize.findings import Candidate, Report
from solver.optimize.program import AT_A_LIMIT, OBJECTIVE, Program
from solver.optimize.scheduler import Turn
from solver.optimize.state import State
from solver.optimize.terms import Kind
from solver.optimize.work import Stoppable
from solver.physics.operation import Operation

UNFINISHED = (
    "The solve ended before this schedule could be dispatched exactly and priced. Allow more time."
)
NOT_PRICED = f"{PRICE_NOTE}none could be worked out for this schedule."
_WORK_OF_A_STEP, _WORK_OF_PRICES, _WORK_OF_PRICES_WITH_TABLES = 9e-6, 1e-5, 6e-5
"""For each variable."""
_SHARE_FOR_STEPS, _FEWEST_STEPS = 0.05, 4
"""The first is of the time limit."""
QUICK_TO_PRICE = 5000
"""Variables."""
_DUST, _SAME_COST = 1e-5, 1e-8
_MOST_TURNS, _WORTH_A_TURN = 6, 1e-9


def _may_have_ties(model: Formulation) -> bool:
    """Not where every output has a curved cost of its own."""
    curves = model.program.curves
    curved = curves.variable[curves.row == OBJECTIVE]
    return not {*model.power.ravel().tolist()} <= {*curved.tolist()}


def _turned(program: Program, x: Array) -> Array:
    """On the other side of each corner that it stands on, and that a solve cannot cross."""
    turned = x.copy()
    for crossing in program.crossings:
        is_held = program.kind[crossing.binary] == Kind.WHOLE
        at = crossing.binary[crossing.are_met_at(x, AT_A_LIMIT) & is_held]
        turned[at] = 1 - np.round(x[at])
    return turned


def _without_dust(model: Formulation, schedule: Operation) -> Operation:
    """An interior-point engine leaves traces of spill, which no gate could be set to."""
    scales = np.array([way.flow_scale for way in model.system.ways]).reshape(-1, 1)
    if not ((schedule.spill > 0) & (schedule.spill < _DUST * scales)).any():
        return schedule
    x = model.point(schedule)
    for spill in model.spill.values():
        x[spill] *= x[spill] >= _DUST
    cleared, allowed = model.operation(x), _SAME_COST * abs(schedule.objective)
    is_as_good = passes(cleared) and cleared.objective <= schedule.objective + allowed
    return cleared if is_as_good else schedule


def prices_with_sides_held(model: Formulation, best: Candidate, stop: Stoppable) -> Prices | None:
    """No output may cross a corner of its curve that bends the wrong way."""
    schedule, solution = best.schedule, best.solution
    # Interior points end just beside such corners. A vertex of the same cost stands on them.
    if solution and (vertex := LocalSolver(model.program, stop).at_a_vertex(solution.x)):
        schedule, solution = model.operation(vertex.x), vertex
    return prices_at(model, schedule, stop, solution=solution, holds_sides=True)


class Finish:
    def __init__(self, problem: CaseProblem, time_limit: float) -> None:
        self._problem, program = problem, problem.formulation.program
        size, self._steps = len(program.lower), FREE_STEPS
        if program.tables:
            affordable = _SHARE_FOR_STEPS * time_limit / (_WORK_OF_A_STEP * size)
            self._steps = int(min(affordable, FREE_STEPS))
            self._steps *= self._steps >= _FEWEST_STEPS
        steps = self._steps if program.tables else 1 if program.is_linear else 5
        prices = _WORK_OF_PRICES_WITH_TABLES if program.tables else _WORK_OF_PRICES
        self.expected_work = size * (_WORK_OF_A_STEP * steps + prices)

    def is_ready(self, state: State) -> bool:
        return state.best is not None and not state.is_reported

    def _dispatched(
        self, turn: Turn, model: Formulation, best: Candidate, *, turns: bool
    ) -> Candidate:
        solver = LocalSolver(model.program, turn)
        for _ in range(_MOST_TURNS if turns else 1):
            before, x = best, model.point(best.schedule)
            solution = solver.polish(_turned(model.program, x) if turns else x, steps=self._steps)
            if solution and solution.has_converged:
                found = audited(model.operation(solution.x), solution)
                best = found if found.is_feasible and found.beats(best) else best
            if best.objective > before.objective - _WORTH_A_TURN * abs(before.objective):
                break
        turn.report(best)
        return best

    def step(self, turn: Turn) -> None:
        problem, best = self._problem, turn.state.best
        assert best
        model = problem.formulation_for_prices(best.schedule)
        if not best.is_polished and (self._steps or not best.solution):
            best = self._dispatched(turn, model, best, turns=False)
        prices = prices_at(model, best.schedule, turn, solution=best.solution)
        is_quick = len(model.program.lower) < QUICK_TO_PRICE
        if prices and prices.are_rough and is_quick:
            # The schedule may be an exact optimum, on a corner that the steps took for an error.
            prices = prices_at(model, best.schedule, turn) or prices
        if prices is None and (model.program.tables or (model.program.crossings and not is_quick)):
            # Crossing each corner that gains a little would take many slow dispatches.
            prices = prices_with_sides_held(model, best, turn)
        for turns in (False, True):
            if prices is None and not turn.should_stop():
                best = self._dispatched(turn, model, best, turns=turns)
                prices = prices_at(model, best.schedule, turn, solution=best.solution)
        notes = () if prices else (NOT_PRICED,)
        outcome = Outcome(_without_dust(model, best.schedule), prices=prices, notes=notes)
        turn.report(Report(best, outcome))
        if _may_have_ties(model) and not turn.should_stop():
            from solver.auto.finish.ties import calmest_of_equals

            # Prices are slopes of the least cost, so equal schedules share them.
            calmest = calmest_of_equals(model, best.schedule, turn)
            turn.report(Report(best, replace(outcome, operation=_without_dust(model, calmest))))
