import csv
import threading

import pytest
from pytest import approx

import solver
import systems
from systems.model.case.access import value_at
from tests.builders import case, changed, changed_case, reservoir, unit

PROVED = {
    "textbook-pair": 169_637.6002,
    "textbook-storage": 709_862.0489,
    "fixed-head-pair-24h": 96_024.3718,
    "fixed-head-24h": 53_051.4764,
    "four-objectives": 72_160.2826,
    "fixed-head-valve": 64_692.8495,
    "fixed-head-valve-6": 92_721.1798,
    "dispatch-3": 8_234.0717,
    "dispatch-6": 15_449.8995,
    "dispatch-13": 17_963.8292,
    "dispatch-40": 121_412.5355,
    "cascade": 922_319.742,
    "cascade-flood": 870_784.5531,
    "commit-4": 74_004.64,
    "commit-10": 563_937.6875,
    "pumped-storage": 269_642.4033,
    "island": 22_895.7572,
    "river-market": -219_075.8307,
}
UNEQUAL = {("hours",): [0.5, 1.5] * 12}


@pytest.mark.parametrize("name", PROVED)
def test_proved_optima(name):
    result = solver.solve(systems.load(name), time_limit=120)
    assert (result.status, result.cost) == ("optimal", approx(PROVED[name], rel=1e-6))
    assert result.lower_bound <= PROVED[name] + 1e-4


def test_variable_head_has_a_bound():
    result = solver.solve(systems.load("variable-head"), gap=0.005, time_limit=120)
    assert (result.cost, result.gap <= 0.005) == (approx(67_978.1259, rel=1e-6), True)


@pytest.mark.parametrize("name", [name for name in systems.EXAMPLES if name != "season"])
def test_the_referee_accepts_every_example(name, referee, shared):
    stop = threading.Event()

    def stop_when_there_is_enough(progress):
        if progress.sample.best and progress.sample.bound and progress.sample.seconds > 0.3:
            stop.set()

    result = solver.solve(
        systems.load(name), time_limit=120, stop=stop, on_progress=stop_when_there_is_enough
    )
    assert "0 violations" in referee(result.case, result.to_dict())
    tables = (
        (shared / file).read_text(encoding="utf-8").splitlines()
        for file in ("targets.csv", "targets-2.csv", "targets-3.csv")
    )
    best = {row["case"]: row["best_known"] for table in tables for row in csv.DictReader(table)}
    best = float(best.get(name) or result.cost)
    assert result.lower_bound <= best + 1e-7 * abs(best)


def test_the_second_thread_improves_on_the_proofs_own_schedule():
    dynamic, stop = systems.load("dynamic-5"), threading.Event()
    aim = solver.solve(dynamic, settings={"nodes": 1}).cost - 20
    found = solver.solve(
        dynamic, time_limit=120, stop=stop, on_progress=lambda p: p.sample.best < aim and stop.set()
    )
    assert found.cost < aim


def test_a_node_limit_repeats_exactly():
    first, second = (
        solver.solve(systems.load("fixed-head-emission"), settings={"nodes": 120}) for _ in range(2)
    )
    assert (first.schedule, first.lower_bound) == (second.schedule, second.lower_bound)


def test_stop_keeps_the_best_schedule_so_far():
    stop = threading.Event()
    result = solver.solve(
        systems.load("dynamic-10"),
        time_limit=1000,
        stop=stop,
        on_progress=lambda p: p.sample.bound and stop.set(),
    )
    assert (result.status, result.notes[-1]) == (
        "feasible",
        "Stopped early: this is the best so far.",
    )
    assert result.lower_bound < result.cost


def slope(example, changes, place, step):
    value = value_at(changed(example, changes), place)
    costs = [
        solver.solve(changed_case(example, {**changes, place: value + d}), gap=0.05).cost
        for d in (-step, step)
    ]
    return (costs[1] - costs[0]) / (2 * step)


@pytest.mark.parametrize(
    ("example", "changes"),
    [
        ("textbook-pair", {("hours",): [9, 15]}),
        ("fixed-head-24h", UNEQUAL),
        ("variable-head", UNEQUAL),
    ],
)
def test_prices_match_finite_differences_with_water_budgets(example, changes):
    result = solver.solve(changed_case(example, changes), gap=0.05)
    for k in (0, 1):
        per_hour = slope(example, changes, ("demand", k), 0.1) / result.case.hours[k]
        assert result.marginal_cost[k] == approx(per_hour, rel=1e-5)
    saving = -slope(example, changes, ("hydro", 0, "water"), 0.5)
    assert result.water_value["H1"] == approx([saving] * len(result.case.hours), rel=1e-5)
    assert not result.prices_are_local


