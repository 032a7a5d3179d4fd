"""The demand table: times, hours, demand, reserve and the lists of the plants."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

from systems.model.case import Draft
from systems.model.drafts import as_number, list_at, scaled, value_at, with_values
from systems.model.fields import Column, every_interval_column, interval_columns
from systems.model.limits import size_excess
from systems.model.problems import InputError, Place, figure, quoted
from systems.model.water_units import converted
from systems.tables.cells.grid import Grid, Options, text_of
from systems.tables.cells.headers import split_unit
from systems.tables.cells.numbers import BadCell, is_number
from systems.tables.cells.table import CellReader, Table, header_row
from systems.tables.cells.times import BadTime, first_unlike, hours_from_times
from systems.tables.cells.units import POWER_UNIT, hours_in, unit_factor, written_column

INTERVAL = Column((), "interval", "interval", kind="text")
TIME = Column((), "time", "time", kind="text", aliases=("times",))
_SURE_OF_A_TOTAL_AFTER = 4


def demand_columns(draft: Draft) -> list[Column]:
    columns = [c.labelled(draft) for c in every_interval_column(draft) if c.kind == "number"]
    inflows = [column for column in columns if column.path[-1] == "inflow"]
    if len(inflows) == 1:
        columns[columns.index(inflows[0])] = replace(inflows[0], aliases=("inflow",))
    return [INTERVAL, TIME, *columns]


def _bare_numbers(grid: Grid, demand: Column, options: Options) -> list[Any] | None:
    """Demand given as one row or one column, with at most a label; None if it is not."""
    rows = [row for row in grid.filled_rows if any(map(is_number, grid.rows[row]))]
    if not rows:
        return None
    titles = [(r, c) for r in grid.filled_rows if r < rows[0] for c in grid.filled(r)]
    cells = [(r, c) for r in grid.filled_rows if r >= rows[0] for c in grid.filled(r)]
    if cells[0][0] == cells[-1][0]:
        if not is_number(grid.cell(*cells[0])):
            titles.append(cells.pop(0))
        cells = [(rows[0], c) for c in range(cells[0][1], cells[-1][1] + 1)]
    elif len({c for _, c in cells}) == 1:
        cells = [(r, cells[0][1]) for r in _with_gaps([r for r, _ in cells])]
    else:
        return None
    factor = 1.0
    for title in titles:
        text = grid.text(*title)
        unit = POWER_UNIT.search(text)
        if len(grid.filled(title[0])) > 1 and title[0] < rows[0]:
            return None
        if not unit and text[0] in "0123456789#":
            cells.insert(0, title)
            continue
        try:
            factor = unit_factor(split_unit(text)[1] or unit[0], "MW") if unit else factor
        except BadCell as error:
            raise InputError(f"{grid.where(*title)}: demand {error}") from None
        options.notify(f"{grid.where(*title)}: {quoted(text)} was taken for the demand's title")
    reader = CellReader(grid, options, (grid.cell(*cell) for cell in cells))
    values = [reader.value(*cell, demand) for cell in cells]
    reader.finish()
    if all(isinstance(value, float) for value in values):
        if len(values) > _SURE_OF_A_TOTAL_AFTER and 0 < values[-1] == round(sum(values[:-1]), 9):
            options.notify(f"{grid.where(*cells[-1])}: this was taken for a total, and left out")
            values.pop()
        return [converted(value, factor) for value in values]
    return values


def _with_gaps(rows: list[int]) -> list[int]:
    """In a single column an empty row is an empty cell, unless every other row is empty."""
    is_spaced = len({b - a for a, b in pairwise(rows)}) == 1 and len(rows) > 2
    return rows if is_spaced else list(range(rows[0], rows[-1] + 1))


def drop_totals(table: Table, summed: Column) -> None:
    """Leaves out totals below a table of intervals."""
    while table.last_is_labelled_total():
        table.drop_totals_row(table.rows[-1])
    if summed not in table.found or len(table.rows) < 3 or not table.last_is_sum(summed):
        return
    labels = [table.cells(column) for column in table.found if column.kind == "text"]
    if labels[0][-1] is None if labels else len(table.rows) > _SURE_OF_A_TOTAL_AFTER:
        table.drop_totals_row(table.rows[-1])
    elif not labels:
        table.notify(table.rows[-1], None, "this is the sum of the rows above, but was kept")


def check_numbering(table: Table, column: Column) -> bool:
    """Whether a column numbers the rows. If so, they must count on by one, or start a new day."""
    texts = [text_of(cell) for cell in table.cells(column)]
    if not all(text.isdecimal() and len(text) < 10 for text in texts):
        return False
    for row, (a, b) in zip(table.rows[1:], pairwise(map(int, texts)), strict=True):
        if b != a + 1 and (a, b) not in ((24, 1), (23, 0)):
            complaint = f"interval {b} follows {a}: is a row missing or out of order?"
            table.reader.complain(row, table.found[column][0], complaint)
    return True


def _check_labels(table: Table) -> None:
    """A row that is labelled unlike the others is a summary, or a slip."""
    if INTERVAL in table.found and check_numbering(table, INTERVAL):
        return
    for column in (TIME, INTERVAL):
        if column in table.found and (n := first_unlike(table.cells(column))):
            label = quoted(text_of(table.cells(column)[n]))
            advice = "Mend it; or if the row is no interval, delete it or label it Total"
            complaint = f"{column.header} {label} is unlike those above. {advice}"
            table.reader.complain(table.rows[n], table.found[column][0], complaint)


def _labels(table: Table) -> list[str] | None:
    for column in (TIME, INTERVAL):
        labels = [text_of(cell) for cell in table.cells(column)] if column in table.found else []
        is_own = table.options.is_own_workbook and column is TIME
        if any(labels) and (is_own or not all(label.isdecimal() for label in labels)):
            return labels
    return None


def _hours_from_other_column(table: Table) -> list[float] | None:
    """Clock times or timestamps are times whatever their header says."""
    for at in table.extra:
        cells = [table.grid.cell(row, at) for row in table.rows]
        if all(":" in text_of(cell) for cell in cells):
            with suppress(BadTime):
                hours = hours_from_times(cells, partial(table.notify, table.header, at))
                table.notify(table.header, at, "the intervals' lengths were taken from these times")
                return hours
    return None


def _hours(table: Table) -> list[float] | None:
    column = next((column for column in (TIME, INTERVAL) if column in table.found), None)
    if column is None:
        return _hours_from_other_column(table)
    cells, at = table.cells(column), table.found[column][0]
    step = hours_in(split_unit(table.grid.text(table.header, at))[1])
    if column is INTERVAL and check_numbering(table, column):
        return [step] * len(cells) if step else _hours_from_other_column(table)
    try:
        return hours_from_times(cells, partial(table.notify, table.header, at), step)
    except BadTime as error:
        advice = "Mend it, or add an hours column"
        table.reader.complain(table.rows[error.index], at, f"{column.header} {error}. {advice}")
        return None


def demand_series(grid: Grid, draft: Draft, options: Options) -> dict[Place, Any]:
    columns = demand_columns(draft)
    demand = next(column for column in columns if column.header == "demand")
    header = None if options.mapping else header_row(grid, columns)
    labels_a_row = header is not None and header == grid.filled_rows[-1]
    is_bare = not options.mapping and (
        header is None or labels_a_row or len(grid.filled(header)) == 1
    )
    is_titled_column = (
        header is not None
        and not labels_a_row
        and all(len(grid.filled(row)) == 1 for row in grid.filled_rows[:-1])
    )
    if is_bare and not is_titled_column and (values := _bare_numbers(grid, demand, options)):
        return {demand.path: values}
    table = Table(grid, columns, options)
    table.require(demand)
    if not (options.is_own_workbook and TIME in table.found):
        drop_totals(table, demand)
    if is_titled_column and table.rows:
        table.rows = _with_gaps(table.rows)
    series = {
        column.path: table.values(column)
        for column in table.found
        if column.path and (column == demand or any(c is not None for c in table.cells(column)))
    }
    if ("hours",) in series:
        _check_labels(table)
    if ("hours",) not in series and (hours := _hours(table)):
        series["hours",] = hours
    elif len(table.rows) > 3 and series.get(("hours",)) == list(range(1, len(table.rows) + 1)):
        notice = "hours are lengths, and these count 1, 2, 3... Head them 'time' if they are times"
        table.notify(table.header, None, notice)
    if labels := _labels(table):
        series["times",] = labels
    table.reader.finish()
    return series


def read_demand(grid: Grid, draft: Draft, options: Options) -> Draft:
    if excess := size_excess(1, len(grid.filled_rows) - 100):
        raise InputError(f"{grid.title}: {excess.replace('the case has', 'it has over')}")
    series = demand_series(grid, draft, options)
    count = len(series["demand",])
    if ("hours",) not in series:
        series["hours",] = [1.0] * count
        if any(hours != 1 for hours in list_at(draft, "hours")):
            options.notify(f"{grid.title}: it gives no hours or times, so each interval is 1 h")
    if draft.get("times") and ("times",) not in series:
        series["times",] = None
        options.notify(f"{grid.title}: it gives no times, so the case's labels were dropped")
    for column in every_interval_column(draft):
        old = value_at(draft, column.path)
        if column.path in series and as_number(old) is not None:
            notice = f"the column '{column.header}' replaces the plant's one value, {figure(old)}"
            options.notify(f"{grid.title}: {notice}")
        if column.path in series or not old or not isinstance(old, list):
            continue
        if column.default == 0 and not any(old):
            series[column.path] = None
            continue
        if len(old) != count and not options.keep_bad_cells:
            raise InputError(
                f"{grid.title}: it has {count} intervals and no column '{column.header}', and the "
                f"case's own has {len(old)} values. Add that column"
            )
        options.notify(f"{grid.title}: it has no column '{column.header}'; the case's is kept")
    return with_values(draft, series)


def demand_rows(draft: Draft) -> list[list[object]]:
    columns: dict[str, list[Any]] = {INTERVAL.title: list(range(1, len(draft["demand"]) + 1))}
    if draft.get("times"):
        columns[TIME.title] = draft["times"]
    for column in interval_columns(draft):
        if column.kind == "number" and (values := list_at(draft, *column.path)):
            written = written_column(column, draft, values)
            columns[written.title] = scaled(values, written, written.scale)
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]
