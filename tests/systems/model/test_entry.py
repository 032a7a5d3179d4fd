import pytest
from pytest import approx

import solver
import systems
from systems.model.entry.arithmetic import worked_out
from systems.model.entry.clock import times_from, times_moved
from systems.model.entry.heat_rates import FuelCurve, with_fuel_curve
from systems.model.entry.new_station import StationData, with_station
from tests.builders import case


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("=40*0.0036", 0.144),
        ("= -(1+2)/4", -0.75),
        ("=2^-1", 0.5),
        ("=08×1e03", 8000),
        ("=100.05", 100.05),
    ],
)
def test_arithmetic(text, value):
    assert worked_out(text) == value


@pytest.mark.parametrize(
    "text",
    [
        "=",
        "=1,200",
        "=9^9^9",
        "=(-8)^0.5",
        "=1e999",
        "=abs(1)",
        "=7//2",
        "=...",
        "=" + "(" * 150 + "1",
        "=2(3)",
    ],
)
def test_what_is_no_arithmetic_is_refused(text):
    with pytest.raises(systems.InputError):
        worked_out(text)


def test_a_point_that_may_part_thousands_is_refused_where_the_comma_is_decimal():
    with pytest.raises(systems.InputError, match="two ways"):
        worked_out("=1.200*2", ",")


def test_times_are_made_and_moved_on():
    assert times_from("23:30", [0.25, 0.5, 1]) == ["23:30", "23:45", "00:15"]
    assert times_moved(["31.12.2026 00:00", "31.12.2026 12:00"], [12, 12])[0] == "01.01.2027 00:00"
    assert times_moved(["2026-01-01T00:00Z"], [24]) == ["2026-01-02T00:00Z"]
    assert times_moved(["01/02/2026 00:00", "01/02/2026 12:00"], [12, 12]) is None
    assert times_moved(["night", "day"], [12, 12]) is None


def test_average_and_incremental_heat_rates_and_efficiencies_agree():
    average = FuelCurve.of([(50, 10_000), (100, 9000)], "Btu/kWh", "MMBtu", is_incremental=False)
    incremental = FuelCurve.of([(50, 10), (100, 8)], "MMBtu/MWh", "MMBtu", is_incremental=True)
    assert average.fuel == incremental.fuel == [500, 900]
    by_share = FuelCurve.of(
        [(50, 40), (100, 50)], "% efficiency", "MWh of fuel", is_incremental=False
    )
    assert by_share.fuel == [125, 200]
    with pytest.raises(systems.InputError, match="Are the heat rates in kJ/kWh"):
        FuelCurve.of([(50, 10), (100, 9)], "kJ/kWh", "GJ", is_incremental=False)


@pytest.mark.parametrize(("unit", "size"), [("hm³", 1), ("m³", 1e6)])
def test_a_station_from_its_data_gives_the_power_of_its_water(unit, size):
    lake = {"storage_min": 2 * size, "storage_max": 12 * size, "level_now": 590, "inflow": 28}
    data = StationData("Lake", 600, 580, 500, 90, 40, penstock_loss=3, **lake)
    draft = with_station(case([100], water_unit=unit).to_dict(), data)
    made = solver.solve(systems.from_dict(draft)).schedule.power["Lake G1"][0]
    assert made == approx(9.81e-3 * 0.9 * 28 * (90 - 3 * 0.7**2))


@pytest.mark.parametrize("price", [4, [3, 5]])
def test_a_new_fuel_curve_leaves_the_ripple_costing_what_it_did(price):
    curve = FuelCurve([50, 100], [500, 900], [0.36, 0.4])
    draft = {"thermal": [{"name": "T1", "fuel_price": price, "valve": {"amplitude": 10}}]}
    changed = with_fuel_curve(draft, 0, curve, 2, is_fitted=False)
    assert changed["thermal"][0]["valve"]["amplitude"] == 20
