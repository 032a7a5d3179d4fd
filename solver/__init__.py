"""What is done with a case: solve it, audit a schedule, compare methods, trade off, sweep."""

from solver.checking import check, load_result
from solver.comparison import Comparison, compare
from solver.front import Tradeoff
from solver.method import Progress
from solver.result import Result, Schedule, Violation
from solver.solving import solve
from solver.sweeping import Sweep, sweep
from solver.trading import tradeoff

__all__ = [
    "Comparison",
    "Progress",
    "Result",
    "Schedule",
    "Sweep",
    "Tradeoff",
    "Violation",
    "check",
    "compare",
    "load_result",
    "solve",
    "sweep",
    "tradeoff",
]
