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
    Decision,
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
    Risk,
    Rule,
    Scenario,
    Term,
    ThermalUnit,
    Turbine,
)
from systems.model.checks.validation import from_dict
from systems.model.problems import InputError, Problem
from systems.model.scenarios import scenario_case

__all__ = [
    "EXAMPLES",
    "Battery",
    "Bus",
    "Case",
    "Commitment",
    "Cut",
    "Decision",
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
    "Risk",
    "Rule",
    "SaveError",
    "Scenario",
    "Term",
    "ThermalUnit",
    "Turbine",
    "from_dict",
    "load",
    "save",
    "scenario_case",
]
