"""Stations, entered as their owners know them."""

import pytest
from pytest import approx

CUMEC = 0.0036


def curve(user, editor, header):
    return editor.form.controls[user.column(editor.view, header)]


def add_station(user, name, above=None, **figures):
    def fill_in(dialog):
        assert not dialog.apply_button.isEnabled()
        user.fill(dialog.name, name)
        for field, text in figures.items():
            user.fill(dialog.entries[field], str(text))
        if above:
            dialog.above.setFocus()
            user.press(*["Down"] * above)
            user.fill(dialog.delay, "1.5")
            user.fill(dialog.released, "20")
        user.click(dialog.apply_button)

    left_open = user.in_next_dialog(fill_in)
    user.menu("Hydro station")
    assert not left_open
    user.activate()


def test_plant_data_makes_stations_and_the_river_leads_to_them(user, window):
    user.open("three-buses")
    lake = {"level_min": 580, "storage_max": 12, "storage_min": 2, "level_now": 590}
    add_station(
        user,
        "Tarn",
        level_max=600,
        tailwater=500,
        efficiency=90,
        flow_max=40,
        inflow=28,
        penstock_loss=3,
        **lake,
    )
    add_station(user, "Weir", above=1, head=30, efficiency=90, flow_max=25, turbines=2)
    draft, editors = window.document.draft, window.editors
    tarn, weir = draft["reservoirs"]
    assert tarn["levels"] == [[2, 580], [12, 600]] and tarn["storage"]["initial"] == 7
    assert (tarn["downstream"], tarn["delay"], tarn["release_before"]) == ("Weir", 1.5, 0.072)
    assert (weir["levels"], weir["tailwater"]) == ([[0, 500]], 470)
    assert window.problems.texts() == []
    river = editors.hydro_tab.river
    assert river.parts["reservoirs", 0].text() == "Tarn · 590.00 m"
    user.click(river.parts["reservoirs", 1])
    assert "stays at 500 m" in editors.plants["reservoirs"].plot.figure.message
    user.click(river.parts["turbines", 2])
    turbines = editors.plants["turbines"]
    assert turbines.isVisible() and turbines.current_row == 2
    assert user.cell(turbines.view, 2, "q_max") == "25"
    user.click(river.parts["reservoirs", 0, "delay"])
    assert editors.plants["reservoirs"].view.currentIndex().data() == "1.5"
    user.menu("Undo")
    user.menu("Undo")
    assert "reservoirs" not in window.document.draft


def test_a_level_and_a_value_per_mwh_set_the_storage(user, window):
    user.open("two-turbines")
    view = user.show(window.editors.plants["reservoirs"]).view
    assert user.cell(view, 0, "level initial") == "612"
    user.type(view, 0, "level initial", "611")
    user.type(view, 0, "storage value per MWh", "50")
    storage = window.document.case.reservoirs[0].storage
    assert storage.initial == 8
    assert storage.value == approx(50 * 9.81 * 0.98 * 0.935 * (611 - 480) / 3.6)


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("10\t80\n45\t92", [[10, 0.8], [45, 0.92]]),
        ("Efficiency\tFlow (l/s)\n0.92\t45000\n0.8\t10000", [[10, 0.8], [45, 0.92]]),
        (
            "Q\t120\t130\n10\t80\t81\n45\t92\t93",
            [[10, 0.8, 120], [45, 0.92, 120], [10, 0.81, 130], [45, 0.93, 130]],
        ),
        (
            "\t10\t45\n120\t80\t92\n130\t81\t93",
            [[10, 0.8, 120], [45, 0.92, 120], [10, 0.81, 130], [45, 0.93, 130]],
        ),
        (
            "P (MW)\tη (%)\tHead (m)\n9.81\t80\t125\n49.05\t100\t125",
            [[10 / 0.98, 0.8, 125], [40 / 0.98, 1, 125]],
        ),
    ],
)
def test_an_efficiency_table_is_pasted_as_it_comes(user, window, text, points):
    user.open("two-turbines")
    editor = user.show(window.editors.plants["turbines"])
    user.paste(curve(user, editor, "efficiency_points"), 0, 0, text)
    held = window.document.case.turbines[0].efficiency_points
    assert [[flow / CUMEC, *rest] for flow, *rest in held] == [approx(p, rel=1e-5) for p in points]


def test_a_table_against_output_gives_those_outputs_back(user, window):
    user.open("two-turbines")
    editor = user.show(window.editors.plants["turbines"])
    user.paste(curve(user, editor, "efficiency_points"), 0, 0, "MW\t%\n15\t80\n45\t92")
    flow = window.document.case.turbines[0].efficiency_points[1][0]
    head = 612 - 480 - 7.5 * (flow / 0.2412) ** 2
    assert 9.81e-3 * 0.98 * 0.92 * head * flow / CUMEC == approx(45, rel=1e-5)
    assert any("gross head of 132 m" in text for text in window.problems.texts())


def test_level_and_tailwater_tables_go_by_their_headers(user, window):
    user.open("two-turbines")
    editor = user.show(window.editors.plants["reservoirs"])
    text = "Level (m a.s.l.)\tVolume (1000 m3)\n620\t14000\n590\t0"
    user.paste(curve(user, editor, "levels"), 0, 0, text)
    assert window.document.case.reservoirs[0].levels == ((0, 590), (14, 620))
    curve(user, editor, "tailwater").go_to(0, 0)
    user.press("Ctrl+A", "Delete")
    assert "tailwater" in window.problems.texts()[0]
    user.paste(curve(user, editor, "tailwater"), 0, 1, "481")
    assert window.document.case.reservoirs[0].tailwater == 481
    assert user.cell(curve(user, editor, "tailwater"), 0, "Level") == "481"
