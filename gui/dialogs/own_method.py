"""Naming the file of a user's own method. Only a file that is named here can run."""

import sys
from pathlib import Path

from PySide6.QtCore import QProcess, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from gui.state.session import Session
from gui.widgets import prompts
from solver.population.own import TEMPLATE
from systems.files.disk import write_bytes

_KIND = "Python file (*.py)"


def _take(session: Session, path: Path) -> None:
    session.add_method(path)
    advice = "Change it with Solve > Open in editor. It is read again at each Solve."
    session.document.noticed.emit([f"The method is now {path}. {advice}"])


def new_method(window: QWidget, session: Session) -> None:
    writers = {_KIND: lambda path: write_bytes(path, TEMPLATE.encode("utf-8"))}
    if path := prompts.save_as(window, "New method", "my_method", writers):
        _take(session, path)


def open_method(window: QWidget, session: Session) -> None:
    if not (path := prompts.choose_file(window, "Open a method that you trust", _KIND)):
        return
    if path.suffix.lower() == ".py":
        _take(session, path)
    else:
        prompts.show_error(window, f"{path.name} is not a Python file: its name must end in .py.")


def edit_method(window: QWidget, session: Session) -> None:
    if not (path := Path(session.method)).is_absolute():
        prompts.show_error(
            window, "Choose a method of your own first, with New method or Open method."
        )
    elif sys.platform == "win32":
        QProcess.startDetached("notepad.exe", [str(path)])  # Windows would run a .py file.
    elif not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
        prompts.show_error(window, f"No editor could be started. The file is {path}.")
