"""The typed case. Each field's label, unit and help stand here and nowhere else."""

from systems.model.case.generators import Generator, Plant, ThermalUnit
from systems.model.case.hydro import HydroPlant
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
from systems.model.case.whole import FORMAT, GROUPS, Case, Losses

__all__ = [
    "FORMAT",
    "GROUPS",
    "Amount",
    "Battery",
    "Case",
    "Commitment",
    "Curve",
    "Draft",
    "EmissionCurve",
    "Generator",
    "HydroPlant",
    "Losses",
    "Market",
    "Number",
    "Plant",
    "Positive",
    "PowerCurve",
    "Pump",
    "Record",
    "Renewable",
    "Series",
    "Storage",
    "Text",
    "ThermalUnit",
    "Valve",
    "Zones",
    "about",
]
