"""Proves that the ties admit no plan, and names them.

The ties may be missed, and the sum of the misses is made least. A bound above zero on that sum is
a margin, where an engine's bare word "infeasible" can be a matter of rounding.
"""

import math

import numpy as np

from solver.arrays import Array
from solver.keys import Key
from solver.optimize.engines.highs import solve_milp
from solver.optimize.findings import Bound, Report
from solver.optimize.problem import offer
from solver.optimize.relaxations.polygons import Relaxation
from solver.optimize.scheduler import Turn
from solver.optimize.state import State
from solver.physics.wording import intervals_text
from solver.scenarios.problem import JointModel, ScenarioProblem
from solver.scenarios.tasks import Ending
from systems.model.problems import Problem

_MARGIN, _FIRST_WORK, _MOST_CAUSES = 1e-4, 2.0, 5


def _causes(model: JointModel, misses: Array) -> tuple[Problem, ...]:
    tree, causes = model.joined.tree, []
    decided = {Key(x.decision.quantity, x.owner): n for n, x in enumerate(tree.decisions)}
    for tie, rows in model.joined.ties:
        if (missed := tie.when[misses[rows] > _MARGIN / 100]).size:
            one, other = (tree.names[n] for n in tie.scenarios)
            when = intervals_text(tree.case, np.isin(np.arange(len(tree.case.hours)), missed))
            quantity, name = tie.key.path
            is_decided = tie.key in decided and len({*tree.firsts[tie.scenarios, missed[0]]}) > 1
            what = f"the same {'state' if quantity == 'on' else quantity} of {name}"
            what = f"one rising bid on {name}" if quantity == "bid" else what
            reason = "Drop or shorten that decision" if is_decided else "They differ only later"
            place = ("decisions", decided[tie.key]) if is_decided else ("scenarios",)
            causes.append(
                Problem(f"{one} and {other} cannot keep {what}, {when}. {reason}.", place)
            )
    return tuple(causes[:_MOST_CAUSES])


class _WhileNoPlan:
    def __init__(self, turn: Turn) -> None:
        self._turn = turn

    @property
    def remaining(self) -> float:
        return self._turn.remaining

    def should_stop(self) -> bool:
        return self._turn.state.best is not None or self._turn.should_stop()


class Clashes:
    def __init__(self, problem: ScenarioProblem) -> None:
        self._problem = problem

    def is_ready(self, state: State) -> bool:
        return state.best is None

    def step(self, turn: Turn) -> None:
        model, work, stop = self._problem.exact, _FIRST_WORK, _WhileNoPlan(turn)
        relaxation = Relaxation(model.program, *model.box)
        rows = np.concatenate([own for _, own in model.joined.ties])
        while not stop.should_stop():
            milp = relaxation.milp().copy()
            width, slacks = milp.width, milp.columns(np.zeros(2 * len(rows)), 1e4).reshape(2, -1)
            milp.add(rows, slacks, [[1.0], [-1.0]])
            milp = milp.aiming_at(np.where(np.arange(milp.width) >= width, 1.0, 0.0))
            answer = solve_milp(milp, stop, gap=_MARGIN / 10, most_work=work)
            if answer.x is None:
                if answer.is_finished or work > turn.remaining:
                    return
            elif answer.bound > _MARGIN:
                misses = np.bincount(rows, answer.x[slacks].sum(axis=0)).astype(float)
                closest = model.audit(answer.x).schedule
                turn.report(Report(None, Ending(closest, causes=_causes(model, misses))))
                turn.report(Bound(math.inf))
            else:
                x = answer.x[:width]
                offer(turn, model, x, relaxation.idle_rows(x))
                if not relaxation.refine(x, 1e-9, may_cut=True) and answer.is_finished:
                    return
            work *= 1 if answer.is_finished else 2
