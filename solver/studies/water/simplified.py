"""The linear model of a case, as another case: convex, and with only stores linking its stages."""

from typing import Any

import numpy as np

from solver.physics.arrays.curves import Points
from solver.physics.arrays.river import Way
from solver.physics.arrays.system import System
from solver.studies.water.convex import convex_hydro, convex_turbine, convex_unit
from systems.model.case import Case, Losses, Reservoir, Rule, Term
from systems.model.case.stations import wave_of
from systems.model.problems import listed
from systems.model.rules.periods import periods_of
from systems.model.rules.terms import STORED

_RAMPS = "These have no ramp limits"
_DELAYS = "Water from these reaches the next lake at once"
_SHARED_OUT = "These totals are shared out among the stages by their hours"
_CLOCK = "These totals count days of 24 hours, though the clock is changed"
_LEFT_OUT = "These rules are left out, as they count starts, states or changes between intervals"
_LEVELS = "These rules take each level as a straight line in the storage"
_OVERFLOW = "These spill at will, as much as a full lake could, and no lake stays above a crest"
_LOSSES = "Losses are in proportion to the outputs of these, as at half load"
_NO_END = "Nothing is asked or paid for at the end, as the horizon repeats. This bears on"
_TRIPS = "The loss of these lines is not allowed for, as there are too many"
_BOTH_WAYS = "These may take and give power within one interval, which wastes energy"
_MOST_OUTAGES = 400
"""Pairs of a lost line and another."""


