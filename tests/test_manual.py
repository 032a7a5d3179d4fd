"""The manual, held against the program. Each figure is computed, then looked for."""

import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

import solver
import systems
from solver.audit.binding import binding_limits
from solver.audit.summary import headline
from solver.coordination.equations import Equations
from solver.coordination.trials import bisected
from solver.physics.arrays.system import System
from solver.population.own import TEMPLATE
from solver.schedules.conversion import result_operation
from systems.model.drafts import empty_draft, with_values
from systems.model.scenarios import low_middle_high, with_scenarios
from systems.tables.cells.grid import Options
from systems.tables.reader import with_table
from systems.tables.sources.delimited import text_grid
from tools.make_reference import reference_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "benchmarks" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def answers(lab):
    text = page("answers").split("## Lab ")[lab]
    return [" ".join(answer.split()) for answer in re.split(r"\n\d\. ", text)[1:]]


def changed(case, changes):
    return systems.from_dict(with_values(case.to_dict(), changes))


def test_the_reference_is_up_to_date():
    assert page("reference") == reference_page(), "run: python -m tools.make_reference"


@pytest.mark.parametrize("path", PAGES, ids=lambda p: p.name)
def test_links_and_source_paths_lead_somewhere(path):
    text = path.read_text(encoding="utf-8")
    links = [path.parent / link.partition("#")[0] for link in re.findall(r"\]\(([^)]+)\)", text)]
    sources = [ROOT / name for name in re.findall(r"`((?:gui|solver|systems|tests)/[^`]*)`", text)]
    assert [target for target in links + sources if not target.exists()] == []


def test_the_python_example_prints_what_the_manual_says(tmp_path):
    code, printed = re.search(
        r"```python\n(.*?)```\n\nIt prints:\n\n(.*?\n)\n", page("command-line"), re.DOTALL
    ).groups()
    script = f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{code}"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, encoding="utf-8"
    )
    assert (done.stdout, done.stderr) == (textwrap.dedent(printed), "")
    assert solver.load_result(tmp_path / "result.json").status == "optimal"


