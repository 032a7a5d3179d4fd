"""Reading and editing drafts. Every edit returns a new draft that shares what it can."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from systems.model.case import GROUPS, Case, Draft
from systems.model.case.records import extras
from systems.model.case.usage import first_format
from systems.model.fields import (
    BY_INTERVAL,
    PLANT_TYPES,
    Column,
    interval_columns,
    plant_columns,
    series_columns,
)
from systems.model.limits import MAX_MAGNITUDE
from systems.model.problems import Place
from systems.model.water_units import converted

_NEW_PLANTS: dict[str, Draft] = {
    "thermal": {"p_min": 0},
    "hydro": {"model": "fixed_head", "p_min": 0},
    "batteries": {"energy": {"min": 0}},
}


def empty_draft() -> Draft:
    return {"format": 1, "name": "New case", "hours": [], "demand": [], "thermal": []}


def value_at(data: Any, place: Place) -> Any:
    """The value at a place, or None where there is none."""
    for step in place:
        if isinstance(data, dict):
            data = data.get(step)
        elif isinstance(data, list) and isinstance(step, int) and step < len(data):
            data = data[step]
        else:
            return None
    return data


def as_number(value: Any) -> float | None:
    """The value if it is a usable number, else None."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return float(value) if abs(value) <= MAX_MAGNITUDE and math.isfinite(value) else None


def number_at(data: Any, *place: str | int) -> float | None:
    return as_number(value_at(data, place))


def list_at(data: Any, *place: str | int) -> list[Any]:
    value = value_at(data, place)
    return value if isinstance(value, list) else []


def dict_at(data: Any, *place: str | int) -> dict[str, Any]:
    value = value_at(data, place)
    return value if isinstance(value, dict) else {}


def scaled(value: Any, column: Column, factor: float) -> Any:
    """A cell's value times a factor: a number, both edges of a zone, or the second of a pair."""
    if factor == 1:
        return value
    if isinstance(value, list) and column.kind == "pairs":
        return [
            [pair[0], scaled(pair[1], column, factor)] if is_pair(pair) else pair for pair in value
        ]
    if isinstance(value, list):
        return [scaled(item, column, factor) for item in value]
    number = as_number(value)
    return value if number is None else converted(number, factor)


