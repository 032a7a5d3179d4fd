"""One series from a file of its own."""

import json

import pytest

import systems
from tests.builders import case as small_case
from tests.builders import reservoir

MORNING = ["2026-05-04 08:00", "2026-05-04 09:00"]


@pytest.fixture
def read(tmp_path):
    def load(text, name="Spot price", times=MORNING, hours=(1, 1), **choices):
        markets = [{"name": "Spot", "price": 1, "buy_max": 5}]
        case = small_case(
            [100] * len(hours), hours=hours, times=times, markets=markets, hydro=[reservoir("H1")]
        )
        systems.save(case, tmp_path / "case.json")
        (tmp_path / "series.csv").write_text(text, encoding="utf-8")
        load.notices = []
        series = {name: tmp_path / "series.csv"}
        return systems.load(
            tmp_path / "case.json", series=series, notify=load.notices.append, **choices
        )

    return load


def hourly(header="Time", day="2026-05-04", zone=""):
    return f"{header},Price (€/MWh)\n" + "".join(f"{day} {h:02}:00{zone},{h}\n" for h in range(12))


@pytest.mark.parametrize(
    ("text", "times", "prices"),
    [
        (hourly(), MORNING, (8, 9)),
        (hourly("Hour ending"), MORNING, (9, 10)),
        (hourly(day="05/04/2026"), MORNING, (8, 9)),
        (hourly(), ["05/04/2026 08:00", "05/04/2026 09:00"], (8, 9)),
        (hourly(day="05/04/2026"), ["05/04/2026 08:00", "05/04/2026 09:00"], (8, 9)),
        (hourly(), ["08:00", "09:00"], (8, 9)),
        (hourly(zone="Z"), [f"{time}+02:00" for time in MORNING], (6, 7)),
        (hourly(), ["2026-05-04 08:30", "2026-05-04 09:30"], (8.5, 9.5)),
        (hourly().replace(",10\n", ",\n"), MORNING, (8, 9)),
        (
            "t,Area,RRP,Volume\n8:00,N,1,7\n8:30,N,2,8\n9:00,N,-5,9\n9:30,N,3,5\n",
            MORNING,
            (1.5, -1),
        ),
        ("Hour,price\n" + "".join(f"{h},{h}.5\n" for h in range(1, 25)), MORNING, (9.5, 10.5)),
        ("Date,Spot\n2026-05-03,3\n2026-05-04,4\n2026-05-05,5\n", MORNING, (4, 4)),
        ("Hour,price\n1,3\n2,4\n", MORNING, (3, 4)),
        ("3\n4\n", MORNING, (3, 4)),
        ("t,price\n0:00,1\n0:30,2\n1:00,3\n1:30,4\n", None, (1.5, 3.5)),
    ],
    ids=range(15),
)
def test_rows_are_matched_by_time(read, text, times, prices):
    case = read(text, times=times)
    assert (case.markets[0].price, case.demand, case.hours) == (prices, (100, 100), (1, 1))
    assert case.times == (times and tuple(times))


def test_longer_steps_are_held_with_a_notice(read):
    times = [f"2026-05-04 {clock}" for clock in ("08:30", "08:45", "09:00")]
    assert read(hourly(), times=times, hours=[0.25] * 3).markets[0].price == (8, 8, 9)
    assert any("were held" in notice for notice in read.notices)


def test_a_case_with_no_times_takes_the_chosen_rows(read):
    chosen = read(hourly(), times=None, start="2026-05-04T03:00", end="2026-05-04T05:00")
    assert chosen.markets[0].price == (3, 4)


def test_a_flow_is_converted_and_its_column_can_be_chosen(read):
    text = "t,Upper (m3/s),Lower (m3/s)\n8:00,1,2\n9:00,3,4\n"
    with pytest.raises(systems.InputError, match='--column "H1 inflow='):
        read(text, "H1 inflow")
    case = read(text, "H1 inflow", columns={"H1 inflow": "Lower (m3/s)"})
    assert case.hydro[0].inflow == (7200, 14400)


@pytest.mark.parametrize(
    ("text", "changes", "words"),
    [
        (hourly(day="2026-05-09"), {}, "no intervals at the case's start, 2026-05-04 08:00"),
        (hourly(), {"hours": (1, 4)}, "does not cover the case's 5 h"),
        (hourly(), {"times": None}, "Choose its rows with --from and --to"),
        (hourly(), {"start": "2026-05-05"}, "outside --from and --to"),
        (hourly(), {"name": "Spot prize"}, "did you mean 'Spot price'"),
        ("t,price\n0:00,1\n0:15,2\n", {"times": None}, "2 values over 0.5 h"),
    ],
    ids=range(6),
)
def test_what_does_not_fit_is_refused(read, text, changes, words):
    with pytest.raises(systems.InputError, match=words):
        read(text, **changes)


def test_tomorrow_from_three_files_on_the_command_line(headrace, tmp_path):
    markets = [{"name": "Spot", "price": [1, 2, 3], "buy_max": 5}]
    systems.save(small_case([1, 2, 3], markets=markets), tmp_path / "case.json")
    loads = "".join(f"{z},2026-05-04 {h:02}:00,{h}0,0\n" for h in range(1, 13) for z in "NS")
    files = {
        "load.csv": "Zone,Hour ending,Actual,Forecast\n" + loads,
        "price.csv": hourly(),
        "plan.csv": "Time,P1,P2\n"
        + "".join(f"2026-05-04 {h:02}:00,{h + 1}0,0\n" for h in range(12)),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    words = [
        "check",
        tmp_path / "case.json",
        tmp_path / "plan.csv",
        "--json",
        tmp_path / "out.json",
    ]
    words += ["--table", f"demand={tmp_path / 'load.csv'}", "--column", "demand=Actual"]
    words += ["--series", f"Spot price={tmp_path / 'price.csv'}", "--where", "Zone=N"]
    status, _, errors = headrace(*words, "--from", "2026-05-04T08:00", "--to", "2026-05-04T10:00")
    assert status == 0, errors
    result = json.loads((tmp_path / "out.json").read_text(encoding="utf-8"))
    assert result["case"]["demand"] == result["schedule"]["power"]["T1"] == [90, 100]
    assert result["case"]["markets"][0]["price"] == [8, 9]
