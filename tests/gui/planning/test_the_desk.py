"""A blackout, a trip and the next morning, as a small utility's scheduler meets them."""

import numpy as np
import pytest
from PySide6.QtCore import Qt, QTimer
from pytest import approx

import solver
from gui.results.report.pages import Report
from gui.widgets.looks.theme import BAD, DOUBTFUL, GOOD
from solver.export.day_sheet import changed_orders, day_rows, sheet_heading
from tests.gui.planning.test_going_on import SHIFT, solve_the_shift

TIMES = [f"2027-01-12 {hour:02}:00" for hour in range(8, 12)]
SPOT = {"name": "Spot", "price": [30, 30, 40, 41], "buy_max": 40, "sell_max": 15}


def shade(window):
    return window.headline.palette().window().color()


def replan(user, act):
    def fill(dialog):
        user.choose(dialog.time, TIMES[2])
        act(dialog)
        user.click(dialog.solve_button)

    user.in_next_dialog(fill)
    user.menu("Re-plan from")
    user.wait()
    return user.window.session.view.result


def next_day(user):
    user.window.document.undo_stack.setClean()
    user.answers = ["Go on anyway"]
    user.in_next_dialog(lambda dialog: user.click(dialog.make_button))
    user.menu("Next day")
    return user.window.document.case


def test_reserve_goes_before_demand_and_tomorrow_sheds_nothing_unasked(user, window, tmp_path):
    short = {"times": TIMES, "batteries": [], "reserve": [20] * 4}
    solve_the_shift(user, tmp_path, demand=[100, 258, 258, 230], **short)
    user.click(window.headline.shed_load)
    user.wait()
    assert "· 18 MW not served, 09:00 to 11:00 ·" in window.headline.main.text()
    assert shade(window) == BAD and not window.headline.shed_load.isVisible()
    assert "Spinning is up to 20 MW short, 09:00 to 12:00" in window.headline.caveat.text()
    user.paste(user.show(window.editors.demand).view, 1, 1, "100\n100")
    user.solve()
    assert "10 MW short, 11:00 to 12:00" in window.advice.text()
    assert shade(window) == DOUBTFUL
    case = next_day(user)
    assert (case.shed_price, case.reserves[0].penalty, case.name) == (None, None, "Shift")


def test_a_shedding_market_of_release_1_2_is_no_purchase(user, window, tmp_path):
    market = {"name": "Load shedding", "price": 5000, "buy_max": 300}
    solve_the_shift(user, tmp_path, demand=[100, 280, 100, 100], batteries=[], markets=[market])
    totals = user.show(window.results.summary).totals
    assert shade(window) == BAD and window.advice.text() == "40 MW not served, 09:00 to 10:00."
    assert (totals["Not served (MWh)"], totals["Demand not served"]) == ("40.00", "200,000.00")
    assert not {"Bought (MWh)", "Purchases less sales"} & totals.keys()
    colours = {x.name: x.colour for x in user.show(window.results.dispatch).plots[0].figure.series}
    assert colours["Load shedding"] == "#e00000" and not next_day(user).markets


def test_a_replan_pays_to_undo_a_sale_and_its_sheet_is_a_list_of_orders(user, window, tmp_path):
    solve_the_shift(user, tmp_path, times=TIMES, batteries=[], markets=[SPOT])

    def trip(dialog):
        user.choose(dialog.outages["Coal"], "out for")
        user.fill(dialog.spreads["Spot"], "12")

    result = replan(user, trip)
    assert result.case.markets[0].position == approx((-15, -15))
    assert result.schedule.power["Spot"] == approx((-15, -15))
    operation = window.session.view.operation
    heading = sheet_heading(result, operation)
    assert heading[1:3] == [["Delivery", "2027-01-12"], ["Revision", "from 10:00: Coal out"]]
    assert day_rows(result, operation)[:2] == [
        ["Time", "Coal (MW)", "Gas (MW)", "Spot (MW)", "Demand (MW)", "Orders"],
        ["10:00", "out", 115, -15, 100, "start Gas"],
    ]
    assert changed_orders(result, operation)[1:] == [
        ["10:00", "Coal out", "115 MW", None],
        ["10:00", "Gas to 115 MW", "off", None],
    ]
    alone = Report(result, [], "", is_whole=False).html
    assert "Gas to 115 MW" in alone and "Audit" not in alone
    case = next_day(user)
    assert (case.markets[0].position, case.markets[0].spread) == (0, 0)
    assert case.thermal[0].available == (0,) * 4 and "Coal is out all day" in " ".join(
        window.problems.texts()
    )


