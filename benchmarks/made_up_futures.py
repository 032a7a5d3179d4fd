"""Made-up systems with several forecasts, or with thirty weather years."""

import math
import random

from benchmarks.made_up import HOURLY, Draw, Json, lakes, long_river, stations, thermal


def drift(r: random.Random, count: int, memory: float, spread: float) -> list[float]:
    """An error that lingers."""
    errors = [r.gauss(0, spread)]
    while len(errors) < count:
        errors.append(memory * errors[-1] + r.gauss(0, spread * math.sqrt(1 - memory**2)))
    return errors


def bidder(seed: int, count: int = 20) -> Json:
    """Two days of three or four stations, which bid for the first under twenty price forecasts."""
    r = Draw(seed, 48, 1)
    water, usual = stations(r, r.randint(3, 4), r.uniform(40, 80), 55), r.prices(60)
    forecasts = (
        [round(p * math.exp(e), 2) for p, e in zip(usual, drift(r, 48, 0.85, 0.22), strict=True)]
        for _ in range(count)
    )
    scenarios = [
        {"name": f"Forecast {n + 1}", "price": {"Spot": prices}}
        for n, prices in enumerate(forecasts)
    ]
    case = r.case(
        f"Bidder {seed}", 0, markets=[{"name": "Spot", "price": usual, "sell_max": 5000}], **water
    )
    return case | {
        "format": 4,
        "scenarios": scenarios,
        "decisions": [{"of": "Spot", "quantity": "bid", "until": 24}],
    }


def windy(seed: int, count: int = 10) -> Json:
    """A day of 12 to 21 units. The slow ones are committed under ten forecasts of wind and load."""
    r = Draw(seed, 24, 1)
    units = thermal(r, r.randint(12, 21), points=True)
    peak = 0.85 * sum(unit["p_max"] for unit in units)
    size = round(0.4 * peak)
    lake = {
        "name": "H1",
        "model": "fixed_head",
        "p_min": 0,
        "p_max": round(0.08 * peak),
        "discharge": {"linear": 0.004},
    }
    lake["storage"] = {"initial": 50, "min": 0, "max": 100, "value": 10000}
    wind: Json = {"name": "Wind", "available": r.wind(size)}
    case = r.case(
        f"Windy {seed}", peak, thermal=units, hydro=[lake], renewables=[wind], shed_price=3000
    )
    scenarios = [
        {
            "name": f"Forecast {n + 1}",
            "demand": [
                round(x * (1 + e), 1)
                for x, e in zip(case["demand"], drift(r, 24, 0.9, 0.025), strict=True)
            ],
            "available": {
                "Wind": [
                    round(min(size, max(0, x + size * e)), 1)
                    for x, e in zip(wind["available"], drift(r, 24, 0.9, 0.18), strict=True)
                ]
            },
        }
        for n in range(count)
    ]
    slow = [
        {"of": unit["name"], "quantity": "on"} for unit in units if unit["commitment"]["min_up"] > 1
    ]
    return case | {
        "format": 4,
        "reserve": [round(0.03 * x, 1) for x in case["demand"]],
        "scenarios": scenarios,
        "decisions": slow,
    }


BLOCKS = ((40, 1.18), (72, 1.02), (56, 0.85))  # a week's peak, shoulder and night: hours, and load


def by_blocks(weekly: list[float], digits: int, swing: float = 0) -> list[float]:
    return [round(x * load**swing, digits) for x in weekly for _, load in BLOCKS]


