"""A rule that is added from outside the package: one unit's output may not pass 60 MW."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

import solver
from solver.export.workbook import write_xlsx
from solver.formulation import problem
from solver.keys import Key, Owner
from solver.optimize.terms import Worth
from solver.physics import constraints
from solver.physics.limit import Limit, Rule, relax
from solver.schedules.columns import violation_cell
from solver.schedules.table import schedule_rows
from tests.builders import case, unit

CAP = 60.0
RULE = Rule("cap", "output", "MW", "its cap of", relax("p_max", "p_max"))
STOPS = {"p_min": 20, "commitment": {"start_cost": 0}}
RIPPLES = {"valve": {"amplitude": 5, "frequency": np.pi / 20}}


def add_the_rule(monkeypatch, name):
    owner = Owner("thermal", name)

    def limits(operation, _trusted):
        system = operation.system
        power = operation.power[..., [system.row_of(owner)], :]
        yield Limit(RULE, [owner], power, -np.inf, CAP, system.power_scale)

    def state(model):
        system, program = model.system, model.program
        rows = program.rows(Key("cap", owner), model.every, system.power_scale, -np.inf, CAP)
        program.add_linear(rows, model.power[system.row_of(owner)], 1.0)
        program.price(Key("cap_price", owner), "{currency}/MW", Worth.WIDENING, rows)
        model.soften(rows, "plant")

    audited = SimpleNamespace(RULES=(RULE,), limits=limits)
    monkeypatch.setattr(constraints, "RULE_FILES", [*constraints.RULE_FILES, audited])
    monkeypatch.setattr(problem, "PARTS", [*problem.PARTS, state])


def twins(demand, **fields):
    units = [unit(name, 10, 0, p_max=100, **fields) for name in "AB"]
    return case(demand, [*units, unit("Dear", 100, 0)])


@pytest.mark.parametrize("fields", [{}, STOPS, RIPPLES, STOPS | RIPPLES], ids=str)
@pytest.mark.parametrize(("name", "other"), ["AB", "BA"])
def test_the_rule_holds_its_unit_and_leaves_the_twin_free(name, other, fields, monkeypatch):
    add_the_rule(monkeypatch, name)
    result = solver.solve(twins([160, 160], **fields), time_limit=600)
    assert (result.status, result.cost) == ("optimal", approx(3200))
    assert result.lower_bound <= 3200 + 1e-6
    assert result.schedule.power[name] == approx([60, 60])
    assert result.schedule.power[other] == approx([100, 100])


@pytest.mark.parametrize("name", "AB")
def test_its_price_is_found_saved_and_exported(name, monkeypatch, tmp_path):
    add_the_rule(monkeypatch, name)
    result = solver.solve(twins([100, 180]), time_limit=600)
    assert result.prices[Key("cap_price", Owner("thermal", name))] == approx([0, 90], abs=1e-6)
    result.save(tmp_path / "result.json")
    assert solver.load_result(tmp_path / "result.json").prices == result.prices
    write_xlsx(result, tmp_path / "result.xlsx")
    sheet = CalamineWorkbook.from_path(tmp_path / "result.xlsx").get_sheet_by_name("prices")
    for rows in (schedule_rows(result), sheet.to_python()):
        columns = {title: values for title, *values in zip(*rows, strict=True)}
        assert columns[f"{name} cap price ($/MW)"] == approx([0, 90], abs=1e-6)


def test_a_breach_of_it_has_the_key_of_its_rows_and_a_cell(monkeypatch):
    add_the_rule(monkeypatch, "B")
    given = twins([160])
    (violation,) = solver.check(given, {"power": {"A": [80], "B": [80], "Dear": [0]}}).violations
    assert (violation.key, violation.plant) == (Key("cap", Owner("thermal", "B")), "B")
    assert violation_cell(given, violation) == (("power", "B"), 0)


def test_a_case_that_it_makes_impossible_is_proved_so(monkeypatch):
    add_the_rule(monkeypatch, "A")
    result = solver.solve(twins([380]), time_limit=600)
    assert (result.status, result.load_to_shed) == ("infeasible", approx(20, abs=0.01))
