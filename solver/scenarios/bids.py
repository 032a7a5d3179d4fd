"""A bid as the exchange takes it, and the case that follows from the auction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes
from solver.result import Result
from systems.model.case import Draft
from systems.model.drafts import with_values
from systems.model.problems import InputError
from systems.model.scenarios import as_it_turns_out, mean_case, probabilities, series_of

USUAL_POINTS = 64
_PRICE_PLACES, _MW_PLACES, _MOST_CANDIDATES = 2, 1, 600


@dataclass(frozen=True)
class BidTable:
    prices: Array
    intervals: list[int]
    sold: Array
    """(interval, price), in MW. Straight lines join the prices."""
    error: float
    """The MW by which it is expected to miss the plan in an interval."""
    is_thinned: bool

    def sold_at(self, cleared: Sequence[float]) -> Array:
        """From a price for each of its intervals."""
        each = zip(cleared, self.sold, strict=True)
        sold: Array = np.round([np.interp(at, self.prices, own) for at, own in each], _MW_PLACES)
        return sold + 0.0


def _on_the_curves(result: Result, market: str, intervals: list[int], prices: Array) -> Array:
    """At the same prices in each interval, or at a row of prices for each."""
    curves = (np.transpose(result.bids[market][k] or ()) for k in intervals)
    each = np.broadcast_to(prices, (len(intervals), prices.shape[-1]))
    return np.array([np.interp(own, *curve) for own, curve in zip(each, curves, strict=True)])


def _most_telling(
    candidates: Array, heights: Array, forecasts: Array, planned: Array, chances: Array, count: int
) -> Array:
    """Starts from the two ends, and adds the price that takes most off the expected error."""
    rows, at = np.indices(forecasts.shape)[0].ravel(), forecasts.ravel()
    planned, weights = planned.ravel(), np.broadcast_to(chances, forecasts.shape).ravel()

    def best_between(low: int, high: int) -> tuple[float, int]:
        inside = np.flatnonzero((candidates[low] < at) & (at < candidates[high]))
        row, price, new = rows[inside], at[inside], np.arange(low + 1, high)[:, None]
        if not (len(inside) and len(new)):
            return -np.inf, low

        def errors(left: Indexes | int, right: Indexes | int) -> Array:
            share = (price - candidates[left]) / (candidates[right] - candidates[left])
            line = heights[row, left] + share * (heights[row, right] - heights[row, left])
            missed: Array = np.abs(line - planned[inside]) @ weights[inside]
            return missed

        is_left = price < candidates[new]
        after = errors(np.where(is_left, low, new), np.where(is_left, new, high))
        return float(errors(np.array(low), np.array(high)) - after.min()), int(
            new[after.argmin(), 0]
        )

    spans = {(0, len(candidates) - 1): best_between(0, len(candidates) - 1)}
    while len(spans) + 1 < count and max(spans.values())[0] > -np.inf:
        low, high = max(spans, key=spans.__getitem__)
        middle = spans.pop((low, high))[1]
        spans |= {span: best_between(*span) for span in ((low, middle), (middle, high))}
    return candidates[sorted({end for span in spans for end in span})]


def refuse_bad_form(ends: Sequence[float], points: int) -> None:
    if points < 2:
        raise InputError(f"A bid needs at least 2 points, not {points}")
    if ends and not (len(ends) == 2 and -np.inf < ends[0] < ends[1] < np.inf):
        raise InputError(
            "The exchange's prices must be its lowest and its highest, as in -500,4000"
        )


def bid_table(
    result: Result, market: str, ends: Sequence[float] = (), points: int = USUAL_POINTS
) -> BidTable:
    """In steps of 0.1 MW and 0.01 in price. `ends` are the exchange's lowest and highest price."""
    refuse_bad_form(ends, points)
    case = result.case
    intervals = [k for k, curve in enumerate(result.bids[market]) if curve]
    each = (series_of(as_it_turns_out(case, own), ("price", market)) for own in case.scenarios)
    forecasts, chances = np.array(list(each)).T[intervals], np.array(probabilities(case))
    planned = _on_the_curves(result, market, intervals, forecasts)
    within = np.clip(forecasts, min(ends), max(ends)) if ends else forecasts
    prices = np.unique(np.round([*within.ravel(), *ends], _PRICE_PLACES)) + 0.0
    if is_thinned := len(prices) > points:
        some = np.linspace(0, len(prices) - 1, max(_MOST_CANDIDATES, points)).round().astype(int)
        prices = prices[np.unique([*some, 1, len(prices) - 2])]
        heights = _on_the_curves(result, market, intervals, prices)
        prices = _most_telling(prices, heights, forecasts, planned, chances, points)
    sold = _on_the_curves(result, market, intervals, prices).round(_MW_PLACES) + 0.0
    cleared = np.array(
        [np.interp(at, prices, own) for at, own in zip(forecasts, sold, strict=True)]
    )
    error = float((np.abs(cleared - planned) @ chances).mean())
    return BidTable(prices, intervals, sold, error, is_thinned)


def after_the_auction(
    result: Result, market: str, table: BidTable, cleared: Sequence[float], spread: float
) -> Draft:
    """The plain case with these prices and the volumes that they give, in the bid's intervals.

    Every other series is the mean of the scenarios.
    """
    case = mean_case(result.case)
    n, record = next((n, x) for n, x in enumerate(case.markets) if x.name == market)
    price, position, fee = (
        np.array(np.broadcast_to(getattr(record, field), len(case.hours)))
        for field in ("price", "position", "spread")
    )
    price[table.intervals], fee[table.intervals] = cleared, spread
    position[table.intervals] -= table.sold_at(cleared)
    changes = {"price": price, "position": position + 0.0, "spread": fee}
    draft = case.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return with_values(draft, {("markets", n, name): x.tolist() for name, x in changes.items()})
