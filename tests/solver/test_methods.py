import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.coordination.lambda_ga import stochastic_remainder
from solver.physics.arrays.system import System
from solver.physics.constraints import infeasibility
from solver.repair.encoding import Encoding, obstacle
from tests.builders import case, changed_case, unit

POPULATION = ["pso", "dms-pso", "de", "ga", "ica"]
COORDINATION = {"lambda-gamma": 1e-6, "lambda-ga": 1e-4, "lambda-pso": 1e-4}
SHORT = {"population": 30, "iterations": 25}


@pytest.mark.parametrize("name", systems.EXAMPLES)
def test_repair_mends_random_candidates_and_leaves_feasible_ones_alone(name):
    encoding = Encoding(System(systems.load(name)))
    if encoding.system.turbines:
        assert "station" in obstacle(encoding.system)
        return
    repaired = encoding.repaired(encoding.random(np.random.default_rng(0), 120))
    assert np.isfinite(encoding.operation(repaired).objective).all()
    if obstacle(encoding.system):
        return
    # Repair does not steer by the user's rules: the search is ranked by them.
    plain = Encoding(System(encoding.system.case.model_copy(update={"rules": ()})))
    feasible = repaired[infeasibility(plain.operation(repaired))[0] == 0]
    assert len(feasible) >= 5
    assert encoding.repaired(feasible) == approx(feasible, abs=1e-6)


def test_a_shortfall_is_shared_in_proportion_to_room():
    encoding = Encoding(System(case([280], [unit("A"), unit("B")])))
    assert encoding.repaired(np.array([[50.0, 150.0]]))[0] == approx([110, 170])


@pytest.mark.parametrize("method", POPULATION)
def test_a_seed_gives_one_result_and_the_search_gains(method):
    zones = systems.load("cascade-valve-zones")
    first, again, other = (
        solver.solve(zones, method, seed=seed, settings=SHORT) for seed in (4, 4, 5)
    )
    assert (first.status, first.evaluations) == ("feasible", 30 * 26)
    assert first.schedule == again.schedule != other.schedule
    assert first.cost == approx(first.history[-1].best)
    assert first.cost < first.history[0].best < first.history[0].mean


@pytest.mark.parametrize("method", POPULATION)
def test_a_penalty_never_enters_the_cost_and_the_status_is_honest(method):
    result = solver.solve(
        systems.load("fixed-head-24h"), method, settings={**SHORT, "constraints": "penalty"}
    )
    assert (result.status, result.history[-1].violation > 0) == ("not_found", True)
    assert result.history[-1].violation < result.history[0].violation
    assert result.cost == solver.check(result.case, result).cost


@pytest.mark.parametrize("method", POPULATION)
def test_an_emission_limit_is_kept(method):
    capped = changed_case("fixed-head-emission", {("emission_limits", "NOx"): 30_000})
    result = solver.solve(capped, method, settings={"population": 40, "iterations": 60})
    assert result.is_feasible
    assert result.emissions["NOx"] <= 30_000 * (1 + 1e-9)


@pytest.mark.parametrize("variant", [{"base": "best"}, {"differences": 2}, {"crossover": "exp"}])
def test_variants_of_de(variant):
    plain, varied = (
        solver.solve(systems.load("dispatch-13"), "de", settings=SHORT | s) for s in ({}, variant)
    )
    assert varied.is_feasible and varied.schedule != plain.schedule


def test_empires_fall():
    counts = [
        s.empires
        for s in solver.solve(
            systems.load("dispatch-13"), "ica", settings={"iterations": 150}
        ).history
    ]
    assert counts[0] == 10 > counts[-1]
    assert counts == sorted(counts, reverse=True)


def test_polish_says_that_it_was_used():
    result = solver.solve(systems.load("variable-head"), "ga", settings={**SHORT, "polish": True})
    assert result.cost == approx(67_978.1259, rel=1e-7)
    assert "Polished by IPOPT" in result.notes[0]


