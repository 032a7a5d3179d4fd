"""The selected plant as a form. It reads and writes the table's own cells."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import groupby

from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QScrollArea,
    QToolButton,
    QWidget,
)

from gui.editors.plants.model import PlantModel
from gui.editors.plants.pairs import CurveModel, PairsModel, PairsTable, halves_of
from gui.widgets.controls import label, refill, tooltip
from gui.widgets.looks.icons import icon
from gui.widgets.looks.theme import BAD
from gui.widgets.overrides import qt_override
from gui.widgets.tables.completion import complete_with
from gui.widgets.tables.models import EDIT, TIP
from systems.model.fields import BY_INTERVAL, Column, sentence_case

_BY_INTERVAL_HINT = "A value for each interval, as a column on the Demand tab"
_SERIES = "series"
_ENTRY_WIDTH, _LINE = 96, 22


class _Entry(QLineEdit):
    @qt_override
    def event(self, event: QEvent) -> bool:
        """With nothing typed, Undo and Redo are the case's."""
        is_shortcut = event.type() == QEvent.Type.ShortcutOverride
        if is_shortcut and isinstance(event, QKeyEvent) and not self.isModified():
            keys = QKeySequence(event.keyCombination()).toString()
            if keys in ("Ctrl+Z", "Ctrl+Y", "Ctrl+Shift+Z"):
                return False
        return super().event(event)


