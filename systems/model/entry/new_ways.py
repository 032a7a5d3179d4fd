"""A lake, or one more way out of one, from its levels in m and its flows in m³/s."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from systems.model.case import LAKE_GROUPS, Draft
from systems.model.case.access import number_at, points_at, records_of
from systems.model.drafts import with_values
from systems.model.entry.efficiency import KILOWATTS
from systems.model.entry.levels import along, level_shown
from systems.model.entry.new_station import TurbineData, need, per_hour, turbine_count, with_records
from systems.model.problems import Place, figure

_WEIR_POINTS, _WEIR_POWER = 4, 1.5
"""The flow over a crest goes with this power of the depth of water on it."""


@dataclass(frozen=True)
class Course:
    """Where a new way starts and ends."""

    name: str
    source: str
    target: str | None
    delay: float = 0.0
    released: float = 0.0
    """In the hours before the horizon."""

    def outlet(self, draft: Draft) -> Draft:
        need(min(self.delay, self.released) >= 0, "The travel time and the flow must be 0 or more.")
        need(self.source != self.target, "It must lead to another lake than the one it leaves.")
        is_delayed = self.target and self.delay
        fields = {
            "downstream": self.target,
            "delay": is_delayed and self.delay,
            "release_before": is_delayed and per_hour(draft, self.released),
        }
        return {"name": self.name, "from": self.source, **{f: x for f, x in fields.items() if x}}


def _lake(draft: Draft, name: str | None) -> tuple[Place, dict[str, Any]]:
    lakes = records_of(draft, *LAKE_GROUPS)
    return next(((at, lake) for at, lake in lakes if lake.get("name") == name), ((), {}))


def level_of(draft: Draft, name: str | None, field: str) -> float | None:
    return level_shown(_lake(draft, name)[1], field)


def with_lake(
    draft: Draft,
    name: str,
    target: str | None,
    levels: tuple[float, float, float],
    storages: tuple[float, float],
    inflow: float,
) -> Draft:
    """`levels` are the lowest, the present and the highest. It ends where it starts."""
    (low, now, high), (least, most) = levels, storages
    need(low < high and 0 <= least < most, "The level and the storage must both rise.")
    need(low <= now <= high, "The lake must start between its lowest and its highest level.")
    held = float(f"{along([[low, least], [high, most]], now):.12g}")
    lake = {
        "name": name,
        "levels": [[least, low], [most, high]],
        "storage": {"initial": held, "min": least, "max": most, "final": held},
        "inflow": per_hour(draft, inflow),
        **({"spill_max": per_hour(draft, 10 * inflow)} if inflow > 0 else {}),
        **({"downstream": target} if target else {}),
    }
    return with_records(draft, reservoirs=[lake])


def with_bypass(draft: Draft, course: Course, least: float, most: float) -> Draft:
    need(
        0 <= least <= most and most > 0,
        "The maximum flow must be above 0, and no less than the minimum.",
    )
    limits = {"spill_max": per_hour(draft, most), "release_min": per_hour(draft, least)}
    return with_records(
        draft, outlets=[course.outlet(draft) | {f: x for f, x in limits.items() if x}]
    )


def weir_table(crest: float, top: float, flow: float) -> list[list[float]]:
    """Levels and flows, given the flow at one level above the crest."""
    need(top > crest and flow > 0, "The flood level must be above the crest, and its flow above 0.")
    depths = [n / _WEIR_POINTS for n in range(_WEIR_POINTS + 1)]
    return [
        [round(crest + x * (top - crest), 6), float(f"{flow * x**_WEIR_POWER:.6g}")] for x in depths
    ]


def with_spillway(
    draft: Draft, course: Course, table: list[list[float]], *, has_gates: bool
) -> Draft:
    """Into the lake's own river it needs no outlet. The lake may then rise to the last level."""
    at, lake = _lake(draft, course.source)
    levels, top = points_at(lake, "levels"), table[-1][0]
    need(len(levels) > 1, f"{course.source} needs a level table of two pairs or more for that.")
    need(
        has_gates or table[0][0] >= levels[0][1],
        f"The crest is below the bottom of {course.source}, at {figure(levels[0][1])} m.",
    )
    changes: dict[Place, Any] = {}
    most = float(f"{along([point[::-1] for point in levels], top):.12g}")
    if not has_gates and most > (number_at(lake, "storage", "max") or 0.0):
        changes[*at, "storage", "max"] = most
        changes[*at, "levels"] = [*levels, [most, top]] if top > levels[-1][1] else levels
    field = "gate_capacity" if has_gates else "overflow"
    flows = [[level, per_hour(draft, flow)] for level, flow in table]
    if course.target != lake.get("downstream") or course.delay or lake.get(field):
        return with_records(
            with_values(draft, changes), outlets=[course.outlet(draft) | {field: flows}]
        )
    # Its old limit stood for the spillway that is now described.
    return with_values(draft, changes | {(*at, field): flows, (*at, "spill_max"): None})


