"""The page to pin up: the set-points from now on, and the orders that a re-plan changes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import cast

from solver.export.control_room import heading_rows, set_point_rows, switches_of
from solver.export.tables import Rows
from solver.physics.operation import Operation
from solver.result import EarlierPlan, Result
from solver.schedules.columns import flow_column
from systems.model.entry.clock import clock_edges, date_and_clock
from systems.model.problems import figure

ORDERS = "Orders"
_WORTH_AN_ORDER = 0.05
"""Of a plant's largest set-point, or of the largest spill."""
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


def _set_point_columns(operation: Operation) -> dict[str, list[object]]:
    return {str(title): cells for title, *cells in zip(*set_point_rows(operation), strict=True)}


def day_rows(result: Result, operation: Operation) -> Rows:
    """From the present on. The last column has the starts and stops."""
    system, columns = operation.system, _set_point_columns(operation)
    del columns["Time"]
    needs = {"Demand (MW)": system.demand}
    if system.reserve is not None and system.reserve.any():
        needs["Reserve needed (MW)"] = system.reserve
    for product, held in zip(
        system.products, operation.held if system.products else (), strict=True
    ):
        needs[f"{product.record.name} reserve (MW)"] = held.sum(axis=0)
    columns |= {title: (values.round(1) + 0.0).tolist() for title, values in needs.items()}
    if any(orders := _orders(operation)):
        columns[ORDERS] = list(orders)
    lines = zip(clock_edges(result.case), *columns.values(), strict=False)
    return [["Time", *columns], *map(list, lines)]


def plan_before(result: Result, operation: Operation, past: int) -> EarlierPlan:
    """For a re-plan that starts after so many of the result's own intervals."""
    columns, earlier = _set_point_columns(operation), earlier_plan_of(result)
    already = earlier.past if earlier else 0
    for title, cells in columns.items() if earlier else ():
        assert earlier
        cells[:0] = earlier.set_points.get(title, [None] * already)[:already]
    day = earlier.day if earlier else result.case.to_dict()
    return EarlierPlan.model_validate({"set_points": columns, "past": already + past, "day": day})


def switching_list(result: Result, operation: Operation) -> Rows:
    """Empty if nothing can stop."""
    system, points = operation.system, day_rows(result, operation)
    if not system.commitments.has_states:
        return []
    header, today = points[0], points[1:]
    rows: Rows = [["Time", "Plant", "Action", "Set-point (MW)"]]
    for k, row, action in switches_of(operation):
        output = today[k][header.index(f"{system.names[row]} (MW)")]
        rows.append([today[k][0], system.names[row], action, output if "start" in action else None])
    return rows if len(rows) > 1 else [*rows, ["none", None, "nothing starts or stops", None]]


Change = tuple[int, object, object]
"""An interval, what held until then, and what holds from then on."""


def _changes(planned: Sequence[object], wanted: Sequence[object], size: float) -> Iterator[Change]:
    """What to tell someone who follows the earlier plan, and holds each order until the next."""

    def differ(a: object, b: object) -> bool:
        if isinstance(a, float) and isinstance(b, float):
            return abs(a - b) > _WORTH_AN_ORDER * size
        return a != b

    ordered = None
    for k, (was, now) in enumerate(zip(planned, wanted, strict=True)):
        if ordered is not None and not differ(was, now):
            yield k, ordered, None
            ordered = None
        elif differ(held := was if ordered is None else ordered, now):
            yield k, held, now
            ordered = now


def changed_orders(result: Result, operation: Operation) -> Rows:
    """In order of time. At one time, starts, stops and spills come first, and then large moves."""
    if not (plan := earlier_plan_of(result)):
        return []
    columns, times = _set_point_columns(operation), clock_edges(result.case)
    subjects = {f"{name} (MW)": (name, "MW") for name in operation.system.names}
    for way in operation.system.ways:
        spill = flow_column(result.case, "spill", way.owner.name)
        subjects[spill.title] = f"{way.owner.name} spill", spill.unit
    found, zeros = [], [0.0] * len(result.case.hours)
    for title, (name, unit) in subjects.items():
        was = plan.set_points[title][plan.past :] if title in plan.set_points else zeros
        now = columns.get(title, zeros)
        size = max((abs(x) for x in (*was, *now) if isinstance(x, float)), default=0.0)
        for k, before, after in _changes(was, now, size):
            said = [f"{figure(x)} {unit}" if isinstance(x, float) else x for x in (before, after)]
            order = (
                f"{name} to {said[1]}"
                if isinstance(after, float)
                else f"{name} {after or 'as planned'}"
            )
            urgency = math.inf
            if unit == "MW" and isinstance(before, float) and isinstance(now[k], float):
                urgency = abs(before - cast(float, now[k]))
            found.append((k, -urgency, [times[k], order, said[0]]))
    rows: Rows = [[*cells] for *_, cells in sorted(found, key=lambda entry: entry[:2])]
    return [["At", "Order", "Instead of"], *(rows or [[None, "none", None]])]


def sheet_heading(result: Result, operation: Operation, file_name: str = "") -> Rows:
    """With the delivery day, and what a revision is for."""
    title, *about = heading_rows(result, file_name)
    case, system, rows = result.case, operation.system, [title]
    if days := [*dict.fromkeys(filter(None, (date_and_clock(x)[0] for x in case.times or ())))]:
        rows.append(["Delivery", " to ".join(dict.fromkeys([days[0], days[-1]]))])
    if plan := earlier_plan_of(result):
        out = [
            f"{name} out"
            for name, is_out in zip(system.names, system.commitments.is_out[:, 0], strict=False)
            if is_out and plan.set_points.get(f"{name} (MW)", ())[plan.past :][:1] != ("out",)
        ]
        reason = f": {', '.join(out)}" if out else ""
        rows.append(["Revision", f"from {clock_edges(case)[0]}{reason}"])
    return rows + about
