"""Format 3 in files, in tables, in exports and from one day to the next."""

import json
import random
from pathlib import Path

import pytest
from pytest import approx

import solver
import systems
from solver.audit.shedding import lacks_power, with_load_shedding
from solver.audit.summary import overrun_texts
from solver.export.contracts import full_line_rows, reserve_rows, rule_rows
from solver.export.control_room import heading_rows, set_point_rows
from solver.export.tables import write_csv
from solver.export.workbook import write_xlsx
from solver.schedules.conversion import result_operation
from solver.schedules.table import schedule_rows
from systems.model.checks.plausibility import warnings_about
from systems.model.drafts import with_values
from systems.model.rules.terms import known_terms, read_terms, terms_text
from tests.builders import changed, changed_case
from tests.format_3.random_systems import grid, stations

SAMPLES = Path(__file__).parents[1] / "samples"
SAVED = SAMPLES / "format-3"


@pytest.fixture(scope="module")
def result():
    return solver.load_result(SAVED / "result.json")


def test_the_saved_samples_open_whole(result):
    saved, notices = json.loads((SAVED / "case.json").read_text(encoding="utf-8")), []
    case = systems.load(SAVED / "case.json")
    assert case.to_dict() == saved and result.case == case
    assert systems.load(SAVED / "case.xlsx", notify=notices.append) == case
    assert result.to_dict() == json.loads((SAVED / "result.json").read_text(encoding="utf-8"))
    again = solver.check(case, SAVED / "schedule.csv", notify=notices.append)
    assert again.is_feasible and again.cost == approx(result.cost) and notices == []


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_cases_survive_their_files(suffix, tmp_path):
    drawn = [
        make(seed)
        for seed in range(4)
        for make in (lambda s: grid(s, 3), lambda s: stations(s, 3, 3))
    ]
    named = [systems.load(name) for name in ("valley", SAMPLES / "every-field-3.json")]
    for case in (*map(systems.from_dict, drawn), *named):
        systems.save(case, tmp_path / f"case{suffix}")
        assert systems.load(tmp_path / f"case{suffix}") == case


def test_exported_schedules_read_back_with_their_reserve(result, tmp_path):
    write_csv(tmp_path / "s.csv", schedule_rows(result), ";", ",")
    write_xlsx(result, tmp_path / "s.xlsx")
    for name in ("s.csv", "s.xlsx"):
        again = solver.check(result.case, tmp_path / name)
        assert (
            again.is_feasible
            and again.costs == approx(result.costs)
            and not any("shared" in note for note in again.notes)
        )


def test_the_control_room_has_each_station_together_and_the_overruns(result):
    header = set_point_rows(result_operation(result))[0]
    first = header.index("Large (MW)")
    assert header[first:][:4] == [
        "Large (MW)",
        "Small (MW)",
        "Lake discharge (m³/s)",
        "Lake level (m)",
    ]
    assert result.overruns and ["Overrun", overrun_texts(result)[0]] in heading_rows(result)


def test_rules_reserves_and_lines_are_reported_with_their_figures():
    rule = {"name": "Cap", "terms": [{"of": "Coal", "quantity": "power"}], "max": 80, "penalty": 5}
    spare = {"name": "Spare", "need": 10, "price": 2, "sell_max": 5}
    found = solver.solve(changed_case("three-buses", {("rules",): [rule], ("reserves",): [spare]}))
    operation = result_operation(found)
    assert rule_rows(found, operation)[1] == [
        "Cap",
        "passed throughout",
        "90 to 120 MW",
        "5 $ per MW per h",
        300,
    ]
    assert reserve_rows(found, operation)[1] == ["Spare", 30, 45, 0, 15, 30, 0]
    assert full_line_rows(operation)[1][:5] == ["North-City", "North", "City", 100, 1]
    assert overrun_texts(found) == ["The rule Cap is passed by up to 40 MW in intervals 1 to 3."]


@pytest.mark.parametrize("after", [2, 6, 10])
def test_a_day_that_is_cut_goes_on_with_its_rules(result, after):
    rest, k = solver.next_case(result, after), after // 2

    def cut(series):
        return {name: cut(x) if isinstance(x, dict) else x[k:] for name, x in series.items()}

    later = solver.check(rest, cut(result.schedule.model_dump()))
    assert later.is_feasible
    operation = result_operation(result)
    assert later.cost == approx(operation.by_interval(operation.system.objective)[k:].sum())
    quota = next(rule for rule in rest.rules if rule.every)
    assert quota.elapsed == (after + 2) % 8


def test_a_sweep_takes_a_line_a_rule_and_an_availability():
    case = systems.load("three-buses")
    assert [s.cost for s in solver.sweep(case, "North-City.limit", [1, 2]).steps] == approx(
        [10_200, 8_400]
    )
    assert solver.sweep(case, "Coal.available", [0.1]).steps[0].cost == approx(90 * 20 + 330 * 35)
    steps = solver.sweep(
        systems.load("take-or-pay"), f"{systems.load('take-or-pay').rules[0].name}.max", [1]
    ).steps
    assert steps[0].cost == approx(34_938.9248)


