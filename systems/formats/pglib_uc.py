"""The unit commitment files of the IEEE PES Power Grid Library."""

import math
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from systems.files.decoding import Notify
from systems.model.case import Amount, Draft, Number
from systems.model.checks.validation import complaint_about
from systems.model.problems import InputError, Problem, figure, quoted

_JUST_NOW = 1e-9
"""Hours for a unit that has only just started or stopped, as `initial_hours` is never 0."""
_MOST_PROBLEMS = 20


class _Theirs(BaseModel):
    model_config = ConfigDict(extra="allow", defer_build=True)


class _Start(_Theirs):
    lag: Amount
    cost: Amount


class _Point(_Theirs):
    mw: Amount
    cost: Number


class _Thermal(_Theirs):
    name: Any = None
    must_run: Literal[0, 1]
    power_output_minimum: Amount
    power_output_maximum: Amount
    ramp_up_limit: Amount
    ramp_down_limit: Amount
    ramp_startup_limit: Amount
    ramp_shutdown_limit: Amount
    time_up_minimum: Amount
    time_down_minimum: Amount
    power_output_t0: Amount
    unit_on_t0: Literal[0, 1]
    time_up_t0: Amount
    time_down_t0: Amount
    startup: list[_Start]
    piecewise_production: list[_Point]


class _Renewable(_Theirs):
    name: Any = None
    power_output_minimum: list[Amount]
    power_output_maximum: list[Amount]


class _System(_Theirs):
    time_periods: int
    demand: list[Amount]
    reserves: list[Amount] = Field(default_factory=list)
    thermal_generators: dict[str, _Thermal]
    renewable_generators: dict[str, _Renewable] = Field(default_factory=dict)


def is_pglib_uc(data: Mapping[str, Any]) -> bool:
    return "thermal_generators" in data


def _commitment(unit: _Thermal) -> Draft:
    least, starts = unit.power_output_minimum, sorted(unit.startup, key=lambda start: start.lag)
    hours = max(_JUST_NOW, unit.time_up_t0 if unit.unit_on_t0 else unit.time_down_t0)
    return {
        "initial_hours": hours if unit.unit_on_t0 else -hours,
        "min_up": unit.time_up_minimum,
        "min_down": unit.time_down_minimum,
        "start_cost": starts[0].cost if starts else None,
        "cold_starts": [[start.lag, start.cost] for start in starts[1:]] or None,
        # Their ramps bind the output above the minimum, in a start and a stop too.
        "start_limit": min(unit.ramp_startup_limit, least + unit.ramp_up_limit),
        "stop_limit": min(unit.ramp_shutdown_limit, least + unit.ramp_down_limit),
    }


def _thermal_unit(name: str, unit: _Thermal) -> Draft:
    return {
        "name": name,
        "p_min": unit.power_output_minimum,
        "p_max": unit.power_output_maximum,
        "cost_points": [[point.mw, point.cost] for point in unit.piecewise_production],
        "ramp_up": unit.ramp_up_limit,
        "ramp_down": unit.ramp_down_limit,
        "p_initial": unit.power_output_t0 if unit.unit_on_t0 else None,
        "commitment": None if unit.must_run else _commitment(unit),
    }


def _renewable(name: str, plant: _Renewable) -> Draft:
    required = plant.power_output_minimum if any(plant.power_output_minimum) else None
    return {"name": name, "available": plant.power_output_maximum, "required": required}


def _minutes_that_never_bind(system: _System) -> int:
    """Their reserve has no time limit: in this time any unit can ramp from nothing to full."""
    units = [unit for unit in system.thermal_generators.values() if unit.ramp_up_limit]
    hours = max((unit.power_output_maximum / unit.ramp_up_limit for unit in units), default=1)
    return 60 * math.ceil(min(max(1, hours), 1e9))


def _checked(data: Mapping[str, Any]) -> _System:
    try:
        system = _System.model_validate(data)
    except ValidationError as failure:
        raise InputError(
            Problem(f"{_way_to(error['loc'])} {complaint_about(error)}")
            for error in failure.errors()[:_MOST_PROBLEMS]
        ) from None
    if system.time_periods != len(system.demand):
        raise InputError(
            f"time_periods is {system.time_periods}, but demand has {len(system.demand)} values"
        )
    return system


def _refuse_reserve_before_a_stop(system: _System) -> None:
    """Their ramp down limits the last output alone. Our stop limit also limits the reserve."""
    for name, unit in system.thermal_generators.items() if any(system.reserves) else ():
        ramped = unit.power_output_minimum + unit.ramp_down_limit
        if not unit.must_run and ramped < min(unit.ramp_shutdown_limit, unit.power_output_maximum):
            raise InputError(
                f"in this PGLib-UC file, {quoted(name)} may hold more reserve before a stop than "
                "its ramp down lets it give as output, which Headrace cannot state. Lower its "
                f"ramp_shutdown_limit to {figure(ramped)} to go on with a stricter case"
            )


def _refuse_a_rest_below_the_first_lag(system: _System) -> None:
    """They charge it the coldest start. Here a start never costs less for a longer rest."""
    for name, unit in system.thermal_generators.items():
        starts = sorted(unit.startup, key=lambda start: start.lag)
        if unit.must_run or not starts or starts[0].cost == starts[-1].cost:
            continue
        if (lag := starts[0].lag) > max(unit.time_down_minimum, 1):
            raise InputError(
                f"in this PGLib-UC file, {quoted(name)} may rest for less than its first lag of "
                f"{figure(lag)} h, and then pays for its coldest start, which Headrace cannot "
                f"state. Raise its time_down_minimum to {figure(lag)} to go on with a stricter case"
            )


def _way_to(place: tuple[str | int, ...]) -> str:
    return ", ".join(f"item {step + 1}" if isinstance(step, int) else step for step in place)


def from_pglib_uc(data: Mapping[str, Any], name: str, notify: Notify) -> Draft:
    """The same system as a draft, with None for what is unset. Its periods are hours."""
    system = _checked(data)
    _refuse_reserve_before_a_stop(system)
    _refuse_a_rest_below_the_first_lag(system)
    thermal, renewables = system.thermal_generators, system.renewable_generators
    records = (system, *thermal.values(), *renewables.values())
    if unknown := dict.fromkeys(field for record in records for field in record.model_extra or ()):
        notify(
            f"these are not PGLib-UC's fields, and were left out: {', '.join(map(quoted, unknown))}"
        )
    for unit_name, unit in thermal.items():
        if unit.must_run and not unit.unit_on_t0:
            notify(f"{unit_name} must run but is off at first; its start's cost and limit are lost")
    return {
        "format": 2,
        "name": name,
        "source": "A PGLib-UC file",
        "hours": [1.0] * len(system.demand),
        "demand": system.demand,
        "reserve": system.reserves if any(system.reserves) else None,
        "reserve_minutes": _minutes_that_never_bind(system),
        "thermal": [_thermal_unit(*item) for item in thermal.items()],
        "renewables": [_renewable(*item) for item in renewables.items()] or None,
    }
