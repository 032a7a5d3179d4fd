"""The limits that a stage may pass when it has no schedule, and the price of each."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes
from solver.formulation.statement import Statement
from solver.formulation.stations.concave import planes_of
from solver.keys import BALANCE, LAKE, RULE, Key
from solver.optimize.program import OBJECTIVE
from solver.physics.arrays.curves import OutputCurve
from solver.physics.arrays.river import Hydro, Way
from solver.physics.arrays.system import System
from systems.model.case import Generator, Storage, Term
from systems.model.rules.terms import unit_of

_TARGET, _DEMAND, _WATER = 3.0, 10.0, 30.0
"""Multiples of the most that the case can pay. A target gives way before the lights go out, and
water is made of nothing only where nothing else helps."""
_LEAST_GAP = 1e-3


@dataclass(frozen=True)
class Limit:
    name: str
    price: float
    unit: str
    is_shortage: bool = False


def _energy_of(system: System, way: Way) -> float:
    """The most MWh that a unit of water makes on one way."""
    if way.turbines:
        return max(slope for _, slope, _ in planes_of(system, way))
    for power, flows in _corners(way):
        return float((power[flows > 0] / flows[flows > 0]).max(initial=0.0))
    return 0.0


def _energy_at_stake(system: System, way: Way) -> float:
    """The most MWh that one more unit of water makes on one way, or takes to be pumped up it."""
    each = [_energy_of(system, way)]
    for power, flows in _corners(way):
        each += [step / more for step, more in np.diff([power, flows]).T if more > 0]
    pumps = [machine.plant.pump for machine in way.machines]
    return max(each + [1 / pump.flow.linear for pump in pumps if pump and pump.flow.linear > 0])


def _corners(way: Way) -> Iterator[tuple[Array, Array]]:
    """The outputs and discharges of a hydro plant's curve."""
    for machine in way.machines:
        if isinstance(machine, Hydro) and machine.curve and machine.plant.p_max:
            yield (edges := _edges(machine.curve, machine.plant)), machine.curve(edges)


def _edges(curve: OutputCurve, plant: Generator) -> Array:
    ends = plant.p_min, plant.p_max
    return curve.points.edges(*ends) if curve.points else np.array(ends)


def energies_in_water(system: System, of: Callable[[System, Way], float] = _energy_of) -> Array:
    """By lake: the MWh that a unit makes at best, in its own stations and in those below."""
    energies = np.zeros(len(system.lakes))
    for lake in reversed(system.upstream_first):
        energies[lake.index] = max(
            of(system, way) + (0 if way.downstream is None else energies[way.downstream])
            for way in lake.ways
        )
    return energies


def _dearest_value(store: Storage | None) -> float:
    return max(map(abs, [store.value, *(x for _, x in store.value_steps)])) if store else 0.0


def _amounts_in_a_mwh(system: System, term: Term) -> list[float]:
    """What one more MWh may add to a term that is not of water."""
    if term.quantity in ("power", "flow", "energy"):
        return [1.0]
    unit = system.case.thermal[row := system.index_of(term)[1]]
    if term.quantity != "fuel":
        return [unit.emissions[term.quantity].linear]
    curve = system.fuel_of(row)
    return list(curve.slope(_edges(curve, unit)[:-1]))


def _dearest_energy(system: System) -> float:
    slopes = system.objective.slope(system.p_max[system.thermal] * (1 - 1e-9))
    offers = [product.record.penalty or product.price.max() for product in system.products]
    prices = np.abs(system.price) + system.spread
    return max(np.abs(slopes).max(initial=0.0), prices.max(initial=0.0), *offers, 0.0)


