"""Finds the parts of a B matrix in a grid, with or without names on its edges."""

from dataclasses import dataclass, field
from itertools import permutations

from systems.model.case import Draft
from systems.model.case.access import list_at
from systems.model.drafts import plant_names
from systems.model.fields import key_of
from systems.model.problems import InputError, quoted, suggestion
from systems.tables.cells.grid import Grid, Options, Spot
from systems.tables.cells.headers import split_unit
from systems.tables.cells.numbers import is_number

_TERMS = ("b0", "b00")


@dataclass
class Layout:
    """Where the matrix's parts are in the grid."""

    across: dict[str, int] = field(default_factory=dict)
    down: dict[str, int] = field(default_factory=dict)
    b0: dict[str, Spot] = field(default_factory=dict)
    b00: list[Spot] = field(default_factory=list)
    b00_label: Spot | None = None
    first_row: int = 0


class _Labels:
    def __init__(self, grid: Grid, draft: Draft) -> None:
        self.grid, self.names = grid, plant_names(draft)
        self._exact = set(self.names)
        self._loose = {key_of(name): name for name in self.names}

    def plant(self, row: int, at: int) -> str | None:
        text = self.grid.text(row, at).strip()
        if text in self._exact:
            return text
        stem, unit = split_unit(text)
        is_term = unit and key_of(stem) in _TERMS
        return self._loose.get(key_of(text)) or (None if is_term else self._loose.get(key_of(stem)))

    def is_corner(self, row: int, at: int) -> bool:
        """Whether a cell stands above the rows' names, as B (1/MW) does, beside a plant named B."""
        if at != self.grid.filled(row)[0]:
            return False
        below = [r for r in self.grid.filled_rows if r > row]
        return bool(below and self.plant(below[0], at))

    def term(self, row: int, at: int) -> str | None:
        key = key_of(split_unit(self.grid.text(row, at))[0]).removesuffix("i")
        return key if key in _TERMS and not self.plant(row, at) else None

    def unknown(self, row: int, at: int) -> InputError:
        text = self.grid.text(row, at)
        complaint = f"{quoted(text)} is not a plant of this case{suggestion(text, self.names)}"
        return InputError(f"{self.grid.where(row, at)}: {complaint}")


def _header(labels: _Labels) -> int | None:
    """The last row of labels above the numbers, if it names any plant."""
    grid = labels.grid
    for row in grid.filled_rows:
        filled = grid.filled(row)
        named = [at for at in filled if labels.plant(row, at)]
        if any(is_number(grid.cell(row, at)) and at not in named for at in filled):
            return None
        if named:
            return row
    return None


def _unnamed_order(grid: Grid, draft: Draft, count: int, options: Options) -> list[str]:
    for names in (list_at(draft, "losses", "units"), plant_names(draft)):
        if len(names) == count:
            order = ", ".join(map(str, names))
            options.notify(f"{grid.title}: the matrix has no names; it was taken as {order}")
            return list(map(str, names))
    raise InputError(
        f"{grid.title}: the matrix has {count} rows and no names, and the case has "
        f"{len(plant_names(draft))} plants. Put the plants' names along its edges"
    )


