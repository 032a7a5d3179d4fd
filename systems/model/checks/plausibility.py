"""Warnings about data that is valid, but very likely not what was meant."""

from collections.abc import Iterator

import numpy as np

from systems.model.case import Case, Draft
from systems.model.drafts import as_number, dict_at, list_at, with_values
from systems.model.problems import Place, Problem, figure

BASE_MVA = 100.0
PER_UNIT_PLACE: Place = ("losses", "b")
_SUSPECT_LOSS_SHARE = 0.2


def _losses(case: Case) -> Iterator[Problem]:
    capacity, peak = sum(plant.p_max for plant in case.generators), max(case.demand)
    if not (case.losses and case.losses.units and capacity and peak):
        return
    share = {plant.name: plant.p_max * min(1, peak / capacity) for plant in case.generators}
    output = np.array([share.get(name, 0) for name in case.losses.units])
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
    capacity, peak = sum(plant.p_max for plant in case.generators), max(case.demand)
    if capacity and peak > 100 * capacity:
        yield Problem(
            f"Demand peaks at {figure(peak)} MW, and the plants can give {figure(capacity)} MW. "
            "Is the demand in kW?",
            ("demand", case.demand.index(peak)),
        )


def _rivers(case: Case) -> Iterator[Problem]:
    for index, plant in enumerate(case.hydro):
        if np.any(plant.inflow or 0) and not plant.storage and not plant.head_factor:
            complaint = "inflow has no effect on a fixed_head plant with no storage"
            yield Problem(f"{plant.name}: {complaint}", ("hydro", index, "inflow", 0))
        if plant.delay and not plant.downstream:
            complaint = "delay has no effect without a downstream plant"
            yield Problem(f"{plant.name}: {complaint}", ("hydro", index, "delay"))


def warnings_about(case: Case) -> list[Problem]:
    return [*_losses(case), *_costs(case), *_demand(case), *_rivers(case)]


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
