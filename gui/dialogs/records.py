"""The choice of a file that holds a long record, of its column and of its unit."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from gui.widgets import prompts
from gui.widgets.controls import button, combo, label, refill
from systems.model.case import Draft
from systems.model.problems import InputError
from systems.tables.cells.grid import Grid, Options
from systems.tables.choices import headers_of
from systems.tables.parts.demand import demand_columns
from systems.tables.reader import file_grid

_FOUND, _IN_THE_FILE = "find the column", "unit as in the file"


class RecordPicker(QWidget):
    changed = Signal()

    def __init__(self, draft: Draft, name: str, units: Sequence[str] = ()) -> None:
        """`name` is that of the series."""
        super().__init__()
        self._draft, self._name = draft, name
        self.grid: Grid | None = None
        self.choose_button, self._file = button("Choose a file…", self._choose), label(wraps=False)
        self.clear_button = button("Clear", lambda: self.take(None))
        self.column = combo(f"{name} column")
        self.unit = combo(f"{name} unit", [_IN_THE_FILE, *units])
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.choose_button, self._file, self.column, self.unit, self.clear_button):
            layout.addWidget(widget)
        layout.addStretch()
        for choice in (self.column, self.unit):
            choice.currentIndexChanged.connect(self.changed)
        self.take(None)

    def _choose(self) -> None:
        if path := prompts.choose_file(self, f"A record of {self._name}", prompts.TABLE_FILES):
            self.take(path)

    def take(self, path: Path | None) -> None:
        try:
            self.grid = file_grid(path, self._name, self._draft, Options()) if path else None
        except InputError as error:
            prompts.show_error(self.window(), str(error))
            return
        self._file.setText(path.name if path else "")
        refill(self.column, [_FOUND, *self.headers])
        for widget in (self.column, self.clear_button):
            widget.setVisible(bool(path))
        self.unit.setVisible(bool(path) and self.unit.count() > 1)
        self.changed.emit()

    @property
    def headers(self) -> list[str]:
        return headers_of(self.grid, demand_columns(self._draft)) if self.grid else []

    @property
    def series(self) -> str:
        """Its name, with the unit if one was chosen."""
        return (
            f"{self._name} ({self.unit.currentText()})" if self.unit.currentIndex() else self._name
        )

    @property
    def header(self) -> str | None:
        return self.column.currentText() if self.column.currentIndex() > 0 else None
