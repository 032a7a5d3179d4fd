"""Keeps the fields that name a plant, a bus or a gas in step with what they name."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from systems.model.case import GROUPS, OWNER_LISTS, UNCERTAIN, Draft
from systems.model.case.access import dict_at, list_at, records_of, value_at
from systems.model.case.records import extras
from systems.model.drafts import namespace_of, plant_names, with_loss_units, with_values
from systems.model.fields import RECORD_TYPES
from systems.model.problems import Place


class Link(NamedTuple):
    place: Place
    target: str
    lists: Sequence[str]
    """Those in which the target must stand."""
    dependents: Sequence[str] | None
    """The fields that go with it when the target is removed. With None it stays, as an error."""


def links_in(draft: Draft) -> Iterator[Link]:
    for group, record_type in RECORD_TYPES.items():
        for name, field in record_type.model_fields.items():
            marks = extras(field)
            for at, record in records_of(draft, group) if "names" in marks else ():
                items = range(len(list_at(record, name)))
                ways: list[Place] = [
                    (name, n, "of") if name == "terms" else (name, n) for n in items
                ]
                for way in ways or [(name,)]:
                    if isinstance(target := value_at(record, way), str):
                        yield Link((*at, *way), target, marks["names"], marks.get("links"))


def _links_to(draft: Draft, group: str) -> list[Link]:
    return [link for link in links_in(draft) if link.lists[0] in namespace_of(group)]


def without_plants(draft: Draft, group: str, indexes: Iterable[int]) -> Draft:
    gone, lists = set(indexes), namespace_of(group)
    before = set(plant_names(draft, lists))
    draft = {**draft, group: [p for i, p in enumerate(list_at(draft, group)) if i not in gone]}
    names = dict.fromkeys(before - set(plant_names(draft, lists)))
    return with_links_renamed(draft, names, group)


def _keyed_by_name(draft: Draft, group: str) -> list[Place]:
    """The groups of values whose keys name records of this group's kind."""
    series = [key for key, (_, lists) in UNCERTAIN.items() if lists[0] in namespace_of(group)]
    places = [(*at, key) for at, _ in records_of(draft, "scenarios") for key in series]
    places += [(*at, "values") for at, _ in records_of(draft, "cuts") if group in OWNER_LISTS]
    return [place for place in places if dict_at(draft, *place)]


def with_links_renamed(
    draft: Draft, names: Mapping[str, str | None], group: str = GROUPS[0]
) -> Draft:
    """Makes links, cuts, scenarios and B follow records that were renamed, or removed (None)."""
    changes: dict[Place, Any] = {}
    for place, target, _, dependents in _links_to(draft, group):
        if names.get(target, target) == target:
            continue
        if names[target] is not None:
            changes[place] = names[target]
        elif dependents is not None:
            changes |= dict.fromkeys([place, *((*place[:-1], name) for name in dependents)])
        elif len(place) == 4:
            # An empty list of holders means every plant, so the last name stays.
            kept = [name for name in list_at(draft, *place[:3]) if names.get(str(name), name)]
            changes |= {place[:3]: kept} if kept else {}
    for place in _keyed_by_name(draft, group):
        if names.keys() & (values := dict_at(draft, *place)):
            renamed = {names.get(name, name): value for name, value in values.items()}
            changes[place] = {name: value for name, value in renamed.items() if name} or None
    draft = with_values(draft, changes)
    if group in OWNER_LISTS and draft.get("decisions"):
        owners = [
            (names.get(str(d.get("of")), d.get("of")), d) for _, d in records_of(draft, "decisions")
        ]
        decisions = [{**decision, "of": owner} for owner, decision in owners if owner]
        draft = with_values(draft, {("decisions",): decisions or None})
    units = [str(unit) for unit in list_at(draft, "losses", "units")]
    if group not in OWNER_LISTS or not set(units) & set(names):
        return draft
    kept = [unit for unit in units if names.get(unit, unit) is not None]
    return with_loss_units(draft, [names.get(unit) or unit for unit in kept], kept)


def with_gas_renamed(draft: Draft, gas: str, name: str | None) -> Draft:
    """Renames a gas in every unit, limit and rule, or removes it (None)."""
    holders: list[Place] = [("emission_limits",)]
    holders += [("thermal", i, "emissions") for i in range(len(list_at(draft, "thermal")))]
    changes: dict[Place, Any] = {}
    for holder in holders:
        if gas in dict_at(draft, *holder):
            changes[*holder, gas] = None
            if name is not None:
                changes[*holder, name] = value_at(draft, (*holder, gas))
    for at, rule in records_of(draft, "rules") if name else ():
        for n, term in enumerate(list_at(rule, "terms")):
            if value_at(term, ("quantity",)) == gas:
                changes[*at, "terms", n, "quantity"] = name
    return with_values(draft, changes)


def with_names_followed(before: Draft, after: Draft, group: str) -> Draft:
    """Makes links follow the records of a group whose names differ between two drafts.

    A name that is empty or taken cannot carry links. They wait, and follow once it is put right.
    """
    lists = namespace_of(group)
    old_names, new_names = Counter(plant_names(before, lists)), Counter(plant_names(after, lists))
    links = [link.target for link in _links_to(before, group)]
    links += list_at(before, "losses", "units") if group in GROUPS else []
    links += [name for place in _keyed_by_name(before, group) for name in dict_at(before, *place)]
    if group in OWNER_LISTS:
        links += [decision.get("of", "") for _, decision in records_of(before, "decisions")]
    waiting = {link for link in links if isinstance(link, str)} - set(old_names)
    renames = {}
    for old, new in zip(plant_names(before, [group]), plant_names(after, [group]), strict=False):
        if old == new or not new or new_names[new] > 1:
            continue
        if old and old_names[old] == 1:
            renames[old] = new
        elif len(waiting) == 1:
            renames[waiting.pop()] = new
    return with_links_renamed(after, renames, group)
