"""A program's rows, Jacobian and Hessian for CasADi.

Every term is a product of two variables, an exponential or a sine, so each derivative is a
constant sparse matrix times a vector. That builds in a moment where automatic differentiation
of dense losses takes seconds, and cannot be stopped.
"""

from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from solver.arrays import Array, Indexes, sums_by
from solver.optimize.work import Stoppable


@dataclass(frozen=True)
class Products:
    """factor · x[first] · x[second], each in its row."""

    row: Indexes
    first: Indexes
    second: Indexes
    factor: Array


@dataclass(frozen=True)
class Waves:
    """amplitude · shape(rate · x[variable]), where the shape is exp or sin."""

    row: Indexes
    variable: Indexes
    amplitude: Array
    rate: Array


class Stopped(Exception):
    """The functions are no longer wanted."""


class _Sparse:
    """CasADi holds the interpreter while it reads arrays, which would delay a stopped solve's
    result. So each step first asks whether it is still wanted."""

    def __init__(self, stop: Stoppable) -> None:
        self._stop = stop

    def _listed(self, values: Array | Indexes) -> list[float]:
        """CasADi reads a list far faster than an array."""
        if self._stop.should_stop():
            raise Stopped
        listed: list[float] = values.tolist()
        return listed

    def constant(self, values: Array) -> Any:
        return ca.DM(self._listed(values))

    def pattern(
        self, rows: Indexes, columns: Indexes, shape: tuple[int, int]
    ) -> tuple[Any, Indexes]:
        """A sparsity pattern, and the place of each given entry among its nonzeros."""
        keys, places = np.unique(columns * shape[0] + rows, return_inverse=True)
        starts = np.searchsorted(keys, np.arange(shape[1] + 1) * shape[0])
        return ca.Sparsity(*shape, starts.tolist(), self._listed(keys % shape[0])), places

    def scatter(
        self, rows: Indexes, columns: Indexes, values: Array, height: int, vector: Any
    ) -> Any:
        """The dense vector whose entry `rows[i]` gains `values[i] * vector[columns[i]]`."""
        if not len(rows):
            return ca.MX.zeros(height)
        pattern, places = self.pattern(rows, columns, (height, vector.numel()))
        entries = self.constant(sums_by(places, values, pattern.nnz()))
        return ca.densify(ca.mtimes(ca.DM(pattern, entries), vector))


def nlp_functions(
    shape: tuple[int, int],
    linear: tuple[Indexes, Indexes, Array],
    products: Products,
    exponentials: Waves,
    sines: Waves,
    stop: Stoppable,
) -> tuple[Any, dict[str, Any]]:
    """The problem, and the options that hand IPOPT its derivatives. Row 0 is the objective."""
    (height, width), sparse = shape, _Sparse(stop)
    x, p = ca.MX.sym("x", width), ca.MX.sym("p", 0)
    lam_f, lam_g = ca.MX.sym("lam_f"), ca.MX.sym("lam_g", height - 1)
    weights = ca.vertcat(lam_f, lam_g)
    waves = Waves(
        *map(np.concatenate, zip(vars(exponentials).values(), vars(sines).values(), strict=True))
    )
    each, split = np.arange(len(waves.row)), len(exponentials.row)
    angle = sparse.scatter(each, waves.variable, waves.rate, len(each), x)
    growing, turning = ca.vertsplit(angle, [0, split, len(each)])
    wave = ca.vertcat(ca.exp(growing), ca.sin(turning))
    wave_slope = ca.vertcat(ca.exp(growing), ca.cos(turning))
    wave_bend = ca.vertcat(ca.exp(growing), -ca.sin(turning))

    rows = np.concatenate([linear[0], waves.row, products.row, products.row])
    columns = np.concatenate([linear[1], waves.variable, products.first, products.second])
    pattern, places = sparse.pattern(rows, columns, shape)
    of_linear, of_waves, of_products = np.split(places, np.cumsum([len(linear[0]), len(each)]))
    size = pattern.nnz()
    constant = sparse.constant(sums_by(of_linear, linear[2], size))
    partners = np.concatenate([products.second, products.first])
    varying = sparse.scatter(of_products, partners, np.tile(products.factor, 2), size, x)
    values = ca.mtimes(ca.sparsity_cast(constant + varying / 2, pattern), x)
    values = ca.densify(values) + sparse.scatter(waves.row, each, waves.amplitude, height, wave)
    slopes = sparse.scatter(of_waves, each, waves.amplitude * waves.rate, size, wave_slope)
    jacobian = ca.sparsity_cast(constant + varying + slopes, pattern)

    rows = np.concatenate([waves.variable, np.minimum(products.first, products.second)])
    columns = np.concatenate([waves.variable, np.maximum(products.first, products.second)])
    pattern, places = sparse.pattern(rows, columns, (width, width))
    doubled = products.factor * (1 + (products.first == products.second))
    wave_weights = sparse.scatter(
        each, waves.row, waves.amplitude * waves.rate**2, len(each), weights
    )
    bends = sparse.scatter(places[len(each) :], products.row, doubled, pattern.nnz(), weights)
    bends += sparse.scatter(
        places[: len(each)], each, np.ones(len(each)), pattern.nnz(), wave_weights * wave_bend
    )

    f, g = ca.vertsplit(values, [0, 1, height])
    hessian = ca.sparsity_cast(bends, pattern) if pattern.nnz() else ca.MX(width, width)
    return ca.Function("nlp", [x, p], [f, g], ["x", "p"], ["f", "g"]), {
        "grad_f": ca.Function("grad_f", [x, p], [f, ca.densify(jacobian[0, :].T)]),
        "jac_g": ca.Function("jac_g", [x, p], [g, jacobian[1:, :]]),
        "hess_lag": ca.Function("hess_lag", [x, p, lam_f, lam_g], [hessian]),
    }
