"""Checks across fields. They read a draft and pass over bad cells, so all are found at once."""

import unicodedata
from collections import Counter
from itertools import pairwise, product

from systems.model.case import GROUPS, LISTS, Draft
from systems.model.case.access import dict_at, list_at, number_at, points_at, records_of, value_at
from systems.model.checks.contracts import contract_faults
from systems.model.checks.generators import generator_faults
from systems.model.checks.hydro import hydro_faults
from systems.model.checks.network import network_faults
from systems.model.checks.places import Findings, field_of
from systems.model.checks.rivers import river_faults
from systems.model.checks.scenarios import scenario_faults
from systems.model.checks.stations import station_faults
from systems.model.drafts import namespace_of, plant_names
from systems.model.fields import CURVE_KEYS, NOUNS, key_of, label_of, plant_columns, stores_in
from systems.model.limits import MAX_EXPONENT
from systems.model.links import links_in
from systems.model.problems import InputError, Place, figure, quoted, suggestion, with_article
from systems.model.time_zones import zone_called
from systems.model.water_units import (
    FLOW_EXAMPLES,
    VOLUME_EXAMPLES,
    cubic_metres_an_hour,
    cubic_metres_in,
)

_SCHEDULE_KEYS = ("on", "discharge", "spill", "storage", "head", "energy", "watervalue", "nethead")


def _name_fault(name: str) -> str | None:
    if not name.strip():
        return "is empty"
    if name != name.strip():
        return f"{quoted(name)} begins or ends with a space"
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
        return "holds a line break, a tab or another control character"
    return None


def _something_to_schedule(draft: Draft) -> Findings:
    if not any(draft.get(group) for group in GROUPS):
        yield ("thermal",), "it needs at least one plant"
    if draft.get("demand") == []:
        yield ("demand",), "it needs at least one interval of demand"


def _names(draft: Draft) -> Findings:
    seen: dict[tuple[object, str], str] = {}
    for at, plant in records_of(draft, *LISTS, "scenarios"):
        if not isinstance(name := plant.get("name"), str):
            continue
        group = str(at[0])
        noun, other = NOUNS[group], seen.get((namespace_of(group), name))
        if fault := _name_fault(name):
            yield (*at, "name"), f"name {fault}"
        elif other:
            said = f"another {noun}" if other == group else with_article(NOUNS[other])
            said = "another plant" if {group, other} <= {*GROUPS} else said
            yield (*at, "name"), f"{said} has the same name"
        seen.setdefault((namespace_of(group), name), group)


def _headers(draft: Draft) -> Findings:
    """Records of different kinds may share a name, unless two columns would get one header."""
    if not any(draft.get(group) for group in ("buses", "reserves", "rules")):
        return
    first: dict[str, str] = {}
    for group in LISTS:
        fields = [column.header for column in plant_columns(group) if column.varies]
        for (at, record), field in product(records_of(draft, group), fields):
            other = first.setdefault(key_of(header := f"{record.get('name')} {field}"), group)
            if namespace_of(group) != namespace_of(other):
                clash = f"its column {quoted(header)} would also be {with_article(NOUNS[other])}'s"
                yield (*at, "name"), f"{clash}. Choose another name"
    for at, reserve in records_of(draft, "reserves"):
        if key_of(str(reserve.get("name"))) in _SCHEDULE_KEYS:
            clash = "a plant's column of that name is in the schedule already"
            yield (*at, "name"), f"{clash}. Choose another name"


def _unknown_names(draft: Draft) -> Findings:
    """A name downstream, and the names in terms, have checks of their own."""
    known = {group: set(plant_names(draft, [group])) for group in LISTS}
    for place, target, lists, _ in links_in(draft):
        if place[2] in ("downstream", "terms") or any(target in known[group] for group in lists):
            continue
        noun = " or ".join(NOUNS[group] for group in lists) if len(lists) < 3 else "plant"
        hint = suggestion(target, plant_names(draft, lists))
        yield place[:3], f"{quoted(target)} is not {with_article(noun)} of this case{hint}"
    for group, field in (("reserves", "plants"), ("penstocks", "turbines")):
        for at, record in records_of(draft, group):
            for name, count in Counter(map(str, list_at(record, field))).items():
                if count > 1:
                    yield (*at, field), f"{quoted(name)} is listed twice"