def test_a_replan_takes_a_derating_a_lost_tie_and_the_metered_fuel(user, tmp_path):
    rule = {"name": "Coal stock", "kind": "total", "max": 99_000}
    rule["terms"] = [{"of": "Coal", "quantity": "fuel"}]
    wind = {"name": "Wind", "available": 10}
    more = {"markets": [SPOT], "renewables": [wind], "rules": [rule]}
    solve_the_shift(user, tmp_path, times=TIMES, batteries=[], **more)

    def meter(dialog):
        user.choose(dialog.outages["Coal"], "out for")
        user.fill(dialog.left["Coal"], "60")
        user.choose(dialog.outages["Spot"], "out until")
        user.choose(dialog.outages["Wind"], "out for")
        assert dialog.entries["Coal stock: used so far"].text() == "4200"
        user.fill(dialog.entries["Coal stock: used so far"], "4500")

    result = replan(user, meter)
    power = result.schedule.power
    assert (*power["Coal"], *power["Spot"], *power["Wind"]) == approx(
        (60, 60, 0, 40, 0, 0), abs=1e-6
    )
    operation = user.window.session.view.operation
    lost = "from 10:00: Coal down to 60 MW, Wind out, Spot out until 11:00"
    assert ["Revision", lost] in sheet_heading(result, operation)
    assert ["11:00", "Spot buy 40 MW", "buy 0 MW", None] in changed_orders(result, operation)
    assert result.case.rules[0].before == 4500 and result.case.thermal[0].p_initial == approx(105)


def test_a_spill_is_among_the_orders_and_a_trifle_is_not(user, window, tmp_path):
    lake = {"name": "Run", "model": "fixed_head", "p_min": 0, "p_max": 30, "inflow": 20}
    lake |= {"discharge": {"linear": 1}, "spill_max": 50}
    lake["storage"] = {"initial": 0, "min": 0, "max": 0}
    coal = [SHIFT["thermal"][0] | {"p_max": 900}]
    solve_the_shift(
        user, tmp_path, times=TIMES, demand=[800] * 4, batteries=[], hydro=[lake], thermal=coal
    )
    result = replan(user, lambda dialog: user.choose(dialog.outages["Run"], "out until"))
    assert changed_orders(result, window.session.view.operation)[1:] == [
        ["10:00", "Run out", "20 MW", "as planned from 11:00"],
        ["10:00", "Run spill to 20 m³/h", "0 m³/h", "as planned from 11:00"],
    ]


def test_a_forgotten_file_is_named(user, window, tmp_path):
    solve_the_shift(user, tmp_path, times=TIMES, demand=[90, 95, 100, 105], markets=[SPOT])
    next_day(user)
    user.type(window.editors.demand.view, 0, "demand", "91")
    user.solve()
    assert "Warning: Spot price is still yesterday's" in window.problems.texts()
    assert shade(window) == DOUBTFUL and window.headline.caveat.text().count("yesterday") == 1
    user.type(window.editors.demand.view, 0, "Spot price", "33")
    user.solve()
    assert shade(window) == GOOD


def twins(gas_price):
    units = (("Coal", 20), ("Oil", 30), ("Gas", gas_price))
    return [{"name": n, "p_min": 0, "p_max": 100, "cost": {"linear": x}} for n, x in units]


@pytest.mark.parametrize(("price", "oil"), [("29.9", 50), ("25", 0)])
def test_a_replan_moves_nothing_for_a_trifle_and_says_what_that_costs(
    user, window, tmp_path, price, oil
):
    solve_the_shift(user, tmp_path, times=TIMES, demand=[150] * 4, batteries=[], thermal=twins(31))
    replan(user, lambda _dialog: None)
    user.type(window.editors.thermal.view, 2, "cost linear", price)
    result = user.solve()
    least = 2 * (100 * 20 + 50 * float(price))
    assert result.schedule.power["Oil"] == approx((oil, oil), abs=1e-6)
    assert result.lower_bound == approx(least) and result.case == window.document.case
    assert result.cost == approx(solver.check(result.case, result).cost)
    assert result.marginal_cost == approx((float(price),) * 2)
    orders = changed_orders(result, window.session.view.operation)[1:]
    if oil:
        assert (result.status, result.gap) == ("feasible", approx(10 / 7000, rel=1e-2))
        assert orders == [[None, "none", None, None]] and "10 $ more" in " ".join(result.notes)
    else:
        assert (result.status, result.cost, len(orders)) == ("optimal", approx(least), 2)


