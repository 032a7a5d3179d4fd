"""One step's share of the targets and totals that hold over the whole horizon."""

from __future__ import annotations

from collections.abc import Iterator

from solver.physics.arrays.system import System
from solver.studies.next_day.state import Changes, stores_of
from systems.model.case import Case, Draft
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


def shared_out(step: Case, whole: System, first: int, last: int) -> Case:
    """`step` holds the intervals from `first` to `last`, but still the totals of all that is left.

    Storages move toward their targets evenly in time. Totals go with the demand.
    """
    by_time = float(whole.hours[first:last].sum() / whole.hours[first:].sum())
    energy = whole.hours * whole.gross_demand
    left = float(energy[first:].sum())
    by_demand = float(energy[first:last].sum()) / left if left else by_time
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
                changes["rules", n, side] = used + by_demand * (limit - used)
    draft = with_values(step.to_dict(), changes)
    return from_dict({**draft, "rules": [*draft.get("rules", []), *_floors(step, by_time)]})
