"""What the report says, page by page: first for the control room, then for the record."""

from collections.abc import Callable, Container, Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtGui import (
    QImage,
)

from gui.results.figures import outputs, prices, search, water
from gui.results.report.inputs import input_tables
from gui.results.report.markup import as_html, items, long_table
from gui.results.report.paper import SUMMARY, page_width, write_pdf
from gui.state.view import View
from gui.widgets.looks.theme import MOST_TOLD_APART
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.plot import Plot
from gui.widgets.plots.saving import lay_out
from solver import Result
from solver.audit.summary import (
    export_warnings,
    facts,
    money_text,
    table_texts,
    violations_to_show,
)
from solver.audit.totals import curtailment
from solver.export.contracts import contract_tables, rule_sentences
from solver.export.control_room import title_of
from solver.export.day_sheet import (
    ORDERS,
    SMALL_CHANGES,
    changed_orders,
    day_rows,
    sheet_heading,
    switching_list,
)
from solver.export.tables import Rows
from solver.export.totals import TOTAL_DIGITS, plant_rows, system_rows, turbine_rows, water_rows
from solver.physics.limit import TOLERANCE
from solver.physics.operation import Operation
from solver.schedules.conversion import result_operation
from solver.schedules.table import schedule_rows
from systems.files.disk import FilePath

_PLOT_WIDTH, _PLOT_HEIGHT, _SMALL_PLOT_HEIGHT = 760, 220, 180
_MOST_FINDINGS, _MOST_STORES = 300, 12
_MOST_ROWS_ON_RECORD = 50
"""A longer horizon is printed for the control room alone."""
_MOST_CELLS_TWICE = 800
"""Past this, the schedule leaves out the outputs that the control room's table has."""
_MOST_INPUT_CELLS, _MOST_COLUMNS_WITH_WATER = 2500, 15
_BESIDE_OUTPUTS = (
    "hours",
    "demand",
    "storage",
    "head",
    "level",
    "energy",
    "total",
    "marginal_cost",
)


def _without(rows: Rows, titles: Container[object]) -> Rows:
    kept = [column for column in zip(*rows, strict=True) if column[0] not in titles]
    return [list(row) for row in zip(*kept, strict=True)]


def _needing_no_set_point(operation: Operation) -> dict[str, list[str]]:
    """Plants that one line can stand for. A few renewable plants keep their columns."""
    system, runs = operation.system, (operation.on | operation.is_pumping).any(axis=1)
    groups = {"Off throughout": [system.names[row] for row in np.flatnonzero(~runs)]}
    if len(system.case.renewables) > MOST_TOLD_APART:
        is_free = curtailment(operation).max(axis=1) < TOLERANCE * system.power_scale
        pairs = zip(system.case.renewables, is_free, strict=True)
        groups["Never curtailed"] = [plant.name for plant, is_named in pairs if is_named]
    return {title: names for title, names in groups.items() if names}


def _image_of(figure: Figure, width: int, height: int) -> QImage:
    plot = Plot("")
    lay_out(plot, figure, QSize(width, height))
    image = plot.image()
    plot.close()
    plot.deleteLater()
    return image


