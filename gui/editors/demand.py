"""The Demand tab: hours, demand, reserve, and all else that has a value for each interval."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from PySide6.QtWidgets import QInputDialog

from gui.editors.draft_model import DraftModel
from gui.editors.editor import Editor
from gui.state.document import Document
from gui.widgets.controls import button, spin
from gui.widgets.looks.theme import DISTINCT, INK
from gui.widgets.plots.figure import Figure, Series, stairs
from gui.widgets.plots.plot import Plot
from gui.widgets.plots.time import over_time
from solver.physics.arrays.system import System
from systems import Case, InputError
from systems.model.case import Draft
from systems.model.case.access import as_number, list_at
from systems.model.drafts import interval_count, with_intervals, with_values
from systems.model.entry.clock import times_from
from systems.model.fields import Column, interval_columns
from systems.model.limits import MAX_INTERVALS
from systems.model.problems import Place
from systems.tables.cells.grid import Grid, Options, Spot
from systems.tables.paste import has_header, with_interval_values, with_pasted_intervals


def interval_names(count: int, times: Sequence[object] = ()) -> list[str]:
    labels = [*times, *[None] * count]
    return [f"{k + 1}   {labels[k] or ''}".rstrip() for k in range(count)]


def hours_of(draft: Draft) -> list[float]:
    """Empty unless every interval has usable hours."""
    hours = [as_number(x) or 0.0 for x in list_at(draft, "hours")]
    return hours if all(x > 0 for x in hours) else []


def times_of(draft: Draft) -> list[str] | None:
    times = list_at(draft, "times")
    return list(map(str, times)) if len(times) == len(list_at(draft, "hours")) else None


def demand_figure(draft: Draft, case: Case | None) -> Figure:
    """What the plants can give is drawn once the case has no problems."""
    hours = hours_of(draft)
    demand, reserve = (
        np.array([as_number(x) for x in list_at(draft, name)], dtype=float)
        for name in ("demand", "reserve")
    )
    if len(hours) != len(demand) or np.isnan(demand).all():
        return Figure(
            message="Add intervals, paste a column of demand, or use File > Import table."
        )
    edges = np.cumsum([0, *hours])
    system = System(case) if case else None
    demand = system.demand if system else demand
    series = [Series("Demand", *stairs(edges, demand), INK)]
    if len(reserve) == len(demand):
        series.append(
            Series("with reserve", *stairs(edges, demand + reserve), DISTINCT[2], "dashed")
        )
    if system:
        most, least, generators = system.ceiling.copy(), system.floor.copy(), system.generators
        most[system.unserved] = 0
        most[generators][system.commitments.held_off] = 0
        least[generators][~system.commitments.held_on] = 0
        for name, limits, colour in (
            ("All that can run", most, DISTINCT[1]),
            ("All that must run", np.maximum(least, 0), DISTINCT[0]),
        ):
            series.append(Series(name, *stairs(edges, limits.sum(axis=0)), colour, "dashed"))
    return over_time(hours, times_of(draft), "Power (MW)", series)


class DemandModel(DraftModel):
    grows = True
    can_be_imported = True

    def layout(self) -> tuple[list[Column], Sequence[str]]:
        draft = self.source.draft
        names = interval_names(interval_count(draft), list_at(draft, "times"))
        is_replaced = draft.get("reserves") and not draft.get("reserve")
        columns = [
            c for c in interval_columns(draft) if not (is_replaced and c.path == ("reserve",))
        ]
        return [column.shown(draft) for column in columns], names

    def place(self, row: int, column: int) -> Place:
        return (*self.columns[column].path, row)

    def is_passed_over(self, column: int) -> bool:
        is_reserve = self.columns[column].path == ("reserve",)
        return is_reserve and not self.source.draft.get("reserve")

    def rows_that_may_hold(self, place: Place) -> Sequence[int]:
        return [place[-1] if isinstance(place[-1], int) else 0]

    def with_cells(self, values: Mapping[Spot, Any]) -> Draft:
        return with_interval_values(
            self.source.draft, {self.place(*spot): x for spot, x in values.items()}
        )

    def with_headed_block(self, grid: Grid, row: int, options: Options) -> Draft | None:
        draft = self.source.draft
        return (
            with_pasted_intervals(draft, grid, options)
            if has_header("demand", grid, draft)
            else None
        )

    def paste(self, text: str, selection: Sequence[Spot]) -> None:
        """A lone column pasted into an empty table is the demand, not the hours."""
        super().paste(text, [(0, 1)] if not self.row_names and "\t" not in text else selection)


class DemandEditor(Editor):
    help_page = "tables.md"

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Demand", DemandModel(document))
        self.plot = Plot("Demand against capacity")
        self.count = spin("Number of intervals to add", 1, 1, MAX_INTERVALS)
        self.add_button = button("Add intervals", self.add)
        controls = [
            self.add_button,
            self.count,
            button("Duplicate", self.duplicate),
            button("Remove", self.remove),
            button("Times…", self.set_times, "Labels the intervals with clock times."),
        ]
        self.lay_out(controls, self.plot)

    def draw(self) -> None:
        self.plot.show_figure(demand_figure(self.document.draft, self.document.case))

    def set_times(self) -> None:
        def labelled(draft: Draft) -> Draft:
            if not (hours := hours_of(draft)):
                raise InputError("Give every interval its hours first.")
            return with_values(draft, {("times",): times_from(start, hours) if start else None})

        question = "When does the first interval start? Such as 06:00, or 2026-03-02 06:00."
        start, is_given = QInputDialog.getText(self, "Times", f"{question}\nEmpty means no times.")
        if is_given:
            self.apply("Set times", labelled)

    def _rearrange(self, name: str, sources: Sequence[int | None]) -> None:
        self.apply(name, lambda draft: with_intervals(draft, sources))

    def add(self) -> None:
        count = self.model.rowCount()
        self._rearrange("Add intervals", [*range(count), *[None] * self.count.value()])
        self.view.go_to(count, 1 if count else 0)

    def duplicate(self) -> None:
        if rows := self.view.selected_rows():
            after = rows[-1] + 1
            self._rearrange(
                "Duplicate intervals", [*range(after), *rows, *range(after, self.model.rowCount())]
            )

    def remove(self) -> None:
        gone = set(self.view.selected_rows())
        self._rearrange(
            "Remove intervals", [k for k in range(self.model.rowCount()) if k not in gone]
        )