class Prices:
    """What the case can pay at most: for a MWh, and for a unit of each lake's water."""

    def __init__(self, models: Sequence[Statement]) -> None:
        system = models[0].system
        energies = energies_in_water(system, _energy_at_stake)
        ends = np.array([_dearest_value(lake.storage) for lake in system.lakes])
        batteries = system.case.batteries
        at_the_end = [_dearest_value(battery.energy) for battery in batteries]
        if system.cuts:
            most = np.abs(system.cuts.values).max(axis=0)
            ends, at_the_end = ends + most[: len(ends)], [*at_the_end, *most[len(ends) :]]
        self._energy = max(*(_dearest_energy(model.system) for model in models), *at_the_end, 0.0)
        self._energy = max([self._energy, *(ends[energies > 0] / energies[energies > 0])])
        # A rule's penalty has no unit that is known, so it counts by the size of its row.
        self._scaled = max(map(_dearest_penalty, models))
        self._energy = max(self._energy, self._scaled / _power_size(system)) or 1.0
        self._energy /= min([x.charge_efficiency * x.discharge_efficiency for x in batteries] + [1])
        sizes = np.array([system.volume_scale(lake) for lake in system.lakes])
        for lake in system.upstream_first:  # Its water may have to be spilled from above.
            above = system.basin.lakes_above(lake.index)
            energies[lake.index] = energies[[lake.index, *above]].max()
        energies[energies <= 0] = energies.max(initial=0.0) or 1.0
        self._water = self._energy * energies
        self._water = np.maximum(self._water + ends.max(initial=0.0), self._scaled / sizes)
        self._scaled = max([self._energy * _power_size(system), *(self._water * sizes)])

    def _of_rule(self, model: Statement, key: Key, rows: Indexes) -> tuple[Limit, Array]:
        system = model.system
        rule = next(rule for rule in system.user_rules if rule.owner == key.owner)
        unit = unit_of((term.quantity for term in rule.record.terms), "total")
        each, amounts = [], [0.0]
        for term in rule.record.terms:
            kind, index = system.index_of(term)
            if term.quantity in ("discharge", "release", "spill", "storage"):
                lake = system.ways[index].lake if kind == LAKE else system.machine_in(index).lake
                each.append(self._water[lake] / abs(term.factor or 1.0))
            else:
                amounts += [term.factor * x for x in _amounts_in_a_mwh(system, term)]
        # A MWh that moves from one plant to another gains only the difference between them.
        gaps = np.diff(np.unique(amounts))
        if (gaps := gaps[gaps > 1e-9 * gaps.sum()]).size:
            each.append(self._energy / max(gaps.min(), _LEAST_GAP * gaps.sum()))
        is_rate = rule.record.kind == "each" and bool(unit)
        weights = system.hours[model.program.row_interval[rows]] if is_rate else np.ones(len(rows))
        price = max(each, default=self._scaled / model.program.row_scale[rows[0]] / weights.mean())
        return Limit(key.owner.name, _TARGET * float(price), unit or "unit"), weights

    def slacks(self, model: Statement) -> Iterator[tuple[Limit, Indexes, float, Array]]:
        """Each limit, with its rows, the sign of its slack there, and the slack's hours."""
        system, program = model.system, model.program
        for key in program.keys:
            rows, kind, name = program.rows_of(key), program.elastic_kinds.get(key), key.owner.name
            if not len(rows):
                continue
            hours, ones = system.hours[program.row_interval[rows]], np.ones(len(rows))
            price, unit = self._energy, "MWh"
            if key.owner.kind == LAKE:
                price, unit = float(self._water[system.lake_named(key.owner).index]), "{water}"
            if key.quantity in ("water balance", "energy balance"):
                store = "storage" if key.owner.kind == LAKE else "energy"
                yield Limit(f"{name} minimum {store}", _WATER * price, unit), rows, -1.0, ones
                yield Limit(f"{name} maximum {store}", _DEMAND * price, unit), rows, 1.0, ones
            elif key.quantity == BALANCE.quantity:
                where = f" at {name}" if name else ""
                yield Limit(f"demand{where}", _DEMAND * price, unit, True), rows, 1.0, hours
                yield Limit(f"surplus of power{where}", _DEMAND * price, unit), rows, -1.0, hours
            elif kind in ("target", "reserve", "rule", "line"):
                # To relieve a line in a mesh by one MW, many may have to move.
                multiple = _WATER if kind == "line" else _TARGET
                limit = Limit(f"{name} {key.quantity}".strip(), multiple * price, unit)
                weights = ones if kind == "target" else hours
                if key.owner.kind == RULE:
                    limit, weights = self._of_rule(model, key, rows)
                for sign, side in ((1.0, program.row_low), (-1.0, program.row_high)):
                    kept = np.isfinite(side[rows])
                    yield limit, rows[kept], sign, weights[kept]


def _power_size(system: System) -> float:
    return float(system.power_scale * system.hours.mean())


def _dearest_penalty(model: Statement) -> float:
    """For one scaled unit of a rule's overrun."""
    program, terms = model.program, model.program.linear
    is_overrun = np.array([key.quantity == "overrun" for key in program.keys])
    counts = (terms.row == OBJECTIVE) & is_overrun[program.variable_key[terms.variable]]
    return float(terms.coefficients[0, counts].max(initial=0.0)) * program.objective_scale
