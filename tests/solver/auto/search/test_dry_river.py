import pytest

import systems
from benchmarks.variations import dry_week
from solver.auto.searches.dry_river import WhereThereIsWater
from solver.optimize.scheduler import Job, Role
from solver.optimize.tasks.rounding import Rounding
from tests.tasks import planned, problem_of, run_jobs


@pytest.fixture
def problem():
    return problem_of(systems.from_dict(dry_week(3)))


def test_a_dry_week_has_a_fair_schedule_from_its_first_rounding(problem):
    state = run_jobs(problem, planned(problem, "relaxation", "thresholds"))
    assert not state.is_wider_than(0.1)


def test_plants_that_save_no_water_have_a_schedule_too(problem):
    rounding = Job("rounding", Rounding([[WhereThereIsWater(saves=False)]]), Role.OPENING)
    assert run_jobs(problem, [rounding, *planned(problem, "relaxation")]).best.is_feasible