def test_load_is_shed_at_the_bus_that_cannot_be_served():
    draft = changed("three-buses", {("lines", 2, "limit"): 50})
    case = systems.from_dict(draft)
    assert lacks_power(solver.solve(case))
    shed = solver.solve(systems.from_dict(with_load_shedding(draft, case)))
    assert shed.schedule.unserved["City"] == approx([0, 0, 60], abs=1e-4)


def test_an_impossible_rule_is_named_as_the_cause():
    rule = {"name": "Licence", "terms": [{"of": "Coal", "quantity": "power"}], "min": 100}
    found = solver.solve(changed_case("three-buses", {("rules",): [rule]}))
    assert found.status == "infeasible" and "Licence" in found.causes[0]


@pytest.mark.parametrize("method", ["de", "pso"])
def test_population_methods_keep_rules_and_lines(method):
    for name, best in (("three-buses", 10_200), ("take-or-pay", 34_938.92)):
        found = solver.solve(systems.load(name), method, settings={"iterations": 150})
        assert found.is_feasible and best - 0.01 <= found.cost < 1.02 * best


RULE = {"name": "R", "terms": [{"of": "Coal", "quantity": "power"}], "max": 1}


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ({("rules", 0, "terms", 0, "of"): "Cole"}, ("rules", 0, "terms"), "did you mean 'Coal'"),
        ({("rules", 0, "terms", 0, "quantity"): "level"}, ("rules", 0, "terms"), "has no 'level'"),
        (
            {("rules", 0, "kind"): "total", ("rules", 0, "every"): 1.5},
            ("rules", 0, "every"),
            "inside interval 2",
        ),
        ({("lines", 0, "to"): "Nowhere"}, ("lines", 0, "to"), "is not a bus"),
        ({("lines",): None}, ("buses", 2, "share"), "no plant and no line"),
    ],
)
def test_bad_input_is_named_at_its_cell(changes, place, words):
    with pytest.raises(systems.InputError, match=words) as caught:
        systems.from_dict(with_values(changed("three-buses", {("rules",): [RULE]}), changes))
    assert [problem.place for problem in caught.value.problems] == [place]


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        (("turbines", 0, "efficiency"), 98, "above 1"),
        (("turbines", 0, "efficiency"), 0.098, "very low"),
        (("turbines", 0, "p_max"), 520, "more than"),
        (("turbines", 0, "q_max"), 0.162, None),
        (("reservoirs", 0, "tailwater"), 595, "net head can fall"),
        (("reserves",), [{"name": "Spare", "plants": []}], None),
    ],
)
def test_likely_slips_are_warned_of(place, value, words):
    said = " ".join(map(str, warnings_about(changed_case("two-turbines", {place: value}))))
    assert words in said if words else not said


def test_a_maximum_output_ten_times_too_small_is_warned_of():
    changes = {("turbines", 1, "p_min"): 0.5, ("turbines", 1, "p_max"): 2.5}
    assert "far less than" in str(warnings_about(changed_case("two-turbines", changes))[0])


def test_any_text_of_terms_is_read_or_refused_and_a_reading_reads_back():
    rng, known = random.Random(0), known_terms(systems.load("valley").to_dict())
    pieces = [
        *"+-−*×.,\"' ",
        " ",
        " + ",
        "0.5",
        "1e3",
        "2",
        "Engine 1",
        "CCGT",
        "H2",
        " power",
        " level",
    ]
    readings = 0
    for _ in range(4000):
        text = "".join(rng.choices(pieces, k=rng.randint(1, 8)))
        if terms := read_terms(text, known, lambda number: float(number.replace(",", "."))):
            readings += 1
            assert read_terms(terms_text(terms, known, repr), known, float) == terms, text
    assert 100 < readings < 3900


@pytest.mark.parametrize("end", ["Total,9", "```"])
def test_a_total_or_a_fence_below_the_reserves_is_no_reserve(tmp_path, end):
    (path := tmp_path / "kinds.csv").write_text(f"name,need\nA,6\nB,3\n{end}\n", encoding="utf-8")
    case = systems.load("three-buses", {"reserves": path})
    assert [(kind.name, kind.need) for kind in case.reserves] == [("A", 6), ("B", 3)]


def test_the_units_of_a_table_of_pairs_may_be_in_capitals(tmp_path):
    text = 'NAME,"LEVELS (HM³, M)",TAILWATER,STORAGE INITIAL,STORAGE MIN,STORAGE MAX\n'
    text += "Lake,0 = 590; 12 = 615,480,9,2,12"
    (path := tmp_path / "lakes.csv").write_text(text, encoding="utf-8")
    assert systems.load("two-turbines", {"reservoirs": path}).reservoirs[0].levels[1] == (12, 615)
