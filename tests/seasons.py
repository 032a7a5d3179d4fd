"""Random small trees of stages, and their exact costs from one linear program of the whole tree.

It shares nothing with the product's formulation.
"""

import random
from itertools import pairwise

import highspy
import numpy as np


def random_season(seed, *, loose=False):
    """A linear case that always has a schedule, with its stage's hours and its classes."""
    r, far = random.Random(seed), random.Random(seed).choice([9999, 999999, 1e9]) if loose else 0
    blocks = r.choice([[24], [6, 18], [6, 6, 12]])
    hours = blocks * r.randint(2, 4 if len(blocks) < 3 else 3)

    def series(low, high):
        return [round(r.uniform(low, high), 1) for _ in hours]

    def store(size):
        limits = {"initial": round(size * r.uniform(0.1, 1)), "min": r.choice([0, size // 10])}
        limits |= {"max": size, "value": r.choice([0, 20, 45])}
        return limits | ({"value_steps": [[size // 2, 10]]} if limits["value"] > 30 else {})

    lakes = []
    for n in range(count := r.randint(1, 3)):
        lake = {"name": f"H{n}", "model": "fixed_head", "p_min": 0, "p_max": 60}
        lake |= {"storage": store(r.randint(300, 2500)), "spill_max": far or 900}
        lake["discharge_points"] = [[0, 0], [30, r.choice([24, 30])], [60, 66]]
        lakes.append(
            lake | ({"downstream": f"H{n + 1}"} if n + 1 < count and r.random() < 0.6 else {})
        )
    unit = {"name": "T", "p_min": r.choice([0, 10]), "p_max": 50}
    unit |= {"cost_points": [[0, 40], [15, 400], [50, 2000]], "fuel_price": series(0.8, 1.5)}
    spot = {
        "name": "Spot",
        "price": series(5, 90),
        "buy_max": 20,
        "sell_max": r.choice([0, far or 40]),
    }
    case = {"name": f"Season {seed}", "hours": hours, "demand": series(20, 150), "hydro": lakes}
    case |= {
        "thermal": [unit],
        "markets": [spot, {"name": "Dear", "price": 500, "buy_max": far or 300}],
    }
    if r.random() < 0.3:
        case["batteries"] = [
            {"name": "B", "p_max": 15, "charge_efficiency": 0.9, "energy": store(200)}
        ]
    years = r.randint(1, 4)
    case["scenarios"] = [
        {"name": f"Y{n}", "weight": r.choice([1, 1, 3])}
        | {"inflow": {lake["name"]: series(0, 45) for lake in lakes}}
        | ({"demand": series(20, 150)} if r.random() < 0.4 else {})
        | ({"price": {"Spot": series(5, 90)}} if r.random() < 0.4 else {})
        | ({"fuel_price": {"T": series(0.5, 2)}} if r.random() < 0.2 else {})
        for n in range(years)
    ]
    return case, 24, r.randint(1, min(years, 3))


def stores_of(case):
    stores = {lake["name"]: lake["storage"] for lake in case["hydro"]}
    return stores | {battery["name"]: battery["energy"] for battery in case.get("batteries", [])}


def worth_pieces(store):
    steps = [[0, store["value"]], *store.get("value_steps", []), [store["max"], 0]]
    return [(value, end - start) for (start, value), (end, _) in pairwise(steps)]


def worth(store, amount):
    total = 0
    for value, width in worth_pieces(store):
        total, amount = total + value * min(amount, width), max(amount - width, 0)
    return total


class Tree:
    def __init__(self, case, stage_hours, classes):
        self.case, length = case, len(case["hours"]) * stage_hours // sum(case["hours"])
        self.stages = [range(k, k + length) for k in range(0, len(case["hours"]), length)]
        self.classes = [self._classes(stage, classes) for stage in self.stages]

    def _classes(self, stage, count):
        years, hours = self.case["scenarios"], self.case["hours"]
        volumes = [sum(x[k] * hours[k] for x in y["inflow"].values() for k in stage) for y in years]
        order = sorted(range(len(years)), key=lambda n: round(volumes[n], 6))
        return [order.index(n) * count // len(years) for n in range(len(years))]

    def _column(self, cost, low, high, entries):
        self.lp.addCol(cost, low, high, len(entries), list(entries), list(entries.values()))
        return self.lp.getNumCol() - 1

    def _row(self, side, entries=None):
        entries = entries or {}
        self.lp.addRow(side, side, len(entries), list(entries), list(entries.values()))
        return self.lp.getNumRow() - 1

    def _interval(self, year, k, chance, before):
        case, hours = self.case, self.case["hours"][k]
        (unit,), money = case["thermal"], chance * hours
        fuel = year.get("fuel_price", {}).get("T", unit["fuel_price"])[k]
        balance = self._row(year.get("demand", case["demand"])[k])
        self._column(money * fuel * 40, 1, 1, {})
        for n, ((a, low), (b, high)) in enumerate(pairwise(unit["cost_points"])):
            slope = (high - low) / (b - a)
            self._column(money * fuel * slope, unit["p_min"] * (n == 0), b - a, {balance: 1})
        for market in case["markets"]:
            price = year.get("price", {}).get(market["name"], market["price"])
            price = price[k] if isinstance(price, list) else price
            self._column(money * price, -market.get("sell_max", 0), market["buy_max"], {balance: 1})
        rows = {
            name: self._row(hours * year["inflow"].get(name, [0] * (k + 1))[k], {column: -1})
            for name, column in before.items()
        }
        for lake in case["hydro"]:
            moves = {rows[lake["name"]]: hours}
            moves |= {rows[lake["downstream"]]: -hours} if "downstream" in lake else {}
            self._column(0, 0, lake["spill_max"], moves)
            for (a, low), (b, high) in pairwise(lake["discharge_points"]):
                water = {row: x * (high - low) / (b - a) for row, x in moves.items()}
                self._column(0, 0, b - a, {balance: 1} | water)
        for battery in case.get("batteries", []):
            self._column(0, 0, 15, {balance: 1, rows["B"]: hours})
            self._column(0, 0, 15, {balance: -1, rows["B"]: -hours * battery["charge_efficiency"]})
        stores = stores_of(case)
        return {n: self._column(0, x["min"], x["max"], {rows[n]: 1}) for n, x in stores.items()}

    def _branch(self, stage, class_, chance, before):
        if stage == len(self.stages):
            for name, store in stores_of(self.case).items():
                row = self._row(0, {before[name]: -1})
                for value, width in worth_pieces(store):
                    self._column(-chance * value, 0, width, {row: 1})
            return
        years = list(enumerate(self.case["scenarios"]))
        years = [(n, y) for n, y in years if not stage or self.classes[stage - 1][n] == class_]
        for n, year in years:
            own, after = chance * year["weight"] / sum(y["weight"] for _, y in years), before
            for k in self.stages[stage]:
                after = self._interval(year, k, own, after)
            self._branch(stage + 1, self.classes[stage][n], own, after)

    def future_cost(self, stage, class_, stored):
        """From the start of a stage, less the worth of what is left at the end."""
        self.lp = highspy.Highs()
        self.lp.setOptionValue("output_flag", False)
        self._branch(stage, class_, 1.0, {n: self._column(0, x, x, {}) for n, x in stored.items()})
        self.lp.run()
        assert self.lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.lp.getObjectiveValue()

    def optimum(self):
        stores = stores_of(self.case)
        given = sum(worth(store, store["initial"]) for store in stores.values())
        return given + self.future_cost(0, 0, {n: x["initial"] for n, x in stores.items()})


def faults_of(seed, *, loose=False, iterations=None):
    """A bound or a cut above the truth; and if it runs to the end, a bound that falls short."""
    import solver
    import systems

    case, stage, classes = random_season(seed, loose=loose)
    found = solver.water_values(
        systems.from_dict(case), stage, classes=classes, seed=seed, iterations=iterations
    )
    tree, rng, faults = Tree(case, stage, classes), np.random.default_rng(seed), []
    optimum, stores = tree.optimum(), stores_of(case)
    spare = 1e-8 * abs(optimum) + 1e-4
    if found.lower_bound > optimum + spare:
        faults.append(f"the bound {found.lower_bound} is above {optimum}")
    if not iterations and found.lower_bound < optimum - 100 * spare:
        faults.append(f"the bound {found.lower_bound} falls short of {optimum}")
    for n, own in enumerate(found.stages[:-1]):
        for class_, cuts in enumerate(own.cuts):
            for _ in range(3):
                shares = dict(
                    zip(stores, rng.uniform(-0.2, 1.2, len(stores)).clip(0, 1), strict=True)
                )
                at = {k: x["min"] + shares[k] * (x["max"] - x["min"]) for k, x in stores.items()}
                height = max(
                    cut.cost - sum(v * at[k] for k, v in cut.values.items()) for cut in cuts
                )
                if height > (exact := tree.future_cost(n + 1, class_, at)) + spare:
                    faults.append(f"a cut after stage {n + 1} gives {height}, above {exact}")
    return faults + [f"it passes {x.limit}" for x in found.passed] + list(found.notes)
