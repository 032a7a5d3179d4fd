import random
import threading

import pytest
from pytest import approx

import solver
import systems
from tests.builders import case, changed_case, reservoir, unit
from tests.random_real_cases import random_real_case
from tests.solver.auto.brute_force import least_cost, patterns

METHODS = ["priority-list", "dynamic-programming"]


def states(result):
    return {name: "".join(map(str, on)) for name, on in result.schedule.on.items()}


def stopping(name, linear, p_min=20, **rules):
    return unit(name, linear, 0, p_min=p_min, p_max=100, commitment=rules)


def thermal_case(seed):
    """Straight convex costs, and few enough patterns that 1,000 paths keep every history."""
    rng = random.Random(seed)
    while True:
        data, known = random_real_case(rng.randrange(10**6), linear=True)
        units = data["thermal"]
        for own in units:
            for field in ("ramp_up", "ramp_down", "zones", "gives_reserve"):
                own.pop(field, None)
            for field in ("start_limit", "stop_limit"):
                own.get("commitment", {}).pop(field, None)
        demand = [
            sum(known["power"][own["name"]][k] for own in units) for k in range(len(data["hours"]))
        ]
        data = {"name": data["name"], "hours": data["hours"], "demand": demand, "thermal": units}
        data["reserve"] = [rng.choice([0, 0, 0, 10]) for _ in demand]
        if len(units) > 1 and 4 < len(patterns(data)) <= 100:
            try:
                solver.solve(systems.from_dict(data), "priority-list")
            except systems.InputError as refusal:
                assert "not convex" in str(refusal)
            else:
                return data


@pytest.mark.parametrize("seed", range(12))
def test_with_every_history_kept_the_search_is_exact(seed):
    data = thermal_case(seed)
    least, small = least_cost(data), systems.from_dict(data)
    exact = solver.solve(small, "dynamic-programming", settings={"paths": 1000})
    assert (exact.cost if exact.is_feasible else None) == approx(least, abs=1e-6)
    assert exact.lower_bound is None


def test_the_textbooks_answer_and_the_optimum():
    four = systems.load("commit-4")
    costs = [solver.solve(four, "dynamic-programming", settings={"paths": n}).cost for n in (1, 50)]
    assert costs == approx([74_109.90, 74_004.64], abs=1e-6)


def test_ten_units_reach_their_published_optimum_and_the_list_comes_near():
    ten = systems.load("commit-10")
    listed, searched = (solver.solve(ten, method) for method in METHODS)
    narrow = solver.solve(ten, "dynamic-programming", settings={"states": "priority"})
    assert listed.is_feasible and searched.is_feasible and narrow.is_feasible
    assert approx(563_937.69, abs=0.01) == searched.cost < narrow.cost < listed.cost < 570_000


def test_the_list_lengthens_a_short_run_and_bridges_a_short_rest():
    result = solver.solve(systems.load("commit-4"), "priority-list")
    assert states(result) == {"T1": "00111100", "T2": "1" * 8, "T3": "1" * 8, "T4": "0" * 8}
    assert "T3 19.7425; T2 20.3425; T1 23.5425; T4 28" in result.notes[0]


@pytest.mark.parametrize("method", METHODS)
def test_minimum_times_are_hours(method):
    units = [stopping("Base", 10), stopping("Peak", 30, initial_hours=-9, min_up=1)]
    result = solver.solve(case([150, 90, 90, 90], units, hours=[0.25, 0.5, 0.25, 2]), method)
    assert states(result) == {"Base": "1111", "Peak": "1110"}
    assert result.cost == approx(0.25 * 2500 + 0.75 * 1300 + 2 * 900)


@pytest.mark.parametrize("method", METHODS)
def test_a_rest_that_cannot_be_bridged_calls_on_the_next_unit(method):
    units = [stopping("Base", 10), stopping("Mid", 20, 60, min_down=3), stopping("Peak", 30)]
    result = solver.solve(case([180, 50, 150], units), method)
    assert result.is_feasible and states(result)["Base"] == "111"
    assert states(result)["Peak"][2] == "1"


