"""Between a schedule by plant name and an operation in arrays."""

import numpy as np

from solver.physics.arrays.system import System
from solver.physics.operation import Operation, operate
from solver.physics.states import usual_states
from solver.result import Result, Schedule
from systems.model.limits import MAX_MAGNITUDE
from systems.model.problems import InputError, Problem, quoted, suggestion


def schedule_of(operation: Operation) -> Schedule:
    names = operation.system.names
    hydro_names = names[operation.system.hydro_rows]
    power, discharge, spill = (
        dict(zip(keys, map(tuple, np.nan_to_num(values).tolist()), strict=True))
        for keys, values in (
            (names, operation.power),
            (hydro_names, operation.discharge),
            (hydro_names, operation.spill),
        )
    )
    on = {
        names[row]: operation.on[row].astype(int).tolist()
        for row in operation.system.commitments.switching_rows
    }
    return Schedule(power=power, discharge=discharge, spill=spill, on=on)


def _misfits(system: System, schedule: Schedule) -> list[str]:
    count, found = len(system.hours), []
    owners = {"power": slice(None), "on": system.generators}
    for quantity, series in schedule:
        known = set(system.names[owners.get(quantity, system.hydro_rows)])
        for name, values in series.items():
            if name not in known:
                hint = suggestion(name, known)
                found.append(f"it gives {quantity} for {quoted(name)}, no plant of this case{hint}")
            elif len(values) != count:
                found.append(f"{name} has {len(values)} {quantity} values for {count} intervals")
            elif max(map(abs, values)) > MAX_MAGNITUDE:
                found.append(f"{name} has a {quantity} value beyond {MAX_MAGNITUDE:g}")
    cascades = {hydro.plant.name for hydro in system.hydro if hydro.plant.power}
    for name in system.names:
        quantity = "discharge" if name in cascades else "power"
        if name not in getattr(schedule, quantity):
            found.append(f"it gives no {quantity} for {name}")
    return found


def operation_of(system: System, schedule: Schedule) -> Operation:
    """Raises `InputError` if the schedule is not one for this case."""
    if misfits := _misfits(system, schedule):
        raise InputError(Problem(f"Schedule: {misfit}") for misfit in misfits)
    count = len(system.hours)
    stated = np.array([schedule.power.get(name, (np.nan,) * count) for name in system.names])
    decisions, spill = stated.copy(), np.zeros((len(system.lakes), count))
    for hydro in system.hydro:
        spill[hydro.lake] = schedule.spill.get(hydro.plant.name, 0.0)
        if hydro.plant.power:
            decisions[hydro.row] = schedule.discharge[hydro.plant.name]
    on = usual_states(system, np.where(np.isnan(stated), decisions, stated))
    for row, name in enumerate(system.names[system.generators]):
        on[row] = schedule.on.get(name, on[row])
    with np.errstate(all="ignore"):
        return operate(system, decisions, spill, stated, on)


def result_operation(result: Result) -> Operation:
    return operation_of(System(result.case, result.weights), result.schedule)
