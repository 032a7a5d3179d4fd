"""The headline's colour, and what it offers to do next."""

from PySide6.QtGui import QPalette
from pytest import approx

import systems
from gui.widgets.looks.theme import BAD, DOUBTFUL, GOOD
from tests.builders import case


def shade(window):
    return window.headline.palette().color(QPalette.ColorRole.Window)


def test_a_wide_gap_is_amber_and_keep_going_closes_it(user, window):
    window.session.settings["auto"] = {"nodes": 1, "time_limit": 300}
    first = user.solve("dispatch-13")
    window.session.show_result(first.model_copy(update={"gap": 0.02, "status": "feasible"}))
    assert shade(window) == DOUBTFUL and "Keep going" in window.advice.text()
    user.click(window.headline.keep_going)
    user.wait()
    more = window.session.view.result
    assert (more.status, more.settings["time_limit"]) == ("optimal", 600)
    assert more.history[0].bound >= first.lower_bound and more.history[0].best <= first.cost
    assert shade(window) == GOOD and not window.headline.keep_going.isVisible()
    assert not window.menus.actions["Keep going"].isEnabled()


def test_running_out_of_time_is_amber_and_blames_nothing(user, window):
    window.session.settings["auto"] = {"time_limit": 1e-9}
    user.solve("commit-10")
    assert shade(window) == DOUBTFUL and window.headline.caveat.text().startswith("Time ran out")
    assert window.headline.keep_going.isVisible() and not window.headline.shed_load.isVisible()
    user.menu("Keep going")
    user.wait()
    assert window.session.view.result.settings["time_limit"] == 2e-9


def test_a_solve_after_an_edit_starts_from_the_last_schedule(user, window):
    first = user.solve("commit-4")
    user.type(user.show(window.editors.thermal).view, 0, "cost const", "214")
    after = user.solve()
    assert after.history[0].best == approx(first.cost, abs=10)


def test_load_shedding_is_one_edit_that_undo_takes_back(user, window, tmp_path):
    systems.save(case([150, 230]), path := tmp_path / "short.json")
    assert user.solve(path).status == "infeasible" and shade(window) == BAD
    user.click(window.headline.shed_load)
    user.wait()
    result = window.session.view.result
    assert result.schedule.unserved["demand"] == approx([0, 30], abs=1e-6)
    assert shade(window) == BAD and not window.headline.shed_load.isVisible()
    user.menu("Undo")
    assert window.document.case == case([150, 230]) and not window.document.is_modified


def test_too_little_demand_offers_no_shedding(user, window, tmp_path):
    surplus = case([10]).to_dict()
    surplus["thermal"][0]["p_min"] = 50
    systems.save(systems.from_dict(surplus), path := tmp_path / "surplus.json")
    assert user.solve(path).status == "infeasible" and not window.headline.shed_load.isVisible()
