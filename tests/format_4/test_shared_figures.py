"""Figures that others have worked out. They need the reference data."""

import json

import pytest
from pytest import approx

import solver
import systems


@pytest.mark.parametrize("family", ["outlets", "cuts", "trips"])
def test_random_cases_reach_their_optimum(family, shared):
    lines = map(json.loads, (shared / "random-4.jsonl").read_text(encoding="utf-8").splitlines())
    for n, line in enumerate(line for line in lines if line["family"] == family):
        case, best = systems.from_dict(line["case"]), line["optimum"]
        if line.get("schedule"):
            given = solver.check(case, line["schedule"])
            assert given.is_feasible and given.cost == approx(best, rel=1e-5, abs=1e-3), case.name
        if n < (2 if family == "outlets" else 8):
            result = solver.solve(case, gap=1e-4)
            assert result.status == ("infeasible" if best is None else "optimal"), case.name
            assert best is None or result.cost == approx(best, rel=1.1e-4), case.name


@pytest.mark.parametrize(("name", "cost"), [("jade", 65_370_046.47), ("outages-300", 517_915.04)])
def test_published_costs_are_proved(name, cost, shared):
    result = solver.solve(
        systems.load(shared / "outside" / "format-4" / f"{name}.json"), time_limit=90
    )
    assert result.status == "optimal" and result.cost == approx(cost, rel=1e-6)


def test_spineopts_own_schedule_passes(shared):
    folder = shared / "outside" / "format-4"
    result = solver.check(systems.load(folder / "skellefte.json"), folder / "skellefte-result.json")
    assert result.is_feasible and result.cost == approx(-21_608_351.05, abs=0.01)
