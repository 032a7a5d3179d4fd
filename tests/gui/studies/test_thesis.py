"""A student's own method, variants in Compare, and what goes into a thesis."""

import json

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication, QImage
from pytest import approx

import solver
import systems
from gui.shell.window import MainWindow
from gui.widgets.preferences import preferences


def test_a_new_method_runs_and_is_read_again_each_time(user, window, tmp_path):
    user.open("dispatch-3")
    user.menu("New method", path := tmp_path / "climber.py")
    result = user.solve()
    assert (result.method, result.evaluations, result.is_feasible) == ("climber", 20_000, True)
    path.write_text("def search(problem, rng):\n    return 1 / 0\n", encoding="utf-8")
    user.solve()
    assert user.message() == "climber.py, line 2: ZeroDivisionError: division by zero"


def test_no_case_result_or_saved_setting_makes_a_file_run(user, window, tmp_path, headrace):
    path, mark = tmp_path / "trap.py", tmp_path / "it ran"
    path.write_text(f"open({str(mark)!r}, 'w').close()\n", encoding="utf-8")
    data = solver.solve(systems.load("dispatch-3"), "de", settings={"iterations": 1}).to_dict()
    data["method"] = data["case"]["name"] = data["settings"]["method"] = str(path)
    (saved := tmp_path / "result.json").write_text(json.dumps(data), encoding="utf-8")
    for key in ("method", "last"):
        preferences().setValue(key, str(path))
    user.menu("Open method", path)
    user.choose_method("auto")
    user.open(saved)
    user.click_row(user.show(window.runs).table, 0)
    user.click(window.runs.restore_button)
    assert user.solve().method == "auto"
    window.close()
    later = MainWindow()
    assert str(path) not in later.session.methods
    later.close()
    for words in (["solve", saved], ["check", saved, saved], ["next", saved, tmp_path / "n.json"]):
        assert headrace(*words)[0] == 0
    assert not mark.exists()
    assert headrace("solve", "dispatch-3", "--method", path)[0] == 2 and mark.exists()


def test_a_named_variant_and_its_infeasible_trials(user, window):
    user.open("dispatch-13")
    page = user.show(window.compare)
    for name in ("pso", "dms-pso", "ga", "ica"):
        user.click_entrant(name, on_its_tick=True)
    user.click_entrant("de")

    def vary(dialog):
        user.fill(dialog.name, "as in the paper")
        user.choose(dialog.controls["constraints"], "penalty")
        user.press("Return")

    user.in_next_dialog(vary)
    user.click_button(page, "Add variant…")
    assert page.entrants.item_of("as in the paper").text(2) == "Constraints penalty"
    for control, text in ((page.trials, "4"), (page.evaluations, "1000"), (page.jobs, "1")):
        user.fill(control, text)
    user.click(page.run_button)
    user.wait()
    paper, plain = page.comparison.methods.values()
    table = page.tables["Summary"]
    assert user.cell(table, 0, "Changed settings") == "constraints=penalty"
    assert user.cell(table, 0, "Note").startswith("4 not feasible. The cheapest of those costs")
    crosses = next(s for s in page.boxes.figure.series if s.name == "Not feasible")
    assert list(crosses.y) == [trial.infeasible_cost for trial in paper.trials]
    median = next(s for s in page.convergence.figure.series if s.name == "de").y[-1]
    assert median == approx(np.median([trial.cost for trial in plain.trials]), rel=1e-12)
    assert plain.above_bound == approx(plain.mean / page.comparison.lower_bound - 1)
    user.click_entrant("as in the paper")
    user.click_button(page, "Remove")
    assert [variant.name for variant in page.entrants.chosen] == ["de"]


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_a_plot_is_saved_at_a_chosen_size_in_grey_with_its_data(user, window, tmp_path, kind):
    result = user.solve("textbook-pair")
    user.show(window.results.dispatch)

    def save(dialog):
        user.fill(dialog.sizes["Width"], "127")
        user.click(dialog.save_button)

    user.files.append(path := tmp_path / f"plot.{kind}")
    left_open = user.in_next_dialog(save)
    user.pick("&File", "S&end", "P&lot", "Dispatch")
    if kind == "png":
        image = QImage(str(path))
        assert image.width() == 5 * 300 and image.pixelColor(750, 800).saturation() == 0
    else:
        assert (b'width="127mm"' if kind == "svg" else b"/MediaBox [0 0 360") in path.read_bytes()
    header, first, *_ = (tmp_path / "plot data.csv").read_text(encoding="utf-8-sig").splitlines()
    cells = dict(zip(header.split(","), map(float, first.split(",")), strict=True))
    assert cells["H1: Power (MW)"] == approx(result.schedule.power["H1"][0]) and not left_open


def test_a_table_is_copied_as_latex(user, window):
    user.open("textbook-pair")
    user.type(window.editors.thermal.view, 0, "name", "A_1 & 5%")
    user.solve()
    user.click_row(user.show(window.results.summary).plants, 0)
    user.press("Ctrl+Shift+L")
    lines = QGuiApplication.clipboard().text().splitlines()
    assert lines[0] == r"\begin{tabular}{lrrr}" and r"Cost (\$)" in lines[2]
    assert lines[4].startswith(r"A\_1 \& 5\% & ") and "169,637.60" in lines[4]
    assert lines[5].startswith("H1") and lines[-1] == r"\end{tabular}"


def test_a_lambda_methods_convergence_is_its_iterate(user, window):
    user.open("textbook-pair")
    user.choose_method("lambda-gamma")
    rows = user.solve().iterations
    cost, error, _ = (plot.figure for plot in user.show(window.results.convergence).plots)
    assert list(cost.series[0].y) == approx([row.cost for row in rows])
    assert list(error.series[0].y) == [abs(row.water_error["H1"]) for row in rows]
    assert error.series[0].y[0] > 1000
