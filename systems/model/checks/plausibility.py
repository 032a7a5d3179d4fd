"""Warnings about data that is valid, but very likely not what was meant."""

from collections.abc import Iterator

import numpy as np

from systems.model.case import (
    GENERATOR_GROUPS,
    LAKE_GROUPS,
    Case,
    Curve,
    Draft,
)
from systems.model.case.access import as_number, dict_at, list_at
from systems.model.case.members import members_of, stores_of
from systems.model.checks.places import interval_name
from systems.model.checks.river_slips import RIVER_SLIPS
from systems.model.checks.station_slips import station_slips
from systems.model.drafts import with_values
from systems.model.problems import Place, Problem, figure, with_unit
from systems.model.trips import bridges

BASE_MVA = 100.0
PER_UNIT_PLACE: Place = ("losses", "b")
_SUSPECT_LOSS_SHARE = 0.2
_FAR_OUTSIDE = 0.05
"""As a share of a reservoir's range."""
_MOST_ALIKE = 10


def _capacities(case: Case) -> dict[str, float]:
    """The most that each plant ever gives."""
    return {
        **{plant.name: plant.p_max for plant in case.generators},
        **{plant.name: float(np.max(plant.available)) for plant in case.renewables},
        **{plant.name: plant.p_max for plant in case.batteries},
        **{plant.name: float(np.max(plant.buy_max)) for plant in case.markets},
    }


def _losses(case: Case) -> Iterator[Problem]:
    capacities = _capacities(case)
    capacity, peak = sum(capacities.values()), max(case.demand)
    if not (case.losses and case.losses.units and capacity and peak):
        return
    output = np.array([capacities[name] for name in case.losses.units]) * min(1, peak / capacity)
    b = np.array(case.losses.b)
    lost = float(output @ b @ output) / peak
    if lost > _SUSPECT_LOSS_SHARE:
        yield Problem(
            f"Losses: this B matrix would lose {lost:.0%} of the peak demand. If it is per unit "
            f"on a {BASE_MVA:.0f} MVA base, convert it: divide B by {BASE_MVA:.0f}, and multiply "
            f"b00 by {BASE_MVA:.0f}",
            PER_UNIT_PLACE,
        )
    uneven = np.argwhere(~np.isclose(b, b.T, rtol=1e-6, atol=0))
    if len(uneven):
        i, j = map(int, uneven[0])
        first, second = case.losses.units[i], case.losses.units[j]
        yield Problem(
            f"Losses: B is not symmetric: {first}, {second} is {figure(b[i, j])}, but "
            f"{second}, {first} is {figure(b[j, i])}. It is used as it stands",
            ("losses", "b", i, j),
        )


def _costs(case: Case) -> Iterator[Problem]:
    for index, unit in enumerate(case.thermal):
        if unit.cost.quad > max(1.0, 10 * abs(unit.cost.const)) and unit.cost.const > 0:
            yield Problem(
                f"{unit.name}: cost quad ({figure(unit.cost.quad)}) is far above cost const "
                f"({figure(unit.cost.const)}). Are the two swapped?",
                ("thermal", index, "cost", "quad"),
            )


def _demand(case: Case) -> Iterator[Problem]:
    capacity, peak = sum(_capacities(case).values()), max(case.demand)
    if capacity and peak > 100 * capacity:
        yield Problem(
            f"Demand peaks at {figure(peak)} MW, and the plants can give {figure(capacity)} MW. "
            "Is the demand in kW?",
            ("demand", case.demand.index(peak)),
        )


def _switching_limits(case: Case) -> Iterator[Problem]:
    for at, plant in members_of(case, *GENERATOR_GROUPS):
        for field, verb in (("start_limit", "start"), ("stop_limit", "choose to stop")):
            limit = getattr(plant.commitment, field, None)
            if limit is not None and limit < plant.p_min:
                yield Problem(
                    f"{plant.name}: {field} {figure(limit)} MW is below the minimum output of "
                    f"{figure(plant.p_min)} MW, so it can never {verb}",
                    (*at, "commitment", field),
                )


