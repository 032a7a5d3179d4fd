"""Checks of hydro plants: their models, their pumps and the rivers that join them."""

from systems.model.case import LAKE_GROUPS, Draft, HydroPlant
from systems.model.case.access import as_number, number_at
from systems.model.case.records import extras
from systems.model.checks.places import Findings, field_of, plants_of
from systems.model.problems import figure, quoted, suggestion


def _hydro_models(draft: Draft) -> Findings:
    for at, plant in plants_of(draft, "hydro"):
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


def _rivers(draft: Draft) -> Findings:
    plants = {str(plant.get("name")): (at, plant) for at, plant in plants_of(draft, *LAKE_GROUPS)}
    in_reported_loop: set[str] = set()
    for name, (at, plant) in plants.items():
        if not isinstance(below := plant.get("downstream"), str):
            continue
        place = (*at, "downstream")
        if below not in plants:
            kinds = "hydro plant or reservoir" if draft.get("reservoirs") else "hydro plant"
            complaint = f"downstream plant {quoted(below)} is not a {kinds} of this case"
            yield place, complaint + suggestion(below, plants.keys() - {name})
            continue
        if plants[below][1].get("model") == "variable_head":
            yield (
                place,
                f"downstream plant {below} has a variable head, and so cannot receive water",
            )
        elif "storage" not in plants[below][1] and plants[below][0][0] == "hydro":
            yield place, f"downstream plant {below} has no storage to receive the water"
        course = {name: None}
        while isinstance(below, str) and below in plants and below not in course:
            course[below] = None
            below = plants[below][1].get("downstream")
        if below == name and name not in in_reported_loop:
            in_reported_loop.update(course)
            yield place, f"the river runs in a loop: {' → '.join([*course, name])}"


def _least_pumped(plant: Draft) -> float:
    const, linear, quad = (
        number_at(plant, "pump", "flow", term) or 0.0 for term in ("const", "linear", "quad")
    )
    low, high = (number_at(plant, "pump", limit) or 0.0 for limit in ("p_min", "p_max"))
    turn = min(max(-linear / (2 * quad), low), high) if quad else low
    return min(const + draw * (linear + quad * draw) for draw in (low, high, turn))


def _pumps(draft: Draft) -> Findings:
    reservoirs = {str(lake.get("name")): (at, lake) for at, lake in plants_of(draft, "reservoirs")}
    for at, plant in plants_of(draft, "hydro", "turbines"):
        if "pump" not in plant:
            if (water := number_at(plant, "water") or 0) < 0:
                complaint = f"water budget is {figure(water)}, but only a plant with a pump"
                yield (*at, "water"), f"{complaint} can have one below 0"
            continue
        lake_at, lake = reservoirs.get(str(plant.get("reservoir")), (at, plant))
        noun = "plant" if lake is plant else "reservoir"
        if number_at(lake, "delay"):
            yield (*lake_at, "delay"), f"a {noun} with a pump must have a delay of 0"
        if "release_min" in lake:
            complaint = f"a {noun} with a pump cannot have a minimum release (release_min)"
            yield (*lake_at, "release_min"), complaint
        if number_at(plant, "pump", "flow", "const") and not number_at(plant, "pump", "p_min"):
            complaint = "a pump flow with a constant term needs a pump p_min above 0"
            yield (*at, "pump", "p_min"), f"{complaint}, or it would lift water with no power"
        elif at[0] == "turbines" and _least_pumped(plant) < 0:
            complaint = "the pump's flow falls below 0 between its least and its most power"
            yield (*at, "pump", "flow", "linear"), f"{complaint}. Give it as a positive amount"


def hydro_faults(draft: Draft) -> Findings:
    yield from _hydro_models(draft)
    yield from _rivers(draft)
    yield from _pumps(draft)
