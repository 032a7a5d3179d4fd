import pytest

import systems
from systems.model.changes import changes_between
from systems.model.checks.plausibility import warnings_about
from systems.model.drafts import with_values
from tests.builders import changed_case

GAS, DIESEL = ("thermal", 0), ("thermal", 1)
UPPER, LOWER = ("hydro", 0), ("hydro", 1)
RULES = (*GAS, "commitment")
STORE = ("batteries", 0)


@pytest.mark.parametrize(
    ("place", "value", "words", "cell"),
    [
        ((*GAS, "cost_points"), [[50, 1], [50, 2], [200, 3]], "50 MW follows 50 MW", None),
        ((*GAS, "cost_points"), [[51, 1], [200, 3]], "start at 51 MW, above the minimum", None),
        ((*GAS, "cost_points"), [[50, 1], [199.99, 3]], "end at 199.99 MW, below the max", None),
        ((*GAS, "cost_points"), [[50, 1]], "end at 50 MW", None),
        ((*GAS, "cost_points"), "50", "pairs of numbers, like 50 = 1200", None),
        ((*GAS, "cost_points"), None, "give a cost curve or cost_points", (*GAS, "cost")),
        ((*UPPER, "discharge_points"), None, "discharge or discharge_", (*UPPER, "discharge")),
        ((*UPPER, "discharge_points"), [[60, 1], [10, 2]], "must rise in output", None),
        ((*RULES, "cold_starts"), [[8, 900], [8, 950]], "must rise in hours", None),
        ((*RULES, "cold_starts"), [[8, 900], [9, 850]], "must not fall in cost", None),
        ((*RULES, "cold_starts"), [[8, 700]], "below the start_cost of 800", None),
        ((*RULES, "start_cost"), -1, "must be at least 0", None),
        ((*RULES, "stop_cost"), -1, "must be at least 0", None),
        ((*RULES, "min_upp"), 1, "did you mean 'min_up'", None),
        ((*RULES, "initial_hours"), 0, "initial_hours is 0", None),
        ((*RULES, "initial_hours"), -3, "has been off for 3 h", (*GAS, "p_initial")),
        (RULES, "maybe", "write yes or no", None),
        ((*GAS, "gives_reserve"), 1, "must be yes or no", None),
        ((*GAS, "fuel_price", 1), -1, "Gas, at 2026-05-04 06:00: fuel_price is -1", None),
        ((*GAS, "fuel_price"), -1, "Gas: fuel_price is -1", None),
        ((*GAS, "available"), [1, 2], "available has 2 values, but demand has 3", None),
        ((*GAS, "required"), [], "required has 0 values", None),
        (("markets", 0, "price"), [1], "price has 1 values", None),
        (("markets", 0, "price"), None, "Spot: price is missing", None),
        (("markets", 0, "name"), "Wind", "another plant has the same name", None),
        (("times",), ["a"], "times has 1 values", None),
        (("flow_unit",), "m³", "is not a known flow", None),
        (("water_unit",), "units", "is not a known volume", ("flow_unit",)),
        (("reserve_minutes",), 0, "must be above 0", None),
        ((*STORE, "charge_efficiency"), 95, "write 0.9 for 90%", None),
        ((*STORE, "discharge_efficiency"), 0, "must be above 0", None),
        ((*STORE, "energy", "final"), 81, "energy final 81 is above energy max 80", None),
        ((*UPPER, "delay"), 1, "must have a delay of 0", None),
        ((*UPPER, "release_min"), 0.01, "cannot have a minimum release", None),
        ((*UPPER, "pump", "p_min"), 51, "pump p_min 51 MW is above pump p_max", None),
        ((*UPPER, "model"), "variable_head", "plant has no pump", (*UPPER, "pump")),
        (
            (*UPPER, "pump"),
            {"p_max": 5, "flow": {"const": 1}},
            "needs a pump p_min above 0",
            (*UPPER, "pump", "p_min"),
        ),
        ((*LOWER, "water"), -1, "only a plant with a pump", None),
        ((*LOWER, "release_before", 1, 0), 0, "pair 2 of release_before is 0, but must be", None),
    ],
)
def test_a_broken_rule_is_named_at_its_cell(sample, place, value, words, cell):
    with pytest.raises(systems.InputError) as failure:
        systems.from_dict(with_values(sample, {place: value}))
    assert [p.place for p in failure.value.problems if words in p.message] == [cell or place]


