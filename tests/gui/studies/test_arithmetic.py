"""The lab shows its arithmetic."""

import numpy as np
import pytest
from PySide6.QtCore import QProcess
from PySide6.QtGui import QDesktopServices

import solver
import systems
from gui.widgets.plots.saving import SavePlotDialog
from solver.population.own import TEMPLATE
from tests.gui.studies.test_watch import watch


def named(plot):
    return {series.name: series for series in plot.figure.series}


def test_a_pause_says_so_and_f5_ends_it(user, window):
    page = watch(user, "dispatch-3", "pso", 2)
    for text in (page.caption.text(), window.headline.main.text(), window.advice.text()):
        assert text.startswith("Paused")
    assert not window.statusBar().currentMessage()
    series = named(page.plot)
    assert len(series["Own bests"].x) == 40 and len(series["Velocity"].x) == 3 * 3 * 40
    assert any(name.startswith("Cost from 8,2") for name in series)
    user.press("F5")
    user.wait()
    assert window.results.isVisible() and not window.session.is_paused
    assert window.session.view.result.cost == solver.solve(systems.load("dispatch-3"), "pso").cost


def test_a_trial_of_lambda_adds_up_and_the_water_error_moves_gamma(user):
    page = watch(user, "textbook-pair", "lambda-gamma", 14)
    for _, _, thermal, hydro, loss, error, *_ in page.table.table.rows:
        assert loss == pytest.approx(0.00008 * hydro**2)
        assert thermal + hydro - loss - 1200 == pytest.approx(error, abs=1e-6)
    assert 9.2 + 0.00368 * thermal == pytest.approx(page.table.table.rows[-1][1])
    assert "acre-ft too little" in page.caption.text()
    newest = page.table.visualRect(page.table.table.index(len(page.table.table.rows) - 1, 0))
    assert page.table.viewport().rect().intersects(newest)


def test_the_trellis_splits_its_costs_and_lights_a_path(user):
    page = watch(user, "commit-4", "dynamic-programming", 3)
    state, before, starts, production, total, history = page.table.table.rows[1]
    assert (state, starts, history) == ("T1 T2 T3", 350, "T2 T3 → T2 T3 → T1 T2 T3")
    assert [before + starts + production, total] == pytest.approx([32_472.08] * 2)
    cheapest = named(page.plot)["Cheapest"]
    user.click_row(page.table, 1)
    assert np.nansum(named(page.plot)["Picked"].y) != np.nansum(cheapest.y)


def test_the_relaxation_shows_who_chooses_to_run_and_no_mu_without_a_reserve(user):
    page = watch(user, "commit-4", "lagrangian", 4)
    (chosen,) = page.third.figure.series
    assert len(chosen.x) == page.scene.chosen.sum() > 0 and list(named(page.plot)) == ["λ"]


def test_an_own_method_opens_in_an_editor_and_what_it_prints_is_shown(user, tmp_path, monkeypatch):
    path, opened = tmp_path / "mine.py", []
    path.write_text(
        TEMPLATE.replace("    width =", "    print('size', 40, sep=': ')\n    width ="), "utf-8"
    )
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: not opened.append(url.path()))
    monkeypatch.setattr(QProcess, "startDetached", lambda _editor, files: opened.extend(files))
    user.menu("Open method", path)
    page = watch(user, "dispatch-3", str(path), 1)
    user.click(page.edit_button)
    assert opened == [str(path)] and page.table.table.rows == [["size: 40"]]


def test_labels_are_edited_before_a_plot_is_saved(user, window, tmp_path):
    user.solve("textbook-pair")
    plot = user.show(window.results.dispatch).plots[0]

    def rename(dialog: SavePlotDialog):
        labels = dialog.labels
        user.click_row(labels, [labels.item(n).text() for n in range(labels.count())].index("T1"))
        labels.setFocus()
        user.press("F2", "Ctrl+A", *"coal", "Return")
        user.qtbot.waitUntil(lambda: labels.currentItem().text() == "coal")
        user.kind, user.files = "SVG", [tmp_path / "plot.svg"]
        user.click(dialog.save_button)

    user.in_next_dialog(rename)
    plot.actions()[0].trigger()
    assert "coal: Time (h)" in (tmp_path / "plot data.csv").read_text(encoding="utf-8")
