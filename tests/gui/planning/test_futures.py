"""From forecasts to a bid, and from a gauge to a day with its cuts, by clicks and keys."""

import csv
import json

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from pytest import approx

import solver
import systems
from tests.format_4.test_scenarios import lake, slow_unit
from tests.records import daily_inflows


def open_without_scenarios(user, case, folder):
    plain = systems.scenario_case(case, case.scenarios[0].name)
    systems.save(plain, path := folder / "case.json")
    user.open(path)
    user.menu("Scenarios and decisions")
    return user.window.editors.scenarios


def test_from_price_forecasts_to_a_bid_and_on_from_the_auction(user, window, tmp_path):
    editor = open_without_scenarios(user, lake([[40, 40]]), tmp_path)
    assert editor.series.currentText().startswith("Spot price")
    (forecasts := tmp_path / "forecasts.csv").write_text(
        "Hour;Calm;Mild;Cold\n1;20;30;60\n2;10;50;10\n", encoding="utf-8"
    )
    user.drop(forecasts, editor.view)
    user.qtbot.waitUntil(lambda: len(window.document.case.scenarios) == 3)

    def for_the_first_hour(dialog):
        user.choose(dialog.when, "the time until")
        user.click(dialog.add_button)

    user.in_next_dialog(for_the_first_hour)
    user.click(editor.decisions.add_button)
    assert editor.decisions.listed.item(0).text().startswith("Bid on Spot for ")
    user.solve()
    assert window.results.now.isVisible() and window.session.view.plan.cost == approx(-400)

    def purchases_positive(dialog):
        user.choose(dialog.signs, "Purchases")
        user.click(dialog.export_button)

    user.files.append(bid := tmp_path / "bid.csv")
    user.in_next_dialog(purchases_positive)
    user.click(window.results.now.send_button)
    assert list(csv.reader(bid.read_text(encoding="utf-8-sig").splitlines())) == [
        ["Interval", "-500", "20", "30", "60", "4000"],
        ["1", "0", "0", "0", "-10", "-10"],
    ]
    user.menu("What does the uncertainty cost?")
    user.wait()
    assert "uncertainty costs about" in user.show(window.results.costs).worth.text()
    user.click_row(window.results.costs.table, 2)
    assert window.session.view.result.cost == approx(-600)

    def cleared(dialog):
        QGuiApplication.clipboard().setText("45\n")
        user.click(dialog.paste_button)
        user.click(dialog.make_button)

    user.answers.append("Discard")
    assert not user.in_next_dialog(cleared)
    user.menu("After the auction")
    assert window.document.case.markets[0].position[0] == -5 and user.solve().is_feasible


def test_one_forecast_is_made_into_three_and_the_slider_sets_the_risk(user, window, tmp_path):
    editor = open_without_scenarios(user, slow_unit(), tmp_path)
    user.in_next_dialog(lambda dialog: user.click(dialog.make_button))
    user.click(editor.make_button)
    assert [own.demand for own in window.document.case.scenarios] == [(9,), (10,), (11,)]
    user.qtbot.keyClick(editor.decisions.risk, Qt.Key.Key_PageUp)
    assert window.document.case.risk.weight == 0.25 and "25%" in editor.decisions.about_risk.text()
    user.activate()
    user.paste(editor.view, 2, 2, "15")
    assert window.document.case.scenarios[2].demand == (15,)
    user.click(editor.alone_button)
    assert window.document.case.demand == (15,) and not window.document.case.scenarios


def test_from_a_gauge_to_a_day_with_its_cuts(user, window, tmp_path):
    (gauge := tmp_path / "gauge.csv").write_text(daily_inflows(3), encoding="utf-8")
    user.open("valley")
    page, before = window.water_values, window.document.draft

    def give_the_record(dialog):
        assert not dialog.find_button.isEnabled()
        user.files.append(gauge)
        user.click(dialog.pickers["H1 inflow"].choose_button)
        user.click(dialog.find_button)

    user.in_next_dialog(give_the_record)
    user.menu("Water values")
    user.qtbot.waitUntil(lambda: bool(page.progress.figure.series), timeout=120_000)
    user.menu("Stop")
    user.wait()
    assert page.map.isVisible() and len(page.values.stages) == 52 and page.values.repeat == 0.9
    user.files.append(saved := tmp_path / "values.json")
    user.click(page.use_button)
    case = window.document.case
    assert case.cuts == solver.load_water_values(saved).stages[0].cuts[0]
    assert (case.values_file, case.values_at) == (str(saved), 24)
    user.menu("Undo")
    assert window.document.draft == before


def test_values_whose_years_have_only_storages_are_drawn(user, window, tmp_path):
    data = solver.water_values(systems.load("three-stages"), 1, iterations=2, jobs=1).to_dict()
    data["years"] = {x: {"cost": 0, "storage": own["storage"]} for x, own in data["years"].items()}
    (path := tmp_path / "values.json").write_text(json.dumps(data), encoding="utf-8")
    page = user.show(window.water_values)
    user.files.append(path)
    page.files_button.menu().popup(page.mapToGlobal(page.rect().center()))
    user.pick("Open water values", menu=page.files_button.menu())
    assert page.levels.figure.series and not page.risks.figure.series


def test_a_study_that_is_refused_leaves_the_values_and_their_file(user, window, tmp_path):
    found = solver.water_values(systems.load("three-stages"), 1, iterations=2, jobs=1)
    found.save(path := tmp_path / "values.json")
    user.open("three-stages")
    page = user.show(window.water_values)
    user.files.append(path)
    page.files_button.menu().popup(page.mapToGlobal(page.rect().center()))
    user.pick("Open water values", menu=page.files_button.menu())
    page.stage.setValue(1)
    page.classes.setValue(20)
    user.click(page.run_button)
    user.wait()
    assert "cannot be 20 classes" in user.message()
    assert page.map.isVisible() and page.values.stages == found.stages
    user.click(page.use_button)
    assert window.document.case.values_file == str(path)


def test_a_solve_of_weather_years_points_to_water_values(user, window, tmp_path):
    for hours, is_long in ((1, False), (400, True)):
        draft = systems.load("three-stages").to_dict() | {"hours": [hours] * 3}
        systems.save(systems.from_dict(draft), path := tmp_path / f"{hours}.json")
        user.open(path)
        user.menu("Solve")
        user.wait()
        assert ("Water values" in window.headline.caveat.text()) == is_long


def test_work_on_one_schedule_says_at_once_that_it_takes_no_scenarios(user, window):
    user.open("windy")
    page = user.show(next(x for x in window.studies.pages if x.title == "Check a schedule"))
    assert "Take one alone" in page.verdict.text()
    user.menu("Solve in steps")
    assert "Take one alone" in user.message()
