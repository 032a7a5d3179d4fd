import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox
from pytest import approx

import solver
import systems
from gui.dialogs.settings import SettingsDialog
from solver.registry import METHODS

ENDLESS = {"iterations": 10**7}


def series(plot):
    return {own.name: own for own in plot.figure.series}


def start_endless(user, example, method="dms-pso"):
    user.open(example)
    user.choose_method(method)
    user.window.session.settings[method] = ENDLESS if method != "auto" else {"time_limit": 1e4}
    user.menu("Solve")
    user.qtbot.waitUntil(lambda: user.window.session.view.operation is not None, timeout=30_000)


def test_build_the_textbook_pair_from_nothing_solve_and_export(user, window, qtbot, tmp_path):
    user.menu("New")
    thermal = user.show(window.editors.thermal)
    user.click(thermal.add_button)
    for header, text in {
        "p_min": "150",
        "p_max": "1500",
        "cost const": "575",
        "cost linear": "9.2",
        "cost quad": "0.00184",
    }.items():
        user.type(thermal.view, 0, header, text)
    hydro = user.show(window.editors.hydro)
    user.click(hydro.add_button)
    for header, text in {
        "p_max": "1000",
        "discharge const": "330",
        "discharge linear": "4.97",
        "water": "100000",
    }.items():
        user.type(hydro.view, 0, header, text)
    user.type(user.show(window.editors.losses).view, 1, "H1", "8e-5")
    demand = user.show(window.editors.demand)
    for row, text in enumerate(["1200", "1500"]):
        user.click(demand.add_button)
        user.type(demand.view, row, "hours", "12")
        user.type(demand.view, row, "demand", text)
    assert window.advice.text() == "No problems. Press F5 to solve."

    user.choose_method("dms-pso")
    window.session.settings["dms-pso"] = ENDLESS
    qtbot.keyClick(window, Qt.Key.Key_F5)
    plot = window.results.convergence.plots[0]
    qtbot.waitUntil(lambda: "Best" in series(plot), timeout=30_000)
    reached = max(series(plot)["Best"].x)
    qtbot.waitUntil(lambda: max(series(plot)["Best"].x) > reached, timeout=30_000)
    assert set(series(user.show(window.results.dispatch).plots[0])) == {"T1", "H1", "Demand"}
    assert set(series(user.show(window.results.water).plots[0])) == {"H1"}
    assert window.session.worker.is_busy
    qtbot.keyClick(window, Qt.Key.Key_Escape)
    user.wait()

    user.choose_method("auto")
    user.solve()
    assert window.headline.main.text().startswith("169,637.60 $ · optimal")
    assert user.cell(user.show(window.results.schedule).table, 1, "H1") == "875.611"
    assert "keeps every limit" in user.show(window.results.checks).findings.texts()[0]
    assert series(user.show(window.results.prices).plots[0])["Marginal cost λ"].y[0] == approx(
        11.2881, abs=1e-4
    )
    user.menu("Schedule as CSV", tmp_path / "out.csv")
    assert solver.check(systems.load("textbook-pair"), tmp_path / "out.csv").cost == approx(
        169_637.60, abs=0.005
    )


@pytest.mark.parametrize("method", ["dms-pso", "auto"])
def test_stop_keeps_the_best_so_far(user, window, method):
    start_endless(user, "cascade-3-thermal", method)
    seen = float(window.session.view.operation.objective)
    user.menu("Stop")
    user.wait()
    result = window.session.view.result
    assert result.is_feasible and result.cost <= seen + 1e-3
    assert window.menus.actions["Solve"].isEnabled()


@pytest.mark.parametrize("method", ["de", "auto"])
def test_closing_in_mid_solve_ends_cleanly(user, window, qtbot, method):
    start_endless(user, "dynamic-10", method)
    assert window.close()
    assert (window.session.worker.is_busy, window.session.runs) == (False, [])
    qtbot.waitUntil(
        lambda: all(thread.name != "auto" for thread in threading.enumerate()), timeout=30_000
    )


def test_an_error_in_the_worker_becomes_a_message(user, window, monkeypatch, home):
    monkeypatch.setattr(solver, "solve", lambda *_args, **_options: 1 / 0)
    assert user.solve("dispatch-3") is None
    assert "ZeroDivisionError" in user.message()
    assert (home / "headrace.log").exists() and window.headline.main.text() == "No result yet"
    (home / "headrace.log").unlink()


def test_an_edit_marks_the_result_out_of_date_and_undo_lifts_that(user, window):
    user.solve("dispatch-3")
    user.type(window.editors.thermal.view, 0, "p_max", "590")
    assert "Out of date" in window.headline.caveat.text()
    user.menu("Undo")
    assert window.headline.caveat.text() == ""


def test_a_cell_still_being_typed_is_part_of_the_solve(user, window, qtbot):
    user.open("dispatch-3")
    view = user.show(window.editors.demand).view
    view.go_to(0, 1)
    view.edit(view.currentIndex())
    qtbot.keyClicks(view.indexWidget(view.currentIndex()), "900")
    assert user.solve().case.demand == (900,)


