"""A plan under several scenarios as tables: what to do, the costs, the bids and the schedules."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from solver.arrays import Array, Mask
from solver.audit.summary import amount, export_warnings, facts, unserved_text
from solver.export.tables import Rows, check_rows
from solver.physics.wording import spans_text
from solver.result import Result
from solver.scenarios.audit import plan_in, scenario_result
from solver.scenarios.bids import USUAL_POINTS, BidTable, bid_table
from solver.scenarios.ties import Tree
from solver.schedules.columns import flow_column, schedule_columns
from solver.schedules.table import price_rows, schedule_series
from systems.files.disk import FilePath
from systems.model.problems import InputError, figure
from systems.model.scenarios import probabilities
from systems.tables.sources.sheets import add_sheet, new_workbook

SCENARIO = "Scenario"


def plan_rows(result: Result) -> Rows:
    """Every scenario's schedule, one below the other."""
    each = {name: schedule_series(scenario_result(result, name)) for name in result.scenarios}
    columns = [column for series in each.values() for column in series]
    order = {column.path: n for n, column in enumerate(schedule_columns(result.case))}
    by_path = {column.path: column for column in columns}
    paths = sorted(by_path, key=lambda path: order.get(path, len(order)))
    count = len(result.case.hours)
    warning = [f"Warning: {text}"] if (text := unserved_text(result)) else []
    rows: Rows = [[SCENARIO, *warning, *(by_path[path].title for path in paths)]]
    for name, series in each.items():
        own = {column.path: values for column, values in series.items()}
        cells = zip(*(own.get(path, [None] * count) for path in paths), strict=True)
        rows += [[name, *[None] * len(warning), *values] for values in cells]
    return rows


def cost_rows(result: Result) -> Rows:
    case, hours = result.case, np.array(result.case.hours)
    rows: Rows = [[SCENARIO, "Probability (%)", f"Cost ({case.currency})", "Not served (MWh)"]]
    for (name, own), chance in zip(result.scenarios.items(), probabilities(case), strict=True):
        unserved = sum(float(hours @ power) for power in own.schedule.unserved.values())
        rows.append([name, 100 * chance, own.cost, round(unserved, 3) + 0.0])
    return rows if case.shed_price else [row[:-1] for row in rows]


def _decided(result: Result) -> Iterator[tuple[str, str, list[float | None]]]:
    """Each quantity that is the same in every scenario, with its name and its unit."""
    tree = Tree(result.case)
    plan = plan_in(tree, result)
    flow, is_shared = flow_column(result.case), ~tree.firsts.any(axis=0)
    for tied in (tied for tied in tree.decisions if not tied.is_bid):
        quantity, binds = tied.decision.quantity, np.isfinite(tied.ranks)
        values = np.array([own.quantity(tied.term) for own in plan])
        values = values[binds.argmax(axis=0), np.arange(binds.shape[1])]
        unit, scale = {"on": ("", 1.0), "power": ("MW", 1.0)}.get(quantity, (flow.unit, flow.scale))
        yield (
            f"{tied.owner.name} {quantity}",
            unit,
            _blank_unless(binds.any(axis=0), values * scale),
        )
    # The rows of unserved demand come after the plants'.
    for name, power in zip(tree.systems[0].names, plan[0].power, strict=True):
        if is_shared.any() and any(plant.name == name for plant in result.case.plants):
            yield f"{name} power", "MW", _blank_unless(is_shared, power)


def decision_rows(result: Result) -> Rows:
    """A row for each interval in which something is decided."""
    columns: dict[str, list[object]] = {}
    for name, unit, values in _decided(result):
        words = {0.0: "off", 1.0: "on"} if not unit else {}
        cells = [None if x is None else words.get(x, round(x, 3) + 0.0) for x in values]
        before = columns.get(
            title := f"{name} ({unit})" if unit else name.removesuffix(" on"), cells
        )
        columns[title] = [
            old if new is None else new for old, new in zip(before, cells, strict=True)
        ]
    # Named as `what_to_do` names them.
    times = result.case.times or range(1, len(result.case.hours) + 1)
    rows = [[time, *cells] for time, *cells in zip(times, *columns.values(), strict=True)]
    rows = [row for row in rows if any(cell is not None for cell in row[1:])]
    return [["Time" if result.case.times else "Interval", *columns], *rows] if rows else []


