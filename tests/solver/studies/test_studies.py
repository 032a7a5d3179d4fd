import ast
import json
import threading
from itertools import permutations

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.audit.binding import binding_limits
from solver.audit.explanation import incremental_costs
from solver.schedules.conversion import result_operation
from solver.studies.comparing.rank_test import holm, mann_whitney
from solver.studies.nearest import nearest_feasible
from tests.builders import case, changed_case, unit

TIMES = {"methods": {"__all__": {"seconds": True, "trials": {"__all__": {"seconds"}}}}}


def test_a_comparison_does_not_depend_on_the_jobs():
    one, two = (
        solver.compare(
            systems.load("fixed-head-valve"),
            ["de", "ica"],
            trials=3,
            seed=7,
            evaluations=900,
            jobs=jobs,
        )
        for jobs in (1, 2)
    )
    assert one.model_dump(exclude=TIMES) == two.model_dump(exclude=TIMES)
    de = one.methods["de"]
    costs = [trial.cost for trial in de.trials]
    assert [(t.seed, t.evaluations) for t in de.trials] == [(7, 900), (8, 900), (9, 900)]
    assert (de.best, de.mean, de.std) == approx((min(costs), np.mean(costs), np.std(costs, ddof=1)))
    assert de.above_bound == approx(1 - 64_692.8495 / de.mean, rel=1e-2)


def test_infeasible_trials_are_counted_and_never_averaged():
    settings = {"ga": {"constraints": "penalty"}}
    found = solver.compare(
        systems.load("fixed-head-24h"), ["pso", "ga"], trials=5, evaluations=200, settings=settings
    )
    assert (
        found.methods["ga"].feasible,
        found.methods["ga"].mean,
        found.methods["pso"].feasible,
    ) == (0, None, 5)
    assert found.rank_tests[0].verdict == "pso is better"


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_stopped_comparison_keeps_only_whole_trials(jobs):
    stop = threading.Event()
    found = solver.compare(
        systems.load("textbook-pair"),
        ["de"],
        trials=400,
        evaluations=2000,
        jobs=jobs,
        stop=stop,
        on_progress=lambda done, _total: done > 3 and stop.set(),
    )
    assert found.was_stopped and 3 <= len(found.methods["de"].trials) < 400
    assert {trial.evaluations for trial in found.methods["de"].trials} == {2000}


def test_the_rank_test():
    assert mann_whitney([1, 2, 3, 4], [5, 6, 7, 8]) == approx((1, 2 / 70))
    assert mann_whitney([1, 1, 1], [1, 1, 1]) == (0.5, 1)
    # U = 450 of 1,600, with variance 10,788 after ties; z = 3.365.
    assert mann_whitney(range(40), range(10, 50)) == approx((1 - 450 / 1600, 7.65e-4), rel=0.01)
    assert holm([0.04, 0.01, 0.03]) == approx([0.06, 0.03, 0.06])


def assert_none_dominates(found):
    totals = [np.array(list(point.objectives.values())) for point in found.points]
    assert not any((a <= b).all() for a, b in permutations(totals, 2))


def test_the_front_and_the_swarm_on_four_objectives():
    four = systems.load("four-objectives")
    front, swarm = solver.tradeoff(four), solver.tradeoff(four, search="swarm")
    equal = solver.solve(four, weights=dict.fromkeys(front.ranges, 1))
    totals = {"cost": equal.cost, **equal.emissions}
    plain = np.mean(
        [(high - totals[name]) / (high - low) for name, (low, high) in front.ranges.items()]
    )
    best, swarms_best = (found.points[found.best].satisfaction for found in (front, swarm))
    assert (len(front.points), front.points[0].objectives["cost"]) == (20, approx(72_160.2826))
    assert best + 1e-9 >= swarms_best >= best - 0.005
    assert best > plain
    assert_none_dominates(front)
    assert_none_dominates(swarm)


@pytest.mark.parametrize(
    ("name", "enough"), [("four-objectives", 6), ("fixed-head-emission", 2), ("dynamic-5", 2)]
)
def test_the_referee_accepts_every_point(name, enough, referee):
    stop = threading.Event()
    found = solver.tradeoff(
        systems.load(name),
        time_limit=600,
        settings={"gap": 0.2},
        on_progress=lambda front: len(front.points) >= enough and stop.set(),
        stop=stop,
    )
    assert len(found.points) >= enough
    assert_none_dominates(found)
    for point in found.to_dict()["points"]:
        totals = point["objectives"]
        printed = referee(
            systems.load(name), {"schedule": point["schedule"], "cost": totals.pop("cost")}
        )
        assert ast.literal_eval(printed[printed.index("{") :].strip()) == approx(totals)


