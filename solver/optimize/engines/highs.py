"""Solves a mixed-integer linear program by HiGHS."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np

from solver.arrays import Array
from solver.optimize.engines.milp import MAGNIFIED, ROWS_MAGNIFIED, Milp, run, set_option
from solver.optimize.work import Stoppable, count_work, work_done

LIGHT: Mapping[str, object] = {
    # For small programs that are solved many times over, and whose heuristic is the polish.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 1,
    "mip_pool_soft_limit": 1,
}
SEARCHING: Mapping[str, object] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_find_analytic_centre": False,
}
PROVING: Mapping[str, object] = {
    # Cuts pay in one long solve, and other tasks find its schedules.
    **SEARCHING,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_pscost_minreliable": 1,
}
_MOST_UNWATCHED_COLUMNS = 20_000
"""A smaller linear program ends soon, and sooner with no callback at each pivot."""
_WORK_OF_A_SOLVE, _WORK_OF_A_CHECK, _PIVOTS_WITH_CUTS = 4e-4, 1e-3, 4
_Status = highspy.HighsModelStatus
_CUT_SHORT = (_Status.kTimeLimit, _Status.kInterrupt)
DOUBTFUL = (_Status.kInfeasible, _Status.kUnknown, _Status.kNotset, _Status.kSolveError)


@dataclass(frozen=True)
class Answer:
    x: Array | None = None
    objective: float = math.inf
    bound: float = -math.inf
    is_infeasible: bool = False
    is_finished: bool = False
    duals: Array | None = None
    """Of a linear program: what the objective gains as each row's limits rise."""


@dataclass(frozen=True)
class Callbacks:
    """How a long solve and the other tasks tell each other what they have found."""

    on_bound: Callable[[float], None] | None = None
    on_solution: Callable[[Array], None] | None = None
    better_choices: Callable[[], Array | None] | None = None
    """The whole numbers of a better solution from elsewhere, once."""


def duals_of(solution: Any) -> Array:
    duals: Array = np.append(0.0, solution.row_dual) * (ROWS_MAGNIFIED / MAGNIFIED)
    return duals


def count_pivots(highs: Any, pivots: int) -> None:
    count_work(_WORK_OF_A_SOLVE * (1 + highs.getNumNz() / 2000) + pivots * work_of_a_pivot(highs))


def work_of_a_pivot(highs: Any) -> float:
    return 1e-5 + 6e-9 * float(highs.getNumCol() + highs.getNumRow())


def _answer(highs: Any, *, has_whole_numbers: bool) -> Answer:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return Answer(is_infeasible=True, is_finished=True)
    is_finished = status == _Status.kOptimal
    if not (is_finished or (has_whole_numbers and status in _CUT_SHORT)):
        return Answer()
    objective = info.objective_function_value / MAGNIFIED
    bound = info.mip_dual_bound / MAGNIFIED if has_whole_numbers else objective
    bound, solution = bound if math.isfinite(bound) else -math.inf, highs.getSolution()
    if not solution.value_valid or not math.isfinite(objective):
        return Answer(bound=bound)
    duals = None if has_whole_numbers else duals_of(solution)
    return Answer(np.array(solution.col_value), objective, bound, False, is_finished, duals)


def solve_lp(
    milp: Milp, stop: Stoppable, choices: Array | None = None, *, precisely: bool = False
) -> Answer:
    """The program with its whole numbers relaxed, or fixed at `choices`."""
    if (highs := milp.loaded(relaxed=True)) is None:
        return Answer()
    if precisely:
        set_option(highs, "primal_feasibility_tolerance", 1e-9)
    if choices is not None:
        highs.changeColsBounds(len(choices), milp.whole_columns, choices, choices)
    set_option(highs, "time_limit", max(stop.remaining, 1e-3))
    is_large, pivot = milp.width > _MOST_UNWATCHED_COLUMNS, work_of_a_pivot(highs)

    def check(event: Any) -> None:
        count_work(pivot)
        if stop.should_stop():
            event.interrupt()

    if is_large:
        highs.cbSimplexInterrupt += check
    run(highs)
    if highs.getModelStatus() in DOUBTFUL and not (is_large or stop.should_stop()):
        # Presolve can lose a feasible set that is a single point.
        highs.clearSolver()
        set_option(highs, "presolve", "off")
        run(highs)
    count_pivots(highs, 0 if is_large else highs.getInfo().simplex_iteration_count)
    answer = _answer(highs, has_whole_numbers=False)
    return answer if milp.is_well_scaled else replace(answer, bound=-math.inf)


def _listen(
    highs: Any, milp: Milp, stop: Stoppable, callbacks: Callbacks, most_work: float
) -> None:
    work_of_a_check = _WORK_OF_A_CHECK * (1 + highs.getNumNz() / 3000)
    until = work_done() + most_work

    def check(event: Any) -> None:
        if callbacks.on_bound:
            callbacks.on_bound(event.data_out.mip_dual_bound / MAGNIFIED)
        count_work(work_of_a_check)
        if stop.should_stop() or work_done() > until:
            event.interrupt()

    def hand_in(event: Any) -> None:
        choices = callbacks.better_choices() if callbacks.better_choices else None
        if choices is not None and (x := solve_lp(milp, stop, choices).x) is not None:
            event.data_in.setSolution(x)

    highs.cbMipInterrupt += check
    if on_solution := callbacks.on_solution:
        highs.cbMipImprovingSolution += lambda event: on_solution(
            np.array(event.data_out.mip_solution)
        )
    if callbacks.better_choices:
        highs.cbMipUserSolution += hand_in


def solve_milp(
    milp: Milp,
    stop: Stoppable,
    *,
    gap: float,
    most_work: float = math.inf,
    choices: Array | None = None,
    callbacks: Callbacks | None = None,
    may_presolve: bool = False,
    options: Mapping[str, object] = LIGHT,
) -> Answer:
    """`gap` is absolute. It starts from the solution whose whole numbers are `choices`.

    HiGHS's presolve cuts the optimum off in about one in 400 programs that hold envelopes, and
    in some linear ones. A search may use it, but the bound is then withheld.
    """
    if not len(milp.whole_columns):
        return solve_lp(milp, stop)
    if (highs := milp.loaded(relaxed=False)) is None:
        return Answer()
    # Left to complete a start itself, HiGHS would report that smaller problem's bounds as well.
    if choices is not None and (start := solve_lp(milp, stop, choices).x) is not None:
        highs.setSolution(milp.width, np.arange(milp.width), start)
    settings = {
        **options,
        "mip_abs_gap": gap * MAGNIFIED,
        "presolve": "on" if may_presolve else "off",
        "time_limit": max(stop.remaining, 1e-3),
    }
    for name, value in settings.items():
        set_option(highs, name, value)
    proves, callbacks = not may_presolve and milp.is_well_scaled, callbacks or Callbacks()
    _listen(
        highs, milp, stop, callbacks if proves else replace(callbacks, on_bound=None), most_work
    )
    run(highs)
    # Its heuristics pivot for long with no check.
    count_pivots(highs, _PIVOTS_WITH_CUTS * max(highs.getInfo().simplex_iteration_count, 0))
    answer = _answer(highs, has_whole_numbers=True)
    return answer if proves else replace(answer, bound=-math.inf)
