"""The build runs the whole self-test. Here it is shown to fail when it should."""

import sys
from concurrent.futures import ProcessPoolExecutor

import pytest

import solver
import systems
from gui.shell import self_test
from solver.optimize.processes import SPAWN
from solver.optimize.stages import hosts


def test_the_self_test_fails_if_a_second_process_cannot_start(monkeypatch):
    monkeypatch.setattr(hosts, "process_pool", lambda *_: ProcessPoolExecutor(1, SPAWN, sys.exit))
    with pytest.raises(self_test.Failed, match="process"):
        self_test.check_water_values()


def test_no_task_fails_on_a_linear_plan_with_a_row_that_is_settled_from_the_start():
    result = solver.solve(systems.Case.model_validate(self_test._FORK))
    assert (result.status, result.cost) == ("optimal", pytest.approx(5250))
    assert not [note for note in result.notes if "failed" in note]
