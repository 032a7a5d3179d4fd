"""Completion of the last item of a sum or a list, while it is typed."""

from __future__ import annotations

import re
from collections.abc import Sequence

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QCompleter, QLineEdit

from gui.widgets.overrides import qt_override

_EARLIER_ITEMS = re.compile(r"(?:.*(?:[+;]|\s-|^-))?\s*(?:[\d.,]+\s*[*× ]\s*)?")


class _LastItem(QCompleter):
    def __init__(self, words: Sequence[str], entry: QLineEdit) -> None:
        super().__init__(list(words), entry)
        self.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self._earlier = ""

    @qt_override
    def splitPath(self, path: str) -> list[str]:
        match = _EARLIER_ITEMS.match(path)
        self._earlier = match[0] if match else ""
        return [path.removeprefix(self._earlier)]

    @qt_override
    def pathFromIndex(self, index: QModelIndex | QPersistentModelIndex) -> str:
        return self._earlier + str(index.data())


def complete_with(entry: QLineEdit, words: Sequence[str]) -> None:
    def take(text: str) -> None:
        # Qt does this too, unless the entry lost the keyboard to the list.
        entry.setText(text)
        entry.setModified(True)

    if words:
        entry.setCompleter(completer := _LastItem(words, entry))
        completer.highlighted.connect(take)
        completer.activated.connect(take)
