"""Shares out the reserve of a schedule that gives none."""

from dataclasses import replace

import numpy as np

from solver.method import Run
from solver.optimize.engines.highs import solve_lp
from solver.optimize.engines.milp import Milp
from solver.optimize.program import OBJECTIVE
from solver.physics.operation import Operation
from solver.physics.rules.products import caps

_HARD = 1e3
"""Times the highest price: what it costs to miss a need that has no penalty."""


def with_reserve_shared_out(operation: Operation) -> Operation:
    """At least cost, with every output as it is."""
    system, products, milp = operation.system, operation.system.products, Milp()
    milp.rows(-np.inf, np.inf)
    most = np.array([product.may_hold[:, None] * product.wanted for product in products])
    held = milp.columns(0.0, most.ravel()).reshape(most.shape)
    with np.errstate(all="ignore"):
        for cap in caps(operation):
            limits = np.nan_to_num(cap.most, posinf=np.inf)
            binds = np.tensordot(cap.weights, most, 1) > limits
            rows = milp.rows(np.full(binds.sum(), -np.inf), limits[binds])
            milp.add(rows, held[:, binds], cap.weights[:, None])
    dearest = max(max(p.record.penalty or 0.0, p.price.max()) for p in products) or 1.0
    for product, columns in zip(products, held, strict=True):
        penalty = _HARD * dearest if product.record.penalty is None else product.record.penalty
        short, sold = milp.columns(0.0, product.need), milp.columns(0.0, product.sell_max)
        rows = milp.rows(product.need, product.need)
        milp.add(rows, np.vstack([columns, short]), 1.0)
        milp.add(rows, sold, -1.0)
        milp.add(OBJECTIVE, short, penalty / dearest)
        milp.add(OBJECTIVE, sold, -product.price / dearest)
    x = solve_lp(milp, Run(system), precisely=True).x
    return operation if x is None else replace(operation, held=np.maximum(x[held], 0.0))
