"""Keeping some rows of a table, by their values."""

from collections import Counter

from systems.model.problems import InputError, listed, quoted
from systems.tables.cells.grid import Cell, Grid, Options, plain_spaces, text_of
from systems.tables.cells.headers import column_headed
from systems.tables.cells.numbers import is_number, readings


def report_hidden_rows(grid: Grid, options: Options) -> None:
    filled = set(grid.filled_rows) if grid.hidden_rows else set()
    if numbers := [row + grid.first_line for row in grid.hidden_rows if row in filled]:
        rows = listed(numbers).replace("'", "")
        options.notify(
            f"{grid.title}: these rows are hidden, but were read like the others: {rows}"
        )


def _is_same(cell: Cell, value: str) -> bool:
    text = text_of(cell).strip()
    if plain_spaces(text).casefold() == plain_spaces(value).strip().casefold():
        return True
    return is_number(value) and bool(set(readings(text).items()) & set(readings(value).items()))


def wanted_values(grid: Grid, header: int, options: Options) -> dict[int, list[str]]:
    """The values that `options.where` asks for, in each column that this grid has."""
    wanted: dict[int, list[str]] = {}
    for text, value in options.where:
        if (at := column_headed(grid, header, text)) is not None:
            wanted.setdefault(at, []).append(value)
    return wanted


def rows_with(grid: Grid, header: int, rows: list[int], at: int, values: list[str]) -> list[int]:
    present = dict.fromkeys(grid.cell(row, at) for row in rows)
    kept = {cell for cell in present if any(_is_same(cell, value) for value in values)}
    if missing := [value for value in values if not any(_is_same(cell, value) for cell in kept)]:
        raise InputError(
            f"{grid.where(header, at)}: no row has {grid.text(header, at)} = {quoted(missing[0])}. "
            f"Its values are {listed(map(text_of, present))}"
        )
    return [row for row in rows if grid.cell(row, at) in kept]


def _in_blocks_or_by_turns(cells: list[Cell], first: int, second: int) -> bool:
    if second > first + 1:
        return len(set(cells[first:second])) == 1
    size = len(set(cells))
    turns = (cells[start : start + size] for start in range(0, len(cells), size))
    return all(len(set(turn)) == size for turn in turns)


def divides(cells: list[Cell], first: int, second: int, is_strict: bool) -> bool:
    """Whether a column tells two rows apart and has few values, as a region does.

    `is_strict` is for rows that make sense undivided, so that a column of remarks must not pass.
    """
    is_few = 2 * len(set(cells)) <= len(cells)
    if cells[first] == cells[second]:
        return False
    if is_strict:
        return is_few and _in_blocks_or_by_turns(cells, *sorted((first, second)))
    counts = Counter(cells).values()
    return not is_number(cells[first]) or (is_few and 2 * min(counts) >= max(counts))
