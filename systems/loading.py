"""Opening and saving cases."""

import os
from collections.abc import Mapping
from pathlib import Path

from systems.examples import EXAMPLES
from systems.files.decoding import Notify
from systems.files.disk import FilePath
from systems.files.json_file import read_json, write_json
from systems.formats.pglib_uc import from_pglib_uc, is_pglib_uc
from systems.model.case import Case, Draft
from systems.model.checks.validation import (
    from_dict,
    refuse_later_format,
    refuse_oversize,
    without_nulls,
)
from systems.model.drafts import GROUPS, uses_format_2, value_at
from systems.model.problems import InputError, Place, quoted, suggestion
from systems.tables.cells.grid import Options, ignore
from systems.tables.reader import TABLES, file_grid, with_table
from systems.tables.workbook import read_workbook, write_workbook

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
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
    lists: list[Place] = [(name,) for name in (*GROUPS, "hours", "demand", "reserve", "times")]
    lists += [("losses", name) for name in ("units", "b", "b0")]
    return (
        any(name in draft for name in (*GROUPS, "demand"))
        and all(isinstance(value_at(draft, place), list | None) for place in lists)
        and all(isinstance(draft.get(name, {}), dict) for name in ("losses", "emission_limits"))
        and all(isinstance(plant, dict) for group in GROUPS for plant in draft.get(group, []))
    )


def read_draft(source: FilePath, options: Options) -> Draft:
    """A case's data, errors and all. A result file gives the case inside it."""
    path = locate(source)
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        draft = read_workbook(path, options)
    elif path.suffix.lower() in TABLE_SUFFIXES:
        raise InputError(f"{path}: this is one table, and a whole case is a .json or .xlsx file")
    else:
        draft = read_json(path, options.notify)
    try:
        if is_pglib_uc(draft):
            draft = from_pglib_uc(draft, path.stem, lambda text: options.notify(f"{path}: {text}"))
        refuse_later_format(draft)
        draft = dict(without_nulls(draft["case"] if isinstance(draft.get("case"), dict) else draft))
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
) -> Case:
    """Opens a .json or .xlsx case, or a bundled example by its name.

    `tables` replaces tables by files, as in {"demand": "tomorrow.csv"}. `notify` receives what
    a reader assumed or left out. Raises `InputError`, which lists every problem.
    """
    options, tables = Options(notify, decimal), tables or {}
    for name in tables:
        if name not in TABLES:
            raise InputError(f"{quoted(name)} is not a table; the tables are {', '.join(TABLES)}")
    draft = read_draft(source, options)
    for name in filter(tables.__contains__, TABLES):
        draft = with_table(
            draft, name, file_grid(Path(tables[name]), name, draft, options), options
        )
    try:
        return from_dict(draft)
    except InputError as error:
        raise error.within(" with ".join(map(str, [source, *tables.values()]))) from None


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
        data = {**draft, "format": 2 if uses_format_2(draft) else 1}
    write_json(path, data)


def is_foreign(path: Path) -> bool:
    """Whether the file is another program's, which saving a case must not replace."""
    return path.suffix.lower() not in WORKBOOK_SUFFIXES and is_pglib_uc(read_json(path, ignore))


def holds_a_result(path: Path) -> bool:
    return path.suffix.lower() not in WORKBOOK_SUFFIXES and "schedule" in read_json(path, ignore)
