"""Checks of buses and lines."""

from systems.model.case import GROUPS, Draft
from systems.model.case.access import as_number, list_at, number_at, records_of
from systems.model.checks.places import Findings, field_of


def _lines(draft: Draft) -> Findings:
    for at, line in records_of(draft, "lines"):
        if "to" in line and line.get("from") == line["to"]:
            yield (*at, "to"), "it starts and ends at the same bus"
        if number_at(line, "reactance") == 0:
            yield (*at, "reactance"), "reactance is 0. For a tie, leave it empty"
        if number_at(line, "shift") and "reactance" not in line:
            yield (*at, "shift"), "a phase shift needs a reactance"
        for field in ("may_trip", "emergency_limit") if "reactance" not in line else ():
            if line.get(field, False) is not False:
                complaint = "is for a line with a reactance, and this is a tie"
                yield (*at, field), f"{field_of((*at, field))} {complaint}"


def _is_ever_used(values: object) -> bool:
    return any(map(as_number, values if isinstance(values, list) else [values]))


def _cut_off_loads(draft: Draft) -> Findings:
    buses = list(records_of(draft, "buses"))
    if not buses:
        return
    first = buses[0][1]
    served = {str(plant.get("bus", first.get("name"))) for _, plant in records_of(draft, *GROUPS)}
    served |= {
        str(line.get(end)) for _, line in records_of(draft, "lines") for end in ("from", "to")
    }
    has_shares = any(number_at(bus, "share") for _, bus in buses)
    has_demand = _is_ever_used(list_at(draft, "demand"))
    for at, bus in buses:
        takes_a_share = has_demand and (number_at(bus, "share") if has_shares else bus is first)
        if str(bus.get("name")) not in served and (
            takes_a_share or _is_ever_used(bus.get("demand"))
        ):
            advice = "Add a line to it, or put a plant on it"
            cell = "share" if takes_a_share else "demand"
            yield (*at, cell), f"this bus has load, but no plant and no line. {advice}"


def network_faults(draft: Draft) -> Findings:
    yield from _lines(draft)
    yield from _cut_off_loads(draft)
