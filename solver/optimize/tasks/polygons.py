"""Solves the polygons by HiGHS, dispatches where they landed, and tightens them there."""

import math

from solver.arrays import Array, Range
from solver.optimize.engines.highs import LIGHT, PROVING, Answer, Callbacks, solve_lp, solve_milp
from solver.optimize.engines.milp import Milp
from solver.optimize.findings import Model
from solver.optimize.problem import best_point, bound_of, gaps, offer
from solver.optimize.relaxations.narrowing import narrowed
from solver.optimize.relaxations.polygons import Relaxation
from solver.optimize.scheduler import Turn
from solver.optimize.state import State
from solver.optimize.work import work_done

_LP_ROUNDS = 8
_STRICTEST = 1e-5
_WORK_OF_THE_FIRST_ROUND = 1.5
_SHORT_WORK = 0.5
"""A solve that ends within this has only its last solution dispatched."""
_FEW_WHOLE = 1500
_WORTH_A_PASS = 0.85


class _Rounds:
    def __init__(self, turn: Turn, model: Model, box: Range) -> None:
        self._turn, self._model, self._program = turn, model, model.program
        self.relaxation = Relaxation(model.program, *box)
        self.relaxation.keep_in_order(model.ordered_pairs)
        self._is_fitted = False
        self._strictness, self._share, self._work = 1.0, 0.05, _WORK_OF_THE_FIRST_ROUND

    def gaps(self) -> tuple[float, float]:
        return gaps(self._program, self._turn.state)

    def _raise_bound(self, bound: float) -> None:
        if (found := bound_of(self._program, bound)).value > self._turn.state.bound:
            self._turn.report(found)

    def _tolerance(self) -> float:
        """The error in one piece that is worth removing."""
        still_open, wanted = self.gaps()
        each = max(0.2 * wanted, 0.01 * still_open) / max(1, len(self.relaxation.pieces))
        return each * self._strictness

    def _fit_to_best(self, *, may_cut: bool) -> None:
        if (x := best_point(self._model, self._turn.state)) is not None:
            tolerance = max(self._tolerance(), self.gaps()[0] / 50) if may_cut else math.inf
            self.relaxation.fit_to(x, around=not self._is_fitted, tolerance=tolerance)
            self._is_fitted = True

    def _follow(self, x: Array | None) -> None:
        turn, model = self._turn, self._model
        if x is None or (turn.is_closing and turn.state.best):
            return
        # Where limits meet, the relaxation's corner can be exact where IPOPT only comes near.
        turn.report(model.audit(x))
        if (found := offer(turn, model, x, self.relaxation.idle_rows(x))) and found.is_feasible:
            self.relaxation.fit_to(model.point(found.schedule))

    def linear_rounds(self) -> bool:
        """Cheap rounds with no whole numbers. False if the relaxation has no point at all."""
        before = -math.inf
        for _ in range(_LP_ROUNDS):
            self._fit_to_best(may_cut=False)
            answer = solve_lp(self.relaxation.milp(), self._turn)
            if answer.x is None:
                return not answer.is_infeasible
            self._raise_bound(answer.bound)
            changed = self.relaxation.refine(answer.x, self._tolerance(), may_cut=False)
            if before == -math.inf:
                self._follow(answer.x)
            if (
                self._turn.should_stop()
                or not changed
                or answer.bound - before < 0.1 * self.gaps()[0]
            ):
                break
            before = answer.bound
        return True

    def _callbacks(self, milp: Milp) -> Callbacks:
        """For one long solve, during which the envelopes must stay as they are."""
        turn, costs = self._turn, milp.costs
        handed_in, is_long_after = turn.state.best, work_done() + _SHORT_WORK

        def take(x: Array) -> None:
            best = turn.state.best
            to_beat = best.objective - 1e-7 * abs(best.objective) if best else math.inf
            if work_done() > is_long_after and self._program.natural(float(costs @ x)) < to_beat:
                offer(turn, self._model, x, self.relaxation.idle_rows(x))

        def better_choices() -> Array | None:
            nonlocal handed_in
            if work_done() < is_long_after or not (best := turn.state.best) or best is handed_in:
                return None
            handed_in = best
            return self.relaxation.choices(self._model.point(best.schedule))

        if not self._model.switches.size:
            return Callbacks(self._raise_bound)
        return Callbacks(self._raise_bound, take, better_choices)

    def _solved(self, gap: float) -> Answer:
        milp, x = self.relaxation.milp(), best_point(self._model, self._turn.state)
        is_exact = not self.relaxation.pieces
        return solve_milp(
            milp,
            self._turn,
            gap=gap,
            most_work=math.inf if is_exact else self._work,
            choices=None if x is None else self.relaxation.choices(x),
            callbacks=self._callbacks(milp),
            options=PROVING if is_exact and len(milp.whole_columns) > _FEW_WHOLE else LIGHT,
        )

    def whole_rounds(self, most_work: float = math.inf) -> bool:
        """Until the gap is closed or nothing is left to tighten; or else True, after some work."""
        turn, until = self._turn, work_done() + most_work
        while not turn.should_stop():
            if work_done() > until:
                return True
            self._fit_to_best(may_cut=True)
            best, (still_open, wanted) = turn.state.best, self.gaps()
            gap = max(0.4 * wanted, self._share * still_open if self.relaxation.pieces else 0.0)
            if (answer := self._solved(gap)).is_infeasible:
                break
            self._raise_bound(answer.bound)
            self._follow(answer.x)
            changed = answer.x is not None and self.relaxation.refine(
                answer.x, self._tolerance(), may_cut=True
            )
            if not answer.is_finished:
                if answer.bound == -math.inf and answer.x is None and self._work > turn.remaining:
                    break
                self._work *= 4
            elif not changed and turn.state.best is best:
                if gap > 0.4 * wanted:
                    self._share /= 100
                elif self._strictness > _STRICTEST:
                    # A small error in a tight constraint can be worth far more than its size.
                    self._strictness /= 30
                else:
                    break
        return False


class Polygons:
    def __init__(self, model: Model, *, narrows: bool = False) -> None:
        """If it `narrows`, then ranges are narrowed once the first rounds have left a gap."""
        self._model, self._narrows = model, narrows

    def is_ready(self, _state: State) -> bool:
        return True

    def _narrow(self, turn: Turn, rounds: _Rounds) -> _Rounds:
        """Again and again, while that shrinks the gap."""
        while (best := turn.state.best) and not turn.should_stop():
            before, cutoff = rounds.gaps()[0], self._model.program.scaled(best.objective)
            rounds = _Rounds(turn, self._model, narrowed(rounds.relaxation, cutoff, turn))
            if not rounds.linear_rounds() or rounds.gaps()[0] > _WORTH_A_PASS * before:
                break
        return rounds

    def step(self, turn: Turn) -> None:
        rounds = _Rounds(turn, self._model, self._model.box)
        if not self._model.switches.size and not rounds.linear_rounds():
            return
        if self._narrows:
            if not rounds.whole_rounds(_WORK_OF_THE_FIRST_ROUND):
                return
            rounds = self._narrow(turn, rounds)
        rounds.whole_rounds()
