"""The linear relaxation of a large fleet, solved plant by plant (Dantzig and Wolfe, 1960).

The few rows that tie the plants together, such as the balance, are priced instead of kept. At
given prices each plant proposes its cheapest day, and the proposals' costs add up to a bound. A
small master program mixes the proposals to keep the ties, and its multipliers are the next prices.
"""

import math
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes, Mask, components, sums_by
from solver.optimize.engines.milp import Milp
from solver.optimize.engines.simplex import Simplex
from solver.optimize.work import Stoppable

COLUMNS_A_GROUP = 5000
"""Plants are solved a few at a time: the simplex method slows with size, and calls cost too."""
_FIRST_REACH, _LEAST_REACH, _MOST_REACH = 0.03, 1e-3, 1e4
"""How far a price may move in a round, as a share of the mean price."""
_WORTH_PROPOSING, _ROUNDING = 1e-9, 1e-9


def plants_of(milp: Milp, ties: Indexes) -> Indexes:
    """Numbers the sets of columns that only the ties join. A fixed column has −1.

    Such a set is usually one plant, but a river is one, and so are plants that share a cap.
    """
    matrix, (low, high) = milp.matrix(), milp.limits
    joins = ~np.isin(matrix.rows, ties) & (low < high)[matrix.columns]
    rows, columns = matrix.rows[joins], matrix.columns[joins]
    first = components(columns, milp.width + rows, milp.width + milp.height)[: milp.width]
    plants = np.full(milp.width, -1)
    plants[low < high] = np.unique(first[low < high], return_inverse=True)[1]
    return plants


@dataclass(frozen=True)
class _Group:
    columns: Mask
    rows: Mask
    simplex: Simplex


@dataclass(frozen=True)
class _Proposals:
    """Those of one round that were worth adding to the master."""

    plants: Indexes
    costs: Array
    supplies: Array
    """(proposal, tie)"""
    columns: Indexes
    values: Array


