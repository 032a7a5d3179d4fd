import json

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

import solver
import systems
from solver.audit.binding import binding_limits
from solver.audit.explanation import incremental_costs
from solver.audit.summary import facts
from solver.export.control_room import heading_rows, set_point_rows
from solver.export.day_sheet import switching_list
from solver.export.tables import write_csv
from solver.export.totals import plant_rows, system_rows, water_rows
from solver.export.workbook import write_xlsx
from solver.schedules.conversion import result_operation
from solver.schedules.table import schedule_rows
from solver.studies.sweep import scaled_case, variable_inputs
from systems.model.entry.clock import clock_times
from tests.builders import case, unit
from tests.mixed_day import CASE, COST, POWER, mixed_day


def columns(rows):
    return {title: list(cells) for title, *cells in zip(*rows, strict=True)}


def test_the_table_has_times_states_energy_and_flows_in_their_unit():
    table = columns(schedule_rows(mixed_day()))
    assert table["Time"] == CASE["times"]
    assert {name: table[f"{name} (MW)"] for name in POWER} == POWER
    assert (table["Gas on"], table["Lake on"]) == ([0, 1, 1, 0], [0, 1, 0, 0])
    assert table["Lake discharge (m³/s)"] == approx([-1, 4, 0, 0])
    assert table["Cell energy (MWh)"] == approx([13, 13, 1, 1])
    assert sum(table["Cost ($)"]) == approx(COST)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_unit_on_at_no_output_stays_on_through_a_file(tmp_path, suffix):
    idle = unit("Idle", commitment={}, cost={"const": 7, "linear": 99})
    both = case([50, 50], [unit(), idle])
    given = {"power": {"T1": [50, 50], "Idle": [0, 0]}, "on": {"Idle": [1, 0]}}
    result, path = solver.check(both, given), tmp_path / f"schedule.{suffix}"
    if suffix == "csv":
        write_csv(path, schedule_rows(result))
    else:
        write_xlsx(result, path)
    again = solver.check(both, path)
    assert (again.schedule.on, again.cost) == ({"Idle": (1, 0)}, approx(1057))


def test_a_state_that_is_neither_on_nor_off_is_refused(tmp_path):
    path = tmp_path / "schedule.csv"
    path.write_text("T1,T1 on\n0,1.0\n", encoding="utf-8")
    assert solver.check(case([0], [unit(commitment={})]), path).schedule.on == {"T1": (1,)}
    path.write_text("T1,T1 on\n50,0.5\n", encoding="utf-8")
    with pytest.raises(systems.InputError, match=r"T1 on is '0\.5'"):
        solver.check(case([50], [unit(commitment={})]), path)


def test_random_schedules_of_format_2_read_back_at_their_cost(shared, tmp_path):
    lines = (shared / "random.jsonl").read_text(encoding="utf-8").splitlines()
    given = [line for line in map(json.loads, lines[::8]) if line.get("schedule")]
    assert given
    for line in given:
        own = systems.from_dict(line["case"])
        result = solver.check(own, line["schedule"])
        write_csv(tmp_path / "schedule.csv", schedule_rows(result))
        again = solver.check(own, tmp_path / "schedule.csv")
        assert again.is_feasible and again.cost == approx(result.cost, rel=1e-12)


def test_totals_by_plant_and_the_parts_of_the_cost():
    result = mixed_day()
    operation = result_operation(result)
    plants = columns(plant_rows(operation))
    assert plants["Energy (MWh)"] == [170, 40, 90, 12, 25]
    assert plants["Taken in (MWh)"] == [None, 10, None, 10, 2]
    assert plants["Hours on"] == [3, 2, None, None, None]
    assert plants["Starts"] == [1, 1, None, None, None]
    assert plants["Cost ($)"] == [2770, None, None, None, 495]
    assert plants["Mean cost ($/MWh)"] == [approx(2770 / 170), None, None, None, None]
    assert water_rows(operation)[1] == ["Lake", 28_800, 3600, 36_000, 10_800]
    assert dict(system_rows(operation)) == {
        "Demand (MWh)": 315,
        "Curtailed (MWh)": 25,
        "Bought (MWh)": 25,
        "Sold (MWh)": 2,
    }
    said = dict(facts(result))
    parts = ("Fuel ($)", "Starts and stops ($)", "Purchases less sales ($)")
    assert [said[part] for part in parts] == [2700, 70, 495]


