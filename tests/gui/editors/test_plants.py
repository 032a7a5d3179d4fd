"""The plants' tables, their form, and the windows that make a curve from plant data."""

import pytest
from PySide6.QtCore import QLocale, QPoint, Qt
from PySide6.QtWidgets import QInputDialog
from pytest import approx

import systems
from systems.files.json_file import read_json, write_json
from systems.model.fields import plant_columns, topics_of
from tests.mixed_day import CASE

GROUPS = ("thermal", "hydro", "renewables", "batteries", "markets")


@pytest.fixture
def mixed(user, tmp_path):
    write_json(tmp_path / "mixed.json", CASE)
    user.open(tmp_path / "mixed.json")


def headings(view):
    columns = range(view.table.columnCount())
    return [view.table.title(n) for n in columns if not view.isColumnHidden(n)]


def field(user, editor, header):
    if not user.show(editor).form.isVisible():
        user.toggle_fields(editor, "all of these")
    return editor.form.controls[user.column(editor.view, header)]


def enter(user, editor, header, text):
    user.fill(field(user, editor, header), text)
    user.press("Return")


def test_a_student_sees_only_what_the_case_uses(user, window):
    user.solve("textbook-pair")
    assert headings(window.editors.thermal.view) == [
        "Name",
        "Minimum output (MW)",
        "Maximum output (MW)",
        "Cost: constant term ($/h)",
        "Cost: linear term ($/MWh)",
        "Cost: quadratic term ($/MW²h)",
    ]
    assert not window.problem_pane.isVisible()
    assert not window.results.isTabVisible(window.results.indexOf(window.results.on_off))
    assert all(not own.icon().isNull() for own in window.menus.toolbar.actions()[3:] if own.text())


def test_every_field_of_every_kind_of_plant_can_be_brought_up(user, window, mixed):
    for group in GROUPS:
        editor = user.show(window.editors.plants[group])
        for topic in (topic for topic in topics_of(group) if topic != "network"):
            if not editor.model.shown.has_group(topic):
                user.toggle_fields(editor, topic)
        if not editor.form.isVisible():
            user.toggle_fields(editor, "all of these")
        wanted = {
            c.header for c in plant_columns(group) if "fixed_head" in (c.models or "fixed_head")
        }
        assert {editor.model.columns[n].header for n in editor.form.controls} == wanted - {
            "name",
            "bus",
        }


def test_a_group_is_turned_on_filled_in_and_turned_off(user, window):
    user.open("dispatch-3")
    editor = window.editors.thermal
    user.toggle_fields(editor, "on/off")
    user.click_row(editor.view, 1)
    enter(user, editor, "commitment min_up", "=90/60")
    assert window.document.case.thermal[1].commitment.min_up == 1.5
    assert field(user, editor, "commitment").isChecked()
    assert [user.cell(editor.view, row, "commitment") for row in (0, 1)] == ["no", "yes"]
    user.press("Ctrl+Z")
    assert window.document.case == systems.load("dispatch-3")
    field(user, editor, "commitment").setFocus()
    user.press("Space")
    assert window.document.draft["thermal"][1]["commitment"] == {}
    user.toggle_fields(editor, "on/off")
    assert "May stop" not in headings(editor.view)


def test_what_is_still_being_typed_in_the_form_is_part_of_the_solve(user, window):
    user.open("dispatch-3")
    user.fill(field(user, window.editors.thermal, "p_max"), "590")
    user.press("F5")
    user.wait()
    assert window.session.view.result.case.thermal[0].p_max == 590


def test_points_are_edited_as_a_small_table(user, window, mixed):
    editor = user.show(window.editors.thermal)
    points = field(user, editor, "cost_points")
    user.type(points, 3, "Output", "90")
    assert user.cell(editor.view, 0, "cost_points").endswith("80 = 600; 90 = ?")
    user.type(points, 3, "Fuel", "750")
    assert window.document.case.thermal[0].cost_points[2:] == ((80, 600), (90, 750))
    user.paste(points, 0, 0, "MW\t$/h\n10\t110\n50\t320\n")
    assert window.document.case.thermal[0].cost_points[:2] == ((10, 110), (50, 320))
    points.go_to(1, 0)
    user.press("Shift+Right", "Delete")
    assert len(window.document.case.thermal[0].cost_points) == 3
    user.press("Ctrl+Z", "Ctrl+Z")
    assert window.document.case.thermal[0].cost_points[1] == (50, 300)


def test_flows_are_typed_in_their_unit_and_spread_over_the_intervals(user, window, mixed):
    editor = user.show(window.editors.hydro)
    enter(user, editor, "inflow", "2.5")
    assert window.document.case.hydro[0].inflow == 9000
    user.click(editor.form.by_interval[user.column(editor.view, "inflow")])
    demand = user.show(window.editors.demand).view
    user.type(demand, 1, "Lake inflow", "=1+2")
    assert window.document.case.hydro[0].inflow == (9000, 10_800, 9000, 9000)
    assert "Lake inflow (m³/s)" in headings(demand)
    assert demand.table.headerData(2, Qt.Orientation.Vertical) == "3   09:00"


