"""Blocks, narrowed ranges, counted twins and unfinished solves, against schedules known to exist.

The bounds are taken with no schedule in hand, so that none can mask a wrong one.
"""

import itertools
import random

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.formulation.problem import Formulation
from solver.formulation.symmetry.families import Aggregated, families_of
from solver.method import Run
from solver.optimize.engines.highs import solve_lp, solve_milp
from solver.optimize.relaxations.blocks import Blocks
from solver.optimize.relaxations.boxes import tightened
from solver.optimize.relaxations.narrowing import narrowed
from solver.optimize.relaxations.polygons import Relaxation
from solver.physics.arrays.system import System
from solver.physics.constraints import infeasibility
from solver.physics.operating import operate
from solver.repair.encoding import Encoding
from solver.schedules.conversion import result_operation
from tests.builders import case, unit
from tests.random_cases import random_case
from tests.random_real_cases import random_real_case


def relaxed(data):
    best = solver.solve(systems.from_dict(data), settings={"nodes": 150})
    operation = result_operation(best)
    formulation = Formulation(operation.system)
    program = formulation.program
    relaxation = Relaxation(program, *tightened(program, program.box_low, program.box_high))
    return best, formulation.point(operation), relaxation, Run(operation.system)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("make", [random_case, random_real_case])
def test_blocks_of_any_length_bound_the_cost_at_any_prices(make, seed):
    best, x, relaxation, run = relaxed(make(seed, intervals=4)[0])
    program, rng = relaxation.program, np.random.default_rng(seed)
    prices = solve_lp(relaxation.milp(), run).duals[: len(program.row_low)]
    prices += rng.choice([0, 0.02]) * rng.standard_normal(len(prices))
    blocks, bounds = Blocks(relaxation, prices, run), []
    for longest in (1, 2, 4):
        blocks.merge(longest, x)
        bounds.append(blocks.bound)
        list(blocks.solve(1e-6, 10, x))
        bounds.append(blocks.bound)
        blocks.refine(1e-6)
    assert np.isfinite(bounds[1]) and (np.diff(bounds[1:]) > -1e-7).all()
    assert program.natural(bounds[-1]) <= best.cost + 1e-7 * abs(best.cost) + 1e-6


def test_blocks_close_on_the_cost_once_the_ramp_is_inside_one():
    units = [unit("A", 10, 0, ramp_up=30), unit("B", 20, 0.01)]
    best, x, tight, run = relaxed(case([50, 150, 150], units).to_dict())
    relaxation = Relaxation(tight.program, tight.program.box_low, tight.program.box_high)
    relaxation.fit_to(x)
    blocks, costs = Blocks(relaxation, np.zeros(1), run), []
    for longest in (1, 2, 3):
        blocks.merge(longest, x)
        list(blocks.solve(1e-9, 10, x))
        costs.append(relaxation.program.natural(blocks.bound))
    assert costs[0] == approx(3500, rel=1e-3) and costs[0] < costs[1] < costs[2] == approx(
        best.cost
    )


@pytest.mark.parametrize("seed", range(6))
def test_any_multipliers_bound_a_linear_relaxation_and_its_own_meet_it(seed):
    _, _, relaxation, run = relaxed(random_real_case(seed)[0])
    milp, rng = relaxation.milp(), np.random.default_rng(seed)
    answer = solve_lp(milp, run)
    assert milp.bound_from(answer.duals) == approx(answer.objective, abs=1e-5)
    for size in (1e-4, 1e-2, 1):
        duals = answer.duals + size * rng.standard_normal(milp.height)
        assert milp.bound_from(duals) <= answer.objective + 1e-9


def test_narrowed_ranges_hold_every_schedule_below_the_cutoff():
    data = systems.load("variable-head").to_dict()
    data |= {"hours": [6] * 4, "demand": data["demand"][3::6]}
    for plant in data["hydro"]:
        plant["inflow"] = [0] * 4
    best, x, relaxation, run = relaxed(data)
    program, encoding = relaxation.program, Encoding(run.system)
    relaxation.fit_to(x, around=True)
    centre, rng = encoding.position(result_operation(best)), np.random.default_rng(0)
    cloud = encoding.repaired(
        centre + rng.uniform(0, 40, (3000, 1)) * rng.standard_normal((3000, len(centre)))
    )
    cutoff, stack = 1.001 * best.cost, encoding.operation(cloud)
    cheap = cloud[(stack.objective <= cutoff) & (infeasibility(stack)[0] == 0)]
    low, high = narrowed(relaxation, (cutoff - program.offset) / program.objective_scale, run)
    formulation, before = (
        Formulation(run.system),
        tightened(program, program.box_low, program.box_high),
    )
    points = np.array([formulation.point(encoding.operation(own)) for own in cheap[:300]])
    assert len(points) > 100 and (points >= low - 1e-7).all() and (points <= high + 1e-7).all()
    assert ((high - low) < 0.7 * (before[1] - before[0])).any()


def twins_case(seed):
    rng = random.Random(seed)
    hours = [rng.choice([0.5, 1, 2]) for _ in range(4)]
    rules = {"min_up": rng.choice([0, 1, 2.5]), "min_down": rng.choice([0, 1, 2]), "start_cost": 40}
    rules |= {"cold_starts": [[rng.choice([1, 2, 3]), 300]], "stop_cost": rng.choice([0, 25])}
    rules["initial_hours"] = rng.choice([None, -0.5, -9, 0.5, 9])
    twin = unit(p_min=20, p_max=50, commitment=rules)
    twin["cost"] = {"const": 150, "linear": 10, "quad": rng.choice([0, 0.05])}
    markets = [
        {"name": "Buy", "price": 40, "buy_max": 200},
        {"name": "Sell", "price": 0, "sell_max": 200},
    ]
    demand = [rng.choice([0, 45, 90, 140]) for _ in hours]
    return case(demand, [twin | {"name": name} for name in "ABC"], hours=hours, markets=markets)


def least_over_every_pattern(system):
    """A unit beats the market at any output, so those that are on share what they can."""
    on = np.array(list(itertools.product([False, True], repeat=12))).reshape(-1, 3, 4)
    each = np.clip(system.demand / np.maximum(on.sum(axis=1, keepdims=True), 1), 20, 50) * on
    missing = system.demand - each.sum(axis=1, keepdims=True)
    power = np.concatenate([each, np.maximum(missing, 0), np.minimum(missing, 0)], axis=1)
    every = operate(system, power, np.zeros((len(on), 0, 4)), on=on)
    return every.objective[infeasibility(every)[0] == 0].min()


@pytest.mark.parametrize("seed", range(15))
def test_counted_twins_cost_what_the_best_of_every_pattern_does(seed):
    system = System(twins_case(seed))
    least, model = least_over_every_pattern(system), Formulation(system)
    program = Aggregated(model).program
    milp = Relaxation(program, program.box_low, program.box_high).milp()
    bound = program.natural(solve_milp(milp, Run(system), gap=1e-9).bound)
    assert list(map(len, families_of(model))) == [3] and 0.98 * least <= bound <= least + 1e-5
    result = solver.solve(system.case)
    assert (result.status, result.cost) == ("optimal", approx(least))
