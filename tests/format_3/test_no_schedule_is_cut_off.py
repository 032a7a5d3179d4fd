"""Whatever a proof rests on must admit a feasible schedule, however closely the limits fit it."""

import copy

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.audit.verdict import passes
from solver.formulation.problem import Formulation
from solver.formulation.reach import within_reach
from solver.formulation.statement import StationsAs
from solver.keys import Key
from solver.optimize.linearisation import Linearisation
from solver.physics.arrays.system import System
from solver.physics.constraints import arithmetic_causes
from solver.physics.operating import operate
from tests.format_3.fitted_rivers import fitted_river, rerun
from tests.tasks import problem_of

SEEDS = range(36)
ONE_WORKER = {"workers": 1}


def is_admitted(program, x, box):
    is_inside = (box[0] - 1e-8 <= x).all() and (x <= box[1] + 1e-8).all()
    return is_inside and Linearisation.at(program, x).violation(program) < 1e-9


def test_a_relaxation_for_narrow_ranges_admits_a_schedule_within_them_at_its_cost():
    families = dropped = 0
    for seed in SEEDS:
        _, operation, _ = fitted_river(seed)
        assert passes(operation), seed
        problem, rng, ranges = problem_of(operation.system.case), np.random.default_rng(seed), {}
        problem.stations_as = StationsAs.TIGHT_RELAXATION
        for _ in range(2):
            model = problem.narrowed(ranges)
            program, x = model.program, model.point(operation)
            # A rule that is left out would lose its penalty.
            cost = program.natural(Linearisation.at(program, x).value[0])
            assert cost == approx(operation.objective, abs=1e-6), seed
            # A relaxation may count less of the overrun of a ramp on a level.
            rule = operation.system.user_rules[0].owner
            overruns = program.variables_of(Key("overrun", rule))
            x[overruns] = np.minimum(x[overruns], model.box[1][overruns])
            assert is_admitted(program, x, model.box), seed
            for key in model.ranged:
                at = program.variables_of(key)
                down, up = rng.choice([0, 0.02, 0.2], (2, len(at)))
                ranges[key] = x[at] * program.scale[at] - down, x[at] * program.scale[at] + up
        families += model.aggregated.has_families
        dropped += not len(program.rows_of(Key("rule", rule)))
    assert families > 5 and dropped > 2


def meeting_a_load(seed):
    """The first lake's turbines, on no pump and above a minimum flow, serve a load alone."""
    data, rng = copy.deepcopy(fitted_river(seed)[0]), np.random.default_rng(seed)
    lake, count = data["reservoirs"][0], len(data["hours"])
    turbine = data["turbines"][0] | {"reservoir": lake["name"], "q_min": 0.11, "commitment": {}}
    turbine.pop("pump", None)
    names = ["A", "B", "C"]
    data |= {"turbines": [turbine | {"name": name} for name in names], "rules": [], "reserves": []}
    data |= {"penstocks": [{"name": "P", "turbines": names, "loss": 2, "flow": 0.4}], "markets": []}
    for each in data["reservoirs"]:
        each["storage"] = {"initial": 20, "min": 0, "max": 60}
    on = rng.random((3, count)) < 0.6
    flows = rng.choice([0.11, 0.11, 0.15, 0.2], on.shape) * on
    spill = np.array(
        [each["spill_max"] * rng.choice([0, 0.3, 1], count) for each in data["reservoirs"]]
    )
    power = operate(System(systems.from_dict(data)), flows, spill, on=on).power
    data["demand"] = np.maximum(power.sum(axis=0), 0).tolist()
    return operate(System(systems.from_dict(data)), flows, spill, on=on)


def test_a_station_that_meets_a_load_alone_keeps_its_minimum_output():
    stated = 0
    for operation in filter(passes, map(meeting_a_load, range(50))):
        model = problem_of(operation.system.case).relaxed
        assert is_admitted(model.program, model.point(operation), model.box)
        stated += bool(
            len(model.program.rows_of(Key("minimum output", operation.system.lakes[0].owner)))
        )
    assert stated > 12


