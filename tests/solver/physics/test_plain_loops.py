"""Format 2's physics, held against the plain loops on feasible and on broken schedules."""

import random

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.physics.arrays.system import System
from solver.physics.constraints import arithmetic_causes, infeasibility, rules_by_name
from solver.physics.rules import network, products, stations, user_rules
from solver.repair.encoding import Encoding
from tests import plain_model, plain_rules
from tests.builders import case, unit
from tests.random_real_cases import random_real_case, schedule_of

SEEDS = range(150)


def disturbed(rng, data, state):
    """The schedule with a few of its decisions, spills and states changed."""
    cascades = [plant["name"] for plant in data["hydro"] if plant["model"] == "cascade"]
    decisions = state["power"] | {name: state["discharge"][name] for name in cascades}
    decisions, spills, on = (
        {name: list(values) for name, values in part.items()}
        for part in (decisions, state["spill"], state["on"])
    )
    has_states = System(systems.from_dict(data)).commitments.has_states
    for _ in range(rng.randint(1, 3)):
        name, k = rng.choice(list(decisions)), rng.randrange(len(data["hours"]))
        if name in on and has_states and rng.random() < 0.5:
            on[name][k] = not on[name][k]
            decisions[name][k] = rng.choice([0, 0, 20])
        elif name in spills and rng.random() < 0.2:
            spills[name][k] += rng.choice([-3, 3])
        else:
            decisions[name][k] += rng.choice([-45, -7, -0.1, 0.1, 7, 45])
    return plain_model.simulate(data, decisions, spills, on)


def audited_alike(data, state):
    result = solver.check(systems.from_dict(data), schedule_of(state))
    found = {(v.constraint, v.plant, v.interval) for v in result.violations}
    assert found == plain_rules.breaches(data, state), data["name"]
    assert {"cost": result.cost, **result.emissions} == approx(state["totals"]), data["name"]
    assert result.costs == approx(state["costs"], abs=1e-7), data["name"]
    return {rule for rule, _, _ in found}


def test_a_schedule_feasible_by_construction_passes_and_no_arithmetic_denies_it():
    for seed in SEEDS:
        data, state = random_real_case(seed)
        assert audited_alike(data, state) == set()
        assert arithmetic_causes(System(systems.from_dict(data))) == (), data["name"]


def test_a_broken_schedule_breaks_the_same_rules_in_the_same_places():
    seen = set()
    for seed in SEEDS:
        rng, (data, state) = random.Random(seed), random_real_case(seed)
        for _ in range(4):
            seen |= audited_alike(data, disturbed(rng, data, state))
    # The plain loops work out a cascade plant's output, and so never misstate it.
    of_format_3 = (network, products, stations, user_rules)
    later = {rule.name for file in of_format_3 for rule in file.RULES}
    assert seen == set(rules_by_name()) - {"power_curve", "outage", "overflow", "unserved"} - later


@pytest.mark.parametrize("switching", [True, False])
def test_a_stack_of_schedules_is_judged_as_each_is_alone(switching):
    for seed in SEEDS[:40]:
        data, _ = random_real_case(seed, switching=switching)
        system = System(systems.from_dict(data))
        encoding, hydro = Encoding(system), system.names[system.hydro_rows]
        positions = encoding.repaired(encoding.random(np.random.default_rng(seed), 3))
        stack = encoding.operation(positions)
        for n, position in enumerate(positions):
            rows = position.reshape(-1, len(system.hours)).tolist()
            spills = dict(zip(hydro, stack.spill[n], strict=True))
            plain = plain_model.simulate(data, dict(zip(system.names, rows, strict=False)), spills)
            assert stack.objective[n] == approx(plain["totals"]["cost"], abs=1e-7), data["name"]
            if infeasibility(stack, trusted=True)[0][n] == 0:
                assert plain_rules.breaches(data, plain) == set(), data["name"]


def test_a_unit_that_may_not_stop_cannot_leave_a_zone_by_being_called_off():
    zoned = case([100], [unit(zones=[[90, 110]])])
    result = solver.check(zoned, {"power": {"T1": [100]}, "on": {"T1": [0]}})
    assert {v.constraint for v in result.violations} == {"state", "off"}
