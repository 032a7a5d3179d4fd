"""A case's scenarios: each as a plain case, their mean, and new ones put into a draft."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from systems.model.case import UNCERTAIN, Case, Draft, Scenario
from systems.model.case.access import list_at, value_at
from systems.model.checks.validation import from_dict
from systems.model.drafts import with_values
from systems.model.problems import InputError, Place, Problem, listed, quoted, suggestion

_OF_SCENARIOS = ("scenarios", "decisions", "risk")
SeriesByName = Mapping[str, Sequence[float | None]]


def probabilities(case: Case) -> list[float]:
    total = sum(scenario.weight for scenario in case.scenarios)
    return [scenario.weight / total for scenario in case.scenarios]


def likeliest(case: Case) -> Scenario:
    """The first of them."""
    return max(case.scenarios, key=lambda scenario: scenario.weight)


def _filled(given: Any, record: Any, field: str, count: int) -> tuple[float, ...]:
    """A scenario's series, with the record's own values in its gaps."""
    if not isinstance(given, tuple):
        return (given,) * count
    if None not in given:
        return given
    usual = getattr(record, field)
    if usual is None:
        usual = record.p_max if field == "available" else 0.0
    usual = usual if isinstance(usual, tuple) else (usual,) * count
    return tuple(own if value is None else value for value, own in zip(given, usual, strict=True))


def as_it_turns_out(case: Case, scenario: Scenario) -> Case:
    """The plain case of a scenario. It is quick, as it checks nothing again."""
    count = len(case.hours)
    fields = {name: getattr(case, name) for name in case.model_fields_set - {*_OF_SCENARIOS}}
    if scenario.demand is not None:
        fields["demand"] = _filled(scenario.demand, case, "demand", count)
    for key, (field, groups) in UNCERTAIN.items():
        given = getattr(scenario, key)
        for group in (group for group in groups if given and group in fields):
            fields[group] = tuple(
                record.model_copy(update={field: _filled(given[record.name], record, field, count)})
                if record.name in given
                else record
                for record in fields[group]
            )
    return Case.model_construct(**{**fields, "format": case.format})


def scenario_named(case: Case, name: str) -> Scenario:
    by_name = {scenario.name: scenario for scenario in case.scenarios}
    if not by_name:
        raise InputError(f"The case has no scenarios, so it has none named {quoted(name)}")
    if name not in by_name:
        hint = suggestion(name, by_name) or f". It has {listed(by_name)}"
        raise InputError(f"{quoted(name)} is not a scenario of this case{hint}")
    return by_name[name]


def scenario_case(case: Case, name: str) -> Case:
    """One scenario alone, as a plain case. Raises `InputError` if there is none of that name."""
    plain = as_it_turns_out(case, scenario_named(case, name))
    return from_dict(plain.model_dump(exclude_unset=True, warnings=False))


def series_of(plain: Case, place: Place) -> tuple[float, ...]:
    """What a plain case has in each interval, of the series at that place in a scenario."""
    gaps = (None,) * len(plain.hours)
    if place == ("demand",):
        return plain.demand
    field, groups = UNCERTAIN[str(place[0])]
    owner = next(x for group in groups for x in getattr(plain, group) if x.name == place[1])
    return _filled(gaps, owner, field, len(gaps))


def varied_series(case: Case) -> dict[Place, np.typing.NDArray[np.float64]]:
    """Each series that some scenario gives, as (scenario, interval)."""
    places: dict[Place, None] = {}
    for scenario in case.scenarios:
        places |= {("demand",): None} if scenario.demand is not None else {}
        places |= {(key, name): None for key in UNCERTAIN for name in getattr(scenario, key)}
    plain = [as_it_turns_out(case, scenario) for scenario in case.scenarios]
    return {place: np.array([series_of(own, place) for own in plain]) for place in places}


def mean_case(case: Case) -> Case:
    """The plain case whose series are the means of the scenarios'."""
    means = {at: (probabilities(case) @ rows).tolist() for at, rows in varied_series(case).items()}
    return as_it_turns_out(case, Scenario.model_validate(with_values({"name": "Mean"}, means)))


def refuse_scenarios(case: Case, work: str) -> None:
    if case.scenarios:
        advice = "Choose one with --scenario NAME"
        said = f"{work} takes no scenarios, and this case has {len(case.scenarios)}. {advice}."
        raise InputError([Problem(said, ("scenarios",))])


def with_scenarios(
    draft: Draft, series: Mapping[Place, SeriesByName], notify: Callable[[str], None]
) -> Draft:
    """With the scenarios that these series name. One that the case has keeps its other series."""
    names = list(dict.fromkeys(name for some in series.values() for name in some))
    before = {value_at(old, ("name",)): old for old in list_at(draft, "scenarios")}
    if gone := [name for name in before if name not in names]:
        notify(f"The scenarios {listed(gone)} were removed, as the new series have no such column.")
    scenarios = []
    for name in names:
        changes = {at: list(some[name]) for at, some in series.items() if name in some}
        scenarios.append(with_values(before.get(name, {"name": name}), changes))
    for place, some in series.items():
        if lacking := [name for name in names if name not in some]:
            title = " ".join(map(str, reversed(place)))
            notify(
                f"The file of {title} has no column {listed(lacking)}, so it is unchanged there."
            )
    return {**draft, "scenarios": scenarios}


def around_the_forecast(case: Case, place: Place, errors: Mapping[str, Any]) -> SeriesByName:
    """The case's own series plus each error. What cannot be negative stays at 0 or more."""
    usual = np.array(series_of(case, place))
    least = -np.inf if place[0] in ("price", "bus_demand") or usual.min() < 0 else 0.0
    return {name: np.maximum(usual + x, least).round(9).tolist() for name, x in errors.items()}


def low_middle_high(case: Case, place: Place, share: float) -> SeriesByName:
    step = share * np.abs(series_of(case, place))
    return around_the_forecast(case, place, {"Low": -step, "Middle": 0 * step, "High": step})
