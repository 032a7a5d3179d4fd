"""A result as a workbook with native charts."""

from typing import Any

from solver.audit.summary import export_warnings, facts, price_caveats
from solver.export.tables import Rows, check_rows, iteration_rows
from solver.result import Result
from solver.schedules.table import schedule_rows
from systems.files.disk import FilePath
from systems.tables.sources.sheets import add_sheet, new_workbook

_MOST_SERIES = 250


def _chart(
    book: Any, sheet: str, rows: Rows, columns: range, axis: str, kind: dict[str, str]
) -> Any:
    chart = book.add_chart(kind)
    last = len(rows) - 1
    for column in columns[:_MOST_SERIES]:
        chart.add_series(
            {
                "name": [sheet, 0, column],
                "categories": [sheet, 1, 0, last, 0],
                "values": [sheet, 1, column, last, column],
                "gap": 20,
            }
        )
    chart.set_title({"none": True})
    chart.set_x_axis({"name": "Interval"})
    chart.set_y_axis({"name": axis})
    chart.set_size({"width": 820, "height": 340})
    return chart


def _add_summary(book: Any, result: Result, warnings: list[str]) -> Any:
    rows: Rows = [["Warning", warning] for warning in warnings]
    sheet = add_sheet(book, "summary", [["Item", "Value"], *rows, *map(list, facts(result))])
    red = book.add_format({"bold": True, "font_color": "#9c0006", "bg_color": "#ffc7ce"})
    for row in range(1, 1 + len(warnings)):
        sheet.set_row(row, None, red)
    return sheet


def write_xlsx(result: Result, path: FilePath, *, is_out_of_date: bool = False) -> None:
    case, line = result.case, {"type": "line"}
    schedule = schedule_rows(result)
    flows = schedule_rows(result, ("discharge", "spill"))
    levels = schedule_rows(result, ("storage", "head"))
    water = [flow + level[1:] for flow, level in zip(flows, levels, strict=True)]
    prices = schedule_rows(result, ("marginal_cost", "water_value"))
    warnings = export_warnings(result, is_out_of_date=is_out_of_date)
    with new_workbook(path) as book:
        summary = _add_summary(book, result, warnings)
        add_sheet(book, "schedule", schedule)
        water_sheet = add_sheet(
            book, "water", water if case.hydro else [["The case has no hydro plants."]]
        )
        price_sheet = add_sheet(
            book, "prices", prices if result.marginal_cost else [["This result has no prices."]]
        )
        add_sheet(book, "checks", check_rows(result))
        if result.iterations:
            add_sheet(book, "iterations", iteration_rows(result))

        plants = range(3, 3 + len(case.plants))
        dispatch = _chart(
            book, "schedule", schedule, plants, "MW", {"type": "column", "subtype": "stacked"}
        )
        dispatch.combine(_chart(book, "schedule", schedule, range(2, 3), "MW", line))
        summary.insert_chart(1 + len(warnings), 3, dispatch)
        width, split = len(water[0]), len(flows[0])
        for n, (columns, axis) in enumerate(
            ((range(1, split), "Flow"), (range(split, width), "Storage or head"))
        ):
            if columns:
                water_sheet.insert_chart(
                    1 + 18 * n, width + 1, _chart(book, "water", water, columns, axis, line)
                )
        if result.marginal_cost:
            beside = len(prices[0]) + 1
            price_sheet.insert_chart(
                3, beside, _chart(book, "prices", prices, range(1, 2), "Marginal cost", line)
            )
            for row, caveat in enumerate(price_caveats(result), 1):
                price_sheet.write_string(row, beside, caveat)
