"""The whole model written directly from a case's JSON, as a user of SCIP or IPOPT would."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import solver
from benchmarks.peers.contracts import keep_network, keep_reserves, keep_rule, loads_at
from benchmarks.peers.generator import Generator
from benchmarks.peers.stations import Reservoir, Turbine, Way
from benchmarks.peers.terms import (
    Engine,
    Json,
    Term,
    at,
    curve,
    is_number,
    is_zero,
    piecewise,
    tabulated,
)
from benchmarks.peers.water import Hydro, contents, levels, stored_cost
from solver.physics.operation import shortfall
from solver.schedules.conversion import result_operation
from systems import Case


class DirectModel:
    """States every constraint to the engine. `cost` is then what to minimise."""

    def __init__(self, engine: Engine, case: Case) -> None:
        self.engine, self.case = engine, case
        self.data = data = case.to_dict()
        self.hours = data["hours"]
        self.outputs: dict[str, list[Term]] = {}
        self.emitted: dict[str, list[Term]] = defaultdict(list)
        thermal = [
            Generator(engine, data, unit, gives_reserve=True) for unit in data.get("thermal", ())
        ]
        self.hydro = [Hydro(engine, data, plant) for plant in data.get("hydro", ())]
        self.turbines = [Turbine(engine, data, plant) for plant in data.get("turbines", ())]
        reservoirs = [Reservoir(engine, data, x, self.turbines) for x in data.get("reservoirs", ())]
        lakes: list[Any] = [*self.hydro, *reservoirs]
        self._outlets = [Way(engine, data, x, self.turbines) for x in data.get("outlets", ())]
        self.lakes: dict[str, Any] = {lake.plant["name"]: lake for lake in (*lakes, *self._outlets)}
        self._contents: dict[str, tuple[float, Term]] = {}
        self.unserved: dict[str, list[Term]] = defaultdict(list)
        self.generators = [*thermal, *self.hydro, *self.turbines]
        machines: list[Hydro | Turbine] = [*self.hydro, *self.turbines]
        self.outputs |= {machine.plant["name"]: machine.output for machine in machines}
        self.flows: list[dict[str, Term]] = []
        self.cost = sum(
            [
                *map(self._burn, thermal),
                *map(self._release, lakes),
                keep_reserves(engine, data, self.generators),
                *(generator.switching_cost() for generator in self.generators),
                *map(self._harvest, data.get("renewables", ())),
                *map(self._store, data.get("batteries", ())),
                *map(self._trade, data.get("markets", ())),
                self._future_cost(),
            ]
        )
        for k in range(len(self.hours)):
            self._balance(k)
        penstocks = [
            (pipe, [t for t in self.turbines if t.plant["name"] in pipe["turbines"]])
            for pipe in data.get("penstocks", ())
        ]
        for way in (*reservoirs, *self._outlets):
            below = self.lakes.get(way.plant.get("downstream", ""))
            backs_up = isinstance(below, Reservoir) and way.plant.get("backwater", True)
            way.keep_spill(self.lakes[way.plant.get("from") or way.plant["name"]])
            way.keep_heads(below if backs_up else None, penstocks)
        for rule in data.get("rules", ()):
            self.cost = self.cost + keep_rule(engine, rule, self.hours, self.quantity)
        for gas, most in data.get("emission_limits", {}).items():
            engine.require(sum(self.emitted[gas]) <= most)

    def quantity(self, owner: str, name: str, k: int) -> Term:
        """Those that the benchmarks' rules use."""
        if name in ("storage", "level"):
            lake = self.lakes[owner]
            return lake.level_at(lake.volumes[k + 1]) if name == "level" else lake.volumes[k + 1]
        if name == "power":
            return self.outputs[owner][k]
        if owner in self.lakes and name in ("release", "spill", "discharge"):
            return getattr(self.lakes[owner], name)[k]
        unit = next(unit for unit in self.generators if unit.plant["name"] == owner)
        if name != "fuel":
            return getattr(unit, name.removesuffix("s"))[k]
        plant, running = unit.plant, (unit.power[k], unit.on[k])
        points, span = plant.get("cost_points", [[0, 0]]), (plant["p_min"], plant["p_max"])
        return curve(plant.get("cost", {}), *running) + piecewise(
            self.engine, points, span, *running
        )

    def _burn(self, unit: Generator) -> Term:
        engine, plant, cost = self.engine, unit.plant, 0.0
        self.outputs[plant["name"]] = unit.power
        for k, (hours, p, on) in enumerate(zip(self.hours, unit.power, unit.on, strict=True)):
            if is_zero(on):
                continue
            engine.avoid(p, on, plant["p_min"], plant["p_max"], plant.get("zones", ()))
            fuel = engine.paid(curve(plant.get("cost", {}), p, on)) + self._ripple(plant, p, on)
            fuel = fuel + tabulated(engine, plant, "cost_points", p, on)
            rate = at(plant, "fuel_price", k, 1) * fuel + plant.get("variable_cost", 0) * p
            cost = cost + hours * rate
            for gas, terms in plant.get("emissions", {}).items():
                if gas in self.data.get("emission_limits", {}):
                    self.emitted[gas].append(hours * self._emission(terms, p, on))
        return cost

    def _ripple(self, plant: Json, power: Term, on: Term) -> Term:
        if not (valve := plant.get("valve")):
            return 0.0
        ripple = self.engine.variable(0, abs(valve["amplitude"]))
        angle = valve["frequency"] * (plant["p_min"] * on - power)
        wave = valve["amplitude"] * self.engine.sin(angle)
        self.engine.require(ripple >= wave)
        self.engine.require(ripple >= -wave)
        return ripple

    def _emission(self, terms: Json, power: Term, on: Term) -> Term:
        rate = curve(terms, power, on)
        if amplitude := terms.get("exp_amplitude"):
            # While the unit is off the exponential is 1, which is taken away again.
            rate = rate + amplitude * (self.engine.exp(terms.get("exp_rate", 0) * power) - 1 + on)
        return self.engine.paid(rate)

    def _release(self, lake: Any) -> Term:
        """Gives the cost of the water that it uses up."""
        name = lake.plant["name"]
        above = [way for way in self.lakes.values() if way.plant.get("downstream") == name]
        lake.keep_water(above, [way for way in self._outlets if way.plant["from"] == name])
        if not lake.volumes:
            return 0.0
        self._contents[name] = contents(lake, above)
        return stored_cost(self.engine, lake.plant["storage"], *self._contents[name])

    def _future_cost(self) -> Term:
        def planes(when: int) -> list[Term]:
            return [
                cut.cost - sum(x * self._contents[name][when] for name, x in cut.values.items())
                for cut in self.case.cuts
            ]

        if not self.case.cuts:
            return 0.0
        change = self.engine.variable(None, None)
        for plane in planes(1):
            self.engine.require(change >= plane - max(planes(0)))
        return change

    def _priced(self, plant: Json, limits: list[tuple[float, float]]) -> Term:
        power = self.outputs[plant["name"]] = [self.engine.switched(1, *span) for span in limits]
        return sum(hours * at(plant, "price", k) * power[k] for k, hours in enumerate(self.hours))

    def _harvest(self, plant: Json) -> Term:
        limits = [
            (at(plant, "required", k), at(plant, "available", k)) for k in range(len(self.hours))
        ]
        return self._priced(plant, limits)

    def _trade(self, market: Json) -> Term:
        limits = [
            (-at(market, "sell_max", k), at(market, "buy_max", k)) for k in range(len(self.hours))
        ]
        cost = self._priced(market, limits)
        for k, power in enumerate(self.outputs[market["name"]] if "spread" in market else ()):
            traded = self.engine.variable(0, None)
            for sign in (1, -1):
                self.engine.require(traded >= sign * (power - at(market, "position", k)))
            cost = cost + self.hours[k] * at(market, "spread", k) * traded
        return cost

    def _shed(self, bus: str, load: float, k: int) -> Term:
        if not self.case.shed_price:
            return 0.0
        self.unserved[bus].append(amount := self.engine.variable(0, max(load, 0)))
        self.cost = self.cost + self.hours[k] * self.case.shed_price * amount
        return amount

    def _store(self, battery: Json) -> Term:
        power, gains = [], []
        charge_max = at(battery, "charge_max", 0, battery["p_max"])
        for hours in self.hours:
            is_charging = self.engine.binary()
            given = self.engine.switched(1 - is_charging, 0, battery["p_max"])
            taken = self.engine.switched(is_charging, 0, charge_max)
            power.append(given - taken)
            kept = taken * battery.get("charge_efficiency", 1)
            gains.append(hours * (kept - given / battery.get("discharge_efficiency", 1)))
        self.outputs[battery["name"]] = power
        held = levels(self.engine, battery["energy"], gains)
        self._contents[battery["name"]] = held[0], held[-1]
        return stored_cost(self.engine, battery["energy"], held[0], held[-1])

    def _balance(self, k: int) -> None:
        losses = self.data.get("losses", {})
        lossy = [self.outputs[name][k] for name in losses.get("units", ())]
        loss = losses.get("b00", 0) + sum(
            b0 * p for b0, p in zip(losses.get("b0", ()), lossy, strict=False)
        )
        for line, first in zip(losses.get("b", ()), lossy, strict=True):
            loss = loss + sum(b * first * p for b, p in zip(line, lossy, strict=True) if b)
        if buses := self.case.buses:
            at_bus: dict[str, Term] = defaultdict(float)
            for plant in self.case.plants:
                bus = plant.bus or buses[0].name
                at_bus[bus] = at_bus[bus] + self.outputs[plant.name][k]
            for name, own in loads_at(self.data, self.data["demand"][k], k).items():
                at_bus[name] = at_bus[name] + self._shed(name, own, k)
            load = self.data["demand"][k] + loss
            self.flows.append(keep_network(self.engine, self.data, at_bus, load, k))
        else:
            made = sum(power[k] for power in self.outputs.values())
            made = made + self._shed("demand", self.data["demand"][k], k)
            self.engine.require(made - loss == self.data["demand"][k])
        if "reserve" in self.data:
            held = sum(generator.reserve[k] for generator in self.generators)
            self.engine.require(held >= self.data["reserve"][k])

    def audited(self, value: Callable[[Term], float]) -> solver.Result:
        def values(terms: list[Term]) -> list[float]:
            return [float(term if is_number(term) else value(term)) for term in terms]

        power = {name: values(terms) for name, terms in self.outputs.items()}
        discharge = {}
        for hydro in self.hydro:
            if hydro.plant["model"] == "cascade":
                discharge[hydro.plant["name"]] = values(hydro.discharge)
                del power[hydro.plant["name"]]
        for turbine in self.turbines:
            discharge[turbine.plant["name"]] = values(turbine.discharge)
            if "pump" not in turbine.plant:
                del power[turbine.plant["name"]]
        schedule = {
            "flow": {x.name: values([f[x.name] for f in self.flows]) for x in self.case.lines},
            "power": power,
            "unserved": {bus: values(terms) for bus, terms in self.unserved.items()},
            "discharge": discharge,
            "spill": {name: values(lake.spill) for name, lake in self.lakes.items()},
            "on": {
                generator.plant["name"]: [round(state) for state in values(generator.on)]
                for generator in self.generators
                if generator.can_stop
            },
        }
        result = solver.check(self.case, schedule)
        if result.is_feasible or not (self.turbines and self.case.markets) or self.case.buses:
            return result
        # The engine keeps the turbines' law only to its tolerance. A market takes up the rest.
        operation, market = result_operation(result), self.case.markets[0].name
        missing = shortfall(operation.system, operation.power, operation.system.demand)
        power[market] = (power[market] + missing).tolist()
        return solver.check(self.case, schedule)
