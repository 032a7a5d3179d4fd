"""Rounding for a dry river, where a plant that is half on has too little water to be fully on."""

import math
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Mask
from solver.auto.merit_order import lengthened, states_above
from solver.auto.problem import CaseModel
from solver.formulation.problem import Formulation
from solver.optimize.tasks.fixing import Fixing, lacks_a_schedule
from solver.physics.arrays.commitment import TIME_TOLERANCE
from solver.physics.arrays.river import Hydro, Machine
from solver.physics.wording import runs_of

_NEARLY, _TRICKLE = 0.999, 1e-3
_FOR_OTHER_PLANTS = 0.05
_SHORTEST_RUN = 3.0
"""Hours. Shorter runs follow the relaxation more closely, but pay for more starts."""
_FAR_OFF = 0.1
"""Within this gap, the other roundings have had water enough."""


def _on_saved_water(flow: Array, needed: float, hours: Array, shortest: float) -> Mask:
    """A plant saves its water while off, and starts once it has enough for the shortest run."""
    volumes, least = flow * hours, needed * hours
    on, saved = np.zeros(len(hours), dtype=bool), 0.0
    for k, length in enumerate(hours.tolist()):
        is_running = k > 0 and on[k - 1]
        run = slice(k, k + (1 if is_running else math.ceil(shortest / length)))
        on[k] = (saved + np.cumsum(volumes[run] - least[run]) > 0).all()
        saved += volumes[k]
        if on[k]:
            saved -= min(max(volumes[k], least[k]), saved)
    return on


def _least_discharge(plant: Machine) -> float:
    least = max(plant.q_limits[0], 0.0)
    if isinstance(plant, Hydro) and plant.curve and not plant.plant.head_factor:
        return max(least, float(plant.curve(np.array(plant.plant.p_min))))
    return least


def _with_water(model: Formulation, x: Array, plant: Machine, *, saves: bool) -> Mask:
    system, flow = model.system, model.discharge[plant.index]
    min_up = system.commitments.min_up[plant.row, 0]
    needed = _NEARLY * max(_least_discharge(plant) / model.program.scale[flow[0]], _TRICKLE)
    wanted: Mask = x[flow] > needed
    storage = system.lake_of(plant).storage
    if saves and storage and storage.min < storage.max:
        wanted = _on_saved_water(x[flow], needed, system.hours, max(min_up, _SHORTEST_RUN))
    for begin, end in runs_of(wanted):
        wanted[begin:end] = system.edges[end] - system.edges[begin] + TIME_TOLERANCE >= min_up
    return lengthened(system, plant.row, wanted)


@dataclass(frozen=True)
class WhereThereIsWater:
    """An order: a hydro plant runs only where the relaxation gives it its least discharge."""

    saves: bool
    """Without saving water for later it costs more, but no reservoir can run short."""

    def __call__(self, fixing: Fixing) -> bool:
        state, counted = fixing.turn.state, fixing.model
        assert isinstance(counted, CaseModel)
        if not (state.is_wider_than(_FAR_OFF) if self.saves else lacks_a_schedule(fixing)):
            return False
        model, x = counted.formulation, counted.aggregated.spread(fixing.x)
        rounded = states_above(model, x, _FOR_OTHER_PLANTS)
        for plant in model.system.machines:
            if plant.row in model.states and not plant.plant.pump:
                rounded[model.states[plant.row].on] = _with_water(model, x, plant, saves=self.saves)
        fixing.move_to(counted.aggregated.summed(rounded))
        return True
