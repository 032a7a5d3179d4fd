"""Writes docs/reference.md from the fields, settings and flags: python -m tools.make_reference"""

from argparse import Action, ArgumentParser
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import main
from solver.export.settings import setting_rows
from solver.registry import METHODS
from systems.model.case import LISTS, Cut, Losses
from systems.model.fields import (
    Column,
    case_columns,
    column_of,
    interval_columns,
    plant_columns,
    sentence_case,
)

PATH = Path(__file__).resolve().parents[1] / "docs" / "reference.md"


def _table(heading: str, rows: Sequence[Sequence[object]]) -> Iterator[str]:
    header, *body = rows
    yield f"\n### {heading}\n"
    for cells in (header, ["---"] * len(header), *([f"`{name}`", *rest] for name, *rest in body)):
        yield "| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |"


def _column_rows(columns: Iterable[Column]) -> list[list[str]]:
    def meaning(column: Column) -> str:
        only = f" Only for {' and '.join(column.models)}." if column.models else ""
        varies = " May vary by interval." if column.varies and len(column.path) == 1 else ""
        newer = (
            f" Format {column.since}." if column.since > 1 and column.path[-1] != "inflow" else ""
        )
        return f"{sentence_case(column.label)}. {column.meaning}{only}{varies}{newer}"

    return [["Column", "Unit", "Meaning"]] + [
        [column.header, column.labelled({}).units, meaning(column)] for column in columns
    ]


def _usage(flag: Action) -> str:
    value = [] if flag.nargs == 0 else [str(flag.metavar or flag.dest.upper())]
    return " ".join([*flag.option_strings, *value])


def _flag_rows(parser: ArgumentParser) -> list[list[str]]:
    return [["Argument", "Meaning"]] + [
        [_usage(flag), flag.help or ""] for flag in parser._actions if flag.dest != "help"
    ]


def _lines() -> Iterator[str]:
    yield "# Reference\n"
    yield "Every column, setting and flag. This page is made from the program's own descriptions."
    yield "\n## Columns\n"
    yield "Units are shown with the default labels, $ and m³. NOx stands for any gas."
    yield "A table may head a column by its name, or by the words that start its meaning."
    tables = {
        **{group: plant_columns(group, ["NOx"]) for group in LISTS},
        "losses": [column_of(Losses, name) for name in Losses.model_fields],
        "cuts": [column_of(Cut, name) for name in Cut.model_fields],
        "demand": interval_columns({"hydro": [{"name": "H1"}], "times": ["00:00"]}),
        "case": case_columns(["NOx"]),
    }
    for name, columns in tables.items():
        yield from _table(name, _column_rows(columns))
    yield "\n## Settings"
    for name, method in METHODS.items():
        yield from _table(name, setting_rows(method.settings))
    yield "\n## Commands"
    for name, parser in main.command_line().commands.items():
        if len(rows := _flag_rows(parser)) > 1:
            yield from _table(name, rows)


def reference_page() -> str:
    return "\n".join(_lines()) + "\n"


if __name__ == "__main__":
    PATH.write_text(reference_page(), encoding="utf-8", newline="\n")
