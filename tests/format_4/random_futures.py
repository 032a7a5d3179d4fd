"""Gives a small case some scenarios, with a shared history, decisions and risk."""

import random

_VARIED = {
    "inflow": ("hydro", "reservoirs"),
    "price": ("markets",),
    "available": ("renewables",),
    "fuel_price": ("thermal",),
}


def _decisions(rng, case):
    able = [
        (plant["name"], quantity)
        for group, quantities in {
            "thermal": ("on", "on", "power"),
            "hydro": ("power", "release"),
            "turbines": ("on", "discharge"),
            "reservoirs": ("discharge", "release"),
            "markets": ("bid", "bid", "power"),
        }.items()
        for plant in case.get(group, ())
        for quantity in quantities
    ]
    for name, quantity in dict.fromkeys(rng.sample(able, min(rng.randint(0, 3), len(able)))):
        until = rng.choice([None, sum(case["hours"][: rng.randint(1, len(case["hours"]))])])
        yield {"of": name, "quantity": quantity} | ({"until": until} if until else {})


def with_futures(case, seed):
    rng, count = random.Random(f"futures {seed}"), len(case["hours"])

    def varied(usual, alike, spread):
        usual = usual if isinstance(usual, list) else [usual] * count
        factors = [1 if k < alike else 1 + spread * rng.randint(-2, 2) for k in range(count)]
        return [x * factor for x, factor in zip(usual, factors, strict=True)]

    scenarios = []
    for n in range(rng.randint(2, 3)):
        alike = rng.choice([0, 0, rng.randrange(count)])
        scenario = {"name": f"S{n}", "weight": rng.choice([1, 1, 3])}
        if rng.random() < 0.5:
            scenario["demand"] = varied(case["demand"], alike, 0.03)
        for field, groups in _VARIED.items():
            for record in (x for group in groups for x in case.get(group, ())):
                if record.get(field) is not None and rng.random() < 0.6:
                    own = varied(record[field], alike, 0.1)
                    if field != "available" or not record.get("required"):
                        scenario.setdefault(field, {})[record["name"]] = own
        scenarios.append(scenario)
    risk = rng.choice([None, {"weight": rng.choice([0.3, 0.9]), "tail": rng.choice([0.1, 0.5])}])
    futures = {"scenarios": scenarios, "decisions": list(_decisions(rng, case)), "risk": risk}
    return case | futures | {"format": 4, "shed_price": rng.choice([None, 300, 300])}
