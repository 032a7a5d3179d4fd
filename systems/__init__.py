"""What a case is: its model, its validation and its files."""

from systems.disk import SaveError
from systems.examples import EXAMPLES
from systems.files import load, save
from systems.model import Case, HydroPlant, ThermalUnit
from systems.problems import InputError, Problem
from systems.validation import from_dict

__all__ = [
    "EXAMPLES",
    "Case",
    "HydroPlant",
    "InputError",
    "Problem",
    "SaveError",
    "ThermalUnit",
    "from_dict",
    "load",
    "save",
]
