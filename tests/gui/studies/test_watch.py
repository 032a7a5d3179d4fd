"""Each view is held against the method's own state, which a second, plain run gives."""

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.method import Run
from solver.physics.arrays.system import System
from solver.population.arena import Arena
from solver.population.de import De
from solver.population.dms_pso import DmsPso
from solver.population.ga import Ga
from solver.population.ica import Ica
from solver.population.pso import Pso


def watch(user, example, method, steps):
    if example:
        user.open(example)
    user.choose_method(method)
    page = user.show(user.window.watch)
    for _ in range(steps):
        before = page.scene
        user.click(page.step_button)
        user.qtbot.waitUntil(
            lambda before=before: page.scene is not None and page.scene is not before
        )
    return page


def shown(plot):
    return {series.name: np.array([series.x, series.y], float) for series in plot.figure.series}


def searched(kind, example, steps):
    """The search after so many steps, and its positions before the last."""
    settings = kind.settings_type()
    search = kind(Arena(Run(System(systems.load(example)))), settings)
    for n in range(steps):
        before = search.position.copy()
        search.step(n / (settings.iterations - 1))
    return search, before


@pytest.mark.parametrize(("name", "kind"), [("pso", Pso), ("de", De), ("ga", Ga)])
def test_a_population_with_its_moves_and_spread(user, name, kind):
    page = watch(user, "dispatch-3", name, 3)
    user.choose(page.up, "T3")
    search, before = searched(kind, "dispatch-3", 2)
    drawn, pair = shown(page.plot), [0, 2]
    assert drawn["Members"] == approx(search.position[:, pair].T)
    assert drawn["Best so far"].ravel() == approx(search.arena.best[pair])
    arrows = drawn[kind.move_name][:, : 3 * search.size]
    start, end = arrows[:, ::3].T, arrows[:, 1::3].T
    if name == "pso":
        assert end - start == approx(search.velocity[:, pair])
    else:
        assert all(row in before[:, pair].tolist() for row in start.tolist())
        assert all(row in [*end.tolist(), *start.tolist()] for row in drawn["Members"].T.tolist())
    spread = 100 * (search.position.std(axis=0) / search.width).mean()
    assert shown(page.beside)["Spread"][:, -1] == approx([2, spread])


def test_contours_are_the_cost_where_two_decisions_are_free(user):
    page = watch(user, "dispatch-3", "de", 1)
    figure, case = page.plot.figure, systems.load("dispatch-3")
    costs = figure.contours.values
    for row, column in np.argwhere(np.isfinite(costs))[40::150]:
        x, y = (
            np.interp((n + 0.5) / len(costs), [0, 1], span)
            for n, span in ((column, figure.x_range), (row, figure.y_range))
        )
        power = {"T1": [x], "T2": [y], "T3": [case.demand[0] - x - y]}
        assert costs[row, column] == approx(solver.check(case, {"power": power}).cost, rel=5e-3)
    assert np.isnan(costs[0, 0])
    assert watch(user, "dispatch-13", "de", 1).plot.figure.contours is None


def test_sub_swarms_regroup(user):
    page, (search, _) = watch(user, "dispatch-3", "dms-pso", 3), searched(DmsPso, "dispatch-3", 2)
    groups = [s for s in page.plot.figure.series if s.style == "points"][1:]
    assert len(groups) == page.table.table.rowCount() == 10
    assert groups[4].x == approx(search.position[search._subswarm == 4, 0])


def test_empires_lose_their_colonies_and_fall(user):
    page, (search, _) = watch(user, "dispatch-3", "ica", 6), searched(Ica, "dispatch-3", 5)
    assert shown(page.plot)["Imperialist"] == approx(search.position[search.rulers, :2].T)
    assert [row[1] for row in page.table.table.rows] == np.bincount(search.empire).tolist()
    assert f"empires: {search.empires}" in page.caption.text() and search.empires < 10


