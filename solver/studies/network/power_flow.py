"""A network's AC power flow, with generator voltages held and no line or reactive limits."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import casadi as ca
import numpy as np

from solver.arrays import components
from systems.formats import matpower as mp
from systems.formats.matpower import Matrix, Network
from systems.model.problems import InputError

_OPTIONS = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
    "ipopt.print_level": 0,
    "ipopt.sb": "yes",
    "ipopt.option_file_name": "",
    "ipopt.tol": 1e-9,
    "ipopt.bound_relax_factor": 0.0,
    "ipopt.max_iter": 1000,
}
_VOLTAGES = (0.4, 1.6)
"""Wide enough to bind no real flow, but they keep the search from a collapsed one."""


@dataclass(frozen=True)
class Flow:
    """A dispatch with its power flow."""

    outputs: Matrix
    state: Matrix
    loss: float


@dataclass(frozen=True)
class Slopes:
    """The first and second derivatives of the loss in the outputs, in MW."""

    gradient: Matrix
    hessian: Matrix


def _incidence(positions: Any, count: int) -> Any:
    """The sparse matrix that adds each item to its bus."""
    rows = np.asarray(positions).tolist()
    return ca.DM.triplet(rows, list(range(len(rows))), ca.DM.ones(len(rows)), count, len(rows))


def _refuse_islands(network: Network, starts: list[int], ends: list[int]) -> None:
    joined_to = components(np.array(starts, np.intp), np.array(ends, np.intp), len(network.buses))
    if apart := np.flatnonzero(joined_to).tolist():
        first, other = network.buses[[0, min(apart)], mp.BUS_I]
        raise InputError(
            f"{network.path}: no line joins bus {other:.10g} to bus {first:.10g}, and one B matrix "
            "needs one network. Give buses that are cut off the type 4"
        )


def _branch_flows(branches: Matrix, volts: tuple[Any, Any], angle: Any) -> tuple[Any, ...]:
    """Real and reactive power into each branch at its start, and then at its end."""
    series = 1 / (branches[:, mp.BR_R] + 1j * branches[:, mp.BR_X])
    g, b, charging = ca.DM(series.real), ca.DM(series.imag), ca.DM(branches[:, mp.BR_B] / 2)
    start = volts[0] / ca.DM(np.where(branches[:, mp.TAP] == 0, 1, branches[:, mp.TAP]))
    end, angle = volts[1], angle - ca.DM(np.radians(branches[:, mp.SHIFT]))
    cos, sin = start * end * ca.cos(angle), start * end * ca.sin(angle)
    return (
        g * start**2 - g * cos - b * sin,
        -(b + charging) * start**2 - g * sin + b * cos,
        g * end**2 - g * cos + b * sin,
        -(b + charging) * end**2 + g * sin + b * cos,
    )


class PowerFlow:
    """Every load is its own size times `level`. The state is the angles and the free voltages."""

    def __init__(self, network: Network) -> None:
        self.network = network
        buses, generators, branches = network.buses, network.generators, network.branches
        position = {number: n for n, number in enumerate(buses[:, mp.BUS_I])}
        starts, ends, sites = (
            [position[number] for number in numbers]
            for numbers in (branches[:, mp.F_BUS], branches[:, mp.T_BUS], generators[:, mp.GEN_BUS])
        )
        self._refuse_unfit(starts, ends)
        count, setpoints = len(buses), np.ones(len(buses))
        setpoints[sites] = generators[:, mp.VG]
        is_held = np.isin(range(count), sites) & (buses[:, mp.BUS_TYPE] != mp.PQ)
        if not is_held.any():
            raise InputError(f"{network.path}: no generator stands at a bus of type 2 or 3")
        free = np.flatnonzero(~is_held).tolist()
        angles, volts = ca.SX.sym("angle", count - 1), ca.SX.sym("volts", len(free))
        self.outputs, self.level = ca.SX.sym("output", len(sites)), ca.SX.sym("level")
        self.state = ca.vertcat(angles, volts)
        self._sizes = (count - 1, len(free))
        angle = ca.vertcat(0, angles)
        volt = ca.DM(setpoints * is_held) + _incidence(free, count) @ volts
        at_start, at_end, at_site = (_incidence(nodes, count) for nodes in (starts, ends, sites))
        p_start, q_start, p_end, q_end = _branch_flows(
            branches, (at_start.T @ volt, at_end.T @ volt), (at_start - at_end).T @ angle
        )
        per_unit = {n: ca.DM(buses[:, n] / network.base) for n in (mp.PD, mp.QD, mp.GS, mp.BS)}
        made = at_site @ (self.outputs + ca.DM(network.shifts / network.base))
        real = made - self.level * per_unit[mp.PD] - per_unit[mp.GS] * volt**2
        reactive = at_site @ ca.DM(generators[:, mp.QG] / network.base)
        reactive += per_unit[mp.BS] * volt**2 - self.level * per_unit[mp.QD]
        self.mismatch = ca.vertcat(
            real - at_start @ p_start - at_end @ p_end,
            _incidence(free, count).T @ (reactive - at_start @ q_start - at_end @ q_end),
        )
        self._solver, self._bounds = self._dispatcher()

    def _refuse_unfit(self, starts: list[int], ends: list[int]) -> None:
        network = self.network
        if not (network.base > 0 and network.buses[:, mp.PD].sum() > 0 and starts):
            raise InputError(f"{network.path}: losses need a baseMVA, some load and some branches")
        if network.has_dc_lines:
            raise InputError(f"{network.path}: it has DC lines, whose flows a B matrix cannot hold")
        has_impedance = network.branches[:, [mp.BR_R, mp.BR_X]].any(axis=1)
        if not has_impedance.all():
            branch = network.branches[~has_impedance][0]
            raise InputError(
                f"{network.path}: the branch from bus {branch[mp.F_BUS]:.10g} to bus "
                f"{branch[mp.T_BUS]:.10g} has no impedance"
            )
        _refuse_islands(network, starts, ends)

    def _dispatcher(self) -> tuple[Any, dict[str, Any]]:
        """The least-cost outputs whose power flow balances. Points are taken as convex."""
        base, units = self.network.base, self.network.units
        cost, heights, pieces = 0, [], []
        for n, unit in enumerate(units):
            output, curve = base * self.outputs[n], unit.get("cost", {})
            cost += curve.get("linear", 0) * output + curve.get("quad", 0) * output**2
            if len(points := unit.get("cost_points", [])) > 1:
                heights.append(ca.SX.sym("height"))
                cost += base * heights[-1]
                pieces += [
                    heights[-1] - (y0 + (y1 - y0) * (output - x0) / (x1 - x0)) / base
                    for (x0, y0), (x1, y1) in pairwise(points)
                ]
        problem = {
            "x": ca.vertcat(self.outputs, self.state, *heights),
            "p": self.level,
            "f": cost / base,
            "g": ca.vertcat(self.mismatch, *pieces),
        }
        least, most = (np.array([unit[n] for unit in units]) / base for n in ("p_min", "p_max"))
        sizes = (*self._sizes, len(heights))
        share = (self.network.demand / base - least.sum()) / max((most - least).sum(), 1e-9)
        bounds = {
            "x0": [*(least + share * (most - least)), *np.repeat([0, 1, 0], sizes)],
            "lbx": [*least, *np.repeat([-np.inf, _VOLTAGES[0], -np.inf], sizes)],
            "ubx": [*most, *np.repeat([np.inf, _VOLTAGES[1], np.inf], sizes)],
            "lbg": 0,
            "ubg": np.repeat([0, np.inf], (self.mismatch.numel(), len(pieces))),
        }
        return ca.nlpsol("dispatch", "ipopt", problem, _OPTIONS), bounds

    def dispatch(self, level: float) -> Flow | None:
        """The economic dispatch at this share of the load, settled with its own power flow."""
        network, count = self.network, len(self.network.units)
        load = network.load_at(level)
        if load > sum(unit["p_max"] for unit in network.units):
            return None
        solution = self._solver(p=level, **self._bounds)["x"].full().ravel()
        if level == 1 and self._solver.stats()["return_status"] == "Maximum_Iterations_Exceeded":
            raise InputError(
                f"{network.path}: its power flow had not settled after "
                f"{_OPTIONS['ipopt.max_iter']:,} iterations. That need not be a fault in the data"
            )
        if not self._solver.stats()["success"]:
            return None
        outputs = network.base * solution[:count]
        return Flow(outputs, solution[count : count + sum(self._sizes)], outputs.sum() - load)

    def slopes(self, flow: Flow) -> Slopes:
        """About a flow at the full load. As in Kron's formula, all loads follow the outputs."""
        unknowns = ca.vertcat(self.state, self.level)
        weights = ca.SX.sym("weight", self.mismatch.numel())
        derivatives = ca.Function(
            "derivatives",
            [unknowns, weights],
            [
                ca.jacobian(self.mismatch, unknowns),
                ca.jacobian(self.mismatch, self.outputs),
                ca.hessian(ca.dot(weights, self.mismatch), unknowns)[0],
            ],
        )
        point = [*flow.state, 1.0]
        jacobian, by_output, _ = derivatives(point, 0)
        factors = ca.qr_sparse(jacobian, True)
        moves = -ca.qr_solve(ca.densify(by_output), *factors, False)
        last = ca.DM(np.eye(1, len(point), len(point) - 1).ravel())
        curvature = derivatives(point, ca.qr_solve(last, *factors, True))[2]
        # The loss is the outputs' sum less level · load, so its slopes follow from the level's.
        load = self.network.buses[:, mp.PD].sum() / self.network.base
        dense = moves.full()
        hessian = load * dense.T @ (curvature @ moves).full() / self.network.base
        return Slopes(1 - load * dense[-1], hessian)
