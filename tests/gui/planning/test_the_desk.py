"""A blackout, a trip and the next morning, as a small utility's scheduler meets them."""

from pytest import approx

from gui.results.report.pages import _Report
from gui.widgets.looks.theme import BAD, DOUBTFUL, GOOD
from solver.export.day_sheet import changed_orders, day_rows, sheet_heading
from tests.gui.planning.test_going_on import SHIFT, solve_the_shift

TIMES = [f"2027-01-12 {hour:02}:00" for hour in range(8, 12)]
SPOT = {"name": "Spot", "price": [30, 30, 40, 41], "buy_max": 40, "sell_max": 15}


def shade(window):
    return window.headline.palette().window().color()


def replan(user, act):
    def fill(dialog):
        user.choose(dialog.time, TIMES[2])
        act(dialog)
        user.click(dialog.solve_button)

    user.in_next_dialog(fill)
    user.menu("Re-plan from")
    user.wait()
    return user.window.session.view.result


def next_day(user):
    user.window.document.undo_stack.setClean()
    user.answers = ["Go on anyway"]
    user.in_next_dialog(lambda dialog: user.click(dialog.make_button))
    user.menu("Next day")
    return user.window.document.case


def test_reserve_goes_before_demand_and_tomorrow_sheds_nothing_unasked(user, window, tmp_path):
    short = {"times": TIMES, "batteries": [], "reserve": [20] * 4}
    solve_the_shift(user, tmp_path, demand=[100, 258, 258, 230], **short)
    user.click(window.headline.shed_load)
    user.wait()
    assert "· 18 MW not served, 09:00 to 11:00 ·" in window.headline.main.text()
    assert shade(window) == BAD and not window.headline.shed_load.isVisible()
    assert "Spinning is up to 20 MW short, 09:00 to 12:00" in window.headline.caveat.text()
    user.paste(user.show(window.editors.demand).view, 1, 1, "100\n100")
    user.solve()
    assert "10 MW short, 11:00 to 12:00" in window.advice.text()
    assert shade(window) == DOUBTFUL
    case = next_day(user)
    assert (case.shed_price, case.reserves[0].penalty, case.name) == (None, None, "Shift")


def test_a_shedding_market_of_release_1_2_is_no_purchase(user, window, tmp_path):
    market = {"name": "Load shedding", "price": 5000, "buy_max": 300}
    solve_the_shift(user, tmp_path, demand=[100, 280, 100, 100], batteries=[], markets=[market])
    totals = user.show(window.results.summary).totals
    assert shade(window) == BAD and window.advice.text() == "40 MW not served, 09:00 to 10:00."
    assert (totals["Not served (MWh)"], totals["Demand not served"]) == ("40.00", "200,000.00")
    assert not {"Bought (MWh)", "Purchases less sales"} & totals.keys()
    colours = {x.name: x.colour for x in user.show(window.results.dispatch).plots[0].figure.series}
    assert colours["Load shedding"] == "#e00000" and not next_day(user).markets


def test_a_replan_pays_to_undo_a_sale_and_its_sheet_is_a_list_of_orders(user, window, tmp_path):
    solve_the_shift(user, tmp_path, times=TIMES, batteries=[], markets=[SPOT])

    def trip(dialog):
        user.choose(dialog.outages["Coal"], "out for")
        user.fill(dialog.spreads["Spot"], "12")

    result = replan(user, trip)
    assert result.case.markets[0].position == approx((-15, -15))
    assert result.schedule.power["Spot"] == approx((-15, -15))
    operation = window.session.view.operation
    heading = sheet_heading(result, operation)
    assert heading[1:3] == [["Delivery", "2027-01-12"], ["Revision", "from 10:00: Coal out"]]
    assert day_rows(result, operation)[:2] == [
        ["Time", "Coal (MW)", "Gas (MW)", "Spot (MW)", "Demand (MW)", "Orders"],
        ["10:00", "out", 115, -15, 100, "start Gas"],
    ]
    assert changed_orders(result, operation)[1:] == [
        ["10:00", "Coal out", "115 MW"],
        ["10:00", "Gas to 115 MW", "off"],
    ]
    alone = _Report(result, [], "", is_whole=False).html
    assert "Gas to 115 MW" in alone and "Audit" not in alone
    case = next_day(user)
    assert (case.markets[0].position, case.markets[0].spread) == (0, 0)
    assert case.thermal[0].available == (0,) * 4 and "Coal was out" in " ".join(
        window.problems.texts()
    )


def test_a_replan_takes_a_derating_a_lost_tie_and_the_metered_fuel(user, tmp_path):
    rule = {"name": "Coal stock", "kind": "total", "max": 99_000}
    rule["terms"] = [{"of": "Coal", "quantity": "fuel"}]
    wind = {"name": "Wind", "available": 10}
    more = {"markets": [SPOT], "renewables": [wind], "rules": [rule]}
    solve_the_shift(user, tmp_path, times=TIMES, batteries=[], **more)

    def meter(dialog):
        user.choose(dialog.outages["Coal"], "out for")
        user.fill(dialog.left["Coal"], "60")
        user.choose(dialog.outages["Spot"], "out until")
        user.choose(dialog.outages["Wind"], "out for")
        assert dialog.entries["Coal stock: used so far"].text() == "4200"
        user.fill(dialog.entries["Coal stock: used so far"], "4500")

    result = replan(user, meter)
    power = result.schedule.power
    assert (*power["Coal"], *power["Spot"], *power["Wind"]) == approx(
        (60, 60, 0, 40, 0, 0), abs=1e-6
    )
    assert result.case.rules[0].before == 4500 and result.case.thermal[0].p_initial == approx(105)


def test_a_spill_is_among_the_orders_and_a_trifle_is_not(user, window, tmp_path):
    lake = {"name": "Run", "model": "fixed_head", "p_min": 0, "p_max": 30, "inflow": 20}
    lake |= {"discharge": {"linear": 1}, "spill_max": 50}
    lake["storage"] = {"initial": 0, "min": 0, "max": 0}
    coal = [SHIFT["thermal"][0] | {"p_max": 900}]
    solve_the_shift(
        user, tmp_path, times=TIMES, demand=[800] * 4, batteries=[], hydro=[lake], thermal=coal
    )
    result = replan(user, lambda dialog: user.choose(dialog.outages["Run"], "out until"))
    assert [row[:2] for row in changed_orders(result, window.session.view.operation)[1:]] == [
        ["10:00", "Run out"],
        ["10:00", "Run spill to 20 m³/h"],
        ["11:00", "Run as planned"],
        ["11:00", "Run spill as planned"],
    ]


def test_a_forgotten_file_is_named(user, window, tmp_path):
    solve_the_shift(user, tmp_path, times=TIMES, demand=[90, 95, 100, 105], markets=[SPOT])
    next_day(user)
    user.type(window.editors.demand.view, 0, "demand", "91")
    user.solve()
    assert "Warning: Spot price is still yesterday's" in window.problems.texts()
    assert shade(window) == DOUBTFUL and window.headline.caveat.text().count("yesterday") == 1
    user.type(window.editors.demand.view, 0, "Spot price", "33")
    user.solve()
    assert shade(window) == GOOD