def _layout(grid: Grid, draft: Draft, options: Options) -> Layout:
    labels, layout = _Labels(grid, draft), Layout()
    header = _header(labels)
    terms: dict[str, int] = {}
    for at in grid.filled(header) if header is not None else ():
        row = header or 0
        if labels.is_corner(row, at):
            continue
        if (name := labels.plant(row, at)) and name not in layout.across:
            layout.across[name] = at
        elif name:
            raise InputError(f"{grid.where(row, at)}: {name} heads two columns")
        elif term := labels.term(row, at):
            terms[term] = at
            if term == "b00":
                layout.b00_label = row, at
        elif layout.across:
            raise labels.unknown(row, at)
    unnamed: list[int] = []
    b0_row, label_column = None, -1
    for row in (row for row in grid.filled_rows if header is None or row > header):
        at, *others = grid.filled(row)
        is_label = not is_number(grid.cell(row, at)) or at < min(layout.across.values(), default=0)
        if not is_label:
            unnamed.append(row)
        elif not others or not any(is_number(grid.cell(row, other)) for other in others):
            if len(others) > 1:
                raise labels.unknown(row, others[0])
            options.notify(f"{grid.where(row)}: {quoted(grid.text(row, at))} was not used")
        elif labels.term(row, at) == "b0":
            b0_row = row
        elif labels.term(row, at) == "b00":
            layout.b00 += [(row, other) for other in others]
            layout.b00_label = layout.b00_label or (row, at)
        elif (name := labels.plant(row, at)) and name not in layout.down:
            layout.down[name], label_column = row, at
        elif name:
            raise InputError(f"{grid.where(row, at)}: {name} heads two rows")
        else:
            raise labels.unknown(row, at)
    if unnamed and layout.down:
        raise InputError(f"{grid.where(unnamed[0])}: this row has no name, and the others have")
    if unnamed:
        names = list(layout.across) or _unnamed_order(grid, draft, len(unnamed), options)
        if len(names) != len(unnamed):
            raise InputError(f"{grid.title}: it has {len(names)} columns and {len(unnamed)} rows")
        layout.down = dict(zip(names, unnamed, strict=True))
    if layout.down and not layout.across:
        used = sorted({at for row in layout.down.values() for at in grid.filled(row)})
        used = [at for at in used if at != label_column]
        if len(used) != len(layout.down):
            raise InputError(
                f"{grid.title}: it has {len(used)} columns and {len(layout.down)} rows"
            )
        layout.across = dict(zip(layout.down, used, strict=True))
    if odd := sorted(layout.across.keys() ^ layout.down.keys()):
        raise InputError(f"{grid.title}: {odd[0]} has a row or a column, but not both")
    if "b0" in terms:
        layout.b0 = {name: (row, terms["b0"]) for name, row in layout.down.items()}
    elif b0_row is not None:
        spots = [(b0_row, at) for at in layout.across.values()]
        if unnamed and grid.filled(b0_row)[0] == spots[0][1]:
            spots = [(b0_row, at + 1) for _, at in spots]
        layout.b0 = dict(zip(layout.across, spots, strict=True))
    if "b00" in terms:
        spots = [(row, terms["b00"]) for row in layout.down.values()]
        layout.b00 += [spot for spot in spots if grid.cell(*spot) is not None]
    layout.first_row = min(layout.down.values(), default=0)
    return layout


def _with_empty_cells_of_a_diagonal(grid: Grid, layout: Layout, options: Options) -> Grid:
    pairs = permutations(layout.across, 2)
    others = [(layout.down[a], layout.across[b]) for a, b in pairs]
    if not others or any(grid.cell(*spot) is not None for spot in others):
        return grid
    options.notify(f"{grid.title}: only the diagonal is given, so the rest is 0")
    return grid.with_cells(dict.fromkeys(others, 0.0))


def _without_numbered_edges(grid: Grid, draft: Draft) -> Grid:
    """Edges that count 1, 2, 3 name no plants, unless that is what the plants are called."""
    for n, top in enumerate(grid.filled_rows):
        across = [(top, at) for at in grid.filled(top) if is_number(grid.cell(top, at))]
        down = [(row, grid.filled(row)[0]) for row in grid.filled_rows[n + 1 :][: len(across)]]
        counted = [str(k + 1) for k in range(len(across))]
        if across:
            is_numbered = [grid.text(*spot) for spot in across + down] == counted * 2
            is_named = set(counted) & set(plant_names(draft))
            edges = [(top, at) for at in grid.filled(top)] + down
            return grid.with_cells(dict.fromkeys(edges)) if is_numbered and not is_named else grid
    return grid


def _without_remarks(grid: Grid, draft: Draft, options: Options) -> Grid:
    """Leaves out each column beside the matrix that has a heading of its own, and no numbers."""
    labels = _Labels(grid, draft)
    if (header := _header(labels)) is None:
        return grid
    known = [
        at for at in grid.filled(header) if labels.plant(header, at) or labels.term(header, at)
    ]
    remarks = {
        at
        for at in grid.filled(header)
        if at > known[-1] and not any(is_number(grid.cell(row, at)) for row in grid.filled_rows)
    }
    for at in sorted(remarks):
        if any(labels.plant(row, at) for row in grid.filled_rows):
            raise InputError(f"{grid.where(header, at)}: move the rows' names left of the matrix")
        text = quoted(grid.text(header, at))
        options.notify(f"{grid.where(header, at)}: the column {text} was not used")
    return grid.with_cells({(row, at): None for row in grid.filled_rows for at in remarks})


def laid_out(grid: Grid, draft: Draft, options: Options) -> tuple[Grid, Layout]:
    """The grid without what is no part of the matrix, and where each part stands."""
    grid = _without_remarks(_without_numbered_edges(grid, draft), draft, options)
    layout = _layout(grid, draft, options)
    if not layout.down and not layout.b00:
        raise InputError(f"{grid.title}: it holds no matrix")
    return _with_empty_cells_of_a_diagonal(grid, layout, options), layout