def is_pair(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and None not in map(as_number, value)


def cell_value(draft: Draft, place: Place, column: Column) -> Any:
    """What the cell at a place shows, in its column's unit: `with_values` takes it back.

    A flag is True or False, and a plant's list is `BY_INTERVAL`.
    """
    value = value_at(draft, place)
    if _is_commitment(place) and isinstance(value, dict | None):
        return value is not None
    if column.varies and isinstance(value, list):
        return BY_INTERVAL if value else None
    return scaled(value, column, column.scale)


def _is_commitment(place: Place) -> bool:
    return place[2:] == ("commitment",)


def with_values(draft: Draft, changes: Mapping[Place, Any]) -> Draft:
    """A copy with these values set. None clears a value, and a record left empty goes too.

    `commitment` takes True or False, and stays when the last of its rules is cleared.
    `BY_INTERVAL` gives a plant's field a column in the demand table.
    """
    plain: dict[Place, Any] = {}
    commitments: dict[Place, dict[Place, Any]] = {}
    for place, value in changes.items():
        if _is_commitment(place[:3]):
            commitments.setdefault(place[:3], {})[place[3:]] = value
        else:
            plain[place] = value
    for place, rules in commitments.items():
        plain[place] = _changed_commitment(value_at(draft, place), rules)
    spread = {at for at, value in plain.items() if isinstance(value, str) and value == BY_INTERVAL}
    for column in series_columns(draft) if spread else ():
        if column.path in spread:
            plain[column.path] = series_at(draft, column, interval_count(draft))
    changed: Draft = _with_values(draft, plain)
    return changed


def _changed_commitment(before: Any, changes: Mapping[Place, Any]) -> Any:
    """A rule that is given makes the plant one that may stop, unless the flag says no."""
    rules = {place: value for place, value in changes.items() if place}
    flag = changes.get((), before)
    if flag is False or (flag is None and all(value is None for value in rules.values())):
        return None
    if flag is True or flag is None:
        flag = before if isinstance(before, dict) else {}
    return _with_values(flag, rules) if rules and isinstance(flag, dict) else flag


def series_at(draft: Draft, column: Column, count: int) -> list[Any]:
    """A column of the demand table as a list, even where the case holds one number or none."""
    value = value_at(draft, column.path)
    if isinstance(value, list) and value:
        return value
    return [column.default if as_number(value) is None else value] * count


def _with_values(data: Any, changes: Mapping[Place, Any]) -> Any:
    if () in changes:
        return changes[()]
    by_step: dict[Any, dict[Place, Any]] = {}
    for place, value in changes.items():
        by_step.setdefault(place[0], {})[place[1:]] = value
    if by_step and all(isinstance(step, int) for step in by_step):
        items = list(data) if isinstance(data, list) else []
        items += [None] * (max(by_step) + 1 - len(items))
        for index, inner in by_step.items():
            items[index] = _with_values(items[index], inner)
        return items
    fields = dict(data) if isinstance(data, dict) else {}
    for name, inner in by_step.items():
        fields[name] = _with_values(fields.get(name), inner)
        if fields[name] is None or (fields[name] == {} and () not in inner):
            del fields[name]
    return fields


def plant_names(draft: Draft, groups: Iterable[str] = GROUPS) -> list[str]:
    return [
        str(value_at(plant, ("name",)) or "") for group in groups for plant in list_at(draft, group)
    ]


def gases_of(draft: Draft) -> list[str]:
    emitted = (gas for unit in list_at(draft, "thermal") for gas in dict_at(unit, "emissions"))
    return list(dict.fromkeys([*emitted, *dict_at(draft, "emission_limits")]))


def interval_count(draft: Draft) -> int:
    lists = [list_at(draft, name) for name in ("hours", "demand", "reserve", "times")]
    for group in GROUPS:
        names = [column.header for column in plant_columns(group) if column.varies]
        lists += [list_at(plant, name) for plant in list_at(draft, group) for name in names]
    return max(map(len, lists))


def least_format(draft: Draft) -> int:
    """The oldest format whose reader knows every field of a draft, valid or not."""
    formats = [
        first_format(Case, name) for name in Case.model_fields if draft.get(name) is not None
    ]
    formats += [
        column.since
        for group in GROUPS
        for column in plant_columns(group)
        for plant in list_at(draft, group)
        if value_at(plant, column.path) is not None
        and not (column.header == "inflow" and list_at(plant, "inflow"))
    ]
    return max(formats, default=1)


def without_labels(draft: Draft) -> Draft:
    """Without `times` and `flow_unit`, which decide nothing but need format 2."""
    return with_values(draft, {("times",): None, ("flow_unit",): None})


def _unused_name(stem: str, taken: set[str]) -> str:
    return next(name for n in range(1, len(taken) + 2) if (name := f"{stem}{n}") not in taken)


def with_new_plants(draft: Draft, group: str, count: int = 1) -> Draft:
    taken = set(plant_names(draft))
    plants = list(list_at(draft, group))
    for _ in range(count):
        name = _unused_name(group[0].upper(), taken)
        taken.add(name)
        plants.append({"name": name, **_NEW_PLANTS.get(group, {})})
    return {**draft, group: plants}


def with_duplicate_plant(draft: Draft, group: str, index: int) -> Draft:
    """The copy takes the original's place in the network: its row of B and its downstream."""
    plants = list(list_at(draft, group))
    original = plants[index]
    name = _unused_name(group[0].upper(), set(plant_names(draft)))
    plants.insert(index + 1, {**original, "name": name})
    draft = {**draft, group: plants}
    units = list_at(draft, "losses", "units")
    if original.get("name") not in units:
        return draft
    return with_loss_units(draft, [*units, name], [*units, original["name"]])


def without_plants(draft: Draft, group: str, indexes: Iterable[int]) -> Draft:
    gone = set(indexes)
    before = set(plant_names(draft))
    draft = {**draft, group: [p for i, p in enumerate(list_at(draft, group)) if i not in gone]}
    return with_links_renamed(draft, dict.fromkeys(before - set(plant_names(draft))))


def _links(draft: Draft) -> Iterator[tuple[Place, str, Sequence[str]]]:
    """Each field that names a plant: its place, that name, and the fields that go with it."""
    for group, record in PLANT_TYPES.items():
        for name, field in record.model_fields.items():
            if (dependents := extras(field).get("links")) is None:
                continue
            for index, plant in enumerate(list_at(draft, group)):
                if isinstance(target := plant.get(name), str):
                    yield (group, index, name), target, dependents


def with_links_renamed(draft: Draft, names: Mapping[str, str | None]) -> Draft:
    """Makes links and the B matrix follow plants that were renamed, or removed (None)."""
    changes: dict[Place, Any] = {}
    for place, target, dependents in _links(draft):
        if target in names:
            changes[place] = names[target]
            if names[target] is None:
                changes |= dict.fromkeys((*place[:-1], name) for name in dependents)
    draft = with_values(draft, changes)
    units = [str(unit) for unit in list_at(draft, "losses", "units")]
    if not set(units) & set(names):
        return draft
    kept = [unit for unit in units if names.get(unit, unit) is not None]
    return with_loss_units(draft, [names.get(unit) or unit for unit in kept], kept)


def with_loss_units(draft: Draft, units: Sequence[str], sources: Sequence[str]) -> Draft:
    """Lays B out for `units`, each taking the row of its source, or zeros if that has none."""
    losses = dict_at(draft, "losses")
    position = {str(unit): index for index, unit in enumerate(list_at(losses, "units"))}
    rows = [position.get(source) for source in sources]

    def entry(*place: str | int | None) -> Any:
        known = tuple(step for step in place if step is not None)
        return value_at(losses, known) if len(known) == len(place) else 0

    laid = {**losses, "units": list(units), "b": [[entry("b", i, j) for j in rows] for i in rows]}
    if losses.get("b0"):
        laid["b0"] = [entry("b0", i) for i in rows]
    return with_values(draft, {("losses",): laid if units or losses.get("b00") else None})


def with_intervals(draft: Draft, sources: Sequence[int | None]) -> Draft:
    """Lays out every per-interval list anew from old interval numbers; None is a new interval."""
    changes: dict[Place, Any] = {}
    for column in interval_columns(draft):
        values = list_at(draft, *column.path)
        is_required = column.path in (("hours",), ("demand",))
        if not values and not is_required:
            continue
        fresh = (values or [1])[-1] if column.path == ("hours",) else column.default
        laid = [fresh if k is None else value_at(values, (k,)) for k in sources]
        changes[column.path] = laid if laid or is_required else None
    return with_values(draft, changes)


def with_gas_renamed(draft: Draft, gas: str, name: str | None) -> Draft:
    """Renames a gas in every unit and limit, or removes it (None)."""
    holders: list[Place] = [("emission_limits",)]
    holders += [("thermal", i, "emissions") for i in range(len(list_at(draft, "thermal")))]
    changes: dict[Place, Any] = {}
    for holder in holders:
        if gas in dict_at(draft, *holder):
            changes[*holder, gas] = None
            if name is not None:
                changes[*holder, name] = value_at(draft, (*holder, gas))
    return with_values(draft, changes)


def with_names_followed(before: Draft, after: Draft, group: str) -> Draft:
    """Makes links follow the plants of a group whose names differ between two drafts.

    A name that is empty or taken cannot carry links. They wait, and follow once it is put right.
    """
    old_names, new_names = Counter(plant_names(before)), Counter(plant_names(after))
    links = [*list_at(before, "losses", "units"), *(target for _, target, _ in _links(before))]
    waiting = {link for link in links if isinstance(link, str)} - set(old_names)
    renames = {}
    for old, new in zip(plant_names(before, [group]), plant_names(after, [group]), strict=False):
        if old == new or not new or new_names[new] > 1:
            continue
        if old and old_names[old] == 1:
            renames[old] = new
        elif len(waiting) == 1:
            renames[waiting.pop()] = new
    return with_links_renamed(after, renames)