def test_of_equal_plants_the_one_that_ran_goes_on(user, window, tmp_path):
    solve_the_shift(user, tmp_path, times=TIMES, demand=[150] * 4, batteries=[], thermal=twins(31))
    replan(user, lambda _dialog: None)
    user.paste(user.show(window.editors.demand).view, 0, 1, "140\n145")
    user.type(window.editors.thermal.view, 2, "cost linear", "30")
    user.type(window.editors.thermal.view, 0, "cost linear", "30")
    result = user.solve()
    power = np.array([*result.schedule.power.values()]).T
    assert np.abs(power - [100, 50, 0]).sum(axis=1) == approx([10, 5], abs=1e-6)
    assert result.status == "optimal"


def day_file(folder, name, header, values, first=8, ending=""):
    lines = [f"2027-01-12 {first + k:02}:00{ending},{x}" for k, x in enumerate(values)]
    (folder / name).write_text("\n".join([f"Time,{header}", *lines]), encoding="utf-8")
    return folder / name


def take(user, entry, files, act=lambda _dialog: None):
    def go(dialog):
        act(dialog)
        user.click(dialog.import_button)

    left_open = user.in_next_dialog(go)
    user.menu(entry, files)
    assert not left_open
    return user.window.document.case


@pytest.mark.parametrize("times", [TIMES, SHIFT["times"]])
def test_a_whole_days_file_gives_a_replan_the_rest_of_the_day(user, window, tmp_path, times):
    solve_the_shift(user, tmp_path, times=times, markets=[SPOT])
    user.in_next_dialog(lambda d: (user.choose(d.time, times[2]), user.click(d.solve_button)))
    user.menu("Re-plan from")
    user.wait()
    (prices := tmp_path / "prices.csv").write_text("Spot price\n1\n2\n3\n4", encoding="utf-8")
    load = day_file(tmp_path, "load.csv", "Load (MW)", [81, 82, 83, 84])
    case = take(user, "Import the day's files", [load, prices])
    assert (case.demand, case.markets[0].price) == ((83, 84), (3, 4))
    user.show(window.editors.demand)
    case = take(user, "Import table", day_file(tmp_path, "a.csv", "Load (MW)", [91, 92, 93, 94]))
    assert (case.demand, case.times[0], case.markets[0].price) == ((93, 94), TIMES[2], (3, 4))
    case = take(user, "Import table", day_file(tmp_path, "b.csv", "Load (MW)", [73, 74], first=10))
    assert case.demand == (73, 74) and user.solve().earlier_plan.past == 2


@pytest.mark.parametrize("entry", ["Import the day's files", "Import table"])
def test_the_zone_is_asked_for_once(user, window, tmp_path, entry):
    solve_the_shift(user, tmp_path, times=TIMES, renewables=[{"name": "Wind", "available": 0}])
    wind, asked = day_file(tmp_path, "w.csv", "Wind (MW)", range(6, 13), 6, "Z"), []

    def answer(dialog):
        asked.append((dialog.zone.isVisible(), dialog.import_button.isEnabled()))
        if dialog.zone.isVisible():
            user.fill(dialog.zone.zone.lineEdit(), "Europe/Oslo")
            user.qtbot.keyClick(dialog.zone.zone.completer().popup(), Qt.Key.Key_Escape)

    for _ in range(2):
        case = take(user, entry, wind if entry == "Import table" else [wind], answer)
        assert (case.time_zone, case.renewables[0].available) == ("Europe/Oslo", (7, 8, 9, 10))
    assert asked == [(True, False), (False, True)]


