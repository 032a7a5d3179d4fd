"""The list of what can be compared: each method with its settings on show, and named variants."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QTreeWidget, QTreeWidgetItem

from gui.dialogs.settings import VariantDialog
from gui.state.methods import Variant, method_title, setting_texts
from gui.state.session import Session
from gui.widgets.controls import tooltip
from solver.physics.arrays.system import System
from solver.studies.comparing.comparison import DEFAULT_METHODS
from systems import InputError

_Check = Qt.CheckState


class Entrants(QTreeWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._variants = session, list[Variant]()
        self._rows: list[Variant] = []
        self._ticked = set(DEFAULT_METHODS)
        self.setAccessibleName("Methods to compare")
        self.setHeaderLabels(["Name", "Method", "Settings"])
        self.setRootIsDecorated(False)
        self.setMinimumHeight(7 * self.fontMetrics().height())
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.itemChanged.connect(self._note_tick)
        self.itemDoubleClicked.connect(self.edit_current)

    def _note_tick(self, item: QTreeWidgetItem) -> None:
        if item.checkState(0) == _Check.Checked:
            self._ticked.add(item.text(0))
        else:
            self._ticked.discard(item.text(0))

    def _plain(self) -> list[Variant]:
        """Each method with the settings that Solve would use. The user's own come first."""
        session, named = self._session, dict[str, Variant]()
        for key, method in session.methods.items():
            name = key if method.name in named else method.name
            named[name] = Variant(name, key, session.settings[key])
        return sorted(
            named.values(), key=lambda v: (v.name == v.method, v.name not in DEFAULT_METHODS)
        )

    def _changes(self, variant: Variant) -> str:
        try:
            settings = self._session.methods[variant.method].settings.from_values(variant.settings)
        except InputError as error:
            return str(error)
        return ", ".join(setting_texts(type(settings), settings.model_dump(), {})) or "none"

    def refresh(self, current: str = "") -> None:
        session, case = self._session, self._session.document.case
        system = System(case) if case else None
        current = current or (self._current.name if self._rows else "")
        known, self._rows = {row.name for row in self._rows}, [*self._variants, *self._plain()]
        self._ticked |= {v.name for v in self._rows if v.name != v.method and v.name not in known}
        self.clear()
        for variant in self._rows:
            method = session.methods[variant.method]
            item = QTreeWidgetItem(
                [variant.name, method_title(variant.method), self._changes(variant)]
            )
            obstacle = method.obstacle_in(system) if system else None
            item.setCheckState(
                0, _Check.Checked if variant.name in self._ticked else _Check.Unchecked
            )
            item.setDisabled(bool(obstacle))
            item.setToolTip(1, tooltip(obstacle or method.summary))
            self.addTopLevelItem(item)
            if variant.name == current:
                self.setCurrentItem(item)
        for column in range(2):
            self.resizeColumnToContents(column)

    @property
    def _current(self) -> Variant:
        return self._rows[max(self.currentIndex().row(), 0)]

    def item_of(self, name: str) -> QTreeWidgetItem:
        return self.findItems(
            name, Qt.MatchFlag.MatchCaseSensitive | Qt.MatchFlag.MatchFixedString
        )[0]

    @property
    def chosen(self) -> list[Variant]:
        ticked = (variant for variant in self._rows if variant.name in self._ticked)
        return [variant for variant in ticked if not self.item_of(variant.name).isDisabled()]

    def _asked(self, variant: Variant, *, is_new: bool) -> Variant | None:
        taken = {row.name for row in self._rows if is_new or row is not variant}
        dialog = VariantDialog(self, self._session, variant, taken)
        dialog.name.setEnabled(is_new or variant in self._variants)
        is_accepted = dialog.exec()
        dialog.deleteLater()
        return dialog.variant if is_accepted else None

    def add_variant(self) -> None:
        like, names = self._current, {row.name for row in self._rows}
        free = next(x for n in range(2, len(names) + 3) if (x := f"{like.name} {n}") not in names)
        if made := self._asked(Variant(free, like.method, like.settings), is_new=True):
            self._variants.append(made)
            self.refresh(made.name)

    def edit_current(self) -> None:
        old = self._current
        if not (new := self._asked(old, is_new=False)):
            return
        if old in self._variants:
            self._variants[self._variants.index(old)] = new
        else:
            # The form leaves out how long a search runs, which Solve still needs.
            lengths = {k: x for k, x in old.settings.items() if k in ("iterations", "evaluations")}
            is_budgeted = {"polish", "evaluations"} & {*new.settings}
            self._session.settings[old.method] = {
                **new.settings,
                **(lengths if is_budgeted else {}),
            }
        self.refresh(new.name)

    def remove_current(self) -> None:
        self._variants = [variant for variant in self._variants if variant is not self._current]
        self.refresh()
