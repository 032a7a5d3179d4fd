"""A population on two of its decisions."""

from collections.abc import Iterator

import numpy as np

from gui.studies.lab.picture import Picture
from gui.widgets.looks.theme import DISTINCT, INK, PICKED
from gui.widgets.plots.figure import Contours, Figure, Series, strokes
from gui.widgets.plots.pixels import contour_scale
from solver.arrays import Array
from solver.export.tables import Rows
from solver.physics.arrays.system import System
from solver.population.plane import costs_over, decision_names
from solver.repair.encoding import Encoding
from solver.scenes import PopulationScene

_BARB = 0.015
"""Its length, as a share of the plot."""


def _arrows(start: Array, end: Array, ranges: Array) -> tuple[Array, Array]:
    """Each row is a point. The barbs are worked out in shares of the ranges, as they are seen."""
    ranges = np.where(ranges > 0, ranges, 1.0)
    back = ((start - end) / ranges) @ [1, 1j]
    barb = np.exp(1j * np.angle(back)) * np.minimum(np.abs(back) / 2, _BARB)
    tips = [barb * np.exp(turn) for turn in (0.45j, -0.45j)]
    starts = np.vstack([start, *(end + np.column_stack([x.real, x.imag]) * ranges for x in tips)])
    return strokes(*starts.T, *np.tile(end, (3, 1)).T)


def _members(scene: PopulationScene, across: int, up: int) -> Iterator[Series]:
    x, y = scene.position[:, across], scene.position[:, up]
    if (own := scene.own_bests) is not None:
        yield Series("Own bests", own[:, across], own[:, up], DISTINCT[7], "points")
    if scene.groups is None or scene.leaders is None:
        yield Series("Members", x, y, DISTINCT[0], "points")
        return
    numbers = np.unique(scene.groups).tolist()
    for number in numbers:
        name = f"{scene.group_name} {number + 1}" if len(numbers) <= len(DISTINCT) // 2 else ""
        is_in = scene.groups == number
        yield Series(name, x[is_in], y[is_in], DISTINCT[number % len(DISTINCT)], "points")
    leaders = scene.leaders[scene.leaders < len(x)]
    title = "Imperialist" if scene.group_name == "Empire" else "Leader"
    yield Series(title, x[leaders], y[leaders], INK, "cross")


def _group_rows(scene: PopulationScene) -> Rows:
    if scene.groups is None:
        return []
    rows: Rows = [[scene.group_name, "Members", "Lowest score"]]
    for number in np.unique(scene.groups).tolist():
        scores = scene.score[scene.groups == number]
        rows.append([number + 1, len(scores), float(scores.min())])
    return rows


class PopulationView:
    def __init__(self, system: System) -> None:
        self._encoding = Encoding(system)
        self.decisions = decision_names(self._encoding)
        self._contours: dict[tuple[int, int], Contours | None] = {}

    def picture(self, scene: PopulationScene, across: int, up: int) -> Picture:
        if (across, up) not in self._contours:
            costs = costs_over(self._encoding, across, up)
            self._contours[across, up] = None if costs is None else Contours(costs)
        (start, end), low, high = scene.moves, self._encoding.low, self._encoding.high
        pair = [across, up]
        arrows = _arrows(start[:, pair], end[:, pair], (high - low)[pair])
        contours = self._contours[across, up]
        series = [
            Series(scene.move_name, *arrows, DISTINCT[7]),
            *_members(scene, across, up),
            Series("Best so far", scene.best[[across]], scene.best[[up]], PICKED, "star"),
        ]
        for n, (least, colour) in enumerate(contour_scale(contours) if contours else ()):
            series.append(
                Series(f"{'' if n else 'Cost from '}{least:,.0f}", [], [], colour, "band")
            )
        plane = Figure(
            self.decisions[across],
            self.decisions[up],
            series,
            x_range=(low[across], high[across]),
            y_range=(low[up], high[up]),
            contours=contours,
        )
        spread = Series("Spread", np.arange(len(scene.spreads)), 100 * scene.spreads, DISTINCT[3])
        parts, rows = [f"Iteration {scene.iteration}"], _group_rows(scene)
        if rows:
            parts.append(f"{scene.group_name.lower()}s: {len(rows) - 1}")
        if plane.contours:
            parts.append("darker areas cost less, and clear ones are not feasible")
        spreads = Figure("Iteration", "Spread (% of range)", [spread], has_legend=False)
        if printed := tuple(scene.printed):
            rows = [[line] for line in ("Printed by the method", *printed)]
        return Picture(" · ".join(parts), plane, spreads, rows, grows_down=bool(printed))
