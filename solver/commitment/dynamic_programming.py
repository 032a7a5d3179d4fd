"""Forward dynamic programming over the intervals. A state is a set of units that are on."""

from typing import Literal

import numpy as np

from solver.arrays import Array, Indexes, Mask
from solver.audit.verdict import Outcome
from solver.commitment.fleet import Fleet, obstacle
from solver.commitment.priority_list import handed_in, listed_states
from solver.method import Method, Overtime, Run, Settings, setting
from solver.physics.arrays.system import System
from solver.physics.laws.histories import Histories, every_state, traced
from solver.physics.operation import Operation
from solver.scenes import Paths, TrellisScene
from systems.model.problems import InputError

MOST_FREE_UNITS = 12
_MOST_VALUES = 50_000_000
_MOST_STEPS_TOLD = 12
_GRACE_SECONDS = 0.5


class DynamicSettings(Settings):
    states: Literal["all", "priority"] = setting(
        "all", "States", "The sets of running units to try: all, or those of the priority list."
    )
    paths: int = setting(
        1, "Paths", "How many of its cheapest histories each state keeps.", ge=1, le=1000
    )


def _refuse_oversize(system: System, settings: DynamicSettings) -> None:
    free = int(system.commitments.is_free.sum(axis=0).max())
    if settings.states == "all" and free > MOST_FREE_UNITS:
        raise InputError(
            f"dynamic-programming does not suit this case: {free} units may be on or off, and it "
            f"tries every set of at most {MOST_FREE_UNITS}. Set states to priority, or use auto."
        )
    states = 2**free if settings.states == "all" else free + 1
    most = _MOST_VALUES // (states * (len(system.hours) + 4) * len(system.names))
    if settings.paths > most:
        advice = f"the maximum is {most}" if most else "use priority-list or auto"
        raise InputError(
            f"With paths = {settings.paths}, {states:,} states in each of {len(system.hours):,} "
            f"intervals are too many for memory: {advice}."
        )


class _Search:
    def __init__(self, run: Run, settings: DynamicSettings) -> None:
        self.run, self.settings, self.system = run, settings, run.system
        self.fleet, self.rules = Fleet(run.system), run.system.commitments

    def _states(self, k: int) -> Mask:
        ranking = self.fleet.ranking(k)
        free = ranking[self.rules.is_free[ranking, k]]
        if self.settings.states == "all":
            chosen = every_state(len(free))
        else:
            chosen = np.arange(len(free))[:, None] < np.arange(len(free) + 1)
        on = np.repeat(self.rules.held_on[:, k : k + 1], chosen.shape[1], axis=1)
        on[free] = chosen
        return on[:, self.fleet.can_serve(on, k)]

    def production(self, states: Mask, k: int) -> Array:
        rates = self.system.objective.during(k)(self.fleet.dispatch(states, slice(k, k + 1)))
        costs: Array = self.system.hours[k] * np.where(states, rates, 0.0).sum(axis=0)
        return costs

    def advanced(self, before: Histories, k: int) -> Histories | None:
        """None if it is stopped."""
        running = self.production(states := self._states(k), k)
        return before.advanced(states, running, self.settings.paths, self.run.should_stop)


def _story(operation: Operation, paths: int) -> str:
    kept = "history" if paths == 1 else f"{paths} histories"
    said = f"Each state kept its cheapest {kept}, which proves nothing under minimum times."
    so_far = np.cumsum(operation.by_interval(operation.system.objective))
    if len(so_far) > _MOST_STEPS_TOLD:
        return said
    return f"{said} The total after each interval: {'; '.join(f'{x:,.2f}' for x in so_far)}."


def _run(run: Run, settings: DynamicSettings) -> Outcome:
    _refuse_oversize(run.system, settings)
    search = _Search(run, settings)
    fleet, kept = search.fleet, Histories.at_start(run.system)
    steps: list[tuple[Mask, Indexes]] = []
    trellis: list[Paths] = []
    for k in range(len(run.system.hours)):
        run.report(None, iteration=k)
        reached = search.advanced(kept, k)
        if reached is None:
            on = listed_states(fleet, Overtime(run, _GRACE_SECONDS))
            note = f"The search was cut short in interval {k + 1}, so the priority list decided."
            return handed_in(run, fleet.operation(on), note)
        if not len(reached.cost):
            on = traced(run.system, steps, int(kept.cost.argmin()))
            note = f"No history that was kept can serve interval {k + 1}. More paths or states may."
            return handed_in(run, fleet.operation(on), note)
        kept = reached
        steps.append((kept.on, kept.parent))
        if run.is_watched:
            trellis.append(Paths(kept.on, kept.cost, kept.parent, search.production(kept.on, k)))
        run.show(lambda: TrellisScene(tuple(trellis)))
    operation = fleet.operation(traced(run.system, steps, int(kept.cost.argmin())))
    return handed_in(run, operation, _story(operation, settings.paths))


DYNAMIC_PROGRAMMING = Method(
    "dynamic-programming",
    "The textbook's forward search over the sets of units that are on.",
    DynamicSettings,
    _run,
    obstacle,
    keeps_emission_limits=False,
)
