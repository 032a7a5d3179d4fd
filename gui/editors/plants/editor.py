"""The editor of a list of plants or other records: a table, a form and a picture."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from gui.editors.editor import Editor
from gui.editors.plant_data.outage import OutageDialog
from gui.editors.plants.form import PlantForm, is_plain
from gui.editors.plants.model import PlantModel
from gui.editors.plants.pictures import PICTURES
from gui.editors.plants.system_pictures import SYSTEM_PICTURES
from gui.state.document import Document
from gui.widgets.controls import action, button, row, split, stack, tooltip
from gui.widgets.plots.plot import Plot
from solver.audit.totals import KINDS
from systems.model import drafts
from systems.model.case import GENERATOR_GROUPS, Draft
from systems.model.entry.new_station import with_river_units
from systems.model.fields import sentence_case, topics_of
from systems.model.links import without_plants
from systems.model.problems import Place

_WIDEST_COLUMN, _ROWS_ABOVE_A_FORM = 170, 4
_BEFORE_ADDING: dict[str, Callable[[Draft], Draft]] = {
    "reservoirs": with_river_units,
    "turbines": with_river_units,
    "reserves": drafts.with_reserve_as_product,
}


class PlantEditor(Editor):
    help_page = "model.md"
    model: PlantModel
    plant_picked = Signal(str)

    def __init__(
        self, document: Document, group: str, noun: str, model: type[PlantModel] = PlantModel
    ) -> None:
        super().__init__(document, KINDS.get(group, group.capitalize()), model(document, group))
        self.group, self._noun, self._table_height = group, noun, 0
        self.plot, self.form = Plot(f"Picture of the selected {noun}"), PlantForm(self.model)
        self.view.widest_column = _WIDEST_COLUMN
        self.view.keep_first_column_in_view()
        self.view.selectionModel().currentRowChanged.connect(self._pick)
        self.add_button = button(f"Add {noun}", self.add)
        self.fields_menu = QMenu(self)
        self._topics = {}
        for topic in (topic for topic in topics_of(group) if topic != "limits"):
            toggle = action(self, sentence_case(topic), partial(self._toggle, topic))
            toggle.setCheckable(True)
            self.fields_menu.addAction(toggle)
            self._topics[topic] = toggle
        self._as_a_form = action(self, "All of these as a form", self.draw)
        self._as_a_form.setCheckable(True)
        self.fields_menu.addSeparator()
        self.fields_menu.addAction(self._as_a_form)
        document.opened.connect(self._start_afresh)

    def arrange(self, picture: QWidget, *more: QWidget) -> None:
        fields = QPushButton("Fields")
        fields.setToolTip(tooltip("Shows or hides groups of fields, such as ramps or on/off."))
        fields.setMenu(self.fields_menu)
        edits = [
            self.add_button,
            button("Duplicate", self.duplicate),
            button("Remove", self.remove),
        ]
        if self.group in (*GENERATOR_GROUPS, "renewables"):
            hint = "Takes the selected plant out, from one time to another."
            edits.append(button("Outage…", self.add_outage, hint))
        self._entries = split(self.view, self.form)
        controls = row(*edits, *more, *[fields] * bool(self._topics))
        stack(self, controls, split(self._entries, picture, across=True, shares=(7, 3)))

    def _start_afresh(self) -> None:
        self.model.shown.reset()
        self.redraw()

    def _pick(self) -> None:
        if self.view.hasFocus() and self.model.rowCount():
            self.plant_picked.emit(str(self.model.value(self.current_row, 0)))

    def _toggle(self, topic: str) -> None:
        is_open = self._topics[topic].isChecked()
        self.commit_typing()
        self.model.shown.set_open(topic, is_open)
        self.draw()
        for n, column in enumerate(self.model.columns if is_open else ()):
            if column.topic == topic and n in self.form.controls:
                self.view.scrollTo(self.model.index(self.current_row, n))
                self.form.bring_into_view(n)
                break

    def draw(self) -> None:
        visible = self.model.visible_columns()
        for column in range(self.model.columnCount()):
            self.view.setColumnHidden(column, column not in visible)
        self.view.fit_columns()
        for topic, toggle in self._topics.items():
            toggle.setChecked(self.model.shown.has_group(topic))
            toggle.setVisible(
                topic != "network" or toggle.isChecked() or "buses" in self.document.draft
            )
        is_needed = not is_plain(self.model.columns[n] for n in visible)
        self._as_a_form.setVisible(not is_needed)
        has_form = self.model.rowCount() > 0 and (is_needed or self._as_a_form.isChecked())
        self.form.setVisible(has_form)
        self.form.show_plant(self.current_row, self.model.form_columns(self.current_row) * has_form)
        self._fit_the_table()
        self.draw_picture()

    def _fit_the_table(self) -> None:
        """To its first few rows. The form has the rest, until the user drags the line between."""
        view, rows = self.view, min(self.model.rowCount(), _ROWS_ABOVE_A_FORM)
        height = (
            view.horizontalHeader().sizeHint().height()
            + view.horizontalScrollBar().sizeHint().height()
        )
        height += rows * view.verticalHeader().defaultSectionSize() + 4
        if height != self._table_height:
            self._table_height = height
            self._entries.setStretchFactor(0, 0)
            self._entries.setSizes([height, max(self._entries.height() - height, 1)])

    def draw_picture(self) -> None:
        drawing = (PICTURES | SYSTEM_PICTURES)[self.group]
        self.plot.show_figure(drawing(self.document.draft, self.current_row))

    def commit_typing(self) -> None:
        super().commit_typing()
        self.form.commit_typing()

    def go_to(self, place: Place) -> None:
        if spot := self.model.spot_of(place):
            self.model.shown.set_open(self.model.columns[spot[1]].topic, True)
            self.draw()
            if spot[1] in self.form.controls:
                self.form.bring_into_view(spot[1])
        super().go_to(place)

    def add(self) -> None:
        def with_one_more(draft: Draft) -> Draft:
            return drafts.with_new_plants(_BEFORE_ADDING.get(self.group, dict)(draft), self.group)

        self.apply(f"Add {self._noun}", with_one_more)
        self.view.go_to(self.model.rowCount() - 1, 0)

    def add_outage(self) -> None:
        self.commit_typing()
        if not self.model.rowCount():
            return
        dialog = OutageDialog(self, self.document.draft, self.group, self.current_row)
        if dialog.exec() and (applied := dialog.draft):
            self.apply("Add outage", lambda _draft: applied)
        dialog.deleteLater()

    def duplicate(self) -> None:
        if self.model.rowCount():
            at = self.current_row
            self.apply(
                f"Duplicate {self._noun}",
                lambda draft: drafts.with_duplicate_plant(draft, self.group, at),
            )
            self.view.go_to(at + 1, 0)

    def remove(self) -> None:
        if rows := self.view.selected_rows():
            self.apply(
                f"Remove {self._noun}", lambda draft: without_plants(draft, self.group, rows)
            )
