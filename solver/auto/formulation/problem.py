"""The scheduling problem as a program. Each constraint is stated here, once."""

import numpy as np

from solver.auto.engines.program import OBJECTIVE, Program
from solver.auto.formulation.twins import twin_units
from solver.physics.operation import Operation, head_factors, operate, unit_reserves
from solver.physics.ranges import (
    Range,
    cascade_range,
    flow_range,
    head_and_flow_ranges,
    output_range,
    storage_ranges,
)
from solver.physics.system import (
    RESERVE_HOURS,
    Array,
    Hydro,
    Indexes,
    Rate,
    System,
    quadratic,
    quadratic_range,
)
from systems.model.case import Curve

_MOST_SLACK = 1e4
_DUST = 1e-10
"""IPOPT stays this far inside a limit of 0."""
# An elastic program's price for passing each kind of limit, for a typical size of it. A target
# comes cheapest, as that is what a user can most readily change.
_EASE = {"target": 1.0, "demand": 3.0, "storage": 10.0, "plant": 30.0}


class Formulation:
    """The objective is the system's, or else the distance from `nearest_to`.

    With `elastic`, limits may be passed at a price, and the objective is that price alone.
    """

    def __init__(
        self, system: System, *, elastic: bool = False, nearest_to: Operation | None = None
    ) -> None:
        self.system, self.elastic, self.count = system, elastic, len(system.hours)
        self.program = Program(1.0 if elastic or nearest_to else self._objective_scale())
        self._discharge: dict[int, Indexes] = {}
        self._spill: dict[int, Indexes] = {}
        self._volume: dict[int, Indexes] = {}
        self._head: dict[int, tuple[Indexes, Indexes, Indexes]] = {}
        self.water_rows: list[tuple[Hydro, Indexes, float]] = []
        """Rows whose limits rise with a plant's water, and by how much for each unit of it."""
        self._reserve = np.zeros((0, self.count), dtype=np.intp)
        self.cap_rows: dict[str, int] = {}
        self._leeway = _MOST_SLACK if elastic else 0.0
        self._storage_ranges = storage_ranges(system, self._leeway)

        self._outputs()
        self._balance()
        self._ramps()
        self._spinning_reserve()
        self._emission_caps()
        for hydro in system.upstream_first:
            self._flows(hydro)
            self._water_budget(hydro)
            self._storage(hydro)
            self._fixed_head_law(hydro)
            self._variable_head_law(hydro)
            self._cascade_law(hydro)
        if nearest_to:
            self._aim_at(nearest_to)
        elif not elastic:
            self.program.offset = self._add_total(OBJECTIVE, system.objective)
        for twins in twin_units(system):
            self.program.ordered += zip(*self.power[twins].tolist(), strict=True)

    def _aim_at(self, target: Operation) -> None:
        """Outputs count in MW; a flow counts as the same share of its plant's size."""
        program, scale = self.program, self.program.scale
        self._aim, self._pull = self.point(target), np.zeros_like(scale)
        self._pull[self.power] = (scale[self.power] / self.system.power_scale) ** 2
        for hydro in self.system.hydro:
            flows, power = self._release(hydro.index), self.power[hydro.row]
            self._pull[flows if hydro.plant.power else flows[1:]] = self._pull[power]
            self._pull[power] *= not hydro.plant.power
        every = np.arange(len(scale))
        program.add_curve(OBJECTIVE, every, self._pull / scale**2)
        program.add_linear(OBJECTIVE, every, -2 * self._pull * self._aim / scale)

    def distance(self, operation: Operation) -> float:
        return float(self._pull @ (self.point(operation) - self._aim) ** 2)

    def _objective_scale(self) -> float:
        """What moving a typical plant for one interval costs, so that slopes are near 1."""
        system = self.system
        high = np.minimum(system.p_max, system.power_scale)[system.thermal]
        slopes = np.abs(system.objective.slope(np.hstack([high / 2, high])))
        # The lower median, as a unit that stands for load shedding is priced far above the rest.
        typical = np.quantile(slopes, 0.5, method="lower") or slopes.max() or 1.0
        return float(typical * system.power_scale * system.hours.mean())

    def _soften(self, rows: Indexes, kind: str) -> None:
        for sign in (1.0, -1.0) if self.elastic else ():
            scale = float(self.program.row_scale[rows[0]])
            slack = self.program.variables(len(rows), scale, (0, np.inf), (0, _MOST_SLACK * scale))
            self.program.add_linear(rows, slack, sign)
            self.program.add_linear(OBJECTIVE, slack, _EASE[kind] / scale)

    def _limited(
        self, scale: float, limits: tuple[float, float], implied: Range, kind: str
    ) -> Indexes:
        if not self.elastic or not np.isfinite(limits).any():
            return self.program.variables(self.count, scale, limits, implied)
        x = self.program.variables(self.count, scale, implied=implied)
        rows = self.program.rows(self.count, scale, *limits)
        self.program.add_linear(rows, x, 1.0)
        self._soften(rows, kind)
        return x

    def _add_total(self, row: int, rate: Rate) -> float:
        """Adds Σ rate × hours to a row, and gives the constant part."""
        program, hours, power = self.program, self.system.hours, self.power[self.system.thermal]
        program.add_linear(row, power, hours * rate.linear)
        program.add_curve(
            row, power, hours * rate.quad, (hours * rate.ripple, rate.frequency, rate.origin)
        )
        for amplitude, growth in rate.exponentials:
            program.add_exponential(row, power, hours * amplitude, growth)
        return float(rate.const.sum() * hours.sum())

    def _add_quadratic(self, rows: Indexes, x: Indexes, curve: Curve) -> None:
        self.program.add_linear(rows, x, curve.linear)
        self.program.add_curve(rows, x, curve.quad)

    def _outputs(self) -> None:
        system, rows = self.system, []
        low, high = (system.p_min, system.p_max) if self.elastic else output_range(system)
        for row, plant in enumerate(system.case.plants):
            scale = float(np.clip(plant.p_max, 1e-3 * system.power_scale, system.power_scale))
            limits = (plant.p_min, plant.p_max)
            rows.append(self.program.variables(self.count, scale, limits, (low[row], high[row])))
        self.power = np.array(rows)
        for power, unit in zip(self.power, system.case.thermal, strict=False):
            self.program.forbid(power, unit.zones)

    def _balance(self) -> None:
        system, program = self.system, self.program
        self.balance_rows = rows = program.equations(
            self.count, system.power_scale, system.demand + system.b00
        )
        program.add_linear(rows, self.power, 1 - system.b0)
        lossy = np.flatnonzero(system.b.any(axis=0))
        program.add_form(rows, self.power[lossy], -system.b[np.ix_(lossy, lossy)])
        self._soften(rows, "demand")

    def _ramps(self) -> None:
        system, program, hours = self.system, self.program, self.system.hours
        for row, unit in enumerate(system.case.thermal):
            first = int(unit.p_initial is None)
            if (unit.ramp_up is None and unit.ramp_down is None) or first == self.count:
                continue
            start = np.zeros(self.count)
            start[0] = unit.p_initial or 0.0
            low, high = start - system.ramp_down[row] * hours, start + system.ramp_up[row] * hours
            power = self.power[row]
            rows = program.rows(
                self.count - first, program.scale[power[0]], low[first:], high[first:]
            )
            program.add_linear(rows, power[first:], 1.0)
            program.add_linear(rows[1 - first :], power[:-1], -1.0)
            self._soften(rows, "plant")

    def _spinning_reserve(self) -> None:
        system, program = self.system, self.program
        if system.reserve is None or not system.reserve.any():
            return
        held = []
        for row, unit in enumerate(system.case.thermal):
            power, scale = self.power[row], program.scale[self.power[row, 0]]
            most = system.ramp_up[row] * RESERVE_HOURS
            # Where a ramp may be broken, a unit's reserve can be negative.
            least = -unit.p_max if self.elastic else -1e-3 * scale
            reserve = program.variables(
                self.count, scale, (least, most), (least, unit.p_max - unit.p_min)
            )
            ceiling = np.full(self.count, unit.p_max)
            ceiling[0] = np.fmin(unit.p_max, system.p_initial + system.ramp_up * system.hours[0])[
                row, 0
            ]
            below_ceiling = program.rows(self.count, scale, -np.inf, ceiling)
            program.add_linear(below_ceiling, np.array([reserve, power]), 1.0)
            if unit.ramp_up is not None and self.count > 1:
                below_ramp = program.rows(
                    self.count - 1, scale, -np.inf, unit.ramp_up * system.hours[1:]
                )
                program.add_linear(below_ramp, np.array([reserve[1:], power[1:]]), 1.0)
                program.add_linear(below_ramp, power[:-1], -1.0)
            held.append(reserve)
        self._reserve = np.array(held)
        rows = program.rows(self.count, system.power_scale, system.reserve, np.inf)
        program.add_linear(rows, self._reserve, 1.0)
        self._soften(rows, "target")

    def _emission_caps(self) -> None:
        for gas, most in self.system.case.emission_limits.items():
            rate = self.system.rates[gas]
            typical = self.system.total_scale(rate)
            scale = float(np.clip(10 * abs(most) or typical, 1e-6 * typical, typical)) / self.count
            rows = self.program.rows(1, scale, -np.inf, most)
            self.program.row_high[rows] -= self._add_total(int(rows[0]), rate) / scale
            self.cap_rows[gas] = int(rows[0])
            self._soften(rows, "target")

    def _flows(self, hydro: Hydro) -> None:
        plant, program = hydro.plant, self.program
        flow = program.variables(
            self.count,
            hydro.flow_scale,
            hydro.q_limits,
            flow_range(self.system, hydro, self._leeway),
        )
        program.forbid(flow, plant.discharge_zones)
        self._discharge[hydro.index] = flow
        if plant.spill_max:
            self._spill[hydro.index] = program.variables(
                self.count, hydro.flow_scale, (0, plant.spill_max)
            )

    def _release(self, index: int) -> Indexes:
        return np.array(
            [flows[index] for flows in (self._discharge, self._spill) if index in flows]
        )

    def _water_budget(self, hydro: Hydro) -> None:
        if hydro.plant.water is not None:
            rows = self.program.equations(1, self.system.volume_scale(hydro), hydro.plant.water)
            self.program.add_linear(rows, self._discharge[hydro.index], self.system.hours)
            self.water_rows.append((hydro, rows, 1.0))
            self._soften(rows, "target")

    def _storage(self, hydro: Hydro) -> None:
        """The variable is the change from the initial storage, which may dwarf any flow."""
        if not (storage := hydro.plant.storage):
            return
        program, hours, scale = self.program, self.system.hours, self.system.volume_scale(hydro)
        limits = (storage.min - storage.initial, storage.max - storage.initial)
        emptiest, fullest = self._storage_ranges[hydro.index]
        implied = emptiest - storage.initial, fullest - storage.initial
        volume = self._volume[hydro.index] = self._limited(scale, limits, implied, "storage")
        gained = hours * hydro.inflow + sum(reach.earlier for reach in hydro.reaches)
        rows = program.equations(self.count, scale, gained)
        program.add_linear(rows, volume, 1.0)
        program.add_linear(rows[1:], volume[:-1], -1.0)
        program.add_linear(rows, self._release(hydro.index), hours)
        for reach in hydro.reaches:
            program.add_linear(
                rows[reach.target], self._release(reach.above)[:, reach.source], -reach.overlap
            )
        self.water_rows.append((hydro, rows, 1.0))
        if storage.final is not None:
            final = program.equations(1, scale, storage.final - storage.initial)
            program.add_linear(final, volume[-1:], 1.0)
            self._soften(final, "target")

    def _fixed_head_law(self, hydro: Hydro) -> None:
        if hydro.plant.model == "fixed_head" and (curve := hydro.plant.discharge):
            rows = self.program.equations(self.count, hydro.flow_scale, -curve.const)
            self._add_quadratic(rows, self.power[hydro.row], curve)
            self.program.add_linear(rows, self._discharge[hydro.index], -1.0)
            self._soften(rows, "plant")

    def _variable_head_law(self, hydro: Hydro) -> None:
        """q = base × factor, with the head taken as its change from the initial one."""
        plant, program, hours = hydro.plant, self.program, self.system.hours
        if not (plant.discharge and plant.head_factor and plant.area) or plant.head_initial is None:
            return
        start, curve, flow = plant.head_initial, plant.head_factor, self._discharge[hydro.index]
        low, high = head_and_flow_ranges(self.system, hydro, self._leeway)[0]
        head_scale = self.system.volume_scale(hydro) / plant.area
        head = program.variables(self.count, head_scale, implied=(low - start, high - start))
        rises = np.append(0.0, hours[:-1] * hydro.inflow[:-1] / plant.area)
        rows = program.equations(self.count, head_scale, rises)
        program.add_linear(rows, head, 1.0)
        program.add_linear(rows[1:], head[:-1], -1.0)
        program.add_linear(rows[1:], flow[:-1], hours[:-1] / plant.area)
        if plant.water is None:
            # An interval's inflow raises the next one's head; the last raises none.
            self.water_rows.append((hydro, np.append(rows[1:], OBJECTIVE), 1 / plant.area))

        at_start = float(quadratic(curve, np.array(start)))
        factor_scale = abs(plant.k * at_start) or 1.0
        least, most = quadratic_range(curve, low, high)
        factor = program.variables(
            self.count, factor_scale, implied=(plant.k * least, plant.k * most)
        )
        rows = program.equations(self.count, factor_scale / plant.k, -at_start)
        shifted = curve.model_copy(update={"linear": curve.linear + 2 * curve.quad * start})
        self._add_quadratic(rows, head, shifted)
        program.add_linear(rows, factor, -1 / plant.k)

        base_scale = hydro.flow_scale / factor_scale
        bases = quadratic_range(plant.discharge, np.array(plant.p_min), np.array(plant.p_max))
        base = program.variables(self.count, base_scale, implied=bases)
        rows = program.equations(self.count, base_scale, -plant.discharge.const)
        self._add_quadratic(rows, self.power[hydro.row], plant.discharge)
        program.add_linear(rows, base, -1.0)

        rows = program.equations(self.count, hydro.flow_scale, 0.0)
        program.add_form(rows, np.array([base, factor]), np.array([[0, 0.5], [0.5, 0]]))
        program.add_linear(rows, flow, -1.0)
        self._soften(rows, "plant")
        self._head[hydro.index] = head, factor, base

    def _cascade_law(self, hydro: Hydro) -> None:
        plant, program = hydro.plant, self.program
        if not (plant.power and plant.storage):
            return
        curve, start, power = plant.power, plant.storage.initial, self.power[hydro.row]
        volume, flow = self._volume[hydro.index], self._discharge[hydro.index]
        if plant.volume_at == "start":
            volume = np.append(
                program.variables(1, self.system.volume_scale(hydro), (0, 0)), volume[:-1]
            )
        constant = curve.const + start * (curve.v + curve.vv * start)
        rows = program.equations(self.count, program.scale[power[0]], -constant)
        matrix = np.array([[curve.vv, curve.vq / 2], [curve.vq / 2, curve.qq]])
        program.add_form(rows, np.array([volume, flow]), matrix)
        program.add_linear(rows, volume, curve.v + 2 * curve.vv * start)
        program.add_linear(rows, flow, curve.q + curve.vq * start)
        program.add_linear(rows, power, -1.0)
        if plant.p_min == 0 and cascade_range(hydro)[0] < 0:
            program.clipped.update(zip(rows.tolist(), power.tolist(), strict=True))
        self._soften(rows, "plant")

    def operation(self, x: Array) -> Operation:
        system, program = self.system, self.program
        values = np.clip(x, program.lower, program.upper) * program.scale
        values[np.abs(x) < _DUST] = 0.0
        decisions = np.clip(values[self.power], system.p_min, system.p_max)
        spill = np.zeros((len(system.hydro), self.count))
        for hydro in system.hydro:
            if hydro.plant.power:
                decisions[hydro.row] = np.clip(
                    values[self._discharge[hydro.index]], *hydro.q_limits
                )
            if hydro.index in self._spill:
                spill[hydro.index] = np.minimum(
                    values[self._spill[hydro.index]], hydro.plant.spill_max
                )
        with np.errstate(all="ignore"):
            return operate(system, decisions, spill)

    def point(self, operation: Operation) -> Array:
        values = np.zeros_like(self.program.scale)
        values[self.power] = operation.power
        for hydro in self.system.hydro:
            plant, index = hydro.plant, hydro.index
            values[self._discharge[index]] = operation.discharge[index]
            if index in self._spill:
                values[self._spill[index]] = operation.spill[index]
            if plant.storage:
                values[self._volume[index]] = operation.storage[index] - plant.storage.initial
            if index in self._head and plant.discharge:
                head, factor, base = self._head[index]
                values[head] = operation.head(hydro) - (plant.head_initial or 0.0)
                values[factor] = head_factors(self.system, hydro, operation.discharge[index])
                values[base] = quadratic(plant.discharge, operation.power[hydro.row])
        if len(self._reserve):
            held = unit_reserves(self.system, operation.thermal_power, operation.ramp_window[1])
            values[self._reserve] = held
        scaled: Array = np.nan_to_num(values / self.program.scale)
        return scaled