def test_the_example_commands_run(headrace, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = re.findall(r"^    headrace (?!report)(.*)", page("command-line"), re.MULTILINE)
    assert lines and {line: headrace(*shlex.split(line))[0] for line in lines} == dict.fromkeys(
        lines, 0
    )


def test_the_reference_states_nothing_twice():
    rows = re.findall(r"^\| `.*", page("reference"), re.MULTILINE)
    assert len(rows) == len(set(rows))
    assert sum(row.startswith(("| `commitment min_up`", "| `--table ")) for row in rows) == 2


def test_the_readme_lists_every_page_and_counts_the_examples():
    text = PAGES[0].read_text(encoding="utf-8")
    listed = re.findall(r"\(docs/(.*?)\)", text.partition("## Manual")[2])
    assert sorted(listed) == sorted(path.name for path in ROOT.glob("docs/*.md"))
    assert f"Each of the {len(systems.EXAMPLES)} examples" in text


def test_the_engineers_day_runs_as_a_script(headrace, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    systems.save(systems.load("dispatch-3"), "plants.json")
    rows = [f"2026-05-0{day} {hour:02}:00,{100 * day + 400}" for day in (4, 5) for hour in (0, 12)]
    Path("load.csv").write_text("\n".join(["Time,Load", *rows]), encoding="utf-8")
    lines = re.findall(r"^    headrace (.*)", page("day"), re.MULTILINE)
    assert [headrace(*shlex.split(line))[0] for line in lines] == [0, 0, 0]
    assert solver.load_result("monday.json").case.demand == (800, 800)
    assert Path("tuesday.xlsx").is_file()


def test_the_sample_case_file_is_the_textbook_pair(tmp_path):
    path = tmp_path / "case.json"
    path.write_text(re.search(r"    \{\n.*?\n    \}\n", page("files"), re.S)[0], encoding="utf-8")
    assert solver.solve(systems.load(path)).cost == pytest.approx(169_637.60)


def test_the_first_schedule():
    text, draft = page("first-schedule"), empty_draft()
    tables = re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE)
    for name, table in zip(("thermal", "hydro", "demand"), tables, strict=True):
        cells = re.sub(r"^\| ---.*\n", "", table, flags=re.MULTILINE).replace("|", "\t")
        draft = with_table(draft, name, text_grid(cells, name), Options())
    case = systems.from_dict(draft)
    result = solver.solve(case)
    assert headline(result) in text
    assert "100 MW above" in solver.solve(changed(case, {("demand", 1): 1400})).causes[0]
    wetter = solver.solve(changed(case, {("hydro", 0, "water"): 22_000}))
    assert f"saves {result.cost - wetter.cost:,.2f} $" in text


def test_lab_1():
    case, said = systems.load("textbook-pair"), answers(1)
    equations = Equations(System(case), np.array([2.2]), np.zeros((1, 2)))
    prices, power = bisected(equations).blend()
    assert all(f"{price:.3f}" in said[0] for price in prices)
    assert all(f"{output:.1f}" in said[0] for output in power[:, 1])
    assert f"{round(equations.discharge(power).sum() * 12, -2):,.0f} acre-ft" in said[1]
    result = solver.solve(case, "lambda-gamma")
    assert f"{result.iterations[-1].water_value['H1']:.3f} $" in said[2]
    assert f"{result.cost:,.2f} $" in said[2]


def test_lab_2():
    case, said = systems.load("textbook-pair"), answers(2)
    before = solver.solve(case)
    after = solver.solve(changed(case, {("hydro", 0, "water"): 101_000}))
    assert f"{1000 * before.water_value['H1'][0]:,.0f} $" in said[0]
    assert f"{before.cost - after.cost:,.0f} $" in said[1]
    result = solver.solve(systems.load("textbook-storage"))
    values = result.water_value["H1"]
    assert f"from {values[3]:.3f} to {values[4]:.3f} after interval 4" in said[2]
    assert binding_limits(result_operation(result))[1, 3] == ["storage min"]


def test_lab_3():
    case, said = systems.load("dispatch-3"), answers(3)
    smooth = changed(case, {("thermal", n, "valve"): None for n in range(3)})
    promised, best = solver.solve(smooth, "lambda-gamma"), solver.solve(case)
    for result, answer in zip((promised, solver.check(case, promised), best), said, strict=True):
        assert f"{result.cost:,.2f} $" in answer
    held = binding_limits(result_operation(best))
    assert held == {(1, 0): ["upper limit"], (2, 0): ["valve point"]}


def test_lab_4():
    case, said = systems.load("dispatch-13"), answers(4)
    for budget in (2000, 20_000):
        [test] = solver.compare(case, ["pso", "de"], evaluations=budget).rank_tests
        assert re.search(rf"On {budget:,}( evaluations)?, {test.verdict}", said[0])
    penalised = solver.compare(case, ["de"], settings={"de": {"constraints": "penalty"}})
    assert f"{penalised.methods['de'].feasible} of 10" in said[1]
    best = solver.solve(case)
    assert best.status == "optimal" and f"{best.cost:,.2f} $" in said[2]
    names, _, outputs = (
        x.strip("| ").split(" | ") for x in re.findall(r"^\|.*", page("labs"), re.M)
    )
    printed = solver.check(
        case, {"power": {n: [float(x)] for n, x in zip(names, outputs, strict=True)}}
    )
    assert f"{printed.cost:,.2f} $" in said[2] and printed.cost < best.cost
    assert [v.plant for v in printed.violations] == [None, "T13"]


def test_lab_5():
    case, said = systems.load("commit-4"), answers(5)
    listed, searched, best = (
        solver.solve(case, method) for method in ("priority-list", "dynamic-programming", "auto")
    )
    for name, average in re.findall(r"(T\d) ([\d.]+\d)", listed.notes[0]):
        assert f"{name} {float(average):.2f}" in said[0]
    assert f"{listed.cost:,.2f} $" in said[0] and sum(listed.schedule.on["T1"]) == 4
    assert all(f"{result.cost:,.2f} $" in said[1] for result in (searched, best))
    assert all(searched.schedule.on["T2"]) and best.schedule.on["T2"] == (1, 1, 1, 1, 0, 0, 0, 1)
    assert best.status == "optimal" and best.schedule.on["T1"] == (0, 1, 1, 1, 1, 0, 0, 0)

    def spent(result, intervals):
        operation = result_operation(result)
        return f"{operation.by_interval(operation.system.objective)[:intervals].sum():,.2f} $"

    assert spent(searched, 4) in said[3] and spent(best, 4) in said[3]
    assert f"{spent(listed, 3)}, against {spent(best, 3)}" in said[4]
    paths = int(re.search(r"It takes (\d+)", said[2])[1])
    fewer, enough = (
        solver.solve(case, "dynamic-programming", settings={"paths": n}) for n in (paths - 1, paths)
    )
    assert fewer.cost > enough.cost == pytest.approx(best.cost)


def test_lab_6():
    case, said = systems.load("take-or-pay"), answers(6)
    before = solver.solve(case)
    after = solver.solve(changed(case, {("rules", 0, side): 45_000 for side in ("min", "max")}))
    assert f"{before.cost:,.2f} $" in said[0] and f"{before.cost - after.cost:.2f} $" in said[2]
    assert f"{before.rule_prices['Gas contract'][0]:.4f} $" in said[1]


def test_lab_7():
    case, said = systems.load("three-buses"), answers(7)
    before, after = solver.solve(case), solver.solve(changed(case, {("lines", 1, "limit"): 101}))
    north, south, city = (prices[2] for prices in before.bus_prices.values())
    assert f"North has {north:g}, South {south:g} and City {city:g}" in said[0]
    assert f"saves {before.cost - after.cost:g} $" in said[2]


def test_lab_8():
    case, said = systems.load("two-turbines"), answers(8)
    # Counted work on one worker gives the same schedule on any machine.
    schedule, lossless = (
        solver.solve(x, time_limit=600, settings={"work": 1, "workers": 1}).schedule
        for x in (case, changed(case, {("penstocks", 0, "loss"): 0}))
    )
    for name, flows in schedule.discharge.items():
        assert f"at {np.median([x for x in flows if x]) / 0.0036:.4g} m³/s" in said[0], name
    alone = np.flatnonzero(np.subtract(schedule.on["Large"], schedule.on["Small"])) + 1
    assert f"intervals {alone[0]} to {alone[-1]}" in said[1]
    assert lossless.on["Large"] == lossless.on["Small"]


def test_lab_9(tmp_path):
    for name, step in (("short", "0.02"), ("long", "0.2")):
        (tmp_path / f"{name}.py").write_text(TEMPLATE.replace("0.02", step), encoding="utf-8")
    found = solver.compare(systems.load("dispatch-13"), [*sorted(tmp_path.glob("*.py")), "de"])
    short, long = (found.methods[name].mean for name in ("short", "long"))
    assert found.rank_tests[-1].verdict in answers(9)[1]
    assert f"from {short:,.0f} $ to {long:,.0f} $" in answers(9)[2]


def test_lab_10():
    case, said, scenes = systems.load("commit-10"), answers(10), []
    result, best = solver.solve(case, "lagrangian", watch=scenes.append), solver.solve(case)
    first, second = scenes[:2]
    assert np.flatnonzero(first.chosen[:, 11]).tolist() == [0, 1]
    assert f"{first.shortfall[11]:g} MW short" in said[0]
    assert second.price[11] > first.price[11] and second.reserve_price[11] > 0
    assert all(
        f"{x:,.2f} $" in said[2] for x in (first.costs[0, 1], result.cost, result.lower_bound)
    )
    assert f"{best.cost:,.2f} $, so only {result.cost - best.cost:.2f} $" in said[3]


def test_lab_11():
    case, said = systems.load("dispatch-6"), answers(11)
    result, lossless = solver.solve(case), solver.solve(changed(case, {("losses",): None}))
    assert f"{result.marginal_cost[0]:.3f} $" in said[0]
    for unit in case.thermal[3:5]:
        slope = unit.cost.linear + 2 * unit.cost.quad * result.schedule.power[unit.name][0]
        assert f"{slope:.3f} $" in said[0]
        assert f"{result.marginal_cost[0] / slope:.3f} for {unit.name}" in said[1]
    assert f"{lossless.cost:,.2f} $, which is {result.cost - lossless.cost:.2f} $" in said[2]


def test_lab_12():
    case, said = systems.load("cascade"), answers(12)
    result = solver.solve(case)
    fuller = solver.solve(changed(case, {("hydro", 0, "storage", "initial"): 101}))
    assert result.schedule.discharge["H3"][:4] == pytest.approx([30] * 4)
    assert not any(result.schedule.power["H3"][:4])
    assert all(
        f"{name}'s is {result.water_value[name][0]:.0f} $" in said[1] for name in ("H1", "H3")
    )
    assert f"{result.cost - fuller.cost:.0f} $ are saved" in said[2]


def test_lab_14():
    case = systems.load("commit-4")
    series = {("demand",): low_middle_high(case, ("demand",), 0.1)}
    draft = with_scenarios(case.to_dict(), series, print)
    decisions = [{"of": name, "quantity": "on"} for name in ("T1", "T2", "T3")]
    plan = solver.solve(systems.from_dict(draft | {"decisions": decisions}), foresight=True)
    assert plan.mean_plan_cost == pytest.approx(plan.cost)
    for cost in (plan.foresight_cost, plan.cost, plan.cost - plan.foresight_cost):
        assert f"{cost:,.2f} $" in page("answers")
