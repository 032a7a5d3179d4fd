"""Drives the real window through a whole job, to show that an installation works."""

import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QEventLoop, QTimer

import solver
import systems
from gui.dialogs.importing import ImportDialog
from gui.results.report import write_report
from gui.shell.application import application
from gui.shell.window import MainWindow
from gui.widgets.plots.saving import write_plot
from solver.audit.summary import headline
from solver.cli.terminal import say, warn
from solver.export.tables import write_csv
from solver.export.workbook import write_xlsx
from solver.population.own import TEMPLATE
from solver.schedules.table import schedule_rows
from systems.log import log_failure

_PATIENCE_SECONDS = 180
# From Wood and Wollenberg's data, and from Walters and Sheble's; both optima are proved.
_TEXTBOOK_COST, _VALVE_COST = 169_637.60, 8_234.0717
_COMMITMENT_COST = 74_004.64
_STATION = {
    "name": "A station",
    "water_unit": "m³",
    "hours": [1, 1],
    "demand": [50, 50],
    "buses": [{"name": "Town"}, {"name": "Dam"}],
    "lines": [{"name": "Link", "from": "Dam", "to": "Town", "limit": [10, 60]}],
    "thermal": [{"name": "Gas", "p_min": 0, "p_max": 60, "cost": {"linear": 100}}],
    "reservoirs": [
        {
            "name": "Lake",
            "storage": {"initial": 1e6, "min": 0, "max": 1e6},
            "levels": [[0, 100]],
            "tailwater": 0,
        }
    ],
    "turbines": [
        {"name": "G", "reservoir": "Lake", "bus": "Dam", "p_min": 0, "p_max": 60}
        | {"q_max": 3e5, "efficiency": 0.9}
    ],
    "rules": [{"name": "Licence", "terms": [{"of": "Lake", "quantity": "release"}], "max": 72_000}],
}
# The line holds the station to 10 MW in the first hour, and the licence to 20 m³/s in the second.
_STATION_COST = 100 * (100 - 10 - 9.81e-3 * 0.9 * 100 * 20)
_FORK = {
    "name": "A fork in a river",
    "hours": [1, 1],
    "demand": [50, 50],
    "thermal": [{"name": "Gas", "p_min": 0, "p_max": 60, "cost": {"linear": 100}}],
    "hydro": [
        {"name": name, "p_min": 0, "p_max": 60, "model": "fixed_head", "discharge": {"linear": use}}
        | {"storage": {"initial": stored, "min": 0, "max": stored}}
        for name, use, stored in (("Upper", 1, 20), ("Lower", 0.5, 0))
    ],
    "outlets": [{"name": "Canal", "from": "Upper", "downstream": "Lower", "spill_max": 10}],
    "scenarios": [{"name": "Dry", "weight": 3}, {"name": "Wet", "inflow": {"Upper": [0, 40]}}],
}
# Water makes twice as much by the canal, so the first hour keeps enough to fill it in a dry second.
# That makes 40 MWh if dry and 70 if wet, where foresight would make 80.
_FORK_COST = 100 * (100 - (3 * 40 + 70) / 4)
# Coal at its limit, and the mean over the four runs of weather of the gas bought or coal saved.
_THREE_STAGES_COST = 3 * 60 * 20 + (60 * 80 + 20 * 80 + 20 * 80 - 20 * 20) / 4


class Failed(Exception):
    pass


def _expect(holds: object, what: str) -> None:
    if not holds:
        raise Failed(what)
    say(f"ok: {what}")


def _pause(milliseconds: int) -> None:
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


