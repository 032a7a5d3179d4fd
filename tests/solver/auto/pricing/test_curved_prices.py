"""λ on cases with curves and states, against dispatching again with the same choices."""

from pytest import approx

import solver
import systems
from solver.method import Run
from solver.schedules.conversion import operation_of
from systems.model.drafts import with_values
from tests.differences import near
from tests.random_real_cases import random_real_case
from tests.tasks import problem_of

STEP = 0.002
OFF_UNDER_A_GAS_LIMIT = 1154


def held_cost(data, schedule, k, change):
    demand = data["demand"][k] + change / data["hours"][k]
    if demand < 0:
        return None
    problem = problem_of(systems.from_dict(with_values(data, {("demand", k): demand})))
    x = problem.formulation.point(operation_of(problem.system, schedule))
    found = problem.solver_of(Run(problem.system)).polish(x)
    return found.objective if found and found.has_converged else None


def prices_and_slopes(seed):
    """For the intervals where the cost has the same slope on both sides."""
    data, _ = random_real_case(seed)
    result = solver.solve(systems.from_dict(data), gap=1e-7, settings={"nodes": 200})
    for k, price in enumerate(result.marginal_cost or ()):
        less, same, more = (held_cost(data, result.schedule, k, d) for d in (-STEP, 0, STEP))
        if None not in (less, same, more) and more - same == approx(same - less, rel=1e-3):
            yield k, price, (more - less) / (2 * STEP)


def test_a_price_is_the_slope_of_the_cost_where_that_is_smooth():
    seeds = [*range(14), OFF_UNDER_A_GAS_LIMIT]
    found = [(seed, *each) for seed in seeds for each in prices_and_slopes(seed)]
    assert len(found) > len(seeds)
    for seed, k, price, slope in found:
        assert price == near(slope), (seed, k)
