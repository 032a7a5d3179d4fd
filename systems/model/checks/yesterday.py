"""What a new day's case still has from an earlier day."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from systems.model.case import Draft
from systems.model.case.access import as_number, list_at
from systems.model.entry.clock import delivery_day
from systems.model.fields import Column, every_interval_column
from systems.model.fields.column import sentence_case
from systems.model.problems import Problem

STILL_YESTERDAYS = " is still yesterday's"
_FORECASTS = ("demand", "price", "inflow", "fuel_price")


class Copy(NamedTuple):
    """A series that Next day copied."""

    digest: str
    day: str
    """That its data were for. Empty where the case has no dates."""


def _is_forecast(column: Column, values: list[object]) -> bool:
    """One that is the same in every interval is a constant. A trade is a day's own in any case."""
    numbers = {*map(as_number, values)}
    if column.path[-1] == "position":
        return any(numbers)
    is_weather = column.path[0] == "renewables" and column.path[-1] == "available"
    return (is_weather or column.path[-1] in _FORECASTS) and len(numbers) > 1


def forecasts_of(draft: Draft) -> dict[Column, str]:
    """Each with a digest of its values."""
    series = {column: list_at(draft, *column.path) for column in every_interval_column(draft)}
    return {
        column: hashlib.sha256(repr([*map(as_number, values)]).encode()).hexdigest()[:16]
        for column, values in series.items()
        if _is_forecast(column, values)
    }


def still_copies(draft: Draft, copies: Mapping[str, Copy]) -> dict[Column, Copy]:
    """`copies` are by the series' headers."""
    forecasts = forecasts_of(draft) if copies else {}
    found = ((column, copies.get(column.header)) for column in forecasts)
    return {column: copy for column, copy in found if copy and copy.digest == forecasts[column]}


def copies_in(later: Draft, earlier: Draft, copies: Mapping[str, Copy]) -> dict[str, Copy]:
    """Of a case that is made from an earlier one. What was a copy there keeps its older date."""
    days = {column.header: copy.day for column, copy in still_copies(earlier, copies).items()}
    day = delivery_day(list_at(earlier, "times"))
    return {c.header: Copy(x, days.get(c.header, day)) for c, x in forecasts_of(later).items()}


def unchanged_forecasts(draft: Draft, copies: Mapping[str, Copy]) -> Iterator[Problem]:
    for column in still_copies(draft, copies):
        yield Problem(sentence_case(column.label) + STILL_YESTERDAYS, (*column.path, 0))
