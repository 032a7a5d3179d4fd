"""An imported series as a figure."""

import numpy as np

from gui.editors.demand import hours_of, times_of
from gui.widgets.looks.theme import DISTINCT
from gui.widgets.plots.figure import Figure, Series, stairs
from gui.widgets.plots.time import over_time
from systems.model.case import Draft
from systems.model.case.access import list_at
from systems.model.fields import every_interval_column


def series_figure(draft: Draft, name: str) -> Figure:
    column = next(
        candidate for candidate in every_interval_column(draft) if candidate.header == name
    ).shown(draft)
    hours = hours_of(draft)
    values = np.array(list_at(draft, *column.path), dtype=float) * column.scale
    steps = Series(column.label, *stairs(np.cumsum([0, *hours]), values), DISTINCT[0])
    return over_time(hours, times_of(draft), column.unit, [steps])
