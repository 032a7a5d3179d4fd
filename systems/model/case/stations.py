"""A hydro station as its owner knows it: a reservoir, turbines and penstocks."""

import copy
from typing import Any, Literal

from systems.model.case.generators import GIVES_RESERVE, Generator, output_zones
from systems.model.case.hydro import HydroPlant
from systems.model.case.parts import Pump, Storage
from systems.model.case.records import (
    Amount,
    AmountSeries,
    Flag,
    Number,
    NumberOrPoints,
    Points,
    Positive,
    Record,
    Releases,
    Series,
    Text,
    Zones,
    about,
    extras,
)


def _as_on_a_hydro_plant(name: str, **changes: Any) -> Any:
    """The same field, but for any model."""
    field = HydroPlant.model_fields[name]
    marks = {key: mark for key, mark in extras(field).items() if key not in ("models", "needed_by")}
    marks = {"label": field.title, "meaning": field.description, **copy.deepcopy(marks)}
    return about(**{**marks, "default": field.default, **changes})


class Reservoir(Record):
    name: Text = about("name", "", "Unique among plants, reservoirs and lines.")
    levels: Points = about(
        "level table",
        "{water}",
        "Storage and level, both rising; or one pair, for a level that stays. "
        "Write: 0 = 590; 12 = 615",
        cell="pairs",
        second_unit="m",
        topic="levels",
    )
    tailwater: NumberOrPoints | None = about(
        "tailwater",
        "{water}/h",
        "The level below the station: one number, or release and level. Write: 0 = 480; 70 = 481.4",
        None,
        cell="pairs",
        second_unit="m",
        takes_a_number=True,
        topic="levels",
    )
    storage: Storage = _as_on_a_hydro_plant("storage", default=...)
    inflow: Series | None = _as_on_a_hydro_plant("inflow")
    spill_max: Amount = _as_on_a_hydro_plant("spill_max")
    release_min: AmountSeries | None = _as_on_a_hydro_plant("release_min")
    downstream: Text | None = _as_on_a_hydro_plant("downstream", label="flows into")
    delay: Amount = _as_on_a_hydro_plant("delay")
    release_before: Releases = _as_on_a_hydro_plant("release_before")
    volume_at: Literal["mean", "start", "end"] = about(
        "level taken at",
        "",
        "Whether the head counts from the storage at the interval's start, its end, or their mean.",
        "mean",
        topic="head",
    )


class Turbine(Generator):
    reservoir: Text = about("reservoir", "", "Where its water comes from.", names=["reservoirs"])
    q_min: Amount = _as_on_a_hydro_plant("q_min", default=0.0, topic="limits")
    q_max: Amount = _as_on_a_hydro_plant("q_max", default=..., topic="limits")
    efficiency: Positive | None = about(
        "efficiency",
        "",
        "A share, such as 0.9. With efficiency points it is the generator's, and multiplies them.",
        None,
        topic="efficiency",
    )
    efficiency_points: tuple[tuple[Number, ...], ...] = about(
        "efficiency points",
        "{water}/h",
        "Discharge and efficiency, joined by straight lines. Write: 20 = 0.8; 45 = 0.92. "
        "For a hill chart add each point's net head: 20 = 0.8 @ 110; 45 = 0.92 @ 110",
        (),
        cell="pairs",
        second_unit="share",
        topic="efficiency",
    )
    gives_reserve: Flag = about(
        "gives reserve", "", GIVES_RESERVE, True, topic="availability", cell="flag"
    )
    zones: Zones = output_zones()
    discharge_zones: Zones = _as_on_a_hydro_plant("discharge_zones")
    pump: Pump | None = _as_on_a_hydro_plant(
        "pump", meaning="While off, the turbine may pump from the storage downstream."
    )


class Penstock(Record):
    name: Text = about("name", "", "A tunnel, a penstock or an intake.")
    turbines: tuple[Text, ...] = about(
        "turbines",
        "",
        "Those whose water runs through it. Write: G1; G2",
        cell="names",
        names=["turbines"],
    )
    loss: Amount = about("head loss", "m", "It goes with the square of the flow.")
    flow: Positive = about("at a flow of", "{water}/h", "The flow at which it loses that head.")
