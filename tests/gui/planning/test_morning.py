"""From the morning's files to a case that can be solved."""

from pytest import approx

import systems

DAY = {
    "name": "Town",
    "water_unit": "hm3",
    "flow_unit": "m3/s",
    "hours": [1, 1],
    "demand": [50, 60],
    "reserve": [15, 15],
    "thermal": [{"name": "Gas", "p_min": 0, "p_max": 200, "cost": {"linear": 50}}],
    "renewables": [{"name": "Ridge", "available": [5, 6]}],
    "markets": [{"name": "Spot", "price": [70, 80], "buy_max": 10}],
    "reservoirs": [
        {
            "name": name,
            "storage": {"min": 0, "max": 9, "initial": 1},
            "levels": [[0, 100]],
            "inflow": [0.01, 0.02],
        }
        for name in ("Upper", "Lower")
    ],
}


def table(folder, name, header, *rows):
    lines = [f"2026-03-02 {k:02}:00,{row}" for k, row in enumerate(rows)]
    (folder / name).write_text("\n".join([f"Time,{header}", *lines]), encoding="utf-8")
    return folder / name


def open_the_day(user, folder):
    systems.save(systems.from_dict(DAY), folder / "town.json")
    user.open(folder / "town.json")


def morning_files(folder):
    return [
        table(folder, "load.csv", "Load [MW]", 51, 61, 71),
        table(folder, "wind.csv", "Wind forecast [MW]", 7, 8, 9),
        table(folder, "prices.csv", "Price [$/MWh]", 30, 40, 50),
        table(folder, "gauges.csv", "Upper [m3/s],Gauge 7 [m3/s]", "10,1", "20,2", "30,3"),
    ]


def routes(dialog):
    return {header: series for file in dialog.files for header, series in file.routes.items()}


def test_files_dropped_together_go_to_their_series_and_are_remembered(
    user, window, qtbot, tmp_path
):
    open_the_day(user, tmp_path)
    seen = []

    def first_morning(dialog):
        seen.append(routes(dialog))
        user.choose(dialog.files[3].choosers["Gauge 7 [m3/s]"], "Lower i")
        user.click(dialog.import_button)

    user.in_next_dialog(first_morning)
    user.drop(morning_files(tmp_path), window.editors)
    qtbot.waitUntil(lambda: window.document.is_modified)
    assert seen[0] == {
        "Load [MW]": "demand",
        "Wind forecast [MW]": "Ridge available",
        "Price [$/MWh]": "Spot price",
        "Upper [m3/s]": "Upper inflow",
        "Gauge 7 [m3/s]": None,
    }
    case = window.document.case
    assert (case.demand, case.reserve) == ((51, 61, 71), (15, 15, 15))
    assert (case.renewables[0].available, case.markets[0].price) == ((7, 8, 9), (30, 40, 50))
    assert case.reservoirs[0].inflow == approx((0.036, 0.072, 0.108))
    assert case.reservoirs[1].inflow == approx((0.0036, 0.0072, 0.0108))
    user.activate()
    user.press("Ctrl+Z")
    assert window.document.case == systems.from_dict(DAY)

    user.in_next_dialog(lambda dialog: seen.append(routes(dialog)))
    user.menu("Import the day's files", morning_files(tmp_path))
    assert seen[1] == {**seen[0], "Gauge 7 [m3/s]": "Lower inflow"}


def test_two_columns_for_one_series_are_refused(user, tmp_path):
    open_the_day(user, tmp_path)
    files = [table(tmp_path, name, "Load [MW]", 1, 2) for name in ("a.csv", "b.csv")]
    seen = []
    user.in_next_dialog(lambda d: seen.extend([d.import_button.isEnabled(), *d.findings.texts()]))
    user.menu("Import the day's files", files)
    assert seen[0] is False and "Two columns go to" in seen[1]


def test_a_wind_forecast_alone_does_not_replace_the_demand(user, window, tmp_path):
    open_the_day(user, tmp_path)
    user.show(window.editors.demand)
    user.in_next_dialog(lambda dialog: user.click(dialog.import_button))
    user.menu("Import table", table(tmp_path, "wind.csv", "Wind forecast [MW]", 7, 8))
    case = window.document.case
    assert (case.demand, case.renewables[0].available) == ((50, 60), (7, 8))


def test_the_command_line_takes_every_series_that_a_file_names(headrace, tmp_path):
    systems.save(systems.from_dict(DAY), tmp_path / "town.json")
    gauges = table(tmp_path, "in.csv", "Upper inflow (m3/s),Lower inflow (m3/s)", "10,1", "20,2")
    out = tmp_path / "out.json"
    assert headrace("convert", tmp_path / "town.json", out, "--series", gauges)[0] == 0
    upper, lower = systems.load(out).reservoirs
    assert (*upper.inflow, *lower.inflow) == approx((0.036, 0.072, 0.0036, 0.0072))


def test_an_outage_is_entered_from_one_time_to_another(user, window, qtbot):
    user.open("commit-4")

    def enter(dialog):
        user.choose(dialog.first, dialog.first.itemText(2))
        user.choose(dialog.end, dialog.first.itemText(4))
        assert dialog.verdict.text().startswith("2 h.")
        user.click(dialog.apply_button)

    user.in_next_dialog(enter)
    user.click_button(user.show(window.editors.thermal), "Outage…")
    unit = window.document.case.thermal[0]
    assert [x / unit.p_max for x in unit.available] == [1, 1, 0, 0, 1, 1, 1, 1]


def test_an_hourly_forecast_keeps_the_cases_quarter_hours(user, window, tmp_path):
    user.open("valley")
    user.in_next_dialog(lambda dialog: user.click(dialog.import_button))
    rows = (f"{200 + k},{k + 3}" for k in range(24))
    user.menu("Import the day's files", [table(tmp_path, "a.csv", "Load [MW],Wind [MW]", *rows)])
    case = window.document.case
    assert (case.hours, case.times[5]) == ((0.25,) * 96, "2026-03-02 01:15")
    assert (case.demand[3:5], case.renewables[0].available[3:5]) == ((200, 201), (3, 4))


def test_gauge_files_with_one_header_go_by_their_names(user, tmp_path):
    open_the_day(user, tmp_path)
    names, seen = ("inflow_Upper.csv", "inflow_Lower.csv", "weir.csv"), []
    user.in_next_dialog(lambda d: seen.extend([[f.routes for f in d.files], d.findings.texts()]))
    user.menu("Import the day's files", [table(tmp_path, x, "Flow (m3/s)", 5, 7) for x in names])
    assert [x["Flow (m3/s)"] for x in seen[0]] == ["Upper inflow", "Lower inflow", None]
    assert "weir.csv is not used. Choose where its columns go." in seen[1]
