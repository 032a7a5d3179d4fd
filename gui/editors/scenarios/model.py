"""One series of the case in each scenario: a column for each, below its name and its weight."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from gui.editors.draft_model import DraftModel
from systems.model.case import Draft
from systems.model.case.access import list_at, value_at
from systems.model.drafts import interval_count, with_values
from systems.model.fields import Column
from systems.model.fields.scenarios import SCENARIO, WEIGHT, uncertain_columns
from systems.model.problems import Place
from systems.model.scenarios import with_scenarios
from systems.tables.cells.grid import Grid, Options, Spot
from systems.tables.cells.headers import column_headed
from systems.tables.intervals.records import read_ensemble
from systems.tables.reader import with_table

_ABOVE = (SCENARIO, WEIGHT)


def with_forecasts(draft: Draft, place: Place, grid: Grid, options: Options) -> Draft:
    """From a column for each scenario, or from a whole table of scenarios."""
    if column_headed(grid, grid.filled_rows[0], SCENARIO.header) is not None:
        return with_table(draft, "scenarios", grid, options)
    series = read_ensemble(draft, uncertain_columns(draft)[place].header, grid, options)
    return with_scenarios(draft, {place: series}, options.notify)


class ScenarioModel(DraftModel):
    series: Place = ("demand",)
    """Its place in a scenario."""

    def layout(self) -> tuple[list[Column], Sequence[str]]:
        draft = self.source.draft
        columns = uncertain_columns(draft)
        self.series = self.series if self.series in columns else ("demand",)
        self.shown = replace(columns[self.series].shown(draft), varies=False)
        count, times = interval_count(draft), list_at(draft, "times")
        names = [str(x) for x in (times if len(times) == count else range(1, count + 1))]
        titles = (str(n + 1) for n in range(len(list_at(draft, "scenarios"))))
        return [replace(self.shown, path=(), label=x) for x in titles], ["Name", "Weight", *names]

    def column_at(self, row: int, column: int) -> Column:
        return _ABOVE[row] if row < len(_ABOVE) else self.shown

    def place(self, row: int, column: int) -> Place:
        if row < len(_ABOVE):
            return "scenarios", column, *_ABOVE[row].path
        at: Place = ("scenarios", column, *self.series)
        is_one_number = isinstance(value_at(self.source.draft, at), int | float)
        return at if is_one_number else (*at, row - len(_ABOVE))

    def with_cells(self, values: Mapping[Spot, Any]) -> Draft:
        draft, count, changes = self.source.draft, len(self.row_names) - len(_ABOVE), {}
        for (row, column), value in values.items():
            if row < len(_ABOVE):
                changes[self.place(row, column)] = value
                continue
            given = value_at(draft, at := ("scenarios", column, *self.series))
            own = changes.setdefault(at, [*given] if isinstance(given, list) else [given] * count)
            own += [None] * (count - len(own))
            own[row - len(_ABOVE)] = value
        return with_values(draft, changes)

    def with_headed_block(self, grid: Grid, row: int, options: Options) -> Draft | None:
        first = grid.rows[grid.filled_rows[0]]
        is_whole = len(grid.filled_rows) > len(self.row_names) - len(_ABOVE)
        has_names = any(isinstance(x, str) and any(map(str.isalpha, x)) for x in first)
        if len(grid.filled_rows) > 1 and (is_whole or has_names or not self.columns):
            return with_forecasts(self.source.draft, self.series, grid, options)
        return None
