"""The outer loop, which moves each water value γ until the water budgets are met."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from solver.arrays import Array
from solver.audit.prices import PRICE_NOTE, Price, Prices
from solver.audit.verdict import Outcome
from solver.auto.prices import prices_at
from solver.coordination.equations import Equations, typical_price
from solver.coordination.fuzzy import acceleration_change
from solver.coordination.trials import Trials
from solver.formulation.problem import Formulation
from solver.keys import MARGINAL_COST, WATER_VALUE, Key
from solver.method import Run, Settings, setting
from solver.physics.arrays.rates import COST
from solver.physics.arrays.system import System
from solver.physics.constraints import infeasibility
from solver.physics.laws.water import head_factors
from solver.physics.operating import operate
from solver.physics.operation import Operation, shortfall
from solver.repair.encoding import Encoding
from solver.repair.inverses import output_for
from solver.result import Iteration
from solver.scenes import LambdaScene, LambdaStep

_LONGEST_STEP, _MOST_TRIALS_LISTED = 0.5, 100
_EQUATION_ERROR = 2e-3
_OWN_PRICES = (
    f"{PRICE_NOTE}they are the method's own λ and γ, at a schedule that is only near the optimum. "
    "Where limits meet, use auto's."
)


def acceleration_setting(default: str) -> Any:
    meaning = "How γ's step is sized: fuzzy rules, a fixed factor, or Newton's method."
    return setting(default, "Acceleration", meaning)


def tolerance_setting(default: float) -> Any:
    return setting(default, "Water tolerance", "The relative water error to stop at.", gt=0, le=0.1)


class CoordinationSettings(Settings):
    iterations: int = setting(
        300, "Outer iterations", "The maximum number of updates of γ.", ge=1, le=100_000
    )
    acceleration: Literal["newton", "fuzzy", "fixed"] = acceleration_setting("newton")
    factor: float = setting(
        0.1,
        "Acceleration factor",
        "γ ← γ·(1 + factor · water error); fuzzy starts here.",
        gt=0,
        le=5,
    )
    tolerance: float = tolerance_setting(1e-8)
    start_lambda: float | None = setting(
        None,
        "Starting λ",
        "Where each search for λ starts. By default, from the limits.",
        ge=-1e9,
        le=1e9,
    )
    start_gamma: float | None = setting(
        None, "Starting γ", "For every hydro plant. By default, an estimate.", gt=0, le=1e12
    )


@dataclass(frozen=True)
class _State:
    water_value: Array
    price: Array
    power: Array
    flow: Array
    error: Array
    """The water used beyond each budget, as a share of it."""
    steps: tuple[LambdaStep, ...]


def _budgets(system: System) -> Array:
    return np.array([hydro.plant.water for hydro in system.hydro], dtype=float)


def _start(system: System) -> tuple[Array, Array]:
    """γ and the discharges when the water is spread in proportion to demand, losses ignored."""
    demand = system.demand if system.demand.any() else np.ones_like(system.demand)
    flow = _budgets(system)[:, None] * demand / (demand @ system.hours)
    slopes, left = np.ones_like(flow), system.demand.copy()
    for hydro in system.hydro:
        curve, low, high = hydro.plant.discharge, system.p_min[hydro.row], system.p_max[hydro.row]
        assert curve
        factors = head_factors(system, hydro, flow[hydro.index])
        output = output_for(curve, flow[hydro.index] / factors, high, low, high)
        slope = factors * (curve.linear + 2 * curve.quad * output)
        slopes[hydro.index] = np.maximum(slope, 1e-3 * hydro.flow_scale / system.power_scale)
        left -= output
    low, high = system.p_min[system.thermal], system.p_max[system.thermal]
    loading = np.clip((left - low.sum()) / max((high - low).sum(), 1e-300), 0, 1)
    price = system.objective.slope(low + loading * (high - low)).mean(axis=0)
    price = np.maximum(price, 1e-3 * typical_price(system))
    return (price @ system.hours) / (slopes @ system.hours), flow


class _Coordinator:
    def __init__(
        self, run: Run, settings: CoordinationSettings, search: Callable[[Equations], Trials]
    ) -> None:
        self.run, self.system, self.settings, self.search = run, run.system, settings, search
        self._budgets = _budgets(run.system)
        sizes = np.array([h.flow_scale for h in run.system.hydro]) * run.system.edges[-1]
        self._sizes = np.maximum(self._budgets, 1e-3 * sizes)
        self._factor = np.full(len(sizes), settings.factor)
        self._error_before = np.zeros(len(sizes))

    def state(self, water_value: Array, flow: Array) -> _State:
        equations = Equations(self.system, water_value, flow)
        trials = self.search(equations)
        price, power = trials.blend()
        flow = equations.discharge(power)
        error = (flow @ self.system.hours - self._budgets) / self._sizes
        return _State(water_value, price, power.T, flow, error, tuple(trials.steps))

    def _moved(self, state: _State, step: Array) -> _State:
        return self.state(state.water_value * (1 + step), state.flow)

    def _proportional(self, state: _State) -> _State:
        if self.settings.acceleration == "fuzzy":
            change = acceleration_change(state.error, self._error_before)
            self._factor = np.clip(self._factor * change, 1e-6, 20.0)
            self._error_before = state.error
        return self._moved(
            state, np.clip(self._factor * state.error, -_LONGEST_STEP, _LONGEST_STEP)
        )

    def _newton(self, state: _State) -> _State:
        nudge, identity = 1e-7, np.eye(len(state.error))
        here = self._moved(state, 0 * state.error)
        columns = []
        for direction in identity:
            if self.run.should_stop():
                return here
            columns.append((here.error - self._moved(state, nudge * direction).error) / nudge)
        slopes = np.array(columns).T + 1e-4 * identity
        step = np.linalg.lstsq(slopes, here.error, rcond=None)[0].astype(float)
        step *= min(1.0, _LONGEST_STEP / max(np.abs(step).max(), 1e-300))
        for _ in range(12):
            moved = self._moved(state, step)
            if np.linalg.norm(moved.error) <= np.linalg.norm(here.error) or self.run.should_stop():
                break
            step /= 2
        return moved

    def advanced(self, state: _State) -> _State:
        is_newton = self.settings.acceleration == "newton"
        return self._newton(state) if is_newton else self._proportional(state)


def _prices(run: Run, state: _State) -> tuple[Prices, tuple[str, ...]]:
    """Where limits meet, the equations hold for many a λ and γ that are no price."""
    system = run.system
    operation = operate(system, state.power, np.zeros_like(state.flow))
    if prices := prices_at(Formulation(system), operation, run, _EQUATION_ERROR):
        return prices, ()
    nowhere = np.zeros(len(system.hours), dtype=bool)
    found = {Key(MARGINAL_COST): Price(state.price, nowhere, "{currency}/MWh")}
    for lake, value in zip(system.lakes, state.water_value, strict=True):
        found[Key(WATER_VALUE, lake.owner)] = Price(
            np.full(len(nowhere), value), nowhere, "{currency}/{water}"
        )
    return Prices(found), (_OWN_PRICES,)


def _list(run: Run, table: list[Iteration], state: _State) -> Operation:
    """Adds an iterate to the table and the plots as it is, with whatever errors it has."""
    system, names = run.system, [hydro.plant.name for hydro in run.system.hydro]
    raw = operate(system, state.power, np.zeros_like(state.flow))
    used_beyond = np.nan_to_num(raw.discharge @ system.hours - _budgets(system))
    surplus = -np.nan_to_num(shortfall(system, raw.power, system.demand))
    row = Iteration(
        water_value=dict(zip(names, state.water_value.tolist(), strict=True)),
        marginal_cost=tuple(state.price.tolist()),
        water_error=dict(zip(names, used_beyond.tolist(), strict=True)),
        cost=float(raw.total(system.rates[COST])),
        balance_error=None if names else float(surplus[np.abs(surplus).argmax()]),
    )
    table.append(row)
    run.report(
        lambda: raw,
        iteration=len(table),
        best=float(raw.objective),
        violation=float(infeasibility(raw)[0]),
        error=float(np.abs(used_beyond if names else surplus).max()),
    )
    return raw


def coordinate(
    run: Run, settings: CoordinationSettings, search: Callable[[Equations], Trials]
) -> Outcome:
    system = run.system
    coordinator, encoding = _Coordinator(run, settings, search), Encoding(system)
    water_value, flow = _start(system)
    if settings.start_gamma is not None:
        water_value = np.full_like(water_value, settings.start_gamma)
    state = best_state = coordinator.state(water_value, flow)
    table: list[Iteration] = []
    best, best_rank = encoding.low, (np.inf, np.inf)
    for iteration in range(1, settings.iterations + 1):
        for count in range(1, len(state.steps) + 1) if run.is_watched else ():
            run.show(
                partial(LambdaScene, iteration, state.water_value, state.steps[:count], *table[-1:])
            )
        # With no water to price there is one outer iteration, so the trials of λ are listed.
        for step in () if system.hydro else state.steps[:_MOST_TRIALS_LISTED]:
            nearest = np.take_along_axis(step.prices, np.abs(step.errors).argmin(0)[None], 0)[0]
            _list(run, table, replace(state, price=nearest, power=step.power))
        raw = _list(run, table, state)
        position = encoding.repaired(encoding.position(raw)[None])[0]
        repaired = encoding.operation(position)
        rank = (float(infeasibility(repaired)[0]), float(repaired.objective))
        error = float(np.abs(state.error).max(initial=0.0))
        if rank <= best_rank or (error <= settings.tolerance and not rank[0]):
            best, best_rank, best_state = position, rank, state
        if error <= settings.tolerance or iteration == settings.iterations or run.should_stop():
            break
        state = coordinator.advanced(state)
    if error > settings.tolerance:
        note = (
            f"The water error was still {error:.2g} after {len(table)} iterations; "
            "the best schedule was repaired."
        )
        return Outcome(encoding.operation(best), notes=(note,), iterations=tuple(table))
    prices, notes = _prices(run, best_state)
    return Outcome(encoding.operation(best), prices=prices, notes=notes, iterations=tuple(table))
