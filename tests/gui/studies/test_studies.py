from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication
from pytest import approx

import solver
import systems
from gui.widgets.looks.theme import BAD

BACKGROUND = Qt.ItemDataRole.BackgroundRole


def series(plot):
    return {own.name: own for own in plot.figure.series}


def test_runs_are_listed_compared_and_restored(user, window):
    user.solve("textbook-pair")
    user.type(user.show(window.editors.hydro).view, 0, "water", "101000")
    user.solve()
    page = user.show(window.runs)
    shown = [user.cell(page.table, 1, name) for name in ("Method", "Cost", "What changed")]
    assert shown == ["Automatic, with a proof", "167,613.16", "H1 water 100,000 → 101,000"]
    user.click_row(page.table, 0)
    assert window.headline.main.text().startswith("169,637.60")
    user.click_row(page.table, 1, Qt.KeyboardModifier.ControlModifier)
    assert page.verdict.text() == "Run 2 costs 2,024.44 $ less than run 1 (-1.193%)."
    assert list(series(page.convergence)) == [f"Run {n}: Automatic, with a proof" for n in (1, 2)]
    assert series(page.difference)["H1"].y[::2].sum() == approx(1000 / 12 / 4.97, abs=1e-3)
    user.click_row(page.table, 0)
    user.click(page.restore_button)
    assert window.document.case == systems.load("textbook-pair")
    user.click_button(page, "Clear the list")
    assert page.table.table.rowCount() == 0


def test_a_sweep_plots_marks_and_exports(user, window, tmp_path):
    user.open("textbook-pair")
    page = user.show(window.sweep)
    user.choose(page.vary, "H1 water budget")
    for control, value in ((page.low, 50), (page.high, 150), (page.steps, 3)):
        control.setValue(value)
    user.click(page.run_button)
    user.wait()
    assert [user.cell(page.table, n, "Status") for n in range(3)] == [
        "optimal",
        "optimal",
        "infeasible",
    ]
    assert series(page.plots[0])["Cost"].y[1] == approx(169_637.60)
    assert list(series(page.plots[0])["No feasible schedule"].x) == [150]
    assert series(page.plots[2])["H1"].y[1] == approx(2.02838, abs=1e-4)
    user.files.append(tmp_path / "sweep.csv")
    user.click_button(page, "Export…")
    assert "\n1,optimal,169637.6" in (tmp_path / "sweep.csv").read_text(encoding="utf-8-sig")


def test_why_shows_equal_incremental_cost_and_what_binds(user, window):
    user.solve("textbook-storage")
    page = user.show(window.results.why)
    assert [user.cell(page.limits, k, "Limits that bind") for k in (2, 3)] == [
        "none",
        "H1 storage min",
    ]
    user.click_row(page.limits, 4)
    price = window.session.view.result.marginal_cost[4]
    assert (page.interval.value(), series(page.plot)["λ"].y[0]) == (5, price)
    assert series(page.plot)["Operating point"].y == approx([price, price])
    user.solve("textbook-pair")
    page.interval.setValue(2)
    assert page.plants.table.value(1, 3) == approx(1 / (1 - 2 * 8e-5 * 875.611))


def test_a_schedule_by_hand_is_audited_at_once_and_mended(user, window):
    user.solve("dispatch-3")
    page = user.show(window.hand)
    user.paste(page.table, 0, 0, "T3\tT1\tT2\n150\t300\t400\n")
    assert page.verdict.text() == "8,234.22 $ · feasible · 0.1491 $ (0.0019%) above the best run"
    user.type(page.table, 0, "T3", "230")
    assert "breaks 2 limits" in page.verdict.text()
    assert [user.cell(page.table, 0, h, BACKGROUND) for h in ("T1", "T3", "Surplus")] == [
        None,
        BAD,
        BAD,
    ]
    assert user.cell(page.table, 0, "Surplus") == "80"
    user.click(page.mend_button)
    user.wait()
    assert [float(user.cell(page.table, 0, h)) for h in ("T1", "T2", "T3")] == approx(
        [275, 375, 200], abs=1e-3
    )
    user.menu("Undo")
    assert user.cell(page.table, 0, "T3") == "230"
    user.click_button(page, "Keep as a run")
    listed = user.show(window.results.schedule).table
    assert (user.cell(listed, 4, "Quantity"), user.cell(listed, 4, "Value")) == (
        "T3 (MW)",
        "230.00",
    )
    assert user.cell(listed, 4, "Value", BACKGROUND) == BAD


