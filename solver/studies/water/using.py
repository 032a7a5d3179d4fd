"""Puts one stage's cuts on a short case."""

import datetime as dt
import math
from collections.abc import Callable

import numpy as np

from solver.studies.water.values import Stage, WaterValues, load_water_values
from systems.files.decoding import Doubt
from systems.model.case import Case, Draft
from systems.model.case.access import number_at, records_of
from systems.model.checks.validation import from_dict
from systems.model.drafts import with_values
from systems.model.fields import label_of, stores_in
from systems.model.problems import InputError, Place, figure, listed
from systems.model.water_units import cubic_metres_in
from systems.tables.outcomes import first_moment

_HOUR, _YEAR = dt.timedelta(hours=1), 365.25 * 24
_UNLIKE = 2.0


def _volume_factor(values: WaterValues, unit: str) -> float:
    """How many of the values' units of water make one of these."""
    theirs = values.case.water_unit
    own, other = cubic_metres_in(unit), cubic_metres_in(theirs)
    if unit != theirs and not (own and other):
        raise InputError(
            f"The values are for water in {theirs}, and this case's is in {unit}, which cannot "
            "be converted"
        )
    return own / other if own and other else 1.0


def hours_by_dates(values: WaterValues, draft: Draft) -> float | None:
    """Where a case ends in the values' horizon, if both have dates."""
    start, own = first_moment(values.case.to_dict()), first_moment(draft)
    return (own - start) / _HOUR + sum(draft["hours"]) if start and own else None


def stage_at(values: WaterValues, at: float) -> int:
    """The stage with cuts whose end is nearest."""
    stages = [n for n, stage in enumerate(values.stages) if stage.cuts]
    if not stages:
        raise InputError("These water values have only one stage, and so no cuts")
    total = values.stages[-1].end
    if values.repeat and math.isfinite(at) and not 0 <= at <= total:
        # Fifty-two weeks stand for a year, and must not drift through the seasons.
        at %= _YEAR if abs(total - _YEAR) < 7 * 24 else total
    elif not -1e-6 <= at <= total + total / len(values.stages):
        raise InputError(
            f"This case ends {figure(at)} h after the start of the water values, which cover 0 to "
            f"{figure(total)} h. Find them again for these dates, or give the hours (--at)"
        )
    return min(stages, key=lambda n: abs(values.stages[n].end - at))


def likely_class(values: WaterValues, stage: Stage, case: Case) -> int:
    """The one whose inflow in that stage is nearest to the case's, counted from 1."""
    if len(stage.inflows) != values.classes:
        return math.ceil(values.classes / 2)
    flows = (np.broadcast_to(lake.inflow or 0.0, len(case.hours)) for lake in case.lakes)
    inflow = sum(float(np.average(flow, weights=case.hours)) for flow in flows)
    distances = np.abs(np.subtract(stage.inflows, inflow * _volume_factor(values, case.water_unit)))
    return int(distances.argmin()) + 1


def with_cuts_of(
    values: WaterValues,
    draft: Draft,
    at: float | None,
    class_: int | None,
    notify: Callable[[str], None],
) -> Draft:
    """`at` is where the case ends, in hours from the values' start. `class_` counts from 1."""
    if (currency := label_of(draft, "currency")) != values.case.currency:
        raise InputError(
            f"The values are in {values.case.currency}, and this case is in {currency}"
        )
    if (at := hours_by_dates(values, draft) if at is None else at) is None:
        raise InputError(
            "Say with --at HOURS where this case ends, counted from the start of the water "
            "values. That is needed unless the times of both have dates"
        )
    class_ = math.ceil(values.classes / 2) if class_ is None else class_
    if not 1 <= class_ <= values.classes:
        raise InputError(f"There is no class {class_}: the values have 1 to {values.classes}")
    stage, stores = values.stages[stage_at(values, at)], stores_in(draft)
    cuts = stage.cuts[class_ - 1]
    names = list(dict.fromkeys(name for cut in cuts for name in cut.values))
    if lacking := [name for name in names if name not in stores]:
        raise InputError(
            f"These are the values of another river: this case has no store named "
            f"{listed(lacking)}. Its stores are {listed(stores) or 'none'}"
        )
    unit = label_of(draft, "water_unit")
    factors = {x: 1.0 if stores[x] == "MWh" else _volume_factor(values, unit) for x in names}
    changes: dict[Place, object] = {}
    for place, owner in records_of(draft, "hydro", "reservoirs", "batteries"):
        if (name := owner.get("name")) in factors:
            field = "energy" if place[0] == "batteries" else "storage"
            changes |= dict.fromkeys([(*place, field, "value"), (*place, field, "value_steps")])
            own = (number_at(owner, field, "max") or 0) * factors[name]
            theirs = values.limits.get(name)
            if theirs and not theirs[1] / _UNLIKE <= own <= theirs[1] * _UNLIKE:
                notify(
                    f"{name} is of quite another size in the water values. Are they this river's?"
                )
    notify(
        f"The cuts are those of class {class_} of {values.classes}, after {figure(stage.end)} h."
    )
    changes["cuts",] = [
        {"cost": cut.cost, "values": {name: x * factors[name] for name, x in cut.values.items()}}
        for cut in cuts
    ]
    return with_values(draft, {**changes, ("values_file",): None, ("values_at",): None})


def with_this_weeks_cuts(draft: Draft, notify: Callable[[str], None]) -> Draft:
    """From the file that the case remembers, if any, in the class that its inflow suggests."""
    if (path := draft.get("values_file")) is None or (at := number_at(draft, "values_at")) is None:
        return draft
    try:
        values = load_water_values(path)
        class_ = likely_class(values, values.stages[stage_at(values, at)], from_dict(draft))
        moved = with_cuts_of(values, draft, at, class_, notify)
    except InputError as error:
        notify(Doubt(f"The cuts are still those of the last case. {error}"))
        return draft
    return {**moved, "values_file": path, "values_at": at}
