"""Asks for the case's time zone when a file first needs it. The case then keeps it."""

from __future__ import annotations

from collections.abc import Iterable
from zoneinfo import available_timezones

from PySide6.QtCore import Qt, QTimeZone, Signal
from PySide6.QtWidgets import QCompleter, QWidget

from gui.widgets.controls import combo, row, stack
from systems.model.case import Draft

_QUESTION = "A file is in UTC. In which time zone are the case's times?"


class ZonePicker(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.zone = combo("Time zone of the case")
        self.zone.setEditable(True)
        self.zone.setInsertPolicy(self.zone.InsertPolicy.NoInsert)
        self.zone.setMinimumContentsLength(28)
        self._name = ""
        self.zone.currentTextChanged.connect(self._take)
        stack(self, row(_QUESTION, self.zone), margin=0)
        self.hide()

    def ask_if_needed(self, messages: Iterable[object]) -> None:
        if not self.isHidden() or not any("case's time_zone" in str(x) for x in messages):
            return
        names = sorted(name for name in available_timezones() if "/" in name)
        own = bytes(QTimeZone.systemTimeZoneId().data()).decode()
        self.zone.blockSignals(True)
        self.zone.addItems(["", *dict.fromkeys([*[own] * (own in names), "UTC", *names])])
        self.zone.blockSignals(False)
        if completer := self.zone.completer():
            completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
        self.show()

    def _take(self, typed: str) -> None:
        """Half a name is no zone."""
        name = self.zone.itemText(self.zone.findText(typed, Qt.MatchFlag.MatchFixedString))
        if name != self._name:
            self._name = name
            self.changed.emit()

    def put_into(self, draft: Draft) -> Draft:
        return {**draft, "time_zone": self._name} if self._name else draft
