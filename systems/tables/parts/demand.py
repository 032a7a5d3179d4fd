"""The demand table: times, hours, demand, reserve and the lists of the plants."""

import math
from collections.abc import Container
from dataclasses import replace
from typing import Any

from systems.files.decoding import Notify
from systems.model.case import Draft
from systems.model.case.access import as_number, list_at, value_at
from systems.model.drafts import is_constant, scaled, with_values
from systems.model.entry.clock import times_from
from systems.model.fields import Column, every_interval_column, interval_columns
from systems.model.limits import size_excess
from systems.model.problems import InputError, Place, figure, listed
from systems.tables.cells.grid import Grid, Options
from systems.tables.cells.units import written_column
from systems.tables.intervals.likelihood import doubt_size
from systems.tables.intervals.reading import Intervals, read_intervals
from systems.tables.times.roles import INTERVAL, TIME


def demand_columns(draft: Draft) -> list[Column]:
    columns = [c.labelled(draft) for c in every_interval_column(draft) if c.kind == "number"]
    inflows = [column for column in columns if column.path[-1] == "inflow"]
    if len(inflows) == 1:
        columns[columns.index(inflows[0])] = replace(inflows[0], aliases=("inflow",))
    return [INTERVAL, TIME, *columns]


def demand_intervals(
    grid: Grid, draft: Draft, options: Options, *, may_lack_demand: bool = False
) -> Intervals:
    columns = demand_columns(draft)
    demand = next(column for column in columns if column.path == ("demand",))
    options = replace(options, time_zone=draft.get("time_zone"))
    intervals = read_intervals(grid, columns, demand, options, is_optional=may_lack_demand)
    if excess := size_excess(1, len(intervals.series.get(demand.path, ()))):
        raise InputError(f"{grid.title}: {excess.replace('the case has', 'it has')}")
    return intervals


def held_over_the_case(intervals: Intervals, draft: Draft, title: str, notify: Notify) -> Intervals:
    """An hourly forecast for a day of quarter-hours keeps the quarter-hours."""
    own, given = list_at(draft, "hours"), intervals.series.get(("hours",), [])
    parts, rest = divmod(len(own), len(given) or 1)
    is_even = len(set(own)) == len(set(given)) == 1 and as_number(own[0]) is not None
    if rest or parts < 2 or not is_even or not math.isclose(parts * own[0], given[0]):
        return intervals
    series = {
        place: [x for x in values for _ in range(parts)]
        for place, values in intervals.series.items()
    }
    if times := series.get(("times",)):
        try:
            series["times",] = times_from(times[0], own)
        except InputError:
            return intervals
    notify(f"{title}: each value is held over {parts} of the case's intervals")
    return Intervals({**series, ("hours",): own})


def with_demand(
    draft: Draft, intervals: Intervals, title: str, options: Options, coming: Container[Place] = ()
) -> Draft:
    """Lists that the table lacks are kept, if they fit. Those at `coming` will be replaced."""
    series: dict[Place, Any] = dict(intervals.series)
    count, kept = len(series["demand",]), []
    if ("hours",) not in series:
        series["hours",] = [1.0] * count
        if any(hours != 1 for hours in list_at(draft, "hours")):
            options.notify(f"{title}: it gives no hours or times, so each interval is 1 h")
    if draft.get("times") and ("times",) not in series:
        series["times",] = None
        options.notify(f"{title}: it gives no times, so the case's labels were dropped")
    for column in every_interval_column(draft):
        old = value_at(draft, column.path)
        doubt_size(
            draft, column.labelled(draft), series.get(column.path) or [], title, options.notify
        )
        if column.path in series and as_number(old) is not None:
            notice = f"the column '{column.header}' replaces the plant's one value, {figure(old)}"
            options.notify(f"{title}: {notice}")
        if column.path in series or column.path in coming or not old or not isinstance(old, list):
            continue
        if column.default == 0 and not any(old):
            series[column.path] = None
        elif len(old) != count and is_constant(old):
            series[column.path] = old[:1] * count
            options.notify(f"{title}: {column.header} never changes, so it was carried over")
        elif len(old) != count and not options.keep_bad_cells:
            raise InputError(
                f"{title}: it has {count} intervals and no column '{column.header}', and the "
                f"case's own has {len(old)} values. Add that column, or give it with --series"
            )
        else:
            kept.append(column.header)
    if kept:
        options.notify(f"{title}: it has no column {listed(kept)}; the case's is kept")
    return with_values(draft, series)


def read_demand(grid: Grid, draft: Draft, options: Options) -> Draft:
    return with_demand(draft, demand_intervals(grid, draft, options), grid.title, options)


def demand_rows(draft: Draft) -> list[list[object]]:
    columns: dict[str, list[Any]] = {INTERVAL.title: list(range(1, len(draft["demand"]) + 1))}
    if draft.get("times"):
        columns[TIME.title] = draft["times"]
    for column in interval_columns(draft):
        if column.kind == "number" and (values := list_at(draft, *column.path)):
            written = written_column(column, draft, values)
            columns[written.title] = scaled(values, written, written.scale)
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]
