"""The page to pin up: the set-points from now on, and the orders that a re-plan changes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from solver.arrays import Array
from solver.export.control_room import heading_rows, set_point_rows, switches_of
from solver.export.tables import Rows
from solver.physics.arrays.commitment import TIME_TOLERANCE
from solver.physics.arrays.system import System
from solver.physics.operation import Operation
from solver.result import EarlierPlan, Result
from solver.schedules.columns import flow_column
from systems import from_dict
from systems.model.entry.clock import clock_edges, delivery_day
from systems.model.problems import figure

ORDERS = "Orders"
SMALL_CHANGES = "After the first hour, a small and brief change is only in the set-points."
_WORTH_AN_ORDER, _LARGE_STEP = 0.05, 0.25
"""Of a plant's largest set-point, or of the largest spill."""
_LARGE_FOR_THE_SYSTEM = 0.02
"""Of the peak demand."""
_SOON, _BRIEF = 1.0, 2.0
"""Hours."""
_MOST_ORDERS = 6


def earlier_plan_of(result: Result) -> EarlierPlan | None:
    """None if it does not fit, as after an edit of the intervals."""
    plan = result.earlier_plan
    lengths = {len(cells) for cells in plan.set_points.values()} if plan else set()
    fits = plan and "Time" in plan.set_points and lengths == {plan.past + len(result.case.hours)}
    return plan if fits else None


def _orders(operation: Operation) -> list[str | None]:
    names = operation.system.names
    by_interval = [dict[str, list[str]]() for _ in operation.system.hours]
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


@dataclass(frozen=True)
class _Changes:
    """One set-point, as it was planned and as it is now wanted."""

    planned: Sequence[object]
    wanted: Sequence[object]
    edges: Array
    small: float
    large: float
    is_a_gate: bool

    def _stretches(self) -> Iterator[range]:
        """Those in which the two differ. One ends only well inside the margin, or it would come
        and go along its edge."""
        first = None
        for k, pair in enumerate([*zip(self.planned, self.wanted, strict=True), (0, 0)]):
            if first is None and _distance(*pair) > self.small:
                first = k
            elif first is not None and _distance(*pair) <= self.small / 2:
                yield range(first, k)
                first = None

    def _is_soon(self, k: int) -> bool:
        return bool(self.edges[k] < _SOON - TIME_TOLERANCE)

    def _matters(self, stretch: range) -> bool:
        is_brief = self.edges[stretch.stop] - self.edges[stretch.start] < _BRIEF
        is_large = any(_distance(self.planned[k], self.wanted[k]) > self.large for k in stretch)
        return self.is_a_gate or self._is_soon(stretch.start) or is_large or not is_brief

    def orders(self, times: Sequence[str]) -> Iterator[tuple[int, object, str | None]]:
        """Each one's interval, what it replaces, and what follows it."""
        wanted = self.wanted
        for stretch in filter(self._matters, self._stretches()):
            starts = [stretch.start]
            for k in stretch:
                # A plant's slow drift is left to the set-points. A gate's is not.
                step = _distance(
                    wanted[starts[-1] if self.is_a_gate else max(k - 1, stretch.start)], wanted[k]
                )
                starts += [k] * (step > (self.small if self._is_soon(k) else self.large))
            for first, end in pairwise([*starts, stretch.stop]):
                drift = max(_distance(wanted[first], x) for x in wanted[first:end])
                then = ["see the set-points"] * (drift > self.small / 2)
                if end == stretch.stop < len(wanted):
                    then.append(f"as planned from {times[end]}")
                before = self.planned[first] if first == stretch.start else wanted[first - 1]
                yield first, before, "; ".join(then) or None


def _distance(a: object, b: object) -> float:
    """Nothing is further than a change of state."""
    if isinstance(a, float) and isinstance(b, float):
        return abs(a - b)
    return 0.0 if a == b else math.inf


def _said(value: object, unit: str, *, is_a_trade: bool) -> object:
    if not isinstance(value, float):
        return value
    if is_a_trade:
        return f"{'sell' if value < 0 else 'buy'} {figure(abs(value))} {unit}"
    return f"{figure(value)} {unit}"


def changed_orders(result: Result, operation: Operation) -> Rows:
    """In order of time. At one time, outages and spills come first, and then the largest moves."""
    if not (plan := earlier_plan_of(result)):
        return []
    system = operation.system
    columns = _set_point_columns(operation)
    times = clock_edges(result.case)
    subjects = {f"{name} (MW)": (name, "MW") for name in system.names}
    for way in system.ways:
        spill = flow_column(result.case, "spill", way.owner.name)
        subjects[spill.title] = f"{way.owner.name} spill", spill.unit
    found, zeros = [], [0.0] * len(result.case.hours)
    markets = {market.name for market in result.case.markets if not market.is_load_shedding}
    for title, (name, unit) in subjects.items():
        was = plan.set_points[title][plan.past :] if title in plan.set_points else zeros
        now = columns.get(title, zeros)
        size = max((abs(x) for x in (*was, *now) if isinstance(x, float)), default=0.0)
        large = _LARGE_STEP * size
        if unit == "MW":
            large = max(large, _LARGE_FOR_THE_SYSTEM * float(system.demand.max()))
        changes = _Changes(was, now, system.edges, _WORTH_AN_ORDER * size, large, unit != "MW")
        for k, before, then in changes.orders(times):
            said = [_said(x, unit, is_a_trade=name in markets) for x in (before, now[k])]
            is_a_level = isinstance(now[k], float) and name not in markets
            order = f"{name} to {said[1]}" if is_a_level else f"{name} {said[1]}"
            urgency = _distance(*(0.0 if x == "off" else x for x in (before, now[k])))
            rank = (now[k] != "out", unit == "MW", -urgency)
            found.append((k, rank, [times[k], order, said[0], then]))
    rows: Rows = [[*cells] for *_, cells in sorted(found, key=lambda entry: entry[:2])]
    return [["At", "Order", "Instead of", "Then"], *(rows or [[None, "none", None, None]])]


def _losses(system: System, plan: EarlierPlan) -> Iterator[str]:
    """What is out or derated at the start of a re-plan, and was not in the day's own case."""
    day, times = System(from_dict(plan.day)) if plan.day else None, clock_edges(system.case)
    if day is None or len(day.hours) != plan.past + len(system.hours):
        return
    usual = dict(zip(day.names, (day.ceiling - day.floor.clip(max=0))[:, plan.past :], strict=True))
    room, weather = system.ceiling - system.floor.clip(max=0), system.rows["renewables"]
    for row, name in enumerate(system.names[: system.unserved.start]):
        is_less = room[row] < usual.get(name, room[row]) - 1e-9
        if not is_less[0] or (room[row, 0] and weather.start <= row < weather.stop):
            continue
        said = f"down to {figure(system.ceiling[row, 0])} MW" if room[row, 0] else "out"
        is_back = ~is_less & (room[row] > 0)
        yield f"{name} {said}" + (f" until {times[int(is_back.argmax())]}" if is_back.any() else "")


def sheet_heading(result: Result, operation: Operation, file_name: str = "") -> Rows:
    """With the delivery day, and what a revision is for."""
    title, *about = heading_rows(result, file_name)
    case, system, rows = result.case, operation.system, [title]
    if day := delivery_day(case.times or ()):
        rows.append(["Delivery", day])
    if plan := earlier_plan_of(result):
        reason = f": {lost}" if (lost := ", ".join(_losses(system, plan))) else ""
        rows.append(["Revision", f"from {clock_edges(case)[0]}{reason}"])
    return rows + about