def test_the_morning_form_holds_what_changes_daily(user, window, tmp_path):
    gas = SHIFT["thermal"][1] | {"fuel_price": 2, "fuel_unit": "GJ", "available": 110}
    coal = SHIFT["thermal"][0] | {"available": [120, 120, 120, 0]}
    rule = {
        "name": "Take",
        "kind": "total",
        "min": 100,
        "terms": [{"of": "Gas", "quantity": "fuel"}],
    }
    times = [f"2027-01-12 {hour:02}:00" for hour in range(0, 24, 6)]
    more = {"thermal": [coal, gas], "markets": [SPOT], "rules": [rule], "hours": [6] * 4}
    solve_the_shift(user, tmp_path, times=times, demand=[90, 95, 100, 105], **more)
    load = tmp_path / "load.csv"
    load.write_text(
        "Time,Load\n" + "\n".join(f"{x},{x[-5:-3]}.5" for x in times).replace("-12", "-13"),
        encoding="utf-8",
    )
    seen = []

    def morning(dialog):
        form, figures = dialog.form, dialog.form.figures
        seen.append(figures.outages["Coal"].currentText())
        seen.extend(figures.entries[x].accessibleName() for x in ("Gas fuel price", "Take"))
        user.files.append([load])
        QTimer.singleShot(0, lambda: user.in_next_dialog(lambda d: user.click(d.import_button)))
        user.click(form.import_button)
        seen.append({header: text.text().strip() for header, text in form.dates.items()})
        for name, text in {"Bank energy": "7", "Gas fuel price": "2.5", "Take": "lots"}.items():
            user.fill(figures.entries[name], text)
        user.choose(figures.outages["Gas"], "out until 06:00")
        user.click(dialog.make_button)
        seen.append(dialog.error.text()[:9])
        user.fill(figures.entries["Take"], "300")
        user.click(dialog.make_button)

    user.in_next_dialog(morning)
    user.menu("Next day")
    dates = {"demand": "data for 2027-01-13", "Spot price": "still the data for 2027-01-12"}
    assert seen == ["out all day", "Gas fuel price ($/GJ)", "Take (GJ)", dates, "Take (GJ)"]
    case = window.document.case
    assert (case.batteries[0].energy.initial, case.thermal[1].fuel_price) == (7, 2.5)
    assert (case.rules[0].min, case.demand[1]) == (300, 6.5)
    assert [unit.available for unit in case.thermal] == [(0, 0, 0, 0), (0, 110, 110, 110)]
    user.menu("Save as", tmp_path / "wednesday.json")
    user.open("valley")
    user.open(tmp_path / "wednesday.json")
    assert [*map(str, window.document.forgotten)] == ["Spot price is still yesterday's"]

    def later(dialog):
        user.choose(dialog.form.figures.outages["Coal"], "in service")
        user.click(dialog.form.keep["Spot price"])
        user.click(dialog.make_button)

    user.in_next_dialog(later)
    user.menu("Morning form")
    assert [unit.available for unit in window.document.case.thermal] == [None, (0, 110, 110, 110)]
    assert not window.document.forgotten


@pytest.mark.parametrize("style", ["CSV with commas", "CSV with semicolons and decimal commas"])
def test_a_blackout_is_in_the_first_line_of_the_csv_which_reads_back(user, tmp_path, style):
    short = {"demand": [100, 258, 258, 230], "batteries": [], "shed_price": 900}
    result = solve_the_shift(user, tmp_path, times=TIMES, **short)
    user.answers, user.kind, path = ["Export anyway"], style, tmp_path / "day.csv"
    user.menu("Schedule as CSV", path)
    first = path.read_text(encoding="utf-8-sig").splitlines()[0]
    assert "Warning: 18 MW not served, 09:00 to 11:00" in first[:60]
    again = solver.check(result.case, path)
    assert again.is_feasible and again.cost == approx(result.cost)


def test_a_study_and_a_solve_that_were_stopped_say_so(user, window, monkeypatch):
    def held(real):
        return lambda *given, stop, **more: stop.wait(30) and real(*given, stop=stop, **more)

    user.open("textbook-pair")
    page = user.show(window.sweep)
    with monkeypatch.context() as patch:
        patch.setattr(solver, "sweep", held(solver.sweep))
        patch.setattr(solver, "solve", held(solver.solve))
        user.click(page.run_button)
        user.menu("Stop")
        user.wait()
        assert page.stale.isVisible() and page.stale.text.text().startswith("Stopped early")
        user.menu("Solve")
        user.menu("Stop")
        user.wait()
        assert "Stopped early" in window.headline.caveat.text()
    user.fill(user.show(page).steps, "2")
    user.click(page.run_button)
    user.wait()
    assert page.sweep.steps and not page.stale.isVisible()
