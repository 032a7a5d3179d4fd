"""One step's share of the targets and totals that hold over the whole horizon."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from solver.arrays import Array
from solver.physics.arrays.system import System
from solver.studies.next_day.state import Changes
from systems.model.case import Case, Draft, Rule
from systems.model.case.members import stores_of
from systems.model.checks.validation import from_dict
from systems.model.drafts import with_values


def _floors(case: Case, share: float) -> Iterator[Draft]:
    """A store with no target and no value would be emptied by the first step."""
    taken = {rule.name for rule in case.rules}
    in_cuts = {name for cut in case.cuts for name, value in cut.values.items() if value}
    for place, name, store in stores_of(case):
        is_worthless = store.final is None and not (
            store.value or store.value_steps or name in in_cuts
        )
        if is_worthless and store.initial > store.min and f"{name} share" not in taken:
            least = store.initial + share * (store.min - store.initial)
            yield {
                "name": f"{name} share",
                "terms": [{"of": name, "quantity": place[-1]}],
                "min": [*[None] * (len(case.hours) - 1), min(least, store.max)],
            }


def _can_run(rule: Rule, whole: System) -> Array:
    """The MW that the rule's plants have in each interval; 1 if it names none."""
    rows = [row for row, name in enumerate(whole.names) if name in {term.of for term in rule.terms}]
    most: Array = whole.ceiling[rows].sum(axis=0)
    return most if most.any() else np.ones_like(most)


def shared_out(step: Case, whole: System, first: int, last: int) -> Case:
    """`step` holds the intervals from `first` to `last`, but still the totals of all that is left.

    Storages move toward their targets evenly in time. Totals go with the demand, in the hours
    when their plants can run.
    """
    by_time = float(whole.hours[first:last].sum() / whole.hours[first:].sum())
    energy = whole.hours * whole.gross_demand

    def share_of(weights: Array) -> float:
        left = float(weights[first:].sum())
        return float(weights[first:last].sum()) / left if left else by_time

    by_demand = share_of(energy)
    changes: Changes = {
        (*place, "final"): min(
            max(store.initial + by_time * (store.final - store.initial), store.min), store.max
        )
        for place, _, store in stores_of(step)
        if store.final is not None
    }
    for n, plant in enumerate(step.hydro):
        if plant.water is not None:
            changes["hydro", n, "water"] = by_demand * plant.water
    for gas, limit in step.emission_limits.items():
        changes["emission_limits", gas] = by_demand * limit
    for n, rule in enumerate(step.rules):
        used = rule.before or 0.0
        for side in ("min", "max") if rule.kind == "total" and not rule.every else ():
            if (limit := getattr(rule, side)) is not None:
                part = share_of(energy * _can_run(rule, whole)) * (limit - used)
                if all(term.quantity == "starts" for term in rule.terms):
                    part = math.ceil(part - 1e-9) if side == "max" else math.floor(part + 1e-9)
                changes["rules", n, side] = used + part
    draft = with_values(step.to_dict(), changes)
    return from_dict({**draft, "rules": [*draft.get("rules", []), *_floors(step, by_time)]})
