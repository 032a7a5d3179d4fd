"""An output may touch a prohibited zone, but not lie inside."""

from collections.abc import Iterator

from solver.physics.limit import Limit, Rule, Zone, ease
from solver.physics.operation import Operation

ZONE = Rule("zone", "output", "MW", "", ease("zones", "zones"), binding=("zone edge", "zone edge"))
RULES = (ZONE,)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system = operation.system
    for row, unit in enumerate(system.case.thermal):
        for start, end in unit.zones:
            output = operation.power[..., row : row + 1, :]
            yield Zone(ZONE, [row], output, start, end, system.power_scale)
