"""The commands that need Qt. Each checks that Qt can start before it imports it."""

import gc
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

import solver
from gui.display import has_display, missing_libraries
from solver.cli.arguments import refuse_bad_outputs
from solver.cli.commands import DONE
from solver.cli.parser import CommandLine
from solver.cli.terminal import notice, say, warn
from systems import InputError

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication, QWidget

FIRST_EXAMPLE = "cascade"


def _require_qt(*, offscreen: bool = False) -> None:
    # Qt's offscreen platform finds no fonts on Windows, which always has a desktop.
    if offscreen and sys.platform.startswith("linux"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        # That platform warns of each thing that only a screen can do.
        os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")
    if advice := missing_libraries():
        raise InputError(advice)


def open_window(file: str | None) -> "tuple[QApplication, QWidget]":
    # The application collects on a timer of its own. Until then, collecting only slows imports.
    gc.disable()
    from gui.shell.application import application
    from gui.shell.window import MainWindow

    app, main_window = application(), MainWindow()
    main_window.show()
    main_window.files.open_first(file, FIRST_EXAMPLE)
    return app, main_window


def window(arguments: Namespace) -> int:
    if not has_display():
        case = arguments.file or FIRST_EXAMPLE
        warn(f"There is no display for the window, so {case} is solved here in the terminal.")
        return CommandLine().run(["solve", case])
    _require_qt()
    app, _kept_alive = open_window(arguments.file)
    return app.exec()


def report(arguments: Namespace) -> int:
    refuse_bad_outputs([arguments.out], [arguments.result])
    result = solver.load_result(arguments.result, notice)
    _require_qt(offscreen=True)
    from gui.results.report import write_report
    from gui.shell.application import application

    application()
    write_report(result, arguments.out)
    say(f"Wrote {arguments.out}")
    return DONE


def self_test(arguments: Namespace) -> int:
    _require_qt(offscreen=not has_display() or missing_libraries() is not None)
    from gui.shell.self_test import run_self_test

    return run_self_test(arguments.screenshot)


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    "window": window,
    "report": report,
    "self-test": self_test,
}
