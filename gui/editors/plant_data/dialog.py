"""What both windows are: figures on the left, and the curve that they give on the right."""

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from gui.widgets.controls import decimal_sign, dialog_buttons, fit_to_screen, label, split, stack
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.plot import Plot
from systems import InputError
from systems.model.case import Draft
from systems.model.entry.arithmetic import is_arithmetic, worked_out
from systems.tables.cells.numbers import BadCell, read_number


def number_in(entry: QLineEdit) -> float | None:
    """None if it is empty. Raises `InputError`, with its name, if it is no number."""
    return _number(entry.text().strip(), entry)


def numbers_in(entry: QLineEdit) -> tuple[float, ...] | None:
    """One or more, with semicolons between them."""
    numbers = (_number(text.strip(), entry) for text in entry.text().split(";"))
    return tuple(number for number in numbers if number is not None) or None


def _number(text: str, entry: QLineEdit) -> float | None:
    try:
        if is_arithmetic(text):
            return worked_out(text, decimal_sign())
        return read_number(text, decimal_sign()) if text else None
    except BadCell as error:
        raise InputError(f"{entry.accessibleName()} {error}.") from None


def needed_in(entry: QLineEdit) -> float:
    if (number := number_in(entry)) is None:
        raise InputError(f"Still to fill in: {entry.accessibleName()}.")
    return number


class CurveDialog(QDialog):
    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.draft: Draft | None = None
        """The case with the curve applied; None while the figures give none."""
        self.plot, self.verdict = Plot("The curve that will be applied"), label()
        self._buttons, self.apply_button = dialog_buttons(self, "Apply")

    def entry(self, name: str, hint: str = "") -> QLineEdit:
        made = QLineEdit(placeholderText=hint)
        made.setAccessibleName(name)
        made.textChanged.connect(self.preview)
        return made

    def lay_out(self, figures: QWidget) -> None:
        picture = stack(QWidget(), self.plot, self.verdict, margin=0, grows=0)
        sides = split(figures, picture, across=True, shares=(4, 5))
        stack(self, sides, self._buttons, margin=10, grows=0)
        fit_to_screen(self, QSize(900, 520))
        self.preview()

    def worked(self) -> tuple[Draft, Figure, str]:
        """The changed case, its picture, and a verdict. Raises `InputError`."""
        raise NotImplementedError

    def preview(self) -> None:
        try:
            self.draft, figure, verdict = self.worked()
        except InputError as error:
            self.draft, figure, verdict = None, Figure(message=str(error)), ""
        self.plot.show_figure(figure)
        self.verdict.setText(verdict)
        self.apply_button.setEnabled(self.draft is not None)