def _initial_states(case: Case) -> Iterator[Problem]:
    for at, plant in members_of(case, *GENERATOR_GROUPS):
        if plant.commitment is None or plant.p_initial is None:
            continue
        hours = plant.commitment.initial_hours
        if hours is None:
            yield Problem(
                f"{plant.name}: without initial_hours, p_initial only limits the first ramp, and "
                "nothing starts or stops in the first interval",
                (*at, "commitment", "initial_hours"),
            )
        elif hours > 0 and plant.p_initial <= 0 < plant.p_min:
            yield Problem(
                f"{plant.name}: initial_hours says that it is on, but p_initial is "
                f"{figure(plant.p_initial)} MW. For a plant that is off, make the hours negative",
                (*at, "commitment", "initial_hours"),
            )


def _deratings(case: Case) -> Iterator[Problem]:
    for at, plant in members_of(case, *GENERATOR_GROUPS):
        available = np.atleast_1d(plant.available or 0)
        for k in np.flatnonzero((available > 0) & (available < plant.p_min))[:1].tolist():
            varies = isinstance(plant.available, tuple)
            when = (
                f"in {interval_name(case.times, k)}".replace("in at ", "at ")
                if varies
                else "throughout"
            )
            yield Problem(
                f"{plant.name}: available output {figure(available[k])} MW is below the minimum "
                f"output of {figure(plant.p_min)} MW, so it is out {when}",
                (*at, "available", k) if varies else (*at, "available"),
            )


def _rate(curve: Curve, power: float) -> float:
    return curve.const + curve.linear * power + curve.quad * power**2


def _pumps(case: Case) -> Iterator[Problem]:
    for index, plant in enumerate(case.hydro):
        if not (plant.pump and plant.pump.p_max and plant.p_max):
            continue
        lifted = _rate(plant.pump.flow, plant.pump.p_max) / plant.pump.p_max
        used = _rate(plant.discharge or Curve(), plant.p_max)
        if plant.discharge_points:
            used += float(np.interp(plant.p_max, *np.transpose(plant.discharge_points)))
        place = ("hydro", index, "pump", "flow", "linear")
        if lifted <= 0:
            complaint = "the pump lifts no water. Give its flow as a positive amount"
            yield Problem(f"{plant.name}: {complaint}", place)
        elif 0 < used / plant.p_max < lifted * (1 - 1e-9):
            complaint = "the pump lifts more water for a MWh than the turbines use for one"
            yield Problem(f"{plant.name}: {complaint}, so a cycle would make energy", place)


def _stores(case: Case) -> Iterator[Problem]:
    for at, plant in members_of(case, *LAKE_GROUPS):
        if not (storage := plant.storage):
            continue
        margin = _FAR_OUTSIDE * (storage.max - storage.min)
        if not storage.min - margin <= storage.initial <= storage.max + margin:
            limits = f"{figure(storage.min)} to {with_unit(storage.max, case.water_unit)}"
            yield Problem(
                f"{plant.name}: initial storage {figure(storage.initial)} lies far outside its "
                f"limits, {limits}. Is it a level, or in another unit? It must be a volume",
                (*at, "storage", "initial"),
            )
    for index, battery in enumerate(case.batteries):
        energy = battery.energy
        if not energy.min <= energy.initial <= energy.max:
            yield Problem(
                f"{battery.name}: initial energy {figure(energy.initial)} MWh lies outside its "
                f"limits, {figure(energy.min)} to {figure(energy.max)} MWh",
                ("batteries", index, "energy", "initial"),
            )


def _markets(case: Case) -> Iterator[Problem]:
    for index, market in enumerate(case.markets):
        if not np.any(market.buy_max) and not np.any(market.sell_max):
            complaint = "buy_max and sell_max are both 0, so nothing can be traded"
            yield Problem(f"{market.name}: {complaint}", ("markets", index, "buy_max"))


