"""Trials of λ, and the exact search for it."""

import numpy as np

from solver.arrays import Array
from solver.coordination.equations import Equations
from solver.scenes import LambdaStep

_MOST_STEPS, _MOST_VALUES_KEPT = 100, 2_000_000
_MOST_PLANTS_KEPT = 8
_FIRST_STEP, _MOST_DOUBLINGS = 0.1, 40


class Trials:
    """Tries values of λ, and keeps for each interval the nearest miss on either side."""

    def __init__(self, equations: Equations, *, lossless: bool = False) -> None:
        self.equations, self._lossless = equations, lossless
        count = len(equations.low)
        self.price = np.full((2, count), np.nan)
        self.miss = np.full((2, count), np.inf)
        self._power = np.stack([equations.low, equations.high])
        self.steps: list[LambdaStep] = []

    @property
    def is_bracketed(self) -> Array:
        bracketed: Array = np.isfinite(self.miss).all(axis=0)
        return bracketed

    def errors(self, prices: Array) -> Array:
        """The balance error of each trial; `prices` is (trial, interval)."""
        power = self.equations.outputs(prices, lossless=self._lossless)
        error = self.equations.surplus(power, lossless=self._lossless)
        every = np.arange(prices.shape[1])
        for side, sign in enumerate((-1, 1)):
            miss = np.where(sign * error >= 0, sign * error, np.inf)
            # Errors tie where all plants are at a limit; the λ nearer the other side wins.
            best = np.where(miss == miss.min(axis=0), sign * prices, np.inf).argmin(axis=0)
            miss, price = miss[best, every], prices[best, every]
            ties = (miss == self.miss[side]) & (sign * price < sign * self.price[side])
            better = (miss < self.miss[side]) | ties
            self.miss[side, better], self.price[side, better] = miss[better], price[better]
            self._power[side, better] = power[best, every][better]
        if len(self.steps) * prices.size < _MOST_VALUES_KEPT:
            nearest = power[np.abs(error).argmin(axis=0), every]
            losses = power.sum(axis=-1) - self.equations.system.demand - error
            outputs = power[..., :_MOST_PLANTS_KEPT].copy()
            self.steps.append(
                LambdaStep(prices, error, self.price.copy(), nearest.T, outputs, losses)
            )
        return error

    def blend(self) -> tuple[Array, Array]:
        """λ and the outputs where the line between the two nearest misses crosses zero."""
        short, over = self.miss
        with np.errstate(invalid="ignore"):
            share = np.where(np.isinf(short), 1.0, np.nan_to_num(short / (short + over)))
        prices = np.where(np.isnan(self.price), self.price[::-1], self.price)
        power = self._power[0] + share[:, None] * (self._power[1] - self._power[0])
        return prices[0] + share * (prices[1] - prices[0]), power


def _walk_from(trials: Trials, start: float) -> None:
    """As by hand: λ moves toward the balance, in steps that double, until it has gone past."""
    price = np.full(len(trials.equations.low), start)
    step = _FIRST_STEP * max(abs(start), _FIRST_STEP * trials.equations.price)
    for _ in range(_MOST_DOUBLINGS):
        error = trials.errors(price[None])[0]
        if trials.is_bracketed.all():
            return
        price, step = np.where(trials.is_bracketed, price, price - np.sign(error) * step), 2 * step


def centre_of_search(equations: Equations, start: float | None) -> Array:
    """By default, the λ that balances without losses."""
    if start is not None:
        return np.full(len(equations.low), start)
    return bisected(equations, lossless=True, precision=1e-3).blend()[0]


def bisected(
    equations: Equations,
    *,
    lossless: bool = False,
    precision: float = 1e-12,
    start: float | None = None,
) -> Trials:
    """Each step tries the bracket's middle, which is safe, and its secant point, which is fast."""
    trials = Trials(equations, lossless=lossless)
    low, high = equations.price_range()
    if start is not None:
        _walk_from(trials, start)
    for widening in (0.0, 1.0, 10.0, 1000.0):
        if trials.is_bracketed.all():
            break
        reach = widening * equations.price
        trials.errors(np.stack([low - reach, high + reach]))
    for _ in range(_MOST_STEPS):
        secant = trials.blend()[0]
        is_open = trials.miss.min(axis=0) > precision * equations.system.power_scale
        is_open &= np.abs(trials.price[1] - trials.price[0]) > 1e-15 * equations.price
        if not is_open.any():
            break
        middle = np.where(trials.is_bracketed, trials.price.mean(axis=0), secant)
        trials.errors(np.stack([secant, middle]))
    return trials