def test_a_table_copied_with_its_headings_pastes_back_the_same(user, window, mixed):
    before = window.document.case
    for table in (*GROUPS, "demand"):
        user.show(window.editors.by_table[table]).view.go_to(0, 0)
        user.press("Ctrl+A", "Ctrl+Shift+C", "Ctrl+Home", "Ctrl+V")
        assert window.document.case == before, table


def test_wind_a_battery_and_a_market_are_added_on_one_tab(user, window):
    user.open("textbook-pair")
    for group, cells in {
        "renewables": {"available": "100"},
        "batteries": {"p_max": "50", "energy initial": "20", "energy max": "200"},
        "markets": {"price": "-3", "buy_max": "10"},
    }.items():
        editor = user.show(window.editors.plants[group])
        user.click(editor.add_button)
        for header, text in cells.items():
            user.type(editor.view, 0, header, text)
        assert window.editors.currentWidget() is window.editors.other and editor.plot.figure.series
    power = user.solve().schedule.power
    assert (power["R1"], power["M1"]) == (approx((100, 100)), approx((10, 10)))


def test_the_name_stays_in_view(user, window):
    user.open("cascade")
    view = user.show(window.editors.hydro).view
    view.go_to(2, 0)
    user.press("End")
    frozen = view._frozen
    assert frozen.isVisible() and frozen.indexAt(QPoint(2, 2)).data() == "H1"
    for _ in range(12):
        user.press("Left")
        assert view.visualRect(view.currentIndex()).left() >= frozen.width()
    user.press("Home")
    assert not frozen.isVisible()


def test_arithmetic_follows_the_locale_and_a_slip_is_named(user, window):
    QLocale.setDefault(QLocale("de_DE"))
    user.open("dispatch-3")
    view = window.editors.thermal.view
    user.type(view, 0, "p_max", "=(1000+200)*0,5+2^3")
    assert window.document.case.thermal[0].p_max == 608
    user.type(view, 0, "p_max", "=1/0")
    assert "Notice: '=1/0' divides by zero." in window.problems.texts()
    user.press("Ctrl+Z")
    assert window.problem_pane.isVisible()
    user.click(window.problem_pane.dismiss_button)
    assert not window.problem_pane.isVisible()


@pytest.mark.parametrize("shape", [0, 1])
def test_a_unit_is_made_from_its_heat_rates(user, window, shape):
    def fill_in(dialog):
        user.paste(dialog.table, 0, 0, "20\t10000\n40\t9000\n50\t8800\n80\t8750\n")
        user.fill(dialog.price, "8")
        dialog.shape.setFocus()
        user.press(*["Down"] * shape)
        assert dialog.plot.figure.series[1].y == approx([1600, 2880, 3520, 5600])
        assert ("quadratic is within 0.33%" in dialog.verdict.text()) == bool(shape), (
            dialog.verdict.text()
        )
        user.click(dialog.apply_button)

    user.open("textbook-pair")
    user.in_next_dialog(fill_in)
    user.click_button(window.editors.thermal, "Heat rates…")
    unit = window.document.case.thermal[0]
    assert (unit.p_min, unit.p_max, unit.fuel_price, bool(unit.cost.quad)) == (20, 80, 8, shape)
    assert window.editors.thermal.plot.figure.series[0].y[-1] == approx(5600, rel=4e-3)


def test_times_are_set_and_save_as_offers_format_1_without_them(
    user, window, tmp_path, monkeypatch
):
    user.open("textbook-pair")
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("2026-03-02 18:00", True))
    user.click_button(user.show(window.editors.demand), "Times…")
    assert window.document.case.times == ("2026-03-02 18:00", "2026-03-03 06:00")
    user.menu("Save as", tmp_path / "new.json")
    user.kind = "Case in format 1"
    user.menu("Save as", tmp_path / "old.json")
    new, old = (read_json(tmp_path / name, print) for name in ("new.json", "old.json"))
    assert (new["format"], old["format"], "times" in old) == (2, 1, False)
    user.menu("Undo")
    assert window.document.case.times and window.isWindowModified()


def test_the_by_interval_icon_follows_the_theme(user, window):
    user.open("island")
    form, lightest = user.show(window.editors.thermal).form, []
    for theme in ("Dark", "Light"):
        user.menu(theme)
        image = next(iter(form.by_interval.values())).icon().pixmap(24).toImage()
        inks = [image.pixelColor(x, y) for x in range(24) for y in range(24)]
        lightest.append(max(ink.lightness() for ink in inks if ink.alpha() > 200))
    assert lightest[0] > 200 and lightest[1] < 60
