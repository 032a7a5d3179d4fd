"""A thermal unit or a hydro plant: its states, its output, its ramps and its reserve."""

import math
from itertools import accumulate

from benchmarks.peers.terms import Engine, Json, Term, at, is_number, is_zero

_SAME_TIME = 1e-6


class Generator:
    def __init__(self, engine: Engine, case: Json, plant: Json, *, gives_reserve: bool) -> None:
        self.engine, self.plant, self.hours = engine, plant, case["hours"]
        self.rules: Json = plant.get("commitment", {})
        self.initial: float | None = self.rules.get("initial_hours")
        self.begins = [0.0, *accumulate(self.hours)]
        every = range(len(self.hours))
        available = [at(plant, "available", k, math.inf) for k in every]
        self.out = [most == 0 or most < plant["p_min"] for most in available]
        self.most = [min(most, plant["p_max"]) for most in available]
        self.can_stop = "commitment" in plant or "pump" in plant
        self.on = [self._state(k) for k in every]
        self.was_on = [self.on[0] if self.initial is None else int(self.initial > 0), *self.on]
        self.start = [self._start(k) for k in every]
        self.stop = [self.start[k] + self.was_on[k] - self.on[k] for k in every]
        self.power = [
            engine.switched(self.on[k], max(plant["p_min"], at(plant, "required", k)), self.most[k])
            for k in every
        ]
        self.reserve: list[Term] = [0.0] * len(self.hours)
        if "reserve" in case and plant.get("gives_reserve", gives_reserve):
            reach = plant.get("ramp_up", math.inf) * case.get("reserve_minutes", 10) / 60
            self.reserve = [engine.variable(0, min(reach, plant["p_max"])) for _ in every]
        self.reserve_down: list[Term] = [0.0] * len(self.hours)
        if "reserves" in case:
            self.reserve = [engine.variable(0, plant["p_max"]) for _ in every]
            self.reserve_down = [engine.variable(0, plant["p_max"]) for _ in every]
        for k in every:
            self._keep_ceilings(k)
            self._keep_ramps(k)
            self._keep_minimum_times(k)

    def _state(self, k: int) -> Term:
        if self.out[k]:
            return 0
        if not self.can_stop or at(self.plant, "required", k) > 0:
            return 1
        return self.engine.binary()

    def _start(self, k: int) -> Term:
        before, now = self.was_on[k], self.on[k]
        if k == 0 and self.initial is None:
            return 0
        if is_number(before) and is_number(now):
            return max(now - before, 0)
        start = self.engine.binary()
        self.engine.require(start >= now - before)
        self.engine.require(start <= now)
        self.engine.require(start <= 1 - before)
        return start

    def _keep_ceilings(self, k: int) -> None:
        top, most = self.power[k] + self.reserve[k], self.most[k]
        if not is_zero(self.reserve[k]):
            self.engine.require(top <= most * self.on[k])
        if not is_zero(self.reserve_down[k]):
            least = max(self.plant["p_min"], at(self.plant, "required", k))
            self.engine.require(self.power[k] - self.reserve_down[k] >= least * self.on[k])
        if (limit := self.rules.get("start_limit", math.inf)) < most:
            self.engine.require(top <= most * self.on[k] - (most - limit) * self.start[k])
        limit = self.rules.get("stop_limit", math.inf)
        if limit < most and k + 1 < len(self.hours) and not self.out[k + 1]:
            self.engine.require(top <= most * self.on[k] - (most - limit) * self.stop[k + 1])
        if k == 0 and not self.out[0] and self.plant.get("p_initial", 0) > limit:
            self.engine.require(self.stop[0] <= 0)

    def _keep_ramps(self, k: int) -> None:
        plant = self.plant
        if k:
            before, most_before = self.power[k - 1], self.most[k - 1]
        elif "p_initial" in plant:
            before, most_before = plant["p_initial"] * self.was_on[0], plant["p_initial"]
        else:
            return
        stays_on = self.on[k] - self.start[k]
        if "ramp_up" in plant:
            room = plant["ramp_up"] * self.hours[k] * stays_on + self.most[k] * self.start[k]
            self.engine.require(self.power[k] + self.reserve[k] - before <= room)
        if "ramp_down" in plant:
            room = plant["ramp_down"] * self.hours[k] * stays_on + most_before * self.stop[k]
            self.engine.require(before - self.power[k] + self.reserve_down[k] <= room)

    def _recent(self, k: int, hours: float, *, starts: bool) -> list[Term]:
        """The starts, or stops, less than so many hours before interval k begins."""
        found: list[Term] = []
        for j in range(k, -1, -1):
            if self.begins[k] - self.begins[j] >= hours - _SAME_TIME:
                return found
            if starts and self.out[j]:  # An outage frees the plant of its minimum time on.
                return found
            found.append(self.start[j] if starts else self.stop[j])
        began_so = self.initial is not None and (self.initial > 0) == starts
        if began_so and abs(self.initial or 0) + self.begins[k] < hours - _SAME_TIME:
            found.append(1)
        return found

    def _keep_minimum_times(self, k: int) -> None:
        if starts := self._recent(k, self.rules.get("min_up", 0), starts=True):
            self.engine.require(sum(starts) <= self.on[k])
        if stops := self._recent(k, self.rules.get("min_down", 0), starts=False):
            self.engine.require(sum(stops) <= 1 - self.on[k])

    def switching_cost(self) -> Term:
        cost = 0.0
        for k, (start, stop) in enumerate(zip(self.start, self.stop, strict=True)):
            warmer = self.rules.get("start_cost", 0)
            cost = cost + warmer * start + self.rules.get("stop_cost", 0) * stop
            for hours, colder in self.rules.get("cold_starts", ()):
                is_cold = self.engine.variable(0, 1)
                self.engine.require(is_cold >= start - sum(self._recent(k, hours, starts=False)))
                cost, warmer = cost + (colder - warmer) * is_cold, colder
        return cost
