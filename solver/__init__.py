"""What is done with a case: solve, audit, compare methods, trade off, sweep, go on a day."""

from solver.method import Progress
from solver.result import Result, Schedule, Violation
from solver.scenarios.audit import scenario_result
from solver.solving import solve
from solver.studies.checking import check, load_result
from solver.studies.comparing.comparison import Comparison, compare
from solver.studies.next_day.case import next_case
from solver.studies.next_day.rolling import roll
from solver.studies.sweep import Sweep, outage_times, sweep
from solver.studies.tradeoff import tradeoff
from solver.studies.tradeoff_front import Tradeoff
from solver.studies.water.study import water_values
from solver.studies.water.values import WaterValues, load_water_values

__all__ = [
    "Comparison",
    "Progress",
    "Result",
    "Schedule",
    "Sweep",
    "Tradeoff",
    "Violation",
    "WaterValues",
    "check",
    "compare",
    "load_result",
    "load_water_values",
    "next_case",
    "outage_times",
    "roll",
    "scenario_result",
    "solve",
    "sweep",
    "tradeoff",
    "water_values",
]
