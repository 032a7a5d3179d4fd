"""Writes docs/reference.md from the fields, settings and flags: python -m tools.make_reference"""

import re
from argparse import Action, ArgumentParser
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import BaseModel

import main
from solver.export.settings import setting_rows
from solver.method import Settings
from solver.registry import METHODS
from systems.model.case import LISTS, Cut, Losses
from systems.model.case.scenarios import Decision, Scenario
from systems.model.fields import (
    Column,
    case_columns,
    column_of,
    interval_columns,
    plant_columns,
    sentence_case,
)

PATH = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
_RECORDS: dict[str, type[BaseModel]] = {
    "losses": Losses,
    "cuts": Cut,
    "scenarios": Scenario,
    "decisions": Decision,
}
_TOO_PLAIN = re.compile(r"The (constant term|term in [^.]*)\.")
"""Sentences that only say a curve's label again."""
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Entry:
    """One row. Entries that are equal are stated once."""

    name: str
    cells: tuple[str, ...]
    default: str | None = field(default=None, compare=False)
    since: int = field(default=1, compare=False)
    """The first file format that has it."""

    @property
    def title(self) -> str:
        return f"`{self.name}`" + (str(self.since).translate(_RAISED) if self.since > 1 else "")


def _line(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _row(entry: Entry) -> str:
    return _line([entry.title, *([] if entry.default is None else [entry.default]), *entry.cells])


def _mention(entry: Entry, first: Entry) -> str:
    """Its name, with whatever differs from its first statement."""
    return entry.title + ("" if entry.default == first.default else f" (default {entry.default})")


def _sections(header: Sequence[str], tables: Mapping[str, Sequence[Entry]]) -> Iterator[str]:
    """Each entry stands in the first table that has it. Later tables only name it."""
    stated: dict[Entry, tuple[str, Entry]] = {}
    for title, entries in tables.items():
        rows, repeated = [], dict[str, list[str]]()
        for entry in entries:
            home, first = stated.setdefault(entry, (title, entry))
            if home == title:
                rows.append(_row(entry))
            else:
                repeated.setdefault(home, []).append(_mention(entry, first))
        yield f"\n### {title}"
        for home, names in repeated.items():
            yield f"\nAs under *{home}*: {', '.join(names)}."
        if rows:
            yield from ("", _line(header), _line(["---"] * len(header)), *rows)


def _own_meaning(column: Column, others: Sequence[Column]) -> str:
    """The parts of a record, such as a curve, end on one equation. Only the first part keeps it."""
    meaning = _TOO_PLAIN.sub("", column.meaning)
    only = f" Only for {' and '.join(column.models)}." if column.models else ""
    first = next(x for x in others if x.path[:-1] == column.path[:-1])
    if len(column.path) == 1 or first is column:
        return meaning + only
    return meaning.removesuffix(first.meaning.rpartition(". ")[2])


def _column_entries(columns: Sequence[Column]) -> Iterator[Entry]:
    for column in columns:
        units = column.labelled({}).units
        label = sentence_case(column.label) + (f" ({units})" if units else "")
        varies = "May vary." if column.varies and len(column.path) == 1 else ""
        text = " ".join(f"{label}. {_own_meaning(column, columns)} {varies}".split())
        # A constant inflow is as old as the first format.
        since = 1 if column.path[-1] == "inflow" else column.since
        yield Entry(column.header, (text,), since=since)


def _column_tables() -> dict[str, list[Entry]]:
    tables = {group: plant_columns(group, ["NOx"]) for group in LISTS}
    tables |= {name: [column_of(x, own) for own in x.model_fields] for name, x in _RECORDS.items()}
    tables["demand"] = interval_columns({"hydro": [{"name": "H1"}], "times": ["00:00"]})
    tables["case"] = case_columns(["NOx"])
    return {name: list(_column_entries(columns)) for name, columns in tables.items()}


def _setting_entries(settings: type[Settings]) -> list[Entry]:
    rows = ([str(cell) for cell in row] for row in setting_rows(settings)[1:])
    return [Entry(name, tuple(rest), default) for name, default, *rest in rows]


def _usage(flag: Action) -> str:
    value = [] if flag.nargs == 0 else [str(flag.metavar or flag.dest.upper())]
    return " ".join([*flag.option_strings, *value])


def _flag_entries(parser: ArgumentParser) -> list[Entry]:
    return [Entry(_usage(x), (x.help or "",)) for x in parser._actions if x.dest != "help"]


def _flag_tables() -> dict[str, list[Entry]]:
    commands = {name: _flag_entries(x) for name, x in main.command_line().commands.items()}
    with_case = {name: x for name, x in commands.items() if x and x[0].name == "CASE"}
    shared = [x for x in commands["solve"] if all(x in flags for flags in with_case.values())]
    tables = {"every command that takes a case": shared}
    for name, flags in commands.items():
        if name in with_case:
            tables[f"{name} CASE"] = [flag for flag in flags if flag not in shared]
        elif flags:
            tables[name] = flags
    return tables


def _lines() -> Iterator[str]:
    yield "# Reference\n"
    yield "Every column, setting and flag. This page is made from the program's own descriptions."
    yield "\n## Columns\n"
    yield "A table may head a column by its name, or by the words that start its meaning."
    yield "Units are shown with the default labels, $ and m³. NOx stands for any gas."
    yield '"May vary" means that the field is one number, or has a value for each interval.'
    yield "A raised number, as in `bus`³, is the first [file format](files.md) that has the field."
    yield from _sections(["Column", "Meaning"], _column_tables())
    yield "\n## Settings"
    settings = {name: _setting_entries(method.settings) for name, method in METHODS.items()}
    yield from _sections(["Setting", "Default", "Range", "Meaning"], settings)
    yield "\n## Commands"
    yield from _sections(["Argument", "Meaning"], _flag_tables())


def reference_page() -> str:
    return "\n".join(_lines()) + "\n"


if __name__ == "__main__":
    PATH.write_text(reference_page(), encoding="utf-8", newline="\n")
