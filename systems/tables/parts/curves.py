"""A station's table of levels, tailwater or efficiency, pasted as it comes."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from systems.model.case import Draft
from systems.model.case.access import list_at, number_at, points_at, records_of, value_at
from systems.model.drafts import with_values
from systems.model.entry.efficiency import as_shares, flow_for
from systems.model.entry.levels import LEVEL_FIELDS, level_shown
from systems.model.entry.water_worth import flow_rating, gross_head, way_of
from systems.model.fields import Column, label_of
from systems.model.problems import InputError, Place, figure
from systems.model.water_units import cubic_metres_in
from systems.tables.cells.cell_reader import CellReader
from systems.tables.cells.grid import Grid, Options, text_of
from systems.tables.cells.headers import is_flow, plain_letters, split_unit, unit_within
from systems.tables.cells.numbers import BadCell, is_number
from systems.tables.cells.units import unit_factor
from systems.tables.shapes import Layout

_OUTPUT = Column((), "output", "output", "MW")
_FLOW = r"flow|discharge|release|spill|^q\b|/s|cfs|caudal|debit|abfluss|vazao|流量|유량"
_WORDS = {
    "efficiency": r"eff|η|\beta\b|%|wirkungsgrad|rendement|rendimiento|效率|効率",
    "output": r"\b[km]w\b|power|output|^p\b|leistung|出力",
    "discharge": _FLOW,
    "release": _FLOW,
    "flow": f"{_FLOW}|capac",
    "storage": r"vol|stor|content|capac|inhalt|magasin|容|貯水量|저수량"
    r"|m3|ac(re)?.?f|\baf\b|^v\b",
    "net head": r"head|^h\b|水头|落差|\b(m|ft)\W*$",
    "level": r"level|elev|stage|tail|masl|a\.s\.l|[ck]ot[ae]|nive|hohe|pegel|stand"
    r"|水位|[標标]高|高程|수위|^[hz]\b|\b(m|ft)\W*$",
}
"""What heads each kind of column. The first that fits counts."""
_NAMES = "elev|level|stage|area|vol|stor|capac|content|flow|discharge|release"
_ROUNDS = 30
_LOWEST_LEVEL, _HIGHEST_LEVEL = -500, 6000
Rows = list[list[Any]]


def _kind_of(header: str, kinds: Sequence[str]) -> str | None:
    return next(
        (k for k in _WORDS if k in kinds and re.search(_WORDS[k], plain_letters(header))), None
    )


class EitherOrder(InputError):
    """A table with no names may be read both ways. Each reading has a grid with its headers."""

    def __init__(self, readings: dict[str, Grid]) -> None:
        super().__init__("The columns have no names, and could be in either order.")
        self.readings = readings


class _Block:
    def __init__(self, grid: Grid, options: Options) -> None:
        self.grid, self.notify = grid, options.notify
        cells = (cell for row in grid.rows for cell in row)
        self._reader = CellReader(grid, replace(options, keep_bad_cells=False), cells)
        rows = (row for row in grid.filled_rows if not grid.text(row, 0).startswith("#"))
        self.rows = [row for row in rows if any(map(is_number, grid.rows[row]))]
        self.columns = sorted({at for row in self.rows for at in grid.filled(row)})
        if len(self.columns) < 2:
            raise InputError("The table needs two columns of numbers.")

    def _headers(self, kinds: list[str]) -> dict[int, str]:
        """Above each column; or else in the lines above the table, in the columns' order."""
        grid, titles = self.grid, range(self.rows[0])
        heads = [row for row in titles if any(grid.rows[row][1:])]
        heads = [row for row in heads if len(grid.filled(row)) <= len(self.columns)]
        above = [" ".join(grid.text(row, at) for row in heads).strip() for at in self.columns]
        lines = [" ".join(map(text_of, grid.rows[row])) for row in titles]
        phrases = [re.split(rf"(?i)\b(?={_NAMES})", line)[1:] for line in lines]
        singles = [parts[0] for parts in phrases if len(parts) == 1]
        for names in (above, singles, *reversed(phrases)):
            found = {_kind_of(name, kinds) for name in names} - {None}
            if len(names) == len(self.columns) and len(found) > 1:
                return {at: x.strip(" ,;-") for at, x in zip(self.columns, names, strict=True)}
        return dict(zip(self.columns, above, strict=True))

    def values(
        self, spots: Sequence[tuple[int, int]], column: Column, header: str = ""
    ) -> list[Any]:
        unit = unit_within(header) or split_unit(header)[1]
        try:
            factor = unit_factor(unit, column.unit, self.notify) if column.unit else 1.0
        except BadCell as error:
            raise InputError(f"The column {header} {error}.") from None
        values = [self._reader.value(row, at, column, factor) for row, at in spots]
        self._reader.finish()
        return values

    def is_a_chart(self) -> bool:
        """Its first row heads the columns with numbers, and has none in the corner."""
        return len(self.rows) > 2 and not is_number(self.grid.cell(self.rows[0], self.columns[0]))

    def _unnamed_levels(self, halves: Sequence[Column], old: Sequence[float]) -> int:
        """The one column that can hold levels, or that is like the old ones. Else it asks."""
        plain = replace(halves[0], scale=1.0)
        read = {at: self.values([(row, at) for row in self.rows], plain) for at in self.columns}
        fit = [at for at, x in read.items() if _LOWEST_LEVEL <= min(x) <= max(x) <= _HIGHEST_LEVEL]
        span = max(old) - min(old) if old else -1
        alike = [
            at
            for at in fit
            if old and max(abs(end(read[at]) - end(old)) for end in (min, max)) <= span
        ]
        if sure := next((one for one in (fit, alike) if len(one) == 1), None):
            return sure[0]
        readings = {}
        for order in (halves, halves[::-1]):
            ranges = (
                f"{half.label} {figure(min(x))} to {figure(max(x))} {half.unit}"
                for half, x in zip(order, read.values(), strict=True)
            )
            heads: Layout = [[f"{half.label} ({half.unit})" for half in order]]
            rows: Layout = [[(row, at) for at in self.columns] for row in self.rows]
            readings[", ".join(ranges)] = self.grid.laid_out(heads + rows)
        raise EitherOrder(readings)

    def by_kind(self, halves: Sequence[Column], old: Sequence[float] = ()) -> dict[str, list[Any]]:
        """Columns go by their headers if those say enough, and else by their order."""
        kinds = {half.label: half for half in halves}
        headers = self._headers(list(kinds))
        found = {_kind_of(headers[at], list(kinds)): at for at in reversed(self.columns)}
        found.pop(None, None)
        if not found and "level" in kinds and len(self.columns) == 2:
            found["level"] = self._unnamed_levels(halves, old)
        if len(found) < 2:
            if len(self.columns) > len(kinds.keys() - {"output"}):
                raise InputError("The table has too many columns. Give them headers.")
            free = (at for at in self.columns if at not in found.values())
            unnamed = [
                kind
                for kind in kinds
                if kind not in found and (kind != "discharge" or "output" not in found)
            ]
            found |= zip(unnamed, free, strict=False)
        read = {}
        for kind, at in sorted(found.items(), key=lambda item: item[1]):
            spots = [(row, at) for row in self.rows]
            read[str(kind)] = self.values(spots, kinds[str(kind)], headers[at])
        self.notify(f"Clipboard: its columns were read as {', then '.join(read)}.")
        return read


