"""Few outages ever bind, so their limits are stated only once a solution has broken them.

Every bound on the smaller program holds for the case. The tasks start again on the larger one.
"""

from solver.arrays import Array
from solver.audit.verdict import breaches
from solver.formulation.rules.outages import watched_pairs
from solver.optimize.findings import Candidate, Finding, Relaxed
from solver.optimize.scheduler import Turn
from solver.physics.arrays.system import System
from solver.physics.limit import AIM
from solver.physics.rules.outages import OUTAGE, pairs_beyond

BROKEN, NEARLY_FULL = 1 + 100 * AIM, 1 - 1e-4
_AT_RISK, _LOSSES_AT_RISK, _LOSSES = 0.85, 2, 6
"""Limits that are merely close are added too, which saves starting again for each."""


def watching_more(system: System, flow: Array, loading: float = BROKEN) -> System | None:
    """None if these flows take no line past that share of a limit that is not yet watched."""
    if not ((network := system.network) and network.may_trip.any()):
        return None
    watched = watched_pairs(system)
    if not (new := pairs_beyond(network, flow, loading, _LOSSES) - watched):
        return None
    return system.watching(watched | new | pairs_beyond(network, flow, _AT_RISK, _LOSSES_AT_RISK))


def outgrown_by(system: System, turn: Turn, finding: Finding) -> System | None:
    """The system to start again with, if a finding shows that too few outages are watched."""
    if not (system.network and system.network.may_trip.any()):
        return None
    state = turn.state
    if isinstance(finding, Relaxed) and finding.is_root and state.best is None:
        model = finding.model
        flow = model.aggregated.place[model.formulation.flow]  # type: ignore[attr-defined]
        return watching_more(system, finding.x[flow] * model.program.scale[flow])
    if not isinstance(finding, Candidate) or finding.is_feasible:
        return None
    schedule = finding.schedule
    is_cheaper = state.best is None or schedule.objective < state.best.objective
    if is_cheaper and all(breach.limit.rule is OUTAGE for breach in breaches(schedule)):
        return watching_more(system, schedule.flow)
    return None
