"""Files in UTC, or in another zone, beside a case in local time."""

import datetime as dt
import zoneinfo

import pytest

from systems import InputError
from systems.files.decoding import Doubt
from systems.model.time_zones import zone_called
from systems.tables.cells.grid import Options
from systems.tables.intervals.series import with_series
from systems.tables.reader import with_table
from systems.tables.sources.delimited import text_grid
from systems.tables.times.zones import NeedsZone


def case(times, zone=None):
    draft = {"hours": [1] * len(times), "demand": [1] * len(times), "times": times}
    return draft | {"renewables": [{"name": "Wind", "available": 0}], "time_zone": zone}


def hourly(header, first, count=48, mark=""):
    """Each value is its row's number."""
    times = (dt.datetime.fromisoformat(first) + dt.timedelta(hours=n) for n in range(count))
    rows = (f"{time:%Y-%m-%d %H:%M}{mark},{n}" for n, time in enumerate(times))
    return text_grid("\n".join([f"{header},Power (MW)", *rows]), "wind.csv")


def wind(draft, grid, **options):
    read = with_series(draft, "Wind available", grid, Options(**options))
    return read["renewables"][0]["available"]


@pytest.mark.parametrize(("header", "mark"), [("Time (UTC)", ""), ("Time", "Z"), ("t", "+00:00")])
def test_a_file_in_utc_needs_the_zone_and_then_lands_on_its_hour(header, mark):
    grid, times = hourly(header, "2027-01-13", mark=mark), ["2027-01-14 00:00", "2027-01-14 01:00"]
    with pytest.raises(NeedsZone, match=r"wind.csv: it is in UTC.*time_zone"):
        wind(case(times), grid)
    assert wind(case(times, "Europe/Oslo"), grid) == [23, 24]
    assert wind(case(times, "America/Sao_Paulo"), grid) == [27, 28]
    assert wind(case(times, "UTC"), grid) == [24, 25]


@pytest.mark.parametrize(
    ("day", "clocks", "eve", "first"),
    [
        ("2027-03-28", (0, 1, 3, 4), "2027-03-27", 23),
        ("2027-10-31", (1, 2, 2, 3), "2027-10-30", 23),
    ],
)
def test_it_follows_a_clock_change(day, clocks, eve, first):
    draft = case([f"{day} {clock:02}:00" for clock in clocks], "Europe/Oslo")
    assert wind(draft, hourly("Time (UTC)", eve)) == [first + n for n in range(4)]


def test_a_case_with_clock_times_alone_gets_its_local_day():
    draft, grid = case(["06:00", "07:00"], "Europe/Oslo"), hourly("Time (UTC)", "2027-07-13")
    assert wind(draft, grid, start="2027-07-14", end="2027-07-14") == [28, 29]


def test_a_local_file_beside_a_case_in_utc():
    times, grid = ["2027-01-14T00:00Z", "2027-01-14T01:00Z"], hourly("Time", "2027-01-13")
    assert wind(case(times, "Europe/Oslo"), grid) == [25, 26]
    notices = []
    wind(case(times), grid, notify=notices.append)
    assert any(isinstance(notice, Doubt) and "time_zone" in notice for notice in notices)


def test_a_demand_table_in_utc_gives_the_local_day_of_25_hours():
    options = Options(start="2027-10-31", end="2027-10-31")
    grid = hourly("Time (UTC)", "2027-10-30")
    read = with_table(case(["00:00"], "Europe/Oslo"), "demand", grid, options)
    assert read["demand"] == list(range(22, 47))
    assert read["hours"] == [1] * 25
    assert [time[11:13] for time in read["times"][:5]] == ["00", "01", "02", "02", "03"]


def test_a_missing_row_is_no_clock_change_in_a_zone_that_has_none_that_day():
    rows = "".join(f"2027-03-14 {hour:02}:00,5\n" for hour in (0, 1, 3, 4))
    grid = text_grid("Time,Demand\n" + rows, "load.csv")
    for zone, hours in (("America/Chicago", [1, 1, 1, 1]), ("Europe/Oslo", [1, 2, 1, 1])):
        assert with_table(case(["00:00"], zone), "demand", grid, Options())["hours"] == hours


def test_a_misspelt_zone_is_named():
    with pytest.raises(InputError, match=r"'Europe/Olso'.*Europe/Oslo"):
        wind(case(["2027-01-14 00:00"], "Europe/Olso"), hourly("Time", "2027-01-13"))


def test_zones_are_known_on_a_system_that_has_none_as_on_windows():
    zoneinfo.reset_tzpath([])
    try:
        assert zone_called("asia/kathmandu").utcoffset(dt.datetime(2027, 1, 1)).seconds == 20_700
    finally:
        zoneinfo.reset_tzpath()
