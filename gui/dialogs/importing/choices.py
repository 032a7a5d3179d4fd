"""What the user chose of a file, what is read by that, and its memory for the next such file."""

import hashlib
import json
import re
from dataclasses import asdict, dataclass, field, replace

from gui.editors.demand import hours_of, times_of
from gui.widgets.preferences import preferences
from gui.widgets.wording import in_the_windows_words
from systems.files.decoding import Notify
from systems.model.case import Draft
from systems.model.checks.validation import refuse_oversize
from systems.model.fields import Column, key_of
from systems.model.problems import InputError
from systems.tables.cells.grid import Grid, Options, ignore
from systems.tables.choices import headers_of
from systems.tables.intervals.reading import timeline_of_labels
from systems.tables.intervals.series import series_named, with_series
from systems.tables.parts.demand import demand_columns, demand_intervals, with_demand
from systems.tables.reader import columns_for, with_table
from systems.tables.shapes import reshaped, with_a_header
from systems.tables.times.stamps import time_text

SERIES = "one series"


def with_advice(message: str) -> str:
    message = re.sub(
        r"(intervals; the limit is [\d,]+)$", r"\1. Choose the days with From and To", message
    )
    return in_the_windows_words(message)


@dataclass(frozen=True)
class Choices:
    table: str
    series: str = ""
    decimal: str | None = None
    meanings: dict[int, str | None] = field(default_factory=dict)
    """By column number; None leaves a column out."""
    where: tuple[tuple[str, str], ...] = ()
    start: str = ""
    end: str = ""
    flow_unit: str | None = None
    """Of flows for which the file gives none."""
    header_row: int = 0
    last_row: int = 0
    """As the file numbers its rows; 0 leaves each to the reader."""

    def marked(self, grid: Grid) -> Grid:
        """Only the rows that the user marked. Titles stay, as they may give a unit."""
        if not (self.header_row or self.last_row):
            return grid
        header = self.header_row - grid.first_line
        rows = grid.rows[: self.last_row - grid.first_line + 1] if self.last_row else grid.rows
        kept = [
            row if n >= header or len(grid.filled(n)) == 1 else [] for n, row in enumerate(rows)
        ]
        if not any(map(any, kept[max(header, 0) :])):
            raise InputError(f"{grid.title}: the rows that are marked are empty")
        return replace(grid, rows=kept)

    def columns(self, grid: Grid, draft: Draft) -> list[Column]:
        if self.table != SERIES:
            return columns_for(self.table, grid, draft)
        return [*demand_columns({})[:3], series_named(self.series, draft)]

    def laid_out(self, grid: Grid, draft: Draft, notify: Notify = ignore) -> Grid:
        """As a header with rows below it, which is what `meanings` counts the columns of."""
        if self.table in ("losses", "cuts", "case"):
            return grid
        value = {"demand": "demand", SERIES: self.series}.get(self.table, "")
        grid = reshaped(grid, self.columns(grid, draft), Options(notify), value)
        return with_a_header(grid, self.columns(grid, draft))

    def read(self, grid: Grid, draft: Draft, notify: Notify) -> Draft:
        """Raises `InputError`."""
        options = Options(notify, self.decimal, self.meanings, where=self.where)
        options = replace(options, start=self.start or None, end=self.end or None)
        options = replace(options, flow_unit=self.flow_unit)
        if self.meanings:
            grid = self.laid_out(grid, draft, notify)
        if self.table == SERIES:
            draft = with_series(draft, self.series, grid, options)
        elif self.table == "demand":
            # A list that no longer fits stays, as a problem that the next import can fix.
            lenient = replace(options, keep_bad_cells=True)
            draft = with_demand(draft, demand_intervals(grid, draft, options), grid.title, lenient)
        else:
            draft = with_table(draft, self.table, grid, options)
        refuse_oversize(draft)
        return draft


def _key(grid: Grid) -> str | None:
    """None for a table with no headers of its own, which could be anything."""
    headers = [key_of(text) for text in headers_of(grid, demand_columns({}))]
    if all(re.fullmatch(r"column\d+", header) for header in headers):
        return None
    return "imports/" + hashlib.sha256(json.dumps(headers).encode()).hexdigest()[:20]


def remember(grid: Grid, choices: Choices) -> None:
    if key := _key(grid):
        preferences().setValue(key, json.dumps(asdict(replace(choices, last_row=0))))


def _for_this_case(choices: Choices, draft: Draft) -> Choices:
    """The dates of the last import are past. The case's own are the likely ones, if it has any."""
    if "-" not in choices.start + choices.end:
        return choices
    hours, times = hours_of(draft), times_of(draft)
    span = timeline_of_labels(times, hours) if times and hours else None
    if not span or not span.is_dated:
        return replace(choices, start="", end="")
    return replace(
        choices, start=time_text(span.start), end=time_text(span.start + sum(span.seconds))
    )


def recall(grid: Grid, draft: Draft) -> Choices | None:
    key = _key(grid)
    try:
        kept = json.loads(str(preferences().value(key))) if key else {}
        kept["meanings"] = {int(at): meaning for at, meaning in kept["meanings"].items()}
        kept["where"] = tuple((str(header), str(value)) for header, value in kept["where"])
        return _for_this_case(Choices(**kept), draft)
    except (ValueError, KeyError, TypeError, AttributeError):  # None, or not as it was written.
        return None
