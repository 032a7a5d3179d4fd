"""Checks of hydro plants: their models and their pumps."""

from systems.model.case import Draft, HydroPlant
from systems.model.case.access import as_number, number_at, points_at, records_of
from systems.model.case.records import extras
from systems.model.checks.places import Findings, field_of
from systems.model.problems import figure


def _hydro_models(draft: Draft) -> Findings:
    for at, plant in records_of(draft, "hydro"):
        model = plant.get("model")
        if model not in ("fixed_head", "variable_head", "cascade"):
            continue
        kind = model.replace("_", "-")
        for name, field in HydroPlant.model_fields.items():
            is_set = plant.get(name, field.default) not in (field.default, [])
            label = field_of((*at, name))
            if model in extras(field).get("needed_by", ()) and not is_set:
                yield (*at, name), f"a {kind} plant needs {label}"
            elif is_set and model not in extras(field).get("models", (model,)):
                yield (*at, name), f"a {kind} plant has no {label}: clear it, or change the model"
        if model != "cascade" and "discharge" not in plant and not plant.get("discharge_points"):
            yield (*at, "discharge"), f"a {kind} plant needs discharge or discharge_points"
        if "storage" in plant or model == "cascade":
            continue
        if "water" not in plant:
            yield (*at, "water"), "it needs a water budget (water) or a storage, or both"
        if as_number(plant.get("spill_max")):
            yield (*at, "spill_max"), "it can spill (spill_max) only if it has a storage"


def _least_pumped(plant: Draft) -> float:
    const, linear, quad = (
        number_at(plant, "pump", "flow", term) or 0.0 for term in ("const", "linear", "quad")
    )
    low, high = (number_at(plant, "pump", limit) or 0.0 for limit in ("p_min", "p_max"))
    turn = min(max(-linear / (2 * quad), low), high) if quad else low
    return min(const + draw * (linear + quad * draw) for draw in (low, high, turn))


def _pumps(draft: Draft) -> Findings:
    ways = {
        str(way.get("name")): (at, way) for at, way in records_of(draft, "reservoirs", "outlets")
    }
    for at, plant in records_of(draft, "hydro", "turbines"):
        if "pump" not in plant:
            if (water := number_at(plant, "water") or 0) < 0:
                complaint = f"water budget is {figure(water)}, but only a plant with a pump"
                yield (*at, "water"), f"{complaint} can have one below 0"
            continue
        way_at, way = ways.get(str(plant.get("outlet", plant.get("reservoir"))), (at, plant))
        noun = {"reservoirs": "a reservoir", "outlets": "an outlet"}.get(str(way_at[0]), "a plant")
        if number_at(way, "delay") or any(hours for hours, *_ in points_at(way, "delay")):
            yield (*way_at, "delay"), f"{noun} with a pump must have a delay of 0"
        if "release_min" in way:
            complaint = f"{noun} with a pump cannot have a minimum release (release_min)"
            yield (*way_at, "release_min"), complaint
        if number_at(plant, "pump", "flow", "const") and not number_at(plant, "pump", "p_min"):
            complaint = "a pump flow with a constant term needs a pump p_min above 0"
            yield (*at, "pump", "p_min"), f"{complaint}, or it would lift water with no power"
        elif at[0] == "turbines" and _least_pumped(plant) < 0:
            complaint = "the pump's flow falls below 0 between its least and its most power"
            yield (*at, "pump", "flow", "linear"), f"{complaint}. Give it as a positive amount"


def hydro_faults(draft: Draft) -> Findings:
    yield from _hydro_models(draft)
    yield from _pumps(draft)
