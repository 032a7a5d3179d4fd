"""The build runs the whole self-test. Here it is shown to fail when it should."""

import sys
from concurrent.futures import ProcessPoolExecutor

import pytest

from gui.shell import self_test
from solver.optimize.processes import SPAWN
from solver.optimize.stages import hosts


def test_the_self_test_fails_if_a_second_process_cannot_start(monkeypatch):
    monkeypatch.setattr(hosts, "process_pool", lambda *_: ProcessPoolExecutor(1, SPAWN, sys.exit))
    with pytest.raises(self_test.Failed, match="process"):
        self_test.check_water_values()