class _Choice(QComboBox):
    @qt_override
    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling the form must not change a value."""
        event.ignore()


def _is_table(field: Column) -> bool:
    """A delay is nearly always one number, and gets one line."""
    has_two_units = bool(field.first_unit or field.second_unit) and field.header != "delay"
    return field.kind == "zones" or (field.kind == "pairs" and has_two_units)


def _is_wide(field: Column) -> bool:
    return _is_table(field) or field.kind in ("terms", "names")


def is_plain(columns: Iterable[Column]) -> bool:
    """Whether a row of the table says it all, so that a form would only repeat it."""
    return not any(_is_wide(column) or column.varies for column in columns)


def _with_unit_whole(heading: str) -> str:
    """A line may break before the unit, but not within it."""
    name, bracket, unit = heading.partition(" (")
    return name + bracket + "\N{WORD JOINER}".join(unit.replace(" ", "\N{NO-BREAK SPACE}"))


class PlantForm(QScrollArea):
    def __init__(self, model: PlantModel) -> None:
        super().__init__(widgetResizable=True)
        self.setAccessibleName("The selected plant")
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(230)
        self._model, self._row = model, 0
        self._fields: dict[int, Column] = {}
        self.controls: dict[int, QWidget] = {}
        self.by_interval: dict[int, QToolButton] = {}

    def show_plant(self, row: int, columns: Sequence[int]) -> None:
        self._row = row
        if (fields := {n: self._model.column_at(row, n) for n in columns}) != self._fields:
            self._fields = fields
            self._build()
        for column, control in self.controls.items():
            self._fill(column, control)

    def bring_into_view(self, column: int) -> None:
        if holder := self.widget():
            holder.adjustSize()
            self.verticalScrollBar().setValue(
                self.controls[column].mapTo(holder, QPoint()).y() - 2 * _LINE
            )

    def commit_typing(self) -> None:
        for column, control in list(self.controls.items()):
            if isinstance(control, QLineEdit):
                self._take_text(column, control)

    def _set(self, column: int, value: object) -> None:
        self._model.set_values({(self._row, column): value}, f"Edit {self._fields[column].label}")

    def _take_text(self, column: int, entry: QLineEdit) -> None:
        if entry.isModified():
            entry.setModified(False)
            self._set(column, entry.text())
            if self.controls.get(column) is entry:
                self._fill(column, entry)

    def _control(self, column: int, field: Column) -> QWidget:
        if _is_table(field):
            at = self._model.place(self._row, column)
            pairs = CurveModel if field.second_unit or field.first_unit == "m" else PairsModel
            return PairsTable(field.heading, pairs(self._model.source, halves_of(field), at))
        if field.kind == "flag":
            box = QCheckBox()
            box.clicked.connect(lambda: self._set(column, "yes" if box.isChecked() else "no"))
            return box
        if self._model.choices(self._row, column):
            choice = _Choice()
            choice.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            choice.setFixedWidth(_ENTRY_WIDTH + 20)
            choice.activated.connect(lambda: self._set(column, choice.currentText()))
            return choice
        entry = _Entry()
        if _is_wide(field):
            complete_with(entry, self._model.completions(self._row, column))
        else:
            entry.setFixedWidth(_ENTRY_WIDTH)
        if isinstance(field.default, float):
            entry.setPlaceholderText(self._model.text(field.default, is_edited=False))
        entry.editingFinished.connect(partial(self._take_text, column, entry))
        return entry

    def _series_button(self, column: int) -> QToolButton:
        made = self.by_interval[column] = QToolButton(autoRaise=True)
        made.setCheckable(True)
        made.setObjectName(_SERIES)
        made.setIcon(icon(_SERIES))
        made.setToolTip(tooltip(_BY_INTERVAL_HINT))
        made.setAccessibleName(f"{self._fields[column].heading} by interval")
        made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        made.clicked.connect(lambda: self._set(column, BY_INTERVAL if made.isChecked() else None))
        return made

    @qt_override
    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            for made in self.findChildren(QToolButton, _SERIES):
                made.setIcon(icon(_SERIES))
        super().changeEvent(event)

    def _build(self) -> None:
        focused = next((c.accessibleName() for c in self.controls.values() if c.hasFocus()), None)
        holder, self.controls, self.by_interval = QWidget(), {}, {}
        # The curves stand beside the other fields, so that each is in sight and whole.
        curves = {n: field for n, field in self._fields.items() if _is_table(field)}
        others = {n: field for n, field in self._fields.items() if n not in curves}
        grid, beside = QGridLayout(), QGridLayout()
        for topic, fields in groupby(others.items(), lambda item: item[1].topic):
            if topic:
                grid.addWidget(label(sentence_case(topic), bold=True), grid.rowCount(), 0, 1, 3)
            for column, field in fields:
                self._add_row(grid, column, field)
        for column in sorted(curves, key=lambda n: not self._model.value(self._row, n)):
            self._add_row(beside, column, curves[column])
        sides = QHBoxLayout(holder)
        sides.setContentsMargins(2, 0, 4, 0)
        sides.setSpacing(16)
        for side in (grid, beside):
            side.setSpacing(3)
            side.setColumnStretch(0, 1)
            side.setRowStretch(side.rowCount(), 1)
            sides.addLayout(side, 1)
        if old := self.takeWidget():
            old.deleteLater()  # One of its controls may be the caller.
        self.setWidget(holder)
        for control in self.controls.values():
            if control.accessibleName() == focused:
                control.setFocus()

    def _add_row(self, grid: QGridLayout, column: int, field: Column) -> None:
        control = self.controls[column] = self._control(column, field)
        control.setAccessibleName(field.heading)
        name, line = label(_with_unit_whole(field.heading)), grid.rowCount()
        name.setToolTip(tooltip(field.tooltip))
        if _is_wide(field):
            name.setText(sentence_case(field.label))
            grid.addWidget(name, line, 0, 1, 3)
            grid.addWidget(control, line + 1, 0, 1, 3)
            return
        grid.addWidget(name, line, 0)
        grid.addWidget(control, line, 1, 1, 2 if isinstance(control, QComboBox) else 1)
        if field.varies:
            grid.addWidget(self._series_button(column), line, 2)

    def _fill(self, column: int, control: QWidget) -> None:
        model, row = self._model, self._row
        index = model.index(row, column)
        text = str(index.data(EDIT))
        control.setToolTip(index.data(TIP))
        control.setEnabled(not model.is_blank(row, column))
        if isinstance(control, PairsTable):
            control.pairs.show_place(model.place(row, column))
            control.fit_height()
        elif isinstance(control, QCheckBox):
            control.setChecked(text == "yes")
        elif isinstance(control, QComboBox):
            refill(control, dict.fromkeys([*model.choices(row, column), text]))
            control.setCurrentText(text or str(self._fields[column].default or ""))
        elif isinstance(control, QLineEdit):
            control.setText(str(index.data()))
            control.setCursorPosition(0)
            colours = QPalette()
            if model.mark(row, column):
                colours.setColor(QPalette.ColorRole.Base, BAD)
            control.setPalette(colours)
        if column in self.by_interval:
            self.by_interval[column].setChecked(text == BY_INTERVAL)
