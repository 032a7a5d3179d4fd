"""What differs between two cases, in a few words."""

from collections.abc import Iterator
from typing import Any

from systems.model.case import Case, Draft
from systems.model.drafts import GROUPS, as_number, dict_at, list_at, value_at
from systems.model.fields import case_columns, interval_columns, plant_columns
from systems.model.problems import figure


def _shown(value: Any) -> str:
    number = as_number(value)
    return "unset" if value is None else str(value) if number is None else figure(number)


def _plant_changes(old: Draft, new: Draft, gases: list[str]) -> Iterator[str]:
    for group in GROUPS[:2]:
        before, after = ({p["name"]: p for p in list_at(draft, group)} for draft in (old, new))
        yield from (f"{name} removed" for name in before if name not in after)
        yield from (f"{name} added" for name in after if name not in before)
        columns = plant_columns(group, gases)
        for name in (name for name in after if before.get(name, after[name]) != after[name]):
            for column in columns:
                a, b = (value_at(plants[name], column.path) for plants in (before, after))
                if a != b:
                    yield f"{name} {column.header} {_shown(a)} → {_shown(b)}"


def _series_changes(old: Draft, new: Draft) -> Iterator[str]:
    if len(old["hours"]) != len(new["hours"]):
        yield f"{len(old['hours'])} → {len(new['hours'])} intervals"
        return
    before = {c.header: value_at(old, c.path) for c in interval_columns(old)}
    zeros = [0] * len(old["hours"])
    for column in interval_columns(new):
        pairs = zip(
            before.get(column.header) or zeros, value_at(new, column.path) or zeros, strict=True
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
    for column in case_columns(gases):
        a, b = value_at(old, column.path), value_at(new, column.path)
        if a != b:
            amounts = f" {_shown(a)} → {_shown(b)}" if column.kind == "number" else ""
            changes.append(column.header + amounts)
    return changes or ["order of the plants"]
