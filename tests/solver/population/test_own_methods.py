import json

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.population.own import TEMPLATE
from solver.registry import METHODS
from solver.studies.comparing.entries import Entry

CASE = systems.load("dispatch-3")


def sampling(problem, rng):
    while True:
        problem.evaluate(rng.uniform(problem.low, problem.high, (7, len(problem.low))))


def test_the_budget_ends_a_search_and_the_best_is_kept():
    scores = []

    def search(problem, rng):
        while problem.evaluations_left:
            x, score = problem.evaluate(rng.uniform(problem.low, problem.high, (10, 3)))
            assert x.sum(axis=1) == approx(CASE.demand[0])
            scores.extend(score)
            x[:], problem.low[0] = 0, 0

    result = solver.solve(CASE, search, settings={"evaluations": 100})
    assert (result.method, result.evaluations, result.cost) == ("search", 100, approx(min(scores)))
    assert solver.solve(CASE, sampling, settings={"evaluations": 100}).evaluations == 100


def test_the_time_limit_ends_a_loop_that_never_evaluates_again():
    def search(problem, _rng):
        problem.evaluate(problem.low)
        while problem.evaluations_left:
            pass

    assert solver.solve(CASE, search, time_limit=0.05).is_feasible


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("def search(problem, rng)\n    pass", "mine.py, line 1: SyntaxError"),
        ("import nothing_here", "mine.py, line 1: ModuleNotFoundError"),
        ("def search(p, rng):\n\n    p.evaluate([[1]])", "line 3: ValueError: evaluate takes"),
        ("def search(p, rng):\n    p.evaluate(p.low * float('nan'))", "line 2: ValueError"),
        ("def search(p, rng):\n    raise SystemExit(0)", "line 2: SystemExit"),
        ("def search(p):\n    pass", "mine.py, line 1: TypeError"),
        ("def search(p, rng):\n    pass", "never called problem.evaluate"),
        ("x = 1", "mine.py: it has no function search"),
    ],
)
def test_an_error_names_its_own_line(headrace, tmp_path, text, said):
    (path := tmp_path / "mine.py").write_text(text, encoding="utf-8")
    status, _, error = headrace("solve", "dispatch-3", "--method", path)
    assert status == 2 and said in error and "Traceback" not in error


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_notepad_saves_it(tmp_path, encoding):
    (path := tmp_path / "de.py").write_text(f"# Größe\n{TEMPLATE}", encoding, newline="\r\n")
    assert solver.solve(CASE, path, settings={"evaluations": 80}).method == "own de"


def test_a_file_and_a_variant_are_compared_on_two_processes(headrace, tmp_path):
    (path := tmp_path / "mine.py").write_text(TEMPLATE, encoding="utf-8")
    words = ["--trials", 2, "--evaluations", 400, "--jobs", 2, "--json", out := tmp_path / "o.json"]
    methods = f"{path},de,de:f=0.9:cr=0.5"
    assert headrace("compare", "dispatch-3", "--methods", methods, *words)[0] == 0
    found = json.loads(out.read_text(encoding="utf-8"))["methods"]
    assert list(found) == ["mine", "de", "de:f=0.9:cr=0.5"]
    assert [m["settings"].get("f") for m in found.values()] == [None, 0.5, 0.9]
    for trial in (trial for method in found.values() for trial in method["trials"]):
        spent, costs = np.transpose(trial["history"])
        assert trial["evaluations"] == 400 >= spent[-1] and costs[-1] == trial["cost"]
        assert (np.diff(costs) < 0).all()


def test_a_drive_letter_starts_no_variant():
    entry = Entry.of(r"C:\x.py:time_limit=5")
    assert (entry.choice, entry.given) == (r"C:\x.py", {"time_limit": "5"})


def test_a_local_function_can_be_compared():
    found = solver.compare(CASE, [lambda p, r: sampling(p, r)], trials=1, evaluations=50, jobs=2)
    assert found.methods["<lambda>"].feasible == 1


@pytest.mark.parametrize("name", [name for name in METHODS if name != "auto"])
def test_watching_changes_no_result(name):
    commits = name in ("priority-list", "dynamic-programming", "lagrangian")
    case, scenes = systems.load("commit-4" if commits else "textbook-pair"), []
    settings = {"iterations": 5} if "iterations" in METHODS[name].settings.model_fields else {}
    watched = solver.solve(case, name, settings=settings, watch=scenes.append)
    assert watched.schedule == solver.solve(case, name, settings=settings).schedule
    assert len(scenes) >= 5


def test_a_plain_dispatch_lists_its_trials_of_lambda():
    units = [{**unit, "valve": None} for unit in CASE.to_dict()["thermal"]]
    smooth = systems.from_dict({**CASE.to_dict(), "thermal": units})
    rows = solver.solve(smooth, "lambda-gamma", settings={"start_lambda": 8}).iterations
    assert (rows[0].marginal_cost, rows[0].balance_error) == ((8,), approx(-600))
    assert rows[-1].marginal_cost == approx([9.148], abs=1e-3)
    assert rows[-1].balance_error == approx(0, abs=1e-6)