class Decomposition:
    def __init__(
        self, milp: Milp, ties: Indexes, plants: Indexes, prices: Array, stop: Stoppable
    ) -> None:
        self._milp, self._ties, self._plants, self._stop = milp, ties, plants, stop
        self._count, self._is_free = int(plants.max()) + 1, plants >= 0
        self._fixed = np.where(self._is_free, 0.0, milp.limits[0])
        matrix = milp.matrix()
        tie_of = np.full(milp.height, -1)
        tie_of[ties] = np.arange(len(ties))
        is_tie = tie_of[matrix.rows] >= 0
        self._tied = tie_of[matrix.rows[is_tie]], matrix.columns[is_tie], matrix.values[is_tie]
        plant_of_row = np.full(milp.height, -1)
        np.maximum.at(plant_of_row, matrix.rows[~is_tie], plants[matrix.columns[~is_tie]])
        self._groups = self._grouped(plant_of_row)
        self._master = Simplex(self._empty_master(), stop)
        self._rounds: list[_Proposals] = []
        self._weights = np.zeros(0)
        # A price of the wrong sign on a one-sided tie would leave the master unbounded.
        prices = milp.sides(sums_by(ties, prices, milp.height))[0][ties]
        self._prices = self._best_prices = prices
        self._paid = np.full(self._count, np.inf)
        self._unit = float(np.abs(prices).sum() / max(np.count_nonzero(prices), 1)) or 1.0
        self._reach = np.full(len(ties), _FIRST_REACH)
        self._is_pressed = np.zeros(len(ties), dtype=bool)
        self.bound, self._mixed_cost = -math.inf, math.inf

    @property
    def has_mix(self) -> bool:
        """Whether the mix keeps the ties, with nothing bought or sold."""
        return bool(self._rounds) and not self._is_pressed.any()

    @property
    def gap(self) -> float:
        """How far the mix's cost is above the bound, as a share. The optimum lies between."""
        return (self._mixed_cost - self.bound) / max(abs(self.bound), 1.0)

    def bound_within(self, allowances: Array) -> float:
        """The bound if each tie may be missed by so much."""
        return self.bound - float(np.abs(self._best_prices) @ allowances)

    def _grouped(self, plant_of_row: Indexes) -> list[_Group]:
        milp, sizes = self._milp, np.bincount(self._plants[self._is_free])
        group_of = np.append(np.cumsum(sizes) // COLUMNS_A_GROUP, -1)
        groups = []
        for group in np.unique(group_of[:-1]):
            columns, rows = group_of[self._plants] == group, group_of[plant_of_row] == group
            part = milp.part(columns, rows, milp.costs, self._fixed)
            groups.append(_Group(columns, rows, Simplex(part, self._stop)))
        return groups

    def _empty_master(self) -> Milp:
        """Each tie can be bought or sold at the edge of its price's reach, which steadies it."""
        master, (tie, column, value) = Milp(), self._tied
        given = sums_by(tie, value * self._fixed[column], len(self._ties))
        master.rows(-np.inf, np.inf)
        ties = master.rows(*(edge[self._ties] - given for edge in self._milp.row_limits))
        master.rows(np.ones(self._count), 1.0)
        for sign in (1.0, -1.0):
            master.add(ties, master.columns(np.zeros(len(ties)), np.inf), sign)
        return master

    def _answer_prices(self) -> tuple[Array, float] | None:
        """Each plant's cheapest day, and the bound."""
        milp, x, duals = self._milp, self._fixed.copy(), np.zeros(self._milp.height)
        duals[self._ties] = self._prices
        costs = milp.reduced_costs(duals)
        for group in self._groups:
            if not group.simplex.is_loaded:
                return None
            group.simplex.aim_at(costs[group.columns])
            if not self._rounds and not self._stop.should_stop():
                group.simplex.start_presolved()
            answer = group.simplex.solve()
            if answer.x is None or answer.duals is None:
                return None
            x[group.columns], duals[group.rows] = answer.x, answer.duals[1:]
        return x, milp.bound_from(duals)

    def _propose(self, x: Array) -> None:
        (tie, column, value), count, free = self._tied, self._count, self._is_free
        costs = sums_by(self._plants[free], (self._milp.costs * x)[free], count)
        supplies = np.zeros((count + 1, len(self._ties)))
        np.add.at(supplies, (self._plants[column], tie), value * x[column])
        gains = self._paid - (costs - supplies[:count] @ self._prices)
        chosen = np.flatnonzero(gains > _WORTH_PROPOSING)
        columns = np.flatnonzero(np.isin(self._plants, chosen) & (x != 0))
        self._rounds.append(
            _Proposals(chosen, costs[chosen], supplies[chosen], columns, x[columns])
        )
        own_row = chosen[:, None] == np.arange(count)
        self._master.add_columns(costs[chosen], np.hstack([supplies[chosen], own_row]))

    def _mix(self) -> bool:
        reach, count = self._unit * self._reach, len(self._ties)
        costs = [self._best_prices + reach, reach - self._best_prices]
        self._master.aim_at(np.concatenate([*costs, *(past.costs for past in self._rounds)]))
        answer = self._master.solve()
        if answer.x is None or answer.duals is None:
            return False
        self._prices, self._paid = np.split(answer.duals[1:], [count])
        bought, sold, self._weights = np.split(answer.x, [count, 2 * count])
        self._is_pressed = bought + sold > _ROUNDING
        self._mixed_cost = answer.objective + float(self._milp.costs @ self._fixed)
        return True

    def step(self) -> bool:
        """One round of proposals and mixing. False if it was stopped, if HiGHS failed, or if
        prices run away, as they do where no mix can keep the ties."""
        can_go_on = self._master.is_loaded and self._reach.max() < _MOST_REACH
        if not can_go_on or (answered := self._answer_prices()) is None:
            return False
        x, bound = answered
        if bound > self.bound:
            self.bound, self._best_prices = bound, self._prices
            self._reach[self._is_pressed] *= 2
        else:
            self._reach = np.maximum(0.7 * self._reach, _LEAST_REACH)
        self._propose(x)
        return self._mix()

    def mixed(self) -> Array:
        """The master's mix of the proposals, as a point of the whole program."""
        x, ends = self._fixed.copy(), np.cumsum([len(past.plants) for past in self._rounds])
        for past, weights in zip(self._rounds, np.split(self._weights, ends), strict=False):
            at = np.searchsorted(past.plants, self._plants[past.columns])
            x[past.columns] += weights[at] * past.values
        return x

    def marginal(self, needed: Indexes, most: int) -> Mask:
        """The columns of whole plants: those that own a `needed` column, and then, up to `most`
        columns, those that come nearest to preferring another of their proposals."""
        plants = np.concatenate([past.plants for past in self._rounds])
        costs = np.concatenate([past.costs - past.supplies @ self._prices for past in self._rounds])
        is_other, regrets = self._weights < 1 - _ROUNDING, np.full(self._count, np.inf)
        np.minimum.at(regrets, plants[is_other], (costs - self._paid[plants])[is_other])
        order = np.argsort(regrets, kind="stable")
        fits = np.cumsum(np.bincount(self._plants[self._is_free])[order]) <= most
        return np.isin(self._plants, np.append(order[fits], self._plants[needed]))
