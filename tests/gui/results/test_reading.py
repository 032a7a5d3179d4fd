"""What the result's tabs, the report and Next day make of a schedule."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from pytest import approx

import solver
from gui.results.report import paper
from gui.widgets.looks.theme import PICKED, plant_colour
from resources import help_folder
from systems.files.json_file import write_json
from tests.builders import case, unit
from tests.mixed_day import COST, mixed_day


def series(plot):
    return {own.name: own for own in plot.figure.series}


@pytest.fixture
def mixed(user, tmp_path):
    mixed_day().save(tmp_path / "result.json")
    user.open(tmp_path / "result.json")


def test_the_summary_opens_when_a_solve_ends(user, window):
    user.open("pumped-storage")
    user.show(window.results.prices)
    result = user.solve()
    page = window.results.summary
    assert page.isVisible() and page.totals["Cost ($)"] == f"{result.cost:,.2f}"
    assert user.cell(page.plants, 1, "Taken in") == "3,600"
    assert user.cell(page.water, 0, "Water used") == user.cell(page.water, 0, "Pumped") == "7,200"


def test_the_summary_has_the_parts_of_the_cost_and_each_plant(user, window, mixed):
    page = user.show(window.results.summary)
    assert page.totals == {
        "Cost ($)": f"{COST:,.2f}",
        "Method": "By hand",
        "Fuel": "2,700.00",
        "Starts and stops": "70.00",
        "Purchases less sales": "495.00",
        "Demand (MWh)": "315.00",
        "Curtailed (MWh)": "25.00",
        "Bought (MWh)": "25.00",
        "Sold (MWh)": "2.00",
    }
    names = ("Plant", "Energy", "Hours on", "Starts", "Mean cost")
    assert [user.cell(page.plants, 0, name) for name in names] == ["Gas", "170", "3", "1", "16.29"]


def test_dispatch_draws_what_is_taken_below_zero_and_curtailment_on_top(user, window, mixed):
    page = user.show(window.results.dispatch)
    plot = page.plots[0]
    assert min(np.min(own.y) for own in plot.figure.series) == -20
    assert series(plot)["Curtailed"].y[0] == 40 + 25
    said = plot.read_off(0.5, -15)
    assert said.startswith("06:00") and "Cell: -10" in said and "Gas" not in said
    level = page.levels[0].figure
    assert list(level.series[0].y) == approx([5, 13, 13, 1, 1])
    assert (
        level.series[1].name == "limits 0 to 40"
        and level.y_range[0] < 0 < 13 < level.y_range[1] < 15
    )


def test_the_on_off_chart_shows_output_starts_pumping_and_outages(user, window, mixed, qtbot):
    plot = user.show(window.results.dispatch).plots[1]
    qtbot.wait(20)
    picture = plot.canvas.grab().toImage()
    off, half, fuller, out, pumping = (
        picture.pixelColor(plot.pixel_of(*at))
        for at in ((0.5, 0), (2, 0), (3.5, 0), (4.25, 0), (0.5, 1))
    )
    assert (off.name(), out.name(), pumping.name()) == ("#ffffff", "#8a8a8a", "#8e4fc2")
    assert off.lightness() > half.lightness() > fuller.lightness()
    assert list(series(plot)["Start"].x) == [1, 1]
    assert plot.read_off(0.5, 1).split("     ") == ["06:00", "Lake: pumping at -10 MW"]


def test_water_is_in_the_flow_unit_and_why_says_what_is_off(user, window, mixed):
    window.resize(1366, 720)
    flows = user.show(window.results.water).plots[0]
    assert flows.figure.y_label == "Discharge (m³/s)"
    assert series(flows)["Lake"].y[::2] == approx([-1, 4, 0, 0])
    why = user.show(window.results.why)
    assert [user.cell(why.plants, row, "Held by") for row in (0, 1)] == ["off", "pumping"]
    assert why.plants.horizontalScrollBar().maximum() == 0


def test_many_plants_are_grouped_and_the_selected_one_is_picked_out(user, window, tmp_path):
    units = [unit(f"T{n}", linear=10 + n) for n in range(20)]
    write_json(tmp_path / "many.json", case([900, 2000], units).to_dict())
    user.solve(tmp_path / "many.json")
    plot = user.show(window.results.dispatch).plots[0]
    assert list(series(plot)) == ["Thermal (20)", "Demand"]
    user.click_row(window.editors.thermal.view, 2)
    assert series(plot)["T2"].colour == PICKED and series(plot)["T2"].readings[-1] == approx(200)
    merit = series(user.show(window.results.why).plot)
    assert list(merit) == ["Running plants", "T2", "λ"] and merit["Running plants"].x[-1] == approx(
        900
    )
    assert user.cell(window.results.why.plants, 0, "Held by") == ""
    assert len({plant_colour("thermal", n) for n in range(24)}) == 24
    assert user.cell(user.show(window.runs).table, 0, "File") == "many.json"


def test_by_hand_a_state_follows_the_output_until_it_is_given(user, window, tmp_path):
    idle = unit("Idle", commitment={}, cost={"const": 7, "linear": 99})
    write_json(tmp_path / "case.json", case([50], [unit(), idle]).to_dict())
    user.solve(tmp_path / "case.json")
    page = user.show(window.hand)
    user.click_button(page, "Copy the result")
    assert (user.cell(page.table, 0, "Idle on"), page.schedule.result.cost) == ("no", approx(525))
    user.type(page.table, 0, "Idle on", "y")
    assert (user.cell(page.table, 0, "Idle on"), page.schedule.result.cost) == ("yes", approx(532))


def test_methods_that_do_not_suit_are_greyed_with_the_reason(user, window):
    user.open("dispatch-3")
    box = window.menus.method
    user.press("Ctrl+M")
    item = box.model().item(box.findData("lambda-gamma"))
    assert not item.isEnabled() and item.text() == "λ–γ iteration – T1 has valve points"
    user.press("Down", "Return")
    assert window.session.method != "lambda-gamma" and "–" not in box.currentText()


def test_compare_greys_them_too(user, window):
    user.open("pumped-storage")
    item_of = user.show(window.compare).entrants.item_of
    assert item_of("pso").isDisabled() and not item_of("auto").isDisabled()
    user.click(window.compare.run_button)
    assert user.message() == "Tick at least one method that suits the case."


def test_the_manual_has_every_page_and_the_architecture_last(user, window):
    user.press("F1")
    assert window.manual.pages[-1] == "architecture.md"
    assert set(window.manual.pages) == {path.name for path in help_folder().glob("*.md")}


def test_the_banner_says_when_the_best_schedule_last_improved(user, window, qtbot):
    user.open("dispatch-3")
    user.choose_method("de")
    window.session.settings["de"] = {"iterations": 10**7}
    user.press("F5")
    qtbot.waitUntil(lambda: "s ago. Stop keeps it." in window.headline.caveat.text())
    qtbot.waitUntil(window.results.convergence.isVisible)
    user.press("Escape")
    user.wait()
    assert window.results.summary.isVisible()
    assert window.headline.caveat.text() == "Stopped early: this is the best so far."


def test_next_day_opens_the_case_that_follows(user, window, mixed):
    def choose(dialog):
        dialog.after.setFocus()
        user.press("Up", "Up")
        assert dialog.after.currentText() == "3 h, at 09:00"
        user.click(dialog.make_button)

    user.in_next_dialog(choose)
    button = window.menus.toolbar.widgetForAction(window.menus.actions["Next day"])
    user.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
    later = solver.next_case(mixed_day(), 3)
    assert window.document.case == later.model_copy(update={"name": mixed_day().case.name})
    assert window.isWindowModified() and window.document.path is None
    assert user.cell(window.editors.thermal.view, 0, "commitment initial_hours") == "2"


@pytest.mark.parametrize("example", [None, "textbook-storage"])
def test_the_report_starts_with_the_control_room_and_strands_no_heading(
    user, mixed, tmp_path, monkeypatch, example
):
    made = []
    monkeypatch.setattr(paper.Paper, "paint", lambda self, _to: made.append(measured(self)))

    def measured(pages):
        block, found = pages.document.begin(), {}
        while block.isValid():
            if block.blockFormat().headingLevel():
                found[block.text()] = (pages._pages_to(block), pages._pages_to(block.next()))
            block = block.next()
        return found, pages.document.toPlainText()

    if example:
        user.solve(example)
    user.menu("Report as PDF", tmp_path / "out.pdf")
    headings, text = made[0]
    assert all(int(own) == int(following) for own, following in headings.values())
    assert int(headings["Set-points"][0]) == 0 and int(headings["Summary"][0]) == 1
    assert ("Solved" if example else "10:00\nGas\nstop for an outage") in text
