"""The smooth problem that is left once the discrete choices are fixed, by IPOPT."""

import threading
from typing import Any

import casadi as ca
import numpy as np

from solver.arrays import Array
from solver.optimize.engines.casadi_plugins import preload
from solver.optimize.engines.derivatives import Products, Stopped, Waves, nlp_functions
from solver.optimize.program import OBJECTIVE, Program, Solution
from solver.optimize.work import Stoppable, count_work

# Neither CasADi's expressions nor MUMPS may be used from two threads at once.
_ENGINE = threading.Lock()
_OPTIONS = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
    "no_nlp_grad": True,
    "ipopt.print_level": 0,
    "ipopt.sb": "yes",
    "ipopt.option_file_name": "",
    "ipopt.bound_relax_factor": 0.0,
    "ipopt.nlp_scaling_method": "none",
    "ipopt.tol": 1e-10,
    "ipopt.constr_viol_tol": 1e-11,
    # Where limits leave no room the multipliers grow vast, and `tol` is measured against them.
    "ipopt.compl_inf_tol": 1e-9,
    "ipopt.acceptable_compl_inf_tol": 1e-8,
    "ipopt.acceptable_tol": 1e-8,
    "ipopt.acceptable_constr_viol_tol": 1e-10,
    "ipopt.acceptable_iter": 4,
    "ipopt.mumps_permuting_scaling": 0,
    "ipopt.mumps_scaling": 0,
}
_FROM_AFAR = {"ipopt.max_iter": 400, "ipopt.mu_strategy": "adaptive"}
_FROM_NEARBY = {
    "ipopt.max_iter": 200,
    "ipopt.mu_init": 1e-5,
    "ipopt.bound_push": 1e-5,
    "ipopt.bound_frac": 1e-5,
    "ipopt.bound_mult_init_method": "mu-based",
}


def sole_use() -> "threading.Lock":
    """The lock to hold while CasADi is used for other work, with IPOPT ready to load."""
    preload("nlpsol_ipopt")
    return _ENGINE


class _Interrupter(ca.Callback):  # type: ignore[misc]
    """Called after each of IPOPT's iterations."""

    def __init__(self, stop: Stoppable) -> None:
        super().__init__()
        self._stop = stop
        self.construct("interrupter", {})

    def get_n_in(self) -> int:
        return int(ca.nlpsol_n_out())

    def get_sparsity_in(self, _index: int) -> Any:
        return ca.Sparsity(0, 0)

    def eval(self, _arguments: Any) -> list[int]:
        return [int(self._stop.should_stop())]


def _products(program: Program) -> Products:
    curves = program.curves
    bent = curves.coefficients[0] != 0
    parts = [
        (
            curves.row[bent],
            curves.variable[bent],
            curves.variable[bent],
            curves.coefficients[0, bent],
        )
    ]
    for form in program.forms:
        i, j = np.nonzero(np.triu(form.matrix))
        factors = np.tile(form.matrix[i, j] * np.where(i == j, 1, 2), len(form.rows))
        first, second = form.variables[:, i].ravel(), form.variables[:, j].ravel()
        parts.append((np.repeat(form.rows, len(i)), first, second, factors))
    return Products(*map(np.concatenate, zip(*parts, strict=True)))


