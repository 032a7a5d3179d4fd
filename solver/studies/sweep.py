"""What-if: one input scaled over a range of factors."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from solver.optimize.work import StopSignal
from solver.physics.arrays.commitment import TIME_TOLERANCE
from solver.result import Frozen, Result, Status
from solver.solving import checked, solve
from systems.model.case import GENERATOR_GROUPS, Case
from systems.model.case.access import value_at
from systems.model.case.members import members_of
from systems.model.checks.validation import from_dict
from systems.model.drafts import with_values
from systems.model.entry.outages import with_outage
from systems.model.problems import InputError, Place, figure, quoted, suggestion

MAX_STEPS = 1000
OUTAGE = ".outage"


class Step(Frozen):
    factor: float
    status: Status
    cost: float | None
    marginal_cost: float | None
    """The mean over the intervals that have one, weighted by hours; so is each water value."""
    water_value: dict[str, float | None] | None
    causes: tuple[str, ...]
    result: Result


class Sweep(Frozen):
    vary: str
    steps: tuple[Step, ...]

    @property
    def is_of_outages(self) -> bool:
        return self.vary.endswith(OUTAGE)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude={"steps": {"__all__": {"result"}}})


def variable_inputs(case: Case) -> dict[str, list[Place]]:
    """What can be varied in this case, each with the values that it scales."""
    inputs: dict[str, list[Place]] = {"demand": [("demand",)]}
    fields = {
        "hydro": ("water", "inflow"),
        "reservoirs": ("inflow",),
        "rules": ("min", "max"),
        "lines": ("limit",),
    }
    for group, names in fields.items():
        for (index, record), field in product(enumerate(getattr(case, group)), names):
            if getattr(record, field):
                both_ways = [(group, index, "limit_back")] * (field == "limit")
                inputs[f"{record.name}.{field}"] = [(group, index, field), *both_ways]
    if inflows := [at for places in inputs.values() for at in places if at[-1] == "inflow"]:
        inputs = {"demand": inputs["demand"], "inflow": inflows, **inputs}
    for at, plant in members_of(case, *GENERATOR_GROUPS, "renewables"):
        inputs[f"{plant.name}.available"] = [(*at, "available")]
    for index, unit in enumerate(case.thermal):
        terms: list[Place] = [("cost", term) for term in ("const", "linear", "quad")]
        terms += [("valve", "amplitude"), ("variable_cost",)]
        terms += [("cost_points", point, 1) for point in range(len(unit.cost_points))]
        inputs[f"{unit.name}.cost"] = [("thermal", index, *term) for term in terms]
    for at, priced in members_of(case, "renewables", "markets"):
        inputs[f"{priced.name}.cost"] = [(*at, "price")]
    return inputs


def _times(value: Any, factor: float) -> Any:
    if isinstance(value, list):
        return [_times(item, factor) for item in value]
    return None if value is None else value * factor


def scaled_case(case: Case, places: list[Place], factor: float) -> Case:
    draft = case.to_dict()
    values = {place: value_at(draft, place) for place in places}
    for place in (at for at in places if at[-1] == "available" and values[at] is None):
        values[place] = value_at(draft, (*place[:-1], "p_max"))
    changes = {at: _times(value, factor) for at, value in values.items() if value is not None}
    return from_dict(with_values(draft, changes))


def _step(factor: float, result: Result) -> Step:
    def mean(values: Sequence[float | None]) -> float | None:
        pairs = zip(values, result.case.hours, strict=True)
        known = np.array([pair for pair in pairs if pair[0] is not None], dtype=float)
        return float(np.average(known[:, 0], weights=known[:, 1])) if len(known) else None

    water = result.water_value
    return Step(
        factor=factor,
        status=result.status,
        cost=result.cost if result.is_feasible else None,
        marginal_cost=mean(result.marginal_cost) if result.marginal_cost else None,
        water_value={name: mean(values) for name, values in water.items()} if water else None,
        causes=result.explanations,
        result=result,
    )


def sweep(
    case: Case,
    vary: str,
    factors: Sequence[float],
    *,
    method: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    settings: Mapping[str, Any] | None = None,
    on_progress: Callable[[Sweep], None] | None = None,
    stop: StopSignal | None = None,
    start: Result | None = None,
) -> Sweep:
    """Solves once for each factor on `vary`: demand, inflow (every one at once), PLANT.water,
    PLANT.inflow, PLANT.available, PLANT.cost, RULE.min, RULE.max or LINE.limit.

    PLANT.cost is a unit's whole running cost, or a market's or a renewable plant's price.
    `time_limit` is for each step. The first goes on from the schedule of `start`.
    """
    inputs = variable_inputs(case := checked(case, "A sweep"))
    if vary not in inputs:
        hint = suggestion(vary, inputs) or f"; it has {', '.join(list(inputs)[:12])}"
        raise InputError(f"This case has no {quoted(vary)} to vary{hint}")
    if not 0 < len(factors) <= MAX_STEPS or not all(0 <= factor < math.inf for factor in factors):
        raise InputError(f"A sweep takes 1 to {MAX_STEPS:,} factors, each a number of 0 or more")
    run = partial(solve, method=method, seed=seed, time_limit=time_limit, settings=settings)
    return _swept(
        vary, factors, partial(scaled_case, case, inputs[vary]), run, start, on_progress, stop
    )


def _swept(
    vary: str,
    factors: Sequence[float],
    case_at: Callable[[float], Case],
    run: Callable[..., Result],
    start: Result | None,
    on_progress: Callable[[Sweep], None] | None,
    stop: StopSignal | None,
) -> Sweep:
    """Outward from the case as it is. Each step starts from the nearest one that has a schedule."""
    steps, sweep = dict[int, Step](), Sweep(vary=vary, steps=())
    middle = 0.0 if sweep.is_of_outages else 1.0
    for n in sorted(range(len(factors)), key=lambda n: round(abs(factors[n] - middle), 9)):
        solved = [(abs(x.factor - factors[n]), m) for m, x in steps.items() if x.cost is not None]
        nearest = steps[min(solved)[1]].result if solved else start
        result = run(case_at(factors[n]), stop=stop, start=nearest)
        if stop and stop.is_set():
            break
        steps[n] = _step(factors[n], result)
        sweep = Sweep(vary=vary, steps=tuple(steps[m] for m in sorted(steps)))
        if on_progress:
            on_progress(sweep)
    return sweep


def outage_spans(case: Case, hours: float, every: float) -> dict[float, range]:
    """The intervals that are out, by the hour at which the outage starts."""
    edges, spans = np.cumsum([0, *case.hours]), dict[float, range]()
    if not (0 < hours <= edges[-1] + TIME_TOLERANCE and 0 < every < math.inf):
        most = figure(edges[-1])
        raise InputError(f"An outage lasts up to the horizon's {most} h, and starts every so many")
    for k, start in enumerate(edges[:-1].tolist()):
        is_due = not spans or start >= next(reversed(spans)) + every - TIME_TOLERANCE
        if is_due and start + hours <= edges[-1] + TIME_TOLERANCE:
            end = int(np.searchsorted(edges, start + hours - TIME_TOLERANCE))
            spans[round(start, 9)] = range(k, max(end, k + 1))
    return spans


def outage_times(
    case: Case,
    plant: str,
    hours: float,
    *,
    every: float = 1.0,
    seed: int = 0,
    time_limit: float | None = None,
    on_progress: Callable[[Sweep], None] | None = None,
    stop: StopSignal | None = None,
    start: Result | None = None,
) -> Sweep:
    """The cost with a plant out for so many hours, for a start `every` so many hours.

    Each step's `factor` is the hour at which the outage starts. `time_limit` is for each step.
    """
    inputs = variable_inputs(case := checked(case, "A sweep"))
    places = {
        name.removesuffix(".available"): at[0][:2]
        for name, at in inputs.items()
        if name.endswith(".available")
    }
    if plant not in places:
        raise InputError(f"{quoted(plant)} is no plant that can be out{suggestion(plant, places)}")
    draft, spans = case.to_dict(), outage_spans(case, hours, every)

    def out_from(hour: float) -> Case:
        return from_dict(with_outage(draft, places[plant], spans[hour]))

    run = partial(solve, seed=seed, time_limit=time_limit)
    return _swept(f"{plant}{OUTAGE}", list(spans), out_from, run, start, on_progress, stop)
