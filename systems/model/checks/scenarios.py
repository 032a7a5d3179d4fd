"""Checks of scenarios, and of the decisions that tie them."""

from systems.model.case import OWNER_LISTS, UNCERTAIN, Draft
from systems.model.case.access import dict_at, list_at, number_at, records_of, value_at
from systems.model.checks.places import Findings
from systems.model.drafts import plant_names
from systems.model.fields import NOUNS
from systems.model.fields.scenarios import places_in
from systems.model.problems import figure, quoted, suggestion, with_article
from systems.model.rules.terms import quantities_of

_DECIDED = ("on", "power", "discharge", "release")
_EVERY = (*_DECIDED, "bid")


def decided_quantities(draft: Draft) -> dict[str, list[str]]:
    """By owner: what may be decided in advance."""
    return {
        str(owner.get("name")): [q for q in _DECIDED if q in quantities_of(str(at[0]), owner)]
        + ["bid"] * (at[0] == "markets")
        for at, owner in records_of(draft, *OWNER_LISTS)
    }


def _series(draft: Draft) -> Findings:
    count, reported = len(list_at(draft, "demand")), set()
    known = {key: set(plant_names(draft, lists)) for key, (_, lists) in UNCERTAIN.items()}
    for at, scenario in records_of(draft, "scenarios"):
        for key, (_, lists) in UNCERTAIN.items():
            for name in dict_at(scenario, key).keys() - known[key]:
                if (key, name) not in reported:
                    reported.add((key, name))
                    noun = " or ".join(NOUNS[group] for group in lists)
                    complaint = f"it gives {key} for {quoted(name)}, which is not"
                    hint = suggestion(name, known[key])
                    yield (*at, key, name), f"{complaint} {with_article(noun)} of this case{hint}"
        for place in places_in(scenario):
            if isinstance(values := value_at(scenario, place), list) and len(values) != count:
                title = " ".join(map(str, reversed(place)))
                yield (*at, *place), f"{title} has {len(values)} values, but demand has {count}"


def _decisions(draft: Draft) -> Findings:
    owners = decided_quantities(draft) if draft.get("decisions") else {}
    for at, decision in records_of(draft, "decisions"):
        name, quantity = decision.get("of"), decision.get("quantity")
        if isinstance(name, str) and name not in owners:
            complaint = f"{quoted(name)} is not a plant, reservoir or outlet of this case"
            yield (*at, "of"), complaint + suggestion(name, owners)
        elif isinstance(name, str) and quantity in _EVERY and quantity not in (own := owners[name]):
            choices = f"It has {', '.join(own)}" if own else "Nothing of it can be decided"
            yield (*at, "quantity"), f"{name} has no {quoted(quantity)}. {choices}"
        start, until = number_at(decision, "from") or 0.0, number_at(decision, "until")
        if until is not None and until <= start:
            yield (*at, "until"), f"until is {figure(until)} h, not after from, {figure(start)} h"


def scenario_faults(draft: Draft) -> Findings:
    if draft.get("scenarios"):
        yield from _series(draft)
    yield from _decisions(draft)