@pytest.mark.parametrize(
    ("method", "name", "population", "iterations", "limit"),
    [
        ("dms-pso", "fixed-head-valve", 50, 200, 64_800),
        ("dms-pso", "variable-head", 60, 350, 68_050),
        ("ica", "cascade", 100, 1000, 923_500),
        ("de", "cascade", 100, 1000, 923_200),
    ],
)
def test_each_beats_its_paper(method, name, population, iterations, limit):
    result = solver.solve(
        systems.load(name), method, settings={"population": population, "iterations": iterations}
    )
    assert result.is_feasible and result.cost < limit


@pytest.mark.parametrize("method", COORDINATION)
@pytest.mark.parametrize(
    "name", ["textbook-pair", "fixed-head-pair-24h", "fixed-head-24h", "four-objectives"]
)
def test_coordination_finds_the_optimum_and_its_prices(method, name):
    result, best = solver.solve(systems.load(name), method), solver.solve(systems.load(name))
    assert (result.status, result.cost) == ("feasible", approx(best.cost, rel=COORDINATION[method]))
    assert result.marginal_cost == approx(best.marginal_cost, rel=2e-3)
    assert result.iterations[-1].water_value["H1"] == approx(best.water_value["H1"][0], rel=2e-3)


@pytest.mark.parametrize("method", COORDINATION)
def test_coordination_under_variable_head(method):
    result = solver.solve(systems.load("variable-head"), method, settings={"acceleration": "fuzzy"})
    assert result.is_feasible and result.cost == approx(67_978.1259, rel=1e-3)


@pytest.mark.parametrize("method", COORDINATION)
@pytest.mark.parametrize(
    ("name", "changes", "weights"),
    [
        ("textbook-pair", {("losses",): None}, None),
        ("fixed-head-24h", {("hydro", 0, "q_max"): 130, ("thermal", 1, "p_max"): 600}, None),
        ("fixed-head-emission", {}, {"NOx": 1}),
    ],
    ids=["singular", "limits", "exponential"],
)
def test_coordination_in_awkward_cases(method, name, changes, weights):
    awkward = changed_case(name, changes)
    result = solver.solve(awkward, method, weights=weights, settings={"acceleration": "fuzzy"})
    assert result.is_feasible
    assert result.objective == approx(
        solver.solve(awkward, weights=weights).objective, rel=COORDINATION[method]
    )


@pytest.mark.parametrize(
    ("name", "feature"),
    [
        ("dispatch-3", "T1 has valve points"),
        ("cascade", "H1 is a cascade"),
        ("textbook-storage", "storage limits"),
    ],
)
def test_coordination_refuses_and_points_to_auto(name, feature):
    with pytest.raises(systems.InputError, match=f"{feature}.*Use auto"):
        solver.solve(systems.load(name), "lambda-gamma")


def test_stochastic_remainder_gives_the_whole_copies_for_sure():
    fitness = np.array([[2.5, 1.0, 0.5, 0.0]]).T * np.ones(200)
    copies = np.array(
        [
            np.bincount(c, minlength=4)
            for c in stochastic_remainder(fitness, np.random.default_rng(0)).T
        ]
    )
    assert {tuple(row) for row in copies} == {(3, 1, 0, 0), (2, 1, 1, 0)}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"method": "psso"}, "did you mean 'pso'"),
        ({"method": "de", "settings": {"populaton": 9}}, "did you mean 'population'"),
        ({"method": "de", "settings": {"cr": 2}}, "cr is 2, but must be at most 1"),
        ({"method": "de", "settings": {"population": 1_000_000}}, "too large for memory"),
        ({"weights": {"NOx": 1}}, "not an objective"),
        ({"weights": {"cost": 0}}, "not all 0"),
        ({"seed": -1}, "The seed is -1"),
        ({"time_limit": float("nan")}, "time_limit"),
    ],
)
def test_a_bad_request_is_refused(arguments, words):
    with pytest.raises(systems.InputError, match=words):
        solver.solve(systems.load("cascade"), **arguments)


def test_a_case_changed_behind_validations_back_is_checked():
    with pytest.raises(systems.InputError, match="hours has 2 values, but demand has 1"):
        solver.solve(systems.load("textbook-pair").model_copy(update={"demand": (900,)}))