def _megawatts(flow: float, head: float) -> float:
    return KILOWATTS / 1000 * flow * head


def station_head(draft: Draft, course: Course, tailwater: float | None) -> float:
    """With its lake full."""
    level = level_of(draft, course.source, "max")
    need(level is not None, f"{course.source} has no levels, so turbines cannot draw on it.")
    tails = [x for x in (tailwater, level_of(draft, course.target, "min")) if x is not None]
    need(tails, "Still to fill in: the tailwater level.")
    head = (level or 0.0) - max(tails)
    need(head > 0, f"The tailwater must be below the level of {course.source}.")
    return head


def with_second_station(
    draft: Draft,
    course: Course,
    tailwater: float | None,
    efficiency: float,
    flows: tuple[float, float],
    count: float,
) -> Draft:
    """`efficiency` is in per cent, and `flows` are the least and the most of each turbine."""
    each = TurbineData(efficiency, *flows)
    each.check()
    numbers = range(1, turbine_count(count) + 1)
    most = efficiency / 100 * _megawatts(flows[1], station_head(draft, course, tailwater))
    home = {"reservoir": course.source, "outlet": course.name}
    turbine = {**home, **each.fields(draft, most), "commitment": {}}
    outlet = course.outlet(draft) | ({} if tailwater is None else {"tailwater": tailwater})
    turbines = [{"name": f"{course.name} G{n}", **turbine} for n in numbers]
    return with_records(draft, outlets=[outlet], turbines=turbines)


def pump_draw(draft: Draft, course: Course, flow: float, efficiency: float) -> float:
    """The MW that lift a flow between the two lakes' present levels."""
    need(1 < efficiency <= 100, "Give the efficiency in per cent, such as 85.")
    upper, lower = (level_of(draft, name, "initial") for name in (course.source, course.target))
    need(
        None not in (upper, lower), "Choose two lakes with levels, or give the power that it draws."
    )
    lift = (upper or 0.0) - (lower or 0.0)
    need(lift > 0, f"{course.source} is {figure(-lift)} m below {course.target}. Swap the two.")
    return float(f"{_megawatts(flow, lift) / (efficiency / 100):.4g}")


def with_pump(draft: Draft, course: Course, flow: float, draw: float, *, is_fixed: bool) -> Draft:
    """It lifts from the course's target to its source, as its pipe counts as leading down."""
    need(flow > 0 and draw > 0, "The flow and the power must be above 0.")
    need(_lake(draft, course.source)[0][:1] == ("reservoirs",), "A pump must fill a reservoir.")
    pipe = Course(f"{course.name} pipe", course.source, course.target).outlet(draft)
    lifted = {"linear": float(f"{per_hour(draft, flow) / draw:.12g}")}
    pump = {"p_min": draw if is_fixed else 0, "p_max": draw, "flow": lifted}
    alone = {"name": course.name, "reservoir": course.source, "outlet": pipe["name"], "pump": pump}
    return with_records(
        draft, outlets=[pipe], turbines=[alone | {"p_min": 0, "p_max": 0, "q_max": 0}]
    )
