"""Each plant's output stays within its limits."""

from collections.abc import Iterator

from solver.physics.limit import Limit, Rule, ease
from solver.physics.operation import Operation

OUTPUT = Rule(
    "output",
    "output",
    "MW",
    "its limit of",
    ease("p_min", "p_max"),
    binding=("lower limit", "upper limit"),
)
RULES = (OUTPUT,)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system = operation.system
    rows = range(len(system.names))
    yield Limit(OUTPUT, rows, operation.power, system.p_min, system.p_max, system.power_scale)
