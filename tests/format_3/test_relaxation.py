"""A relaxation must admit every schedule that keeps the lakes' and the turbines' limits."""

import random

import numpy as np
import pytest

import solver
import systems
from solver.audit.verdict import passes
from solver.formulation.problem import Formulation
from solver.formulation.statement import StationsAs
from solver.method import Run
from solver.optimize.engines.highs import solve_lp
from solver.optimize.linearisation import Linearisation
from solver.optimize.relaxations.planes import Planes
from solver.physics.arrays.system import System
from solver.physics.operating import operate
from tests.format_3.random_systems import stations

INTERVALS = 5


def river(seed):
    """With spill, pumps, a lake that is the tailwater of another, and water that evaporates."""
    rng, data = random.Random(seed), stations(seed, INTERVALS, 1 + seed % 4)
    for lake in data["reservoirs"]:
        lake["spill_max"], lake["inflow"] = rng.choice([0, 0.3]), rng.choice([0, 0.15, -0.01])
        lake["storage"] |= {"initial": rng.choice([0.8, 1.5]), "min": 0}
    if len(data["reservoirs"]) == 2 and rng.random() < 0.5:
        data["reservoirs"][0]["tailwater"] = rng.choice([None, 190])
    for turbine in data["turbines"]:
        turbine["zones"] = []
        if rng.random() < 0.3 and not data["reservoirs"][0].get("delay"):
            turbine["pump"] = {"p_min": 10, "p_max": 30, "flow": {"linear": 0.003}}
    data["markets"][0]["buy_max"] = 500
    return data


def drawn_schedule(rng, data):
    def series(*choices):
        return [rng.choice(choices) for _ in range(INTERVALS)]

    flows = {
        turbine["name"]: series(
            0.02, 0.2, rng.uniform(0.02, 0.2), 0.02 * ("commitment" not in turbine)
        )
        for turbine in data["turbines"]
    }
    spill = {lake["name"]: series(0, 0, lake["spill_max"]) for lake in data["reservoirs"]}
    return flows, spill


def operations(seed, count):
    rng, data = random.Random(seed), river(seed)
    system = System(systems.from_dict(data))
    for _ in range(count):
        flows, spill = drawn_schedule(rng, data)
        decisions = np.array([*flows.values(), [0.0] * INTERVALS])
        for row, turbine in enumerate(data["turbines"]):
            if "pump" in turbine:
                decisions[row, rng.randrange(INTERVALS)] = -rng.choice([10, 30])
        spills = np.array([*spill.values()], dtype=float)
        decisions[-1] = -operate(system, decisions, spills).power[:-1].sum(axis=0)
        yield operate(system, decisions, spills)


def test_every_feasible_schedule_keeps_every_row_of_the_tight_relaxation():
    tried = with_balances = 0
    for seed in range(120):
        model = None
        for operation in filter(passes, operations(seed, 8)):
            model = model or Formulation(operation.system, stations=StationsAs.TIGHT_RELAXATION)
            program, x = model.program, model.point(operation)
            assert Linearisation.at(program, x).violation(program) < 1e-9, seed
            assert (program.box_low - 1e-9 <= x).all() and (x <= program.box_high + 1e-9).all()
            tried += 1
            with_balances += any(key.quantity == "lake energy" for key in program.keys)
    assert tried > 200 and with_balances > 150


def test_the_energy_balance_tightens_the_bound_of_a_deep_lake():
    case = systems.load("two-turbines")

    def bound_with(stations):
        program = Formulation(System(case), stations=stations).program
        milp = Planes(program, (program.box_low, program.box_high)).milp
        return program.natural(solve_lp(milp, Run(System(case))).objective)

    cost = solver.solve(case, settings={"nodes": 1}).cost
    assert bound_with(StationsAs.RELAXATION) < bound_with(StationsAs.TIGHT_RELAXATION) <= cost


@pytest.mark.parametrize(
    "flow",
    [
        {"linear": -0.003},
        {"const": -0.08, "linear": 0.003},
        {"const": 3.9, "linear": -0.4, "quad": 0.01},
    ],
)
def test_a_pump_that_would_release_water_is_refused(flow):
    data = stations(1, 1, 1)
    data["reservoirs"][0]["delay"] = 0
    data["turbines"][0]["pump"] = {"p_min": 10, "p_max": 30, "flow": flow}
    with pytest.raises(systems.InputError, match="G0: the pump's flow falls below 0"):
        systems.from_dict(data)
