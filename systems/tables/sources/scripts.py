"""The variables of a MATLAB script as grids."""

import math
import re

from systems.model.fields import key_of
from systems.model.problems import InputError
from systems.tables.cells.grid import Cell, Grid, Unreadable
from systems.tables.sources.matlab import Variable, variables_in

_LOSS_TERMS = {"b0": ("b0", "bo", "b0i", "bi0", "boi"), "b00": ("b00", "boo")}
_LOSS_MATRIX = re.compile(r"b(?:ij|mn|mat(?:rix)?|coeff?s?|loss)?|loss\w*")


def _cell(number: float) -> Cell:
    return number if math.isfinite(number) else Unreadable("not a finite number")


def _grid(source: str, name: str, rows: list[list[Cell]], lines: list[int]) -> Grid:
    def origin(row: int, column: int) -> tuple[int, int]:
        return lines[min(row, len(lines) - 1)] - 1, column

    return Grid(source, rows, sheet=name, origin=origin, is_script=True)


def _own_grid(variable: Variable, source: str) -> Grid:
    """The comment above a matrix heads it, if it has a word for each column."""
    if variable.fault:
        return _grid(source, variable.name, [[Unreadable(variable.fault)]], [variable.line])
    rows = [list(map(_cell, row)) for row in variable.rows]
    words = re.findall(r"[^\s,;|(\[\]]+(?: ?\([^)]*\))?", variable.comment.rpartition(":")[2])
    if len(rows) > 1 and len(words) == len(rows[0]) > 1 and not _is_loss_matrix(variable):
        return _grid(
            source, variable.name, [[*words], *rows], [variable.lines[0] - 1, *variable.lines]
        )
    return _grid(source, variable.name, rows, variable.lines)


def _is_loss_matrix(variable: Variable) -> bool:
    is_square = len(variable.rows) == len(variable.rows[0]) > 1 if variable.rows else True
    return is_square and bool(_LOSS_MATRIX.fullmatch(key_of(variable.name)))


def _flat(variable: Variable) -> list[float]:
    is_vector = len(variable.rows) == 1 or all(len(row) == 1 for row in variable.rows)
    return [x for row in variable.rows for x in row] if is_vector and not variable.fault else []


def _loss_grid(variables: dict[str, Variable], source: str) -> Grid | None:
    matrices = [variable for variable in variables.values() if _is_loss_matrix(variable)]
    matrix = next(
        (variable for variable in matrices if variable.name == "B"), next(iter(matrices), None)
    )
    if matrix is None:
        return None
    rows = [list(map(_cell, row)) for row in matrix.numbers(source)]
    lines = list(matrix.lines)
    for term, names in _LOSS_TERMS.items():
        for variable in variables.values():
            if key_of(variable.name) in names:
                rows.append([term, *(_cell(x) for row in variable.numbers(source) for x in row)])
                lines.append(variable.line)
    return _grid(source, matrix.name, rows, lines)


def _vector_grids(variables: dict[str, Variable], source: str) -> list[Grid]:
    """Vectors of one length are the columns of a table, headed by their names."""
    by_length: dict[int, list[Variable]] = {}
    for variable in variables.values():
        if len(_flat(variable)) > 1 and key_of(variable.name) not in _LOSS_TERMS["b0"]:
            by_length.setdefault(len(_flat(variable)), []).append(variable)
    grids = []
    for group in (group for group in by_length.values() if len(group) > 1):
        rows: list[list[Cell]] = [[variable.name for variable in group]]
        rows += [list(map(_cell, row)) for row in zip(*map(_flat, group), strict=True)]
        name = ", ".join(variable.name for variable in group)
        grids.append(Grid(source, rows, sheet=name, first_line=0, is_script=True))
    return grids


def script_grids(text: str, source: str, table: str) -> list[Grid]:
    """For the losses, B with its B0 and B00; else each variable, and the vectors side by side."""
    variables = variables_in(text, source)
    if table == "losses" and (losses := _loss_grid(variables, source)):
        return [losses]
    known = [variable for variable in variables.values() if variable.rows and not variable.fault]
    faulty = [variable for variable in variables.values() if variable.fault]
    if not known and faulty:
        faulty[0].numbers(source)
    if not known:
        raise InputError(f"{source}: it assigns no numbers, as in Pd = [410 520 630];")
    return [
        *_vector_grids(variables, source),
        *(_own_grid(variable, source) for variable in known + faulty),
    ]


def script_grid(text: str, source: str) -> Grid:
    """The one table of a pasted piece of script."""
    grids = script_grids(text, source, "losses")
    if len(grids) > 1 and "," not in (grids[0].sheet or ""):
        names = ", ".join(str(grid.sheet) for grid in grids)
        raise InputError(f"{source}: it assigns {names}. Copy just one, or import the file")
    return grids[0]
