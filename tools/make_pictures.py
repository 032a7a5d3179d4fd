"""Makes the manual's pictures from the real window: python -m tools.make_pictures"""

import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtWidgets import QApplication, QWidget

from gui.dialogs.importing.morning import MorningDialog
from gui.dialogs.planning.replan import ReplanDialog
from gui.shell.application import application
from gui.shell.window import MainWindow

DOCS = Path(__file__).resolve().parents[1] / "docs"


def _wait(seconds: float) -> None:
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        QApplication.processEvents()
        time.sleep(0.01)


def _save(widget: QWidget, name: str) -> None:
    _wait(0.3)
    widget.grab().save(str(DOCS / f"{name}.png"))


def _solve(window: MainWindow, example: str) -> None:
    window.files.open(example)
    window.solve()
    while window.session.worker.is_busy:
        _wait(0.2)


def _dialogs(window: MainWindow, folder: Path) -> None:
    rows = [f"2026-03-03 {h:02}:00;{150 + 4 * h};{40 - h};{30 + h / 4}" for h in range(24)]
    header = "Time;Load [MW];Wind forecast [MW];H1 [m3/s]"
    (path := folder / "forecast.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    assert window.session.view.result
    morning = MorningDialog(window, window.document.draft, [path])
    replan = ReplanDialog(window, window.session.view.result)
    replan.time.setCurrentText("10:00")
    replan.outages["CCGT"].setCurrentText("out until 14:00")
    for dialog, name, height in ((morning, "morning", 400), (replan, "replan", 340)):
        dialog.show()
        dialog.resize(700, height)
        _save(dialog, name)
        dialog.reject()


def main(folder: Path) -> None:
    window = MainWindow()
    window.resize(1366, 720)
    window.show()
    editors, results = window.editors, window.results
    _solve(window, "cascade")
    window.bring_up(results.dispatch)
    _save(window, "window")
    _solve(window, "bidder")
    window.bring_up(results.now)
    results.now.interval.setCurrentIndex(9)
    _save(window.pages, "bid")
    _solve(window, "valley")
    window.bring_up(results.turbines)
    _save(window.pages, "turbines")
    _dialogs(window, folder)
    for table, name in (("reservoirs", "river"), ("rules", "rules")):
        window.bring_up(editors.by_table[table])
        _save(editors, name)
    window.files.open("branches")
    window.bring_up(editors.by_table["outlets"])
    _save(editors, "branches")
    _solve(window, "three-buses")
    window.bring_up(results.network)
    results.network.interval.setValue(2)
    _save(window.pages, "network")
    _solve(window, "textbook-pair")
    window.bring_up(results.dispatch)
    _save(window.pages, "result")
    window.files.open("dispatch-3")
    window.session.choose("pso")
    window.bring_up(window.watch)
    for _ in range(4):
        window.watch.step()
        _wait(0.5)
    _save(window.pages, "watch")
    window.close()


if __name__ == "__main__":
    with TemporaryDirectory() as home:
        os.environ.update(HEADRACE_HOME=home, QT_QPA_PLATFORM="offscreen")
        application()
        main(Path(home))
