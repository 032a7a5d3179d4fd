"""What was typed stays true when tables are pasted over it, and an impossible rule is named."""

import pytest
from pytest import approx

import solver
import systems
from systems.model.drafts import empty_draft, with_values
from systems.model.entry.levels import level_shown
from systems.model.entry.new_station import StationData, with_station
from systems.model.fields import Column
from systems.tables.cells.grid import Options
from systems.tables.parts.curves import with_pasted_curve
from systems.tables.reader import with_table
from systems.tables.sources.delimited import text_grid

LAKE = StationData(
    "Lake",
    level_max=820,
    level_min=790,
    tailwater=640,
    efficiency=85,
    flow_max=40,
    storage_max=52,
    level_now=812,
)


def pasted(at, labels, text):
    halves = [Column((), label, label, "") for label in labels]
    draft = with_station(empty_draft(), LAKE)
    return with_pasted_curve(draft, at, halves, text_grid(text, "Clipboard"), Options())


def test_levels_stay_when_a_level_table_is_pasted():
    text = "Level\tStorage\n780\t0\n790\t8\n810\t36\n820\t60"
    (lake,) = pasted(("reservoirs", 0, "levels"), ("storage", "level"), text)["reservoirs"]
    assert [level_shown(lake, x) for x in ("min", "initial", "final", "max")] == [
        790,
        812,
        812,
        820,
    ]
    assert (lake["storage"]["min"], lake["storage"]["initial"]) == (8, approx(40.8))


def test_a_maximum_output_that_was_worked_out_follows_a_pasted_efficiency():
    at, text = ("turbines", 0, "efficiency_points"), "Flow\tEfficiency\n0.05\t0.8\n0.144\t0.93"
    (turbine,) = pasted(at, ("discharge", "efficiency", "net head"), text)["turbines"]
    assert turbine["p_max"] == approx(9.81e-3 * 0.93 * 180 * 40, rel=1e-3)


@pytest.mark.parametrize("hours_left", [0, 8])
def test_a_contract_that_an_outage_makes_impossible_is_named(hours_left):
    draft = systems.load("take-or-pay").to_dict()
    available = [400 * (4 * k < hours_left) for k in range(6)]
    changes = {("thermal", 1, "available"): available, ("demand",): [400] * 6}
    result = solver.solve(systems.from_dict(with_values(draft, changes)))
    short = 44_000 - hours_left * (300 + 6 * 400 + 0.0025 * 400**2)
    assert result.status == "infeasible" and result.cause_places[0] == ("rules", 0, "min")
    assert f"Lower its minimum by at least {short:,.0f} fuel" in result.causes[0]


def test_an_efficiency_table_that_ends_at_15_mw_gives_that_maximum():
    at, labels = ("turbines", 0, "efficiency_points"), ("discharge", "efficiency", "net head")
    draft = pasted(at, labels, "MW\tEfficiency (%)\n5\t80\n12\t92\n15\t89")
    assert draft["turbines"][0]["p_max"] == 15


def test_a_rules_limit_may_be_given_in_its_units_fuel():
    draft = empty_draft() | {"thermal": [{"name": "T1", "fuel_unit": "MWh of fuel"}]}
    grid = text_grid("name\tkind\tterms\tmin\tunit\nTake\ttotal\tT1 fuel\t36\tMWh of fuel", "Rules")
    notices = []
    (rule,) = with_table(draft, "rules", grid, Options(notices.append))["rules"]
    assert (rule["min"], notices) == (36, [])
