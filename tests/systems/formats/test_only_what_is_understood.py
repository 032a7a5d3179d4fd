"""Other programs' files are read as their own programs read them, or refused."""

import json
from pathlib import Path

import pytest
from pytest import approx

import solver
import systems
from solver.studies.network import power_flow
from solver.studies.network.losses import network_losses

FAULTS = Path(__file__).parents[2] / "samples" / "faults"
SHUNT = (FAULTS / "shunt-load.m").read_text(encoding="utf-8")


def written(tmp_path, text, name="case.m"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


@pytest.mark.parametrize(
    "code",
    [
        "mpc = scale_load(2, mpc);",
        "mpc.gen(mpc.gen(:,1) == 1, 8) = 0;",
        "mpc.bus(mpc.bus(:,3) >= 1, 3) = 0;",
        "mpc.bus(2, 3) *= 2;",
        "mpc.baseMVA += 1;",
        "[mpc.gen, mpc.gencost] = deal(g, c);",
        "mpc.('bus')(2, 3) = 5;",
        "mpc = setfield(mpc, 'bus', b);",
        "eval('mpc.bus(2, 3) = 5');",
        "done = evalc('mpc.bus(2, 3) = 5');",
        "more_changes;",
        "load other.mat",
        "if true mpc.bus(2, 3) = 5; end",
        "for k = 1:2, mpc.bus(k, 3) = 5; end",
        "return\nmpc.baseMVA = 10;",
        "mpc = struct();",
    ],
)
def test_code_that_may_change_a_matpower_case_is_refused_at_its_line(code, tmp_path):
    with pytest.raises(systems.InputError, match="line 17"):
        systems.load(written(tmp_path, f"{SHUNT}{code}\n"))


@pytest.mark.parametrize(
    "code",
    ["mpc.bus_name = {\n'a = b';\n'c';\n};", "mpc.areas = [1 1];\nend", "base = 2 * 3;", "return;"],
)
def test_plain_data_beside_the_case_is_passed_over(code, tmp_path):
    assert systems.load(written(tmp_path, f"{SHUNT}{code}\n")).demand == (140,)


def test_a_shunt_is_load_and_is_not_counted_again_as_loss():
    assert solver.solve(systems.load(FAULTS / "shunt-load.m")).cost == approx(1400)
    check = network_losses(FAULTS / "shunt-load.m").checks[0]
    assert 1.4**2 < check.flow < 2.1  # r·I², with 1.4 per unit through r = 0.01.


def test_a_generator_may_have_no_upper_limit(tmp_path):
    case = systems.load(written(tmp_path, SHUNT.replace("300 0;", "Inf 0;", 1)))
    assert solver.solve(case).cost == approx(1400)


def test_running_out_of_iterations_is_not_blamed_on_the_data(monkeypatch):
    monkeypatch.setitem(power_flow._OPTIONS, "ipopt.max_iter", 1)
    with pytest.raises(systems.InputError, match="need not be a fault in the data"):
        network_losses(FAULTS / "shunt-load.m")


@pytest.mark.parametrize(
    ("name", "table", "words"),
    [("error-cell.xls", "thermal", "error #N/A"), ("percentages.xls", "demand", "a percentage")],
)
def test_an_old_workbooks_errors_and_percentages_are_refused(name, table, words):
    with pytest.raises(systems.InputError, match=words):
        systems.load("dispatch-3", {table: FAULTS / name})


def test_a_pglib_file_whose_meaning_cannot_be_kept_is_refused():
    with pytest.raises(systems.InputError, match="'A' may hold more reserve before a stop"):
        systems.load(FAULTS / "pglib-reserve-before-a-stop.json")


def test_a_file_of_unit_commitment_jl_is_named_as_one(tmp_path):
    text = json.dumps({"Parameters": {"Time horizon (h)": 4}, "Buses": {}, "Generators": {}})
    with pytest.raises(systems.InputError, match=r"UnitCommitment\.jl"):
        systems.load(written(tmp_path, text, "case.json"))