def _chart(block: _Block, halves: Sequence[Column], head: float | None) -> dict[str, list[Any]]:
    """Heads run across, unless those down the side are nearer the station's own."""
    grid, (top, *rows), (side, *columns) = block.grid, block.rows, block.columns
    flow, share, height = halves
    edges = {"across": [(top, at) for at in columns], "down": [(row, side) for row in rows]}
    numbers = {way: block.values(spots, height) for way, spots in edges.items()}
    way = min(numbers, key=lambda w: abs(sum(numbers[w]) / len(numbers[w]) - head) if head else 0)
    corner = " ".join(grid.text(row, side) for row in range(top + 1)).strip()
    first = _OUTPUT if _kind_of(corner, ["output"]) else flow
    units = [
        unit for unit in re.findall(r"[(\[](.*?)[)\]]", corner) if is_flow(unit) or unit == "kW"
    ]
    cells = [(row, at) for row in rows for at in columns if grid.cell(row, at) is not None]
    across, down = [(top, at) for _, at in cells], [(row, side) for row, _ in cells]
    heads, firsts = (across, down) if way == "across" else (down, across)
    block.notify(f"Clipboard: it was read as a hill chart by {first.label}, with the heads {way}.")
    return {
        first.label: block.values(firsts, first, f"corner ({units[0]})" if units else ""),
        share.label: block.values(cells, share),
        height.label: block.values(heads, height),
    }


