"""SCIP on the direct model."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import highspy
import pyscipopt

from benchmarks.peers.answer import PeerAnswer
from benchmarks.peers.direct import DirectModel
from benchmarks.peers.terms import Engine, Pairs, Term, is_number
from benchmarks.peers.together import Together
from solver.arrays import allowed_spans
from systems import Case


class Scip(Engine):
    def __init__(self, settings: dict[str, Any] | None = None) -> None:
        self.model = pyscipopt.Model()
        self.model.hideOutput()
        self.model.setParams({"limits/gap": 1e-6, **(settings or {})})

    def variable(self, low: float | None, high: float | None) -> Term:
        return self.model.addVar(lb=low, ub=high)

    def binary(self) -> Term:
        return self.model.addVar(vtype="B")

    def require(self, constraint: Any) -> None:
        if constraint is False:
            self.model.addCons(self.variable(0, 0) >= 1)
        elif constraint is not True:
            self.model.addCons(constraint)

    def sin(self, x: Term) -> Term:
        return pyscipopt.sin(x)

    def exp(self, x: Term) -> Term:
        return pyscipopt.exp(x)

    def avoid(self, x: Term, on: Term, low: float, high: float, zones: Pairs) -> None:
        if zones:
            allowed = allowed_spans(low, high, [(start, end) for start, end in zones])
            spans = [(self.binary(), *span) for span in allowed.tolist()]
            self.require(sum(chosen for chosen, _, _ in spans) == on)
            self.require(x >= sum(chosen * start for chosen, start, _ in spans))
            self.require(x <= sum(chosen * end for chosen, _, end in spans))

    def floor_at_zero(self, power: Term, curve: Term, on: Term, least: float, most: float) -> None:
        if least >= 0:
            self.require(power == curve)
            return
        below, makes_power = self.variable(0, -least), self.binary()
        self.require(power - below == curve)
        self.require(power <= max(most, 0) * makes_power)
        self.require(below <= -least * (on - makes_power))

    def paid(self, cost: Term) -> Term:
        # SCIP takes only a linear objective, and bounds many small terms better than their sum.
        if is_number(cost) or cost.degree() <= 1:
            return cost
        paid = self.variable(None, None)
        self.require(paid >= cost)
        return paid

    def _stated(self, case: Case) -> DirectModel | Together:
        return Together(self, case) if case.scenarios else DirectModel(self, case)

    def solve(self, case: Case, seconds: float) -> PeerAnswer:
        """The seconds include building the model."""
        deadline, model = time.perf_counter() + seconds, self.model
        direct = self._stated(case)
        model.setObjective(direct.cost)
        model.setParam("limits/time", max(deadline - time.perf_counter(), 0))
        model.optimize()
        bound = model.getDualbound()
        return PeerAnswer(
            direct.audited(model.getVal) if model.getNSols() else None,
            None if model.isInfinity(abs(bound)) else bound,
            is_proved=model.getStatus() in ("optimal", "gaplimit"),
            is_infeasible=model.getStatus() == "infeasible",
        )


class Highs(Scip):
    """HiGHS on the direct model of a linear case, which SCIP only writes down."""

    def solve(self, case: Case, seconds: float) -> PeerAnswer:
        deadline, model, highs = time.perf_counter() + seconds, self.model, highspy.Highs()
        direct = self._stated(case)
        model.setObjective(direct.cost)
        highs.setOptionValue("output_flag", False)
        with TemporaryDirectory() as folder:
            model.writeProblem(path := str(Path(folder, "direct.mps")), verbose=False)
            highs.readModel(path)
        highs.setOptionValue("mip_rel_gap", 1e-6)
        highs.setOptionValue("time_limit", max(deadline - time.perf_counter(), 0.0))
        highs.run()
        if not highs.getSolution().value_valid:
            return PeerAnswer(None)
        found = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
        solution = model.createSol()
        for variable in model.getVars():
            model.setSolVal(solution, variable, found.get(variable.name, 0.0))
        return PeerAnswer(
            direct.audited(lambda term: model.getSolVal(solution, term)),
            highs.getInfo().mip_dual_bound,
            is_proved=highs.getModelStatus() == highspy.HighsModelStatus.kOptimal,
        )


class FixedHeads(Highs):
    """The usual shortcut for a river. Its bound holds for those heads alone, and proves nothing."""

    has_fixed_heads = True
