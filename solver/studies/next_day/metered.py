"""A case's planned start, corrected by what the meters say."""

from __future__ import annotations

from solver.physics.arrays.system import System
from systems.model.case import Case, Draft
from systems.model.case.access import list_at, number_at, records_of, value_at
from systems.model.drafts import with_values
from systems.model.entry.outages import with_outage
from systems.model.problems import Place

_JUST_NOW = 0.01
"""Hours. A plant that is not in its planned state is taken to have just changed it."""


def with_metered_output(draft: Draft, plant: Place, output: float | None) -> Draft:
    """None stands for off. Rules on the change of that output start from it too."""
    planned, name = number_at(draft, *plant, "p_initial"), value_at(draft, (*plant, "name"))
    changes: dict[Place, object] = {(*plant, "p_initial"): output}
    hours = number_at(draft, *plant, "commitment", "initial_hours")
    if hours is not None and (hours > 0) != (output is not None):
        changes[*plant, "commitment", "initial_hours"] = -_JUST_NOW if output is None else _JUST_NOW
    moves = {
        "power": (output or 0.0) - (planned or 0.0),
        "on": (planned is None) - (output is None),
    }
    for at, rule in records_of(draft, "rules"):
        if rule.get("kind") == "change" and (before := number_at(rule, "before")) is not None:
            own = (term for term in list_at(rule, "terms") if term["of"] == name)
            moved = sum(term.get("factor", 1) * moves.get(term["quantity"], 0) for term in own)
            changes[*at, "before"] = before + moved
    return with_values(draft, changes)


def with_outages_going_on(draft: Draft, ended: Case) -> Draft:
    """A plant that was out when a day ended stays out in the next, whose case this is."""
    system = System(ended)
    for row in range(len(ended.generators)):
        if system.commitments.is_out[row, -1]:
            place = system.place_of(system.owners[row])
            draft = with_outage(draft, place, range(len(draft["hours"])))
    return draft