def _discharges(draft: Draft, turbine: Draft, points: Rows, gross: float | None) -> Rows:
    """From outputs. Without a head of their own, they are for the turbine running alone now."""
    per_cumec = 3600 / (cubic_metres_in(label_of(draft, "water_unit")) or 1.0)
    loss = sum(
        (number_at(penstock, "loss") or 0) / (number_at(penstock, "flow") or 1) ** 2
        for _, penstock in records_of(draft, "penstocks")
        if turbine.get("name") in list_at(penstock, "turbines")
    )
    converted = []
    for output, share, *head in points:
        flow, whole = 0.0, share * (number_at(turbine, "efficiency") or 1.0)
        for _ in range(_ROUNDS):
            net = head[0] if head else (gross or 0) - loss * flow**2
            if min(net, whole) <= 0:
                raise InputError(
                    "A table against MW needs a head: give the reservoir's levels first."
                )
            flow = per_cumec * flow_for(output, whole, net)
        converted.append([float(f"{flow:.6g}"), share, *head])
    return converted


def _with_efficiency(draft: Draft, at: Place, block: _Block, halves: Sequence[Column]) -> Draft:
    turbine = dict(value_at(draft, at[:2]))
    gross = gross_head(draft, way_of(turbine))
    read = _chart(block, halves, gross) if block.is_a_chart() else block.by_kind([*halves, _OUTPUT])
    first = "discharge" if "discharge" in read else "output"
    if first not in read or "efficiency" not in read:
        raise InputError("The table needs a column of efficiency, and one of discharge or MW.")
    columns = [read[kind] for kind in (first, "efficiency", "net head") if kind in read]
    points = sorted(as_shares([*zip(*columns, strict=True)]), key=lambda p: (p[2:], p[0]))
    if "efficiency_points" not in turbine and (whole := turbine.pop("efficiency", None)):
        block.notify(
            f"{turbine.get('name')}: the table replaces the efficiency of {whole}. "
            "If it is the turbine's alone, type the generator's efficiency there."
        )
    top = max(point[0] for point in points) if first == "output" else None
    if first == "output":
        points = _discharges(draft, turbine, points, gross)
        used = "their heads" if "net head" in read else f"a gross head of {figure(gross or 0)} m"
        block.notify(f"The outputs were converted to discharges, at {used}.")
    curves = [[p[0] for p in points if p[2:] == point[2:]] for point in points]
    low, high = max(map(min, curves)), min(map(max, curves))
    limits = {
        "q_min": max(low, number_at(turbine, "q_min") or low),
        "q_max": min(high, number_at(turbine, "q_max") or high),
    }
    if any(turbine.get(name) != limit for name, limit in limits.items()):
        block.notify(f"{turbine.get('name')}: its limits on discharge were set within the table.")
    pasted = with_values(draft, {at[:2]: {**turbine, **limits, "efficiency_points": points}})
    old, new = (flow_rating(each, value_at(each, at[:2])) for each in (draft, pasted))
    most = number_at(turbine, "p_max") or 0
    # A maximum that was only worked out from the flow goes on following the table.
    follows = old and new and math.isclose(old, most, rel_tol=2e-3)
    if top and (follows or not 0 < most <= top):
        new, follows = top, True
    if follows and new:
        block.notify(f"{turbine.get('name')}: its maximum output is now {figure(new)} MW.")
        return with_values(pasted, {(*at[:2], "p_max"): new})
    return pasted


def _keeping_levels(before: Draft, after: Draft, at: Place, options: Options) -> Draft:
    """A licence and a gauge give levels, so those stay, and the storages follow the new table."""
    old, new = (value_at(draft, at) for draft in (before, after))
    levels = {field: x for field in LEVEL_FIELDS if (x := level_shown(old, field)) is not None}
    if all(level_shown(new, field) == level for field, level in levels.items()):
        return after
    heights, name = [level for _, level in points_at(new, "levels")], new.get("name")
    is_covered = heights and all(min(heights) <= x <= max(heights) for x in levels.values())
    if len(points_at(old, "levels")) < 2 or not is_covered:
        options.notify(f"{name}: its storages were kept, so its levels changed. Check them.")
        return after
    options.notify(f"{name}: its levels were kept, so its storages changed with the new table.")
    return with_values(after, {(*at, "level", field): level for field, level in levels.items()})


def with_pasted_curve(
    draft: Draft, at: Place, halves: Sequence[Column], grid: Grid, options: Options
) -> Draft:
    """Replaces the table at a place. `halves` are the columns in which it is shown."""
    block = _Block(grid, options)
    if at[-1] == "efficiency_points":
        return _with_efficiency(draft, at, block, halves)
    side = [half.label for half in halves].index("level")
    read = block.by_kind(
        halves, [point[side] for point in points_at(value_at(draft, at[:-1]), str(at[-1]))]
    )
    points = sorted(map(list, zip(*(read[half.label] for half in halves), strict=True)))
    pasted = with_values(draft, {at: points})
    return _keeping_levels(draft, pasted, at[:2], options) if at[-1] == "levels" else pasted