def _lengths(draft: Draft) -> Findings:
    if not isinstance(draft.get("demand"), list):
        return
    count = len(draft["demand"])
    places: list[Place] = [("hours",), ("reserve",), ("times",)]
    for group in LISTS:
        fields = [column.header for column in plant_columns(group) if column.varies]
        places += [(*at, field) for at, _ in records_of(draft, group) for field in fields]
    for place in places:
        values = value_at(draft, place)
        is_unset = values == [] and place[-1] in ("reserve", "inflow") and place[0] != "reservoirs"
        if isinstance(values, list) and len(values) != count and not is_unset:
            yield place, f"{place[-1]} has {len(values)} values, but demand has {count}"


def _crossed_limits(draft: Draft) -> Findings:
    pairs = [
        (("p_min",), ("p_max",), "minimum output {} MW is above maximum output {} MW"),
        (("q_min",), ("q_max",), "minimum discharge (q_min) {} is above maximum (q_max) {}"),
        (("pump", "p_min"), ("pump", "p_max"), "pump p_min {} MW is above pump p_max {} MW"),
    ]
    pairs += [
        ((store, low), (store, high), f"{store} {low} {{}} is above {store} {high} {{}}")
        for store in ("storage", "energy")
        for low, high in (("min", "max"), ("min", "final"), ("final", "max"))
    ]
    for at, plant in records_of(draft, *GROUPS, "reservoirs"):
        for lower, upper, complaint in pairs:
            low, high = number_at(plant, *lower), number_at(plant, *upper)
            if low is not None and high is not None and low > high:
                cell = upper if upper[-1] == "final" else lower
                yield (*at, *cell), complaint.format(figure(low), figure(high))


def _zones(draft: Draft) -> Findings:
    kinds = (("thermal", "zones", "p"), ("hydro", "discharge_zones", "q"))
    for (at, plant), field, letter in [
        (found, zones, letter)
        for group, zones, letter in kinds
        for found in records_of(draft, group, "turbines")
    ]:
        spans = []
        for zone in list_at(plant, field):
            low, high = number_at(zone, 0), number_at(zone, 1)
            if low is None or high is None:
                continue
            if low > high:
                yield (*at, field), f"zone {figure(low)} to {figure(high)} ends below its start"
            spans.append((low, high))
        reach, most = number_at(plant, f"{letter}_min"), number_at(plant, f"{letter}_max")
        if reach is None or most is None or reach > most:
            continue
        for low, high in sorted(spans):
            reach = high if low < reach < high else reach
        if reach > most:
            yield (*at, field), f"{field} cover everything from {letter}_min to {letter}_max"


def _value_steps(draft: Draft) -> Findings:
    for at, owner in records_of(draft, "hydro", "reservoirs", "batteries"):
        for store in ("storage", "energy"):
            steps = points_at(owner, store, "value_steps")
            values = [number_at(owner, store, "value") or 0.0, *(step[1] for step in steps)]
            if any(b[0] <= a[0] for a, b in pairwise(steps)):
                yield (*at, store, "value_steps"), "the amounts of value_steps must rise"
            for before, after in [pair for pair in pairwise(values) if pair[1] > pair[0]][:1]:
                complaint = f"the values must fall, but {figure(after)} follows {figure(before)}"
                yield (*at, store, "value_steps"), f"in value_steps {complaint}"


def _cuts(draft: Draft) -> Findings:
    stores = set(stores_in(draft))
    reported = set(stores)
    for at, cut in records_of(draft, "cuts"):
        for name in (name for name in dict_at(cut, "values") if name not in reported):
            reported.add(name)
            complaint = "is not a reservoir, a hydro plant with a storage or a battery"
            yield (*at, "values", name), f"{quoted(name)} {complaint}{suggestion(name, stores)}"


