"""Messages, questions and the choice of files. Their text is never taken for markup."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from gui.widgets.controls import decimal_sign
from gui.widgets.preferences import preferences
from gui.widgets.waiting import Stopped, write_while_waiting
from gui.widgets.wording import in_the_windows_words
from solver.export.tables import Rows, write_csv
from systems import InputError, SaveError

Writer = Callable[[Path], object]
TABLE_FILES = "Tables (*.csv *.tsv *.txt *.xlsx *.xls *.ods *.m)"
_MOST_LINES = 12
_CSV_STYLES = {
    "CSV with commas and decimal points (*.csv)": (",", "."),
    "CSV with semicolons and decimal commas (*.csv)": (";", ","),
    "CSV with semicolons and decimal points (*.csv)": (";", "."),
}


def _box(parent: QWidget | None, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    lines = (text := in_the_windows_words(text)).splitlines()
    box = QMessageBox(icon, "Headrace", "\n".join(lines[:_MOST_LINES]), parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    if len(lines) > _MOST_LINES:
        box.setDetailedText(text)
    return box


def show_error(parent: QWidget | None, text: str) -> None:
    """Does not wait for an answer, and does not pile up the same message."""
    if parent and any(
        box.isVisible() and in_the_windows_words(text).startswith(box.text())
        for box in parent.findChildren(QMessageBox)
    ):
        return
    box = _box(parent, QMessageBox.Icon.Warning, text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if parent:
        box.open()
    else:
        box.exec()


def ask(parent: QWidget | None, text: str, answers: Sequence[str]) -> str | None:
    """The answer chosen, or None for Cancel."""
    box = _box(parent, QMessageBox.Icon.Question, text)
    buttons = [
        box.addButton(answer.replace("&", "&&"), QMessageBox.ButtonRole.AcceptRole)
        for answer in answers
    ]
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(buttons[0])
    box.exec()
    chosen = next(
        (a for a, b in zip(answers, buttons, strict=True) if box.clickedButton() is b), None
    )
    box.deleteLater()
    return chosen


def _folder() -> Path:
    return Path(str(preferences().value("folder", str(Path.home()))))


def _remembered(name: str) -> Path | None:
    if name:
        preferences().setValue("folder", str(Path(name).parent))
    return Path(name) if name else None


def choose_file(parent: QWidget, title: str, kinds: str) -> Path | None:
    return _remembered(
        QFileDialog.getOpenFileName(parent, title, str(_folder()), f"{kinds};;All files (*)")[0]
    )


def choose_files(parent: QWidget, title: str, kinds: str) -> list[Path]:
    offered = f"{kinds};;All files (*)"
    names, _ = QFileDialog.getOpenFileNames(parent, title, str(_folder()), offered)
    return [path for name in names if (path := _remembered(name))]


def _suffix(kind: str) -> str:
    return kind[kind.rindex("*") + 1 : -1]


def save_as(parent: QWidget, title: str, stem: str, writers: Mapping[str, Writer]) -> Path | None:
    """Asks for a name and writes it. If that fails, says why and offers another name.

    Each key of `writers` is a kind of file, such as "Workbook (*.xlsx)".
    """
    first = next(iter(writers))
    stem = "".join(c if c.isalnum() or c in " -_" else "" for c in stem).strip()[:90] or "headrace"
    while True:
        name, kind = QFileDialog.getSaveFileName(
            parent, title, str(_folder() / f"{stem}{_suffix(first)}"), ";;".join(writers)
        )
        if not (path := _remembered(name)):
            return None
        kinds = [kind if kind in writers else first, *writers]
        typed = next((kind for kind in kinds if _suffix(kind) == path.suffix.lower()), None)
        if typed is None:
            path = path.with_name(path.name + _suffix(kinds[0]))
            if path.exists() and not ask(parent, f"{path} already exists.", ["Replace it"]):
                continue
        try:
            writers[typed or kinds[0]](path)
        except Stopped:
            return None
        except (SaveError, InputError) as error:
            if not ask(parent, str(error), ["Choose another name"]):
                return None
        else:
            return path


def export_csv(parent: QWidget, title: str, stem: str, rows: Rows) -> Path | None:
    """The first style offered is the one that Excel expects in the user's locale."""
    styles = sorted(_CSV_STYLES.items(), key=lambda style: style[1][1] != decimal_sign())
    writers = {
        kind: partial(
            write_while_waiting,
            parent,
            partial(write_csv, rows=rows, separator=separator, decimal=decimal),
        )
        for kind, (separator, decimal) in styles
    }
    return save_as(parent, title, stem, writers)
