"""The pictures of a study of water values."""

import datetime as dt
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from gui.widgets.looks.theme import DISTINCT
from gui.widgets.plots.fans import fan
from gui.widgets.plots.figure import Cells, Figure, Names, Series, stairs
from solver.arrays import Array
from solver.audit.summary import amount
from solver.studies.water.values import FILLINGS, Moment, WaterValues
from systems.model.problems import figure
from systems.tables.outcomes import first_moment

_CHEAP_TO_DEAR = np.array(
    [(225, 240, 250), (110, 175, 215), (245, 205, 110), (200, 85, 40), (110, 25, 45)]
)
_KEYS, _SHOWN_FILLINGS = 5, (1, 3, 5, 7, 9)
NO_CUTS = "One stage has no cuts. Choose a shorter stage, or let the horizon repeat."


def progress(moments: Sequence[Moment], currency: str) -> Figure:
    if not moments:
        return Figure(message="Stating the stages…")
    checked = [moment for moment in moments if moment.cost is not None]
    bounds, costs = [x.bound for x in moments], [x.cost or 0.0 for x in checked]
    series = [
        Series("Lower bound", [x.seconds for x in moments], bounds, DISTINCT[2]),
        Series("Simulated cost, on a few paths", [x.seconds for x in checked], costs, DISTINCT[0]),
    ]
    # The first passes are far off, and would flatten the rest.
    later = [*bounds[len(bounds) // 2 :], *costs[len(costs) // 2 :]]
    margin = 0.5 * np.ptp(later) + 1e-3 * abs(later[0]) + 1e-9
    span = min(later) - margin, max(later) + margin
    return Figure("Time (s)", f"Expected cost ({currency})", series, y_range=span)


def stage_names(values: WaterValues, count: int) -> tuple[str, Names]:
    """Of the first so many stages, by their ends: the axis' label, and its names."""
    edges = [0.0, *(stage.end for stage in values.stages[:count])]
    noun, first = "Week" if values.stage == 168 else "Stage", first_moment(values.case.to_dict())
    short = [str(n) for n in range(1, count + 1)]
    full = [f"End of {noun.lower()} {n}" for n in short]
    if first and values.stage >= 24:
        short = [f"{first + dt.timedelta(hours=end):%d %b}".lstrip("0") for end in edges[1:]]
        full = [f"{name}, {day}" for name, day in zip(full, short, strict=True)]
    return f"End of the {noun.lower()}", Names(
        edges, [(a + b) / 2 for a, b in pairwise(edges)], short, full
    )


def _values_of(values: WaterValues, name: str, class_: int) -> tuple[Array, str]:
    """(stage, filling), per MWh if its water makes any; and their unit."""
    table = values.table(class_, FILLINGS)[list(values.limits).index(name)]
    energy = values.energy.get(name)
    unit = "MWh" if energy else values.case.water_unit
    return table / (energy or 1.0), f"{values.case.currency}/{unit}"


def _colours(shares: Array) -> np.typing.NDArray[np.uint8]:
    steps = np.linspace(0, 1, len(_CHEAP_TO_DEAR))
    channels = [np.interp(shares, steps, channel) for channel in _CHEAP_TO_DEAR.T]
    return np.stack([*channels, 255 + 0 * shares], axis=-1).astype(np.uint8)


def value_map(values: WaterValues, name: str, class_: int) -> Figure:
    table, unit = _values_of(values, name, class_)
    if not len(table):
        return Figure(message=NO_CUTS)
    rows, (label, names) = table.T[::-1], stage_names(values, len(table))
    # An empty lake's water may stand at the price of a shortage, which would wash out the rest.
    low, high = np.quantile(rows, [0.0, 0.9])
    keys = np.linspace(low, high, _KEYS if high > low else 1)
    series = [
        Series(
            f"{figure(float(f'{key:.3g}'))} {unit}",
            [np.nan],
            [np.nan],
            "#" + bytes(colour[:3]).hex(),
            "area",
        )
        for key, colour in zip(keys, _colours(np.linspace(0, 1, len(keys))), strict=True)
    ]
    fillings = [f"{share:.0%}" for share in FILLINGS[::-1]]

    def reading(row: int, stage: int) -> str:
        return f"{fillings[row]} full: {amount(rows[row, stage])} {unit}"

    cells = Cells(np.array(names.edges), _colours((rows - low) / (high - low or 1.0)), reading)
    return Figure(
        label,
        f"{name} filling",
        series,
        x_range=(0, names.edges[-1]),
        y_range=(-0.5, len(rows) - 0.5),
        x_names=names,
        y_names=Names.counted(fillings),
        cells=cells,
    )


def value_curves(values: WaterValues, name: str, class_: int) -> Figure:
    table, unit = _values_of(values, name, class_)
    if not len(table):
        return Figure(message=NO_CUTS)
    label, names = stage_names(values, len(table))
    series = [
        Series(f"{FILLINGS[n]:.0%} full", *stairs(names.edges, table[:, n]), colour)
        for n, colour in zip(_SHOWN_FILLINGS, DISTINCT, strict=False)
    ]
    return Figure(label, f"{name} water value ({unit})", series, x_names=names)


def _whole(values: WaterValues, each: Iterable[Sequence[float]]) -> Array:
    """(year, stage), of the years for which the file has this series."""
    return np.array([own for own in each if len(own) == len(values.stages)])


def levels(values: WaterValues, name: str) -> Figure:
    stored = _whole(values, (year.storage.get(name, ()) for year in values.years.values()))
    if not len(stored):
        return Figure(message="Time ran out before the weather years were run.")
    (low, high), (label, names) = values.limits[name], stage_names(values, len(values.stages))
    series = fan(names.ticks, 100 * (stored - low) / (high - low or 1.0))
    return Figure(label, f"{name} filling (%)", series, x_names=names, y_range=(0, 100))


def risks(values: WaterValues, name: str) -> Figure:
    years, (label, names) = values.years.values(), stage_names(values, len(values.stages))
    amounts = {
        f"{name} spills": (_whole(values, (x.spill.get(name, ()) for x in years)), DISTINCT[0]),
        "Demand is not served": (_whole(values, (x.unserved for x in years)), DISTINCT[8]),
    }
    series = [
        Series(title, *stairs(names.edges, 100 * (each > 0).mean(axis=0)), colour)
        for title, (each, colour) in amounts.items()
        if len(each)
    ]
    if not series:
        return Figure()
    return Figure(label, "Weather years (%)", series, x_names=names, y_range=(0, 100))
