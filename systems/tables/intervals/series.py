"""One list of a case, such as a market's price, from a file of its own."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate

import numpy as np

from systems.files.decoding import Doubt
from systems.model.case import Draft
from systems.model.case.access import as_number, list_at, value_at
from systems.model.drafts import with_values
from systems.model.fields import Column, every_interval_column
from systems.model.fields.scenarios import varied_columns
from systems.model.limits import MAX_MAGNITUDE
from systems.model.problems import InputError, figure, quoted, suggestion
from systems.tables.cells.grid import Grid, Options
from systems.tables.cells.headers import HeaderIndex, split_unit
from systems.tables.cells.nearby_units import amount_of
from systems.tables.cells.numbers import BadCell
from systems.tables.cells.units import column_factor
from systems.tables.intervals.likelihood import doubt_size
from systems.tables.intervals.reading import Intervals, lead_of, read_intervals, timeline_of_labels
from systems.tables.times.roles import INTERVAL, TIME
from systems.tables.times.stamps import DAY, HOUR, time_text
from systems.tables.times.timeline import Timeline, lies_within_limits


def series_columns_of(draft: Draft) -> list[Column]:
    """The lists that a file may replace."""
    columns = [column.labelled(draft) for column in every_interval_column(draft)]
    return [column for column in columns if column.header not in ("hours", "times")]


def series_named(name: str, draft: Draft) -> Column:
    columns = series_columns_of(draft)
    if found := HeaderIndex(columns).find_named(name):
        return found[0]
    hint = suggestion(name, (column.header for column in columns))
    like = "; write a plant's name and its field, such as 'H1 inflow'"
    raise InputError(f"{quoted(name)} is not a series of this case{hint or like}")


def _resampled(
    values: list[float], lengths_given: list[int], wanted: list[int], lead: int
) -> list[float]:
    """The mean over each wanted interval, which holds a value that lasts longer than it."""
    edges = np.array([0, *accumulate(lengths_given)]) - lead
    means = []
    for end, length in zip(accumulate(wanted), wanted, strict=True):
        first = int(np.searchsorted(edges, end - length, side="right")) - 1
        last = max(first + 1, int(np.searchsorted(edges, end)))
        shares = np.diff(np.clip(edges[first : last + 1], end - length, end))
        is_within = last == first + 1
        mean = values[first] if is_within else np.average(values[first:last], weights=shares)
        means.append(mean if is_within else float(f"{mean:.15g}"))
    return means


def _fitted(
    intervals: Intervals, column: Column, hours: list[float], case: Timeline | None, title: str
) -> tuple[list[float], str | None]:
    """The values for the case's intervals, and a notice of how they were found."""
    values, timeline = intervals.series[column.path], intervals.timeline
    lengths = intervals.series.get(("hours",))
    wanted = [round(length * HOUR) for length in hours]
    lengths_given = [round(length * HOUR) for length in lengths or ()]
    is_numbered = timeline is not None and not timeline.is_dated and not timeline.labels
    is_timed = bool(case and timeline and not timeline.is_guess)
    is_in_order = is_numbered or not is_timed
    if is_in_order and len(values) == len(hours) and (lengths_given in ([], wanted) or is_numbered):
        return values, None
    lead = 0
    if case and timeline and is_timed:
        is_dated = case.is_dated and timeline.is_dated
        lead = lead_of(timeline, case) if is_dated else (case.start - timeline.start) % DAY
        is_whole = is_numbered and sum(lengths_given) == sum(wanted)
        if not is_dated and (is_whole or sum(lengths_given) >= sum(wanted) + DAY):
            is_timed, lead = False, 0
    if is_timed and case and (lead < 0 or lead + sum(wanted) > sum(lengths_given)):
        start, first = (time_text(case.start - x, is_dated=case.is_dated) for x in (0, lead))
        raise InputError(
            f"{title}: it does not cover the case's {figure(sum(hours))} h from {start}: it has "
            f"{figure(sum(lengths_given) / HOUR)} h from {first}"
        )
    if not is_timed and sum(lengths_given) != sum(wanted):
        span = f" over {figure(sum(lengths_given) / HOUR)} h" if lengths_given else ""
        raise InputError(
            f"{title}: it has {len(values):,} values{span}, and the case has {len(hours):,} "
            f"intervals over {figure(sum(hours))} h. Choose its rows with --from and --to"
        )
    if lead == 0 and lengths_given[: len(wanted)] == wanted:
        return values[: len(wanted)], "was matched to the case by time" if is_timed else None
    if None in values:
        raise InputError(f"{title}: it has empty cells, so it must have the case's own intervals")
    if max(lengths_given) <= min(wanted):
        verb = "averaged"
    elif min(lengths_given) >= max(wanted):
        verb = "held"
    else:
        verb = "held or averaged"
    return _resampled(
        values, lengths_given, wanted, lead
    ), f"has intervals of another length, so its values were {verb}"


