"""The flags that several commands share, and what they give."""

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import systems
from solver.cli.terminal import notice, warn
from solver.export.tables import Rows, write_csv
from solver.registry import METHODS
from systems.files.json_file import write_json
from systems.model.checks.plausibility import warnings_about

_OUTPUTS = ("json", "csv", "xlsx", "trials_csv", "iterations_csv")


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise ArgumentTypeError(f"'{text}' is not NAME=VALUE")
    return name.strip(), value.strip()


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is not a number") from None


def numbers(text: str) -> list[float]:
    return [_number(part) for part in names(text)]


def weights(text: str) -> dict[str, float]:
    pairs = [pair(part) for part in names(text)]
    if len(dict(pairs)) < len(pairs):
        raise ArgumentTypeError("an objective is given two weights")
    return {name: _number(value) for name, value in pairs}


def add_case(parser: ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a .json or .xlsx file, or an example's name")
    parser.add_argument(
        "--table",
        type=pair,
        action="append",
        default=[],
        metavar="NAME=FILE",
        help="replace a table by a file: demand, thermal, hydro, renewables, batteries, markets "
        "or losses",
    )
    parser.add_argument(
        "--decimal",
        choices=(".", ","),
        metavar="SIGN",
        help="the decimal sign (. or ,) of a table whose numbers, like 1,200, do not show it",
    )


def add_method(parser: ArgumentParser, *, one: bool = True) -> None:
    if one:
        parser.add_argument(
            "--method", default="auto", metavar="M", help=f"{', '.join(METHODS)} (default: auto)"
        )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="the random seed (default: 0)"
    )
    parser.add_argument(
        "--set",
        type=pair,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a method's setting, such as population=100; repeatable. See: headrace methods",
    )


def add_outputs(parser: ArgumentParser, table: str) -> None:
    parser.add_argument("--json", type=Path, metavar="F", help="write everything as JSON")
    parser.add_argument("--csv", type=Path, metavar="F", help=f"write {table} as CSV")
    parser.add_argument(
        "--csv-separator",
        choices=(",", ";", "tab"),
        metavar="SEP",
        help="comma, semicolon or the word tab (default: a comma, or ; with decimal commas)",
    )
    parser.add_argument(
        "--csv-decimal",
        choices=(".", ","),
        default=".",
        metavar="SIGN",
        help="the decimal sign to write (default: a point)",
    )


def refuse_bad_outputs(outputs: Iterable[Path], inputs: Iterable[str | Path]) -> None:
    """Before the work, so that none is wasted and no input is overwritten."""
    taken = {
        os.path.normcase(os.path.realpath(source)) for source in inputs if os.path.isfile(source)
    }
    for path in outputs:
        if not os.path.isdir(path.parent):
            raise systems.InputError(f"{path} cannot be written: its folder does not exist")
        if (real := os.path.normcase(os.path.realpath(path))) in taken:
            raise systems.InputError(
                f"{path} is also an input or another output; choose another name"
            )
        taken.add(real)


def load_case(arguments: Namespace) -> systems.Case:
    tables = dict(arguments.table)
    if len(tables) < len(arguments.table):
        raise systems.InputError("--table names the same table twice")
    outputs = {name: path for name in _OUTPUTS if (path := getattr(arguments, name, None))}
    for name, path in outputs.items():
        if (kind := path.suffix.lower()[1:]) in _OUTPUTS and not name.endswith(kind):
            flag = name.replace("_", "-")
            raise systems.InputError(f"--{flag} does not write a .{kind} file, as {path} suggests")
    inputs = [arguments.case, getattr(arguments, "schedule", None) or "", *tables.values()]
    refuse_bad_outputs(outputs.values(), inputs)
    case = systems.load(arguments.case, tables, decimal=arguments.decimal, notify=notice)
    for warning in warnings_about(case):
        warn(f"Warning: {warning}")
    return case


def save_csv(arguments: Namespace, path: Path | None, rows: Callable[[], Rows]) -> None:
    if path:
        separator = arguments.csv_separator or (";" if arguments.csv_decimal == "," else ",")
        write_csv(path, rows(), separator.replace("tab", "\t"), arguments.csv_decimal)


def save_outputs(
    arguments: Namespace, data: Callable[[], dict[str, Any]], rows: Callable[[], Rows]
) -> None:
    if arguments.json:
        write_json(arguments.json, data())
    save_csv(arguments, arguments.csv, rows)
