"""A hydro station as its owner knows it: a reservoir, its ways out, turbines and penstocks."""

import copy
import math
from typing import TYPE_CHECKING, Any, Literal

from pydantic import create_model

from systems.model.case.generators import GIVES_RESERVE, Generator, output_zones
from systems.model.case.hydro import HydroPlant
from systems.model.case.parts import Pump, Storage
from systems.model.case.records import (
    Amount,
    AmountSeries,
    Delays,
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


def _tailwater() -> Any:
    return about(
        "tailwater",
        "{water}/h",
        "The level below the station: one number, or release and level. Write: 0 = 480; 70 = 481.4",
        None,
        cell="pairs",
        second_unit="m",
        takes_a_number=True,
        topic="levels",
    )


def _spill_max(**changes: Any) -> Any:
    meaning = (
        "The most that the gates pass. If empty it is 0, or no limit where there is a gate "
        "capacity. An overflow comes on top."
    )
    return _as_on_a_hydro_plant("spill_max", meaning=meaning, varies=True, list_since=4, **changes)


def _delay() -> Any:
    meaning = (
        "Water released at time t arrives downstream at t + delay. For a wave that spreads out, "
        "write each delay and its share: 2 = 0.6; 3 = 0.4"
    )
    return _as_on_a_hydro_plant(
        "delay", meaning=meaning, cell="pairs", second_unit="share", list_since=4
    )


def _flow_by_level(label: str, meaning: str) -> Any:
    return about(
        label,
        "{water}/h",
        f"{meaning} Write each level and its flow, from a flow of 0: 615 = 0; 616 = 40",
        (),
        cell="pairs",
        first_unit="m",
        since=4,
        topic="spillway",
    )


def _overflow() -> Any:
    return _flow_by_level("overflow", "What runs over the crest, whatever anyone decides.")


def _gate_capacity() -> Any:
    return _flow_by_level("gate capacity", "The most that the gates pass at each level.")


def _backwater() -> Any:
    meaning = "Whether the level of the reservoir downstream counts for the tail."
    return about("backs up", "", meaning, True, cell="flag", since=4, topic="head")


class Reservoir(Record):
    name: Text = about("name", "", "Unique among plants, reservoirs, outlets and lines.")
    levels: Points = about(
        "level table",
        "{water}",
        "Storage and level, both rising; or one pair, for a level that stays. "
        "Write: 0 = 590; 12 = 615",
        cell="pairs",
        second_unit="m",
        topic="levels",
    )
    tailwater: NumberOrPoints | None = _tailwater()
    storage: Storage = _as_on_a_hydro_plant("storage", default=...)
    inflow: Series | None = _as_on_a_hydro_plant("inflow")
    spill_max: AmountSeries = _spill_max()
    release_min: AmountSeries | None = _as_on_a_hydro_plant("release_min")
    downstream: Text | None = _as_on_a_hydro_plant("downstream", label="flows into")
    delay: Delays = _delay()
    release_before: Releases = _as_on_a_hydro_plant("release_before")
    volume_at: Literal["mean", "start", "end"] = about(
        "level taken at",
        "",
        "Whether the head counts from the storage at the interval's start, its end, or their mean.",
        "mean",
        topic="head",
    )
    overflow: Points = _overflow()
    gate_capacity: Points = _gate_capacity()
    backwater: Flag = _backwater()


if TYPE_CHECKING:

    class _Branch(Record):
        name: str

else:
    # A class body cannot have a field named `from`.
    _FROM = "A reservoir, or a hydro plant with a storage."
    _Branch = create_model(
        "_Branch",
        __base__=Record,
        name=(Text, about("name", "", "Unique among plants, reservoirs, outlets and lines.")),
        **{"from": (Text, about("leaves from", "", _FROM, names=["reservoirs", "hydro"]))},
    )


class Outlet(_Branch):
    """One more way out of a lake: a bypass, a spillway, a second station or a pump's pipe."""

    downstream: Text | None = _as_on_a_hydro_plant(
        "downstream",
        label="flows into",
        meaning="The plant or reservoir that receives its water. If empty, it leaves the system.",
    )
    spill_max: AmountSeries = _spill_max(topic="flow limits")
    release_min: AmountSeries | None = _as_on_a_hydro_plant("release_min")
    delay: Delays = _delay()
    release_before: Releases = _as_on_a_hydro_plant("release_before")
    tailwater: NumberOrPoints | None = _tailwater()
    overflow: Points = _overflow()
    gate_capacity: Points = _gate_capacity()
    backwater: Flag = _backwater()

    @property
    def source(self) -> str:
        """The lake that it is `from`."""
        name: str = getattr(self, "from")
        return name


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
    outlet: Text | None = about(
        "outlet",
        "",
        "The way that its water takes. If empty, the reservoir's own river.",
        None,
        names=["outlets"],
        since=4,
        topic="river",
    )

    @property
    def is_only_a_pump(self) -> bool:
        return self.pump is not None and not (self.p_max or self.q_max)

    @property
    def way(self) -> str:
        """The name of its outlet, or else of its reservoir."""
        return self.outlet or self.reservoir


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


def wave_of(way: HydroPlant | Reservoir | Outlet) -> tuple[tuple[float, float], ...]:
    """Each of its delays, with the share of the water that takes so long."""
    return way.delay if isinstance(way.delay, tuple) else ((way.delay, 1.0),)


def gate_limit_of(way: HydroPlant | Reservoir | Outlet) -> float | tuple[float, ...]:
    """Its `spill_max`, whose default is no limit where the gates have a capacity."""
    is_open = getattr(way, "gate_capacity", ()) and "spill_max" not in way.model_fields_set
    return math.inf if is_open else way.spill_max
