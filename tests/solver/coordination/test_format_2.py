"""The λ methods on format 2: each feature is kept, or refused by name."""

import pytest
from pytest import approx

import solver
import systems
from tests.builders import changed_case

METHODS = ["lambda-gamma", "lambda-ga", "lambda-pso"]


@pytest.mark.parametrize("method", METHODS)
def test_labels_fuel_prices_and_a_steady_inflow_are_taken(method):
    changes = {
        ("times",): ["Night", "Day"],
        ("flow_unit",): "m³/s",
        ("reserve_minutes",): 30,
        ("hydro", 0, "inflow"): 5,
        ("hydro", 0, "gives_reserve"): True,
        ("thermal", 0, "gives_reserve"): False,
        ("thermal", 0, "fuel_price"): [1.05, 0.98],
        ("thermal", 0, "variable_cost"): 2,
    }
    priced = changed_case("textbook-pair", changes)
    result, best = solver.solve(priced, method), solver.solve(priced)
    assert (result.status, result.cost) == ("feasible", approx(best.cost, rel=1e-6))
    assert result.marginal_cost == approx(best.marginal_cost, rel=2e-3)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({("thermal",): [], ("losses",): None}, "it has no thermal unit"),
        ({("thermal", 0, "commitment"): {}}, r"T1 may stop \(commitment\)"),
        ({("thermal", 0, "available"): [0, 900]}, "T1 has available output"),
        ({("thermal", 0, "required"): 200}, "T1 has must-run output"),
        ({("thermal", 0, "cost_points"): [[0, 0], [2000, 9]]}, "T1 has cost points"),
        ({("hydro", 0, "discharge_points"): [[0, 0], [2000, 9]]}, "H1 has discharge points"),
        ({("hydro", 0, "ramp_down"): 10}, "H1 has ramp down limit"),
        ({("hydro", 0, "release_min"): 10}, "H1 has minimum release"),
        ({("hydro", 0, "pump"): {"p_max": 9, "flow": {"linear": 1}}}, "H1 has pump"),
        ({("renewables",): [{"name": "W", "available": 9}]}, "it has renewables"),
        ({("markets",): [{"name": "M", "price": 9}]}, "it has markets"),
        (
            {
                ("thermal", 0, "valve"): {"amplitude": 9, "frequency": 1},
                ("thermal", 0, "fuel_price"): [0, 1],
            },
            "T1 has valve points",
        ),
    ],
)
def test_the_rest_is_refused(changes, reason):
    with pytest.raises(systems.InputError, match=f"{reason}.*Use auto"):
        solver.solve(changed_case("textbook-pair", changes), "lambda-gamma")
