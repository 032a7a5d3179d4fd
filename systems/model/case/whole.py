"""The case as a whole, and the oldest file format that holds it."""

from collections.abc import Iterator
from typing import Any, Literal, Self

from pydantic import model_validator

from systems.model.case.contracts import OWNER_LISTS, PLANT_LISTS, Reserve, Rule
from systems.model.case.cuts import Cut
from systems.model.case.generators import Generator, Plant, ThermalUnit
from systems.model.case.hydro import HydroPlant
from systems.model.case.network import Bus, Line
from systems.model.case.other_plants import Battery, Market, Renewable
from systems.model.case.records import Amount, Draft, Number, Positive, Record, Text, about
from systems.model.case.scenarios import Decision, Risk, Scenario
from systems.model.case.stations import Outlet, Penstock, Reservoir, Turbine
from systems.model.case.usage import given_fields
from systems.model.problems import Place

FORMAT = 4
"""The newest file format."""

GROUPS = PLANT_LISTS
GENERATOR_GROUPS, LAKE_GROUPS = GROUPS[:3], ("hydro", "reservoirs")
WAY_GROUPS = (*LAKE_GROUPS, "outlets")
"""Those that send water down a river."""
LISTS = (*OWNER_LISTS, "penstocks", "buses", "reserves", "rules")
"""Every list of named records. Each is a table of its own."""
OTHER_LISTS = ("cuts", "scenarios", "decisions")
"""Each has a table of its own shape."""


class Losses(Record):
    units: tuple[Text, ...] = about("units", "", "The plants that the rows of B stand for.")
    b: tuple[tuple[Number, ...], ...] = about("B", "1/MW", "loss = pᵀ·B·p + b0·p + b00.")
    b0: tuple[Number, ...] | None = about("b0", "", "The linear part of the loss: b0·p.", None)
    b00: Number = about("b00", "MW", "The constant part of the loss.", 0.0)


