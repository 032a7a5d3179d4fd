"""Of several schedules that cost the same, the one with the least spill, then the least movement.

The multipliers of an optimum say what every other optimum shares with it: a variable or a row that
has a price stays where it is, and so does a variable on a curve that has one. The rest is free.
"""

import numpy as np

from solver.arrays import Array, Mask
from solver.audit.verdict import passes
from solver.formulation.problem import Formulation
from solver.optimize.engines.highs import Answer, solve_lp
from solver.optimize.engines.milp import Milp
from solver.optimize.linearisation import Linearisation, curved_variables, nearest_corners
from solver.optimize.program import AT_A_LIMIT, OBJECTIVE, Program
from solver.optimize.restriction import restricted
from solver.optimize.terms import Kind
from solver.optimize.work import Stoppable
from solver.physics.operation import Operation

_NO_PRICE = 3e-6
"""A scaled multiplier below this is rounding."""
_SAME_COST = 1e-9
_ON_THE_LAW = 1e-9
_MOST_STEPS = 10
MANY_COLUMNS = 2000
_SHRINK = 0.3
"""A step along a curve may be at most this share of the one before."""


def _optimum(milp: Milp, stop: Stoppable) -> Answer:
    """Of the columns that can move. Its multipliers are for the whole program's rows."""
    (low, high), matrix = milp.limits, milp.matrix()
    is_free = low < high
    if not is_free.any():
        return Answer(low, duals=np.zeros(milp.height))
    rows = milp.rows_with(is_free)
    answer = solve_lp(milp.part(is_free, rows, matrix.costs, low), stop, precisely=True)
    if answer.x is None or answer.duals is None:
        return Answer()
    x, duals = low.copy(), np.zeros(milp.height)
    x[is_free], duals[rows] = answer.x, answer.duals[1:]
    return Answer(x, duals=duals)


def _on_the_face(milp: Milp, x: Array, duals: Array) -> Milp:
    """With each column and row that has a price held as the optimum x has it."""
    (low, high), (row_low, row_high) = milp.limits, milp.row_limits
    is_held, binds = np.abs(milp.reduced_costs(duals)) > _NO_PRICE, np.abs(duals) > _NO_PRICE
    low[is_held] = high[is_held] = x[is_held]
    row_low[binds] = row_high[binds] = milp.row_values(x)[binds]
    return milp.within(low, high, (row_low, row_high))


