"""Scenarios from files: one with a column for each, or a record of many years."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from systems.files.disk import FilePath
from systems.model.case import Draft
from systems.model.case.access import list_at
from systems.model.fields.scenarios import uncertain_columns
from systems.model.problems import InputError, Place, listed, quoted
from systems.model.scenarios import SeriesByName, with_scenarios
from systems.model.years import Numbers, Years, days_of, years_of
from systems.tables.cells.grid import Grid, Options
from systems.tables.intervals.records import read_ensemble, read_record
from systems.tables.intervals.series import case_timeline, series_named
from systems.tables.reader import file_grid
from systems.tables.times.stamps import DAY

_DIGITS, _MOST_DAYS = 10, 20


def first_moment(draft: Draft) -> dt.datetime | None:
    """When a case starts, if its times have dates."""
    if not ((timeline := case_timeline(draft)) and timeline.is_dated):
        return None
    day, seconds = divmod(timeline.start, DAY)
    return dt.datetime.fromordinal(day) + dt.timedelta(seconds=seconds)


def place_in_a_scenario(draft: Draft, name: str) -> Place:
    path = series_named(name, draft).path
    for place, column in uncertain_columns(draft).items():
        if column.path == path:
            return place
    raise InputError(
        f"{quoted(name)} cannot differ between scenarios. Demand, inflows, prices, fuel prices "
        "and available outputs can"
    )


def recorded_years(
    draft: Draft,
    name: str,
    grid: Grid,
    options: Options,
    horizon: tuple[dt.datetime, Sequence[float]],
    longest_gap: float = 0.0,
) -> Years:
    """A record's years, each over the intervals that `horizon` gives by their start and hours."""
    record = read_record(draft, name, grid, options)

    def notify(text: str) -> None:
        options.notify(f"{grid.title}: {text}")

    try:
        return years_of((record.starts, record.ends), record.values, *horizon, notify, longest_gap)
    except InputError as error:
        raise error.within(grid.title) from None


def common_years(each: Sequence[Years], options: Options) -> list[str]:
    years = [year for year in each[0].means if all(year in other.means for other in each)]
    if not years:
        raise InputError("The records have no whole year in common")
    if lost := sorted({year for some in each for year in some.means} - {*years}):
        options.notify(f"These years are not in every record, and were left out: {listed(lost)}")
    return years


def _histories(
    draft: Draft, grids: Mapping[str, Grid], options: Options
) -> dict[str, SeriesByName]:
    if not (first := first_moment(draft)):
        raise InputError(
            "--history needs a case whose times have dates, such as 2027-01-04 00:00, to know "
            "where in the year it starts"
        )
    horizon = first, list_at(draft, "hours")
    each = {
        name: recorded_years(draft, name, grid, options, horizon) for name, grid in grids.items()
    }
    years = common_years(list(each.values()), options)
    return {
        name: {year: [float(f"{x:.{_DIGITS}g}") for x in own.means[year]] for year in years}
        for name, own in each.items()
    }


def past_errors(
    draft: Draft, name: str, grid: Grid, headers: tuple[str, str], options: Options
) -> dict[str, Numbers]:
    """By past day: what came less what was forecast. `headers` name the forecast, and what came."""
    clock, days = (first_moment(draft) or dt.datetime.min).time(), []
    for header in headers:
        record = read_record(draft, name, grid, options, header)
        days.append(
            days_of((record.starts, record.ends), record.values, clock, draft["hours"], _MOST_DAYS)
        )
    errors = {day: days[1][day] - forecast for day, forecast in days[0].items() if day in days[1]}
    if len(errors) < 2:
        raise InputError(f"{grid.title}: it needs both columns whole for two days or more")
    return errors


def with_outcomes(
    draft: Draft,
    ensembles: Mapping[str, FilePath],
    records: Mapping[str, FilePath],
    options: Options,
) -> Draft:
    """Each file stands under the name of its series, such as "H1 inflow"."""
    names = [*ensembles, *records]
    places = {name: place_in_a_scenario(draft, name) for name in names}
    if len({*places.values()}) < len(names):
        raise InputError("--scenarios and --history name the same series twice")
    options = replace(options, dates_are_optional=True)
    grids = {n: file_grid(Path(x), n, draft, options) for n, x in {**ensembles, **records}.items()}
    series: dict[str, SeriesByName] = {
        name: read_ensemble(draft, name, grids[name], options) for name in ensembles
    }
    if records:
        series |= _histories(draft, {name: grids[name] for name in records}, options)
    return with_scenarios(draft, {places[name]: series[name] for name in names}, options.notify)
