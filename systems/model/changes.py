"""What differs between two cases, in a few words."""

from collections.abc import Iterator
from typing import Any

from systems.model.case import LISTS, OTHER_LISTS, Case, Draft
from systems.model.case.access import as_number, dict_at, list_at, value_at
from systems.model.drafts import series_at
from systems.model.fields import case_columns, interval_columns, plant_columns, series_columns
from systems.model.problems import figure


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    number = as_number(value)
    return "unset" if value is None else str(value) if number is None else figure(number)


def _plant_changes(old: Draft, new: Draft, gases: list[str]) -> Iterator[str]:
    for group in LISTS:
        before, after = ({p["name"]: p for p in list_at(draft, group)} for draft in (old, new))
        yield from (f"{name} removed" for name in before if name not in after)
        yield from (f"{name} added" for name in after if name not in before)
        columns = plant_columns(group, gases)
        for name in (name for name in after if before.get(name, after[name]) != after[name]):
            for column in columns:
                a, b = (value_at(plants[name], column.path) for plants in (before, after))
                is_series = column.varies and (isinstance(a, list) or isinstance(b, list))
                if column.path == ("commitment",):
                    a, b = a is not None, b is not None
                if a == b or is_series:
                    continue
                if isinstance(a, list) or isinstance(b, list):
                    yield f"{name} {column.header}"
                else:
                    yield f"{name} {column.header} {_shown(a)} → {_shown(b)}"


def _series_changes(old: Draft, new: Draft) -> Iterator[str]:
    if len(old["hours"]) != len(new["hours"]):
        yield f"{len(old['hours'])} → {len(new['hours'])} intervals"
        return
    if old.get("times") != new.get("times"):
        yield "times"
    count = len(old["hours"])
    before, after = (
        {c.header: c for c in [*interval_columns(draft)[:3], *series_columns(draft)]}
        for draft in (old, new)
    )
    for header, column in after.items():
        if header not in before or not (
            list_at(old, *before[header].path) or list_at(new, *column.path)
        ):
            continue
        pairs = zip(
            series_at(old, before[header], count), series_at(new, column, count), strict=True
        )
        changed = [(k, a, b) for k, (a, b) in enumerate(pairs, 1) if a != b]
        if len(changed) == 1:
            k, a, b = changed[0]
            yield f"{column.header} in interval {k} {_shown(a)} → {_shown(b)}"
        elif changed:
            yield f"{column.header} in {len(changed)} intervals"


def changes_between(before: Case, after: Case) -> list[str]:
    if before == after:
        return []
    old, new = before.to_dict(), after.to_dict()
    gases = list(dict.fromkeys([*before.gases, *after.gases]))
    changes = [*_plant_changes(old, new, gases), *_series_changes(old, new)]
    if dict_at(old, "losses") != dict_at(new, "losses"):
        changes.append("losses")
    changes += [name for name in OTHER_LISTS if list_at(old, name) != list_at(new, name)]
    for column in case_columns(gases):
        a, b = value_at(old, column.path), value_at(new, column.path)
        if a != b:
            amounts = f" {_shown(a)} → {_shown(b)}" if column.kind == "number" else ""
            changes.append(column.header + amounts)
    return changes or ["order of the plants"]