def without_limits(data, far):
    data = copy.deepcopy(data)
    for lake in data["reservoirs"]:
        lake["spill_max"] = lake["storage"]["max"] = far
        if len(lake["levels"]) > 1:
            lake["levels"].append([far, lake["levels"][-1][1] + 1])
    for turbine in data["turbines"]:
        turbine["p_max"] = turbine["q_max"] = far
        points = turbine["efficiency_points"]
        turbine["efficiency_points"] = points + [[far, *p[1:]] for p in points if p[0] == 0.2]
        if "pump" in turbine and far < 1e4:
            turbine["pump"]["p_max"] = far
    data["markets"][0] |= {"buy_max": far, "sell_max": far}
    return data


@pytest.mark.parametrize("far", [999, 999_999])
def test_lowered_limits_keep_a_schedule_and_its_cost(far):
    lowered = 0
    for seed in SEEDS:
        data, operation, decisions = fitted_river(seed)
        given = System(systems.from_dict(without_limits(data, far)))
        before, after = (rerun(s, operation, decisions) for s in (given, within_reach(given)))
        if passes(before):
            assert passes(after) and after.objective == approx(before.objective), seed
            lowered += after.system is not given
    assert lowered > 17


@pytest.mark.parametrize("spillway", [None, 1e12, 1e15])
def test_arithmetic_finds_no_flood_or_drought_where_there_is_a_schedule(spillway):
    for seed in SEEDS:
        data = fitted_river(seed)[0]
        lakes = [lake | {"spill_max": spillway or lake["spill_max"]} for lake in data["reservoirs"]]
        system = System(systems.from_dict(data | {"reservoirs": lakes}))
        assert not arithmetic_causes(system), seed


def pond(lake, *turbines, **more):
    """It passes all that flows in, and sells at 50."""
    storage = {"initial": 1.3, "min": 1.3, "max": 1.3}
    reservoir = {"name": "Pond", "storage": storage, "levels": [[1.3, 100]], "tailwater": 50}
    turbine = {"reservoir": "Pond", "p_min": 0, "p_max": 200, "q_max": 0.2, "efficiency": 0.9}
    return systems.from_dict(
        {
            "name": "Pond",
            "water_unit": "hm³",
            "hours": [1, 1],
            "demand": [0, 0],
            "reservoirs": [reservoir | lake],
            "turbines": [turbine | {"name": f"G{n}"} | own for n, own in enumerate(turbines)],
            "markets": [{"name": "Spot", "price": 50, "sell_max": 500}],
            **more,
        }
    )


def test_a_pond_with_a_huge_spillway_is_not_flooded():
    result = solver.solve(pond({"inflow": [0.3, 0.1], "spill_max": 1e12}, {}), settings=ONE_WORKER)
    earned = 50 * 9.81e-3 * 0.9 * 50 * (0.2 + 0.1) * 1e6 / 3600
    assert (result.status, result.cost) == ("optimal", approx(-earned))


def test_a_station_whose_turbines_can_pass_nothing_has_a_relaxation():
    lake = {"inflow": 0.3, "spill_max": 1, "tailwater": [[0, 50], [1, 55]]}
    result = solver.solve(pond(lake, {"q_max": 0}, {"q_max": 0}), settings=ONE_WORKER)
    assert (result.status, result.cost) == ("optimal", approx(0, abs=1e-6))
    assert not any("failed" in note for note in result.notes)


def idling(case, flow, spill):
    operation = operate(System(case), np.array([[flow] * 2, [0.0] * 2]), np.array([[spill] * 2]))
    assert passes(operation) and (operation.net_head < 0).all()
    return operation


def test_a_drowned_turbine_may_turn_at_no_load():
    lake = {"inflow": 0.9, "spill_max": 0.85, "tailwater": [[0, 90], [1, 110]]}
    case = pond(lake, {"q_min": 0.05, "efficiency_points": [[0.05, 0], [0.1, 0.9], [0.2, 1]]})
    model = Formulation(System(case), stations=StationsAs.RELAXATION)
    program, x = model.program, model.point(idling(case, 0.05, 0.85))
    assert is_admitted(program, x, (program.box_low, program.box_high))


def test_a_flow_with_no_efficiency_is_within_reach_whatever_head_it_loses():
    turbine = {"q_max": 9, "efficiency_points": [[0, 0.9], [0.2, 0.9], [9, 0]]}
    penstock = {"name": "Pipe", "turbines": ["G0"], "loss": 10, "flow": 0.2}
    operation = idling(pond({"inflow": 9}, turbine, penstocks=[penstock]), 9, 0.0)
    assert within_reach(operation.system).case.turbines[0].q_max == 9
