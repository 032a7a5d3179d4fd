"""A result as a workbook with native charts."""

from typing import Any

from solver.audit.summary import column_places, export_warnings, facts, price_caveats
from solver.audit.totals import kind_outputs
from solver.export.contracts import contract_tables, rule_sentences
from solver.export.day_sheet import (
    SMALL_CHANGES,
    changed_orders,
    day_rows,
    sheet_heading,
    switching_list,
)
from solver.export.printed import Page, number_format, print_as_data
from solver.export.tables import Rows, check_rows, iteration_rows
from solver.export.totals import TOTAL_DIGITS, plant_rows, system_rows, turbine_rows, water_rows
from solver.result import Result
from solver.schedules.columns import flow_column
from solver.schedules.conversion import result_operation
from solver.schedules.table import price_rows, schedule_rows
from systems.files.disk import FilePath
from systems.tables.sources.sheets import add_sheet, new_workbook

_MOST_SERIES = 250
_MOST_PLANTS_CHARTED = 24
_LINE, _STACK = {"type": "line"}, {"type": "column", "subtype": "stacked"}
_CHART_ROWS = 18


class _Charts:
    """Makes charts of one sheet's columns, against its intervals or its times."""

    def __init__(self, book: Any, sheet: str, result: Result) -> None:
        self._book, self._sheet, self._last = book, sheet, len(result.case.hours)
        self._has_times = bool(result.case.times)
        self.first = 2 if self._has_times else 1
        """The first column of figures."""

    def of(self, columns: range, axis: str, kind: dict[str, str] = _LINE) -> Any:
        chart, sheet, labels = self._book.add_chart(kind), self._sheet, self.first - 1
        for column in columns[:_MOST_SERIES]:
            chart.add_series(
                {
                    "name": [sheet, 0, column],
                    "categories": [sheet, 1, labels, self._last, labels],
                    "values": [sheet, 1, column, self._last, column],
                    "gap": 20,
                }
            )
        chart.set_title({"none": True})
        chart.set_x_axis(
            {"name": "Time" if self._has_times else "Interval", "label_position": "low"}
        )
        chart.set_y_axis({"name": axis})
        chart.set_size({"width": 820, "height": 340})
        return chart


def _add_figures(book: Any, name: str, rows: Rows) -> Any:
    """Every digit is kept, and a few are shown."""
    sheet = add_sheet(book, name, rows, [number_format(places) for places in column_places(rows)])
    print_as_data(sheet, len(rows[0]))
    return sheet


def _add_page(book: Any, name: str, warnings: list[str], items: Rows, *tables: Rows) -> Page:
    page = Page(book, name)
    page.add_items(items, warnings)
    for table in filter(None, tables):
        page.add_table(table, TOTAL_DIGITS)
    page.finish()
    return page


def _dispatch_chart(book: Any, result: Result) -> Any:
    """Of many plants, by kind, from a sheet of its own."""
    name, stacked = "schedule", len(result.case.plants) + len(result.schedule.unserved)
    if stacked > _MOST_PLANTS_CHARTED:
        kinds = kind_outputs(result_operation(result))
        name, stacked = "by kind", len(kinds)
        columns = [[f"{kind} (MW)", *outputs.tolist()] for kind, outputs in kinds.items()]
        rows = schedule_rows(result, ("hours", "demand"))
        _add_figures(book, name, [[*row, *more] for row, *more in zip(rows, *columns, strict=True)])
    charts = _Charts(book, name, result)
    demand = charts.first + 1
    chart = charts.of(range(demand + 1, demand + 1 + stacked), "MW", _STACK)
    chart.combine(charts.of(range(demand, demand + 1), "MW"))
    return chart


def _add_water(book: Any, result: Result) -> None:
    if not result.case.lakes:
        add_sheet(book, "water", [["The case has no hydro plants."]])
        return
    charts = _Charts(book, "water", result)
    flows = schedule_rows(result, ("discharge", "spill"))
    levels = schedule_rows(result, ("storage", "head", "level", "net_head"))
    water = [flow + level[charts.first :] for flow, level in zip(flows, levels, strict=True)]
    sheet, width, split = _add_figures(book, "water", water), len(water[0]), len(flows[0])
    unit = flow_column(result.case).unit
    sheet.insert_chart(1, width + 1, charts.of(range(charts.first, split), f"Flow ({unit})"))
    if width > split:
        chart = charts.of(range(split, width), "Storage, level or head")
        sheet.insert_chart(1 + _CHART_ROWS, width + 1, chart)


def _add_prices(book: Any, result: Result) -> None:
    if not result.marginal_cost:
        add_sheet(book, "prices", [["This result has no prices."]])
        return
    charts = _Charts(book, "prices", result)
    prices = price_rows(result)
    sheet, beside = _add_figures(book, "prices", prices), len(prices[0]) + 1
    caveats = price_caveats(result)
    for row, caveat in enumerate(caveats, 1):
        sheet.write_string(row, beside, caveat)
    chart = charts.of(range(charts.first, charts.first + 1), "Marginal cost")
    sheet.insert_chart(len(caveats) + 2, beside, chart)


def write_xlsx(
    result: Result, path: FilePath, *, is_out_of_date: bool = False, file_name: str = ""
) -> None:
    """`file_name` is the case's file, which stands in for a name that was never given."""
    schedule = schedule_rows(result)  # First, as it refuses a case that it cannot show whole.
    warnings = export_warnings(result, is_out_of_date=is_out_of_date)
    operation = result_operation(result)
    heading = sheet_heading(result, operation, file_name)
    with new_workbook(path) as book:
        items: Rows = [[name, value] for name, value in facts(result)[1:]]
        items = [*heading[:1], *items, *system_rows(operation)]
        totals = (rows(operation) for rows in (plant_rows, water_rows, turbine_rows))
        summary = _add_page(book, "summary", warnings, items, *totals)
        _add_page(
            book, "control room", warnings, heading, day_rows(result, operation)
        ).pin_last_header()
        if orders := switching_list(result, operation):
            _add_page(book, "starts and stops", warnings, heading[:1], orders)
        if changes := changed_orders(result, operation):
            _add_page(
                book, "changed orders", warnings, [*heading, ["Note", SMALL_CHANGES]], changes
            )
        _add_figures(book, "schedule", schedule)
        _add_water(book, result)
        _add_prices(book, result)
        if contracts := contract_tables(result, operation):
            sentences: Rows = [[*pair] for pair in rule_sentences(result.case).items()]
            _add_page(book, "rules, reserves, lines", warnings, sentences, *contracts)
        add_sheet(book, "checks", check_rows(result))
        if result.iterations:
            add_sheet(book, "iterations", iteration_rows(result))
        summary.sheet.insert_chart(summary.height + 1, 0, _dispatch_chart(book, result))