class _Driver:
    def __init__(self, folder: Path) -> None:
        self.folder, self.window = folder, MainWindow()
        self.errors: list[str] = []
        self.window.session.refused.connect(self.errors.append)
        self.window.resize(1366, 768)
        self.window.show()

    def finish_job(self) -> None:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while self.window.session.worker.is_busy and time.monotonic() < deadline:
            _pause(20)
        if self.errors or self.window.session.worker.is_busy:
            raise Failed("; ".join(self.errors) or "a job did not end")

    def solve(self, example: str | None = None) -> solver.Result:
        if example:
            self.window.document.undo_stack.setClean()
            self.window.files.open(example)
        self.window.menus.actions["Solve"].trigger()
        self.finish_job()
        if not (result := self.window.session.view.whole):
            raise Failed("the solve gave no result")
        return result

    def engines(self) -> None:
        plain = self.solve("textbook-pair")
        _expect(
            math.isclose(plain.cost, _TEXTBOOK_COST, rel_tol=1e-7) and plain.status == "optimal",
            f"IPOPT: {headline(plain)}",
        )
        demand = self.window.editors.demand.model
        demand.setData(demand.index(0, 1), "1210")
        _expect(
            self.window.session.is_out_of_date and self.solve().cost > plain.cost,
            "an edit changes the result",
        )
        valves = self.solve("dispatch-3")
        _expect(
            math.isclose(valves.cost, _VALVE_COST, rel_tol=1e-7) and valves.status == "optimal",
            f"HiGHS: {headline(valves)}",
        )

    def commitment(self) -> None:
        window, path = self.window, self.folder / "day.csv"
        window.document.undo_stack.setClean()
        window.files.open("commit-4")
        case = systems.load("commit-4")
        rows = [f"02.03.2026 {k:02}:00;{demand:g}" for k, demand in enumerate(case.demand)]
        path.write_text("\n".join(["Zeit;Last [MW]", *rows]), encoding="utf-8")
        dialog = ImportDialog(window, window.document, path, "demand")
        draft = dialog.draft or {}
        _expect(draft.get("hours") == list(case.hours) and draft["times"], "a table with times")
        window.document.edit(draft, "Import demand")
        result = self.solve()
        _expect(
            math.isclose(result.cost, _COMMITMENT_COST, rel_tol=1e-7)
            and result.status == "optimal",
            f"units start and stop: {headline(result)}",
        )

    def station(self) -> None:
        document = self.window.document
        document.start(_STATION)
        result = self.solve()
        _expect(
            math.isclose(result.cost, _STATION_COST, rel_tol=1e-6) and result.status == "optimal",
            f"a station with a rule and a line: {headline(result)}",
        )

    def scenarios(self) -> None:
        self.window.document.start(_FORK)
        result = self.solve()
        _expect(
            math.isclose(result.cost, _FORK_COST, rel_tol=1e-6) and result.status == "optimal",
            f"a river with an outlet and two scenarios: {headline(result)}",
        )

    def process_pool(self) -> None:
        """With a method from a file."""
        page, path = self.window.compare, self.folder / "climber.py"
        path.write_text(TEMPLATE, encoding="utf-8")
        self.window.session.add_method(path)
        for control, value in ((page.trials, 2), (page.evaluations, 400), (page.jobs, 2)):
            control.setValue(value)
        page.start()
        self.finish_job()
        _expect(
            page.comparison
            and {"climber", "de"}
            <= {n for n, m in page.comparison.methods.items() if m.feasible == 2},
            "a method from a file, compared on two processes",
        )
        self.window.session.choose("auto")

    def exports(self) -> None:
        result, folder = self.solve("cascade"), self.folder
        _expect(result.is_feasible, f"cascade: {headline(result)}")
        write_csv(folder / "schedule.csv", schedule_rows(result))
        write_xlsx(result, folder / "schedule.xlsx")
        for name in ("schedule.csv", "schedule.xlsx"):
            again = solver.check(result.case, folder / name)
            _expect(
                again.is_feasible and math.isclose(again.cost, result.cost),
                f"{name} passes the audit",
            )
        systems.save(result.case, folder / "case.xlsx")
        _expect(systems.load(folder / "case.xlsx") == result.case, "a case survives a workbook")
        (folder / "demand.csv").write_bytes("Потребление за сутки\ndemand\n850\n".encode("cp1251"))
        _expect(
            systems.load("dispatch-3", {"demand": folder / "demand.csv"}).demand == (850,),
            "code pages",
        )
        write_report(result, folder / "report.pdf")
        _expect(b"/Image" in (folder / "report.pdf").read_bytes(), "the PDF report")

    def pictures(self, screenshot: Path | None) -> None:
        window = self.window
        window.show_help()
        _expect(
            window.manual and window.manual.browser.toPlainText() and window.manual.close(),
            "the manual",
        )
        window.bring_up(window.results.dispatch)
        _pause(200)
        write_plot(window.results.dispatch.plots[0], self.folder / "plot.svg")
        _expect(b"<path" in (self.folder / "plot.svg").read_bytes(), "plots")
        if screenshot and not window.grab().save(str(screenshot), "PNG"):
            raise systems.SaveError(f"{screenshot} could not be saved")


def check_water_values() -> None:
    """With a number of iterations, the second process always has its share of them."""
    what = "water values on two processes"
    try:
        found = solver.water_values(
            systems.load("three-stages"), 1, jobs=2, iterations=12, time_limit=_PATIENCE_SECONDS
        )
    except systems.InputError:
        raise Failed(f"{what}: the second process was lost") from None
    # The case is linear, so any note tells of trouble.
    _expect(
        math.isclose(found.lower_bound, _THREE_STAGES_COST, rel_tol=1e-6) and not found.notes,
        " ".join((what, *found.notes)),
    )


@contextmanager
def _scratch_home() -> Iterator[Path]:
    """So that the user's own settings and recovered edits are neither read nor changed."""
    before = os.environ.get("HEADRACE_HOME")
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ["HEADRACE_HOME"] = folder
        try:
            yield Path(folder)
        finally:
            del os.environ["HEADRACE_HOME"]
            os.environ.update({"HEADRACE_HOME": before} if before else {})


def run_self_test(screenshot: Path | None) -> int:
    application()
    unexpected: list[BaseException] = []
    hook, sys.excepthook = sys.excepthook, lambda _kind, failure, _trace: unexpected.append(failure)
    with _scratch_home() as folder:
        driver = _Driver(folder)
        try:
            driver.engines()
            driver.process_pool()
            driver.commitment()
            driver.station()
            driver.scenarios()
            check_water_values()
            driver.exports()
            driver.pictures(screenshot)
        except Failed as failure:
            unexpected.append(failure)
        finally:
            driver.window.document.undo_stack.setClean()
            driver.window.close()
            sys.excepthook = hook
    for error in unexpected:
        warn(f"FAILED: {error if isinstance(error, Failed) else log_failure(error)}")
    say("The self-test failed." if unexpected else "The self-test passed.")
    return int(bool(unexpected))
