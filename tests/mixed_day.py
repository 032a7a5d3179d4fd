"""A small case with every kind of plant, and a schedule whose figures can be checked on paper."""

import solver
import systems
from tests.builders import reservoir

STORE = {"initial": 36_000, "min": 0, "max": 720_000}
CASE = {
    "name": "Mixed day",
    "hours": [1, 2, 1, 0.5],
    "times": ["06:00", "07:00", "09:00", "10:00"],
    "demand": [20, 100, 90, 10],
    "flow_unit": "m³/s",
    "thermal": [
        {
            "name": "Gas",
            "p_min": 10,
            "p_max": 80,
            "cost_points": [[10, 100], [50, 300], [80, 600]],
            "fuel_price": [1, 2, 3, 1],
            "available": [80, 80, 80, 0],
            "commitment": {"initial_hours": -5, "start_cost": 70, "min_up": 2},
        }
    ],
    "hydro": [
        reservoir(
            "Lake",
            discharge={"linear": 720},
            storage=STORE,
            pump={"p_max": 20, "flow": {"linear": 360}},
        )
    ],
    "renewables": [{"name": "Wind", "available": [60, 20, 10, 10]}],
    "batteries": [
        {
            "name": "Cell",
            "p_max": 20,
            "charge_efficiency": 0.8,
            "energy": {"initial": 5, "min": 0, "max": 40},
        }
    ],
    "markets": [{"name": "Spot", "price": [-5, 30, 40, 20], "buy_max": 50, "sell_max": 50}],
}
POWER = {
    "Gas": [0, 50, 70, 0],
    "Lake": [-10, 20, 0, 0],
    "Wind": [35, 20, 10, 10],
    "Cell": [-10, 0, 12, 0],
    "Spot": [5, 10, -2, 0],
}
COST = 2 * 600 + 1500 + 70 + (-25 + 600 - 80)


def mixed_day():
    result = solver.check(systems.from_dict(CASE), {"power": POWER})
    assert result.is_feasible, result.violations
    return result
