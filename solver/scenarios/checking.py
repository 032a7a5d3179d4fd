"""Reading a plan from a file, to audit it."""

from dataclasses import replace
from pathlib import Path

from solver.result import Schedule
from solver.schedules.table import read_schedule
from systems.model.case import Case
from systems.model.problems import InputError
from systems.tables.cells.grid import Grid, Options
from systems.tables.cells.headers import column_headed, top_rows
from systems.tables.reader import file_grid

_HEADER = "Scenario"


def names_in(grid: Grid) -> list[str]:
    """Those in its column of scenarios, if it has one."""
    for row in top_rows(grid):
        if (at := column_headed(grid, row, _HEADER)) is not None:
            below = (grid.text(own, at).strip() for own in grid.filled_rows if own > row)
            return list(dict.fromkeys(filter(None, below)))
    return []


def read_scenario(grid: Grid, name: str, case: Case, options: Options) -> Schedule:
    """`case` is that scenario's own."""
    return read_schedule(grid, case, replace(options, where=(*options.where, (_HEADER, name))))


def schedules_in_table(path: Path, cases: dict[str, Case], options: Options) -> dict[str, Schedule]:
    first, told = next(iter(cases.values())), set[str]()
    grid = file_grid(path, "schedule", first.to_dict(), options)
    if not (names := names_in(grid)):
        raise InputError(
            f"{grid.title}: the case has scenarios, so it needs a column {_HEADER}. To check one "
            "schedule, choose its scenario with --scenario NAME"
        )

    def once(notice: str) -> None:
        if notice not in told:
            told.add(notice)
            options.notify(notice)

    quiet = replace(options, notify=once)
    return {x: read_scenario(grid, x, cases[x], quiet) if x in cases else Schedule() for x in names}