def weather_years(r: Draw, chain: list[Json], price: float) -> Json:
    """Fifty-two weeks with a spring flood, and thirty years of it. A wet week is a cheap one."""
    usual = [
        0.45 + 2.6 * math.exp(-(((week - 21) / 5) ** 2)) + 0.5 * math.exp(-(((week - 41) / 5) ** 2))
        for week in range(52)
    ]
    winter = [math.cos(week * math.pi / 26) for week in range(52)]
    means = {lake["name"]: lake["inflow"][0] for lake in chain}
    scenarios = []
    for n in range(30):
        wet = drift(r, 52, 0.85, 0.35)
        shapes = {
            name: [
                min(7, x * math.exp(e + r.gauss(-0.07, 0.12)))
                for x, e in zip(usual, wet, strict=True)
            ]
            for name in means
        }
        inflow = {
            name: by_blocks([mean * x for x in shapes[name]], 5) for name, mean in means.items()
        }
        prices = by_blocks(
            [
                price * (1 + 0.3 * cold) * math.exp(-0.4 * e)
                for cold, e in zip(winter, wet, strict=True)
            ],
            2,
            1.5,
        )
        scenarios.append({"name": str(1991 + n), "inflow": inflow, "price": {"Spot": prices}})
    for lake in chain:
        lake["inflow"] = by_blocks([means[lake["name"]] * x for x in usual], 5)
    start = {
        "format": 4,
        "source": "Made up for Headrace",
        "currency": "€",
        "water_unit": "hm³",
        "flow_unit": "m³/s",
    }
    return start | {
        "hours": [hours for hours, _ in BLOCKS] * 52,
        "demand": [0] * 156,
        "scenarios": scenarios,
    }


def season(seed: int) -> Json:
    """A linear year of a utility that leans on its lakes: two rivers, five units and a weak tie."""
    r = Draw(seed, 1, 1)
    plants, mean = [], 0.0
    for letter in "AB":
        chain = lakes(r, r.randint(3, 5), r.uniform(60, 100))
        slopes = [HOURLY / (9.81e-3 * 0.9 * head) for *_, head in chain]
        for n, ((lake, flow, _), slope) in enumerate(zip(chain, slopes, strict=True)):
            size = round(flow * HOURLY * (3000, 200, 900)[n % 3], 1)
            top = round(2 * flow * HOURLY / slope, 1)
            points = [
                [0, 0],
                [round(0.8 * top, 1), round(0.8 * top * slope, 5)],
                [top, round(1.03 * top * slope, 5)],
            ]
            store: Json = {
                "initial": round(0.6 * size, 1),
                "min": 0,
                "max": size,
                "value": round(70 * sum(1 / x for x in slopes[n:])),
            }
            store["value_steps"] = [[store["initial"], round(store["value"] * 0.6)]]
            plant = {
                "name": f"{letter}{n + 1}",
                "model": "fixed_head",
                "p_min": 0,
                "p_max": top,
                "discharge_points": points,
            }
            plant |= {
                "storage": store,
                "inflow": lake["inflow"],
                "spill_max": lake["spill_max"] * 3,
            }
            plants.append(
                plant | ({"downstream": f"{letter}{n + 2}"} if n + 1 < len(chain) else {})
            )
            mean += top / 2
    units = [
        {"name": f"G{n + 1}", "p_min": 0, "p_max": round(0.1 * mean), "cost": {"linear": price}}
        for n, price in enumerate((22, 38, 60, 110, 220))
    ]
    case = weather_years(r, plants, 55)
    spot = {
        "name": "Spot",
        "price": 55,
        "buy_max": round(0.1 * mean),
        "sell_max": round(0.15 * mean),
    }
    case["demand"] = by_blocks(
        [1.15 * mean * (1 + 0.2 * math.cos(week * math.pi / 26)) for week in range(52)], 1, 1
    )
    markets = [spot, {"name": "Unserved", "price": 1500, "buy_max": round(3 * mean)}]
    return case | {"name": f"Season {seed}", "thermal": units, "hydro": plants, "markets": markets}


def river_year(seed: int) -> Json:
    """The year of the `long-river` of the same seed, with its stations as they are."""
    river = long_river(seed)
    case = weather_years(Draw(seed, 1, 1), river["reservoirs"], 60)
    water = {field: river[field] for field in ("reservoirs", "turbines", "penstocks")}
    return case | {
        "name": f"River year {seed}",
        "markets": [{"name": "Spot", "price": 60, "sell_max": 5000}],
        **water,
    }
