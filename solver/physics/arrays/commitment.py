"""When thermal units and hydro plants may be on, and what a change of state takes."""

from itertools import zip_longest

import numpy as np

from solver.arrays import Array, Mask, column
from systems.model.case import Commitment, Generator
from systems.model.problems import figure

TIME_TOLERANCE = 1e-6
"""Hours."""
_ROUNDING = 1e-9


class Commitments:
    """Masks are (generator, interval), and the rest are columns."""

    def __init__(
        self, plants: tuple[Generator, ...], edges: Array, available: Array, required: Array
    ) -> None:
        rules = [plant.commitment or Commitment() for plant in plants]
        self.rules, self._edges = rules, edges
        self.min_up = column(rule.min_up for rule in rules)
        self.min_down = column(rule.min_down for rule in rules)
        self.start_limit = column((rule.start_limit for rule in rules), np.inf)
        self.stop_limit = column((rule.stop_limit for rule in rules), np.inf)
        self.start_cost = column(rule.start_cost for rule in rules)
        self.stop_cost = column(rule.stop_cost for rule in rules)
        steps = zip_longest(*(rule.cold_starts for rule in rules), fillvalue=(np.nan, 0.0))
        self._cold_starts = [np.array(step).T[..., None] for step in steps]
        self.initial_hours = column((rule.initial_hours for rule in rules), np.nan)
        pumps = [getattr(plant, "pump", None) is not None for plant in plants]
        self.has_pump: Mask = column(pumps) > 0
        self.can_stop: Mask = self.has_pump | (column(p.commitment is not None for p in plants) > 0)
        self.is_out: Mask = (available <= 0) | (available < column(p.p_min for p in plants))
        self.must_run: Mask = ~self.is_out & (~self.can_stop | (required > 0))
        self.switching_rows: list[int] = np.flatnonzero(
            (self.can_stop | self.is_out).any(axis=1)
        ).tolist()
        """The plants that can stop or are ever out."""
        self.has_states = bool(self.switching_rows)

        spent = np.abs(self.initial_hours) + edges[:-1] + TIME_TOLERANCE
        not_yet_out = ~np.logical_or.accumulate(self.is_out, axis=1)
        self.kept_up: Mask = (self.initial_hours > 0) & (spent < self.min_up) & not_yet_out
        """By what is left of its minimum up time; `kept_down` likewise."""
        self.kept_down: Mask = (self.initial_hours < 0) & (spent < self.min_down)
        p_initial = column((plant.p_initial for plant in plants), np.nan)
        is_too_high = p_initial > self.stop_limit * (1 + _ROUNDING) + _ROUNDING
        self.cannot_stop_at_once: Mask = is_too_high & (self.initial_hours > 0) & not_yet_out[:, :1]
        self.held_on: Mask = self.must_run | self.kept_up
        self.held_on[:, :1] |= self.cannot_stop_at_once
        self.held_off: Mask = self.is_out | self.kept_down
        self.is_free: Mask = ~(self.held_on | self.held_off)

    def why_held(self, row: int, k: int) -> str:
        """What fixes a plant's state in an interval, as a clause that follows its name or "it"."""
        spent = abs(self.initial_hours[row, 0]) + self._edges[k]
        if self.is_out[row, k]:
            return "is out"
        if self.kept_down[row, k]:
            return f"has {figure(self.min_down[row, 0] - spent)} h of its minimum down time left"
        if self.must_run[row, k]:
            return "has a required output" if self.can_stop[row, 0] else "may not stop"
        if self.kept_up[row, k]:
            return f"has {figure(self.min_up[row, 0] - spent)} h of its minimum up time left"
        return "is above its stop limit before the horizon"

    def start_costs(self, hours_off: Array) -> Array:
        """For hours shaped (..., generator, interval)."""
        costs = self.start_cost + np.zeros_like(hours_off)
        for hours, cost in self._cold_starts:
            costs = np.where(hours_off + TIME_TOLERANCE >= hours, cost, costs)
        return costs


def start_cost(rules: Commitment, hours_off: Array) -> Array:
    lags = [hours for hours, _ in rules.cold_starts]
    costs = np.array([rules.start_cost, *(cost for _, cost in rules.cold_starts)])
    return costs[np.searchsorted(lags, hours_off + TIME_TOLERANCE, "right")]
