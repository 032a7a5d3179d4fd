"""Figures that others have worked out. They need the reference data."""

import json

import pytest
from pytest import approx

import solver
import systems

FAMILIES = ("rules", "reserves", "network", "stations", "all")


@pytest.mark.parametrize("family", FAMILIES)
def test_random_cases_reach_their_optimum(family, shared):
    lines = map(json.loads, (shared / "random-3.jsonl").read_text(encoding="utf-8").splitlines())
    gap = 1e-4 if family in ("stations", "all") else 1e-6
    for n, line in enumerate(line for line in lines if line["family"] == family):
        case, best = systems.from_dict(line["case"]), line["optimum"]
        if line.get("schedule"):
            given = solver.check(case, line["schedule"])
            assert given.is_feasible and given.cost == approx(best, rel=1e-5, abs=1e-3), case.name
        if n < 3:
            result = solver.solve(case, gap=gap)
            assert result.status == ("infeasible" if best is None else "optimal"), case.name
            assert best is None or result.cost == approx(best, rel=gap + 1e-5), case.name


def test_shops_own_schedule_passes(shared):
    folder = shared / "outside" / "format-3"
    case = systems.load(folder / "shop-basic.json")
    result = solver.check(case, folder / "shop-basic-schedule.csv", tolerance=1e-4)
    assert result.is_feasible and result.cost == approx(-452_811.07, abs=0.01)


def test_a_matpower_network_gives_pypowers_cost_and_prices(shared):
    path = shared / "outside" / "pglib-opf" / "pglib_opf_case5_pjm.m"
    result = solver.solve(systems.load(path, network=True))
    assert result.cost == approx(17_479.90, abs=0.01)
    prices = [each[0] for each in result.bus_prices.values()]
    assert prices == approx([16.977, 26.384, 30, 39.943, 10], abs=2e-3)