class _Ties:
    def __init__(self, model: Formulation, x: Array, stop: Stoppable) -> None:
        self._model, self._x, self._stop = model, x, stop
        self._is_lazy = model.program.kind == Kind.LAZY

    def _steps_from_best(self, program: Program) -> Milp:
        """No step at all is always allowed, whatever rounding the best schedule has."""
        milp = Milp.of_steps(program, self._x, Linearisation.at(program, self._x))
        (low, high), (row_low, row_high) = milp.limits, milp.row_limits
        low, high = np.minimum(low, 0.0), np.maximum(high, 0.0)
        is_held = program.lower == program.upper
        corners = nearest_corners(program, self._x)
        is_held[program.ripples[0]] = is_held[corners.variable[corners.distance < AT_A_LIMIT]] = (
            True
        )
        low[is_held] = high[is_held] = 0.0
        is_equation = row_low == row_high
        row_low, row_high = np.minimum(row_low, 0.0), np.maximum(row_high, 0.0)
        row_low[is_equation] = row_high[is_equation] = 0.0
        return milp.within(low, high, (row_low, row_high))

    def _multipliers(self, steps: Milp, program: Program) -> Array | None:
        low, high = steps.limits
        if np.count_nonzero(low < high) > MANY_COLUMNS:
            from solver.optimize.engines.piqp import is_narrow, solve_qp

            if is_narrow(steps, program.interval):
                # A little curvature keeps the steps small, and changes no multiplier of an optimum.
                curved = np.flatnonzero(curved_variables(program))
                answer = solve_qp(steps, (curved, curved, np.ones(len(curved))))
                return answer.duals if answer.is_finished else None
        return _optimum(steps, self._stop).duals

    def face(self) -> Program | None:
        """The program whose solutions all cost what the best schedule does."""
        if (left := restricted(self._model.program, self._x, self._is_lazy)) is None:
            return None
        program = left.program.with_idle_rows(self._x)
        steps = self._steps_from_best(program)
        if (duals := self._multipliers(steps, program)) is None:
            return None
        steps = _on_the_face(steps, np.zeros(steps.width), duals)
        is_priced = np.abs(duals) > _NO_PRICE
        is_priced[OBJECTIVE] = True
        is_held = curved_variables(program, is_priced)
        value = Linearisation.at(program, self._x).value
        program.lower, program.upper = (self._x + np.where(is_held, 0, e) for e in steps.limits)
        program.row_low, program.row_high = (value + edge for edge in steps.row_limits)
        return program

    def _aim_at_spill(self, steps: Milp) -> Milp:
        model, costs = self._model, np.zeros(steps.width)
        for spill in model.spill.values():
            costs[spill] = model.system.hours * model.program.scale[spill]
        return steps.aiming_at(costs / (costs.max() or 1.0))

    def _aim_at_movement(self, steps: Milp, x: Array) -> Milp:
        """Each change of output is a rise less a fall, and both are paid for."""
        model, system, (low, high) = self._model, self._model.system, steps.limits
        power = model.power[np.r_[system.generators, system.rows["batteries"]]]
        size = model.program.scale[power] / system.power_scale
        initial = np.full((len(power), 1), np.nan)
        initial[system.generators] = system.p_initial / system.power_scale
        change, moves = np.diff(x[power] * size, prepend=initial), (low < high)[power]
        moves[:, 1:] |= moves[:, :-1].copy()
        plant, k = np.nonzero(moves & np.isfinite(change))
        milp = steps.aiming_at(np.zeros(steps.width))
        rows = milp.rows(-change[plant, k], -change[plant, k])
        milp.add(rows, power[plant, k], size[plant, k])
        milp.add(rows, power[plant, k - 1], -size[plant, k] * (k > 0))
        for sign in (1.0, -1.0):
            amounts = milp.columns(np.zeros(len(rows)), np.inf)
            milp.add(rows, amounts, sign)
            milp.add(OBJECTIVE, amounts, 1.0)
        return milp

    def _step(self, steps: Milp, x: Array) -> Array | None:
        if self._model.spill:
            steps = self._aim_at_spill(steps)
            answer = _optimum(steps, self._stop)
            if answer.x is None or answer.duals is None:
                return None
            steps = _on_the_face(steps, answer.x, answer.duals)
        step = _optimum(self._aim_at_movement(steps, x), self._stop).x
        return None if step is None else step[: len(x)]

    def calmest(self, face: Program, is_held: Mask) -> Array | None:
        """Curves with no price are followed by ever shorter straight steps."""
        x, reach, is_curved = self._x, np.inf, curved_variables(face)
        lower, upper = np.where(is_held, x, face.lower), np.where(is_held, x, face.upper)
        for _ in range(_MOST_STEPS):
            steps = Milp.of_steps(face, x, Linearisation.at(face, x))
            most = np.where(is_curved, reach, np.inf)
            steps = steps.within(np.maximum(lower - x, -most), np.minimum(upper - x, most))
            if self._stop.should_stop() or (step := self._step(steps, x)) is None:
                return None
            x = x + step
            is_across = self._model.program.settled_crossings(x)[1] & (lower < upper)
            if is_across.any():
                # To save spill, a battery has burnt energy, or a turbine has wasted water.
                lower[is_across] = upper[is_across] = self._model.settled(x)[is_across]
            elif Linearisation.at(face, x).violation(face) < _ON_THE_LAW:
                return x
            else:
                reach = _SHRINK * np.abs(step[is_curved]).max(initial=0.0)
        return None

    def cautions(self, face: Program) -> list[Mask]:
        """What to hold, if a bolder try has failed. With the last, one step is exact."""
        every = [
            np.zeros_like(self._is_lazy),
            self._is_lazy,
            self._is_lazy | curved_variables(face),
        ]
        may_move = face.lower < face.upper
        return list({(held & may_move).tobytes(): held for held in every}.values())


def calmest_of_equals(model: Formulation, best: Operation, stop: Stoppable) -> Operation:
    """With the states and the sides of zones held. The best one itself, if no other is calmer."""
    ties = _Ties(model, model.point(best), stop)
    if (face := ties.face()) is None:
        return best
    allowed = best.objective + _SAME_COST * (abs(best.objective) + model.program.objective_scale)
    for is_held in ties.cautions(face):
        if (x := ties.calmest(face, is_held)) is not None:
            calm = model.operation(x)
            if passes(calm) and calm.objective <= allowed:
                return calm
    return best