def what_to_do(result: Result) -> Iterator[str]:
    case = result.case
    for market, curves in result.bids.items():
        yield f"Send the bid on {market}, for {spans_text(case, np.array([*map(bool, curves)]))}."
    idle, amounts = [], []
    for name, unit, values in _decided(result):
        if unit:
            amounts.append(name)
        elif 1.0 in values:
            yield f"Run {name.removesuffix(' on')}: {spans_text(case, np.array(values) == 1.0)}."
        else:
            idle.append(name.removesuffix(" on"))
    if idle:
        yield f"Leave off: {', '.join(idle)}."
    if amounts:
        yield f"Follow the table for: {', '.join(dict.fromkeys(amounts))}."


def worth_of_knowing(result: Result) -> Iterator[str]:
    money = result.case.currency
    if result.foresight_cost is not None:
        lost = amount(round(max(result.cost - result.foresight_cost, 0.0), 2))
        yield f"The uncertainty costs about {lost} {money}: perfect forecasts would save that."
    if result.mean_plan_cost is not None:
        saved = round(result.mean_plan_cost - result.cost, 2)
        verb = "saves" if saved >= 0 else "costs a further"
        yield f"Planning for it {verb} {amount(abs(saved))} {money}, against a plan for the mean."


def _at_any_price(table: BidTable, market: str, ends: Sequence[float]) -> Iterator[str]:
    """A bid is flat beyond the forecasts, which the exchange takes at its word."""
    sides = (("sells", table.sold[:, 0], "low"), ("buys", -table.sold[:, -1], "high"))
    for price, (verb, power, side) in zip(ends, sides, strict=False):
        if power.max() > 0:
            yield (
                f"The bid on {market} {verb} up to {figure(power.max())} MW even at a price of "
                f"{figure(price)}. If that is not meant, add a scenario with a very {side} price."
            )


def bid_rows(
    result: Result,
    notify: Callable[[str], None],
    ends: Sequence[float] = (),
    points: int = USUAL_POINTS,
    *,
    sales_are_positive: bool = True,
) -> Rows:
    """A row for each interval and a column for each price. Each market has a header of its own."""
    if not result.bids:
        raise InputError("This result has no bid. That takes scenarios, and a decision to bid")
    rows: Rows = []
    times, sign = result.case.times, 1.0 if sales_are_positive else -1.0
    for market in (market for market, curves in result.bids.items() if any(curves)):
        table, several = bid_table(result, market, ends, points), len(result.bids) > 1
        if table.is_thinned:
            notify(
                f"The bid on {market} was cut down to {len(table.prices)} prices. It is expected "
                f"to miss the plan by {table.error:.2f} MW in an interval."
            )
        for text in _at_any_price(table, market, ends):
            notify(text)
        rows.append(
            [*["Market"] * several, "Interval", *["Time"] * bool(times), *table.prices.tolist()]
        )
        for k, sold in zip(table.intervals, sign * table.sold + 0.0, strict=True):
            rows.append([*[market] * several, k + 1, *(times or ())[k : k + 1], *sold.tolist()])
    return rows


def write_plan_workbook(result: Result, path: FilePath, *, is_out_of_date: bool = False) -> None:
    summary: Rows = [["Warning", x] for x in export_warnings(result, is_out_of_date=is_out_of_date)]
    summary += [list(fact) for fact in facts(result)]
    sheets = {"scenarios": cost_rows(result), "schedule": plan_rows(result)}
    if result.is_feasible:
        summary += [["To do", text] for text in what_to_do(result)]
        summary += [["Note", text] for text in worth_of_knowing(result)]
        bids = bid_rows(result, lambda text: summary.append(["Note", text])) if result.bids else []
        sheets = {"decisions": decision_rows(result), "bids, MW sold": bids, **sheets}
        sheets["prices"] = price_rows(result) if result.marginal_cost else []
    with new_workbook(path) as book:
        for name, rows in {"summary": summary, **sheets, "checks": check_rows(result)}.items():
            if rows:
                add_sheet(book, name, rows)


def _blank_unless(shown: Mask | np.bool_, values: Array) -> list[float | None]:
    return [
        x if is_shown else None
        for is_shown, x in zip(np.ravel(shown), values.tolist(), strict=True)
    ]
