"""The page to pin up: the whole day's set-points with their orders, also after a re-plan."""

from __future__ import annotations

import numpy as np

from solver.export.control_room import set_point_rows, switches_of
from solver.export.tables import Rows
from solver.physics.operation import Operation
from solver.physics.wording import runs_of
from solver.result import EarlierPlan, Result
from systems.model.problems import figure

PAST, ORDERS = "past", "Orders"
_WORTH_AN_ORDER = 0.01
"""Of a plant's largest set-point."""
_MOST_ORDERS = 6


def earlier_plan_of(result: Result) -> EarlierPlan | None:
    """None if it does not fit, as after an edit of the intervals."""
    plan = result.earlier_plan
    lengths = {len(cells) for cells in plan.set_points.values()} if plan else set()
    fits = plan and "Time" in plan.set_points and lengths == {plan.past + len(result.case.hours)}
    return plan if fits else None


def _orders(operation: Operation) -> list[str | None]:
    names, by_interval = (
        operation.system.names,
        [dict[str, list[str]]() for _ in operation.system.hours],
    )
    for k, row, action in switches_of(operation):
        by_interval[k].setdefault(action, []).append(names[row])

    def listed(plants: list[str]) -> str:
        return ", ".join(plants) if len(plants) <= _MOST_ORDERS else f"{len(plants)} plants"

    return [
        "; ".join(f"{action} {listed(plants)}" for action, plants in orders.items()) or None
        for orders in by_interval
    ]


def day_rows(result: Result, operation: Operation) -> Rows:
    """The last column has the starts and stops, and marks the intervals that had passed."""
    columns = {str(title): cells for title, *cells in zip(*set_point_rows(operation), strict=True)}
    if any(orders := _orders(operation)) or result.earlier_plan:
        columns[ORDERS] = list(orders)
    if plan := earlier_plan_of(result):
        before = {**plan.set_points, ORDERS: (PAST,) * plan.past}
        columns = {
            title: [*before.get(title, [None] * plan.past)[: plan.past], *cells]
            for title, cells in columns.items()
        }
        columns["Time"] = list(plan.set_points["Time"])
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def plan_before(result: Result, operation: Operation, past: int) -> EarlierPlan:
    """For a re-plan that starts after so many of the result's own intervals."""
    columns = {title: cells for title, *cells in zip(*day_rows(result, operation), strict=True)}
    already = len(columns["Time"]) - len(result.case.hours)
    earlier = earlier_plan_of(result)
    day = earlier.day if earlier else result.case.to_dict()
    return EarlierPlan.model_validate({"set_points": columns, "past": already + past, "day": day})


def switching_list(result: Result, operation: Operation) -> Rows:
    """Empty if nothing can stop."""
    system, points = operation.system, day_rows(result, operation)
    if not system.commitments.has_states:
        return []
    header, today = points[0], points[-len(system.hours) :]
    rows: Rows = [["Time", "Plant", "Action", "Set-point (MW)"]]
    for k, row, action in switches_of(operation):
        output = today[k][header.index(f"{system.names[row]} (MW)")]
        rows.append([today[k][0], system.names[row], action, output if "start" in action else None])
    return rows if len(rows) > 1 else [*rows, ["none", None, "nothing starts or stops", None]]


def _said(cells: list[object]) -> str:
    outputs = [cell for cell in cells if isinstance(cell, float)]
    states = [*dict.fromkeys(cell for cell in cells if isinstance(cell, str))]
    span = " to ".join(dict.fromkeys(figure(end(outputs)) for end in (min, max))) if outputs else ""
    return ", ".join([*states, *[f"{span} MW"] * bool(outputs)])


def changed_orders(result: Result, operation: Operation) -> Rows:
    """The stretches in which a plant's state or set-point differs from the earlier plan's."""
    if not (plan := earlier_plan_of(result)):
        return []
    columns = {
        title: cells[plan.past :]
        for title, *cells in zip(*day_rows(result, operation), strict=True)
    }
    times, found = columns["Time"], []
    for row, name in enumerate(operation.system.names):
        now = columns[f"{name} (MW)"]
        planned = plan.set_points.get(f"{name} (MW)")
        was: list[object] = [*planned[plan.past :]] if planned else [None] * len(now)
        size = max((abs(x) for x in (*was, *now) if isinstance(x, float)), default=0.0)
        differs = [
            abs(a - b) > _WORTH_AN_ORDER * size
            if isinstance(a, float) and isinstance(b, float)
            else a != b
            for a, b in zip(was, now, strict=True)
        ]
        for first, end in runs_of(np.array(differs)):
            cells = [times[first], times[end] if end < len(times) else "the end", name]
            found.append((first, row, [*cells, _said(was[first:end]), _said(now[first:end])]))
    rows = [cells for *_, cells in sorted(found)] or [["none", None, None, None, None]]
    return [["From", "Until", "Plant", "Was", "Now"], *rows]