class Simplified:
    def __init__(
        self, case: Case, stages: list[range], stage_hours: float, *, repeats: bool
    ) -> None:
        self._given, self._system, self._stages = case, System(case), stages
        self._stage_hours, self._repeats = stage_hours, repeats
        self._is_cut = repeats or len(stages) > 1
        self._notes: dict[str, list[str]] = {}
        self._added: list[Rule] = []
        self.case = self._simplified()

    @property
    def notes(self) -> list[str]:
        return [f"{text}: {listed(names)}." for text, names in self._notes.items()]

    def _note(self, text: str, name: str) -> None:
        self._notes.setdefault(text, []).append(name)

    def _add_rule(self, name: str, terms: list[tuple[str, str]], **fields: Any) -> None:
        """Unlike a limit on a variable, a rule can be passed at a price."""
        made = tuple(Term(of=owner, quantity=quantity) for owner, quantity in terms)
        self._added.append(Rule(name=name, terms=made, **fields))

    def _without_ramps(self, plant: Any) -> Any:
        if not self._is_cut or (plant.ramp_up is None and plant.ramp_down is None):
            return plant
        self._note(_RAMPS, plant.name)
        return plant.model_copy(update=dict.fromkeys(("ramp_up", "ramp_down", "p_initial")))

    def _without_end(self, owner: Any, field: str) -> Any:
        store = getattr(owner, field, None)
        if not (self._repeats and store) or not (
            store.final is not None or store.value or store.value_steps
        ):
            return owner
        self._note(_NO_END, owner.name)
        store = store.model_copy(update={"final": None, "value": 0.0, "value_steps": ()})
        return owner.model_copy(update={field: store})

    def _below_the_crests(self, way: Way, record: Any) -> Any:
        lake, store = self._system.lakes[way.lake], getattr(record, "storage", None)
        curves = [curve for own in lake.ways if (curve := own.spillway.overflow)]
        if not (store and curves):
            return record
        crest = min(float(curve.x[curve.y <= 0].max(initial=store.min)) for curve in curves)
        most = min(max(crest, store.min, store.final or store.min), store.max)
        return record.model_copy(update={"storage": store.model_copy(update={"max": most})})

    def _way(self, way: Way, record: Any) -> Any:
        changes: dict[str, Any] = {"release_min": None}
        if record.release_min is not None:
            name = f"{record.name} minimum release"
            self._add_rule(name, [(record.name, "release")], min=record.release_min)
        if (budget := getattr(record, "water", None)) is not None:
            name, changes["water"] = f"{record.name} water budget", None
            self._add_rule(name, [(record.name, "discharge")], kind="total", min=budget, max=budget)
        if self._is_cut and record.downstream and max(wave_of(record))[0]:
            self._note(_DELAYS, record.name)
            changes |= {"delay": 0.0, "release_before": 0.0}
        if way.spillway.follows_the_level:
            self._note(_OVERFLOW, record.name)
            most = tuple(np.broadcast_to(way.spillway.most, len(self._given.hours)).tolist())
            changes |= {"overflow": (), "gate_capacity": (), "spill_max": most}
        record = self._below_the_crests(way, record.model_copy(update=changes))
        return self._without_end(record, "storage")

    def _by_storage(self, rule: Rule) -> Rule:
        """A limit on one level is one on its storage, exactly."""
        lakes = {lake.name: lake for lake in self._given.reservoirs}
        if not any(term.quantity == "level" for term in rule.terms):
            return rule
        term, *others = rule.terms
        back = None if others else Points.of([pair[::-1] for pair in lakes[term.of].levels])
        if back and len(back.x) > 1 and (rule.kind, term.factor, rule.penalty) == ("each", 1, None):
            limits = {side: _mapped(back, getattr(rule, side)) for side in ("min", "max")}
            return rule.model_copy(
                update={"terms": (Term(of=term.of, quantity="storage"),), **limits}
            )
        self._note(_LEVELS, rule.name)
        lines = [
            _straight(lakes[x.of]) if x.quantity == "level" else (1.0, 0.0) for x in rule.terms
        ]
        pairs = list(zip(rule.terms, lines, strict=True))
        terms = tuple(
            Term(of=x.of, quantity=x.quantity.replace("level", "storage"), factor=x.factor * slope)
            for x, (slope, _) in pairs
        )
        base = sum(x.factor * height for x, (_, height) in pairs) * (rule.kind == "each")
        limits = {x: _mapped(lambda limit: limit - base, getattr(rule, x)) for x in ("min", "max")}
        return rule.model_copy(update={"terms": terms, **limits})

    def _within_stages(self, rule: Rule) -> Rule:
        hours, firsts = self._given.hours, {stage.start for stage in self._stages}
        if rule.kind != "total":
            return rule
        periods = periods_of(hours, None, rule.every, rule.elapsed)
        if periods != periods_of(hours, self._given.times, rule.every, rule.elapsed):
            self._note(_CLOCK, rule.name)
        if firsts <= {period.first for period in periods}:
            return rule
        self._note(_SHARED_OUT, rule.name)
        share = self._stage_hours / (rule.every or sum(hours))
        used = 0 if rule.every else rule.before
        limits = {
            side: _mapped(lambda limit: (limit - (used or 0.0)) * share, getattr(rule, side))
            for side in ("min", "max")
        }
        fresh = {"every": self._stage_hours, "elapsed": 0.0, "before": None}
        return rule.model_copy(update={**limits, **fresh})

    def _rules(self) -> tuple[Rule, ...]:
        for gas, most in self._given.emission_limits.items():
            terms = [(unit.name, gas) for unit in self._given.thermal if gas in unit.emissions]
            self._add_rule(f"{gas} limit", terms, kind="total", max=most)
        rules = []
        for rule in (*self._given.rules, *self._added):
            quantities = {term.quantity for term in rule.terms}
            is_ramp = rule.kind == "change" and self._is_cut and not quantities <= {*STORED}
            if is_ramp or quantities & {"on", "starts"}:
                self._note(_LEFT_OUT, rule.name)
            else:
                rules.append(self._within_stages(self._by_storage(rule)))
        return tuple(rules)

    def _losses(self) -> Losses | None:
        system, losses = self._system, self._given.losses
        if not (losses and system.has_losses):
            return losses
        for name in losses.units:
            self._note(_LOSSES, name)
        usual = np.minimum(system.p_max, system.gross_demand.max() or np.inf) / 2
        shares = (system.b0 + system.b @ usual)[[system.names.index(x) for x in losses.units], 0]
        return losses.model_copy(update={"b": 0 * np.array(losses.b), "b0": tuple(shares.tolist())})

    def _lines(self) -> tuple[Any, ...]:
        lines = self._given.lines
        lost = [line.name for line in lines if line.may_trip]
        if len(lost) * len(lines) <= _MOST_OUTAGES:
            return lines
        for name in lost:
            self._note(_TRIPS, name)
        return tuple(line.model_copy(update={"may_trip": False}) for line in lines)

    def _note_both_ways(self) -> None:
        """A battery gains by that only where power is worth less than nothing."""
        case, system = self._given, self._system
        prices = [system.price, *(x for own in case.scenarios for x in own.price.values())]
        loads = [system.demand, *(own.demand for own in case.scenarios)]
        is_negative = any((np.array(x, dtype=float) < 0).any() for x in prices)
        forced = system.floor[system.generators].sum(axis=0)
        is_forced = any((np.array(x, dtype=float) < forced).any() for x in loads)
        for battery in case.batteries if is_negative or is_forced else ():
            if battery.charge_efficiency * battery.discharge_efficiency < 1:
                self._note(_BOTH_WAYS, battery.name)
        for machine in system.machines:
            if machine.plant.pump and machine.plant.p_max:
                self._note(_BOTH_WAYS, machine.plant.name)

    def _simplified(self) -> Case:
        case, system, note = self._given, self._system, self._note
        most = 2 * float(system.gross_demand.max())
        quantities = {term.quantity for rule in case.rules for term in rule.terms}
        counts_gas = bool(case.emission_limits or quantities & {*case.gases})
        thermal = [convex_unit(x, most, note, has_gas_limit=counts_gas) for x in case.thermal]
        hydro = [convex_hydro(machine, most, note) for machine in system.hydro]
        records = [*map(self._without_ramps, hydro), *case.reservoirs, *case.outlets]
        ways = list(map(self._way, system.ways, records))
        self._note_both_ways()
        if self._repeats and case.cuts:
            note(_NO_END, "the cuts")
        changes: dict[str, Any] = {
            "thermal": tuple(map(self._without_ramps, thermal)),
            "turbines": tuple(self._without_ramps(convex_turbine(x, note)) for x in case.turbines),
            "hydro": tuple(ways[: len(case.hydro)]),
            "reservoirs": tuple(ways[len(case.hydro) : len(case.lakes)]),
            "outlets": tuple(ways[len(case.lakes) :]),
            "batteries": tuple(self._without_end(battery, "energy") for battery in case.batteries),
            "rules": self._rules(),
            "losses": self._losses(),
            "lines": self._lines(),
            "cuts": () if self._repeats else case.cuts,
            "emission_limits": {},
            "times": None,
        }
        return case.model_copy(update=changes)


def _mapped(function: Any, limits: Any) -> Any:
    """One limit, or one an interval, any of which may be None."""
    if isinstance(limits, tuple):
        return tuple(_mapped(function, limit) for limit in limits)
    return None if limits is None else float(function(np.array(limits)))


def _straight(lake: Reservoir) -> tuple[float, float]:
    """The slope and the height of the line through a lake's levels when empty and when full."""
    levels, store = Points.of(lake.levels), lake.storage
    assert levels
    low, high = levels(np.array([store.min, store.max])).tolist()
    slope = (high - low) / (store.max - store.min or 1.0)
    return slope, low - slope * store.min
