import csv
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

import solver
import systems
from systems.model.drafts import empty_draft
from tests.builders import case, changed, reservoir, unit

ROOT = Path(__file__).parents[3]


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def test_examples_lists_all(headrace):
    status, out, _ = headrace("examples")
    assert status == 0 and all(name in out for name in systems.EXAMPLES)


def test_methods_lists_settings(headrace):
    assert "from 0 to 1" in headrace("methods", "de")[1]


@pytest.mark.parametrize(
    ("name", "style"),
    [
        ("cascade-flood", ["--csv-decimal", ","]),
        ("variable-head", ["--csv-separator", "tab"]),
        ("dynamic-5", []),
    ],
)
def test_every_export_passes_check_at_the_same_cost(headrace, tmp_path, name, style):
    paths = [tmp_path / f"out.{kind}" for kind in ("json", "csv", "xlsx")]
    outputs = [word for path in paths for word in (f"--{path.suffix[1:]}", path)]
    assert (
        headrace("solve", name, "--method", "pso", "--set", "iterations=5", *outputs, *style)[0]
        == 0
    )
    for path in paths:
        status, _, errors = headrace("check", name, path, "--json", tmp_path / "checked.json")
        assert (status, errors) == (0, "")
        assert read_json(tmp_path / "checked.json")["cost"] == approx(
            read_json(paths[0])["cost"], rel=1e-13
        )


def test_the_csv_is_as_the_contract_says(headrace, tmp_path):
    headrace("solve", "textbook-storage", "--csv", tmp_path / "out.csv")
    content = (tmp_path / "out.csv").read_bytes()
    header, *rows = csv.reader(content.decode("utf-8-sig").splitlines())
    assert content.startswith(b"\xef\xbb\xbf")
    assert header == [
        "Interval",
        "Hours (h)",
        "Demand (MW)",
        "T1 (MW)",
        "H1 (MW)",
        "Loss (MW)",
        "H1 discharge (acre-ft/h)",
        "H1 storage (acre-ft)",
        "Cost ($)",
        "Marginal cost ($/MWh)",
        "H1 water value ($/acre-ft)",
    ]
    assert sum(float(row[8]) for row in rows) == approx(709_862.0489)


def test_the_workbook_has_numbers_frozen_headers_and_charts(headrace, tmp_path):
    headrace("solve", "textbook-storage", "--xlsx", tmp_path / "out.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "out.xlsx")
    assert book.sheet_names == ["summary", "control room", "schedule", "water", "prices", "checks"]
    summary = dict(row[:2] for row in book.get_sheet_by_name("summary").to_python())
    assert summary["Cost ($)"] == approx(709_862.0489)
    assert book.get_sheet_by_name("water").to_python()[-1][-1] == approx(60_000)
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:
        assert sum(name.startswith("xl/charts/chart") for name in archive.namelist()) == 4
        assert b'state="frozen"' in archive.read("xl/worksheets/sheet2.xml")


def test_awkward_names_stay_text_and_survive_check(headrace, tmp_path):
    names = ["=1+1", "<b>x</b>", "Demand", "t1", "T1", "Total", "[red]", "H discharge"]
    path = tmp_path / "case.json"
    systems.save(
        case([300, 400], [unit(n, 5 + k) for k, n in enumerate(names)], hydro=[reservoir("H")]),
        path,
    )
    headrace("solve", path, "--csv", tmp_path / "out.csv", "--xlsx", tmp_path / "out.xlsx")
    assert ",'=1+1 (MW),<b>x</b> (MW),Demand output (MW)," in (tmp_path / "out.csv").read_text(
        encoding="utf-8-sig"
    )
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:
        assert b"<f>" not in archive.read("xl/worksheets/sheet2.xml")
    assert [headrace("check", path, tmp_path / name)[0] for name in ("out.csv", "out.xlsx")] == [
        0,
        0,
    ]
    assert "[red] (MW)" in headrace("solve", path)[1]


def test_a_result_file_is_enough_to_run_it_again(headrace, tmp_path):
    words = ["--method", "ga", "--seed", "3", "--set", "iterations=9", "--weights", "cost=1,NOx=2"]
    headrace("solve", "dynamic-5", *words, "--json", tmp_path / "out.json")
    saved = solver.load_result(tmp_path / "out.json")
    again = solver.solve(
        saved.case, saved.method, seed=saved.seed, settings=saved.settings, weights=saved.weights
    )
    assert again.schedule == saved.schedule


def test_the_saved_result_of_format_1_opens_whole():
    path = ROOT / "tests" / "samples" / "format-1" / "result.json"
    opened = solver.load_result(path).to_dict()
    assert (opened.pop("costs")["fuel"], opened["schedule"].pop("on")) == (opened["cost"], {})
    assert opened == read_json(path)
    assert solver.check(systems.load(path), path.with_name("schedule.csv")).cost == approx(
        read_json(path)["cost"]
    )


def test_the_saved_result_of_format_2_opens_whole():
    path = ROOT / "tests" / "samples" / "format-2" / "result.json"
    saved = read_json(path)
    assert solver.load_result(path).to_dict() == saved and saved["format"] == 2
    again = solver.check(systems.load(path), path.with_name("schedule.csv"))
    assert (again.is_feasible, again.cost) == (True, approx(saved["cost"]))


def test_an_edited_result_file_cannot_claim_to_be_optimal(tmp_path):
    data = solver.solve(systems.load("textbook-pair")).to_dict()
    data["schedule"]["power"]["T1"][0] -= 50
    (tmp_path / "edited.json").write_text(json.dumps(data), encoding="utf-8")
    opened = solver.load_result(tmp_path / "edited.json")
    assert (opened.status, opened.gap, opened.violations[0].constraint) == (
        "not_found",
        None,
        "balance",
    )


def test_exit_statuses(headrace, tmp_path):
    (tmp_path / "high.csv").write_text("demand\n5000\n", encoding="utf-8")
    (tmp_path / "off.csv").write_text("T1,T2,T3\n300,400,150.01\n", encoding="utf-8")
    status, out, _ = headrace("solve", "dispatch-3", "--table", f"demand={tmp_path / 'high.csv'}")
    assert (status, "demand is 3,800 MW above" in out) == (1, True)
    assert headrace("check", "dispatch-3", tmp_path / "off.csv")[0] == 1
    assert headrace("check", "dispatch-3", tmp_path / "off.csv", "--tolerance", "1e-4")[0] == 0
    assert headrace("check", "dispatch-3")[0] == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve cascad", "did you mean 'cascade'"),
        ("solve missing.json", "no such file"),
        ("solve cascade --method lambda-gamma", "Use auto"),
        ("solve cascade --set population", "NAME=VALUE"),
        ("solve cascade --table load=x.csv", "not a table"),
        ("solve cascade --csv no/such/folder.csv", "folder does not exist"),
        ("solve cascade --csv same --json same", "another output"),
        ("compare cascade --trials 0", "trials is 0"),
        ("tradeoff cascade", "no emission data"),
        ("sweep cascade --vary H1.water", "no 'H1.water' to vary"),
        ("convert cascade out.txt", ".json or .xlsx"),
        ("slove", "invalid choice"),
    ],
)
def test_bad_input_is_status_2_with_a_sentence(headrace, words, message):
    status, out, errors = headrace(*words.split())
    assert (status, out) == (2, "")
    assert message in errors and "unexpected" not in errors