@pytest.mark.parametrize(
    ("search", "method"), [("swarm", "lambda-pso"), ("front", "lambda-gamma"), ("front", "pso")]
)
def test_other_methods_make_a_front(search, method):
    settings = {"iterations": 60}
    found = solver.tradeoff(
        systems.load("four-objectives"),
        ["cost", "NOx"],
        search=search,
        points=4,
        method=method,
        settings=settings,
    )
    assert len(found.points) >= 4
    assert found.points[found.best].satisfaction > 0.6


def test_objectives_that_do_not_conflict():
    alike = [
        unit(name, linear, emissions={"CO2": {"linear": 2 * linear, "quad": 0.02}})
        for name, linear in (("A", 9), ("B", 10))
    ]
    found = solver.tradeoff(case([150], alike))
    assert [point.satisfaction for point in found.points] == [1]
    assert found.ranges["cost"][0] == found.ranges["cost"][1]


def test_a_gas_that_only_one_unit_emits():
    units = [unit("Coal", 5, emissions={"SO2": {"linear": 1}}), unit("Gas", 10), unit("Oil", 30)]
    found = solver.tradeoff(case([150], units), points=5)
    assert found.ranges["SO2"] == approx((0, 150), abs=1e-3)
    assert found.ranges["cost"] == approx((975, 1725), rel=1e-3)
    assert found.points[-1].extra_cost_per_unit["SO2"] == approx(5, rel=1e-2)


def test_a_case_with_no_gases_says_what_to_add():
    with pytest.raises(systems.InputError, match="Thermal tab"):
        solver.tradeoff(systems.load("cascade"))


def test_a_sweep_marks_infeasible_steps():
    steps = solver.sweep(case([100]), "demand", [0.5, 1, 3]).steps
    assert [(s.status, s.cost) for s in steps] == [
        ("optimal", approx(525)),
        ("optimal", approx(1100)),
        ("infeasible", None),
    ]
    assert (steps[1].marginal_cost, steps[2].causes[0][:32]) == (
        approx(12),
        "Interval 1: demand is 100 MW abo",
    )


@pytest.mark.parametrize(
    ("vary", "changes"),
    [
        ("H1.inflow", {("hydro", 0, "inflow"): [2200] * 6}),
        ("T1.cost", {("thermal", 0, "cost"): {"const": 632.5, "linear": 10.12, "quad": 0.002024}}),
    ],
)
def test_a_sweep_scales_what_it_names(vary, changes):
    step = solver.sweep(systems.load("textbook-storage"), vary, [1.1]).steps[0]
    assert step.cost == approx(solver.solve(changed_case("textbook-storage", changes)).cost)


def test_the_nearest_feasible_schedule_is_a_projection():
    pair = case([200], [unit("A"), unit("B", p_max=150)])
    nearest = nearest_feasible(pair, solver.Schedule(power={"A": [60], "B": [100]}))
    assert nearest.schedule.power == {"A": approx((80,), abs=1e-4), "B": approx((120,), abs=1e-4)}


def test_the_published_cascade_can_be_mended(shared):
    published = solver.check(systems.load("cascade"), shared / "published" / "cascade.csv")
    nearest = nearest_feasible(published.case, published.schedule)
    assert nearest.is_feasible and 922_319 < nearest.cost < 940_000


@pytest.mark.parametrize("name", ["fixed-head-24h", "cascade-flood", "dispatch-6"])
def test_plants_off_their_limits_run_at_lambda(name):
    result = solver.solve(systems.load(name))
    operation = result_operation(result)
    binding = binding_limits(operation)
    free = [
        (curve.cost, price)
        for k, price in enumerate(result.marginal_cost)
        for row, curve in enumerate(incremental_costs(result, operation, k))
        if (row, k) not in binding and curve.cost is not None
    ]
    assert len(free) > 3
    assert [cost for cost, _ in free] == approx([price for _, price in free], rel=1e-4)


@pytest.mark.parametrize("claimed", [1000, 1000.0])
def test_check_says_when_a_file_claims_another_cost(tmp_path, claimed):
    path = tmp_path / "result.json"
    path.write_text(json.dumps({"cost": claimed, "schedule": {"power": {"T1": [50]}}}))
    assert "says that the cost is 1,000.0000" in solver.check(case([50]), path).notes[0]
