"""Opening and saving cases."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from systems.examples import EXAMPLES
from systems.files.decoding import Notify
from systems.files.disk import FilePath
from systems.files.json_file import read_json, write_json
from systems.formats.matpower import matpower_draft, network_draft, read_network
from systems.formats.pglib_uc import from_pglib_uc, is_pglib_uc
from systems.model.case import GROUPS, LISTS, OTHER_LISTS, Case, Draft
from systems.model.case.access import value_at
from systems.model.checks.validation import (
    from_dict,
    refuse_later_format,
    refuse_oversize,
    without_nulls,
)
from systems.model.drafts import least_format
from systems.model.problems import InputError, Place, quoted, suggestion
from systems.model.trips import with_trips
from systems.tables.cells.grid import Options, ignore
from systems.tables.choices import with_files
from systems.tables.outcomes import with_outcomes
from systems.tables.workbook import read_workbook, write_workbook

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


def locate(source: FilePath) -> Path:
    """The file that a path, or the name of a bundled example, stands for."""
    path, name = Path(source), os.fspath(source)
    if name in EXAMPLES and not os.path.isfile(path):
        return EXAMPLES[name].path
    if not os.path.exists(path) and not path.suffix:
        hint = suggestion(name, EXAMPLES)
        raise InputError(f"{quoted(name)} is neither a file nor a bundled example{hint}")
    return path


def _fits_the_editor(draft: Draft) -> bool:
    """Whether lists and records are where they belong, whatever their cells hold."""
    lists: list[Place] = [
        (name,) for name in (*LISTS, *OTHER_LISTS, "hours", "demand", "reserve", "times")
    ]
    lists += [("losses", name) for name in ("units", "b", "b0")]
    return (
        any(name in draft for name in (*GROUPS, "demand"))
        and all(isinstance(value_at(draft, place), list | None) for place in lists)
        and all(
            isinstance(draft.get(name, {}), dict) for name in ("losses", "emission_limits", "risk")
        )
        and all(
            isinstance(plant, dict)
            for group in (*LISTS, *OTHER_LISTS)
            for plant in draft.get(group, [])
        )
    )


def _wraps_a_case(data: Draft) -> bool:
    return isinstance(data.get("case"), dict)


def read_draft(source: FilePath, options: Options) -> Draft:
    """A case's data, errors and all. A result or water values give the case inside them."""
    path = locate(source)
    if options.keeps_network and path.suffix.lower() != ".m":
        raise InputError(f"{path}: only a MATPOWER .m file has a network to keep (--network)")
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        draft = read_workbook(path, options)
    elif path.suffix.lower() in TABLE_SUFFIXES:
        raise InputError(f"{path}: this is one table, and a whole case is a .json or .xlsx file")
    elif path.suffix.lower() == ".m":
        network = read_network(path, options.notify)
        if options.keeps_network:
            draft = network_draft(network, options.notify, with_emergency=bool(options.trips))
        else:
            draft = matpower_draft(network, options.notify)
    else:
        draft = read_json(path, options.notify)
    try:
        if "Parameters" in draft and draft.keys() & {"Generators", "Buses"}:
            raise InputError("this is a UnitCommitment.jl file, which Headrace does not read")
        if is_pglib_uc(draft):
            draft = from_pglib_uc(draft, path.stem, lambda text: options.notify(f"{path}: {text}"))
        refuse_later_format(draft)
        draft = dict(without_nulls(draft["case"] if _wraps_a_case(draft) else draft))
        refuse_later_format(draft)
        refuse_oversize(draft)
        if not _fits_the_editor(draft):
            from_dict(draft)
    except InputError as error:
        raise error.within(path) from None
    return draft


def load(
    source: FilePath,
    tables: Mapping[str, FilePath] | None = None,
    *,
    decimal: str | None = None,
    notify: Notify = ignore,
    series: Mapping[str, FilePath] | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, str] | Iterable[tuple[str, str]] = (),
    start: str | None = None,
    end: str | None = None,
    sheet: str | None = None,
    network: bool = False,
    trips: str | Sequence[str] = (),
    scenarios: Mapping[str, FilePath] | None = None,
    history: Mapping[str, FilePath] | None = None,
) -> Case:
    """Opens a case's file, a PGLib-UC or MATPOWER file, or a bundled example by its name.

    `tables` replaces tables by files, as in {"demand": "tomorrow.csv"}, and `series` single lists,
    as in {"Spot price": "prices.csv"}. In those files, `columns` says which header holds a field,
    `where` keeps the rows with a value under a header, and `start` and `end` are ISO times.
    `sheet` names the sheet to read of each workbook among them. `network` keeps a MATPOWER
    file's buses and branches. `trips` names the lines that may trip, or is "all".
    `scenarios` names series whose files have a column for each scenario, and `history` those
    whose files are records of many years, each of which becomes a scenario.
    `notify` receives what a reader assumed or left out. Raises `InputError`, with every problem.
    """
    pairs = tuple(where.items() if isinstance(where, Mapping) else where)
    options = Options(
        notify, decimal, columns=columns or {}, where=pairs, start=start, end=end, sheet=sheet
    )
    lines = (trips,) if isinstance(trips, str) else tuple(trips)
    options = replace(options, keeps_network=network, trips=lines)
    outcomes = scenarios or {}, history or {}
    return load_with(source, tables or {}, series or {}, options, outcomes=outcomes)


def load_with(
    source: FilePath,
    tables: Mapping[str, FilePath],
    series: Mapping[str, FilePath],
    options: Options,
    schedule: Path | None = None,
    headed_files: Sequence[FilePath] = (),
    outcomes: tuple[Mapping[str, FilePath], Mapping[str, FilePath]] = ({}, {}),
) -> Case:
    """As `load`. The choices in `options` may also be meant for a `schedule` that is read later."""
    plain = Options(options.notify, options.decimal, keeps_network=options.keeps_network)
    draft = read_draft(source, replace(plain, trips=options.trips))
    if options.time_zone:
        draft = {**draft, "time_zone": options.time_zone}
    if tables or series or schedule or headed_files or not any(outcomes):
        draft = with_files(draft, tables, series, options, schedule, headed_files)
    if any(outcomes):
        draft = with_outcomes(draft, *outcomes, options)
    try:
        return from_dict(with_trips(draft, options.trips) if options.trips else draft)
    except InputError as error:
        files = [source, *tables.values(), *series.values(), *headed_files]
        raise error.within(" with ".join(map(str, files))) from None


def save(case: Case, path: FilePath) -> None:
    """Writes a .json or .xlsx file, whole or not at all. Raises `SaveError` if it cannot."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        write_workbook(case, path)
    elif suffix == ".json":
        write_json(path, case.to_dict())
    else:
        raise InputError(f"{path}: a case is saved as .json or .xlsx")


def save_draft(draft: Draft, path: FilePath) -> None:
    """Writes the editor's data as JSON, problems and all, in the oldest format that holds it."""
    try:
        data = from_dict(draft).to_dict()
    except InputError:
        data = {**draft, "format": least_format(draft)}
    write_json(path, data)


def kind_of_file(path: Path) -> Literal["case", "result", "water values", "other"]:
    """Saving a case may replace only a "case". Another program's file is an "other"."""
    suffix = path.suffix.lower()
    if suffix in (*WORKBOOK_SUFFIXES, ".m"):
        return "case" if suffix == ".xlsx" else "other"
    data = read_json(path, ignore)
    if "schedule" in data:
        return "result"
    if "stages" in data and "case" in data:
        return "water values"
    return "other" if is_pglib_uc(data) or _wraps_a_case(data) else "case"
