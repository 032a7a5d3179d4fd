"""The figures that change from one plan to the next, as the rows of a form."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QWidget

from gui.editors.plant_data.dialog import needed_in, number_in
from gui.widgets.controls import combo, decimal_sign, label
from systems import Case
from systems.model.case import Draft
from systems.model.case.access import list_at, number_at, value_at
from systems.model.case.members import stores_of
from systems.model.drafts import with_values
from systems.model.entry.levels import level_shown
from systems.model.entry.outages import outage_of, with_outage, without_outage
from systems.model.problems import Place
from systems.model.water_units import converted
from systems.tables.cells.numbers import number_text

OFF = "off"
_IN_SERVICE, _AS_PLANNED = "in service", "out as in the case"


class Figures(QWidget):
    """Only what the user types or chooses is put into the case."""

    def __init__(self, all_day: str) -> None:
        super().__init__()
        self.grid, self._all_day = QGridLayout(self), all_day
        self.grid.setVerticalSpacing(3)
        self.entries: dict[str, QLineEdit] = {}
        """By the name of a store, a plant or a rule, with its quantity."""
        self.outages: dict[str, QComboBox] = {}
        self.left: dict[str, QLineEdit] = {}
        """What a plant can still give during its outage."""
        self.places: dict[str, Place] = {}
        """Of each entry's value, and of each plant that may be out."""
        self._scales: dict[str, float] = {}
        self._ends: dict[str, int] = {}
        self._in_the_case: dict[str, str] = {}
        """What each plant's outage reads until the user chooses."""

    def add_line(self, title: str, *, bold: bool = False) -> None:
        self.grid.addWidget(label(title, bold=bold, wraps=False), self.grid.rowCount(), 0)

    def put(self, widget: QWidget, column: int, span: int = 1) -> None:
        """In the last line."""
        self.grid.addWidget(widget, self.grid.rowCount() - 1, column, 1, span)

    def add_entry(
        self, name: str, unit: str, place: Place, scale: float = 1.0, column: int = 1
    ) -> None:
        """In a new line, unless it is for a later column."""
        entry = self.entries[name] = QLineEdit()
        self.places[name], self._scales[name] = place, scale
        entry.setAccessibleName(f"{name} ({unit})" if unit else name)
        if column == 1:
            self.add_line(entry.accessibleName())
        self.put(entry, column)

    def add_stores(self, case: Case, *, with_targets: bool = False) -> None:
        for place, name, store in stores_of(case):
            unit = "MWh" if place[0] == "batteries" else case.water_unit
            if place[0] == "reservoirs" and len(case.reservoirs[int(place[1])].levels) > 1:
                place, unit = (*place[:2], "level"), "m"
            self.add_entry(f"{name} {place[-1]}", unit, (*place, "initial"))
            if with_targets and store.final is not None:
                self.add_entry(f"{name} final {place[-1]}", unit, (*place, "final"), column=2)

    def add_outage(self, name: str, place: Place, column: int) -> None:
        outage = self.outages[name] = combo(f"Outage of {name}")
        left = self.left[name] = QLineEdit(placeholderText="MW left meanwhile: 0")
        left.setAccessibleName(f"MW left of {name}")
        outage.currentTextChanged.connect(lambda: left.setEnabled(self.end_of(name) > 0))
        self.places[f"outage of {name}"] = place
        self.put(outage, column)
        self.put(left, column + 1)

    def end_of(self, name: str) -> int:
        """For how many intervals the plant is said to be out."""
        return self._ends.get(self.outages[name].currentText(), 0)

    def show_case(self, draft: Draft, times: Sequence[str]) -> None:
        """What was typed or chosen stays."""
        for name, entry in self.entries.items():
            place = self.places[name]
            value = (
                number_at(draft, *place, 0) if list_at(draft, *place) else number_at(draft, *place)
            )
            if "level" in place:
                value = level_shown(value_at(draft, place[:2]), str(place[-1]))
            if not entry.isModified():
                blank = {"p_initial": OFF, "before": "0"}.get(str(place[-1]), "")
                shown = None if value is None else float(f"{value * self._scales[name]:.6g}")
                entry.setText(blank if shown is None else number_text(shown, decimal_sign()))
        self._ends = {self._all_day: len(times)}
        self._ends |= {f"out until {time}": k for k, time in enumerate(times) if k}
        for name, outage in self.outages.items():
            is_out = outage_of(draft, self.places[f"outage of {name}"])
            chosen = outage.currentText()
            usual = self._all_day if all(is_out) else _AS_PLANNED if any(is_out) else _IN_SERVICE
            offered = [_IN_SERVICE, *[_AS_PLANNED] * (usual == _AS_PLANNED), *self._ends]
            if chosen == self._in_the_case.get(name) or chosen not in offered:
                chosen = usual
            self._in_the_case[name] = usual
            outage.clear()
            outage.addItems(offered)
            outage.setCurrentText(chosen)

    def with_outages(self, draft: Draft, usual: Draft) -> Draft:
        """`usual` says what a plant that comes back can give. Raises `InputError`."""
        for name, outage in self.outages.items():
            place, end = self.places[f"outage of {name}"], self.end_of(name)
            left = number_in(self.left[name]) if end else None
            if outage.currentText() == self._in_the_case[name] and not left:
                continue
            is_out = outage_of(draft, place)
            # An outage that is yet to come stays, unless the plant is said to be in service.
            if is_out[0] or (any(is_out) and not end):
                draft = without_outage(draft, place, usual)
            if end:
                draft = with_outage(draft, place, range(end), left or 0.0)
        return draft

    def with_typed(self, draft: Draft) -> Draft:
        """But for outputs, which change more than one value. Raises `InputError`."""
        for name, entry in self.entries.items():
            place = self.places[name]
            if entry.isModified() and place[-1] != "p_initial":
                may_be_empty = place[0] == "rules" and place[-1] != "before"
                value = number_in(entry) if may_be_empty else needed_in(entry)
                draft = with_values(
                    draft, {place: value and converted(value, 1 / self._scales[name])}
                )
        return draft
