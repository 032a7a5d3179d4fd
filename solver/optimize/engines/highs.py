"""Solves a mixed-integer linear program by HiGHS."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np

from solver.arrays import Array
from solver.optimize.engines.milp import MAGNIFIED, ROWS_MAGNIFIED, Milp, run, set_option
from solver.optimize.work import Stoppable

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
    # Cuts pay in one long solve, and the other thread finds its schedules.
    **SEARCHING,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_pscost_minreliable": 1,
}
_MOST_UNWATCHED_COLUMNS = 60_000
"""A smaller linear program ends soon, and sooner with no callback at each pivot."""
_Status = highspy.HighsModelStatus
DOUBTFUL = (_Status.kInfeasible, _Status.kUnknown, _Status.kNotset, _Status.kSolveError)


@dataclass(frozen=True)
class Answer:
    x: Array | None = None
    objective: float = math.inf
    bound: float = -math.inf
    is_infeasible: bool = False
    is_finished: bool = False
    nodes: int = 0
    duals: Array | None = None
    """Of a linear program: what the objective gains as each row's limits rise."""


def _ignore(_news: Any) -> None:
    pass


@dataclass(frozen=True)
class Liaison:
    """How a long solve and the rest of the work tell each other what they have found."""

    on_bound: Callable[[float], None] = _ignore
    on_solution: Callable[[Array], None] | None = None
    better_choices: Callable[[], Array | None] | None = None
    """The whole numbers of a better solution from elsewhere, once."""


def duals_of(solution: Any) -> Array:
    duals: Array = np.append(0.0, solution.row_dual) * (ROWS_MAGNIFIED / MAGNIFIED)
    return duals


def _run(
    highs: Any, seconds: float, stop: Stoppable, watch: Callable[[Any], None] | None = None
) -> Answer:
    def interrupt(event: Any) -> None:
        if stop.should_stop():
            event.interrupt()

    set_option(highs, "time_limit", max(seconds, 1e-3))
    if watch:
        highs.cbMipInterrupt += interrupt
        highs.cbMipInterrupt += watch
    elif highs.getNumCol() > _MOST_UNWATCHED_COLUMNS:
        highs.cbSimplexInterrupt += interrupt
        highs.cbIpmInterrupt += interrupt
    run(highs)
    is_small = highs.getNumCol() <= _MOST_UNWATCHED_COLUMNS
    if highs.getModelStatus() in DOUBTFUL and is_small and not (watch or stop.should_stop()):
        # Presolve can lose a feasible set that is a single point.
        highs.clearSolver()
        set_option(highs, "presolve", "off")
        run(highs)
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return Answer(is_infeasible=True, is_finished=True)
    is_finished = status == _Status.kOptimal
    if not is_finished and not (
        watch and status in (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
    ):
        return Answer()
    objective = info.objective_function_value / MAGNIFIED
    bound = info.mip_dual_bound / MAGNIFIED if watch else objective
    bound = bound if math.isfinite(bound) else -math.inf
    if not highs.getSolution().value_valid or not math.isfinite(objective):
        return Answer(bound=bound)
    return Answer(
        np.array(highs.getSolution().col_value),
        objective,
        bound,
        False,
        is_finished,
        info.mip_node_count,
        None if watch else duals_of(highs.getSolution()),
    )


def solve_lp(
    milp: Milp,
    seconds: float,
    stop: Stoppable,
    choices: Array | None = None,
    *,
    precisely: bool = False,
) -> Answer:
    """The program with its whole numbers relaxed, or fixed at `choices`."""
    if (highs := milp.loaded(relaxed=True)) is None:
        return Answer()
    if precisely:
        set_option(highs, "primal_feasibility_tolerance", 1e-9)
    if choices is not None:
        highs.changeColsBounds(len(choices), milp.whole_columns, choices, choices)
    answer = _run(highs, seconds, stop)
    return answer if milp.is_well_scaled else replace(answer, bound=-math.inf)


def _listen(highs: Any, milp: Milp, stop: Stoppable, liaison: Liaison) -> None:
    def hand_in(event: Any) -> None:
        choices = liaison.better_choices() if liaison.better_choices else None
        if choices is not None and (x := solve_lp(milp, math.inf, stop, choices).x) is not None:
            event.data_in.setSolution(x)

    if on_solution := liaison.on_solution:
        highs.cbMipImprovingSolution += lambda event: on_solution(
            np.array(event.data_out.mip_solution)
        )
    if liaison.better_choices:
        highs.cbMipUserSolution += hand_in


def solve_milp(
    milp: Milp,
    seconds: float,
    stop: Stoppable,
    *,
    gap: float,
    choices: Array | None = None,
    start: Array | None = None,
    liaison: Liaison | None = None,
    nodes: int | None = None,
    may_presolve: bool = False,
    options: Mapping[str, object] = LIGHT,
) -> Answer:
    """`gap` is absolute. It starts from a solution, or from one's whole numbers, `choices`.

    HiGHS's presolve cuts the optimum off in about one in 400 programs that hold envelopes, and
    in some linear ones. A search may use it, but the bound is then withheld.
    """
    if not len(milp.whole_columns):
        return solve_lp(milp, seconds, stop)
    if (highs := milp.loaded(relaxed=False)) is None:
        return Answer()
    # Left to complete a start itself, HiGHS would report that smaller problem's bounds as well.
    start = start if choices is None else solve_lp(milp, seconds, stop, choices).x
    if start is not None:
        highs.setSolution(milp.width, np.arange(milp.width), start)
    settings = {
        **options,
        "mip_abs_gap": gap * MAGNIFIED,
        "presolve": "on" if may_presolve else "off",
    }
    for name, value in settings.items():
        set_option(highs, name, value)
    if nodes is not None:
        set_option(highs, "mip_max_nodes", nodes)
    liaison = liaison or Liaison()
    _listen(highs, milp, stop, liaison)
    if may_presolve or not milp.is_well_scaled:
        return replace(_run(highs, seconds, stop, _ignore), bound=-math.inf)
    return _run(
        highs,
        seconds,
        stop,
        lambda event: liaison.on_bound(event.data_out.mip_dual_bound / MAGNIFIED),
    )
