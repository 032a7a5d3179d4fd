"""What the control room needs of a result: when, at what output, and what starts and stops."""

import math
from collections.abc import Iterator

import numpy as np

from solver.arrays import Array
from solver.audit.explanation import state_of
from solver.audit.summary import concessions, verdict
from solver.audit.tomorrow import WARNING
from solver.audit.totals import rows_to_show
from solver.export.tables import Rows
from solver.physics.arrays.river import Way
from solver.physics.operation import Operation
from solver.result import Result
from solver.schedules.columns import flow_column
from systems.model.case import Case
from systems.model.drafts import empty_draft
from systems.model.entry.clock import clock_times

_DIGITS = 4


def title_of(case: Case, file_name: str = "") -> str:
    is_unnamed = case.name.strip() in ("", empty_draft()["name"])
    return file_name if is_unnamed and file_name else case.name


def heading_rows(result: Result, file_name: str = "") -> Rows:
    case = result.case
    rows: Rows = [["Case", title_of(case, file_name)]]
    if result.solved_at:
        rows.append(["Solved", result.solved_at[:16].replace("T", " ")])
    rows += [["Method", result.method], ["Status", verdict(result)]]
    rows += [["Overrun", text] for text in concessions(result)]
    rows += [["Note", note] for note in result.notes if note.startswith(WARNING)]
    if not (case.times or result.earlier_plan):
        rows.append(["Times", "The case has none, so its first interval starts at 00:00."])
    return rows


def _rounded(values: Array, size: float, most_places: int = 12) -> list[object]:
    """To the decimals that give a number of this size four digits."""
    places = _DIGITS - 1 - math.floor(math.log10(size)) if size > 0 else 0
    rounded: list[object] = (np.round(values, min(max(places, 0), most_places)) + 0.0).tolist()
    return rounded


def _set_points(operation: Operation, row: int) -> list[object]:
    power = operation.power[row]
    size = float(np.abs(power).max())
    return _rounded(power, size, most_places=1 if size >= 2 else 2 if size >= 0.2 else 4)


def _output_column(operation: Operation, row: int) -> list[object]:
    points = _set_points(operation, row)
    states = [state_of(operation, row, k) for k in range(len(points))]
    cells = (s if s in ("off", "out") else x for s, x in zip(states, points, strict=True))
    return [f"{operation.system.names[row]} (MW)", *cells]


def _flow_columns(operation: Operation, way: Way) -> Iterator[list[object]]:
    flows = {}
    if way.machines:
        flows["discharge"] = way.through_machines(operation.discharge)
    if operation.spill[way.index].max() > 1e-4 * way.flow_scale:
        flows["spill"] = operation.spill[way.index]
    for quantity, flow in flows.items():
        column = flow_column(operation.system.case, quantity, way.owner.name)
        yield [column.title, *_rounded(column.scale * flow, column.scale * way.flow_scale)]


def set_point_rows(operation: Operation) -> Rows:
    """A row for each interval. Below 0 a plant pumps, charges or sells.

    Each station's turbines stand together, with its discharge and its level.
    """
    system = operation.system
    turbines = {turbine.row for turbine in system.turbines}
    columns: Rows = [["Time", *clock_times(system.case)]]
    columns += [_output_column(operation, n) for n in rows_to_show(operation) if n not in turbines]
    for lake in system.lakes:
        for way in lake.ways:
            columns += [_output_column(operation, m.row) for m in way.machines if m.row in turbines]
            columns += _flow_columns(operation, way)
        if lake.levels:
            levels = operation.level(lake).round(2).tolist()
            columns.append([f"{lake.owner.name} level (m)", *levels])
    return [list(row) for row in zip(*columns, strict=True)]


def switches_of(operation: Operation) -> list[tuple[int, int, str]]:
    """Every start and stop, of a unit or a pump, in order of time: interval, row and action."""
    system, switches, pumping = operation.system, operation.switches, operation.is_pumping
    was_pumping = np.hstack([np.zeros_like(pumping[:, :1]), pumping[:, :-1]])
    events = {
        "stop": switches.chosen_stops(system),
        "stop for an outage": switches.stops & system.commitments.is_out,
        "stop pumping": was_pumping & ~pumping,
        "start": switches.starts,
        "start pumping": pumping & ~was_pumping,
    }
    found = sorted(
        (k, order, row, action)
        for order, (action, where) in enumerate(events.items())
        for row, k in np.argwhere(where).tolist()
    )
    return [(k, row, action) for k, _, row, action in found]
