"""The priority list, and the trellis of dynamic programming."""

import numpy as np

from gui.studies.lab.picture import Picture
from gui.widgets.looks.theme import DISTINCT, PICKED
from gui.widgets.plots.figure import Figure, Names, Series, strokes
from solver.arrays import Mask
from solver.audit.summary import amount
from solver.export.tables import Rows
from solver.physics.arrays.system import System
from solver.scenes import ListScene, Paths, TrellisScene

_MOST_STATES, _MOST_INTERVALS, _MOST_ROWS = 20, 24, 500


def list_picture(scene: ListScene, system: System) -> Picture:
    k, order = scene.on.shape[1] - 1, scene.ranking
    capacity = np.cumsum(system.ceiling[order, k]).tolist()
    cost = f"Cost at full load ({system.case.currency}/MWh)"
    rows: Rows = [["Rank", "Unit", cost, "Capacity so far (MW)", "State"]]
    for n, unit in enumerate(order.tolist()):
        average = float(scene.average_cost[unit]) if np.isfinite(scene.average_cost[unit]) else None
        state = "on" if scene.on[unit, k] else "off"
        rows.append([n + 1, system.names[unit], average, capacity[n], state])
    ranks, intervals = np.nonzero(scene.on[order])
    figure = Figure(
        "Interval",
        "",
        [Series("On", intervals + 1, ranks, DISTINCT[0], "points")],
        x_range=(0.5, len(system.hours) + 0.5),
        y_range=(-0.5, len(order) - 0.5),
        y_names=Names.counted([system.names[unit] for unit in order]),
    )
    need = system.demand[k] + (0 if system.reserve is None else system.reserve[k])
    caption = f"Interval {k + 1} needs {amount(float(need))} MW, with its reserve"
    return Picture(caption, figure, rows=rows)


def _state(system: System, on: Mask) -> str:
    return " ".join(name for name, is_on in zip(system.names, on, strict=True) if is_on) or "none"


def _path_rows(system: System, intervals: tuple[Paths, ...]) -> Rows:
    """Those kept at the last interval's end, the cheapest first."""
    last = intervals[-1]
    costs = ("Cost before", "Starts and stops", "Production", "Cost so far")
    rows: Rows = [["Units on", *(f"{x} ({system.case.currency})" for x in costs), "History"]]
    for path in np.argsort(last.cost, kind="stable")[:_MOST_ROWS].tolist():
        history, at = [], path
        for paths in intervals[: -1 - _MOST_INTERVALS : -1]:
            history.append(_state(system, paths.on[:, at]))
            at = int(paths.parent[at])
        before = float(intervals[-2].cost[last.parent[path]]) if len(intervals) > 1 else 0.0
        total, production = float(last.cost[path]), float(last.production[path])
        starts = round(total - before - production, 6) + 0.0
        rows.append([history[0], before, starts, production, total, " → ".join(history[::-1])])
    return rows


def trellis_picture(scene: TrellisScene, system: System, k: int, picked: int) -> Picture:
    """Up to the interval k. A path survives if one that is kept there goes through it.

    `picked` is the row of the table whose path is lit.
    """
    intervals = scene.intervals[: k + 1]
    order = np.argsort(intervals[-1].cost, kind="stable")
    lit_path, lit = int(order[picked]), "Picked" if picked else "Cheapest"
    alive = set(np.argsort(intervals[-1].cost, kind="stable")[:_MOST_ROWS].tolist())
    nodes: dict[tuple[int, str], None] = {}
    moves: dict[str, dict[tuple[int, str, str], None]] = {
        "Dropped": {},
        "Surviving": {},
        lit: {},
    }
    on_the_lit_path = []
    for n in range(len(intervals), max(len(intervals) - _MOST_INTERVALS, 0), -1):
        paths = intervals[n - 1]
        on_the_lit_path.append(_state(system, paths.on[:, lit_path]))
        for path in {*np.argsort(paths.cost, kind="stable")[:_MOST_ROWS].tolist(), *alive}:
            nodes[n, (state := _state(system, paths.on[:, path]))] = None
            kind = lit if path == lit_path else "Surviving" if path in alive else "Dropped"
            if n > 1:
                moves[kind][
                    n, _state(system, intervals[n - 2].on[:, paths.parent[path]]), state
                ] = None
        lit_path, alive = int(paths.parent[lit_path]), set(paths.parent[list(alive)].tolist())
    every = list(dict.fromkeys([*on_the_lit_path, *(state for _, state in nodes)]))
    states = sorted(every[:_MOST_STATES], key=lambda state: (state.count(" "), state))
    height, series = {state: n for n, state in enumerate(states)}, []
    for (kind, found), colour in zip(
        moves.items(), (DISTINCT[7], DISTINCT[0], PICKED), strict=True
    ):
        ends = [
            (n - 1, height[a], n, height[b]) for n, a, b in found if a in height and b in height
        ]
        if ends:
            x, y = strokes(*np.transpose(ends))
            series.append(Series(kind, x, y, colour, "dashed" if kind == "Dropped" else "line"))
    x, y = np.transpose([(n, height[state]) for n, state in nodes if state in height])
    figure = Figure(
        "Interval",
        "Units on",
        [*series, Series("", x, y, DISTINCT[0], "points")],
        x_range=(x.min() - 0.5, max(x.max(), min(len(system.hours), _MOST_INTERVALS)) + 0.5),
        y_range=(-0.5, len(states) - 0.5),
        y_names=Names.counted(states),
    )
    caption = f"After interval {len(intervals)}, {len(intervals[-1].cost):,} paths are kept"
    if len(every) > len(states):
        caption += f" · {len(states)} states are drawn"
    return Picture(caption, figure, rows=_path_rows(system, intervals))
