"""A whole case as a workbook, with a sheet for each table."""

from dataclasses import replace
from pathlib import Path

from systems.files.decoding import Doubt
from systems.files.disk import FilePath
from systems.model.case import GROUPS, LISTS, Case, Draft
from systems.model.case.usage import first_format
from systems.model.drafts import empty_draft
from systems.model.problems import InputError, Problem, suggestion
from systems.tables.cells.grid import Grid, Options
from systems.tables.parts.cuts import cut_rows
from systems.tables.parts.demand import demand_rows
from systems.tables.parts.losses import loss_rows
from systems.tables.parts.plants import plant_rows
from systems.tables.parts.scenarios import decision_rows, scenario_rows
from systems.tables.reader import TABLES, case_rows, file_grids, sheet_named, with_table
from systems.tables.sources.sheets import add_sheet, new_workbook

_LABELS = {"currency", "water_unit", "time_zone"}


def case_tables(case: Case) -> dict[str, list[list[object]]]:
    draft = case.to_dict()
    groups = [group for group in LISTS if first_format(Case, group) <= draft["format"]]
    return {
        "case": case_rows(draft),
        **{group: plant_rows(group, draft) for group in groups},
        "losses": loss_rows(draft),
        **({"cuts": cut_rows(draft)} if case.format >= first_format(Case, "cuts") else {}),
        "demand": demand_rows(draft),
        **({"scenarios": scenario_rows(draft)} if case.scenarios else {}),
        **({"decisions": decision_rows(draft)} if case.decisions else {}),
    }


def write_workbook(case: Case, path: FilePath) -> None:
    with new_workbook(path) as book:
        for name, rows in case_tables(case).items():
            add_sheet(book, name, rows)


def _missing_sheets(grids: list[Grid]) -> list[str]:
    missing = [] if sheet_named(grids, "demand") else ["demand"]
    if not any(sheet_named(grids, group) for group in GROUPS):
        missing.insert(0, "thermal (or another kind of plant)")
    return missing


def holds_a_case(grids: list[Grid]) -> bool:
    """Whether these sheets are a whole case, and not just some table."""
    return not _missing_sheets(grids)


def read_workbook(path: Path, options: Options) -> Draft:
    draft = {**empty_draft(), "name": path.stem}
    grids = file_grids(path, "case", draft, options)
    # The buses come first, as a plant's bus is read only in a case that has some.
    sheets = {table: grid for table in ("buses", *TABLES) if (grid := sheet_named(grids, table))}
    if missing := _missing_sheets(grids):
        raise InputError(
            f"{path}: a case needs a filled sheet named {' and one named '.join(missing)}"
        )
    options = replace(options, is_workbook=True)
    for grid in grids:
        if not any(grid is used for used in sheets.values()):
            hint = suggestion(grid.sheet or "", set(TABLES) - set(sheets), 0.74)
            notice = f"{grid.title}: not used, as a case's sheets are {', '.join(TABLES)}{hint}"
            options.notify(Doubt(notice) if hint else notice)
    if "case" in sheets:
        # The other sheets' headers use its labels, and its limits need their gases.
        early = with_table(draft, "case", sheets["case"], Options(keep_bad_cells=True))
        draft |= {name: early[name] for name in early.keys() & _LABELS}
        is_own = any("format" in row for row in sheets["case"].rows)
        options = replace(options, is_own_workbook=is_own, has_water_unit="water_unit" in early)
    problems: list[Problem] = []
    for table, grid in sheets.items():
        if problems and table in ("rules", "demand", "cuts", "scenarios"):
            # It and the sheets after it name plants, and would only echo these problems.
            break
        try:
            draft = with_table(draft, table, grid, options)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return {name: value for name, value in draft.items() if value != [] or name not in LISTS[1:]}
