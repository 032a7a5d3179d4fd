"""Rivers that fork, cuts and outages, by clicks and keys."""

from itertools import combinations
from pathlib import Path

from pytest import approx

from gui.widgets.looks.theme import BAD
from tests.gui.editors.test_stations import add_station

CUMEC = 0.0036
SAMPLE = Path(__file__).parents[2] / "samples" / "format-4"


def add(user, entry, **answers):
    """Each answer is text to type, the start of a list's entry, or True for a tick."""

    def fill_in(dialog):
        for field, answer in answers.items():
            control = getattr(dialog, field)
            if isinstance(answer, list):
                for each, text in zip(control, answer, strict=True):
                    user.fill(each, str(text))
            elif answer is True:
                user.click(control)
            elif hasattr(control, "currentText"):
                user.choose(control, answer)
            else:
                user.fill(control, str(answer))
        said.append(dialog.verdict.text() or dialog.plot.figure.message)
        user.click(dialog.apply_button)

    said = []
    user.in_next_dialog(fill_in)
    user.menu(entry)
    user.activate()
    return said[0]


def test_a_weir_a_bypass_a_second_station_and_a_pump_need_no_arithmetic(user, window):
    user.open("three-buses")
    lake = {"level_min": 580, "storage_max": 12, "storage_min": 2, "level_now": 599}
    add_station(
        user, "Tarn", level_max=600, tailwater=500, efficiency=90, flow_max=40, inflow=28, **lake
    )
    assert "may now rise to 601 m" in add(user, "Spillway or weir", crest=599, top=601, flow=80)
    add(user, "Bypass", name="Fish pass", least=2, most=10)
    add(user, "Second station on a lake", tailwater=520, efficiency=88, most=10, count=2)
    add(user, "Lake", name="Side", levels=[540, 545, 550], most=3, inflow=1)
    pump = {"flow": 5, "efficiency": 80}
    assert "Swap the two" in add(user, "Pump", source="Tarn", target="Side", **pump)
    assert "draws 3.311 MW" in add(user, "Pump", source="Side", target="Tarn", **pump)
    case = window.document.case
    tarn, (fish, station, pipe) = case.reservoirs[0], case.outlets
    assert tarn.overflow[-1] == approx((601, 80 * CUMEC)) and tarn.storage.max == 12.5
    assert (fish.release_min, fish.spill_max) == approx((2 * CUMEC, 10 * CUMEC))
    assert (pipe.source, pipe.downstream, station.tailwater) == ("Tarn", "Side", 520)
    assert window.problems.texts() == []
    river = window.editors.hydro_tab.river
    assert river.parts["turbines", 3, "pump"].text() == "Pump 1 ↑"
    user.click(river.parts["outlets", 0])
    assert user.cell(window.editors.plants["outlets"].view, 0, "release_min") == "2"
    user.click(river.parts["reservoirs", 0, "overflow"])
    reservoirs = window.editors.plants["reservoirs"]
    table = reservoirs.form.controls[user.column(reservoirs.view, "overflow")]
    user.paste(table, 0, 0, "Q (m³/s)\tLevel (m)\n0\t599.5\n90\t601\n")
    assert window.document.draft["reservoirs"][0]["overflow"] == [[599.5, 0], [601, 0.324]]


def test_cuts_are_pasted_drawn_and_follow_a_renamed_lake(user, window):
    user.open("two-turbines")
    name = window.document.case.reservoirs[0].name
    store = window.document.case.reservoirs[0].storage
    user.menu("Cuts")
    editor, middle = window.editors.cuts, (store.min + store.max) / 2
    user.paste(editor.view, 0, 0, f"cost\t{name}\n{1000 * middle}\t3000\n{-1000 * middle}\t1000\n")
    curve = editor.plot.figure.series[0]
    assert (curve.name, curve.y[0], curve.y[-1]) == (name, 3000, 1000)
    user.type(user.show(window.editors.plants["reservoirs"]).view, 0, "name", "Loch")
    assert window.document.case.cuts[1].values == {"Loch": 1000}
    user.click_row(user.show(editor).view, 0)
    user.click_button(editor, "Remove")
    assert len(window.document.case.cuts) == 1


def test_a_result_shows_each_way_the_shortfall_and_the_loss_that_binds(user, window):
    user.open(SAMPLE / "result.json")
    assert "MW not served" in window.headline.main.text()
    assert window.headline.palette().window().color() == BAD
    figures = []
    for page in (page for page in window.results.pages if page.applies_to(window.session.view)):
        user.show(page)
        figures += [plot.figure for plot in page.findChildren(type(window.editors.cuts.plot))]
    names = {series.name for figure in figures for series in figure.series}
    assert {"Not served", "Old tunnel", "Pipe", "Flood way spill"} <= names


def test_the_networks_labels_name_the_loss_and_do_not_overlap(user, window, qtbot):
    user.solve("line-outage")
    page = user.show(window.results.network)
    page.interval.setFocus()
    user.press("Up", "Up")
    qtbot.waitUntil(lambda: "Full after a loss" in {x.name for x in page.plot.figure.series})
    texts = [text for text in page.plot._texts if text.isVisible()]
    assert len(texts) == 6 and any("full if South-City is lost" in x.toPlainText() for x in texts)
    boxes = [text.textItem.sceneBoundingRect() for text in texts]
    assert not any(a.intersects(b) for a, b in combinations(boxes, 2))
