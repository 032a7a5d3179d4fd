"""The straight rows on which the searches choose turbines must not promise what the law denies."""

import numpy as np
import pytest

import systems
from solver.optimize.linearisation import Linearisation
from solver.physics.operating import operate
from tests.tasks import problem_of

STATION = {
    "format": 3,
    "name": "A minimum output that only spill can lower",
    "hours": [1],
    "water_unit": "hm3",
    "demand": [100],
    "markets": [{"name": "Spot", "price": 50, "buy_max": 500, "sell_max": 500}],
    "reservoirs": [
        {
            "name": "Lake",
            "inflow": 0,
            "spill_max": 10,
            "storage": {"initial": 500, "min": 0, "max": 1000, "value": 1000},
            "levels": [[0, 100], [1000, 100.001]],
            "tailwater": [[0, 50], [20, 60]],
        }
    ],
    "turbines": [
        {"name": "T", "reservoir": "Lake", "efficiency": 0.9}
        | {"p_min": 0, "p_max": 500, "q_min": 1, "q_max": 2}
    ],
}


@pytest.mark.parametrize(("spill", "is_admitted"), [(8.0, True), (0.0, False)])
def test_a_minimum_output_that_spill_has_lowered_is_not_had_without_it(spill, is_admitted):
    problem = problem_of(systems.from_dict(STATION))
    known = operate(problem.system, np.array([[1.0], [0.0]]), np.array([[8.0]]))
    model, _, _ = problem.estimate(problem.relaxed, problem.relaxed.point(known), None)
    program, x = model.program, model.point(known)
    at = model.formulation.spill[0]
    x[at] = spill / program.scale[at]
    keys = [key for key in program.keys if key.quantity in ("law", "minimum output")]
    rows = np.concatenate([program.rows_of(key) for key in keys])
    excess = Linearisation.at(program, x).value[rows] - program.row_high[rows]
    assert (excess.max() < 1e-3) == is_admitted
