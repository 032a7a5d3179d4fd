"""A large convex case with a dense B matrix needs no search."""

from benchmarks.synthetic import large_case
from solver.auto.plan import LARGE
from solver.auto.searches.starts import smooth_solve
from solver.optimize.scheduler import Job, Once
from tests.tasks import problem_of, run_jobs


def test_the_first_dispatch_is_the_proof():
    problem = problem_of(large_case(72, valve_points=False))
    state = run_jobs(problem, [Job("smooth solve", Once(smooth_solve, problem))])
    assert len(problem.formulation.program.lower) > LARGE and not state.is_wider_than(1e-6)
