"""The model written directly, as a user of SCIP or of IPOPT would write it."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import casadi
import pyscipopt

import solver
from solver.physics.arrays.curves import allowed_spans
from solver.physics.arrays.river import Hydro
from solver.physics.arrays.system import System
from solver.physics.ranges import cascade_range
from systems import Case
from systems.model.case import Curve, Zones


@dataclass(frozen=True)
class PeerAnswer:
    audited: solver.Result | None
    bound: float | None = None
    is_proved: bool = False


def _curve(curve: Curve, x: Any) -> Any:
    return curve.const + curve.linear * x + (curve.quad * x * x if curve.quad else 0)


class _Direct:
    """Subclasses say how their engine takes a variable, a constraint, a zone and a floor at 0."""

    sin: Callable[[Any], Any]

    def variable(self, low: float | None, high: float | None) -> Any:
        raise NotImplementedError

    def require(self, constraint: Any) -> None:
        raise NotImplementedError

    def avoid(self, x: Any, low: float, high: float, zones: Zones) -> None:
        raise NotImplementedError

    def on_curve(self, power: Any, curve: Any, hydro: Hydro) -> None:
        raise NotImplementedError

    def paid(self, cost: Any) -> Any:
        """What stands for a nonlinear cost in the objective."""
        return cost

    def state(self, case: Case) -> Any:
        """States every constraint, and gives the cost."""
        self.system = system = System(case)
        every = range(len(case.hours))
        self.power = [[self.variable(p.p_min, p.p_max) for _ in every] for p in case.generators]
        self.flow = [[self.variable(p.q_min, p.q_max) for _ in every] for p in case.hydro]
        self.spill = [[self.variable(0, p.spill_max) for _ in every] for p in case.hydro]
        for k in every:
            now = [power[k] for power in self.power]
            loss = sum(
                float(b) * now[i] * now[j]
                for i, line in enumerate(system.b)
                for j, b in enumerate(line)
                if b
            )
            net = sum(float(1 - b0) * p for b0, p in zip(system.b0[:, 0], now, strict=True))
            self.require(net - loss == case.demand[k] + system.b00)
        for hydro in system.hydro:
            self._water(hydro)
        return self._thermal(case)

    def _thermal(self, case: Case) -> Any:
        cost, reserve = 0, [0] * len(case.hours)
        for unit, power in zip(case.thermal, self.power, strict=False):
            for k, (before, p) in enumerate(zip([unit.p_initial, *power], power, strict=False)):
                hours = case.hours[k]
                cost += hours * self.paid(_curve(unit.cost, p))
                if unit.valve:
                    ripple = self.variable(0, abs(unit.valve.amplitude))
                    wave = unit.valve.amplitude * type(self).sin(
                        unit.valve.frequency * (unit.p_min - p)
                    )
                    self.require(ripple >= wave)
                    self.require(ripple >= -wave)
                    cost += hours * ripple
                self.avoid(p, unit.p_min, unit.p_max, unit.zones)
                held = (
                    self.variable(
                        0, min(unit.p_max, (unit.ramp_up or math.inf) * case.reserve_minutes / 60)
                    )
                    if case.reserve
                    else 0
                )
                if case.reserve:
                    self.require(p + held <= unit.p_max)
                    reserve[k] += held
                if before is not None and unit.ramp_up is not None:
                    self.require(p + held - before <= unit.ramp_up * hours)
                if before is not None and unit.ramp_down is not None:
                    self.require(before - p <= unit.ramp_down * hours)
        for held, needed in zip(reserve, case.reserve or (), strict=False):
            self.require(held >= needed)
        return cost

    def _water(self, hydro: Hydro) -> None:
        plant, hours = hydro.plant, self.system.case.hours
        flow, spill, storage = self.flow[hydro.index], self.spill[hydro.index], plant.storage
        gained: list[Any] = (
            hydro.inflow * hours + sum(reach.earlier for reach in hydro.reaches)
        ).tolist()
        for reach in hydro.reaches:
            for source, target, overlap in zip(
                reach.source, reach.target, reach.overlap.tolist(), strict=True
            ):
                gained[target] += overlap * (
                    self.flow[reach.above][source] + self.spill[reach.above][source]
                )
        head: Any = plant.head_initial
        volume: Any = storage and storage.initial
        for k, (p, q) in enumerate(zip(self.power[hydro.row], flow, strict=True)):
            before = volume
            if storage:
                volume = self.variable(storage.min, storage.max)
                self.require(volume == before + gained[k] - hours[k] * (q + spill[k]))
            if plant.discharge:
                factor = plant.k * _curve(plant.head_factor, head) if plant.head_factor else 1
                self.require(q == factor * _curve(plant.discharge, p))
            if plant.area and plant.head_initial and plant.water:
                reach_of_head = (plant.water + float(hydro.inflow @ hours)) / plant.area
                head, last = (
                    self.variable(
                        plant.head_initial - reach_of_head, plant.head_initial + reach_of_head
                    ),
                    head,
                )
                self.require(head == last + (gained[k] - hours[k] * q) / plant.area)
            if c := plant.power:
                v = before if plant.volume_at == "start" else volume
                self.on_curve(
                    p,
                    c.vv * v * v + c.qq * q * q + c.vq * v * q + c.v * v + c.q * q + c.const,
                    hydro,
                )
                self.avoid(q, *hydro.q_limits, plant.discharge_zones)
        if storage and storage.final is not None:
            self.require(volume == storage.final)
        if plant.water is not None:
            self.require(sum(h * q for h, q in zip(hours, flow, strict=True)) == plant.water)

    def audited(self, value: Callable[[Any], float]) -> solver.Result:
        case = self.system.case
        power, flow, spill = (
            [[value(x) for x in line] for line in rows]
            for rows in (self.power, self.flow, self.spill)
        )
        names = [plant.name for plant in case.hydro]
        schedule = {
            "power": {
                p.name: line
                for p, line in zip(case.plants, power, strict=True)
                if not getattr(p, "power", None)
            },
            "discharge": dict(zip(names, flow, strict=True)),
            "spill": dict(zip(names, spill, strict=True)),
        }
        return solver.check(case, schedule)


class Scip(_Direct):
    sin = pyscipopt.sin

    def variable(self, low: float | None, high: float | None) -> Any:
        return self.model.addVar(lb=low, ub=high)

    def require(self, constraint: Any) -> None:
        self.model.addCons(constraint)

    def avoid(self, x: Any, low: float, high: float, zones: Zones) -> None:
        if zones:
            spans = [
                (self.model.addVar(vtype="B"), *span)
                for span in allowed_spans(low, high, zones).tolist()
            ]
            self.require(sum(chosen for chosen, _, _ in spans) == 1)
            self.require(x >= sum(chosen * start for chosen, start, _ in spans))
            self.require(x <= sum(chosen * end for chosen, _, end in spans))

    def on_curve(self, power: Any, curve: Any, hydro: Hydro) -> None:
        least, most = cascade_range(hydro)
        if least >= 0:
            self.require(power == curve)
            return
        below, is_on = self.variable(0, -least), self.model.addVar(vtype="B")
        self.require(power - below == curve)
        self.require(power <= most * is_on)
        self.require(below <= -least * (1 - is_on))

    def paid(self, cost: Any) -> Any:
        # SCIP takes only a linear objective, and bounds many small terms better than their sum.
        paid = self.variable(None, None)
        self.require(paid >= cost)
        return paid

    def solve(self, case: Case, seconds: float) -> PeerAnswer:
        self.model = model = pyscipopt.Model()
        model.hideOutput()
        model.setParams({"limits/time": seconds, "limits/gap": 1e-6})
        model.setObjective(self.state(case))
        model.optimize()
        audited = self.audited(model.getVal) if model.getNSols() else None
        return PeerAnswer(
            audited, model.getDualbound(), model.getStatus() in ("optimal", "gaplimit")
        )


class PlainIpopt(_Direct):
    """One local solve from the middle of the ranges. It cannot leave a plant idle."""

    sin = casadi.sin

    def variable(self, low: float | None, high: float | None) -> Any:
        x = self.problem.variable()
        if low is not None and high is not None:
            self.require(x == low if low == high else self.problem.bounded(low, x, high))
            self.problem.set_initial(x, (low + high) / 2)
        return x

    def require(self, constraint: Any) -> None:
        self.problem.subject_to(constraint)

    def avoid(self, x: Any, low: float, high: float, zones: Zones) -> None:
        for start, end in zones:
            self.require((x - start) * (x - end) >= 0)

    def on_curve(self, power: Any, curve: Any, hydro: Hydro) -> None:
        self.require(power == curve)

    def solve(self, case: Case, seconds: float) -> PeerAnswer:
        self.problem = casadi.Opti()
        self.problem.minimize(self.state(case))
        options = {"print_level": 0, "sb": "yes", "max_wall_time": seconds, "bound_relax_factor": 0}
        self.problem.solver(
            "ipopt", {"print_time": False, "expand": True, "detect_simple_bounds": True}, options
        )
        with suppress(RuntimeError):  # Its last point is audited, converged or not.
            self.problem.solve()
        return PeerAnswer(self.audited(self.problem.debug.value))
