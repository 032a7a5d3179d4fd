"""Warnings about a station's data that is valid, but is probably a slip."""

from __future__ import annotations

from collections.abc import Iterator

from systems.model.case import Case, Draft, Outlet, Reservoir, Turbine
from systems.model.entry.efficiency import KILOWATTS
from systems.model.entry.levels import along
from systems.model.entry.water_worth import best_efficiency, gross_head
from systems.model.problems import Problem, figure
from systems.model.water_units import cubic_metres_in

_LEAST_EFFICIENCY = 0.3
_SURELY_TOO_LARGE, _SURELY_TOO_SMALL = 1.25, 0.2
"""A p_max, over what the water gives. A rating that is a little off is usual."""
_FAR_FROM_FULL_FLOW = 20.0


def _rounded(value: float) -> str:
    return figure(float(f"{value:.3g}"))


def _lowest_head(case: Case, reservoir: Reservoir, way: Reservoir | Outlet) -> float:
    """With the lake at its lowest, the one below at its highest, and every turbine at full flow."""
    flows = {t.name: t.q_max for t in case.turbines if t.way == way.name}
    below = (r for r in case.reservoirs if r.name == way.downstream and way.backwater)
    tails = [along(r.levels, r.storage.max) for r in below]
    if isinstance(tailwater := way.tailwater, float):
        tails.append(tailwater)
    elif tailwater:
        tails.append(along(tailwater, sum(flows.values())))
    lost = dict.fromkeys(flows, 0.0)
    for penstock in case.penstocks:
        through = sum(flows.get(name, 0.0) for name in penstock.turbines)
        for name in lost.keys() & penstock.turbines:
            lost[name] += penstock.loss * (through / penstock.flow) ** 2
    return along(reservoir.levels, reservoir.storage.min) - max(tails) - max(lost.values())


def _efficiency_slip(turbine: Turbine) -> str | None:
    shares = [share for flow, share, *_ in turbine.efficiency_points if flow > 0] or [1.0]
    best = (turbine.efficiency or 1.0) * max(shares)
    if (most := max(best, turbine.efficiency or 0, *shares)) > 1:
        return f"an efficiency of {figure(most)} is above 1. Write 0.9 for 90%"
    if (least := (turbine.efficiency or 1.0) * min(shares)) < _LEAST_EFFICIENCY:
        return f"an efficiency of {figure(least)} is very low. It is a share, such as 0.9"
    return None


def _rating_slip(draft: Draft, index: int, turbine: Turbine, volume: float) -> str | None:
    head = gross_head(draft, turbine.way, "max") or 0.0
    share = best_efficiency(draft["turbines"][index])
    most = KILOWATTS * share * head * turbine.q_max * volume / 3.6e6
    if most <= 0 or _SURELY_TOO_SMALL * most <= turbine.p_max <= _SURELY_TOO_LARGE * most:
        return None
    side = "more" if turbine.p_max > most else "far less"
    return (
        f"maximum output {figure(turbine.p_max)} MW is {side} than the {_rounded(most)} MW that "
        f"its maximum discharge gives at a head of {_rounded(head)} m. Check their units"
    )


def _penstock_slips(case: Case) -> Iterator[Problem]:
    for index, penstock in enumerate(case.penstocks):
        most = sum(t.q_max for t in case.turbines if t.name in penstock.turbines)
        if most and not 1 / _FAR_FROM_FULL_FLOW < penstock.flow / most < _FAR_FROM_FULL_FLOW:
            unit = f"{case.water_unit}/h"
            yield Problem(
                f"{penstock.name}: its loss is given at a flow of {_rounded(penstock.flow)} "
                f"{unit}, and its turbines pass {_rounded(most)} {unit}. Is that flow in another "
                "unit, such as m³/s?",
                ("penstocks", index, "flow"),
            )


def station_slips(case: Case) -> Iterator[Problem]:
    if not case.turbines:
        return
    yield from _penstock_slips(case)
    draft, volume = case.to_dict(), cubic_metres_in(case.water_unit) or 1.0
    for index, turbine in enumerate(case.turbines):
        if turbine.is_only_a_pump:
            continue
        if slip := _efficiency_slip(turbine):
            field = "efficiency_points" if turbine.efficiency_points else "efficiency"
            yield Problem(f"{turbine.name}: {slip}", ("turbines", index, field))
        elif slip := _rating_slip(draft, index, turbine, volume):
            yield Problem(f"{turbine.name}: {slip}", ("turbines", index, "p_max"))
    used = {turbine.way for turbine in case.turbines if not turbine.is_only_a_pump}
    for index, reservoir in enumerate(case.reservoirs):
        outlets = (outlet for outlet in case.outlets if outlet.source == reservoir.name)
        ways: list[Reservoir | Outlet] = [reservoir, *outlets]
        for way in ways:
            if way.name in used and (head := _lowest_head(case, reservoir, way)) <= 0:
                yield Problem(
                    f"{way.name}: the net head can fall to {_rounded(head)} m. Check its levels, "
                    "its tailwater and its penstocks' losses",
                    ("reservoirs", index, "levels"),
                )
