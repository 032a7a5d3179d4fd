"""Which rows of a table of intervals are data, and when they are."""

from itertools import pairwise

from systems.model.fields import Column
from systems.model.problems import InputError, listed, quoted
from systems.tables.cells.grid import text_of
from systems.tables.cells.numbers import is_number
from systems.tables.cells.table import Table
from systems.tables.times.lengths import RepeatedTime
from systems.tables.times.moments import BadTime
from systems.tables.times.roles import INTERVAL, TIME, number_in
from systems.tables.times.stamps import read_stamp
from systems.tables.times.timeline import Timeline, read_timeline

SURE_OF_A_TOTAL_AFTER = 4
_SHORTEST_DAY = 23


def drop_totals(table: Table, summed: Column) -> None:
    """Leaves out totals below a table of intervals."""
    while table.last_is_labelled_total():
        table.drop_totals_row(table.rows[-1])
    if summed not in table.found or len(table.rows) < 3:
        return
    labels = [at for column, (at, _) in table.found.items() if column.kind == "text"]
    labels += [at for at in table.extra[:1] if at == 0 and table.grid.cell(table.rows[0], at)]
    is_labelled = bool(labels) and table.grid.cell(table.rows[-1], labels[0]) is not None
    is_timed = any(map(read_stamp, table.grid.rows[table.rows[-1]]))
    if is_labelled or is_timed or not table.last_is_sum(summed):
        return
    if labels or len(table.rows) > SURE_OF_A_TOTAL_AFTER:
        table.drop_totals_row(table.rows[-1])
    else:
        table.notify(table.rows[-1], None, "this is the sum of the rows above, but was kept")


def check_numbering(table: Table, column: Column) -> bool:
    """Whether a column numbers the rows. If so, they must count on by one, or start a new day."""
    texts = [text_of(cell) for cell in table.cells(column)]
    if not all(text.isdecimal() and len(text) < 10 for text in texts):
        return False
    numbers = list(map(int, texts))
    for row, (a, b) in zip(table.rows[1:], pairwise(numbers), strict=True):
        is_new_day = b <= 1 and a + 1 - b >= 23 and a >= max(numbers) - 8
        if b != a + 1 and not is_new_day:
            complaint = f"interval {b} follows {a}: is a row missing or out of order?"
            table.reader.complain(row, table.found[column][0], complaint)
    return True


def _check_labels(table: Table) -> None:
    """A row that is labelled unlike the others is a summary, or a slip."""
    if INTERVAL in table.found and check_numbering(table, INTERVAL):
        return
    for column in (known for known in (TIME, INTERVAL) if known in table.found):
        cells = table.cells(column)
        are_times = [bool(read_stamp(cell)) or number_in(cell) is not None for cell in cells]
        if are_times[0] and not all(are_times):
            n = are_times.index(False)
            advice = "Fix it; or if the row is no interval, delete it or label it Total"
            complaint = (
                f"{column.header} {quoted(text_of(cells[n]))} is unlike those above. {advice}"
            )
            table.reader.complain(table.rows[n], table.found[column][0], complaint)


def _are_parts_of_a_day(table: Table, repeat: RepeatedTime) -> bool:
    """Whether two rows share a date, with no clock, because their hours are less than a day."""
    hours = next((column for column in table.found if column.path == ("hours",)), None)
    if hours is None or repeat.has_clock:
        return False
    cells = table.cells(hours)
    return all((number_in(cells[n]) or 0) < _SHORTEST_DAY for n in (repeat.first, repeat.index))


def several_regions(table: Table, repeat: RepeatedTime, has_hours: bool) -> InputError | None:
    dividers = table.dividers(repeat.first, repeat.index, is_strict=has_hours)
    if not dividers:
        return None
    grid, at = table.grid, dividers[0]
    values = list(dict.fromkeys(grid.text(row, at) for row in table.rows))
    if has_hours and _are_parts_of_a_day(table, repeat):
        notice = f"{listed(values)} were read in turn. If they are regions, choose one with --where"
        table.notify(table.header, at, notice)
        return None
    hidden = " Rows that a filter has hidden are read too." if grid.hidden_rows else ""
    return InputError(
        f"{grid.where(table.rows[repeat.index])}: this time comes twice, as the table has several "
        f"of {quoted(table.header_of(at))}: {listed(values)}.{hidden} Choose one with "
        f'--where "{table.header_of(at)}={values[0]}"'
    )


def timed_rows(
    table: Table, values: Column | None, *, has_hours: bool, case: Timeline | None = None
) -> Timeline | None:
    """Chooses and orders the table's rows by their times, where it has any.

    With `has_hours`, the lengths are known, so times that cannot be read are only labels.
    """
    options = table.options
    values_at = table.found[values][0] if values in table.found else None
    try:
        return read_timeline(table, values_at, case, has_hours=has_hours)
    except BadTime as error:
        if isinstance(error, RepeatedTime) and (
            question := several_regions(table, error, has_hours)
        ):
            raise question from None
        if has_hours and not (options.start or options.end):
            _check_labels(table)
            return None
        at = error.at if error.at is not None else _time_column(table, error.index)
        name = (table.header_of(at) if at is not None else "") or "the time"
        advice = "" if str(error).endswith("?") else ". Fix it, or add an hours column"
        complaint = f"{name} {error}{advice}"
        if isinstance(error, RepeatedTime):
            complaint += ". If these are several regions, choose one with --where"
        if not options.keep_bad_cells:
            raise InputError(
                f"{table.grid.where(table.rows[error.index], at)}: {complaint}"
            ) from None
        table.reader.complain(table.rows[error.index], at, complaint)
        return None


def _time_column(table: Table, index: int) -> int | None:
    cells = table.grid.rows[table.rows[index]]
    named = [table.found[column][0] for column in (TIME, INTERVAL) if column in table.found]
    stamped = [at for at, cell in enumerate(cells) if not is_number(cell) and read_stamp(cell)]
    return next(iter(named + stamped), None)