def test_the_control_room_gets_set_points_and_what_starts_and_stops():
    operation = result_operation(mixed_day())
    points = columns(set_point_rows(operation))
    assert (points["Gas (MW)"], points["Lake (MW)"]) == (
        ["off", 50, 70, "out"],
        [-10, 20, "off", "off"],
    )
    assert switching_list(mixed_day(), operation)[1:] == [
        ["06:00", "Lake", "start pumping", -10],
        ["07:00", "Lake", "stop pumping", None],
        ["07:00", "Gas", "start", 50],
        ["07:00", "Lake", "start", 20],
        ["09:00", "Lake", "stop", None],
        ["10:00", "Gas", "stop for an outage", None],
    ]


def test_the_control_room_sheet_is_rounded_dated_and_named_for_its_file(tmp_path):
    result = solver.solve(systems.load("textbook-pair").model_copy(update={"name": "New case"}))
    write_xlsx(result, tmp_path / "out.xlsx", file_name="monday.json")
    book = CalamineWorkbook.from_path(tmp_path / "out.xlsx")
    rows = book.get_sheet_by_name("control room").to_python()
    assert rows[0][:2] == ["Case", "monday.json"]
    assert rows[1][:2] == ["Solved", result.solved_at[:16].replace("T", " ")]
    assert rows[-1][:3] == ["12:00", 685.7, 875.6]
    assert heading_rows(mixed_day(), "monday.json")[0] == ["Case", "Mixed day"]
    assert clock_times(case([1] * 3, hours=[0.25, 24, 1]))[1:] == ["day 1, 00:15", "day 2, 00:15"]


def test_why_reads_points_fuel_prices_states_markets_and_batteries():
    priced = {"marginal_cost": (0, 30, 36, 20), "water_value": {"Lake": (0.05,) * 4}}
    result = mixed_day().model_copy(update=priced)
    operation = result_operation(result)
    first, _, third, last = (
        {own.name: (own.state, own.cost) for own in incremental_costs(result, operation, k)}
        for k in range(4)
    )
    assert third["Gas"] == ("", approx(3 * 10)) and third["Spot"] == ("", 40)
    assert (first["Gas"], last["Gas"]) == (("off", None), ("out", None))
    assert first["Lake"] == ("pumping", approx(18))
    assert binding_limits(operation)[0, 1] == ["corner of its curve"]
    assert (0, 0) not in binding_limits(operation)


def test_a_battery_costs_what_its_energy_fetches_when_it_is_next_free_to_move():
    battery = {**CASE["batteries"][0], "energy": {"initial": 0, "min": 0, "max": 99, "final": 0}}
    own = case([10, 200], [unit(quad=0.5)], batteries=[{**battery, "p_max": 30, "charge_max": 20}])
    result = solver.check(own, {"power": {"T1": [30, 184], "Cell": [-20, 16]}})
    result = result.model_copy(update={"marginal_cost": (40, 194)})
    costs = [incremental_costs(result, result_operation(result), k)[1].cost for k in range(2)]
    assert costs == approx([0.8 * 194, 194])


def test_a_sweep_scales_the_whole_running_cost_a_price_or_one_inflow():
    draft = {**CASE, "thermal": [{**CASE["thermal"][0], "variable_cost": 2}]}
    own = systems.from_dict({**draft, "hydro": [{**CASE["hydro"][0], "inflow": 10}]})
    doubled = {name: scaled_case(own, places, 2) for name, places in variable_inputs(own).items()}
    fuel = solver.check(doubled["Gas.cost"], {"power": POWER}).costs
    assert (fuel["fuel"], fuel["starts"]) == (approx(2 * (2700 + 2 * 170)), 70)
    assert doubled["Spot.cost"].markets[0].price == (-10, 60, 80, 40)
    assert doubled["Lake.inflow"].hydro[0].inflow == 20