class SmoothProblem:
    """A rippled output is written as a valve point + up − down, with a sine on each of the two.

    So a unit can leave its nearest valve point either way, and the kink becomes two bounds.
    """

    def __init__(self, program: Program, stop: Stoppable) -> None:
        self.program, self._stop = program, stop
        rippled, shapes = program.ripples
        may_move = program.lower[rippled] < program.upper[rippled]
        self._rippled = rippled[may_move]
        self._ripple, self._frequency, self._origin = shapes[:, may_move]
        # IPOPT refuses more equations than variables, even where some equations repeat others.
        equations = np.count_nonzero(program.row_low == program.row_high) + len(program.clipped)
        self._spare = max(0, 1 + int(equations - np.count_nonzero(program.lower < program.upper)))
        entries = len(program.linear.row) + sum(
            f.variables.size * len(f.matrix) for f in program.forms
        )
        self._work_of_an_iteration = 2e-4 + 4e-7 * entries
        self._solvers: dict[bool, Any] = {}
        self._functions: tuple[Any, dict[str, Any]] | None = None

    def _build(self) -> tuple[Any, dict[str, Any]] | None:
        preload("nlpsol_ipopt")
        program, count = self.program, len(self._rippled)
        links = len(program.row_low) + np.arange(count)
        moves = len(program.lower) + np.arange(2 * count)
        width = len(program.lower) + 2 * count + self._spare
        spare = np.arange(width - self._spare, width)
        linear = (
            np.concatenate([program.linear.row, links, links, links, 0 * spare]),
            np.concatenate([program.linear.variable, self._rippled, moves, spare]),
            np.concatenate(
                [
                    program.linear.coefficients[0],
                    np.repeat([1.0, -1.0, 1.0], count),
                    np.ones(self._spare),
                ]
            ),
        )
        terms = program.exponentials
        exponentials = Waves(terms.row, terms.variable, *terms.coefficients)
        sines = Waves(
            np.full_like(moves, OBJECTIVE),
            moves,
            np.tile(self._ripple, 2),
            np.tile(self._frequency, 2),
        )
        shape = (len(program.row_low) + count, width)
        try:
            problem, options = nlp_functions(
                shape, linear, _products(program), exponentials, sines, self._stop
            )
        except Stopped:
            return None
        return problem, {**_OPTIONS, **options, "iteration_callback": _Interrupter(self._stop)}

    def _solve(self, nearby: bool, start: Array, limits: list[Array]) -> Solution | None:
        lower, upper, row_low, row_high = limits
        if (lower > upper).any():
            # The choices that are held leave no point, which CasADi would take for a fault.
            return None
        spare = np.zeros(self._spare)
        with _ENGINE:
            if self._stop.should_stop():
                return None
            self._functions = self._functions or self._build()
            if not self._functions or self._stop.should_stop():
                return None
            if nearby not in self._solvers:
                problem, options = self._functions
                options = {**options, **(_FROM_NEARBY if nearby else _FROM_AFAR)}
                self._solvers[nearby] = ca.nlpsol("smooth", "ipopt", problem, options)
            solver = self._solvers[nearby]
            found = solver(
                x0=np.append(start, spare),
                lbx=np.append(lower, spare),
                ubx=np.append(upper, spare + 1),
                lbg=row_low[1:],
                ubg=row_high[1:],
            )
            has_converged, iterations = (solver.stats()[name] for name in ("success", "iter_count"))
            x, multipliers, objective = (found[name].full().ravel() for name in ("x", "lam_g", "f"))
        count_work((iterations + 5) * self._work_of_an_iteration)
        if not (np.isfinite(x).all() and np.isfinite(multipliers).all()):
            return None
        program = self.program
        multipliers = np.append(1.0, multipliers)[: len(program.row_low)]
        variables, natural = slice(len(program.lower)), program.natural(objective[0])
        return Solution(x[variables], multipliers, natural, has_converged)

    def solve_plain(self, start: Array) -> Solution | None:
        """With no ripples and no zones, and every cascade plant on its curve."""
        program, nothing = self.program, np.zeros(len(self._rippled))
        limits = [
            np.concatenate([program.lower, nothing, nothing]),
            np.concatenate([program.upper, nothing, nothing]),
            np.append(program.row_low, nothing - np.inf),
            np.append(program.row_high, nothing + np.inf),
        ]
        return self._solve(False, np.concatenate([start, nothing, nothing]), limits)

    def polish(self, start: Array, idle_rows: list[int] | None = None) -> Solution | None:
        """With the choices that `start` makes. `idle_rows` are the clipped rows that give 0."""
        program = self.program.with_idle_rows(start, idle_rows)
        lower, upper = program.limits_between_zones(start, program.lower, program.upper)
        start = np.clip(start, lower, upper)
        period, at = np.pi / self._frequency, self._rippled
        valve_point = self._origin + period * np.round((start[at] - self._origin) / period)
        away = start[at] - valve_point
        limits = [
            np.concatenate([lower, 0 * period, 0 * period]),
            np.concatenate([upper, period, period]),
            np.append(program.row_low, valve_point),
            np.append(program.row_high, valve_point),
        ]
        return self._solve(
            True, np.concatenate([start, np.maximum(away, 0), np.maximum(-away, 0)]), limits
        )
