"""What a case is: its model, its validation and its files."""

from systems.examples import EXAMPLES
from systems.files.disk import SaveError
from systems.loading import load, save
from systems.model.case import (
    Battery,
    Case,
    Commitment,
    Generator,
    HydroPlant,
    Market,
    Plant,
    Pump,
    Renewable,
    ThermalUnit,
)
from systems.model.checks.validation import from_dict
from systems.model.problems import InputError, Problem

__all__ = [
    "EXAMPLES",
    "Battery",
    "Case",
    "Commitment",
    "Generator",
    "HydroPlant",
    "InputError",
    "Market",
    "Plant",
    "Problem",
    "Pump",
    "Renewable",
    "SaveError",
    "ThermalUnit",
    "from_dict",
    "load",
    "save",
]
