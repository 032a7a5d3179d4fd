"""Whether water values pay: fresh weather years of a river, run week by week on the exact law."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import solver
import systems
from benchmarks.made_up import Draw, Json, long_river
from benchmarks.made_up_futures import river_year, weather_years
from benchmarks.options import Options
from benchmarks.reporting import header, row
from benchmarks.water import values_of
from solver.optimize.processes import SPAWN, cores
from solver.physics.arrays.system import System
from solver.schedules.conversion import result_operation
from solver.studies.water.passing import energies_in_water
from solver.studies.water.using import likely_class, with_cuts_of
from systems.model.drafts import with_intervals
from systems.tables.cells.grid import ignore

_YEARS, _WEEKS, _BLOCKS, _PRICE, _SECONDS_A_WEEK = 4, 52, 3, 60.0, 0.7
Values = dict[str, float]
Policy = Callable[[Json, int], Json]
"""Puts a worth on the water that a week leaves."""


def _lakes(case: Json) -> list[Json]:
    return [*case.get("reservoirs", ()), *case.get("hydro", ())]


def _by_single_values(values: Values, case: Json, _week: int) -> Json:
    for lake in _lakes(case):
        limits = {name: lake["storage"][name] for name in ("initial", "min", "max")}
        lake["storage"] = limits | {"value": values[lake["name"]]}
    return case | {"cuts": []}


def _by_cuts(values: solver.WaterValues, case: Json, week: int) -> Json:
    class_ = likely_class(values, values.stages[week], systems.from_dict(case))
    return with_cuts_of(values, case, values.stages[week].end, class_, ignore)


def _profit(year: Json, at_the_end: Values, policy: Policy) -> float:
    """Sales less starts, and the worth of the change in storage. A week knows only itself."""
    profit, before = 0.0, None
    for week in range(_WEEKS):
        case = with_intervals(year, range(_BLOCKS * week, _BLOCKS * (week + 1)))
        case = systems.from_dict(case).to_dict()
        if before:
            own, case = case, solver.next_case(before).to_dict()
            case["markets"] = own["markets"]
            for lake, fresh in zip(_lakes(case), _lakes(own), strict=True):
                lake["inflow"] = fresh["inflow"]
        case = _by_single_values(at_the_end, case, week)
        weeks_case = systems.from_dict(policy(case, week) if week + 1 < _WEEKS else case)
        for seconds in (_SECONDS_A_WEEK, 30.0):
            gap = 1e-3 if seconds == _SECONDS_A_WEEK else 0.05
            before = solver.solve(weeks_case, time_limit=seconds, gap=gap, settings={"workers": 1})
            if before.is_feasible:
                break
        assert before and before.is_feasible, f"week {week + 1} has no schedule"
        profit -= before.cost - before.costs["stored"]
    assert before
    for lake, stored in zip(_lakes(year), result_operation(before).storage, strict=True):
        profit += at_the_end[lake["name"]] * (stored[-1] - lake["storage"]["initial"])
    return profit


def _with_fixed_heads(year: Json, energies: Values) -> Json:
    """A quick stand-in, on which single values can be searched for."""
    plants = []
    for lake in year["reservoirs"]:
        own = energies[lake["name"]] - energies.get(lake.get("downstream", ""), 0.0)
        size = sum(x["p_max"] for x in year["turbines"] if x["reservoir"] == lake["name"])
        plant = {x: lake.get(x) for x in ("name", "inflow", "storage", "downstream", "spill_max")}
        law = {"model": "fixed_head", "p_min": 0, "p_max": size, "discharge": {"linear": 1 / own}}
        plants.append(plant | law)
    return year | {"hydro": plants, "reservoirs": [], "turbines": [], "penstocks": []}


def _best_single_values(pool: Any, years: list[Json], energies: Values, end: Values) -> Values:
    """In hindsight, for these very years: first one factor for all lakes, then the two largest."""
    quick, sizes = [_with_fixed_heads(year, energies) for year in years], years[0]["reservoirs"]
    largest = [x["name"] for x in sorted(sizes, key=lambda x: -x["storage"]["max"])[:2]]
    best, most = end, -np.inf
    for names, factors in (
        (list(end), (0.8, 0.9, 1, 1.1, 1.2)),
        *(([x], (0.9, 1.1)) for x in largest),
    ):
        for values in [best | {x: best[x] * factor for x in names} for factor in factors]:
            run = partial(_profit, at_the_end=end, policy=partial(_by_single_values, values))
            if (profit := sum(pool.map(run, quick))) > most:
                best, most = values, profit
    return best


def main(options: Options) -> int:
    data, seed = river_year(options.first_seed), options.first_seed
    names = [lake["name"] for lake in data["reservoirs"]]
    energies = dict(zip(names, energies_in_water(System(systems.from_dict(data))), strict=True))
    end = {name: _PRICE * energy for name, energy in energies.items()}
    data = _by_single_values(end, data, 0)
    values = values_of(data, 168, 30 * options.scale, 3)
    fresh = weather_years(Draw(seed + 1, 1, 1), long_river(seed)["reservoirs"], _PRICE)["scenarios"]
    other = systems.from_dict(data | {"scenarios": fresh[:_YEARS]})
    years = [systems.scenario_case(other, own.name).to_dict() for own in other.scenarios]
    with ProcessPoolExecutor(cores(), SPAWN) as pool:
        single = partial(_by_single_values, _best_single_values(pool, years, energies, end))
        policies = partial(_by_cuts, values), single
        runs = [pool.map(partial(_profit, at_the_end=end, policy=x), years) for x in policies]
        profits = np.transpose([list(run) for run in runs])
    header(f"`river-year {seed}`", "profit with the cuts", "with the best single values", "gain")
    for name, (cuts, best) in zip(
        [*range(1, _YEARS + 1), "mean"], [*profits, profits.mean(axis=0)], strict=True
    ):
        row(name, f"{cuts:,.0f}", f"{best:,.0f}", f"{cuts / best - 1:+.1%}")
    return 0