@pytest.mark.parametrize("method", METHODS)
def test_the_dispatch_is_at_equal_incremental_cost(method):
    units = [
        unit("A", 10, 0.05, fuel_price=[1, 2]),
        unit("B", 0, 0.05, cost_points=[[0, 0], [50, 500], [200, 3500]], available=[200, 70]),
    ]
    result = solver.solve(case([120, 150], units), method)
    assert result.schedule.power == {"A": approx([70, 80]), "B": approx([50, 70])}


@pytest.mark.parametrize("method", METHODS)
def test_weights_decide_the_order(method):
    units = [stopping("Coal", 10) | {"emissions": {"NOx": {"linear": 2}}}, stopping("Gas", 30)]
    cheap, clean = (
        solver.solve(case([80], units), method, weights={w: 1}) for w in ("cost", "NOx")
    )
    assert (cheap.cost, clean.emissions["NOx"]) == (approx(800), 0)


@pytest.mark.parametrize("method", METHODS)
def test_an_impossible_case_is_not_called_feasible(method):
    result = solver.solve(changed_case("commit-4", {("demand", 2): 900}), method)
    assert result.status == "infeasible" and "Interval 3" in result.causes[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("fields", "others", "reason"),
    [
        ({"ramp_up": 50}, {}, "T1 has ramp up limit"),
        ({"zones": [[10, 20]]}, {}, "T1 has prohibited zones"),
        ({"valve": {"amplitude": 9, "frequency": 1}}, {}, "T1 has valve points"),
        (
            {"cost_points": [[0, 0], [50, 900], [200, 1000]]},
            {},
            "T1 has a curve that is not convex",
        ),
        ({"quad": -0.01}, {}, "T1 has a curve that is not convex"),
        ({"commitment": {"start_limit": 50}}, {}, "T1 has a start limit"),
        ({"commitment": {"stop_limit": 50}}, {}, "T1 has a stop limit"),
        ({"gives_reserve": False}, {"reserve": [5]}, "T1 gives no reserve"),
        ({}, {"hydro": [reservoir("H")]}, "it has hydro plants"),
        ({}, {"markets": [{"name": "M", "price": 1}]}, "it has markets"),
        ({}, {"losses": {"units": ["T1"], "b": [[1e-4]]}}, "it has losses"),
        ({"emissions": {"NOx": {}}}, {"emission_limits": {"NOx": 1}}, "it has emission limit"),
    ],
)
def test_what_they_do_not_keep_is_refused(method, fields, others, reason):
    with pytest.raises(systems.InputError, match=f"{reason}.*Use auto"):
        solver.solve(case([100], [unit(**fields)], **others), method)


def test_a_search_too_large_is_refused_with_a_way_on():
    hundred = systems.load("commit-100")
    with pytest.raises(
        systems.InputError, match=r"100 units .* at most 12\. Set states to priority"
    ):
        solver.solve(hundred, "dynamic-programming")
    with pytest.raises(systems.InputError, match=r"too many for memory: the maximum is 174\."):
        solver.solve(systems.load("commit-10"), "dynamic-programming", settings={"paths": 1000})
    assert solver.solve(hundred, "dynamic-programming", settings={"states": "priority"}).is_feasible


def test_a_stop_or_a_time_limit_falls_back_on_the_list_and_says_so():
    ten, stop = systems.load("commit-10"), threading.Event()

    def stop_in_the_fourth(progress):
        if progress.sample.iteration == 3:
            stop.set()

    stopped = solver.solve(ten, "dynamic-programming", stop=stop, on_progress=stop_in_the_fourth)
    late = solver.solve(ten, "dynamic-programming", time_limit=1e-9)
    assert "cut short in interval 4" in stopped.notes[0] and "interval 1" in late.notes[0]
    assert stopped.cost == late.cost == solver.solve(ten, "priority-list").cost
