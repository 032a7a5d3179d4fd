"""A trip, tomorrow, the week, and what-ifs."""

import threading
from pathlib import Path

from PySide6.QtWidgets import QProgressDialog
from pytest import approx
from python_calamine import CalamineWorkbook

import solver
import systems
from gui.shell import exports

FAULTS = Path(__file__).parents[2] / "samples" / "faults"
SHIFT = {
    "name": "Shift",
    "hours": [1] * 4,
    "times": ["08:00", "09:00", "10:00", "11:00"],
    "demand": [100] * 4,
    "thermal": [
        {"name": name, "p_min": 10, "p_max": 120, "cost": {"linear": price}, "commitment": {}}
        for name, price in (("Coal", 20), ("Gas", 50))
    ],
    "batteries": [{"name": "Bank", "p_max": 5, "energy": {"min": 0, "max": 20, "initial": 0}}],
}


def solve_the_shift(user, folder, **more):
    systems.save(systems.from_dict({**SHIFT, **more}), folder / "shift.json")
    return user.solve(folder / "shift.json")


def test_a_trip_is_planned_again_and_the_exports_start_at_the_present(
    user, window, qtbot, tmp_path
):
    assert solve_the_shift(user, tmp_path).cost == approx(8000)

    def meter(dialog):
        user.choose(dialog.time, "10:00")
        shown = {name: entry.text() for name, entry in dialog.entries.items()}
        assert shown == {"Bank energy": "0", "Coal output": "100", "Gas output": "off"}
        user.fill(dialog.entries["Bank energy"], "10")
        user.choose(dialog.outages["Coal"], "out for")
        user.click(dialog.solve_button)

    user.in_next_dialog(meter)
    user.menu("Re-plan from")
    user.wait()
    assert window.session.view.result.cost == approx(2 * 95 * 50)
    user.menu("Workbook with charts", tmp_path / "day.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "day.xlsx")
    day = book.get_sheet_by_name("control room").to_python()[-3:]
    assert [row[:3] for row in day] == [
        ["Time", "Coal (MW)", "Gas (MW)"],
        ["10:00", "out", 95],
        ["11:00", "out", 95],
    ]
    assert [row[-1] for row in day] == ["Orders", "start Gas", ""]
    changed = book.get_sheet_by_name("changed orders").to_python()
    assert ["10:00", "Coal out", "100 MW", ""] in changed
    assert ["10:00", "Gas to 95 MW", "off", ""] in changed
    user.menu("Result file", tmp_path / "day.json")
    assert solver.load_result(tmp_path / "day.json").earlier_plan.past == 2


def test_a_schedule_that_makes_tomorrow_impossible_is_warned_of_and_prevented(user, window):
    today = user.solve(FAULTS / "tomorrow-impossible.json")
    assert solver.solve(solver.next_case(today)).status == "infeasible"
    assert window.headline.caveat.text().startswith("Tomorrow: ")
    user.click(window.headline.protect)
    user.wait()
    assert not window.headline.protect.isVisible()
    assert solver.solve(solver.next_case(window.session.view.result)).is_feasible


def test_solving_in_steps_and_in_longer_intervals(user, window, qtbot):
    whole = user.solve("cascade")

    def steps(dialog):
        user.fill(dialog.ahead, "18")
        user.fill(dialog.keep, "6")
        user.click(dialog.solve_button)

    user.in_next_dialog(steps)
    user.menu("Solve in steps")
    user.wait()
    rolled = window.session.view.result
    assert rolled.is_feasible and whole.cost < rolled.cost < 1.02 * whole.cost
    assert "2 steps" in rolled.notes[0] and rolled.lower_bound is None
    user.in_next_dialog(lambda _dialog: user.press("4", "Return"))
    user.menu("Longer intervals")
    case = window.document.case
    assert case.hours == (4,) * 6 and case.demand[0] == approx(sum(whole.case.demand[:4]) / 4)


def test_the_best_time_for_an_outage(user, window, qtbot, tmp_path):
    solve_the_shift(user, tmp_path, demand=[100, 40, 20, 80], batteries=[])
    page = user.show(window.outage)
    user.choose(page.vary, "Coal")
    user.fill(page.hours, "2")
    user.click(page.run_button)
    user.wait()
    assert [user.cell(page.table, n, "Out from") for n in range(3)] == ["08:00", "09:00", "10:00"]
    extra = [30 * energy for energy in (140, 60, 100)]
    assert [step.cost for step in page.sweep.steps] == approx([4800 + x for x in extra])
    assert "Cheapest: from 09:00" in [line.name for line in page.plots[0].figure.series]


def test_a_dry_and_a_wet_day_are_shown_together(user, window, qtbot):
    user.open("cascade")
    page = user.show(window.sweep)
    user.choose(page.vary, "every inflow")
    user.fill(page.steps, "2")
    user.click(page.run_button)
    user.wait()
    dry, wet = page.sweep.steps
    assert dry.cost > wet.cost
    pairs = zip(dry.result.case.hydro, window.document.case.hydro, strict=True)
    assert all(a.inflow == approx([0.9 * x for x in b.inflow]) for a, b in pairs)
    user.choose(page.course, "H4 output")
    curves = page.together.figure.series
    assert [curve.name for curve in curves] == ["90%", "110%"]
    assert curves[1].y[::2] == approx(wet.result.schedule.power["H4"])


def test_a_long_export_can_be_stopped_and_leaves_the_file_alone(user, monkeypatch, tmp_path):
    user.solve("textbook-pair")
    may_end, path = threading.Event(), tmp_path / "old.xlsx"
    path.write_bytes(b"mine")

    def slowly(_result, scratch, **_marks):
        may_end.wait(30)
        scratch.write_bytes(b"new")

    def stop(dialog):
        assert isinstance(dialog, QProgressDialog)
        user.click_button(dialog, "Stop")

    monkeypatch.setattr(exports, "write_xlsx", slowly)
    left_open = user.in_next_dialog(stop)
    user.menu("Workbook with charts", path)
    may_end.set()
    assert (path.read_bytes(), left_open) == (b"mine", [])


def test_prices_have_a_table(user, window, tmp_path):
    solve_the_shift(user, tmp_path, batteries=[], demand=[100, 100, 150, 100])
    table = user.show(window.results.prices).table.table
    assert [row[-1] for row in table.rows] == approx([20, 20, 50, 20])


def test_the_day_after_a_trip_is_a_whole_day(user, window, tmp_path):
    solve_the_shift(user, tmp_path, batteries=[], demand=[70, 80, 90, 100])

    def trip(dialog):
        user.choose(dialog.time, "10:00")
        user.choose(dialog.outages["Coal"], "out for")
        user.click(dialog.solve_button)

    user.in_next_dialog(trip)
    user.menu("Re-plan from")
    user.wait()
    user.answers.append("Discard")
    user.in_next_dialog(lambda dialog: user.click(dialog.make_button))
    user.menu("Next day")
    case = window.document.case
    assert (case.demand, case.times[0], case.name) == ((70, 80, 90, 100), "12:00", "Shift")
    assert (case.thermal[0].available, case.thermal[1].p_initial) == ((0,) * 4, approx(100))
