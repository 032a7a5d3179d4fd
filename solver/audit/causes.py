"""What change to a case would let its closest miss pass."""

from itertools import groupby

from solver.audit.verdict import breaches
from solver.physics.limit import Breach
from solver.physics.operation import Operation
from systems.model.problems import Problem


def mends(closest_miss: Operation) -> tuple[Problem, ...]:
    """The changes to the case under which this schedule would be feasible."""

    def kind(breach: Breach) -> tuple[str, int | None, bool]:
        return breach.limit.rule.name, breach.row, breach.amount > 0

    # A cascade plant's output follows from its water. Where that passes a limit, it upsets the
    # balance too, which is then no fault of the demand.
    every, found = list(breaches(closest_miss)), []
    upset = {breach.interval for breach in every if breach.limit.rule.name == "output"}
    own = (b for b in every if b.limit.rule.name != "balance" or b.interval not in upset)
    for (_, row, _), group in groupby(own, kind):
        alike = list(group)
        # A plant's limit is one number, so its worst interval sets the change.
        worst = alike if row is None else [max(alike, key=lambda breach: abs(breach.amount))]
        found += [breach.limit.rule.mend(closest_miss.system, breach) for breach in worst]
    return tuple(found)