def test_the_studies_write_their_json(headrace, tmp_path):
    out = tmp_path / "out.json"
    headrace(
        *[
            "compare",
            "dispatch-3",
            "--methods",
            "de,ga",
            "--trials",
            "2",
            "--evaluations",
            "200",
            "--jobs",
            "1",
            "--json",
        ],
        out,
    )
    de = read_json(out)["methods"]["de"]
    assert (read_json(out)["lower_bound"], de["feasible"]) == (approx(8234.07, abs=0.02), 2)
    assert de["trials"][1].keys() >= {"seed", "status", "cost", "seconds", "evaluations", "history"}
    headrace(
        *["tradeoff", "four-objectives", "--objectives", "cost,SO2", "--points", "4", "--json"], out
    )
    assert (list(read_json(out)["ranges"]), len(read_json(out)["points"])) == (["cost", "SO2"], 4)
    headrace(*["sweep", "textbook-pair", "--vary", "H1.water", "--factors", "1,9", "--json"], out)
    assert [(s["factor"], s["status"]) for s in read_json(out)["steps"]] == [
        (1, "optimal"),
        (9, "infeasible"),
    ]


def test_convert_goes_both_ways(headrace, tmp_path):
    headrace("convert", "dispatch-6", tmp_path / "case.xlsx")
    headrace("convert", tmp_path / "case.xlsx", tmp_path / "case.json")
    assert read_json(tmp_path / "case.json") == changed("dispatch-6", {})


def test_an_unexpected_error_is_logged_and_not_shown_as_a_traceback(headrace, monkeypatch, home):
    monkeypatch.setattr(solver, "solve", lambda *_args, **_options: 1 / 0)
    status, _, errors = headrace("solve", "cascade")
    assert (status, "Traceback" in errors, "headrace.log" in errors) == (2, False, True)
    assert "ZeroDivisionError" in (home / "headrace.log").read_text(encoding="utf-8")


def test_solving_imports_no_qt():
    script = (
        "import sys, main; main.run(['solve', 'dispatch-3']); sys.exit('PySide6' in sys.modules)"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=False
        ).returncode
        == 0
    )


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display")
def test_with_no_display_the_case_is_solved_in_the_terminal(headrace, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    status, out, errors = headrace("textbook-pair")
    assert (status, "169,637.60" in out, "no display" in errors) == (0, True, True)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack Qt's libraries")
def test_missing_libraries_are_named(headrace, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr("gui.commands.has_display", lambda: True)
    monkeypatch.setattr(
        "gui.display._loads", lambda name: "icccm" not in name and "keysyms" not in name
    )
    status, _, errors = headrace()
    assert (status, errors.split("install ")[-1].strip()) == (2, "libxcb-icccm4 libxcb-keysyms1")


def test_no_command_overwrites_an_input_that_holds_more(headrace, tmp_path):
    result, case = tmp_path / "result.json", tmp_path / "case.json"
    headrace("solve", "textbook-pair", "--json", result)
    assert headrace("convert", result, result)[0] == 2
    assert solver.load_result(result).status == "optimal"
    assert headrace("convert", result, case)[0] == headrace("convert", case, case)[0] == 0
    assert "does not write a .xlsx" in headrace("solve", case, "--csv", tmp_path / "a.xlsx")[2]


def test_a_workbook_calls_an_unnamed_case_by_its_file(headrace, tmp_path):
    source, out = tmp_path / "north.json", tmp_path / "out.xlsx"
    data = systems.load("textbook-pair").to_dict() | {"name": empty_draft()["name"]}
    source.write_text(json.dumps(data), encoding="utf-8")
    assert headrace("solve", source, "--xlsx", out)[0] == 0
    rows = CalamineWorkbook.from_path(out).get_sheet_by_name("control room").to_python()
    assert ["Case", "north.json"] in [row[:2] for row in rows]