def test_water_values_match_finite_differences_with_storage():
    changes = {("hours",): [6, 18, 12, 12, 9, 15]}
    result = solver.solve(changed_case("textbook-storage", changes))
    for k, hours in enumerate(result.case.hours):
        saving = -slope("textbook-storage", changes, ("hydro", 0, "inflow", k), 1) / hours
        assert result.water_value["H1"][k] == approx(saving, rel=1e-5)
    assert result.water_value["H1"][0] > 1.01 * result.water_value["H1"][-1]


def test_an_emission_limit_is_kept_and_priced():
    changes = {("emission_limits", "NOx"): 42_000}
    result = solver.solve(changed_case("four-objectives", changes))
    assert (result.status, result.emissions["NOx"]) == ("optimal", approx(42_000))
    price = -slope("four-objectives", changes, ("emission_limits", "NOx"), 1)
    assert result.emission_prices == {"NOx": approx(price, rel=1e-5)}


def test_the_bound_is_on_the_weighted_sum():
    result = solver.solve(
        systems.load("fixed-head-emission"), weights={"cost": 1, "nox": 3}, gap=1e-4
    )
    assert result.objective == approx(0.25 * result.cost + 0.75 * result.emissions["NOx"])
    assert (result.status, result.lower_bound) == ("optimal", approx(result.objective, rel=1e-4))
    assert result.prices_are_local


def in_other_units(name, water, money):
    data = changed(name, {})
    for plant in data["thermal"]:
        plant["cost"] = {term: x * money for term, x in plant["cost"].items()}
        if "valve" in plant:
            plant["valve"]["amplitude"] *= money
    for plant in data["hydro"]:
        for field in plant.keys() & {"water", "q_min", "q_max", "spill_max", "area"}:
            plant[field] *= water
        for field in plant.keys() & {"storage", "discharge"}:
            plant[field] = {term: x * water for term, x in plant[field].items()}
        if "inflow" in plant:
            plant["inflow"] = [x * water for x in plant["inflow"]]
        if "power" in plant:
            plant["power"] = {t: x / water ** (len(t) % 5) for t, x in plant["power"].items()}
    return systems.from_dict(data)


@pytest.mark.parametrize("name", ["textbook-storage", "fixed-head-valve", "cascade-flood"])
@pytest.mark.parametrize(("water", "money"), [(1e6, 1e-3), (1e-6, 1e3)])
def test_units_do_not_matter(name, water, money):
    result = solver.solve(in_other_units(name, water, money))
    assert (result.status, result.cost / money) == ("optimal", approx(PROVED[name], rel=1e-6))


def test_a_case_with_nothing_to_decide():
    hydro = [reservoir("H1", water=20, storage={"initial": 100, "min": 0, "max": 100, "final": 80})]
    result = solver.solve(case([70], [unit(p_min=50, p_max=50)], hydro=hydro))
    assert (result.status, result.cost) == ("optimal", approx(525))


RIVER = [
    reservoir("High", storage={"initial": 30, "min": 0, "max": 30}, downstream="Low"),
    reservoir("Low", storage={"initial": 0, "min": 0, "max": 90, "final": 43.5}),
]


@pytest.mark.parametrize(
    ("impossible", "words", "place"),
    [
        (
            case([100, 242]),
            "Interval 2: demand is 42 MW above what all plants can give",
            ("demand", 1),
        ),
        (case([10], [unit(p_min=30)]), "demand is 20 MW below the least", ("demand", 0)),
        (case([10, 100], [unit(ramp_up=60)]), "Interval 2: demand rises 30 MW more", ("demand", 1)),
        (case([100], reserve=[130]), "Interval 1: reserve is 30 MW short", ("reserve", 0)),
        (case([100], [unit(zones=[[97, 120]])]), "Interval 1: demand is 3 MW above", ("demand", 0)),
        (
            case([100], [unit(p_initial=260, ramp_down=20)]),
            "stays 40 MW outside",
            ("thermal", 0, "p_initial"),
        ),
        (
            case([100], hydro=[reservoir("H", water=65)]),
            "H's water budget is 15 m³ more",
            ("hydro", 0, "water"),
        ),
        (
            case([100], hydro=RIVER),
            "Low cannot reach its final storage: it is 13.5 m³ short",
            ("hydro", 1, "storage", "final"),
        ),
        (
            case([100], [unit(emissions={"NOx": {"linear": 2}})], emission_limits={"NOx": 150}),
            "The NOx limit is 50 too low",
            ("emission_limits", "NOx"),
        ),
    ],
)
def test_an_infeasible_case_gets_its_cause_and_smallest_mend(impossible, words, place):
    result = solver.solve(impossible)
    assert (result.status, result.lower_bound) == ("infeasible", None)
    assert words in result.causes[0]
    assert result.cause_places[0] == place
    assert result.violations


def test_the_flood_needs_its_spillways():
    sealed = changed_case("cascade-flood", {("hydro", n, "spill_max"): 0 for n in range(4)})
    result = solver.solve(sealed)
    assert (result.status, result.causes[0][:2]) == ("infeasible", "H1")
