"""The typed case. Each field's label, unit and help stand here and nowhere else."""

from systems.model.case.contracts import OWNER_LISTS, Reserve, Rule, Term
from systems.model.case.cuts import Cut
from systems.model.case.generators import Generator, Plant, ThermalUnit
from systems.model.case.hydro import HydroPlant
from systems.model.case.network import Bus, Line
from systems.model.case.other_plants import Battery, Market, Renewable
from systems.model.case.parts import (
    Commitment,
    Curve,
    EmissionCurve,
    PowerCurve,
    Pump,
    Storage,
    Valve,
)
from systems.model.case.records import (
    Amount,
    Draft,
    Number,
    Positive,
    Record,
    Series,
    Text,
    Zones,
    about,
)
from systems.model.case.scenarios import UNCERTAIN, Decision, Risk, Scenario
from systems.model.case.stations import Outlet, Penstock, Reservoir, Turbine
from systems.model.case.whole import (
    FORMAT,
    GENERATOR_GROUPS,
    GROUPS,
    LAKE_GROUPS,
    LISTS,
    OTHER_LISTS,
    WAY_GROUPS,
    Case,
    Losses,
)

__all__ = [
    "FORMAT",
    "GENERATOR_GROUPS",
    "GROUPS",
    "LAKE_GROUPS",
    "LISTS",
    "OTHER_LISTS",
    "OWNER_LISTS",
    "UNCERTAIN",
    "WAY_GROUPS",
    "Amount",
    "Battery",
    "Bus",
    "Case",
    "Commitment",
    "Curve",
    "Cut",
    "Decision",
    "Draft",
    "EmissionCurve",
    "Generator",
    "HydroPlant",
    "Line",
    "Losses",
    "Market",
    "Number",
    "Outlet",
    "Penstock",
    "Plant",
    "Positive",
    "PowerCurve",
    "Pump",
    "Record",
    "Renewable",
    "Reserve",
    "Reservoir",
    "Risk",
    "Rule",
    "Scenario",
    "Series",
    "Storage",
    "Term",
    "Text",
    "ThermalUnit",
    "Turbine",
    "Valve",
    "Zones",
    "about",
]
