"""A day on which the relaxation runs the gas plant a tenth on all night."""

import systems
from benchmarks.made_up import KINDS
from solver.optimize.scheduler import Job
from solver.optimize.tasks.fixing import AllAtOnce
from solver.optimize.tasks.rounding import Rounding
from tests.tasks import planned, problem_of, run_jobs


def test_settling_the_gas_plant_first_beats_rounding_all_at_once():
    problem = problem_of(systems.from_dict(KINDS["utility"](179831)))
    root = run_jobs(problem, planned(problem, "relaxation")).root
    at_once = run_jobs(problem, [Job("at once", Rounding([[AllAtOnce(0.05)]]))], root)
    main_first = run_jobs(problem, planned(problem, "thresholds"), root)
    assert main_first.best.objective < 0.97 * at_once.best.objective
