"""What a new day's case still has from the day before."""

from __future__ import annotations

from collections.abc import Iterator

from systems.model.case import Case
from systems.model.case.access import list_at
from systems.model.fields import every_interval_column
from systems.model.problems import Problem

_FORECASTS = ("demand", "price", "inflow", "fuel_price")


def unchanged_forecasts(case: Case, yesterday: Case) -> Iterator[Problem]:
    """One that is the same in every interval is a constant, and no forecast."""
    now, before = case.to_dict(), yesterday.to_dict()
    old = {column.header: list_at(before, *column.path) for column in every_interval_column(before)}
    for column in every_interval_column(now):
        is_weather = column.path[0] == "renewables" and column.path[-1] == "available"
        values = list_at(now, *column.path)
        is_forecast = (is_weather or column.path[-1] in _FORECASTS) and len(set(values)) > 1
        if is_forecast and values == old.get(column.header):
            name = column.label[:1].upper() + column.label[1:]
            yield Problem(f"{name} is still yesterday's", (*column.path, 0))