def test_clicking_a_cause_goes_to_its_cell(user, window):
    user.open("cascade")
    user.type(user.show(window.editors.demand).view, 17, "demand", "9000")
    user.show(window.editors.thermal)
    user.solve()
    findings = window.results.checks.findings
    assert findings.isVisible() and findings.texts()[0].startswith("Interval 18: demand is")
    user.click_row(findings, 0)
    assert window.editors.currentWidget() is window.editors.demand
    assert (
        window.editors.demand.view.currentIndex().row(),
        window.editors.demand.view.currentIndex().column(),
    ) == (17, 1)


def test_a_method_that_does_not_suit_says_so_before_it_is_run(user, window):
    user.open("dispatch-3")
    user.choose_method("lambda-pso")
    assert "T1 has valve points" in window.headline.caveat.text()


def test_the_table_of_iterations_shows_and_exports(user, window, tmp_path):
    user.open("textbook-pair")
    user.choose_method("lambda-gamma")
    last = len(user.solve().iterations) - 1
    page = user.show(window.results.iterations)
    assert float(user.cell(page.table, last, "H1 γ")) == approx(2.02838, abs=1e-4)
    user.files.append(tmp_path / "iterations.csv")
    user.click_button(page, "Export…")
    assert (tmp_path / "iterations.csv").read_text(encoding="utf-8-sig").count("\n") == last + 2


def test_each_settings_form_checks_and_resets(user, window):
    user.open("four-objectives")
    for method in METHODS:
        user.choose_method(method)
        dialog = SettingsDialog(window, window.session)
        dialog.controls["time_limit"].setText("-1")
        dialog.accept()
        assert dialog.error.text() == "Time limit (s) is -1.0, but must be above 0"
        user.click(dialog.buttons.button(QDialogButtonBox.StandardButton.RestoreDefaults))
        dialog.accept()
        assert window.session.settings[method] == METHODS[method].settings().model_dump()


def test_weights_and_limits_reach_the_solve(user, window):
    user.open("four-objectives")
    dialog = SettingsDialog(window, window.session)
    dialog.weights["SO2"].setText("0.25")
    dialog.accept()
    user.type(user.show(window.editors.case).view, 5, "value", "39000")
    result = user.solve()
    assert (result.weights, result.emissions["NOx"]) == ({"cost": 0.8, "SO2": 0.2}, approx(39_000))
    assert "The NOx limit costs" in user.show(window.results.prices).note.text()


def test_hovering_reads_off_values(user, window):
    user.solve("textbook-pair")
    plot = user.show(window.results.dispatch).plots[0]
    assert "H1: 875.61" in plot.read_off(13, 1500) and "H1: 668.32" in plot.read_off(11, 1500)


def test_weights_outlast_the_settings_of_a_case_with_a_problem(user, window):
    def weigh(dialog):
        user.fill(dialog.weights["SO2"], "0.25")
        user.press("Return")

    user.open("four-objectives")
    user.in_next_dialog(weigh)
    user.menu("Settings")
    user.type(user.show(window.editors.demand).view, 0, "demand", "x")
    left_open = user.in_next_dialog(lambda _dialog: user.press("Return"))
    user.menu("Settings")
    user.menu("Undo")
    assert window.document.case and not left_open
    assert "0.25 × SO2" in window.headline.caveat.text()


def test_a_step_of_a_sweep_does_not_take_the_view_from_a_running_solve(user, window):
    user.open("dispatch-3")
    page = user.show(window.sweep)
    user.click(page.run_button)
    user.wait()
    user.choose_method("dms-pso")
    window.session.settings["dms-pso"] = ENDLESS
    user.menu("Solve")
    user.qtbot.waitUntil(lambda: window.session.view.is_running, timeout=30_000)
    user.click_row(user.show(page).table, 1)
    is_still_live = window.session.view.is_running
    user.menu("Stop")
    user.wait()
    assert is_still_live and window.session.view.result.method == "dms-pso"


def test_the_reservoirs_of_a_running_solve_are_first_drawn_one_a_frame(user, window):
    page, counts = window.results.water, [0]
    window.session.shown.connect(
        lambda: counts.append(sum(bool(plot.figure.series) for plot in page.levels))
    )
    start_endless(user, "cascade")
    user.show(page)
    user.qtbot.waitUntil(lambda: counts[-1] == 4, timeout=30_000)
    user.menu("Stop")
    user.wait()
    assert {2, 3, 4} <= set(counts)


def test_a_schedule_is_imported_by_hand_while_a_solve_runs(user, window, tmp_path):
    path = tmp_path / "schedule.csv"
    path.write_text("T1,T2,T3\n300,400,150\n", encoding="utf-8")
    start_endless(user, "dispatch-3")
    page = user.show(window.hand)
    user.files.append(path)
    user.click_button(page, "Import…")
    user.menu("Stop")
    user.wait()
    assert page.schedule.result.schedule.power == {"T1": (300,), "T2": (400,), "T3": (150,)}