def _gases(draft: Draft) -> Findings:
    emitted = set()
    spellings: dict[str, str] = {}
    for at, unit in records_of(draft, "thermal"):
        for gas, curve in dict_at(unit, "emissions").items():
            emitted.add(gas)
            place = (*at, "emissions", gas)
            if fault := _name_fault(gas):
                yield place, f"a gas's name {fault}"
            elif key_of(gas) in CURVE_KEYS:
                yield place, f"a gas cannot be named {quoted(gas)}"
            elif (first := spellings.setdefault(key_of(gas), gas)) != gas:
                yield place, f"the gas {quoted(gas)} is spelt {quoted(first)} elsewhere"
            exponent = (number_at(curve, "exp_rate") or 0) * (number_at(unit, "p_max") or 0)
            if exponent > MAX_EXPONENT:
                complaint = f"{gas} exp_rate makes e^{figure(exponent)} at the maximum output"
                yield (*place, "exp_rate"), f"{complaint}; is it per unit, not per MW?"
    for gas in dict_at(draft, "emission_limits"):
        if gas not in emitted:
            complaint = f"{quoted(gas)} has an emission limit, but no unit emits it"
            yield ("emission_limits", gas), complaint + suggestion(gas, emitted)


def _flow_unit(draft: Draft) -> Findings:
    flow, volume = draft.get("flow_unit"), label_of(draft, "water_unit")
    if not isinstance(flow, str):
        return
    if cubic_metres_an_hour(flow) is None:
        known = " or ".join(FLOW_EXAMPLES)
        yield ("flow_unit",), f"flow_unit {quoted(flow)} is not a known flow, such as {known}"
    elif cubic_metres_in(volume) is None:
        complaint = f"flows cannot be shown in {flow}, as water_unit {quoted(volume)} is not"
        yield ("flow_unit",), f"{complaint} a known volume: {', '.join(VOLUME_EXAMPLES)}"


def _losses(draft: Draft) -> Findings:
    units = value_at(draft, ("losses", "units"))
    if not isinstance(units, list):
        return
    names = set(plant_names(draft))
    for index, unit in enumerate(units):
        place = ("losses", "units", index)
        if isinstance(unit, str) and unit not in names:
            yield place, f"{quoted(unit)} is not a plant of this case{suggestion(unit, names)}"
        elif unit in units[:index]:
            yield place, f"{quoted(unit)} is listed twice"
    lists: list[tuple[Place, str]] = [(("losses", "b"), "rows")]
    lists += [(("losses", "b", i), "values") for i in range(len(list_at(draft, "losses", "b")))]
    lists += [(("losses", "b0"), "values")] if list_at(draft, "losses", "b0") else []
    for at, things in lists:
        values = value_at(draft, at)
        if isinstance(values, list) and len(values) != len(units):
            yield at, f"{field_of(at)} has {len(values)} {things} for {len(units)} units"


def _time_zone(draft: Draft) -> Findings:
    if isinstance(name := draft.get("time_zone"), str) and name.strip():
        try:
            zone_called(name)
        except InputError as error:
            yield ("time_zone",), str(error).removeprefix("the case's ")


def inconsistencies(draft: Draft) -> Findings:
    yield from _something_to_schedule(draft)
    yield from _names(draft)
    yield from _headers(draft)
    yield from _unknown_names(draft)
    yield from _lengths(draft)
    yield from _crossed_limits(draft)
    yield from _zones(draft)
    yield from _gases(draft)
    yield from generator_faults(draft)
    yield from hydro_faults(draft)
    yield from river_faults(draft)
    yield from station_faults(draft)
    yield from _value_steps(draft)
    yield from _cuts(draft)
    yield from scenario_faults(draft)
    yield from contract_faults(draft)
    yield from network_faults(draft)
    yield from _flow_unit(draft)
    yield from _time_zone(draft)
    yield from _losses(draft)
