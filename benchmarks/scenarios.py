"""Plans under several forecasts: their speed and gap, what a bid earns, and how they scale."""

import math
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import solver
import systems
from benchmarks.made_up import Json
from benchmarks.made_up_futures import bidder, drift, windy
from benchmarks.options import Options
from benchmarks.peers.answer import PeerAnswer
from benchmarks.reporting import header, row
from benchmarks.verdicts import (
    Referee,
    cost_cell,
    feasible_costs,
    gap_cell,
    peer_gap_cell,
    seconds_cell,
)
from benchmarks.worker import Worker
from solver.scenarios.bids import after_the_auction, bid_table
from systems.model.scenarios import mean_case

NAMES = ("windy", "bidder", "fresh-prices", "tenfold")
_TITLES = ("limit, s", "MB", "Headrace", "gap", "first plan, s", "referee")
_DRAWS, _SECONDS_A_DRAW, _SPREAD = 8, 4.0, 12.0


def _headrace(data: Json, limit: float, gap: float | None = None) -> solver.Result:
    return solver.solve(systems.from_dict(data), time_limit=limit, gap=gap)


def _highs(data: Json, limit: float) -> PeerAnswer:
    from benchmarks.peers.scip import Highs

    return Highs().solve(systems.from_dict(data), limit)


def _measured(data: Json, limit: float, referee: Referee) -> tuple[solver.Result, list[str]]:
    with Worker() as worker:
        result = worker.call(_headrace, data, limit, patience=2 * limit + 30)
    first = seconds_cell(feasible_costs(result)[0][0] if result.is_feasible else None)
    cells = [f"{limit:g}", f"{worker.peak_bytes / 1e6:,.0f}", cost_cell(result), gap_cell(result)]
    return result, [*cells, first, referee.verdict(result)]


def _peer_cells(seed: int, ours: solver.Result, limit: float) -> list[str]:
    with Worker() as worker:
        peer = worker.call(_highs, windy(seed), limit, patience=2 * limit + 30)
    over = f"{peer.audited.cost / ours.cost - 1:+.2%}" if peer.audited else "none"
    return [over, peer_gap_cell(peer)]


def _windy(options: Options, referee: Referee) -> None:
    header("`windy`", *_TITLES, *("HiGHS over Headrace", "its gap") * options.with_peers)
    limit, seeds = 20 * options.scale, options.fresh_seeds(10)
    solved = {seed: _measured(windy(seed), limit, referee) for seed in seeds}

    def with_the_peers(seed: int) -> list[str]:
        ours, cells = solved[seed]
        return cells + (_peer_cells(seed, ours, limit) if options.with_peers else [])

    # The peer takes one core, so two run side by side.
    with ThreadPoolExecutor(2) as pool:
        for seed, cells in zip(seeds, pool.map(with_the_peers, seeds), strict=True):
            row(seed, *cells)


def _fresh_prices(seed: int, options: Options) -> None:
    """Each draw clears the bid, and the river is then scheduled against what was sold."""
    data, rng = bidder(seed), random.Random(f"fresh {seed}")
    plan = _headrace(data, 30 * options.scale)
    mean = solver.solve(mean_case(plan.case), time_limit=10 * options.scale)
    table, profits = bid_table(plan, "Spot", (-500, 4000)), []
    for _ in range(_DRAWS):
        errors = drift(rng, len(data["hours"]), 0.85, 0.22)
        prices = [p * math.exp(e) for p, e in zip(data["markets"][0]["price"], errors, strict=True)]
        draft = after_the_auction(plan, "Spot", table, prices[:24], _SPREAD)
        market = draft["markets"][0] | {"price": prices}
        as_the_mean = [*mean.schedule.power["Spot"][:24], *market["position"][24:]]
        cases = (draft | {"markets": [x]} for x in (market, market | {"position": as_the_mean}))
        profits.append([-_headrace(x, _SECONDS_A_DRAW * options.scale).cost for x in cases])
    bid, fixed = np.transpose(profits)
    error = np.std(bid - fixed, ddof=1) / math.sqrt(_DRAWS)
    gain = f"{np.mean(bid - fixed):+,.0f} ± {error:,.0f}"
    row(seed, _DRAWS, f"{bid.mean():,.0f}", f"{fixed.mean():,.0f}", gain)


def _first_plan(data: Json) -> float:
    stop = threading.Event()
    result = solver.solve(
        systems.from_dict(data),
        time_limit=300,
        stop=stop,
        on_progress=lambda now: None if now.sample.best is None else stop.set(),
    )
    return feasible_costs(result)[0][0]


def _tenfold(seed: int) -> None:
    header("case", "scenarios", "first plan, s", "MB")
    for make, count in ((windy, 10), (windy, 100), (bidder, 20), (bidder, 200)):
        with Worker() as worker:
            seconds = worker.call(_first_plan, make(seed, count), patience=600)
        row(f"`{make.__name__}`", count, f"{seconds:.1f}", f"{worker.peak_bytes / 1e6:,.0f}")


def main(options: Options) -> int:
    """Gives the number of plans that the referee refuses."""
    referee, chosen = Referee(), options.chosen([*NAMES])
    if "windy" in chosen:
        _windy(options, referee)
    if "bidder" in chosen:
        header("`bidder`", *_TITLES)
        for seed in options.fresh_seeds(10):
            row(seed, *_measured(bidder(seed), 60 * options.scale, referee)[1])
    if "fresh-prices" in chosen:
        header("`bidder`", "draws", "profit of the bid", "of the mean's plan", "gain ± its error")
        for seed in options.fresh_seeds(2):
            _fresh_prices(seed, options)
    if "tenfold" in chosen:
        _tenfold(options.first_seed)
    return referee.refusals
