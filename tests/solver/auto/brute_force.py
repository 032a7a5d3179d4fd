"""The least cost of a small case of straight lines, by trying every pattern of states.

With the states held, the rest is written out plainly for HiGHS. It shares nothing with `auto`.
"""

import math
from itertools import pairwise, product

import highspy

from tests import plain_model as model
from tests import plain_rules
from tests.plain_model import at, plants

ON, OFF, PUMPING = "on", "off", "pumping"


def modes_in(case, power, on):
    """The pattern of a schedule."""
    return {
        plant["name"]: [
            ON if is_on else PUMPING if p < -1e-6 else OFF
            for p, is_on in zip(
                power[plant["name"]], on.get(plant["name"], [1] * len(case["hours"])), strict=True
            )
        ]
        for plant in model.generators(case)
    }


def patterns(case):
    hours, each = case["hours"], {}
    for plant in model.generators(case):
        choices = [
            (ON, OFF, PUMPING) if "pump" in plant and not model.is_out(plant, k) else (ON, OFF)
            for k in range(len(hours))
        ]
        each[plant["name"]] = [
            modes
            for modes in product(*choices)
            if not any(plain_rules.state_breaches(plant, hours, [mode == ON for mode in modes]))
        ]
    return [dict(zip(each, modes, strict=True)) for modes in product(*each.values())]


