"""Add rule: the common rules, of which only the figures are asked."""

from __future__ import annotations

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QDialog,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from gui.editors.demand import interval_names
from gui.editors.plant_data.dialog import number_in
from gui.widgets.controls import (
    combo,
    decimal_sign,
    dialog_buttons,
    fit_to_screen,
    label,
    refill,
    row,
    split,
    stack,
)
from systems import InputError
from systems.model.case import Draft
from systems.model.case.access import list_at
from systems.model.checks.contracts import contract_faults
from systems.model.drafts import interval_count, with_new_plants
from systems.model.fields import sentence_case
from systems.model.rules.sentences import sentence_of
from systems.model.rules.templates import (
    BEFORE,
    PENALTY,
    PERIOD,
    TEMPLATES,
    Template,
    figure_column,
    rules_from,
)
from systems.model.rules.terms import known_terms
from systems.tables.cells.numbers import number_text

_OTHER = "Another rule: type its terms"
_HINTS = {PENALTY: "none: it must be kept", BEFORE: "unknown", PERIOD: "the whole horizon"}
_ENTRIES = 4


class RuleDialog(QDialog):
    def __init__(self, parent: QWidget, draft: Draft) -> None:
        super().__init__(parent)
        self.setWindowTitle("Add rule")
        self._before, self._known = draft, known_terms(draft)
        self.draft: Draft | None = None
        """The case with the new rules; None while the figures give none."""
        self.kinds, self.owners = QListWidget(), QListWidget()
        self.kinds.setAccessibleName("Kind of rule")
        self.owners.setAccessibleName("Of")
        self.kinds.addItems([*(template.title for template in TEMPLATES), _OTHER])
        self.quantity, self.sentence = combo("Quantity"), label(bold=True)
        times = interval_names(interval_count(draft), list_at(draft, "times"))
        self.first, self.last = combo("First interval", times), combo("Last interval", times)
        self.last.setCurrentIndex(len(times) - 1)
        self._entries = [QLineEdit() for _ in range(_ENTRIES)]
        self.entries: dict[str, QLineEdit] = {}
        self._window, self._figures = row(self.first, "to", self.last), QWidget()
        self._form = QFormLayout(self._figures)
        self._form.addRow("Quantity", self.quantity)
        self._form.addRow("Of", self.owners)
        self._form.addRow("In intervals", self._window)
        self._titles = [label(wraps=False) for _ in self._entries]
        for title, entry in zip(self._titles, self._entries, strict=True):
            self._form.addRow(title, entry)
            entry.textEdited.connect(self._preview)
        buttons, self.add_button = dialog_buttons(self, "Add")
        sides = split(self.kinds, self._figures, across=True, shares=(2, 3))
        stack(self, sides, self.sentence, buttons, margin=10, grows=0)
        self.kinds.currentRowChanged.connect(self._offer_quantities)
        self.quantity.currentIndexChanged.connect(self._ask)
        self.owners.itemChanged.connect(self._preview)
        for end in (self.first, self.last):
            end.currentIndexChanged.connect(self._preview)
        self.kinds.setCurrentRow(0)
        fit_to_screen(self, QSize(720, 440))

    @property
    def _template(self) -> Template | None:
        return [*TEMPLATES, None][self.kinds.currentRow()]

    def _offer_quantities(self) -> None:
        offered = self._template.quantities if self._template else ()
        known = {has for _, has in self._known}
        refill(self.quantity, [])
        refill(self.quantity, [quantity for quantity in offered if quantity in known])
        self._figures.setEnabled(self.quantity.count() > 0)
        self._ask()

    def _ask(self) -> None:
        template, quantity = self._template, self.quantity.currentText()
        owners = [name for name, has in self._known if has == quantity]
        self.owners.blockSignals(True)
        self.owners.clear()
        for name in owners:
            state = Qt.CheckState.Checked if len(owners) == 1 else Qt.CheckState.Unchecked
            QListWidgetItem(name, self.owners).setCheckState(state)
        self.owners.blockSignals(False)
        names = template.asks_for(quantity) if template and quantity else []
        self.entries = dict(zip(names, self._entries, strict=False))
        self._form.setRowVisible(self._window, bool(template and template.kind != "total"))
        for n, entry in enumerate(self._entries):
            self._form.setRowVisible(entry, n < len(names))
        for name, entry, title in zip(names, self._entries, self._titles, strict=False):
            assert template
            title.setText(figure_column(self._before, template, quantity, name).heading)
            entry.setAccessibleName(title.text())
            entry.setPlaceholderText(_HINTS.get(name, ""))
            usual = template.usual.get(name)
            entry.setText(number_text(usual, decimal_sign()) if usual else "")
        self._preview()

    def _worked(self) -> tuple[Draft, str]:
        if not (template := self._template):
            advice = "Type its terms in the table, such as: G1 power - 0.5 G2 power"
            return with_new_plants(self._before, "rules"), advice
        if not (quantity := self.quantity.currentText()):
            raise InputError(f"Nothing in this case has a {' or '.join(template.quantities)}.")
        items = (self.owners.item(n) for n in range(self.owners.count()))
        owners = [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]
        figures = {name: number_in(entry) for name, entry in self.entries.items()}
        window = range(self.first.currentIndex(), self.last.currentIndex() + 1)
        is_timed = template.kind != "total" and self.first.count() > 0
        rules = rules_from(
            self._before, template, quantity, owners, figures, window if is_timed else None
        )
        for _, complaint in contract_faults({**self._before, "rules": rules, "reserves": []}):
            raise InputError(f"{sentence_case(complaint)}.")
        said = "\n".join(sentence_of(rule, self._before) for rule in rules[:3])
        return {**self._before, "rules": [*list_at(self._before, "rules"), *rules]}, said

    def _preview(self) -> None:
        try:
            self.draft, said = self._worked()
        except InputError as error:
            self.draft, said = None, str(error)
        self.sentence.setText(said)
        self.add_button.setEnabled(self.draft is not None)
