"""Which series of a case each column of a file stands for."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from systems.model.case import Draft
from systems.model.case.access import value_at
from systems.model.fields import Column, every_interval_column
from systems.model.problems import InputError, listed, quoted
from systems.tables.cells.grid import Grid, Options, ignore
from systems.tables.cells.headers import (
    HeaderIndex,
    is_flow,
    plain_letters,
    split_unit,
    unit_within,
)
from systems.tables.cells.table import Table
from systems.tables.cells.wordings import SUN, WIND, WITHIN_HEADERS
from systems.tables.intervals.series import series_columns_of, with_series
from systems.tables.intervals.value_column import amount_columns
from systems.tables.shapes import reshaped, with_a_header
from systems.tables.times.roles import INTERVAL, TIME
from systems.tables.times.timeline import Timeline

_OWNERS = {
    "price": ("markets", "reserves"),
    "inflow": ("hydro", "reservoirs"),
    "available": ("renewables",),
    "demand": ("buses",),
}
"""Those whose field a header is likely to mean, when it has that field's words."""


def _field_of(header: str) -> str | None:
    words = plain_letters(header)
    if is_flow(unit_within(header)):
        return "inflow"
    order = ("price", "demand", "available", "inflow")
    return next((field for field in order if WITHIN_HEADERS[field].search(words)), None)


def _likely(header: str, columns: list[Column], draft: Draft) -> str | None:
    """By a name within the header, or else by its words, if they fit just one series."""
    field, words = _field_of(header), plain_letters(split_unit(header)[0])
    owners = {
        column.header: plain_letters(str(value_at(draft, (*column.path[:2], "name"))))
        for column in columns
        if column.path[0] in _OWNERS.get(str(column.path[-1]), ())
        and field in (None, column.path[-1])
    }
    named = [
        series
        for series, name in owners.items()
        if name and re.search(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", words)
    ]
    if named or not field:
        longest = [s for s in named if not any(owners[s] in owners[o] for o in named if o != s)]
        return longest[0] if len(longest) == 1 else None
    if field == "demand":
        return "demand"
    for kind, other in ((WIND, SUN), (SUN, WIND)):
        if re.search(kind, words):
            owners = {s: name for s, name in owners.items() if not re.search(other, name)}
    markets = {c.header for c in columns if c.path[0] != "reserves"}
    fitting = [series for series in owners if series in markets]
    return fitting[0] if len(fitting) == 1 else None


def routes_of(
    grid: Grid, draft: Draft, options: Options, file_name: str = ""
) -> dict[str, str | None]:
    """For each header over amounts, its series; None where that cannot be told."""
    columns, timing = series_columns_of(draft), [INTERVAL, TIME, every_interval_column({})[0]]
    options = replace(options, notify=ignore, columns={})
    laid_out = with_a_header(reshaped(grid, [*timing, *columns], options), [*timing, *columns])
    table, index = Table(laid_out, timing, options, is_open=True), HeaderIndex(columns)
    amounts = amount_columns(table)
    headers = [
        table.header_of(at)
        for at in table.extra
        if at in amounts or index.find_named(table.header_of(at))
    ]
    named = {header: found[0].header for header in headers if (found := index.find_named(header))}
    guessed = {h: _likely(h, columns, draft) for h in headers if h and h not in named}
    if len(guessed) == 1 and not named and file_name:
        guessed = {h: x or _likely(f"{file_name} {h}", columns, draft) for h, x in guessed.items()}
    taken = [*named.values(), *guessed.values()]
    guessed = {h: series if taken.count(series) == 1 else None for h, series in guessed.items()}
    return {header: (named | guessed)[header] for header in headers if header}


def with_routed_series(
    draft: Draft,
    routes: Mapping[str, str | None],
    grid: Grid,
    options: Options,
    case: Timeline | None = None,
) -> Draft:
    """Each column is read by itself, so its notices of the others are left out."""
    told: set[str] = set()

    def notify(notice: str) -> None:
        if "not used" not in notice and notice not in told:
            told.add(notice)
            options.notify(notice)

    for header, series in routes.items():
        if series:
            chosen = {key: x for key, x in options.columns.items() if x == header}
            own = replace(options, notify=notify, columns=chosen or {series: header})
            draft = with_series(draft, series, grid, own, case)
    return draft


def sure_routes(grid: Grid, draft: Draft, options: Options) -> dict[str, str | None]:
    """With the choices of `options.columns`, and with notices. Raises `InputError` for none."""
    routes, index = routes_of(grid, draft, options), HeaderIndex(series_columns_of(draft))
    for field, header in options.columns.items():
        if header in routes and (found := index.find_named(field)):
            routes[header] = found[0].header
    if not any(routes.values()):
        raise InputError(
            f"{grid.title}: no header names a series of this case. The headers over numbers are "
            f'{listed(routes) or "none"}. Say which it is, as in --series "H1 inflow=FILE"'
        )
    for header, series in routes.items():
        fate = f"replaces {series}" if series else "was not used"
        options.notify(f"{grid.title}: the column {quoted(header)} {fate}")
    return routes
