"""Warnings about a river's data that is valid, but has no effect."""

from collections.abc import Iterator

import numpy as np

from systems.model.case import WAY_GROUPS, Case, HydroPlant, Outlet
from systems.model.case.members import members_of
from systems.model.case.stations import gate_limit_of, wave_of
from systems.model.entry.levels import along
from systems.model.problems import Problem, figure

_LIKELY_MINUTES = 10.0


def _inflows_and_delays(case: Case) -> Iterator[Problem]:
    for index, plant in enumerate(case.hydro):
        if np.any(plant.inflow or 0) and not plant.storage and not plant.head_factor:
            complaint = "inflow has no effect on a fixed-head plant with no storage"
            yield Problem(f"{plant.name}: {complaint}", ("hydro", index, "inflow", 0))
    for at, way in members_of(case, *WAY_GROUPS):
        delays = [hours for hours, _ in wave_of(way)]
        if any(delays) and not way.downstream:
            complaint = "delay has no effect without a downstream plant"
            yield Problem(f"{way.name}: {complaint}", (*at, "delay"))
        elif (least := min(delays)) >= max(sum(case.hours), _LIKELY_MINUTES):
            yield Problem(
                f"{way.name}: its delay of {figure(least)} h outlasts the horizon, so none "
                f"of its water arrives. If you meant minutes, write {figure(least / 60)}",
                (*at, "delay"),
            )
        if way.release_before and not (way.downstream and any(delays)):
            complaint = "release_before has no effect without a downstream plant and a delay"
            yield Problem(f"{way.name}: {complaint}", (*at, "release_before"))


def _idle_outlets(case: Case) -> Iterator[Problem]:
    used = {turbine.outlet for turbine in case.turbines}
    for index, outlet in enumerate(case.outlets):
        if not (outlet.name in used or outlet.overflow or np.any(gate_limit_of(outlet))):
            advice = "Give it a maximum spill, an overflow or a turbine"
            place = ("outlets", index, "spill_max")
            yield Problem(f"{outlet.name}: it can carry nothing. {advice}", place)


def _crests(case: Case) -> Iterator[Problem]:
    reservoirs = {reservoir.name: reservoir for reservoir in case.reservoirs}
    for at, way in members_of(case, *WAY_GROUPS):
        if isinstance(way, HydroPlant):
            continue
        for field, doubt in (("overflow", "run over"), ("gate_capacity", "pass its gates")):
            if not (table := getattr(way, field)):
                continue
            lake = reservoirs[way.source if isinstance(way, Outlet) else way.name]
            highest = along(lake.levels, lake.storage.max)
            if highest <= (crest := max(level for level, flow in table if not flow)):
                yield Problem(
                    f"{way.name}: nothing can {doubt}, as the crest of {figure(crest)} m is not "
                    f"below the maximum level of {lake.name}, {figure(highest)} m. Raise that to "
                    "the highest level of a flood",
                    (*at, field),
                )
            elif field == "overflow" and crest < (lowest := along(lake.levels, lake.storage.min)):
                yield Problem(
                    f"{way.name}: the crest of {figure(crest)} m is below the minimum level of "
                    f"{lake.name}, {figure(lowest)} m, so it always runs over",
                    (*at, field),
                )


RIVER_SLIPS = (_inflows_and_delays, _idle_outlets, _crests)
