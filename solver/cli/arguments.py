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
from solver.scenarios.bids import USUAL_POINTS
from solver.studies.water.using import with_cuts_of
from solver.studies.water.values import load_water_values
from systems.files.json_file import write_json
from systems.loading import load_with
from systems.model.checks.plausibility import warnings_about
from systems.model.time_zones import zone_called
from systems.tables.cells.grid import Options

_OUTPUTS = ("json", "csv", "xlsx", "trials_csv", "iterations_csv", "bids")
_PAIRED_FLAGS = {
    "--table": (
        "NAME=FILE",
        "replace a table by a file: demand, losses, cuts, scenarios, thermal and so on; repeatable",
    ),
    "--series": (
        "[SERIES=]FILE",
        'replace one series by a file, as in "Spot price=prices.csv", or each series that its '
        "headers name; repeatable",
    ),
    "--scenarios": (
        "SERIES=FILE",
        'a file with a column for each scenario, as in "Spot price=forecasts.csv"; repeatable',
    ),
    "--history": (
        "SERIES=FILE",
        'a scenario for each year of a long record, as in "H1 inflow=gauge.csv"; repeatable',
    ),
    "--column": (
        "FIELD=HEADER",
        'say which column holds a field, and as "FIELD (UNIT)" its unit; repeatable',
    ),
    "--where": ("HEADER=VALUE", "keep only the rows with this value; repeatable"),
}


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise ArgumentTypeError(f"'{text}' is not NAME=VALUE")
    return name.strip(), value.strip()


def _series_and_file(text: str) -> tuple[str, str]:
    return ("", text) if "=" not in text or os.path.isfile(text) else pair(text)


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is not a number") from None


def _time_zone(name: str) -> str:
    try:
        zone_called(name)
    except systems.InputError as error:
        raise ArgumentTypeError(str(error)) from None
    return name


def numbers(text: str) -> list[float]:
    return [_number(part) for part in names(text)]


def weights(text: str) -> dict[str, float]:
    pairs = [pair(part) for part in names(text)]
    if len(dict(pairs)) < len(pairs):
        raise ArgumentTypeError("an objective is given two weights")
    return {name: _number(value) for name, value in pairs}


def add_case(parser: ArgumentParser) -> None:
    parser.add_argument(
        "case",
        metavar="CASE",
        help="a .json or .xlsx case, a PGLib-UC or MATPOWER file, or an example's name",
    )
    for flag, (metavar, meaning) in _PAIRED_FLAGS.items():
        kind = _series_and_file if flag == "--series" else pair
        parser.add_argument(
            flag, type=kind, action="append", default=[], metavar=metavar, help=meaning
        )
    parser.add_argument(
        "--from",
        dest="start",
        metavar="TIME",
        help="keep the intervals that start at or after this time, such as 2026-05-04T06:00",
    )
    parser.add_argument(
        "--to",
        dest="end",
        metavar="TIME",
        help="keep the intervals that start before this time; a bare date includes that day",
    )
    parser.add_argument(
        "--time-zone",
        type=_time_zone,
        metavar="ZONE",
        help="the zone of the case's times, such as Europe/Oslo, for files in another",
    )
    parser.add_argument(
        "--network", action="store_true", help="keep a MATPOWER file's buses and line limits"
    )
    parser.add_argument(
        "--trips",
        type=names,
        default=[],
        metavar="LINES",
        help="the lines whose loss the schedule must survive: all, or such as L1,L7",
    )
    add_scenario(parser)
    parser.add_argument(
        "--values", type=Path, metavar="FILE", help="take the cuts from a file of water-values"
    )
    parser.add_argument(
        "--at",
        type=float,
        metavar="HOURS",
        help="where this case ends, from the start of those values (default: by the dates)",
    )
    parser.add_argument(
        "--class",
        dest="class_",
        type=int,
        metavar="N",
        help="their class of inflow, from 1 for the driest (default: the middle one)",
    )
    parser.add_argument("--sheet", metavar="NAME", help="the sheet to read of a workbook of tables")
    parser.add_argument(
        "--decimal",
        choices=(".", ","),
        metavar="SIGN",
        help="the decimal sign (. or ,) of a table whose numbers, like 1,200, do not show it",
    )


