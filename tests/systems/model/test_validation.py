import math

import pytest

import systems
from systems.model.checks.plausibility import warnings_about, with_losses_from_per_unit
from tests.builders import changed, changed_case


def problems(example, changes):
    with pytest.raises(systems.InputError) as failure:
        systems.from_dict(changed(example, changes))
    return {problem.message: problem.place for problem in failure.value.problems}


def test_every_problem_is_reported_at_once_with_its_cell():
    found = problems(
        "cascade",
        {
            ("thermal", 0, "p_min"): 2600,
            ("thermal", 0, "ramp_upp"): 5,
            ("demand", 2): math.nan,
            ("hydro", 0, "inflow"): [1, 2],
            ("hydro", 1, "downstream"): "H33",
            ("hydro", 3, "downstream"): "H3",
            ("hydro", 2, "q_max"): "lots",
        },
    )
    assert found == {
        "T1: minimum output 2,600 MW is above maximum output 2,500 MW": ("thermal", 0, "p_min"),
        "T1: 'ramp_upp' is not a known field; did you mean 'ramp_up'?": ("thermal", 0, "ramp_upp"),
        "Interval 3: demand is not a finite number": ("demand", 2),
        "H1: inflow has 2 values, but demand has 24": ("hydro", 0, "inflow"),
        "H2: downstream plant 'H33' is not a hydro plant of this case; did you mean 'H3'?": (
            "hydro",
            1,
            "downstream",
        ),
        "H3: the river runs in a loop: H3 → H4 → H3": ("hydro", 2, "downstream"),
        "H3: maximum discharge (q_max) is the text 'lots', not a number": ("hydro", 2, "q_max"),
    }


@pytest.mark.parametrize(
    ("example", "changes", "words"),
    [
        ("cascade", {("format",): 5}, "upgrade Headrace"),
        ("cascade", {("hours", 0): 0}, "Interval 1: hours is 0, but must be above 0"),
        ("cascade", {("hydro", 0, "name"): "T1"}, "another plant has the same name"),
        ("cascade", {("hydro", 0, "storage"): None}, "H1: a cascade plant needs storage"),
        ("cascade", {("hydro", 0, "storage", "final"): 999}, "final 999 is above storage max"),
        ("cascade", {("hydro", 0, "storage", "mx"): 9}, "did you mean 'max'"),
        ("cascade", {("hydro", 0, "area"): 9}, "a cascade plant has no area"),
        ("cascade", {("hydro", 0, "model"): "pumped"}, "must be 'fixed_head'"),
        ("cascade", {("thermal", 0, "p_max"): True}, "not a number"),
        ("cascade", {("thermal", 0, "zones"): [[0, 9000]]}, "cover everything"),
        ("cascade", {("thermal", 0, "zones"): [[900, 800]]}, "ends below its start"),
        ("cascade", {("thermal", 0, "zones"): [[1, 2, 3]]}, "pairs of numbers"),
        ("dispatch-3", {("thermal",): []}, "at least one plant"),
        ("textbook-pair", {("hydro", 0, "water"): None}, "needs a water budget"),
        ("textbook-pair", {("hydro", 0, "spill_max"): 3}, "only if it has a storage"),
        ("textbook-pair", {("losses", "b", 1): [0]}, "b, row 2 has 1 values for 2 units"),
        ("textbook-pair", {("losses", "units", 1): "H11"}, "did you mean 'H1'"),
        ("variable-head", {("hydro", 0, "downstream"): "H2"}, "cannot receive water"),
        ("variable-head", {("hydro", 0, "spill_max"): 1}, "has no maximum spill"),
        ("dynamic-5", {("emission_limits", "NOX2"): 5}, "did you mean 'NOx'"),
        ("dynamic-5", {("thermal", 0, "emissions", "NOx", "exp_rate"): 2.8}, "is it per unit"),
        ("dispatch-3", {("demand",): [1] * 20_001}, "the limit is 20,000"),
    ],
)
def test_a_fault_is_named(example, changes, words):
    assert any(words in message for message in problems(example, changes))


def test_null_means_unset_and_unset_is_left_out():
    data = changed("dispatch-3", {})
    data["thermal"][0] |= {"ramp_up": None, "zones": None}
    written = systems.from_dict({**data, "hydro": None, "currency": None}).to_dict()
    assert written == changed("dispatch-3", {})


def test_a_per_unit_matrix_is_warned_of_and_converts():
    original = systems.load("dispatch-6")
    per_unit = [[100 * b for b in row] for row in original.losses.b]
    draft = changed("dispatch-6", {("losses", "b"): per_unit, ("losses", "b00"): 0.0056})
    assert "100 MVA base" in warnings_about(systems.from_dict(draft))[0].message
    assert systems.from_dict(with_losses_from_per_unit(draft)) == original


def test_swapped_cost_terms_are_warned_of():
    swapped = changed_case("textbook-pair", {("thermal", 0, "cost"): {"const": 0.002, "quad": 575}})
    assert "swapped" in warnings_about(swapped)[0].message


@pytest.mark.parametrize("name", systems.EXAMPLES)
def test_examples_have_a_source_and_raise_no_warning(name):
    case = systems.load(name)
    assert case.source
    assert warnings_about(case) == []


def test_the_examples_are_the_reference_cases(shared):
    references = {path.stem: systems.load(path) for path in (shared / "cases").rglob("*.json")}
    for name in ("take-or-pay", "three-buses", "two-turbines", "valley"):
        references[name] = systems.load(shared / "cases-3" / f"{name}.json")
    assert set(systems.EXAMPLES) - set(references) == {
        *("branches", "line-outage", "windy", "bidder", "three-stages", "season")
    }
    assert {name: systems.load(name) for name in references} == references
