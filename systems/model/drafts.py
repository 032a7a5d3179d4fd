"""Reading and editing drafts. Every edit returns a new draft that shares what it can."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from systems.model.case import GROUPS, LAKE_GROUPS, LISTS, OWNER_LISTS, Case, Draft
from systems.model.case.access import as_number, dict_at, is_point, list_at, records_of, value_at
from systems.model.case.usage import first_format
from systems.model.entry.levels import level_shown, with_levels_as_storage
from systems.model.fields import (
    BY_INTERVAL,
    Column,
    interval_columns,
    plant_columns,
    series_columns,
)
from systems.model.fields.scenarios import places_in
from systems.model.problems import Place
from systems.model.water_units import converted

_NEW_PLANTS: dict[str, Draft] = {
    "thermal": {"p_min": 0},
    "hydro": {"model": "fixed_head", "p_min": 0},
    "batteries": {"energy": {"min": 0}},
}
_STEMS = {
    "turbines": "G",
    "reservoirs": "Lake ",
    "outlets": "Outlet ",
    "penstocks": "Penstock ",
    "buses": "Bus ",
    "reserves": "Reserve ",
    "rules": "Rule ",
}
"""Of new names. The rest begin with their list's first letter."""


def empty_draft() -> Draft:
    return {"format": 1, "name": "New case", "hours": [], "demand": [], "thermal": []}


def scaled(value: Any, column: Column, factor: float) -> Any:
    """A cell's value times a factor: a number, both edges of a zone, or one of each pair."""
    if factor == 1:
        return value
    if isinstance(value, list) and column.kind == "pairs":
        at = 0 if column.second_unit else 1
        return [
            [*point[:at], converted(point[at], factor), *point[at + 1 :]]
            if is_point(point)
            else point
            for point in value
        ]
    if column.second_unit not in ("", "share"):
        return value  # One number is then a level, which has the second unit.
    if isinstance(value, list):
        return [scaled(item, column, factor) for item in value]
    number = as_number(value)
    return value if number is None else converted(number, factor)


def cell_value(draft: Draft, place: Place, column: Column) -> Any:
    """What the cell at a place shows, in its column's unit: `with_values` takes it back.

    A flag is True or False, and a plant's list is `BY_INTERVAL`.
    """
    value = value_at(draft, place)
    if _is_commitment(place) and isinstance(value, dict | None):
        return value is not None
    if column.path[:1] == ("level",) and value is None:
        return level_shown(value_at(draft, place[:2]), str(place[-1]))
    if column.varies and isinstance(value, list):
        return BY_INTERVAL if value else None
    return scaled(value, column, column.scale)


def _is_commitment(place: Place) -> bool:
    return place[2:] == ("commitment",)


def with_values(draft: Draft, changes: Mapping[Place, Any]) -> Draft:
    """A copy with these values set. None clears a value, and a record left empty goes too.

    `commitment` takes True or False, and stays when the last of its rules is cleared.
    `BY_INTERVAL` gives a plant's field a column in the demand table. A reservoir's `level`
    sets its storage.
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
    for at in {place[:2] for place in plain if place[:1] == ("reservoirs",) and len(place) > 2}:
        given = {place[2:]: value for place, value in plain.items() if place[:2] == at}
        changed = _with_values(changed, {at: with_levels_as_storage(value_at(changed, at), given)})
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
    for group in LISTS:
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
        for group in LISTS
        for column in plant_columns(group)
        for plant in list_at(draft, group)
        if value_at(plant, column.path) is not None
        and not (column.header == "inflow" and list_at(plant, "inflow"))
    ]
    lakes = list_at(draft, "reservoirs")
    formats += [4 for lake in lakes if list_at(lake, "spill_max") or list_at(lake, "delay")]
    return max(formats, default=1)


def namespace_of(group: str) -> tuple[str, ...]:
    """The lists across which a name must be unique."""
    return OWNER_LISTS if group in OWNER_LISTS else (group,)


def _unused_name(group: str, taken: set[str]) -> str:
    stem = _STEMS.get(group, group[0].upper())
    return next(name for n in range(1, len(taken) + 2) if (name := f"{stem}{n}") not in taken)


def _likely_links(draft: Draft, group: str) -> Draft:
    """A new turbine or outlet is at the last lake, and a new line joins the last two buses."""
    if group == "turbines":
        return dict(zip(["reservoir"], plant_names(draft, ["reservoirs"])[-1:], strict=False))
    if group == "outlets":
        return dict(zip(["from"], plant_names(draft, LAKE_GROUPS)[-1:], strict=False))
    if group == "lines":
        return dict(zip(["from", "to"], plant_names(draft, ["buses"])[-2:], strict=False))
    return {}


def with_new_plants(draft: Draft, group: str, count: int = 1) -> Draft:
    taken = set(plant_names(draft, namespace_of(group)))
    plants, links = list(list_at(draft, group)), _likely_links(draft, group)
    for _ in range(count):
        name = _unused_name(group, taken)
        taken.add(name)
        plants.append({"name": name, **_NEW_PLANTS.get(group, {}), **links})
    return {**draft, group: plants}


def with_duplicate_plant(draft: Draft, group: str, index: int) -> Draft:
    """The copy takes the original's place in the network: its row of B and its downstream."""
    plants = list(list_at(draft, group))
    original = plants[index]
    name = _unused_name(group, set(plant_names(draft, namespace_of(group))))
    plants.insert(index + 1, {**original, "name": name})
    draft = {**draft, group: plants}
    units = list_at(draft, "losses", "units")
    if group not in GROUPS or original.get("name") not in units:
        return draft
    return with_loss_units(draft, [*units, name], [*units, original["name"]])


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


def is_constant(values: Sequence[Any]) -> bool:
    """One value alone does not show that."""
    return len(values) > 1 and all(value == values[0] for value in values)


def with_intervals(draft: Draft, sources: Sequence[int | None]) -> Draft:
    """Lays out every per-interval list anew from old interval numbers; None is a new interval."""
    changes: dict[Place, Any] = {}
    for column in interval_columns(draft):
        values = list_at(draft, *column.path)
        is_required = column.path in (("hours",), ("demand",))
        if not values and not is_required:
            continue
        fresh = (values or [1])[-1] if column.path == ("hours",) else column.default
        if not is_required and column.kind == "number" and None in sources and is_constant(values):
            fresh = values[0]
        laid = [fresh if k is None else value_at(values, (k,)) for k in sources]
        changes[column.path] = laid if laid or is_required else None
    for at, scenario in records_of(draft, "scenarios"):
        for place in places_in(scenario):
            if values := list_at(scenario, *place):
                changes[*at, *place] = [k if k is None else value_at(values, (k,)) for k in sources]
    return with_values(draft, changes)


def with_reserve_as_product(draft: Draft) -> Draft:
    """The case's one spinning reserve becomes the first of its kinds of reserve."""
    if not (need := list_at(draft, "reserve")):
        return draft
    product = {
        "name": "Spinning",
        "need": need if any(x != need[0] for x in need) else need[0],
        **({"minutes": draft["reserve_minutes"]} if "reserve_minutes" in draft else {}),
    }
    products = [product, *list_at(draft, "reserves")]
    return with_values(
        draft, {("reserves",): products, ("reserve",): None, ("reserve_minutes",): None}
    )
