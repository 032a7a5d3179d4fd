"""The whole model written directly from a case's JSON, as a user of SCIP or IPOPT would."""

from collections import defaultdict
from collections.abc import Callable

import solver
from benchmarks.peers.generator import Generator
from benchmarks.peers.terms import Engine, Json, Term, at, curve, is_number, is_zero, tabulated
from benchmarks.peers.water import Hydro, levels, stored_cost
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
        self.generators = [*thermal, *self.hydro]
        self.cost = sum(
            [
                *map(self._burn, thermal),
                *map(self._release, self.hydro),
                *(generator.switching_cost() for generator in self.generators),
                *map(self._harvest, data.get("renewables", ())),
                *map(self._store, data.get("batteries", ())),
                *map(self._trade, data.get("markets", ())),
            ]
        )
        for k in range(len(self.hours)):
            self._balance(k)
        for gas, most in data.get("emission_limits", {}).items():
            engine.require(sum(self.emitted[gas]) <= most)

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

    def _release(self, hydro: Hydro) -> Term:
        name = hydro.plant["name"]
        self.outputs[name] = hydro.output
        return hydro.keep_water([h for h in self.hydro if h.plant.get("downstream") == name])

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
        return self._priced(market, limits)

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
        return stored_cost(battery["energy"], levels(self.engine, battery["energy"], gains))

    def _balance(self, k: int) -> None:
        losses = self.data.get("losses", {})
        lossy = [self.outputs[name][k] for name in losses.get("units", ())]
        loss = losses.get("b00", 0) + sum(
            b0 * p for b0, p in zip(losses.get("b0", ()), lossy, strict=False)
        )
        for line, first in zip(losses.get("b", ()), lossy, strict=True):
            loss = loss + sum(b * first * p for b, p in zip(line, lossy, strict=True) if b)
        made = sum(power[k] for power in self.outputs.values())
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
        schedule = {
            "power": power,
            "discharge": discharge,
            "spill": {hydro.plant["name"]: values(hydro.spill) for hydro in self.hydro},
            "on": {
                generator.plant["name"]: [round(state) for state in values(generator.on)]
                for generator in self.generators
                if generator.can_stop
            },
        }
        return solver.check(self.case, schedule)
