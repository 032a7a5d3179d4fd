"""Rules, reserves and the network, entered and read in the window."""

from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from pytest import approx

from systems.model.case import LISTS

RESULT = Path(__file__).parents[2] / "samples" / "format-3" / "result.json"


def tabs_of(tabs):
    return [tabs.tabText(n) for n in range(tabs.count()) if tabs.isTabVisible(n)]


def add_rule(user, kind, owners, figures, first=0):
    said = []

    def fill_in(dialog):
        user.click_row(
            dialog.kinds,
            dialog.kinds.row(dialog.kinds.findItems(kind, Qt.MatchFlag.MatchStartsWith)[0]),
        )
        for name in owners:
            item = dialog.owners.findItems(name, Qt.MatchFlag.MatchExactly)[0]
            dialog.owners.setFocus()
            dialog.owners.setCurrentItem(item)
            user.press("Space")
        for name, text in figures.items():
            user.fill(dialog.entries[name], text)
        dialog.first.setFocus()
        user.press(*["Down"] * first)
        said.append(dialog.sentence.text())
        user.click(dialog.add_button)

    user.in_next_dialog(fill_in)
    user.menu("Rule")
    user.activate()
    return said[0]


def test_a_student_sees_none_of_it(user, window):
    user.solve("textbook-pair")
    assert tabs_of(window.editors) == ["Thermal", "Hydro", "Losses", "Demand", "General"]
    user.show(window.editors.hydro)
    assert not window.editors.hydro_tab.tabs.tabBar().isVisible()
    assert not {"Limits", "Rules", "Network"} & {*tabs_of(window.results)}


def test_each_common_rule_is_made_from_its_figures(user, window):
    user.open("valley")
    engines = ["Engine 1", "Engine 2"]
    for kind, owners, figures, sentence in (
        ("Level or", ["H2"], {"Minimum": "117"}, "The level of H2 is at least 117 m."),
        ("A ramp", ["H3"], {"Fastest fall": "0.1"}, "The level of H3 falls by at most 0.1 m/h."),
        ("A fuel", engines, {"Maximum": "900"}, "together is at most 900 fuel each day."),
        ("Energy", ["H1a"], {"Minimum": "90"}, "The energy of H1a is at least 90 MWh each day."),
        ("Starts", ["H1a"], {"Maximum": "2"}, "starts of H1a is at most 2 each day."),
        ("A fixed", ["CCGT"], {"Set-point": "80", "Penalty": "5"}, "is exactly 80 MW. It may be"),
        ("Not both", engines, {}, "on among Engine 1 and Engine 2 is at most 1."),
        ("Least units", ["H2a", "H2b"], {}, "on among H2a and H2b is at least 1."),
        (
            "A cost",
            ["H1b"],
            {"Cost": "2"},
            "does not change. It may be passed, at 2 € for each MW.",
        ),
        ("Set-points held", ["CCGT"], {}, "changes only in the intervals that have no limit."),
    ):
        assert sentence in add_rule(user, kind, owners, figures)
        assert sentence in window.editors.rules.sentences.texts()[-1]
    assert window.document.case.rules[-1].max[:5] == (None, 0, 0, 0, None)
    add_rule(user, "Level or", ["H2"], {"Maximum": "119"}, first=2)
    assert window.document.case.rules[-1].max[:3] == (None, None, 119)


def test_terms_are_completed_keep_their_unit_and_follow_a_renamed_plant(user, window, qtbot):
    user.open("valley")
    view = user.show(window.editors.rules).view
    assert [user.cell(view, 0, name) for name in ("max", "unit")] == ["22.5278", "m³/s per h"]
    user.type(view, 0, "max", "20")
    assert window.document.case.rules[0].max == approx(0.072)
    entry = window.editors.rules.form.controls[user.column(view, "terms")]
    window.editors.rules.view.go_to(0, 0)
    user.fill(entry, "H2 release - 0.5 h1 rel")
    popup = entry.completer().popup()
    qtbot.keyClick(popup, Qt.Key.Key_Down)
    assert entry.text() == "H2 release - 0.5 H1 release"
    qtbot.keyClick(popup, Qt.Key.Key_Return)
    user.activate()
    user.type(user.show(window.editors.plants["reservoirs"]).view, 0, "name", "Tarn")
    assert user.cell(view, 0, "terms") == "H2 release - 0.5 Tarn release"
    assert window.document.case.turbines[0].reservoir == "Tarn"


def test_the_one_reserve_becomes_a_kind_when_another_is_added(user, window):
    user.open("commit-10")
    need = window.document.case.reserve
    user.menu("Kind of reserve")
    case = window.document.case
    assert case.reserve is None and case.reserves[0].need == need and len(case.reserves) == 2
    assert "Reserves" in tabs_of(window.editors)


@pytest.mark.parametrize("with_headers", [True, False])
def test_each_table_pastes_back_the_same(user, window, with_headers):
    user.open(RESULT)
    before = window.document.case
    for table in (table for table in LISTS if getattr(before, table)):
        user.show(window.editors.by_table[table]).view.go_to(0, 0)
        user.press("Ctrl+A", "Ctrl+Shift+C" if with_headers else "Ctrl+C", "Ctrl+Home", "Ctrl+V")
        assert window.document.case == before, table


def test_the_network_shows_loading_and_prices_for_the_chosen_interval(user, window):
    user.solve("three-buses")
    page = user.show(window.results.network)
    assert "Network" in tabs_of(window.results)
    page.interval.setFocus()
    user.press("Up", "Up")
    texts = [label.text for label in page.plot.figure.labels]
    assert {"100.0 MW, 100%", "North: 20", "South: 35", "City: 50"} <= {*texts}
    assert page.lines.table.rows[0] == approx(["North-City", "North", "City", 100, 100, 20, 50])
    user.show(window.results.why)
    assert "line North-City full" in window.results.why.limits.table.rows[2][1]


def test_every_page_shows_a_result_of_format_3(user, window, tmp_path):
    user.open(RESULT)
    results, result = window.results, window.session.view.result
    assert "is passed by" in user.show(results.summary).overruns.text()
    rules = user.show(results.rules)
    user.click_row(rules.table, 1)
    assert rules.remark.text().startswith("The fuel use of Gas is at most")
    assert rules.plots[1].figure.series[0].y[0] == approx(result.rule_prices["Gas quota"][0])
    held = user.show(results.reserves).plots[0].figure.series[0]
    assert held.y[0] == approx(sum(x[0] for x in result.schedule.reserve["Spinning"].values()))
    points = user.show(results.turbines).plots[0].figure.series[1]
    assert points.x == approx([q / 0.0036 for q in result.schedule.discharge["Large"] if q])
    assert user.show(results.water).levels[0].figure.series[0].y[0] == 612
    assert "Lake water value per MWh (€/MWh)" in user.show(results.prices).table.table.header
    assert "rule Gas quota" in str(user.show(results.why).limits.table.rows)
    user.click_button(user.show(window.hand), "Copy the result")
    assert window.hand.schedule.result.is_feasible
    assert window.hand.schedule.result.cost == approx(result.cost)
    user.menu("Report as PDF", tmp_path / "report.pdf")
    assert (tmp_path / "report.pdf").stat().st_size > 20_000
