"""Commits the units in order of their average cost at full load."""

from functools import partial

import numpy as np

from solver.arrays import Mask
from solver.audit.verdict import Outcome
from solver.commitment.fleet import Fleet, obstacle
from solver.method import Method, Run, Settings
from solver.optimize.work import Stoppable
from solver.physics.arrays.commitment import TIME_TOLERANCE
from solver.physics.constraints import infeasibility
from solver.physics.operation import Operation
from solver.scenes import ListScene
from systems.model.problems import figure

_MOST_NAMED = 10


class _Plan:
    """Who is on, decided in order of time."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self.system, self.rules = fleet, fleet.system, fleet.system.commitments
        initial = self.rules.initial_hours[:, 0]
        self.on = ~self.rules.held_off
        self._was_on, self._has_past = initial > 0, ~np.isnan(initial)
        self._since = -np.nan_to_num(np.abs(initial), nan=np.inf)
        self._since_before = self._since.copy()
        """When each unit's present stretch began, and the one before it."""
        self._floors = np.zeros_like(self.system.hours)

    def _bridged(self, row: int, k: int) -> bool:
        """Keeps a unit on through a rest that would be too short, if there is room for it."""
        gap = slice(int(np.searchsorted(self.system.edges, self._since[row])), k)
        floors = self._floors[gap] + self.system.floor[row, gap]
        if self.rules.held_off[row, gap].any() or (floors > self.fleet.most_floor[gap]).any():
            return False
        self.on[row, gap], self._floors[gap] = True, floors
        self._was_on[row], self._since[row] = True, self._since_before[row]
        return True

    def scene(self, k: int) -> ListScene:
        fleet = self.fleet
        return ListScene(self.on[:, : k + 1].copy(), fleet.ranking(k), fleet.average_cost[:, k])

    def decide(self, k: int) -> None:
        system, rules, fleet = self.system, self.rules, self.fleet
        floor, ceiling = system.floor[:, k], system.ceiling[:, k]
        held_on, held_off = rules.held_on[:, k], rules.held_off[:, k]
        spent = system.edges[k] - self._since + TIME_TOLERANCE
        is_resting = ~self._was_on & (spent < rules.min_down[:, 0])
        on = ~held_off & (held_on | (self._was_on & (spent < rules.min_up[:, 0])))
        for row in np.flatnonzero(on & is_resting).tolist():
            self._bridged(row, k)
        capacity, least = ceiling @ (held_on & on), floor @ on
        for row in fleet.ranking(k).tolist():
            if capacity >= fleet.least_capacity[k]:
                break
            if held_on[row] or held_off[row]:
                continue
            if not on[row]:
                is_too_large = least + floor[row] > fleet.most_floor[k]
                if is_too_large or (is_resting[row] and not self._bridged(row, k)):
                    continue
                on[row], least = True, least + floor[row]
            capacity += ceiling[row]
        changes = (on != self._was_on) & (self._has_past | (k > 0))
        self._since_before[changes], self._since[changes] = self._since[changes], system.edges[k]
        self.on[:, k], self._was_on, self._floors[k] = on, on, least


def listed_states(fleet: Fleet, stop: Stoppable, watched: Run | None = None) -> Mask:
    """If it is stopped, every unit that may run is on from there."""
    plan = _Plan(fleet)
    for k in range(len(fleet.system.hours)):
        if stop.should_stop():
            break
        plan.decide(k)
        if watched:
            watched.show(partial(plan.scene, k))
    return plan.on


def handed_in(run: Run, operation: Operation, note: str) -> Outcome:
    violation, intervals = float(infeasibility(operation)[0]), len(run.system.hours)
    best = float(operation.objective)
    run.report(lambda: operation, iteration=intervals, best=best, violation=violation)
    return Outcome(operation, notes=(note,))


def _the_list(fleet: Fleet) -> str:
    names, order = fleet.system.names, fleet.ranking(0).tolist()
    ranked = [f"{names[row]} {figure(fleet.average_cost[row, 0])}" for row in order[:_MOST_NAMED]]
    if len(order) > len(ranked):
        ranked.append(f"and {len(order) - len(ranked)} more")
    when = " in interval 1" if fleet.system.objective.varies else ""
    return f"The priority list{when}, per MWh at full load: {'; '.join(ranked)}."


def _run(run: Run, _settings: Settings) -> Outcome:
    fleet = Fleet(run.system)
    return handed_in(run, fleet.operation(listed_states(fleet, run, run)), _the_list(fleet))


PRIORITY_LIST = Method(
    "priority-list",
    "The textbook's unit commitment in order of average cost at full load.",
    Settings,
    _run,
    obstacle,
    keeps_emission_limits=False,
)
