"""Each station's output below a few planes in its discharge and its storage.

They enclose the best that its turbines can do, if they may share an interval between two ways
of running. The lake below is taken at a usual level.
"""

import numpy as np

from solver.arrays import Array
from solver.formulation.curves.hulls import lines_above
from solver.formulation.statement import Statement
from solver.keys import Key
from solver.physics.arrays.river import Way
from solver.physics.arrays.system import System
from solver.physics.laws.stations import station_heads

USUAL_FILLING = 0.7
_LOADS, _MOST_LINES, _TOLERANCE = 12, 3, 2e-3
_WORTH_A_SLOPE = 0.02
"""An output that the level changes by less than this share is taken at the usual level. So
is that of a pond, which one interval can empty."""


def _ways_to_run(system: System, way: Way) -> Array:
    """(machine, way to run): the best turbine, the best two and so on, each at several loads."""
    turbines = sorted(way.turbines, key=lambda t: -t.law.efficiency(0.8 * t.q_limits[1], 1e9))
    discharge = np.zeros((len(system.machines), len(turbines) + 1, _LOADS))
    for n, turbine in enumerate(turbines):
        low, high = turbine.q_limits
        discharge[turbine.index, n + 1 :] = np.linspace(low, high, _LOADS)
    return discharge.reshape(len(discharge), -1)


def _outputs(system: System, way: Way, discharge: Array, filling: float) -> Array:
    storage = np.zeros((len(system.lakes), 2))
    for lake in system.lakes:
        if store := lake.storage:
            share = filling if lake.index == way.lake else USUAL_FILLING
            storage[lake.index] = store.min + share * (store.max - store.min)
    heads = station_heads(system, way, storage, 1, discharge, 0.0)
    each = [
        np.clip(t.law.power(discharge[t.index], heads[t.index]), 0.0, t.plant.p_max)
        for t in way.turbines
    ]
    total: Array = np.sum(each, axis=0)
    return total


def planes_of(system: System, way: Way) -> list[tuple[float, float, float]]:
    """The output at no flow in an empty lake; and its rise with the flow, and with the filling."""
    discharge = _ways_to_run(system, way)
    flow = way.through_machines(discharge)
    empty, usual, full = (_outputs(system, way, discharge, x) for x in (0.0, USUAL_FILLING, 1.0))

    def lines(power: Array) -> list[tuple[float, float]]:
        """The first is through the origin, so that no power is made of nothing."""
        best = float((power[flow > 0] / flow[flow > 0]).max(initial=0.0))
        rest = lines_above(flow, power, _TOLERANCE * power.max(), _MOST_LINES)
        return [(best, 0.0), *(line for line in rest if line[0] < (1 - _TOLERANCE) * best)]

    store = system.lakes[way.lake].storage
    is_pond = store and store.max - store.min < flow.max() * system.hours.max()
    if is_pond or (full - empty).max() <= _WORTH_A_SLOPE * full.max():
        return [(height, slope, 0.0) for slope, height in lines(usual)]
    rising = [(c, a, float((full - a * flow - c).max())) for a, c in lines(empty)]
    return [(height, slope, 0.0) for slope, height in lines(full)] + rising


def state(model: Statement) -> None:
    system, program = model.system, model.program
    for way in system.stations:
        store, key = system.lakes[way.lake].storage, Key("law", way.owner)
        assert store
        power = model.generation[[turbine.row for turbine in way.turbines]]
        flow = np.array([model.turbined[turbine.index] for turbine in way.turbines])
        scale = sum(model.power_scale(turbine.row) for turbine in way.turbines)
        for height, slope, rise in planes_of(system, way):
            rise = rise and rise / (store.max - store.min)
            terms = (power, 1.0), (flow, -slope), (model.volume[way.lake], -rise)
            rows = model.inequalities(key, scale, *terms)
            program.add_constant(rows, -height - rise * (store.initial - store.min))
