"""An engineer's own units: fuel in GJ, turbines in MW, water by the MWh."""

import re

import pytest
from PySide6.QtGui import QTextDocument
from pytest import approx

import solver
import systems
from gui.results.report.markup import STYLE, table
from gui.results.report.pages import Report
from solver.export.contracts import rule_sentences
from systems.model.entry.new_station import StationData, with_station

LAKE = StationData(
    "Lake", 600, 580, 500, 90, (20, 10), 7, penstock_loss=3, storage_max=9, level_now=590, inflow=12
)
TAKE = {"name": "Take", "kind": "total", "min": 3600, "penalty": 2}
TOWN = {
    "name": "Town",
    "currency": "EUR",
    "hours": [1, 1],
    "demand": [50, 60],
    "thermal": [
        {"name": "T1", "p_min": 0, "p_max": 90, "cost_points": [[0, 0], [90, 720]]}
        | {"fuel_price": 6, "fuel_unit": "GJ"}
    ],
    "rules": [
        TAKE | {"terms": [{"of": "T1", "quantity": "fuel"}]},
        {"name": "Fish", "min": 0.0252, "terms": [{"of": "Lake", "quantity": "release"}]},
    ],
}


def open_town(user, folder, **more):
    systems.save(systems.from_dict(with_station({**TOWN, **more}, LAKE)), folder / "town.json")
    user.open(folder / "town.json")


def test_rules_and_the_report_are_in_the_users_units(user, tmp_path):
    open_town(user, tmp_path)
    result = user.solve()
    said = rule_sentences(result.case)["Take"]
    assert "at least 3,600 GJ" in said and "2 EUR for each GJ" in said
    inputs = Report(result, [], "", is_whole=True).html.partition("Inputs</h2>")[2]
    text = re.sub(r"\s+", " ", re.sub("<.*?>", " ", inputs))
    assert "hm³/h" not in text and "EUR/h" not in text
    for part in ("Cost points (MW, GJ/h)", "Fuel price (EUR/GJ)", "3600 (GJ)", "7 (m³/s)"):
        assert part in text


@pytest.mark.parametrize(("columns", "repeats"), [(9, 5), (6, 1)])
def test_no_word_or_number_of_a_wide_table_is_broken_or_cut_off(qapp, columns, repeats):
    cells = ["1234.5678 unbreakable " * repeats] * columns
    rows = [["Name", *["Value"] * columns], ["Reservoir", *cells]]
    document = QTextDocument()
    document.setDefaultStyleSheet(STYLE)
    document.setHtml("".join(table(rows, 670)))
    document.setTextWidth(670)
    assert document.size().width() <= 670
    block, words = document.begin(), set()
    while block.isValid():
        for line in map(block.layout().lineAt, range(block.layout().lineCount())):
            words |= {*block.text()[line.textStart() :][: line.textLength()].split()}
        block = block.next()
    assert words == {"Name", "Value", "Reservoir", "1234.5678", "unbreakable"}


def test_the_heat_rate_form_keeps_the_fuel_unit_on_the_unit(user, window, tmp_path):
    open_town(user, tmp_path, thermal=[TOWN["thermal"][0] | {"fuel_unit": "therm"}])

    def enter(dialog):
        assert dialog.fuel.currentText() == "therm"
        user.paste(dialog.table, 0, 0, "10\t9000\n90\t8000")
        user.fill(dialog.price, "7")
        user.choose(dialog.fuel, "MMBtu")
        user.click(dialog.apply_button)

    user.in_next_dialog(enter)
    user.click_button(user.show(window.editors.thermal), "Heat rates…")
    case = window.document.case
    assert (case.thermal[0].fuel_unit, bool(case.notes)) == ("MMBtu", False)


def test_water_values_are_shown_per_mwh_first(user, window, tmp_path):
    open_town(user, tmp_path, rules=[])
    user.solve()
    page = user.show(window.results.prices)
    assert page.table.table.title(2) == "Lake water value per MWh (EUR/MWh)"
    figure = page.plots[1].figure
    assert figure.y_label == "Water value (EUR/MWh)"
    assert figure.series[0].y[0] == approx(48, rel=0.1)


def test_by_hand_takes_a_turbines_mw(user, window, tmp_path):
    open_town(user, tmp_path, rules=[])
    page = user.show(window.hand)
    user.paste(page.table, 0, 0, "T1\tLake G1\tLake G2\n34\t10\t6\n60\t0\t0")
    assert page.schedule.result.schedule.power["Lake G2"] == approx((6, 0))
    user.type(page.table, 1, "Lake G1", "12")
    user.type(page.table, 1, "T1", "48")
    result = page.schedule.result
    flows = {"power": {"T1": (34, 48)}, "discharge": result.schedule.discharge}
    assert solver.check(result.case, flows).schedule.power["Lake G1"] == approx((10, 12))
    shown = float(user.cell(page.table, 1, "Lake G1 discharge"))
    assert shown == approx(12 / (9.81e-3 * 0.9 * 89.2), rel=0.01)
    user.type(page.table, 1, "Lake G1 discharge", "10")
    assert float(user.cell(page.table, 1, "Lake G1")) == approx(7.92, rel=0.01)


def test_the_station_form_takes_unequal_turbines_and_the_cost_of_a_start(user, window):
    user.menu("New")

    def enter(dialog):
        typed = {"head": "100", "efficiency": "90", "flow_max": "30; 30; 12", "flow_min": "5; 2"}
        for name, text in typed.items():
            user.fill(dialog.entries[name], text)
        assert "one for each of the 3" in dialog.plot.figure.message
        user.fill(dialog.entries["flow_min"], "5")
        user.fill(dialog.entries["start_cost"], "80; 80; 30")
        assert dialog.verdict.text().startswith("63.57 MW in all")
        user.click(dialog.apply_button)

    user.in_next_dialog(enter)
    user.menu("Hydro station")
    turbines = window.document.draft["turbines"]
    assert [x["q_max"] for x in turbines] == approx([0.108, 0.108, 0.0432])
    assert [x["commitment"]["start_cost"] for x in turbines] == [80, 80, 30]