class Held:
    """The program of one pattern. With `sides`, a schedule, zones are held as they are in it."""

    def __init__(self, case, modes, sides=None):
        self.case, self.modes, self.sides, self.hours = case, modes, sides, case["hours"]
        self.on = {name: [mode == ON for mode in own] for name, own in modes.items()}
        self.power, self.release, self.is_possible = {}, {}, True
        self.open()
        self.zero = self.variable(0, 0)
        self.cost, self.gases = 0 + self.zero, {}
        for plant in model.generators(case):
            self.generator(plant)
        for unit in plants(case, "thermal"):
            self.thermal(unit)
        for plant in plants(case, "hydro"):
            self.hydro(plant)
        for plant in plants(case, "renewables", "batteries", "markets"):
            self.other(plant)
        for k in range(len(self.hours)):
            self.interval(k)
        for gas, most in case.get("emission_limits", {}).items():
            self.keep(self.gases.get(gas, 0), high=most)

    def open(self):
        self.engine = highspy.Highs()
        self.engine.silent()
        self.engine.setOptionValue("threads", 1)
        for option, value in (("mip_rel_gap", 0), ("mip_abs_gap", 0), ("presolve", "off")):
            self.engine.setOptionValue(option, value)
        self.engine.setOptionValue("mip_feasibility_tolerance", 1e-9)
        self.engine.setOptionValue("mip_heuristic_run_feasibility_jump", False)

    def variable(self, low=-math.inf, high=math.inf):
        self.is_possible &= low <= high
        return self.engine.addVariable(low, max(low, high))

    def binary(self):
        return self.engine.addBinary()

    def keep(self, value, low=-math.inf, high=math.inf):
        self.engine.addConstr(self.zero + value - self.variable(low, high) == 0)

    def least_cost(self):
        """None if no schedule has this pattern."""
        if not self.is_possible:
            return None
        self.engine.minimize(self.cost)
        status = self.engine.getModelStatus()
        assert status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
        is_solved = status == highspy.HighsModelStatus.kOptimal
        return self.engine.getObjectiveValue() if is_solved else None

    def curve(self, terms, x):
        assert not terms.get("quad")
        return terms.get("const", 0) + terms.get("linear", 0) * x

    def between_points(self, points, x):
        """One of the lines is chosen, and x lies some share of the way along it."""
        if len(points) < 3:
            return model.between_points(points, 0) + _slope(points) * x
        chosen, place, value = 0, 0, 0
        for (x0, y0), (x1, y1) in pairwise(points):
            is_chosen, share = self.binary(), self.variable(0, 1)
            self.keep(share - is_chosen, high=0)
            chosen = chosen + is_chosen
            place = place + x0 * is_chosen + (x1 - x0) * share
            value = value + y0 * is_chosen + (y1 - y0) * share
        self.keep(chosen, 1, 1)
        self.keep(place - x, 0, 0)
        return value

    def avoid(self, x, zones, where):
        part, name, k = where
        for low, high in zones:
            if low < high:
                is_above = (
                    int(self.sides[part][name][k] > (low + high) / 2)
                    if self.sides
                    else self.binary()
                )
                self.keep(x - 500 * is_above, high=low)
                self.keep(x + 500 * (1 - is_above), high)

    def generator(self, plant):
        name, on = plant["name"], self.on[plant["name"]]
        power = self.power[name] = []
        for k, (mode, length) in enumerate(zip(self.modes[name], self.hours, strict=True)):
            low, high = 0, 0
            if mode == PUMPING:
                low, high = -plant["pump"]["p_max"], -plant["pump"].get("p_min", 0)
            if mode == ON:
                low = max(plant["p_min"], at(plant, "required", k))
                high = min(model.upper_limits(plant, self.hours, on, k).values())
            power.append(self.variable(low, high))
            if (before := model.output_before(plant, on, power, k)) is not None:
                fall, rise = (plant.get(ramp, math.inf) for ramp in ("ramp_down", "ramp_up"))
                self.keep(power[k] - before, -fall * length, rise * length)
        self.cost = self.cost + model.switching_cost(plant, self.hours, on)

    def burnt(self, unit, p):
        tabulated = self.between_points(unit.get("cost_points", []), p)
        return self.curve(unit.get("cost", {}), p) + tabulated

    def emitted(self, terms, p):
        return self.curve(terms, p)

    def thermal(self, unit):
        name = unit["name"]
        for k, (length, p) in enumerate(zip(self.hours, self.power[name], strict=True)):
            if self.on[name][k]:
                self.avoid(p, unit.get("zones", []), ("power", name, k))
                fuel = at(unit, "fuel_price", k, 1) * self.burnt(unit, p)
                self.cost = self.cost + length * (fuel + unit.get("variable_cost", 0) * p)
                for gas, terms in unit.get("emissions", {}).items():
                    self.gases[gas] = self.gases.get(gas, 0) + length * self.emitted(terms, p)

    def turbine(self, plant, k, _flows):
        p = self.power[plant["name"]][k]
        tabulated = self.between_points(plant.get("discharge_points", []), p)
        return self.curve(plant.get("discharge", {}), p) + tabulated

    def hydro(self, plant):
        name, flows, gains = plant["name"], [], []
        release = self.release[name] = []
        for k, (mode, length) in enumerate(zip(self.modes[name], self.hours, strict=True)):
            flow = 0 + self.zero
            if mode == PUMPING:
                flow = flow - self.curve(plant["pump"]["flow"], -1 * self.power[name][k])
            if mode == ON:
                flow = flow + self.turbine(plant, k, flows)
                self.keep(flow, plant.get("q_min", -math.inf), plant.get("q_max", math.inf))
                self.avoid(flow, plant.get("discharge_zones", []), ("discharge", name, k))
            flows.append(flow)
            release.append(flow + self.variable(0, plant.get("spill_max", 0)))
            self.keep(release[k], at(plant, "release_min", k, -math.inf))
            arrived = sum(model.arrivals(self.case, name, self.release, k))
            gains.append(length * (at(plant, "inflow", k) - release[k]) + arrived)
        if "water" in plant:
            used = sum(length * flow for length, flow in zip(self.hours, flows, strict=True))
            self.keep(used, plant["water"], plant["water"])
        if "storage" in plant:
            self.store(plant["storage"], gains)
        return flows, gains

    def store(self, store, gains):
        for k in range(len(gains)):
            self.keep(store["initial"] + sum(gains[: k + 1]), store["min"], store["max"])
        if "final" in store:
            self.keep(store["initial"] + sum(gains), store["final"], store["final"])
        self.cost = self.cost - store.get("value", 0) * sum(gains)

    def other(self, plant):
        power, gains = self.power.setdefault(plant["name"], []), []
        for k, length in enumerate(self.hours):
            _, low, high = plain_rules.other_range(plant, k)
            power.append(self.variable(low, high))
            self.cost = self.cost + length * at(plant, "price", k) * power[k]
            if "energy" in plant:
                spent = length / plant.get("discharge_efficiency", 1)
                kept = length * plant.get("charge_efficiency", 1)
                law = [[low, -low * kept], [0, 0], [high, -high * spent]]
                gains.append(self.between_points(law, power[k]))
        if gains:
            self.store(plant["energy"], gains)

    def loss(self, outputs):
        losses = self.case.get("losses", {"units": [], "b0": [], "b": []})
        assert not any(map(any, losses["b"]))
        shares = zip(losses["b0"], losses["units"], strict=True)
        return losses.get("b00", 0) + sum(share * outputs[name] for share, name in shares)

    def interval(self, k):
        case, outputs = self.case, {name: power[k] for name, power in self.power.items()}
        self.keep(sum(outputs.values()) - self.loss(outputs), case["demand"][k], case["demand"][k])
        held = 0
        for plant in model.reserve_givers(case) if "reserve" in case else ():
            on, power = self.on[plant["name"]], self.power[plant["name"]]
            if on[k]:
                ramp = plant.get("ramp_up", math.inf)
                own = self.variable(high=ramp * case.get("reserve_minutes", 10) / 60)
                self.keep(
                    own + power[k], high=min(model.upper_limits(plant, self.hours, on, k).values())
                )
                if (before := model.output_before(plant, on, power, k)) is not None:
                    self.keep(own + power[k] - before, high=ramp * self.hours[k])
                held = held + own
        self.keep(held, at(case, "reserve", k))


def _slope(points):
    return model.between_points(points, 1) - model.between_points(points, 0)


def least_cost(case, program=Held):
    """None if the case is infeasible."""
    costs = (program(case, modes).least_cost() for modes in patterns(case))
    return min((cost for cost in costs if cost is not None), default=None)
