"""Builds the year of a short case: 52 weeks of three load blocks, with a scenario for each year
of its records. It is an ordinary case."""

import datetime as dt
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import numpy as np

from solver.arrays import Array
from systems.model.case import GENERATOR_GROUPS, Case, Draft
from systems.model.case.access import list_at, records_of
from systems.model.checks.validation import from_dict
from systems.model.drafts import with_values
from systems.model.fields import interval_columns
from systems.model.fields.scenarios import uncertain_columns
from systems.model.problems import InputError, Place, listed
from systems.model.scenarios import series_of, with_scenarios
from systems.model.years import Years
from systems.tables.cells.grid import Grid, Options
from systems.tables.outcomes import common_years, place_in_a_scenario, recorded_years

WEEKS, WEEK = 52, 168
BLOCKS = (40, 72, 56)
"""The hours of a week's peak, shoulder and night."""
_FEWEST_YEARS, _DIGITS = 3, 8
_TODAYS_OWN = ("scenarios", "decisions", "risk", "cuts", "values_file", "values_at")


def _block_shares(case: Case) -> Array:
    """(block, interval): how each block is made of the case's intervals, the highest load first."""
    prices = (np.broadcast_to(market.price, len(case.hours)) for market in case.markets)
    load = next((x for x in (np.array(case.demand), *prices) if np.ptp(x)), np.array(case.demand))
    order, hours = np.argsort(-load, kind="stable"), np.array(case.hours)
    edges = np.append(0.0, np.cumsum(hours[order])) * WEEK / hours.sum()
    shares, ends = np.zeros((len(BLOCKS), len(hours))), list(accumulate(BLOCKS))
    for own, end, length in zip(shares, ends, BLOCKS, strict=True):
        own[order] = np.diff(np.clip(edges, end - length, end)) / length
    return shares


def _rounded(values: Array) -> list[float]:
    return [float(f"{value:.{_DIGITS}g}") for value in np.ravel(values)]


def _today_all_year(case: Case, first: dt.datetime, options: Options) -> Draft:
    draft, shares, longer = case.to_dict(), _block_shares(case), WEEKS * WEEK / sum(case.hours)
    changes: dict[Place, Any] = {(name,): None for name in _TODAYS_OWN}
    dropped = []
    for column in (c for c in interval_columns(draft) if c.kind == "number"):
        values, field = list_at(draft, *column.path), column.path[-1]
        is_an_outage = column.path[0] in GENERATOR_GROUPS and field in ("available", "required")
        if values and (is_an_outage or field == "position" or None in values):
            changes[column.path] = None
            dropped.append(column.header)
        elif values:
            changes[column.path] = _rounded(np.tile(shares @ values, WEEKS))
    if dropped:
        options.notify(f"These hold only for the short case, and were left out: {listed(dropped)}")
    for at, owner in records_of(draft, "hydro", "reservoirs", "batteries"):
        changes |= {(*at, field, "final"): None for field in ("storage", "energy")}
        changes[*at, "water"] = owner.get("water") and owner["water"] * longer
    for gas, most in case.emission_limits.items():
        changes["emission_limits", gas] = most * longer
    for at, rule in records_of(draft, "rules"):
        if rule.get("kind") == "total":
            factor = WEEK / rule.get("every", sum(case.hours))
            changes |= {(*at, side): rule[side] * factor for side in ("min", "max") if side in rule}
            changes |= {(*at, "every"): WEEK, (*at, "elapsed"): None, (*at, "before"): None}
        elif not any(
            changes.get((*at, side), rule.get(side)) is not None for side in ("min", "max")
        ):
            changes[at] = None
    starts = accumulate((BLOCKS * WEEKS)[:-1], initial=0)
    changes["times",] = [f"{first + dt.timedelta(hours=start):%Y-%m-%d %H:%M}" for start in starts]
    changes |= {("hours",): [*BLOCKS] * WEEKS, ("name",): f"{case.name}, year"}
    draft = with_values(draft, changes)
    return with_values(draft, {("rules",): [x for x in list_at(draft, "rules") if x] or None})


def _in_blocks(years: Years, today: Array | None) -> dict[str, Array]:
    """From hourly means. `today` has the blocks of a load or a price, which has peaks."""
    blocks = {}
    for year, hourly in years.means.items():
        weeks = hourly.reshape(WEEKS, WEEK)
        if today is not None and years.step < 24:
            firsts = np.cumsum(BLOCKS) - BLOCKS
            blocks[year] = np.add.reduceat(-np.sort(-weeks), firsts, axis=1) / BLOCKS
        else:
            usual = 0 if today is None else today @ BLOCKS / WEEK
            shape = today / usual if today is not None and usual > 0 else np.ones(len(BLOCKS))
            blocks[year] = weeks.mean(axis=1, keepdims=True) * shape
    return blocks


def _followers(
    case: Case, recorded: list[Place], options: Options
) -> dict[Place, tuple[Place, float]]:
    """A lake with no record follows the largest that has one, as their inflows compare today."""
    today = {
        ("inflow", lake.name): np.average(
            series_of(case, ("inflow", lake.name)), weights=case.hours
        )
        for lake in case.lakes
    }
    leader = max((place for place in today if place in recorded), key=today.__getitem__)
    others = [place for place in today if place not in recorded and today[place]]
    if not others:
        return {}
    names = listed(place[1] for place in others)
    if today[leader] <= 0:
        options.notify(f"These have no record, and keep today's inflow all year: {names}")
        return {}
    options.notify(f"These have no record, and follow {leader[1]}'s in today's proportion: {names}")
    return {place: (leader, float(today[place] / today[leader])) for place in others}


def year_of(
    case: Case, first: dt.datetime, records: Mapping[str, tuple[Grid, Options]], options: Options
) -> Case:
    """`records` stand under the names of their series, each with the choices for reading it."""
    short, year = case.to_dict(), _today_all_year(case, first, options)
    hourly, columns = (first, [1.0] * (WEEKS * WEEK)), uncertain_columns(short)
    found = {
        place_in_a_scenario(short, name): recorded_years(short, name, *record, hourly, WEEK)
        for name, record in records.items()
    }
    if not (inflows := [place for place in found if place[0] == "inflow"]):
        raise InputError("Give a record of the inflow of at least one lake")
    names = common_years([found[place] for place in inflows], options)
    if len(names) < _FEWEST_YEARS:
        raise InputError(
            f"The records of inflow have only {len(names)} whole year{'s' * (len(names) > 1)} from "
            f"{first.day} {first:%B}: {listed(names)}. Water values need at least {_FEWEST_YEARS}, "
            "and 15 or more are better"
        )
    series: dict[Place, dict[str, Array]] = {}
    for place, years in found.items():
        today = _block_shares(case) @ series_of(case, place)
        series[place] = _in_blocks(years, None if place in inflows else today)
    for place, (leader, factor) in _followers(case, inflows, options).items():
        series[place] = {name: factor * blocks for name, blocks in series[leader].items()}
    means = {columns[at].path: _rounded(np.mean([*x.values()], axis=0)) for at, x in series.items()}
    varied = {at: own for at, own in series.items() if own.keys() >= {*names}}
    for place in series.keys() - varied.keys():
        options.notify(
            f"The record of {columns[place].header} lacks some years, so all have its mean."
        )
    by_year = {at: {name: _rounded(own[name]) for name in names} for at, own in varied.items()}
    return from_dict(with_scenarios(with_values(year, means), by_year, options.notify))