def _contracts(case: Case) -> Iterator[Problem]:
    for index, product in enumerate(case.reserves):
        if not product.plants and not any(plant.gives_reserve for plant in case.generators):
            complaint = "no plant may hold this reserve. Name those that may"
            yield Problem(f"{product.name}: {complaint}", ("reserves", index, "plants"))
    for index, rule in enumerate(case.rules):
        limits = np.array([*np.ravel([rule.min]), *np.ravel([rule.max])], dtype=float)
        if np.isnan(limits).all():
            complaint = "this rule has no minimum and no maximum, so it has no effect"
            yield Problem(f"{rule.name}: {complaint}", ("rules", index, "max"))


def _values_twice(case: Case) -> Iterator[Problem]:
    in_cuts = {name for cut in case.cuts for name, value in cut.values.items() if value}
    for at, name, store in stores_of(case):
        if name in in_cuts and (store.value or store.value_steps):
            complaint = "it has a value of its own, and one in the cuts. Both count"
            yield Problem(f"{name}: {complaint}", (*at, "value"))
        if name in in_cuts and store.final is not None:
            complaint = "its end is fixed, so the cuts cannot steer it. Clear its final storage"
            yield Problem(f"{name}: {complaint}", (*at, "final"))


def _splitting_trips(case: Case) -> Iterator[Problem]:
    lines = [n for n, line in enumerate(case.lines) if line.reactance]
    if not any(line.may_trip for line in case.lines):
        return
    is_out = np.zeros((len(lines), len(case.hours)), dtype=bool)
    for row, line in zip(is_out, (case.lines[n] for n in lines), strict=True):
        forward, back = (np.array(x, dtype=float) for x in (line.limit, line.limit_back))
        row |= (forward == 0) & ~(back > 0)
    splitting: set[int] = set()
    for pattern in np.unique(is_out, axis=1).T:
        working = np.array(lines)[~pattern].tolist()
        splitting |= {working[n] for n in bridges([case.lines[n].ends for n in working])}
    for n in (n for n in sorted(splitting) if case.lines[n].may_trip):
        complaint = "its loss would split the network, so it is passed over wherever it would"
        yield Problem(f"{case.lines[n].name}: {complaint}", ("lines", n, "may_trip"))


def _decisions(case: Case) -> Iterator[Problem]:
    for n, decision in enumerate(case.decisions):
        if not any(decision.holds(case.hours)):
            complaint = "no interval starts within its hours, so it ties nothing"
            yield Problem(f"Decision {n + 1}: {complaint}", ("decisions", n, "from"))


def warnings_about(case: Case) -> list[Problem]:
    checks = (
        _losses,
        _costs,
        _demand,
        *RIVER_SLIPS,
        _pumps,
        _stores,
        _markets,
        _contracts,
        station_slips,
        _values_twice,
        _splitting_trips,
        _decisions,
    )
    warnings = []
    for check in (*checks, _switching_limits, _initial_states, _deratings):
        found = list(check(case))
        warnings += found[:_MOST_ALIKE]
        if rest := found[_MOST_ALIKE:]:
            warnings.append(Problem(f"And {len(rest):,} more like the last", rest[0].place))
    return warnings


def with_losses_from_per_unit(draft: Draft) -> Draft:
    changes: dict[Place, float] = {
        ("losses", "b", i, j): float(f"{value / BASE_MVA:.15g}")
        for i in range(len(list_at(draft, "losses", "b")))
        for j, cell in enumerate(list_at(draft, "losses", "b", i))
        if (value := as_number(cell)) is not None
    }
    if constant := as_number(dict_at(draft, "losses").get("b00")):
        changes["losses", "b00"] = float(f"{constant * BASE_MVA:.15g}")
    return with_values(draft, changes)
