"""What a case is: its model, its validation and its files."""

from systems.examples import EXAMPLES
from systems.files.disk import SaveError
from systems.loading import load, save
from systems.model.case import (
    Battery,
    Bus,
    Case,
    Commitment,
    Cut,
    Generator,
    HydroPlant,
    Line,
    Market,
    Outlet,
    Penstock,
    Plant,
    Pump,
    Renewable,
    Reserve,
    Reservoir,
    Rule,
    Term,
    ThermalUnit,
    Turbine,
)
from systems.model.checks.validation import from_dict
from systems.model.problems import InputError, Problem

__all__ = [
    "EXAMPLES",
    "Battery",
    "Bus",
    "Case",
    "Commitment",
    "Cut",
    "Generator",
    "HydroPlant",
    "InputError",
    "Line",
    "Market",
    "Outlet",
    "Penstock",
    "Plant",
    "Problem",
    "Pump",
    "Renewable",
    "Reserve",
    "Reservoir",
    "Rule",
    "SaveError",
    "Term",
    "ThermalUnit",
    "Turbine",
    "from_dict",
    "load",
    "save",
]
