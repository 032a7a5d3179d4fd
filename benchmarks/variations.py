"""The made-up systems with one thing changed, or with everything at once."""

from collections.abc import Callable

from benchmarks.made_up import (
    Draw,
    Json,
    always_on,
    fleet,
    river,
    river_week,
    thermal,
    utility,
    year,
)


def _battery(size: float) -> Json:
    energy = {"initial": size, "min": 0, "max": 3 * size, "final": size}
    efficiencies = {"charge_efficiency": 0.92, "discharge_efficiency": 0.92}
    return {"name": "Battery", "p_max": size, "energy": energy, **efficiencies}


def _pumped_storage(size: float) -> Json:
    plant = {"name": "Pumps", "model": "fixed_head", "p_min": 0.3 * size, "p_max": size}
    storage = {"initial": 3 * size / 1000, "min": 0, "max": 6 * size / 1000}
    pump = {"p_min": 0.8 * size, "p_max": size, "flow": {"linear": 0.00078}}
    storage["final"] = storage["initial"]
    return plant | {"discharge": {"linear": 0.001}, "storage": storage, "pump": pump}


def _with_inflows_times(case: Json, factor: float) -> Json:
    for plant in case["hydro"]:
        plant["inflow"] = [factor * flow for flow in plant["inflow"]]
        for field in ("release_before", "release_min"):
            if field in plant:
                plant[field] *= min(factor, 1.0)
    return case


def _with_shedding(case: Json) -> Json:
    market = {"name": "Unserved", "price": 3000, "buy_max": max(case["demand"])}
    return case | {"markets": [*case.get("markets", []), market]}


def dry_day(seed: int) -> Json:
    """Too little water to run all day, so the hydro plants must stop."""
    return _with_shedding(_with_inflows_times(utility(seed), 0.4))


def dry_week(seed: int) -> Json:
    return _with_shedding(_with_inflows_times(river_week(seed), 0.3))


def flood(seed: int) -> Json:
    return _with_inflows_times(utility(seed), 3.0)


def negative_prices(seed: int) -> Json:
    """With a battery and pumps, which would gain by wasting energy."""
    case = utility(seed)
    case["markets"][0]["price"] = [price - 60 for price in case["markets"][0]["price"]]
    return case | {"batteries": [_battery(20)], "hydro": [*case["hydro"], _pumped_storage(30)]}


def selling_river(seed: int) -> Json:
    """No demand and no thermal unit: a week of selling on a market."""
    draw = Draw(seed, 168, 1)
    market = {"name": "Spot", "price": draw.prices(60), "sell_max": 5000}
    return draw.case(f"Selling river {seed}", 0, hydro=river(draw, 7, 80), markets=[market])


def fleet_week(seed: int) -> Json:
    """Fifteen units with tabulated costs, three of each kind twins, for a week."""
    draw = Draw(seed, 168, 1)
    units = thermal(draw, 12, points=True)
    units += [units[n] | {"name": f"Twin {n}"} for n in (1, 2, 5)]
    peak = 0.8 * sum(unit["p_max"] for unit in units)
    wind = {"name": "Wind", "available": draw.wind(0.2 * peak)}
    case = draw.case(f"Fleet week {seed}", peak, thermal=units, renewables=[wind])
    return case | {"reserve": [round(0.04 * demand, 1) for demand in case["demand"]]}


def everything(seed: int) -> Json:
    """The fleet with a river, pumps, a battery, wind, a market, an outage, a zone and a cap."""
    case, draw = fleet(seed), Draw(seed, 96, 0.25)
    plants = river(draw, 4, 70)
    for plant in plants:
        plant |= {field: f"R{plant[field]}" for field in ("name", "downstream") if field in plant}
    for n, unit in enumerate(case["thermal"]):
        unit["emissions"] = {"CO2": {"linear": (0.95, 0.4, 0.6)[n % 3]}}
    first, second = case["thermal"][:2]
    first["available"] = [0 if 40 <= k < 60 else first["p_max"] for k in range(96)]
    second["zones"] = [[0.6 * second["p_max"], 0.7 * second["p_max"]]]
    market = {"name": "Spot", "price": draw.prices(40), "buy_max": 200, "sell_max": 200}
    return _with_shedding(
        case
        | {
            "hydro": [*case["hydro"], *plants, _pumped_storage(200)],
            "batteries": [_battery(100)],
            "renewables": [{"name": "Wind", "available": draw.wind(600)}],
            "markets": [market],
            "emission_limits": {"CO2": 0.62 * 0.25 * sum(case["demand"])},
        }
    )


def river_month(seed: int) -> Json:
    """Thirty days in hours of four plants that stop, and three thermal units."""
    draw = Draw(seed, 720, 1)
    plants, units = river(draw, 4, 80), [always_on(unit) for unit in thermal(draw, 3)]
    peak = 0.55 * sum(x["p_max"] for x in plants) + 0.8 * sum(x["p_max"] for x in units)
    return draw.case(f"River month {seed}", peak, thermal=units, hydro=plants)


def year_with_negative_prices(seed: int) -> Json:
    case = year(seed)
    spot = case["markets"][0]
    spot |= {"price": [price - 30 for price in spot["price"]], "buy_max": 900}
    return case


VARIATIONS: dict[str, Callable[[int], Json]] = {
    make.__name__.replace("_", "-"): make
    for make in (
        dry_day,
        flood,
        negative_prices,
        fleet_week,
        everything,
        dry_week,
        selling_river,
        river_month,
        year_with_negative_prices,
    )
}


def _with_turbines(case: Json, change: Callable[[int, Json], Json]) -> Json:
    return case | {"turbines": [t | change(n, t) for n, t in enumerate(case["turbines"])]}


def no_market(case: Json) -> Json:
    """Nothing may go unserved, so the demand is a little lower."""
    return case | {"markets": [], "demand": [round(0.8 * load, 1) for load in case["demand"]]}


def narrow_ranges(case: Json) -> Json:
    return _with_turbines(case, lambda _, turbine: {"q_min": round(0.88 * turbine["q_max"], 4)})


def unequal_turbines(case: Json) -> Json:
    def resized(n: int, turbine: Json) -> Json:
        scale = 0.7 + 0.6 * (0.618 * n % 1)
        points = [[round(q * scale, 4), *rest] for q, *rest in turbine["efficiency_points"]]
        limits = {x: round(turbine[x] * scale, 4) for x in ("p_min", "p_max", "q_min", "q_max")}
        return limits | {"efficiency_points": points}

    return _with_turbines(case, resized)


def rough_zones(case: Json) -> Json:
    def zone(_: int, turbine: Json) -> Json:
        low, span = turbine["p_min"], turbine["p_max"] - turbine["p_min"]
        return {"zones": [[round(low + share * span, 1) for share in (0.45, 0.65)]]}

    return _with_turbines(case, zone)


def minimum_times(case: Json) -> Json:
    times = {"min_up": 4, "min_down": 3}
    return _with_turbines(case, lambda _, turbine: {"commitment": turbine["commitment"] | times})


def dry_lake(case: Json) -> Json:
    """The top lake starts at its lowest, and has only its inflow."""
    top, *others = case["reservoirs"]
    storage = {name: x for name, x in top["storage"].items() if name != "final"}
    return case | {
        "reservoirs": [top | {"storage": storage | {"initial": storage["min"]}}, *others]
    }


BASIN_VARIATIONS: dict[str, Callable[[Json], Json]] = {
    change.__name__.replace("_", "-"): change
    for change in (no_market, narrow_ranges, unequal_turbines, rough_zones, minimum_times, dry_lake)
}