class Report:
    def __init__(
        self, result: Result, warnings: Sequence[str], file_name: str, *, is_whole: bool
    ) -> None:
        self.result, self._warnings, self._file_name = result, warnings, file_name
        self._operation, self._width = result_operation(result), page_width()
        self._view = View(self._operation, result.history, result)
        self.images: dict[str, QImage] = {}
        parts = [*self._control_room()]
        if is_whole:
            parts += [*self._summary(), *self._plots(), *self._tables()]
        self.html = "".join(["<body>", *parts, "</body>"])

    def _control_room(self) -> Iterator[str]:
        result = self.result
        title, *about = sheet_heading(result, self._operation, self._file_name)
        yield from (f"<p class='warning'>{as_html(warning)}</p>" for warning in self._warnings)
        yield f"<h1>{as_html(title[1])}</h1>"
        yield from items([*about, ["Cost", money_text(result)]])
        if changes := changed_orders(result, self._operation):
            yield "<h2>Changed orders</h2>"
            yield from long_table(table_texts(changes), self._width)
            yield f"<p>{SMALL_CHANGES}</p>"
        yield from self._plot(outputs.dispatch(self._view))
        if switching := switching_list(result, self._operation):
            yield "<h2>Starts and stops</h2>"
            yield from long_table(table_texts(switching), self._width)
        named = _needing_no_set_point(self._operation)
        points = day_rows(result, self._operation)
        points = [row[:-1] for row in points] if points[0][-1] == ORDERS else points
        points = _without(points, {f"{name} (MW)" for name in chain(*named.values())})
        yield "<h2>Set-points</h2>"
        if self._operation.power.min() < -1e-4:
            yield "<p>Below 0 a plant pumps, charges or sells.</p>"
        if len(points) == 2:
            listed = [["Plant", "Set-point"], *zip(*table_texts(points), strict=True)]
            yield from long_table([listed[0], *listed[2:]], self._width)
        else:
            # The outputs of one time must stand on one line.
            is_wide = len(points[0]) > _MOST_COLUMNS_WITH_WATER
            of_water = [x for x in points[0][1:] if is_wide and not str(x).endswith("(MW)")]
            yield from long_table(table_texts(_without(points, of_water)), self._width)
            if of_water:
                yield "<h2>Water</h2>"
                others = {*points[0][1:]} - {*of_water}
                yield from long_table(table_texts(_without(points, others)), self._width)
        for state, names in named.items():
            yield f"<p>{state}: {as_html(', '.join(names))}.</p>"

    def _summary(self) -> Iterator[str]:
        result, case = self.result, self.result.case
        yield f"<h2>{SUMMARY}</h2>"
        limits = [(f"{gas} limit", most) for gas, most in case.emission_limits.items()]
        about = [
            (name, text) for name, text in (("Source", case.source), ("Notes", case.notes)) if text
        ]
        yield from items([*facts(result)[1:], *system_rows(self._operation), *limits, *about])
        totals = [rows(self._operation) for rows in (plant_rows, water_rows, turbine_rows)]
        contracts = contract_tables(result, self._operation)
        yield from items([*rule_sentences(case).items()]) if case.rules else ()
        for rows in filter(None, (*totals, *contracts)):
            yield from long_table(table_texts(rows, TOTAL_DIGITS), self._width)
        yield "<h2>Audit</h2>"
        findings = [*result.causes, *(each.message for each in violations_to_show(result))]
        findings = findings or [*result.explanations]
        if not findings:
            yield "<p>The schedule was recomputed from its decisions, and it keeps every limit.</p>"
        yield from (f"<div>{as_html(finding)}</div>" for finding in findings[:_MOST_FINDINGS])
        if (more := len(findings) - _MOST_FINDINGS) > 0:
            yield f"<p>and {more:,} more, which the workbook export lists.</p>"

    def _plot(self, *figures: Figure, height: int = _PLOT_HEIGHT) -> Iterator[str]:
        """Side by side."""
        tags = []
        for figure in (figure for figure in figures if figure.series):
            image = _image_of(figure, _PLOT_WIDTH // len(figures), height)
            name, width = f"plot{len(self.images)}", (self._width - 16) // len(figures)
            self.images[name] = image
            size = f"width='{width}' height='{width * image.height() // image.width()}'"
            tags.append(f"<img src='{name}' {size}>")
        if tags:
            yield f"<p style='page-break-inside: avoid'>{''.join(tags)}</p>"

    def _plots(self) -> Iterator[str]:
        view = self._view
        states = outputs.on_and_off(view)
        rows = len(states.y_names.full) if states.y_names else 0
        stores = [*water.storages(view, _MOST_STORES), *water.energies(view, _MOST_STORES)]
        plots = [*self._plot(states, height=min(110 + 16 * rows, 800))]
        plots += self._plot(water.discharges(view), height=_SMALL_PLOT_HEIGHT)
        for n in range(0, len(stores), 2):
            plots += self._plot(*stores[n : n + 2], height=_SMALL_PLOT_HEIGHT)
        for drawing in (
            water.heads,
            prices.marginal_costs,
            prices.water_values,
            search.convergence,
        ):
            plots += self._plot(drawing(view), height=_SMALL_PLOT_HEIGHT)
        if plots:
            yield from ["<h2>Plots</h2>", *plots]

    def _by_time(self, rows: Rows) -> Rows:
        """Where there are times, they lead each row in place of its number."""
        return [row[1:] for row in rows] if self.result.case.times else rows

    def _tables(self) -> Iterator[str]:
        schedule = schedule_rows(self.result)
        if len(schedule) * len(schedule[0]) > _MOST_CELLS_TWICE or len(schedule) == 2:
            loss = ("loss",) if self.result.case.losses else ()
            schedule = schedule_rows(self.result, (*_BESIDE_OUTPUTS, *loss))
        yield "<h2>Schedule</h2>"
        if len(schedule) > _MOST_ROWS_ON_RECORD:
            yield "<p>The workbook has every interval's storages, costs, prices and inputs.</p>"
        else:
            yield from long_table(table_texts(self._by_time(schedule)), self._width)
        yield "<h2>Inputs</h2>"
        for title, texts in input_tables(self.result.case, _MOST_ROWS_ON_RECORD - 1):
            yield f"<h3>{title}</h3>"
            if len(texts) * len(texts[0]) > _MOST_INPUT_CELLS:
                yield "<p>This table is too large to print. The case's file has it.</p>"
            else:
                yield from long_table(texts, self._width)


def report_writer(
    result: Result, *, is_out_of_date: bool = False, file_name: str = "", is_whole: bool = True
) -> Callable[[FilePath], None]:
    """Draws the plots, which only the window's thread may do. Any thread may call what it gives."""
    report = Report(
        result, export_warnings(result, is_out_of_date=is_out_of_date), file_name, is_whole=is_whole
    )
    return partial(write_pdf, title_of(result.case, file_name), report.html, report.images)


def write_report(
    result: Result, path: FilePath, *, is_out_of_date: bool = False, file_name: str = ""
) -> None:
    report_writer(result, is_out_of_date=is_out_of_date, file_name=file_name)(path)
