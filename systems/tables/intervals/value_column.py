"""Which column holds the demand, or a series, where no header is simply its name."""

from itertools import pairwise

from systems.model.fields import Column
from systems.model.problems import InputError, listed, quoted
from systems.tables.cells.headers import is_flow, plain_letters, split_unit, unit_within
from systems.tables.cells.numbers import BadCell, is_number
from systems.tables.cells.table import Table
from systems.tables.cells.units import POWER_UNIT, column_factor, is_energy_unit
from systems.tables.cells.wordings import WITHIN_HEADERS
from systems.tables.times.roles import counts_on, number_in, roles_of
from systems.tables.times.stamps import read_stamp

_SAMPLE = 200
_LARGEST_ID = 100


def amount_columns(table: Table) -> list[int]:
    """The unused columns of numbers that neither tell the time nor count the rows."""
    roles = roles_of(table)
    return [at for at in table.extra if at not in roles and _holds_amounts(table, at)]


def _holds_amounts(table: Table, at: int) -> bool:
    cells = [table.grid.cell(row, at) for row in table.rows[:_SAMPLE]]
    if len(table.rows) > _SAMPLE and not any(map(is_number, cells)):
        # A gauge may have begun to record late.
        cells = [table.grid.cell(row, at) for row in table.rows[-_SAMPLE:]]
    numbers = [number_in(cell) or 0.0 for cell in cells if is_number(cell) and not read_stamp(cell)]
    if 2 * len(numbers) < sum(cell is not None for cell in cells) or not numbers:
        return False
    is_count = len(numbers) > 1 and numbers[0] in (0, 1) and counts_on(numbers)
    is_amount = not is_count or bool(_unit(table, at))
    return is_amount and at not in table.left_out


def _unit(table: Table, at: int) -> str:
    return unit_within(table.header_of(at)) or table.unit_below(at)


def _suits(table: Table, at: int, column: Column) -> bool:
    unit = _unit(table, at)
    try:
        column_factor(unit, column)
    except BadCell:
        return column.unit == "MW" and is_energy_unit(unit)
    return True


def _is_worded_as(table: Table, at: int, field: str) -> bool:
    words = WITHIN_HEADERS.get(field)
    return bool(words and words.search(plain_letters(table.header_of(at))))


def _looks_like_an_id(table: Table, column: Column) -> bool:
    if table.units[column] or table.found[column][0] in table.chosen:
        return False
    cells = table.cells(column)[:_SAMPLE]
    numbers = [x for cell in cells if (x := number_in(cell)) is not None and x.is_integer()]
    is_small = len(numbers) == len(cells) > 1 and numbers[0] <= 1 and max(numbers) <= _LARGEST_ID
    return is_small and all(b - a in (0, 1) for a, b in pairwise(numbers)) and any(numbers)


def _ask(table: Table, column: Column, candidates: list[int]) -> InputError:
    headers = [table.header_of(at) for at in candidates]
    field = str(column.path[-1])
    is_likely = column in table.found or _is_worded_as(table, candidates[0], field)
    example = headers[0] if is_likely or _unit(table, candidates[0]) else "HEADER"
    return InputError(
        f"{table.grid.where(table.header)}: which column holds {column.header}? It could be "
        f'{listed(headers)}. Choose with --column "{column.header}={example}", or rename it'
    )


def find_value_column(table: Table, column: Column, *, is_optional: bool = False) -> None:
    """Takes the one column that could be it, and refuses where there are several."""
    field = str(column.path[-1])
    amounts = [at for at in amount_columns(table) if table.header_of(at)]
    worded = [at for at in amounts if _is_worded_as(table, at, field) and _suits(table, at, column)]
    if column in table.found:
        powers = [at for at in amounts if POWER_UNIT.match(split_unit(table.header_of(at))[1])]
        if field == "demand" and (worded or powers) and _looks_like_an_id(table, column):
            raise _ask(table, column, [table.found[column][0], *(worded or powers)])
        return
    has_other_values = any(column.path and column.path != ("hours",) for column in table.found)
    if not worded and has_other_values and is_optional:
        return
    unlike = [name for name in WITHIN_HEADERS if name != field and column.unit == "MW"]
    unlike = [name for name in unlike if name != "available" or field == "demand"]
    candidates = worded or [
        at
        for at in amounts
        if _suits(table, at, column)
        and not any(_is_worded_as(table, at, name) for name in unlike if name != "demand")
    ]
    if not worded and (flows := [at for at in candidates if is_flow(_unit(table, at))]):
        candidates = flows
    elif not worded:
        with_units = [at for at in candidates if unit_within(table.header_of(at))]
        constants = [at for at in candidates if _is_constant(table, at) and at not in with_units]
        candidates = [at for at in candidates if at not in constants] or candidates
    unfit = [at for at in amounts if _is_worded_as(table, at, field) and at not in worded]
    if unfit and not worded and not any(_unit(table, at) for at in candidates):
        candidates = unfit[:1]  # Its unit is then refused, and nothing else is taken for it.
    if len(candidates) > 1:
        raise _ask(table, column, candidates)
    for at in candidates:
        table.assign(column, at, _unit(table, at))
        table.notify(
            table.header, at, f"{quoted(table.header_of(at))} was taken for {column.header}"
        )


def _is_constant(table: Table, at: int) -> bool:
    """As a station's number is."""
    cells = {table.grid.cell(row, at) for row in table.rows}
    return len(cells) == 1 and len(table.rows) > 2
