"""Between a schedule by plant name and an operation in arrays."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solver.arrays import Array, with_gaps
from solver.physics.arrays.system import System
from solver.physics.limit import TOLERANCE
from solver.physics.operating import operate
from solver.physics.operation import Operation
from solver.physics.states import usual_states
from solver.result import Result, Schedule, Series
from systems.model.case import Case
from systems.model.limits import MAX_MAGNITUDE
from systems.model.problems import InputError, Problem, quoted, suggestion
from systems.model.scenarios import as_it_turns_out, likeliest


def _by_name(names: Iterable[str], values: Array) -> Series:
    return dict(zip(names, map(tuple, np.nan_to_num(values).tolist()), strict=True))


def schedule_of(operation: Operation) -> Schedule:
    system, discharge = operation.system, operation.discharge
    case, names = system.case, system.names
    if (stated := operation.stated_discharge) is not None:
        discharge = np.where(np.isnan(stated), discharge, stated)
    reserve = {}
    for product, held in zip(system.products, operation.held, strict=True):
        rows = np.flatnonzero(product.may_hold | held.any(axis=1))
        reserve[product.owner.name] = _by_name((names[row] for row in rows), held[rows])
    on = {
        names[row]: operation.on[row].astype(int).tolist()
        for row in system.commitments.switching_rows
    }
    plants, unserved = slice(system.unserved.start), system.unserved
    return Schedule(
        power=_by_name(names[plants], operation.power[plants]),
        unserved=_by_name((bus.name for bus in system.owners[unserved]), operation.power[unserved]),
        discharge=_by_name(names[system.machine_rows], discharge),
        spill=_by_name((way.name for way in case.ways), operation.spill),
        on=on,
        flow=_by_name((line.name for line in case.lines), operation.flow),
        reserve=reserve,
    )


def _noun_of_ways(case: Case) -> str:
    if case.outlets:
        return "plant, reservoir or outlet"
    return "plant or reservoir" if case.reservoirs else "plant"


def _misfits(system: System, schedule: Schedule) -> Iterator[str]:
    case, names, count = system.case, system.names[: system.unserved.start], len(system.hours)
    lakes, lines = ([record.name for record in some] for some in (case.ways, case.lines))
    buses = [bus.name for bus in case.buses] or ["demand"]
    given: list[tuple[str, Mapping[str, Sequence[float]], list[str], str]] = [
        ("power", schedule.power, names, "plant"),
        ("discharge", schedule.discharge, names[system.machine_rows], "plant"),
        ("spill", schedule.spill, lakes, _noun_of_ways(case)),
        ("on", schedule.on, names[system.generators], "plant"),
        ("flow", schedule.flow, lines, "line"),
        ("unserved demand", schedule.unserved, buses, "bus"),
        *((product, held, names, "plant") for product, held in schedule.reserve.items()),
    ]
    for product in schedule.reserve.keys() - {product.name for product in case.reserves}:
        yield f"it gives {quoted(product)}, no kind of reserve of this case"
    for quantity, series, owners, noun in given:
        known = set(owners)
        for name, values in series.items():
            if name not in known:
                hint = suggestion(name, known)
                yield f"it gives {quantity} for {quoted(name)}, no {noun} of this case{hint}"
            elif len(values) != count:
                yield f"{name} has {len(values)} {quantity} values for {count} intervals"
            elif max(map(abs, values)) > MAX_MAGNITUDE:
                yield f"{name} has a {quantity} value beyond {MAX_MAGNITUDE:g}"
    may_shed = {bus.name for bus in system.owners[system.unserved]}
    for bus in (bus for bus in schedule.unserved if bus in buses and bus not in may_shed):
        if np.abs(schedule.unserved[bus]).max(initial=0.0) > TOLERANCE:
            reason = f"{bus} has no load" if case.shed_price else "the case has no price for that"
            yield f"it leaves demand unserved, but {reason}"
    for quantity, name in needed_decisions(case):
        if name not in getattr(schedule, quantity):
            yield f"it gives no {quantity} for {name}"


def needed_decisions(case: Case) -> list[tuple[str, str]]:
    """The quantities and names without which there is no schedule."""
    by_discharge = {p.name for p in case.hydro if p.power}
    by_discharge |= {t.name for t in case.turbines if not t.is_only_a_pump}
    needed = [("discharge" if p.name in by_discharge else "power", p.name) for p in case.plants]
    needed += [
        ("power", turbine.name)
        for turbine in case.turbines
        if turbine.pump and turbine.name in by_discharge
    ]
    return needed + [("flow", line.name) for line in case.lines if line.reactance is None]


def operation_of(system: System, schedule: Schedule) -> Operation:
    """Raises `InputError` if the schedule is not one for this case."""
    if misfits := list(_misfits(system, schedule)):
        raise InputError(Problem(f"Schedule: {misfit}") for misfit in misfits)
    case, count = system.case, len(system.hours)

    def table(series: Series, records: Iterable[Any], unset: float) -> Array:
        return with_gaps((series.get(record.name) for record in records), count, unset)

    shed = system.owners[system.unserved]
    stated = np.vstack(
        [table(schedule.power, case.plants, np.nan), table(schedule.unserved, shed, 0)]
    )
    decisions, flows = stated.copy(), table(schedule.discharge, case.machines, np.nan)
    for machine in system.machines:
        if machine.is_by_discharge:
            decisions[machine.row] = np.nan_to_num(flows[machine.index])
    on = usual_states(system, np.where(np.isnan(stated), decisions, stated))
    for row, name in enumerate(system.names[system.generators]):
        on[row] = schedule.on.get(name, on[row])
    for row in (turbine.row for turbine in system.turbines):
        decisions[row] = np.where(on[row], decisions[row], np.fmin(stated[row], 0.0))
    held = [
        np.vstack([table(schedule.reserve.get(p.name, {}), case.plants, 0.0), table({}, shed, 0.0)])
        for p in case.reserves
    ]
    with np.errstate(all="ignore"):
        operation = operate(
            system,
            decisions,
            table(schedule.spill, case.ways, 0.0),
            stated,
            on,
            flow=table(schedule.flow, case.lines, np.nan),
            held=np.array(held) if held else None,
        )
    flows[: len(case.hydro)] = np.nan
    return replace(operation, stated_discharge=flows) if case.turbines else operation


def result_operation(result: Result) -> Operation:
    """With scenarios, the likeliest's."""
    case = result.case
    plain = as_it_turns_out(case, likeliest(case)) if case.scenarios else case
    return operation_of(System(plain, result.weights), result.schedule)
