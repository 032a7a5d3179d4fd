"""One stage's program inside HiGHS, solved again from its last basis for each state and draw."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from solver.arrays import Array, Indexes, sums_by
from solver.optimize.engines.milp import MAGNIFIED, ROWS_MAGNIFIED, Milp, run, set_option
from solver.optimize.program import OBJECTIVE
from solver.optimize.stages.certificate import Certificate, Pool, varying
from solver.optimize.stages.chain import NO_GAUGE, Programs
from solver.optimize.stages.future import Future

_OPTIMAL = highspy.HighsModelStatus.kOptimal
_OPTIONS = {"presolve": "off", "simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 1}
_RETRIES: tuple[dict[str, Any], ...] = (
    {},
    {"simplex_scale_strategy": 2},
    {"presolve": "on"},
    {"solver": "ipm"},
)
_FIRST_SOLVES, _VISITS_A_SOLVE = 1.5, 80
_IDLE_CUTS = 8
"""Taking rows out costs the basis, so they go in lots."""


class Step(NamedTuple):
    cost: float
    state: Array
    future_cost: float
    gauges: Array


def _like_after_like(features: Array) -> list[int]:
    """An order in which each draw is near the last, so that its basis nearly fits."""
    sizes = (features**2).sum(axis=1)
    distances = sizes[:, None] + sizes - 2 * features @ features.T
    order = [int(distances.sum(axis=1).argmax())]
    while len(order) < len(features):
        distances[:, order[-1]] = np.inf
        order.append(int(distances[order[-1]].argmin()))
    return order


class Engine:
    def __init__(self, programs: Programs, members: Indexes, future: Future) -> None:
        """`members` are the places among the programs' draws of those that it solves."""
        self._programs, self._future = some, _ = programs, future
        self._states = states = len(future.planes) - 1
        self._width, self._height = some.costs.shape[1], some.row_low.shape[1]
        self._incoming = np.arange(states, dtype=np.int32)
        self._cut_columns = np.append(self._width, states + np.arange(states)).astype(np.int32)
        self._cuts, self._seen = np.zeros(0, dtype=np.intp), 0
        self._highs = self._loaded(int(members[0]))
        self._changes = self._changes_by_draw(members)
        features = [x[members] for x in (some.row_low, some.row_high, some.costs, some.high)]
        spread = np.hstack([np.nan_to_num(x, posinf=0, neginf=0)[:, varying(x)] for x in features])
        self._order = members[_like_after_like(spread - spread[:1])].tolist()
        self._draws, self._visits = some.draws[members], 0
        self._certificate = Certificate(some, members, states)
        self._pool = Pool(len(members), states)

    def _loaded(self, draw: int) -> Any:
        some, milp = self._programs, Milp()
        milp.columns(np.append(some.low[draw], -np.inf), np.append(some.high[draw], np.inf))
        milp.rows(np.append(-np.inf, some.row_low[draw]), np.append(np.inf, some.row_high[draw]))
        milp.add(1 + some.rows, some.columns, some.values)
        milp.add(OBJECTIVE, np.arange(self._width + 1), np.append(some.costs[draw], 1.0))
        if (highs := milp.loaded(relaxed=True)) is None:
            raise ArithmeticError("HiGHS does not take a stage's program")
        for name, value in _OPTIONS.items():
            set_option(highs, name, value)
        return highs

    def _changes_by_draw(self, members: Indexes) -> dict[int, list[tuple[Any, tuple[Any, ...]]]]:
        """The calls that put a draw's own numbers in place."""
        some, highs = self._programs, self._highs
        changes: dict[int, list[tuple[Any, tuple[Any, ...]]]] = {n: [] for n in members.tolist()}
        for change, tables, factor in (
            (highs.changeRowsBounds, (some.row_low, some.row_high), ROWS_MAGNIFIED),
            (highs.changeColsBounds, (some.low, some.high), 1.0),
            (highs.changeColsCost, (some.costs,), MAGNIFIED),
        ):
            at = varying(*(table[members] for table in tables)).astype(np.int32)
            for draw, calls in changes.items() if len(at) else ():
                calls.append((change, (len(at), at, *(x[draw, at] * factor for x in tables))))
        return changes

    def _take_new_cuts(self) -> None:
        if self._seen == self._future.count:
            return
        highs, wanted, self._seen = self._highs, self._future.in_use, self._future.count
        is_wanted, is_held = np.zeros((2, self._seen), dtype=bool)
        is_wanted[wanted] = is_held[self._cuts] = True
        # The floor may be so low that it would upset the rest.
        if (
            len(idle := np.flatnonzero(~is_wanted[self._cuts])) >= _IDLE_CUTS
            or is_held[0] > is_wanted[0]
        ):
            highs.deleteRows(len(idle), self._height + idle)
            self._cuts = np.delete(self._cuts, idle)
        new = wanted[~is_held[wanted]]
        planes, count = self._future.planes[:, new].T * ROWS_MAGNIFIED, len(new)
        entries = np.column_stack([np.full(count, ROWS_MAGNIFIED), -planes[:, 1:]]).ravel()
        starts, columns = np.arange(count) * (1 + self._states), np.tile(self._cut_columns, count)
        highs.addRows(
            count, planes[:, 0], np.full(count, np.inf), len(entries), starts, columns, entries
        )
        self._cuts = np.append(self._cuts, new)

    def _begin(self, state: Array | None) -> None:
        self._take_new_cuts()
        some, states = self._programs, self._states
        limits = (some.low[0, :states], some.high[0, :states]) if state is None else (state, state)
        self._highs.changeColsBounds(states, self._incoming, *limits)

    def _solution(self, draw: int) -> Any:
        highs = self._highs
        for change, numbers in self._changes[draw]:
            change(*numbers)
        run(highs)
        if highs.getModelStatus() == _OPTIMAL:
            return highs.getSolution()
        for options in _RETRIES:
            highs.clearSolver()
            for name, value in options.items():
                set_option(highs, name, value)
            run(highs)
            for name, value in {**_OPTIONS, "solver": "choose"}.items():
                set_option(highs, name, value)
            if highs.getModelStatus() == _OPTIMAL:
                return highs.getSolution()
        raise ArithmeticError(f"HiGHS did not settle a stage: {highs.getModelStatus().name}")

    def step(self, draw: int, state: Array, gauges: int) -> Step:
        some, states = self._programs, self._states
        self._begin(state)
        x = np.array(self._solution(draw).col_value)
        own, out = x[:-1], slice(states, 2 * states)
        cost = float(some.costs[draw] @ own + some.fixed_costs[draw])
        totals = sums_by(some.gauge - NO_GAUGE, some.gauge_factor * own, 1 + gauges)[1:]
        return Step(
            cost, np.clip(own[out], some.low[draw, out], some.high[draw, out]), x[-1], totals
        )

    def planes(self, state: Array | None) -> tuple[Indexes, Array]:
        """Its draws, and for each a plane below its least cost, as high as is known at this state.

        Only a few draws are solved, and more as the visits go on: while the cuts are still rough,
        more passes gain more than exact ones. With no state, all are, and each chooses its state.
        """
        self._begin(state)
        self._visits += 1
        wanted = (
            len(self._order) if state is None else _FIRST_SOLVES + self._visits / _VISITS_A_SOLVE
        )
        stride = max(1, round(len(self._order) / wanted))
        solved = self._order[self._visits % stride :: stride][:: 1 if self._visits % 2 else -1]
        duals = np.array([self._solution(draw).row_dual for draw in solved])
        duals *= ROWS_MAGNIFIED / MAGNIFIED
        shares = np.maximum(duals[:, self._height :], 0.0)
        future = shares / shares.sum(axis=1, keepdims=True) @ self._future.planes[:, self._cuts].T
        heights, slopes = self._certificate.planes(duals[:, : self._height], future)
        if state is None:
            own = np.argsort(solved)
            return self._draws, np.column_stack([heights[own].diagonal(), slopes[own]])
        return self._draws, self._pool.highest(heights, slopes, state)