@pytest.mark.parametrize(
    "changes",
    [
        {(*GAS, "cost_points", 2, 0): 199.99999999},
        {(*GAS, "p_min"): 200, (*GAS, "cost_points"): [[200, 9]]},
        {(*GAS, "required"): 190},
        {("renewables", 0, "required"): 100},
        {(*UPPER, "water"): -0.1},
        {("thermal",): None, ("losses",): None},
        {("format",): 1},
    ],
)
def test_what_is_odd_or_infeasible_is_still_valid(sample, changes):
    assert systems.from_dict(with_values(sample, changes)).format == 2


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        ((*RULES, "start_limit"), 40, "can never start"),
        ((*RULES, "stop_limit"), 40, "can never choose to stop"),
        ((*RULES, "initial_hours"), None, "p_initial only limits the first ramp"),
        ((*GAS, "p_initial"), 0, "make the hours negative"),
        ((*GAS, "available", 1), 40, "so it is out at 2026-05-04 06:00"),
        ((*UPPER, "pump", "flow", "linear"), 0.002, "would make energy"),
        ((*UPPER, "pump", "flow", "linear"), -0.001, "lifts no water"),
        ((*STORE, "energy", "initial"), 90, "lies outside its limits"),
        (("markets", 0), {"name": "Spot", "price": 1}, "nothing can be traded"),
    ],
)
def test_a_likely_slip_is_warned_of(sample, place, value, words):
    assert warnings_about(systems.from_dict(sample)) == []
    (warning,) = warnings_about(systems.from_dict(with_values(sample, {place: value})))
    assert words in warning.message


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("times",), ["x"] * 24),
        (("flow_unit",), "m³/s"),
        (("reserve_minutes",), 30),
        (("thermal",), []),
        (("thermal", 0, "commitment"), {}),
        (("thermal", 0, "gives_reserve"), False),
        (("hydro", 0, "gives_reserve"), True),
        (("hydro", 0, "ramp_up"), 5),
        (("hydro", 0, "inflow"), 5),
        (("hydro", 0, "storage", "value"), 5),
        (("hydro", 0, "release_before"), [[1, 5]]),
    ],
)
def test_any_one_newer_field_makes_format_2(place, value):
    case = changed_case("cascade", {place: value})
    assert case.format == case.to_dict()["format"] == 2
    assert case.needs_format_2_for_labels == (place[0] in ("times", "flow_unit"))
    assert (case.without_labels() == systems.load("cascade")) == case.needs_format_2_for_labels


def test_newer_fields_at_their_defaults_leave_no_trace():
    defaults = {
        ("format",): 2,
        ("markets",): [],
        ("reserve_minutes",): 10,
        ("thermal", 0, "fuel_price"): 1,
        ("thermal", 0, "gives_reserve"): True,
        ("hydro", 0, "storage", "value"): 0,
    }
    assert changed_case("cascade", defaults).to_dict() == systems.load("cascade").to_dict()


def test_changes_are_told_in_a_few_words(sample):
    edits = {
        (*DIESEL, "commitment"): False,
        (*RULES, "min_up"): 5,
        (*GAS, "cost_points", 1, 1): 950,
        (*GAS, "required"): [50, 60, 50],
        ("markets", 0, "price", 0): 3,
        ("batteries",): None,
    }
    after = systems.from_dict(with_values(sample, edits))
    assert set(changes_between(systems.from_dict(sample), after)) == {
        "Diesel commitment yes → no",
        "Gas commitment min_up 4 → 5",
        "Gas cost_points",
        "Gas required in interval 2 50 → 60",
        "Spot price in interval 1 -4 → 3",
        "Store removed",
    }