class Case(Record):
    """A system and its demand. `systems.load` and `systems.from_dict` make checked ones."""

    format: Literal[1, 2, 3, 4] = about("format", "", "The oldest file format that holds it.", 1)
    name: Text = about("name", "", "What the case is called.")
    source: Text | None = about("source", "", "Where its data come from.", None)
    notes: Text | None = about("notes", "", "Anything else that a reader should know.", None)
    currency: Text = about("currency", "", "The label on money; nothing is converted.", "$")
    water_unit: Text = about("water unit", "", "The label on volumes; nothing is converted.", "m³")
    hours: tuple[Positive, ...] = about(
        "hours", "h", "The interval's length. Every total is Σ rate × hours."
    )
    demand: tuple[Amount, ...] = about("demand", "MW", "The load to meet: Σ P = demand + loss.")
    reserve: tuple[Amount, ...] | None = about(
        "reserve",
        "MW",
        "What running plants must be able to add in time: "
        "Σ min(ceiling − P, ramp_up · reserve_minutes / 60).",
        None,
    )
    emission_limits: dict[str, Number] = about(
        "emission limit", "", "The maximum of a gas over the horizon: Σ rate × hours ≤ limit.", {}
    )
    thermal: tuple[ThermalUnit, ...] = about("thermal units", "", "Any number.", ())
    hydro: tuple[HydroPlant, ...] = about("hydro plants", "", "Any number.", ())
    renewables: tuple[Renewable, ...] = about("renewables", "", "Wind and solar.", (), since=2)
    batteries: tuple[Battery, ...] = about("batteries", "", "Any number.", (), since=2)
    markets: tuple[Market, ...] = about("markets", "", "Any number.", (), since=2)
    losses: Losses | None = about("losses", "", "Transmission losses, by a B matrix.", None)
    times: tuple[Text, ...] | None = about(
        "time",
        "",
        "The interval's label in plots and exports. A daily total follows this clock.",
        None,
        since=2,
    )
    flow_unit: Text | None = about(
        "flow unit",
        "",
        "How flows are shown and exported, such as m³/s. If empty, the water unit per hour.",
        None,
        since=2,
    )
    reserve_minutes: Positive = about(
        "reserve time", "min", "The time within which reserve must come.", 10.0, since=2
    )
    reservoirs: tuple[Reservoir, ...] = about("reservoirs", "", "Of hydro stations.", (), since=3)
    turbines: tuple[Turbine, ...] = about("turbines", "", "Of hydro stations.", (), since=3)
    penstocks: tuple[Penstock, ...] = about("penstocks", "", "Of hydro stations.", (), since=3)
    buses: tuple[Bus, ...] = about("buses", "", "Of the network.", (), since=3)
    lines: tuple[Line, ...] = about("lines", "", "Of the network.", (), since=3)
    reserves: tuple[Reserve, ...] = about("reserves", "", "Kinds of reserve.", (), since=3)
    rules: tuple[Rule, ...] = about("rules", "", "Licences, contracts and habits.", (), since=3)
    outlets: tuple[Outlet, ...] = about("outlets", "", "Further ways out of lakes.", (), since=4)
    cuts: tuple[Cut, ...] = about("cuts", "", "What the stores are worth together.", (), since=4)
    shed_price: Positive | None = about(
        "price of unserved demand",
        "{currency}/MWh",
        "Demand may go unserved at this price. If empty, it must all be met.",
        None,
        since=4,
    )
    time_zone: Text | None = about(
        "time zone", "", "Of the times, such as Europe/Oslo.", None, since=4, is_label=True
    )

    scenarios: tuple[Scenario, ...] = about("scenarios", "", "How it may turn out.", (), since=4)
    decisions: tuple[Decision, ...] = about("decisions", "", "Taken in advance.", (), since=4)
    risk: Risk | None = about("risk", "", "More weight on the dearest scenarios.", None, since=4)
    values_file: Text | None = about(
        "file of water values",
        "",
        "Where the cuts came from. Next day takes those of the new week from there.",
        None,
        since=4,
        is_label=True,
    )
    values_at: Amount | None = about(
        "place in the water values",
        "h",
        "Where this case ends, counted from the start of that file's year.",
        None,
        since=4,
        is_label=True,
    )

    @model_validator(mode="after")
    def _with_least_format(self) -> Self:
        self.__dict__["format"] = self._least_format()
        return self

    @property
    def generators(self) -> tuple[Generator, ...]:
        """Thermal units, hydro plants, then turbines: those that are on or off."""
        return (*self.thermal, *self.machines)

    @property
    def machines(self) -> tuple[HydroPlant | Turbine, ...]:
        """Those that have a discharge."""
        return (*self.hydro, *self.turbines)

    @property
    def lakes(self) -> tuple[HydroPlant | Reservoir, ...]:
        """Those that have water of their own."""
        return (*self.hydro, *self.reservoirs)

    @property
    def ways(self) -> tuple[HydroPlant | Reservoir | Outlet, ...]:
        """Each lake's own river, and then the outlets."""
        return (*self.lakes, *self.outlets)

    @property
    def plants(self) -> tuple[Plant, ...]:
        """Generators, renewables, batteries, markets: the order of every array and table."""
        return (*self.generators, *self.renewables, *self.batteries, *self.markets)

    @property
    def gases(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(gas for unit in self.thermal for gas in unit.emissions))

    def beyond_format_1(self) -> Iterator[Place]:
        """The places of all that format 1 cannot hold."""
        yield from (g.place for g in given_fields(self) if g.is_used and g.since > 1)
        if not self.thermal:
            yield ("thermal",)
        for index, plant in enumerate(self.hydro):
            if isinstance(plant.inflow, float):
                yield ("hydro", index, "inflow")
            if isinstance(plant.release_before, tuple):
                yield ("hydro", index, "release_before")

    @property
    def needs_format_2_for_labels(self) -> bool:
        """Whether only `times` or `flow_unit` keep it from format 1."""
        places = set(self.beyond_format_1())
        return bool(places) and places <= {("times",), ("flow_unit",)}

    def without_labels(self) -> Self:
        """The same system without `times` and `flow_unit`, which decide nothing."""
        given = self.model_fields_set - {"times", "flow_unit"}
        return self.model_validate({name: getattr(self, name) for name in given})

    @property
    def newest_labels(self) -> list[Place]:
        """The places of the labels that alone keep it from an older format."""
        if self.needs_format_2_for_labels:
            return list(self.beyond_format_1())
        newest = [g for g in given_fields(self) if g.is_used and g.since == self.format]
        return [given.place for given in newest] if all(g.is_label for g in newest) else []

    def to_dict(self) -> Draft:
        """The case as its file holds it, unset fields left out."""
        fields = self.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        fields.pop("format", None)
        least = self._least_format()
        # An older reader refuses a newer field even where it holds its default.
        for *way, name in [given.place for given in given_fields(self) if given.since > least]:
            holder: Any = fields
            for step in way:
                holder = holder[step]
            holder.pop(name, None)
        return {"format": least, **fields}

    def _least_format(self) -> int:
        newest = max(given.since if given.is_used else 1 for given in given_fields(self))
        return newest if newest > 1 else 2 if any(self.beyond_format_1()) else 1
