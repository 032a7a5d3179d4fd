"""Checks across fields. They read a draft and pass over bad cells, so all are found at once."""

import unicodedata
from collections.abc import Iterator
from typing import Any

from systems.model.case import Draft, HydroPlant
from systems.model.case.records import extras
from systems.model.checks.places import field_of
from systems.model.drafts import (
    GROUPS,
    as_number,
    dict_at,
    list_at,
    number_at,
    plant_names,
    value_at,
)
from systems.model.fields import CURVE_KEYS, key_of
from systems.model.limits import MAX_EXPONENT
from systems.model.problems import Place, figure, quoted, suggestion

Findings = Iterator[tuple[Place, str]]


def _plants(draft: Draft, *groups: str) -> Iterator[tuple[Place, dict[str, Any]]]:
    for group in groups or GROUPS:
        for index, plant in enumerate(list_at(draft, group)):
            if isinstance(plant, dict):
                yield (group, index), plant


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
    seen = set()
    for at, plant in _plants(draft):
        if not isinstance(name := plant.get("name"), str):
            continue
        if fault := _name_fault(name):
            yield (*at, "name"), f"name {fault}"
        elif name in seen:
            yield (*at, "name"), "another plant has the same name"
        seen.add(name)


def _lengths(draft: Draft) -> Findings:
    if not isinstance(draft.get("demand"), list):
        return
    count = len(draft["demand"])
    inflows = [(*at, "inflow") for at, _ in _plants(draft, "hydro")]
    for place in [("hours",), ("reserve",), *inflows]:
        values = value_at(draft, place)
        if isinstance(values, list) and len(values) != count and (values or place == ("hours",)):
            yield place, f"{place[-1]} has {len(values)} values, but demand has {count}"


def _crossed_limits(draft: Draft) -> Findings:
    pairs = [
        (("p_min",), ("p_max",), "lower limit {} MW is above upper limit {} MW"),
        (("q_min",), ("q_max",), "least discharge (q_min) {} is above most discharge (q_max) {}"),
        (("storage", "min"), ("storage", "max"), "storage min {} is above storage max {}"),
        (("storage", "min"), ("storage", "final"), "storage min {} is above storage final {}"),
        (("storage", "final"), ("storage", "max"), "storage final {} is above storage max {}"),
    ]
    for at, plant in _plants(draft):
        for lower, upper, complaint in pairs:
            low, high = number_at(plant, *lower), number_at(plant, *upper)
            if low is not None and high is not None and low > high:
                cell = upper if upper[-1] == "final" else lower
                yield (*at, *cell), complaint.format(figure(low), figure(high))


def _zones(draft: Draft) -> Findings:
    for at, plant in _plants(draft):
        field, letter = ("zones", "p") if at[0] == "thermal" else ("discharge_zones", "q")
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


def _gases(draft: Draft) -> Findings:
    emitted = set()
    spellings: dict[str, str] = {}
    for at, unit in _plants(draft, "thermal"):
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
                complaint = f"{gas} exp_rate makes e^{figure(exponent)} at the upper limit"
                yield (*place, "exp_rate"), f"{complaint}; is it per unit, not per MW?"
    for gas in dict_at(draft, "emission_limits"):
        if gas not in emitted:
            complaint = f"{quoted(gas)} has an emission limit, but no unit emits it"
            yield ("emission_limits", gas), complaint + suggestion(gas, emitted)


def _hydro_models(draft: Draft) -> Findings:
    for at, plant in _plants(draft, "hydro"):
        model = plant.get("model")
        if model not in ("fixed_head", "variable_head", "cascade"):
            continue
        for name, field in HydroPlant.model_fields.items():
            is_set = plant.get(name, field.default) != field.default
            label = field_of((*at, name))
            if model in extras(field).get("needed_by", ()) and not is_set:
                yield (*at, name), f"a {model} plant needs {label}"
            elif is_set and model not in extras(field).get("models", (model,)):
                yield (*at, name), f"a {model} plant has no {label}: clear it, or change the model"
        if "storage" in plant or model == "cascade":
            continue
        if "water" not in plant:
            yield (*at, "water"), "it needs a water budget (water) or a storage, or both"
        if as_number(plant.get("spill_max")):
            yield (*at, "spill_max"), "it can spill (spill_max) only if it has a storage"


def _rivers(draft: Draft) -> Findings:
    plants = {str(plant.get("name")): (at, plant) for at, plant in _plants(draft, "hydro")}
    in_reported_loop: set[str] = set()
    for name, (at, plant) in plants.items():
        if not isinstance(below := plant.get("downstream"), str):
            continue
        place = (*at, "downstream")
        if below not in plants:
            complaint = f"downstream plant {quoted(below)} is not a hydro plant of this case"
            yield place, complaint + suggestion(below, plants.keys() - {name})
            continue
        if plants[below][1].get("model") == "variable_head":
            yield place, f"downstream plant {below} is variable_head, which cannot receive water"
        elif "storage" not in plants[below][1]:
            yield place, f"downstream plant {below} has no storage to receive the water"
        course = {name: None}
        while isinstance(below, str) and below in plants and below not in course:
            course[below] = None
            below = plants[below][1].get("downstream")
        if below == name and name not in in_reported_loop:
            in_reported_loop.update(course)
            yield place, f"the river runs in a loop: {' → '.join([*course, name])}"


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


def inconsistencies(draft: Draft) -> Findings:
    yield from _something_to_schedule(draft)
    yield from _names(draft)
    yield from _lengths(draft)
    yield from _crossed_limits(draft)
    yield from _zones(draft)
    yield from _gases(draft)
    yield from _hydro_models(draft)
    yield from _rivers(draft)
    yield from _losses(draft)
