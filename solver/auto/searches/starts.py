"""The first schedules: by repair, from an earlier result, by a smooth solve, by merit order."""

import numpy as np

from solver.auto.merit_order import merit_states
from solver.auto.problem import CaseProblem, Repair, audited
from solver.optimize.findings import Bound, Candidate
from solver.optimize.relaxations.certificate import lagrangian_bound, termwise_bound
from solver.optimize.scheduler import Turn
from solver.optimize.state import State
from solver.physics.constraints import infeasibility
from solver.physics.operating import decisions_of, operate
from solver.physics.operation import Operation

_MOST_CANDIDATES, _MOST_DECISIONS = 24, 100_000
_MARGINS = (0.02, 0.08, 0.2, 0.0, 0.5)


def by_repair(repair: Repair, rng: np.random.Generator) -> Candidate:
    """The best of a few random schedules."""
    encoding = repair.encoding
    count = max(1, min(_MOST_CANDIDATES, _MOST_DECISIONS // len(encoding.low)))
    positions = encoding.random(rng, count)
    positions[0] = (encoding.low + encoding.high) / 2
    positions = encoding.repaired(positions)
    operation = encoding.operation(positions)
    ranks = zip(infeasibility(operation)[0], operation.objective, range(count), strict=True)
    return audited(encoding.operation(positions[min(ranks)[2]]))


def best_guess(state: State, repair: Repair) -> Operation:
    """The best schedule, or failing that the closest miss, or the middle of every range."""
    found = state.best or state.closest_miss
    return found.schedule if found else repair.halfway


def dispatch(turn: Turn, problem: CaseProblem, schedule: Operation) -> Candidate | None:
    if found := problem.dispatch(problem.formulation.point(schedule), turn):
        turn.report(found)
    return found


def from_earlier(problem: CaseProblem, schedule: Operation, turn: Turn) -> None:
    dispatch(turn, problem, schedule)


def smooth_solve(problem: CaseProblem, turn: Turn) -> None:
    """A dispatch with the discrete features set aside. On a convex case that is all it takes."""
    model = problem.formulation
    program, start = model.program, model.point(best_guess(turn.state, problem.repair))
    rounding, has_choices = 1e-7 * program.objective_scale, program.has_choices
    turn.report(Bound(termwise_bound(program), rounding))
    if solution := problem.solver_of(turn).solve_plain(start):
        has_choices = program.has_choices_at(solution.x)
        if found := problem.candidate(solution, is_local_optimum=not has_choices):
            turn.report(found)
        for is_tightened in () if program.tables else (False, True):
            if not turn.should_stop():
                box = problem.exact.box if is_tightened else (program.box_low, program.box_high)
                bound = lagrangian_bound(program, solution.x, solution.multipliers, *box)
                turn.report(Bound(bound, rounding))
    if solution and solution.has_converged:
        if has_choices and (found := problem.dispatch(model.settled(solution.x), turn)):
            turn.report(found)
    elif not model.states and (has_choices or program.is_linear):
        dispatch(turn, problem, best_guess(turn.state, problem.repair))


def by_merit_order(problem: CaseProblem, turn: Turn) -> None:
    """Plants on in order of their cost, with more and more capacity to spare."""
    system, halfway = problem.system, problem.repair.halfway
    for margin in _MARGINS:
        if turn.state.best or turn.state.root or turn.should_stop():
            return
        on, middle = merit_states(halfway, margin), decisions_of(halfway)
        middle[system.generators] = np.where(on, np.maximum(middle[system.generators], 0.0), 0.0)
        dispatch(turn, problem, operate(system, middle, halfway.spill, on=on))
