"""Who gives what, and who is on."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtGui import QColor

from gui.state.view import View
from gui.widgets.looks.theme import INK, MOST_TOLD_APART, PICKED, plant_colour, plant_colours
from gui.widgets.plots.figure import Cells, Figure, Names, Series, stairs
from gui.widgets.plots.time import over_time
from solver.arrays import Array, Indexes
from solver.audit.explanation import state_of
from solver.audit.summary import amount
from solver.audit.totals import KINDS, curtailment, rows_to_show
from solver.physics.operation import Operation
from systems.model.case import GROUPS

_CURTAILED, _PUMPING, _OUT = "#d5e8c8", "#8e4fc2", "#8a8a8a"
_MOST_ROWS_IN_ORDER, _MOST_ROWS_WITH_STARTS = 30, 120
_LEAST_OPACITY = 70


@dataclass(frozen=True)
class _Layer:
    name: str
    colour: str
    rows: list[int]


def layers_of(view: View, operation: Operation) -> list[_Layer]:
    """Each plant; or of many, each kind, with the selected plant apart."""
    system, count = operation.system, operation.system.unserved.start
    short = [row for row in rows_to_show(operation) if row >= count]
    unserved = [_Layer("Not served", plant_colour("unserved", 0), short)] if short else []
    if count <= MOST_TOLD_APART:
        colours, names = plant_colours(system.case), system.names[:count]
        return [_Layer(name, colours[name], [row]) for row, name in enumerate(names)] + unserved
    layers = []
    for group, span in ((group, system.rows[group]) for group in GROUPS):
        rows = [row for row in range(span.start, span.stop) if system.names[row] != view.selected]
        if rows:
            name = f"{KINDS[group]} ({len(rows)})" if len(rows) > 1 else system.names[rows[0]]
            layers.append(_Layer(name, plant_colour(group, 0), rows))
    if view.selected in system.names:
        layers.insert(0, _Layer(view.selected, PICKED, [system.names.index(view.selected)]))
    return layers + unserved


def stacked(layers: list[_Layer], power: Array, edges: Array) -> list[Series]:
    """Each area is filled to 0, so the outermost comes first. Hovering reads only what is there."""
    by_layer = np.array([power[layer.rows].sum(axis=0) for layer in layers])
    readings = np.where(np.abs(by_layer) > 1e-6, by_layer, np.nan)
    series = [
        Series(layer.name, *stairs(edges, top), layer.colour, "area", np.repeat(reading, 2))
        for layer, top, reading in zip(layers, np.cumsum(by_layer, axis=0), readings, strict=True)
    ]
    return series[::-1]


def dispatch(view: View) -> Figure:
    """Pumping, charging and sales hang below 0, and curtailment lies on top."""
    if not (operation := view.operation):
        return Figure(message=view.live_placeholder)
    system, power, edges = operation.system, operation.power, operation.system.edges
    layers, dust = layers_of(view, operation), 1e-6 * system.power_scale
    if len(system.hours) == 1 and len(system.names) > 3:
        return _single_interval(operation, layers)
    given, taken = np.maximum(power, 0), np.minimum(power, 0)
    series = stacked(layers, given, edges)
    unused = curtailment(operation).sum(axis=0)
    if unused.max() > dust:
        outline = stairs(edges, given.sum(axis=0) + unused)
        series.insert(0, Series("Curtailed", *outline, _CURTAILED, "area", np.repeat(unused, 2)))
    if takers := [layer for layer in layers if taken[layer.rows].min() < -dust]:
        series += stacked(takers, taken, edges)
    series.append(Series("Demand", *stairs(edges, system.demand), INK))
    return over_time(system.case.hours, system.case.times, "Power (MW)", series)


def _single_interval(operation: Operation, layers: list[_Layer]) -> Figure:
    """One stack of forty units says little, so each gets its own bar within its limits."""
    system, series = operation.system, []
    for layer in layers:
        x = np.add.outer(layer.rows, [-0.4, -0.4, 0.4, 0.4]).ravel()
        y = np.outer(operation.power[layer.rows, 0], [0, 1, 1, 0]).ravel()
        outputs = np.repeat(operation.power[layer.rows, 0], 4)
        series.append(Series(layer.name, x, y, layer.colour, "area", outputs))
    rows = np.array(rows_to_show(operation))
    across = (rows[:, None] + [-0.4, 0.4, np.nan]).ravel()
    series += [
        Series("", across, np.repeat(limit[rows], 3), INK)
        for limit in (system.floor, system.ceiling)
    ]
    return Figure(
        f"Plant, with its limits; demand is {system.demand[0]:,.6g} MW",
        "Power (MW)",
        series,
        x_names=Names.counted(system.names[: rows[-1] + 1]),
        has_legend=len(rows) > MOST_TOLD_APART,
    )


def _rows_to_show(operation: Operation) -> Indexes:
    """Of many plants, those that ever run: by kind, and the longest on first."""
    rows = np.arange(len(operation.on))
    if len(rows) <= _MOST_ROWS_IN_ORDER:
        return rows
    hours = (operation.on | operation.is_pumping) @ operation.system.hours
    order = np.lexsort((-hours, rows >= operation.system.thermal.stop))
    return order[hours[order] > 0] if hours.any() else order


def _opaque(name: str) -> list[int]:
    colour = QColor(name)
    return [colour.red(), colour.green(), colour.blue(), 255]


def on_and_off(view: View) -> Figure:
    if not (operation := view.operation):
        return Figure(message=view.live_placeholder)
    system, rules = operation.system, operation.system.commitments
    if not rules.has_states:
        return Figure(message="Every plant of this case runs throughout.")
    rows, colours = _rows_to_show(operation), np.zeros((*operation.on.shape, 4), np.uint8)
    for layer in layers_of(view, operation):
        colours[[row for row in layer.rows if row < len(colours)]] = _opaque(layer.colour)
    largest = np.maximum(system.p_max[system.generators], 1e-9)
    opacity = np.interp(operation.generation / largest, [0, 1], [_LEAST_OPACITY, 255])
    colours[..., 3] = np.where(operation.on, opacity, 0)
    key_colour = plant_colour("thermal" if system.case.thermal else "hydro", 0)
    series = [Series("On: stronger is nearer full output", [], [], key_colour, "band")]
    for name, where, colour in (
        ("Pumping", operation.is_pumping, _PUMPING),
        ("Out", rules.is_out, _OUT),
    ):
        if where[rows].any():
            colours[where] = _opaque(colour)
            series.append(Series(name, [], [], colour, "band"))
    started, when = np.nonzero(operation.switches.starts[rows])
    if len(started) and len(rows) <= _MOST_ROWS_WITH_STARTS:
        series.append(Series("Start", system.edges[when], started, INK, "arrow"))

    def reading(at: int, k: int) -> str:
        row, output = int(rows[at]), amount(round(operation.power[rows[at], k], 4))
        state = state_of(operation, row, k)
        said = state if state in ("off", "out") else f"{state or 'on'} at {output} MW"
        return f"{system.names[row]}: {said}"

    idle = len(operation.on) - len(rows)
    return over_time(
        system.case.hours,
        system.case.times,
        f"{len(rows):,} plants; {idle:,} more never run" if idle else "",
        series,
        y_range=(-0.5, len(rows) - 0.5),
        y_names=Names.counted([system.names[row] for row in rows]),
        cells=Cells(system.edges, colours[rows], reading),
    )
