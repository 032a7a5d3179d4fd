"""Seeded random cases with every feature of format 2, each built around a feasible schedule.

Numbers are round and limits often touch the schedule, since faults hide where limits meet.
"""

import random

from tests import plain_model as model
from tests.random_cases import zone_beside


class _Builder:
    def __init__(self, seed, intervals, linear, switching):
        self.rng, self.linear, self.switching = random.Random(seed), linear, switching
        self.pick = self.rng.choice
        self.hours = [
            self.pick([0.25, 0.5, 1, 1, 2]) for _ in range(intervals or self.rng.randint(2, 4))
        ]
        self.case = {"name": f"Random {seed}", "hours": self.hours}
        self.decisions, self.spills, self.on, self.out = {}, {}, {}, {}

    def chance(self, share):
        return self.rng.random() < share

    def series(self, options):
        return self.pick([self.pick(options), [self.pick(options) for _ in self.hours]])

    def level(self, low, high):
        return self.pick([low, high, *(self.rng.randrange(low, high + 1, 5) for _ in range(3))])

    def points(self, low, high, first, slopes):
        inner = range(low + 5, high, 5)
        outputs = sorted({low, high, *self.rng.sample(inner, min(2, len(inner)))})
        slopes = self.pick([sorted, list])(self.rng.choices(slopes, k=len(outputs) - 1))
        points = [[low, first]]
        for output, slope in zip(outputs[1:], slopes, strict=True):
            points.append([output, points[-1][1] + slope * (output - points[-1][0])])
        return points

    def run(self, plant, low, high):
        """Draws a generator's outages, its states and its decisions."""
        name, has_outages = plant["name"], self.chance(0.3)
        if self.switching and self.chance(0.6):
            plant["commitment"] = {}
        self.out[name] = [has_outages and self.chance(0.35) for _ in self.hours]
        self.on[name] = [
            not out and (not model.can_stop(plant) or self.chance(0.6)) for out in self.out[name]
        ]
        self.decisions[name] = [self.level(low, high) if on else 0 for on in self.on[name]]

    def thermal(self, name):
        low = self.pick([0, 10, 20, 40])
        high = low + self.pick([0 if low else 20, 40, 60, 60, 100, 100])
        unit = {"name": name, "p_min": low, "p_max": high}
        if self.chance(0.5):
            unit["cost_points"] = self.points(low, high, 100, [5, 10, 15, 25])
        if "cost_points" not in unit or self.chance(0.3):
            quad = 0 if self.linear else self.pick([0, 0.02, 0.05, -0.02])
            linear = self.pick([8, 12, 20])
            unit["cost"] = {"const": self.pick([0, 50, 200]), "linear": linear, "quad": quad}
        if self.chance(0.3):
            unit["fuel_price"] = self.series([0, 0.5, 1, 2, 2])
        if self.chance(0.3):
            unit["variable_cost"] = self.pick([3, -10])
        if not self.linear and self.chance(0.25):
            unit["valve"] = {"amplitude": 40, "frequency": 0.08}
        if self.chance(0.3):
            bends = {} if self.linear else {"quad": 0.004, "exp_amplitude": 0.5, "exp_rate": 0.02}
            unit["emissions"] = {"NOx": {"const": 5, "linear": self.pick([0.1, 0.5]), **bends}}
        if self.chance(0.15):
            unit["gives_reserve"] = False
        self.run(unit, low, high)
        if high > low and self.chance(0.2):
            running = [p for p, on in zip(self.decisions[name], self.on[name], strict=True) if on]
            unit["zones"] = zone_beside(self.rng, running, low, high)
        return unit

    def turbine(self, plant):
        name, low = plant["name"], self.pick([0, 10])
        plant |= {"p_min": low, "p_max": 60}
        if self.chance(0.5):
            plant["discharge_points"] = self.points(low, 60, self.pick([0, 3]), [0.2, 0.3, 0.5])
        if "discharge_points" not in plant or self.chance(0.3):
            quad = 0 if self.linear else self.pick([0, 1e-3, -1e-3])
            plant["discharge"] = {"const": self.pick([0, 2]), "linear": 0.25, "quad": quad}
        if plant["model"] == "variable_head":
            factor = {"const": 0.9, "linear": -0.003, "quad": 1e-5}
            plant |= {"head_factor": factor, "head_initial": 250, "area": 5, "k": 1.1}
        elif self.switching and self.chance(0.4):
            least, quad = self.pick([0, 10, 40]), 0 if self.linear else self.pick([0, -1e-3])
            flow = {"const": self.pick([0, 1]) if least else 0, "linear": 0.2, "quad": quad}
            plant["pump"] = {"p_min": least, "p_max": 40, "flow": flow}
        self.run(plant, low, 60)
        for k, (on, out) in enumerate(zip(self.on[name], self.out[name], strict=True)):
            if "pump" in plant and not (on or out) and self.chance(0.7):
                self.decisions[name][k] = -self.level(plant["pump"]["p_min"], 40)

    def hydro(self, name, above):
        kinds = ["fixed_head"] + ([] if self.linear else ["fixed_head", "variable_head", "cascade"])
        plant = {"name": name, "model": self.pick(kinds), "inflow": self.series([0, 5, 12])}
        if plant["model"] == "cascade":
            curve = {"vv": -0.0016, "qq": -0.3, "vq": 0.014, "v": 0.55, "q": 5.5, "const": -20}
            plant |= {"power": curve, "q_min": 5, "q_max": 30, "p_min": 0, "p_max": 200}
            plant["volume_at"] = self.pick(["start", "end"])
            self.run(plant, 5, 30)
        else:
            self.turbine(plant)
        if plant["model"] == "cascade" or self.chance(0.7):
            plant["storage"] = {"initial": 150, "value": self.pick([0, 20, 50])}
        if "storage" in plant and plant["model"] != "variable_head":
            plant["spill_max"] = self.pick([0, 6])
            if above and self.chance(0.7):
                above["downstream"] = name
                if "pump" not in above:
                    above["delay"] = self.pick([0, 0.75, 1, 20])
                    above["release_before"] = self.pick([4, [[0.5, 8]], [[2, 3], [0.25, 9]]])
        if self.chance(0.4):
            plant["gives_reserve"] = True
        self.spills[name] = [self.pick([0, 0.5, 1]) * plant.get("spill_max", 0) for _ in self.hours]
        return plant

    def above(self, values, margins):
        """A series that is nowhere below the values: a list, or one number."""
        limits = [max(value, 0) + self.pick(margins) for value in values]
        return self.pick([limits, max(limits)])

    def renewable(self, name):
        power = self.decisions[name] = [self.level(0, 40) for _ in self.hours]
        plant = {"name": name, "available": self.above(power, [0, 20])}
        if self.chance(0.3):
            plant["required"] = [self.pick([0, p]) for p in power]
        return plant | {"price": self.series([0, 0, -5, 4])}

    def battery(self, name):
        plant = {"name": name, "p_max": 30}
        if self.chance(0.5):
            plant["charge_max"] = self.pick([0, 20])
        self.decisions[name] = [self.level(-plant.get("charge_max", 30), 30) for _ in self.hours]
        for efficiency in ("charge_efficiency", "discharge_efficiency"):
            plant[efficiency] = self.pick([1, 0.8, 0.5])
        return plant | {"energy": {"initial": 500, "value": self.pick([0, 10, -4])}}

    def market(self, name):
        power = self.decisions[name] = [self.level(-20, 50) for _ in self.hours]
        return {
            "name": name,
            "price": self.series([-15, 0, 10, 18, 40]),
            "buy_max": self.above(power, [0, 30, 1000]),
            "sell_max": self.above([-p for p in power], [0, 30]),
        }

    def fit_outputs(self, plant, power):
        out, on = self.out[plant["name"]], self.on[plant["name"]]
        if any(out) or self.chance(0.2):
            plant["available"] = [
                self.pick([0, plant["p_min"] / 2])
                if is_out
                else max(p, plant["p_min"], 5) + self.pick([0, 10, 500])
                for p, is_out in zip(power, out, strict=True)
            ]
        if self.chance(0.25):
            plant["required"] = [
                self.pick([0, 15 if is_out else max(p, 0)])
                for p, is_out in zip(power, out, strict=True)
            ]
        if "commitment" in plant and self.chance(0.8):
            plant["commitment"]["initial_hours"] = self.pick([-5, -1, -0.25, 0.25, 1, 5])
        if plant.get("commitment", {}).get("initial_hours", 1) > 0 and self.chance(0.6):
            plant["p_initial"] = self.level(plant["p_min"], plant["p_max"] + 10)
        befores = [model.output_before(plant, on, power, k) for k in range(len(on))]
        steps = zip(befores, power, self.hours, strict=True)
        rates = [(p - before) / length for before, p, length in steps if before is not None]
        for ramp, sign in (("ramp_up", 1), ("ramp_down", -1)):
            if self.chance(0.4):
                plant[ramp] = max([10, *(sign * rate for rate in rates)]) + self.pick([0, 0, 20])

    def fit_commitment(self, plant, power):
        on, out = self.on[plant["name"]], self.out[plant["name"]]
        changes = list(model.switches(plant, self.hours, on))
        starts = [(lasted, power[k]) for k, lasted in changes if on[k]]
        stops = [
            (lasted, power[k - 1] if k else plant.get("p_initial", 0))
            for k, lasted in changes
            if not on[k] and not out[k]
        ]
        rules = {"start_cost": self.pick([20, 100]), "stop_cost": self.pick([10, 60])}
        rules["cold_starts"] = self.pick([[[1, 150]], [[0.5, 120], [2, 400]], [[5.25, 300]]])
        for time, limit, ends in (
            ("min_down", "start_limit", starts),
            ("min_up", "stop_limit", stops),
        ):
            rules[time] = min([self.pick([0.5, 1.25, 2, 3, 50]), *(lasted for lasted, _ in ends)])
            least = plant["p_min"] + self.pick([0, 0, 15, 500, -5 if plant["p_min"] else 0])
            rules[limit] = max([least, *(p for _, p in ends)])
        plant["commitment"] |= {name: value for name, value in rules.items() if self.chance(0.6)}

    def fit_store(self, store, levels):
        store["min"] = min(*levels, store["initial"]) - self.pick([0, 20])
        store["max"] = max(*levels, store["initial"]) + self.pick([0, 20])
        if self.chance(0.4):
            store["final"] = levels[-1]

    def fit_water(self, plant, state):
        name = plant["name"]
        flows = state["discharge"][name]
        if "storage" in plant:
            self.fit_store(plant["storage"], state["storage"][name])
        if "storage" not in plant or self.chance(0.15):
            plant["water"] = sum(q * length for q, length in zip(flows, self.hours, strict=True))
        if "pump" not in plant and self.chance(0.3):
            releases = zip(flows, self.spills[name], strict=True)
            plant["release_min"] = [self.pick([0, 0.5, 1]) * (q + spill) for q, spill in releases]
        running = [q for q, on in zip(flows, self.on[name], strict=True) if on]
        if running and plant["model"] != "cascade" and self.chance(0.2):
            plant |= {"q_min": 0.9 * min(running), "q_max": max(running)}
        if running and self.chance(0.15):
            limits = plant.get("q_min", 0), plant.get("q_max", 30 + max(running))
            plant["discharge_zones"] = zone_beside(self.rng, running, *limits)

    def add_plants(self):
        case = self.case
        case["thermal"] = [self.thermal(f"T{n}") for n in range(self.pick([0, 1, 1, 2, 2, 3]))]
        case["hydro"] = []
        for n in range(self.pick([0, 0, 1, 1, 2])):
            case["hydro"].append(self.hydro(f"H{n}", case["hydro"][-1] if n else None))
        case["renewables"] = [self.renewable("Wind")] if self.chance(0.4) else []
        case["batteries"] = [self.battery("Battery")] if self.chance(0.4) else []
        case["markets"] = [self.market("Spot")] if self.chance(0.55) else []
        if self.decisions and self.chance(0.3):
            units = self.rng.sample(list(self.decisions), self.rng.randint(1, len(self.decisions)))
            own = 0 if self.linear else 2e-4
            b = [[own if i == j else own / 10 for j in units] for i in units]
            b0 = [self.pick([0, 0.02]) for _ in units]
            case["losses"] = {"units": units, "b": b, "b0": b0, "b00": 0.5}

    def fit_limits(self, state):
        case, intervals = self.case, range(len(self.hours))
        for plant in model.generators(case):
            self.fit_outputs(plant, state["power"][plant["name"]])
            if "commitment" in plant:
                self.fit_commitment(plant, state["power"][plant["name"]])
        for plant in case["hydro"]:
            self.fit_water(plant, state)
        for battery in case["batteries"]:
            self.fit_store(battery["energy"], state["storage"][battery["name"]])
        if self.chance(0.4):
            case["reserve_minutes"] = self.pick([10, 30, 90])
            held = [max(model.reserve(case, state, k), 0) for k in intervals]
            case["reserve"] = [self.pick([0.5, 0.5, 1]) * most for most in held]
        if "NOx" in state["totals"] and self.chance(0.4):
            case["emission_limits"] = {"NOx": self.pick([1, 1.2]) * state["totals"]["NOx"]}


def random_real_case(seed, *, intervals=None, linear=False, switching=True):
    """The case's JSON, and what the plain loops make of a feasible schedule for it.

    A `linear` case has straight lines only. Without `switching`, no plant may stop or pump.
    """
    while True:
        builder = _Builder(seed, intervals, linear, switching)
        builder.add_plants()
        case, schedule = builder.case, (builder.decisions, builder.spills, builder.on)
        state = model.simulate(case, *schedule)
        outputs = [
            dict(zip(state["power"], now, strict=True))
            for now in zip(*state["power"].values(), strict=True)
        ]
        case["demand"] = [sum(now.values()) - model.loss(case, now) for now in outputs]
        if len(builder.decisions) > 1 and min(case["demand"]) >= 0:
            builder.fit_limits(state)
            return case, model.simulate(case, *schedule)
        seed += 10**6


def schedule_of(state):
    """As `solver.check` takes it."""
    on = {name: [int(is_on) for is_on in states] for name, states in state["on"].items()}
    return {part: state[part] for part in ("power", "discharge", "spill")} | {"on": on}