def add_scenario(parser: ArgumentParser) -> None:
    parser.add_argument("--scenario", metavar="NAME", help="take that scenario alone")


def add_bids(parser: ArgumentParser) -> None:
    parser.add_argument("--bids", type=Path, metavar="F", help="write the bids as a table")
    parser.add_argument(
        "--bid-prices",
        type=numbers,
        default=[],
        metavar="MIN,MAX",
        help="the exchange's end points",
    )
    parser.add_argument(
        "--bid-points",
        type=int,
        default=USUAL_POINTS,
        metavar="N",
        help="most prices (default: 64)",
    )
    parser.add_argument(
        "--bid-sign",
        choices=("sold", "bought"),
        default="sold",
        metavar="WHICH",
        help="whether MW sold (the default) or MW bought are positive",
    )


def with_negative_prices_joined(words: list[str]) -> list[str]:
    """argparse would take -500,4000 for a flag."""
    if "--bid-prices" not in words[:-1]:
        return words
    at = words.index("--bid-prices")
    return [*words[:at], f"--bid-prices={words[at + 1]}", *words[at + 2 :]]


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="the random seed (default: 0)"
    )


def add_steps(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--time-limit", type=float, metavar="S", help="seconds for each step (default: 20)"
    )
    add_seed(parser)


def add_method(parser: ArgumentParser, *, one: bool = True) -> None:
    if one:
        parser.add_argument(
            "--method",
            default="auto",
            metavar="M",
            help=f"{', '.join(METHODS)}, or your own FILE.py (default: auto)",
        )
    add_seed(parser)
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


def _each_once(arguments: Namespace, flag: str, noun: str) -> dict[str, str]:
    pairs = [(name, value) for name, value in getattr(arguments, flag) if name]
    if len(dict(pairs)) < len(pairs):
        raise systems.InputError(f"--{flag} names the same {noun} twice")
    return dict(pairs)


def table_options(arguments: Namespace) -> Options:
    """The choices that apply to every table that the command reads."""
    return Options(
        notice,
        arguments.decimal,
        columns=_each_once(arguments, "column", "field"),
        where=arguments.where,
        start=arguments.start,
        end=arguments.end,
        sheet=arguments.sheet,
        time_zone=arguments.time_zone,
        keeps_network=arguments.network,
        trips=tuple(arguments.trips),
    )


def table_files(arguments: Namespace) -> list[str]:
    pairs = (*arguments.table, *arguments.series, *arguments.scenarios, *arguments.history)
    return [*(file for _, file in pairs), *([str(arguments.values)] if arguments.values else [])]


def _with_water_values(case: systems.Case, arguments: Namespace) -> systems.Case:
    if not arguments.values:
        if arguments.at is not None or arguments.class_ is not None:
            raise systems.InputError("--at and --class need a file of water values: give --values")
        return case
    values = load_water_values(arguments.values)
    try:
        draft = with_cuts_of(values, case.to_dict(), arguments.at, arguments.class_, notice)
        return systems.from_dict(draft)
    except systems.InputError as error:
        raise error.within(arguments.values) from None


def load_case(arguments: Namespace) -> systems.Case:
    tables = _each_once(arguments, "table", "table")
    series = _each_once(arguments, "series", "series")
    outputs = {name: path for name in _OUTPUTS if (path := getattr(arguments, name, None))}
    for name, path in outputs.items():
        if (kind := path.suffix.lower()[1:]) in _OUTPUTS and not name.endswith(
            kind if kind == "json" else (kind, "bids")
        ):
            flag = name.replace("_", "-")
            raise systems.InputError(f"--{flag} does not write a .{kind} file, as {path} suggests")
    schedule = getattr(arguments, "schedule", None) or ""
    refuse_bad_outputs(outputs.values(), [arguments.case, schedule, *table_files(arguments)])
    schedule_table = Path(schedule) if schedule and not schedule.lower().endswith(".json") else None
    options = table_options(arguments)
    headed = [file for name, file in arguments.series if not name]
    outcomes = (
        _each_once(arguments, "scenarios", "series"),
        _each_once(arguments, "history", "series"),
    )
    case = load_with(arguments.case, tables, series, options, schedule_table, headed, outcomes)
    if arguments.scenario is not None:
        case = systems.scenario_case(case, arguments.scenario)
    case = _with_water_values(case, arguments)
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
