"""A case with scenarios as one program: a direct model of each, the ties, and the risk."""

from collections.abc import Callable, Iterator
from itertools import accumulate, combinations, pairwise

import solver
import systems
from benchmarks.peers.direct import DirectModel
from benchmarks.peers.terms import Engine, Json, Term, at

_LISTS = ("thermal", "hydro", "reservoirs", "renewables", "markets", "buses", "turbines")
_UNCERTAIN = ("inflow", "price", "available", "fuel_price", "demand")


def _news(data: Json, k: int) -> list[float]:
    records = [data, *(record for name in _LISTS for record in data.get(name, ()))]
    return [at(record, field, k) for record in records for field in _UNCERTAIN]


def _decided(model: DirectModel, k: int) -> Iterator[Term]:
    yield from (own[k] for own in (*model.outputs.values(), *model.unserved.values()))
    yield from (unit.on[k] for unit in model.generators)
    yield from (turbine.discharge[k] for turbine in model.turbines)
    yield from (lake.spill[k] for lake in model.lakes.values())


class Together:
    def __init__(self, engine: Engine, case: systems.Case) -> None:
        self._engine, self._case = engine, case
        self._models = {
            own.name: DirectModel(engine, systems.scenario_case(case, own.name))
            for own in case.scenarios
        }
        for pair in combinations(self._models.values(), 2):
            self._tie_history(*pair)
        for decision in case.to_dict().get("decisions", ()):
            self._tie(decision)
        self.cost = self._objective()

    def _tie_history(self, one: DirectModel, other: DirectModel) -> None:
        for k in range(len(one.hours)):
            if _news(one.data, k) != _news(other.data, k):
                return
            for first, second in zip(_decided(one, k), _decided(other, k), strict=True):
                self._engine.require(first == second)

    def _tie(self, decision: Json) -> None:
        name, quantity, hours = decision["of"], decision["quantity"], self._case.hours
        for k, start in enumerate(accumulate(hours[:-1], initial=0.0)):
            if not decision.get("from", 0) <= start < decision.get("until", sum(hours)):
                continue
            ranked = []
            for model in self._models.values():
                plant = next((x for x in model.generators if x.plant["name"] == name), None)
                if quantity == "bid":
                    market = next(x for x in model.data["markets"] if x["name"] == name)
                    ranked.append((at(market, "price", k), model.outputs[name][k]))
                elif quantity == "release" or not (plant and plant.out[k]):
                    ranked.append((0.0, model.quantity(name, quantity, k)))
            for (low, more), (high, less) in pairwise(sorted(ranked, key=lambda x: x[0])):
                self._engine.require(more == less if low == high else more >= less)

    def _objective(self) -> Term:
        engine, risk = self._engine, self._case.risk
        total = sum(own.weight for own in self._case.scenarios)
        costs = [(x.weight / total, self._models[x.name].cost) for x in self._case.scenarios]
        expected = sum(chance * cost for chance, cost in costs)
        if not (risk and risk.weight):
            return expected
        tail = threshold = engine.variable(None, None)
        for chance, cost in costs:
            excess = engine.variable(0, None)
            engine.require(excess >= cost - threshold)
            tail = tail + chance / risk.tail * excess
        return (1 - risk.weight) * expected + risk.weight * tail

    def audited(self, value: Callable[[Term], float]) -> solver.Result:
        each = {name: model.audited(value).to_dict() for name, model in self._models.items()}
        plan = {name: {"schedule": own["schedule"]} for name, own in each.items()}
        return solver.check(self._case, {"scenarios": plan})