def test_a_papers_table_is_audited(user, window, shared):
    user.open("cascade")
    page = user.show(window.hand)
    user.files.append(shared / "published" / "cascade.csv")
    user.click_button(page, "Import…")
    assert page.verdict.text().startswith("921,612.30 $ · breaks 111 limits")


def test_compare_shows_tables_boxes_and_bands(user, window, tmp_path):
    user.open("dispatch-3")
    page = user.show(window.compare)
    for name in ("pso", "dms-pso", "ica"):
        user.click_entrant(name, on_its_tick=True)
    for control, value in ((page.trials, 3), (page.evaluations, 500), (page.jobs, 2)):
        control.setValue(value)
    user.click(page.run_button)
    user.wait()
    expected = solver.compare(
        systems.load("dispatch-3"), ["de"], trials=3, evaluations=500
    ).methods["de"]
    assert user.cell(page.tables["Summary"], 0, "Mean") == f"{expected.mean:,.2f}"
    assert user.cell(page.tables["Rank test"], 0, "Verdict") == "no clear difference"
    assert series(page.boxes)["Lower bound"].y[0] == approx(8234.07, abs=0.02)
    assert series(page.convergence)["de"].y[-1] == approx(
        sorted(t.cost for t in expected.trials)[1]
    )
    user.files.append(tmp_path / "summary.csv")
    user.click_button(page, "Export…")
    assert f"\nde,{expected.best}," in (tmp_path / "summary.csv").read_text(encoding="utf-8-sig")


def test_clicking_a_point_of_the_front_shows_its_schedule(user, window, qtbot):
    user.open("cascade")
    page = user.show(window.tradeoff)
    assert "Thermal tab" in page.scatter.figure.message
    user.open("four-objectives")
    page.points.setValue(7)
    user.click(page.run_button)
    user.wait()
    best = page.found.points[page.found.best]
    assert (user.cell(page.table, page.found.best, "Note"), page.parallel.isVisible()) == (
        "best compromise",
        True,
    )
    page.across.setCurrentText("SO2")
    assert series(page.scatter)["Best compromise"].x == [best.objectives["SO2"]]
    qtbot.wait(50)
    QApplication.processEvents()
    cheapest = page.found.points[0].objectives
    qtbot.mouseClick(
        page.scatter.canvas,
        Qt.MouseButton.LeftButton,
        pos=page.scatter.pixel_of(cheapest["SO2"], cheapest["cost"]),
    )
    assert window.session.view.result.cost == approx(72_160.2826)
    assert not window.session.is_out_of_date


def test_by_hand_shows_no_minus_zero_and_no_empty_list(user, window):
    user.solve("dispatch-3")
    page = user.show(window.hand)
    user.click_button(page, "Copy the result")
    assert page.verdict.text().endswith("feasible · the same cost as the best run")
    assert not page.findings.isVisible()
    user.type(page.table, 0, "T3", "-1e-12")
    assert user.cell(page.table, 0, "T3") == "0" and page.findings.isVisible()


def test_a_sweep_with_no_feasible_step_plots_no_costs(user, window):
    user.open("dispatch-3")
    page = user.show(window.sweep)
    for control, value in ((page.low, 500), (page.high, 600), (page.steps, 2)):
        control.setValue(value)
    user.click(page.run_button)
    user.wait()
    assert not page.plots[0].figure.series and "No step" in page.plots[0].figure.message
    assert user.cell(page.table, 1, "Status") == "infeasible"


def test_a_case_without_gases_is_sent_to_a_menu_that_exists(user, window):
    user.open("textbook-pair")
    page = user.show(window.tradeoff)
    assert "Fields > Add a gas" in page.scatter.figure.message and not page.table.isVisible()
    assert "Add a gas…" in [entry.text() for entry in window.editors.thermal.fields_menu.actions()]


def test_auto_alone_is_compared_without_a_convergence_plot(user, window):
    user.open("textbook-pair")
    page = user.show(window.compare)
    for name in ("pso", "dms-pso", "de", "ga", "ica", "auto"):
        user.click_entrant(name, on_its_tick=True)
    for control in (page.trials, page.jobs):
        control.setValue(1)
    user.click(page.run_button)
    user.wait()
    assert page.boxes.figure.y_range == approx((169_637.43, 169_637.77), abs=0.02)
    assert not page.convergence.isVisible()


def test_the_chosen_gas_outlasts_a_mistyped_cell(user, window, qtbot):
    user.open("four-objectives")
    page = user.show(window.tradeoff)
    qtbot.keyClick(page.objectives, Qt.Key.Key_Down)
    user.type(user.show(window.editors.demand).view, 0, "demand", "x")
    user.press("Ctrl+Z")
    assert window.document.case
    assert page.objectives.currentText() == "cost and NOx"
