"""A method's settings form, made from its typed settings."""

from collections.abc import Container, Mapping
from typing import Any

from pydantic.fields import FieldInfo
from PySide6.QtCore import QSize
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLineEdit,
    QScrollArea,
    QWidget,
)

from gui.state.methods import Variant, method_title
from gui.state.session import Session
from gui.widgets.controls import combo, decimal_sign, fit_to_screen, label, spin, stack
from gui.widgets.overrides import qt_override
from solver.export.settings import choices_of, range_of
from solver.solving import scaled_weights
from systems import InputError
from systems.tables.cells.grid import text_of
from systems.tables.cells.numbers import BadCell, read_number

_Button = QDialogButtonBox.StandardButton


def _control(field: FieldInfo) -> QWidget:
    if field.annotation is bool:
        return QCheckBox()
    return (
        combo("", choices) if (choices := choices_of(field)) else QLineEdit(placeholderText="none")
    )


def _set(control: QWidget, value: Any) -> None:
    if isinstance(control, QCheckBox):
        control.setChecked(bool(value))
    elif isinstance(control, QComboBox):
        control.setCurrentText(value)
    elif isinstance(control, QLineEdit):
        control.setText("" if value is None else text_of(float(value)).replace(".", decimal_sign()))
        control.setCursorPosition(0)


def _get(control: QWidget) -> Any:
    if isinstance(control, QCheckBox):
        return control.isChecked()
    if isinstance(control, QComboBox):
        return control.currentText()
    assert isinstance(control, QLineEdit)
    try:
        return read_number(control.text(), decimal_sign())
    except BadCell:
        return control.text().strip() or None


class _MethodForm(QDialog):
    def __init__(self, parent: QWidget, session: Session, method: str, *left_out: str) -> None:
        super().__init__(parent)
        self._session, self._key, self._method = session, method, session.methods[method]
        self.setWindowTitle(f"Settings: {method_title(method)}")
        self._form = QWidget()
        self._grid = QGridLayout(self._form)
        self._grid.setColumnStretch(2, 1)
        self.controls: dict[str, QWidget] = {}
        for name, field in self._method.settings.model_fields.items():
            if name in left_out:
                continue
            self.controls[name] = _control(field)
            is_typed = isinstance(self.controls[name], QLineEdit)
            self._add(
                str(field.title),
                self.controls[name],
                f"{field.description} ({range_of(field)})" if is_typed else str(field.description),
            )

    def _lay_out(self) -> None:
        self._grid.setRowStretch(self._grid.rowCount(), 1)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setWidget(self._form)
        self.error = label(bold=True)
        self.buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel | _Button.RestoreDefaults)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.buttons.button(_Button.RestoreDefaults).clicked.connect(self.reset)
        stack(
            self, label(self._method.summary), scroll, self.error, self.buttons, margin=10, grows=1
        )
        fit_to_screen(self, QSize(780, min(540, 140 + 40 * self._grid.rowCount())))

    def _add(self, title: str, control: QWidget, meaning: str) -> None:
        at, name = self._grid.rowCount(), label(title)
        name.setWordWrap(False)
        control.setAccessibleName(title)
        control.setAccessibleDescription(meaning)
        control.setFixedWidth(110)
        for column, widget in enumerate((name, control, label(meaning))):
            self._grid.addWidget(widget, at, column)

    def _fill(self, values: Mapping[str, Any]) -> None:
        for name, control in self.controls.items():
            _set(control, values.get(name, self._method.settings.model_fields[name].default))

    def reset(self) -> None:
        self._fill({})

    def _typed(self) -> dict[str, Any]:
        values = {name: _get(control) for name, control in self.controls.items()}
        return self._method.settings.from_values(values).model_dump()

    def _take(self) -> None:
        """Raises `InputError`."""
        raise NotImplementedError

    @qt_override
    def accept(self) -> None:
        try:
            self._take()
        except InputError as error:
            said = str(error)
            for name, field in self._method.settings.model_fields.items():
                said = said.replace(f"Setting {name} ", f"{field.title} ")
            self.error.setText(said)
        else:
            super().accept()


class VariantDialog(_MethodForm):
    """A method's settings under a name, for a comparison, whose budget sets the search's length."""

    def __init__(
        self, parent: QWidget, session: Session, variant: Variant, taken: Container[str]
    ) -> None:
        fields = session.methods[variant.method].settings.model_fields
        budget = ("iterations", "evaluations") if {"polish", "evaluations"} & {*fields} else ()
        super().__init__(parent, session, variant.method, *budget)
        self.variant, self._taken, self.name = variant, taken, QLineEdit(variant.name)
        self._add("Name", self.name, "Its name in the tables and plots.")
        self._lay_out()
        self._fill(variant.settings)

    def _take(self) -> None:
        if not (name := self.name.text().strip()) or name in self._taken:
            raise InputError("Give it a name that no other has.")
        self.variant = Variant(name, self._key, self._typed())


class SettingsDialog(_MethodForm):
    """For Solve: the chosen method's settings, the seed and the weights."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, session.method)
        self.seed = spin("Seed", min(session.seed, 2**31 - 1), 0, 2**31 - 1)
        self._add("Seed", self.seed, "One seed gives one result.")
        gases = session.document.case.gases if session.document.case else ()
        self.weights = {name: QLineEdit() for name in ("cost", *gases) if gases}
        for name, control in self.weights.items():
            self._add(
                f"Weight on {name}",
                control,
                "Its part in the sum that is minimised, on the raw total.",
            )
        self._lay_out()
        self._fill(session.settings[session.method])
        self._fill_weights(session.weights)

    def _fill_weights(self, weights: dict[str, float] | None) -> None:
        for name, control in self.weights.items():
            _set(control, (weights or {"cost": 1}).get(name, 0))

    def reset(self) -> None:
        super().reset()
        self.seed.setValue(0)
        self._fill_weights(None)

    def _typed_weights(self) -> dict[str, float] | None:
        case = self._session.document.case
        if case is None:
            return self._session.weights  # The form has no weights while the case has problems.
        weights = {name: _get(c) or 0.0 for name, c in self.weights.items()}
        if bad := [name for name, weight in weights.items() if isinstance(weight, str)]:
            raise InputError(f"The weight on {bad[0]} is not a number")
        return weights if weights and scaled_weights(case, weights) != {"cost": 1} else None

    def _take(self) -> None:
        session, typed, weights = self._session, self._typed(), self._typed_weights()
        session.settings[self._key] = typed
        session.seed, session.weights = self.seed.value(), weights
        session.choice_changed.emit()
