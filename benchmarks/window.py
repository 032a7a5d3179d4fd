"""How the window holds up: start-up, stalls, the price of live plots, large pastes and memory."""

import gc
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

import solver
import systems
from benchmarks.reporting import header, row, timed
from gui.shell.application import application
from gui.shell.window import MainWindow
from systems.model.drafts import with_values
from systems.model.problems import Place

ROOT = Path(__file__).parents[1]
_REPEATS = 15
_QUIT_ONCE_PAINTED = "QTimer.singleShot(0, lambda: (window.grab(), os._exit(0))); app.exec()"
_EMPTY_WINDOW = f"""
import os
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
import pyqtgraph
app = QApplication([]); window = pyqtgraph.PlotWidget(); window.resize(1366, 768); window.show()
{_QUIT_ONCE_PAINTED}"""
_OUR_WINDOW = f"""
import os, main
main.command_line()
from gui.commands import open_window
app, window = open_window(None)
from PySide6.QtCore import QTimer
{_QUIT_ONCE_PAINTED}"""


def _start_up() -> None:
    def seconds(script: str) -> float:
        return timed(
            partial(
                subprocess.run,
                [sys.executable, "-c", script],
                cwd=ROOT,
                check=True,
                capture_output=True,
            )
        )[1]

    pairs = [(seconds(_OUR_WINDOW), seconds(_EMPTY_WINDOW)) for _ in range(1 + _REPEATS)][1:]
    ours, empty = map(statistics.median, zip(*pairs, strict=True))
    row("Start-up", f"{ours:.2f} s", f"{ours / empty:.2f} × an empty PySide6 and pyqtgraph window")


def _longest_stall(window: MainWindow, start: Callable[[], object]) -> float:
    """Runs a job to its end, with its last drawing. Gives the longest gap between timer ticks."""
    loop, ticks = QEventLoop(), [time.perf_counter()]

    def tick() -> None:
        ticks.append(time.perf_counter())
        if not window.session.worker.is_busy and not ending.isActive():
            ending.start(100)

    timer, ending = QTimer(timerType=Qt.TimerType.PreciseTimer), QTimer(singleShot=True)
    timer.timeout.connect(tick)
    ending.timeout.connect(loop.quit)
    timer.start(10)
    start()
    loop.exec()
    timer.stop()
    return max(b - a for a, b in pairwise(ticks))


def _solve_undisturbed(window: MainWindow) -> None:
    """With no ticking timer, which would itself take turns from the solver."""
    loop = QEventLoop()
    window.session.runs_changed.connect(loop.quit)
    window.solve()
    loop.exec()


def _stalls(window: MainWindow) -> None:
    gas: dict[Place, object] = {
        ("thermal", 0, "emissions", "NOx"): {"linear": -1.0, "quad": 0.0002}
    }
    window.document.start(with_values(systems.load("cascade-week").to_dict(), gas))
    window.compare.trials.setValue(2)
    window.compare.evaluations.setValue(5000)
    window.tradeoff.seconds.setValue(15)
    jobs = {
        "a solve": (window.results.water, window.solve),
        "a comparison": (window.compare, window.compare.start),
        "a trade-off": (window.tradeoff, window.tradeoff.start),
    }
    for name, (page, start) in jobs.items():
        window.bring_up(page)
        idle = _longest_stall(window, lambda: None)
        stall = _longest_stall(window, start)
        row(
            f"Longest stall in {name}, `cascade-week`",
            f"{1000 * stall:.0f} ms",
            f"{1000 * idle:.0f} ms with no job",
        )


def _live_plots(window: MainWindow) -> None:
    window.files.open("cascade")
    window.session.choose("de")
    settings = window.session.settings["de"] = {"population": 100, "iterations": 1000}
    results = window.results
    for page in (results.convergence, results.dispatch, results.water):
        results.setCurrentWidget(page)
        pairs = []
        for _ in range(_REPEATS):
            _solve_undisturbed(window)
            pairs.append(
                (
                    window.session.runs[-1].result.seconds,
                    solver.solve(systems.load("cascade"), "de", settings=settings).seconds,
                )
            )
        ratio = statistics.median(live / plain for live, plain in pairs)
        row(
            f"`de` on `cascade`, {page.title} live",
            f"{statistics.median(live for live, _ in pairs):.2f} s",
            f"{ratio:.2f} × with no window",
        )


def _paste(window: MainWindow) -> None:
    editor = window.editors.demand
    window.editors.setCurrentWidget(editor)
    editor.view.go_to(0, 0)

    def on_screen(change: Callable[[], object]) -> float:
        return timed(lambda: (change(), QApplication.processEvents(), window.grab()))[1]

    def paste(rows: int) -> float:
        QApplication.clipboard().setText(
            "".join(f"1\t{1500.5 + k % 24 * 30}\n" for k in range(rows))
        )
        return on_screen(editor.view.paste)

    day, year = paste(24), paste(8760)
    redraw = on_screen(editor.draw)
    undo = on_screen(window.document.undo_stack.undo)
    for name, seconds in (
        ("Pasting 8,760 rows", year),
        ("Redrawing their plot and the window", redraw),
        ("Undoing the paste", undo),
    ):
        row(name, f"{seconds:.2f} s", f"{seconds / day:.1f} × pasting 24 rows")
    window.document.undo_stack.setClean()


def _memory(window: MainWindow) -> None:
    window.files.open("cascade-flood")
    window.session.choose("auto")
    levels = []
    for solves in (20, 100):
        for _ in range(solves):
            _solve_undisturbed(window)
        window.session.clear_runs()
        gc.collect()
        levels.append(psutil.Process().memory_info().rss / 1e6)
    row(
        "Memory after 100 more solves, runs cleared",
        f"{levels[1]:.0f} MB",
        f"{levels[1] / levels[0]:.2f} × after the first 20",
    )


def main() -> None:
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with TemporaryDirectory() as home:
        os.environ["HEADRACE_HOME"] = home
        # Start-up is timed with compiled modules, as a user has them.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        header("measure", "figure", "against its baseline")
        _start_up()
        application()
        window = MainWindow()
        window.resize(1366, 768)
        window.show()
        for measure in (_stalls, _live_plots, _paste, _memory):
            measure(window)
        window.close()