def case_timeline(draft: Draft) -> Timeline | None:
    hours, labels = list_at(draft, "hours"), list(map(str, list_at(draft, "times")))
    if len(labels) != len(hours) or not all(map(as_number, hours)):
        return None
    return timeline_of_labels(labels, hours, draft.get("time_zone"))


def series_reading(draft: Draft, name: str, options: Options) -> tuple[list[Column], Options]:
    """The columns that a file of one series may have, with that series last; and its options."""
    column = series_named(name, draft)
    plant = str(value_at(draft, (*column.path[:2], "name")) or "")
    field = str(column.path[-1])
    main = replace(
        column, aliases=(*column.aliases, field, column.label.removeprefix(plant), plant)
    )
    # A bare field in --column may be meant for the table of plants.
    chosen = {
        key: header
        for key, header in options.columns.items()
        if split_unit(key)[0] not in (field, plant) or not plant
    }
    unit = (HeaderIndex([column]).find_named(name) or (column, ""))[1]
    try:
        column_factor(unit, amount_of(column, unit))
    except BadCell as error:
        raise InputError(f"{column.header} {error}") from None
    options = replace(options, columns=chosen, dates_are_optional=True, keep_bad_cells=False)
    options = replace(options, series_unit=unit, time_zone=draft.get("time_zone"))
    return [INTERVAL, TIME, every_interval_column({})[0], main], options


def fitted_series(
    draft: Draft,
    columns: list[Column],
    read: Callable[[Timeline | None], Intervals],
    title: str,
    options: Options,
    case: Timeline | None,
) -> list[list[float]]:
    """Each column's values for the case's intervals. `read` reads the rows that cover them."""
    hours = list_at(draft, "hours")
    if not hours or not all((as_number(length) or 0) * HOUR >= 1 for length in hours):
        raise InputError(f"{title}: the case needs its intervals and their hours first")

    def fit(case: Timeline | None) -> list[list[float]]:
        if case and case.is_dated and not lies_within_limits(options, case):
            raise InputError(
                f"{title}: it is matched to the case's times, which start at "
                f"{time_text(case.start)}, outside --from and --to. Replace the demand table too"
            )
        intervals = read(case)
        if not all(1 <= x * HOUR <= MAX_MAGNITUDE for x in intervals.series.get(("hours",), [])):
            raise InputError(f"{title}: its hours must each be at least a second")
        fitted = [_fitted(intervals, column, hours, case, title) for column in columns]
        if notice := fitted[0][1]:
            options.notify(f"{title}: {columns[0].header} {notice}")
        return [values for values, _ in fitted]

    case = case or case_timeline(draft)
    try:
        return fit(case)
    except InputError:
        # The case's own 04/05 may be either way round.
        if case and case.day_shift:
            with suppress(InputError):
                return fit(replace(case, start=case.start + case.day_shift))
        raise


def _is_in_every_scenario(draft: Draft, series: Column) -> bool:
    scenarios = list_at(draft, "scenarios")
    places = (at for at, column in varied_columns(draft).items() if column.path == series.path)
    return any(
        all(value_at(x, at) is not None and None not in list_at(x, *at) for x in scenarios)
        for at in places
    )


def with_series(
    draft: Draft, name: str, grid: Grid, options: Options, case: Timeline | None = None
) -> Draft:
    """The draft with one list, such as "Spot price", replaced by a column of the grid.

    Rows are matched by time where both sides have it. `case` says when the case's intervals are,
    if that is known better than its labels tell.
    """
    columns, options = series_reading(draft, name, options)
    main = columns[-1]

    def read(case: Timeline | None) -> Intervals:
        return read_intervals(grid, columns, main, options, case=case)

    [values] = fitted_series(draft, [main], read, grid.title, options, case)
    doubt_size(draft, main, values, grid.title, options.notify)
    if _is_in_every_scenario(draft, main):
        doubt = f"every scenario has its own {main.header}, so this file does not change the plan"
        options.notify(Doubt(f"{grid.title}: {doubt}"))
    return with_values(draft, {main.path: values})