def test_each_trial_of_lambda_from_a_chosen_start(user, window):
    user.open("textbook-pair")
    user.choose_method("lambda-gamma")

    def choose(dialog):
        user.fill(dialog.controls["start_lambda"], "11")
        user.fill(dialog.controls["start_gamma"], "2.2")
        user.press("Return")

    user.in_next_dialog(choose)
    user.menu("Settings")
    page = watch(user, None, "lambda-gamma", 3)
    assert "H1 γ = 2.2" in page.caption.text()
    prices, errors = shown(page.plot)["Earlier trials"]
    steam, hydro = (prices - 9.2) / 0.00368, (1 - 4.97 * 2.2 / prices) / 0.00016
    assert prices[:2] == approx([11, 12.1])
    assert errors == approx(steam + hydro - 0.00008 * hydro**2 - 1200, abs=0.1)
    low, high = (shown(page.beside)[end][1, -1] for end in ("Too low", "Too high"))
    assert 11 <= low < 11.871 < high <= 12.1


@pytest.mark.parametrize("name", ["lambda-ga", "lambda-pso"])
def test_a_population_of_lambdas(user, name):
    page = watch(user, "textbook-pair", name, 2)
    (prices, errors), (gamma,) = shown(page.plot)["This step"], page.scene.water_value
    steam = np.clip((prices - 9.2) / 0.00368, 150, 1500)
    hydro = np.clip((1 - 4.97 * gamma / prices) / 0.00016, 0, 1000)
    assert (
        errors == approx(steam + hydro - 0.00008 * hydro**2 - 1200, abs=0.1) and len(prices) >= 10
    )


def test_the_priority_list(user):
    page = watch(user, "commit-4", "priority-list", 3)
    rows = page.table.table.rows
    assert [(row[1], row[4]) for row in rows] == [
        ("T3", "on"),
        ("T2", "on"),
        ("T1", "on"),
        ("T4", "off"),
    ]
    assert [row[2] for row in rows] == approx([19.74, 20.34, 23.54, 28.0], abs=0.01)
    assert shown(page.plot)["On"].T.tolist().count([3, 2]) == 1


def test_the_trellis_ends_on_the_methods_own_schedule(user, window):
    page = watch(user, "commit-4", "dynamic-programming", 3)
    costs = {row[0]: row[4] for row in page.table.table.rows}
    assert costs["T1 T2 T3"] == approx(32_472.08)
    page.speed.setFocus()
    user.press("End")
    user.click(page.run_button)
    user.wait()
    result, (*_, cost, history) = window.session.view.result, page.table.table.rows[0]
    own = [" ".join(name for name, on in result.schedule.on.items() if on[k]) for k in range(8)]
    assert (cost, history.split(" → ")) == (approx(result.cost), own)
    figure = page.plot.figure
    ends = shown(page.plot)["Cheapest"][:, 1::3].T
    assert {int(k): figure.y_names.full[int(y)] for k, y in ends} == dict(enumerate(own[1:], 2))


def test_lagrangian_relaxation(user):
    page = watch(user, "commit-4", "lagrangian", 4)
    plain = solver.solve(systems.load("commit-4"), "lagrangian", settings={"iterations": 4})
    costs = shown(page.beside)
    assert (costs["Dual"][1].max(), costs["Primal"][1, -1]) == approx(
        (plain.lower_bound, plain.cost)
    )
    assert page.table.table.rows[-1][::3] == approx([4, 100 * plain.gap])
    assert shown(page.plot)["λ"][1, ::2] == approx(page.scene.price)


def test_pause_holds_the_method_and_its_clock_and_stop_ends_it(user, window, qtbot):
    window.session.settings["de"] = {"time_limit": 0.4}
    page = watch(user, "dispatch-3", "de", 1)
    qtbot.wait(500)
    assert page.scene.iteration == 0 and window.session.worker.is_busy
    user.click(page.run_button)
    qtbot.waitUntil(lambda: page.scene.iteration > 1)
    assert page.run_button.text() == "Pause"
    user.click(page.run_button)
    user.menu("Stop")
    user.wait()
    assert window.session.view.result.evaluations == 50 * (page.scene.iteration + 1)


def test_automatic_has_nothing_to_watch(user, window):
    user.open("dispatch-3")
    user.click(user.show(window.watch).run_button)
    assert "no steps to watch" in user.message()
