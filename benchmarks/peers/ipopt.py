"""One local solve of the direct model, from the middle of the ranges."""

from contextlib import suppress
from typing import Any

import casadi

from benchmarks.peers.answer import PeerAnswer
from benchmarks.peers.direct import DirectModel
from benchmarks.peers.terms import Engine, Pairs, Term
from systems import Case


class PlainIpopt(Engine):
    """For format 1 only. It cannot leave a plant idle."""

    def __init__(self) -> None:
        self.problem = casadi.Opti()

    def variable(self, low: float | None, high: float | None) -> Term:
        x = self.problem.variable()
        if low is not None and high is not None:
            self.require(x == low if low == high else self.problem.bounded(low, x, high))
            self.problem.set_initial(x, (low + high) / 2)
        return x

    def binary(self) -> Term:
        raise ValueError("IPOPT cannot make a discrete choice")

    def require(self, constraint: Any) -> None:
        if not isinstance(constraint, bool):  # The audit finds a false one.
            self.problem.subject_to(constraint)

    def sin(self, x: Term) -> Term:
        return casadi.sin(x)

    def exp(self, x: Term) -> Term:
        return casadi.exp(x)

    def avoid(self, x: Term, on: Term, low: float, high: float, zones: Pairs) -> None:
        for start, end in zones:
            self.require((x - start) * (x - end) >= 0)

    def floor_at_zero(self, power: Term, curve: Term, on: Term, least: float, most: float) -> None:
        self.require(power == curve)

    def solve(self, case: Case, seconds: float) -> PeerAnswer:
        direct = DirectModel(self, case)
        self.problem.minimize(direct.cost)
        options = {"print_level": 0, "sb": "yes", "max_wall_time": seconds, "bound_relax_factor": 0}
        self.problem.solver(
            "ipopt", {"print_time": False, "expand": True, "detect_simple_bounds": True}, options
        )
        with suppress(RuntimeError):  # Its last point is audited, converged or not.
            self.problem.solve()
        return PeerAnswer(direct.audited(self.problem.debug.value))
