"""What became of the rules, the reserves and the lines, as rows."""

from __future__ import annotations

import numpy as np

from solver.audit.binding import is_full, loadings, rule_states
from solver.export.tables import Rows
from solver.physics.arrays.contracts import UserRule
from solver.physics.operation import Operation
from solver.physics.wording import intervals_text, rule_column
from solver.result import BindingOutage, Result
from solver.schedules.columns import rule_price_column
from systems.model.case import Case
from systems.model.fields import units_of
from systems.model.problems import figure, with_unit
from systems.model.rules.sentences import sentence_of

_DUST_PLACES = 6


def _clean(value: float) -> float:
    return round(float(value), _DUST_PLACES) + 0.0


def _outcome(operation: Operation, rule: UserRule) -> str:
    binds, is_passed = rule_states(operation, rule)
    for word, where in (
        ("passed" if rule.record.penalty else "broken", is_passed),
        ("binds", binds),
    ):
        if where.any():
            hours = with_unit(operation.system.hours @ where, "h")
            return f"{word} throughout" if where.all() else f"{word} for {hours}"
    return "does not bind"


def rule_rows(result: Result, operation: Operation) -> Rows:
    case, rows = result.case, Rows()
    for rule in operation.system.user_rules:
        record, value = rule.record, rule.value(operation.terms_of(rule))
        shown, price = rule_column(case, record), rule_price_column(case, record, case.currency)
        values = value * shown.scale / (operation.system.hours if record.kind == "change" else 1)
        judged = values[rule.applies if rule.applies.any() else slice(None)]
        *least, most = dict.fromkeys(_clean(x) for x in (judged.min(), judged.max()))
        prices = [x for x in (result.rule_prices or {}).get(record.name, ()) if x is not None]
        paid = (record.penalty or 0.0) * float(rule.weight @ np.abs(rule.beyond(value)))
        rows.append(
            [
                record.name,
                _outcome(operation, rule),
                " to ".join([*map(figure, least), with_unit(most, shown.unit)]),
                with_unit(_clean(max(prices) * price.scale), price.unit) if prices else None,
                _clean(paid) if record.penalty else None,
            ]
        )
    header = ["Rule", "Outcome", "Value", "Highest price", f"Penalty ({case.currency})"]
    return [[*header], *rows] if rows else []


def rule_sentences(case: Case) -> dict[str, str]:
    units = units_of(case)
    return {rule.name: sentence_of(rule.model_dump(mode="json"), units) for rule in case.rules}


def reserve_rows(result: Result, operation: Operation) -> Rows:
    """A MWh is one MW, held for an hour."""
    system, money, rows = operation.system, result.case.currency, Rows()
    for product, held in zip(system.products, operation.product_totals, strict=True):
        sold, name = product.sold(held), product.owner.name
        amounts = (product.need, held, product.short(held), sold, sold * product.price)
        prices = np.array((result.reserve_prices or {}).get(name, [None] * len(held)), dtype=float)
        known = np.isfinite(prices)
        mean = np.average(prices[known], weights=system.hours[known]) if known.any() else None
        rows.append([name, *(_clean(x @ system.hours) for x in amounts), mean and _clean(mean)])
    header = [f"{word} (MWh)" for word in ("Needed", "Held", "Short", "Sold")]
    header += [f"Earned ({money})", f"Mean price ({money}/MWh)"]
    return [["Reserve", *header], *rows] if rows else []


def full_line_rows(operation: Operation) -> Rows:
    """The lines that are ever full, the longest first."""
    case = operation.system.case
    if not case.lines:
        return []
    full, rows = is_full(operation), Rows()
    hours = full @ operation.system.hours
    for n in np.argsort(-hours, kind="stable")[: np.count_nonzero(hours)].tolist():
        line, flow = case.lines[n], np.abs(operation.flow[n, full[n]]).max()
        when = intervals_text(case, full[n])
        rows.append([line.name, *line.ends, _clean(flow), _clean(hours[n]), when])
    header: list[object] = ["Full line", "From", "To", "Flow (MW)", "Full for (h)", "When"]
    return [header, *(rows or [["none", *[None] * 5]])]


def outage_rows(result: Result) -> Rows:
    """The losses that the schedule only just survives."""
    case, found = result.case, dict[tuple[str, str], list[BindingOutage]]()
    for outage in result.outages:
        found.setdefault((outage.line, outage.lost), []).append(outage)
    rows: Rows = []
    for pair, some in sorted(found.items(), key=lambda item: -len(item[1])):
        binds = np.isin(range(len(case.hours)), [outage.interval - 1 for outage in some])
        flow = max(abs(outage.flow) for outage in some)
        hours = float(np.dot(binds, case.hours))
        rows.append([*pair, _clean(flow), _clean(hours), intervals_text(case, binds)])
    header: list[object] = ["Line at its emergency limit", "After the loss of", "Flow (MW)"]
    return [[*header, "For (h)", "When"], *rows] if rows else []


def line_rows(result: Result, operation: Operation, k: int) -> Rows:
    """In one interval, the most loaded first."""
    shares, prices = loadings(operation)[:, k], result.bus_prices
    header: list[object] = ["Line", "From", "To", "Flow (MW)", "Loading (%)"]
    rows = [header + [f"Price at {end} ({result.case.currency}/MWh)" for end in ("start", "end")]]
    for n in np.argsort(-shares.round(_DUST_PLACES), kind="stable").tolist():
        line, flow = result.case.lines[n], _clean(operation.flow[n, k])
        share = None if line.limit is None and not shares[n] else round(100 * float(shares[n]), 1)
        ends = [prices[bus][k] if prices else None for bus in line.ends]
        rows.append([line.name, *line.ends, flow, share, *ends])
    return rows


def contract_tables(result: Result, operation: Operation) -> list[Rows]:
    tables = (
        rule_rows(result, operation),
        reserve_rows(result, operation),
        full_line_rows(operation),
        outage_rows(result),
    )
    return [table for table in tables if table]
