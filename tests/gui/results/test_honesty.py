"""What is on the screen says where it comes from, and how good it is."""

import pytest
from PySide6.QtCore import QLocale, Qt

import solver
import systems
from gui.studies.sweep.figures import over_the_sweep
from gui.widgets.looks.theme import DOUBTFUL, GOOD
from solver.export.control_room import heading_rows
from solver.studies import sweep


def shade(window):
    return window.headline.palette().window().color()


def test_a_result_names_its_method_and_its_distance_from_the_bound(user, window, tmp_path):
    user.choose_method("dms-pso")
    window.session.settings["dms-pso"] = {"iterations": 1}
    result = user.solve("dispatch-13")
    user.choose_method("ica")
    assert window.headline.main.text().endswith("Dynamic multi-swarm (Iterations 1)")
    assert user.show(window.results.summary).totals["Method"] == "Dynamic multi-swarm"
    assert result.gap > 0.01 and result.lower_bound <= 17_963.84 and shade(window) == DOUBTFUL
    assert "within" in window.headline.main.text() and "far from the best" in window.advice.text()
    user.menu("Schedule as CSV", tmp_path / "out.csv")
    assert user.proposed[-1].endswith(" schedule dms-pso.csv")
    assert ["Method", "dms-pso"] in heading_rows(result)
    user.choose_method("lambda-gamma")
    assert user.solve("textbook-pair").gap < 1e-5 and shade(window) == GOOD


def test_what_belongs_to_one_case_goes_with_it(user, window):
    user.choose_method("lambda-gamma")
    user.solve("textbook-pair")
    user.in_next_dialog(
        lambda x: (user.fill(x.controls["start_gamma"], "2.2"), user.press("Return"))
    )
    user.menu("Settings")
    user.solve()
    user.show(window.runs)
    assert user.cell(window.runs.table, 1, "What changed") == "Starting γ 2.2"
    user.click_button(user.show(window.hand), "Copy the result")
    user.open("fixed-head-pair-24h")
    assert window.hand.verdict.text().startswith("Fill in") and not window.hand.schedule.draft
    assert user.solve().settings["start_gamma"] is None


def test_the_newest_run_is_in_sight_and_other_cases_do_not_compare(user, window, qtbot):
    other = user.solve("three-buses")
    for _ in range(30):
        window.session.record(other)
    user.solve("textbook-pair")
    table = user.show(window.runs).table
    qtbot.waitUntil(
        lambda: table.viewport().rect().intersects(table.visualRect(table.table.index(31, 0)))
    )
    user.click_row(table, 30)
    user.click_row(table, 31, Qt.KeyboardModifier.ControlModifier)
    assert window.runs.verdict.text().startswith("These runs are of different cases")


def test_compare_clears_its_verdict_and_opens_a_trial(user, window):
    user.open("dispatch-3")
    page = user.show(window.compare)
    for control, text in ((page.trials, "2"), (page.evaluations, "200"), (page.jobs, "1")):
        user.fill(control, text)
    for _ in range(2):
        user.click(page.run_button)
        assert not page.note.text() and page.tables["Rank test"].table.rowCount() == 0
        user.wait()
    trials = page.tables["Trials"]
    page._tables.setCurrentWidget(trials)
    user.double_click(trials, trials.table.index(3, 0))
    user.wait()
    result = window.session.view.result
    assert (result.method, result.seed) == ("dms-pso", 1) and window.results.isVisible()
    assert result.cost == page.comparison.methods["dms-pso"].trials[1].cost


def test_an_outage_is_starred_only_where_the_bounds_allow(user, window):
    user.open("take-or-pay")
    page = user.show(window.outage)
    user.choose(page.vary, "Steam")
    user.fill(page.every, "4")
    user.click(page.run_button)
    user.wait()
    assert [x.style for x in page.plots[0].figure.series].count("star") == 1
    steps = list(page.sweep.steps)
    at = max(range(len(steps)), key=lambda n: steps[n].cost or 0)
    loose = steps[at].result.model_copy(update={"lower_bound": 0.0})
    steps[at] = steps[at].model_copy(update={"result": loose})
    series = over_the_sweep(page.sweep.model_copy(update={"steps": steps}))[0].series
    (unsure,) = [x for x in series if x.name.startswith("May be the cheapest")]
    assert len(unsure.x) >= 2 and "star" not in [x.style for x in series]


def test_a_sweep_starts_at_the_case_itself_and_goes_on_from_neighbours(monkeypatch):
    case, calls = systems.load("textbook-pair"), []

    def solve(scaled, start, **how):
        calls.append((scaled.demand[0], start.case.demand[0]))
        return solver.solve(scaled, start=start, **how)

    monkeypatch.setattr(sweep, "solve", solve)
    found = solver.sweep(case, "demand", [0.5, 0.75, 1, 1.25], start=solver.solve(case))
    assert calls == [(1200, 1200), (900, 1200), (1500, 1200), (600, 900)]
    assert [step.factor for step in found.steps] == [0.5, 0.75, 1, 1.25]


@pytest.mark.parametrize(
    ("place", "typed", "answer", "value"),
    [
        ("en_GB", "3,215", "3.215", 3.215),
        ("en_GB", "3,215", "3215", 3215),
        ("en_GB", "3,215", None, "3,215"),
        ("de_DE", "3.215", "3,215", 3.215),
    ],
)
def test_a_number_that_reads_two_ways_is_asked_about(
    user, window, qtbot, place, typed, answer, value
):
    QLocale.setDefault(QLocale(place))
    user.open("textbook-pair")
    view = window.editors.thermal.view
    for plain in ("3,2", "3.2"):
        user.type(view, 0, "cost linear", plain)
    user.answers.append(answer)
    user.type(view, 0, "cost linear", typed)
    qtbot.waitUntil(lambda: len(user.questions) == 1)
    assert window.document.draft["thermal"][0]["cost"]["linear"] == value
    user.press("Ctrl+Z")
    assert window.document.draft["thermal"][0]["cost"]["linear"] == 3.2


def test_the_b_matrix_has_one_format_and_may_be_in_millionths(user, window):
    user.open("fixed-head-24h")
    editor = user.show(window.editors.losses)
    assert [user.cell(editor.view, 0, name) for name in ("T1", "T2")] == ["0.000140", "0.000010"]
    user.click(editor.millionths)
    assert [user.cell(editor.view, 0, name) for name in ("T1", "T2")] == ["140", "10"]
    user.type(editor.view, 0, "T2", "12")
    assert window.document.case.losses.b[1][0] == pytest.approx(12e-6)
    user.paste(editor.view, 0, 0, "\tT1\tT2\nT1\t100\t5\nT2\t5\t50\n")
    assert window.document.case.losses.b[1][:2] == pytest.approx((5e-6, 50e-6))


def test_clearing_every_plant_clears_the_constant_loss_too(user, window):
    user.open("dispatch-6")
    editor = user.show(window.editors.losses)
    editor.view.setFocus()
    user.press("Ctrl+A")
    user.click_button(editor, "Clear plant")
    assert window.document.case.losses is None
