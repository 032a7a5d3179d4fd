"""The General tab: its name, notes, labels and emission limits."""

from collections.abc import Sequence

from gui.editors.draft_model import DraftModel
from gui.editors.editor import Editor
from gui.state.document import Document
from gui.widgets.controls import label, stack
from systems.model.case import Case, Draft
from systems.model.drafts import gases_of
from systems.model.fields import Column, case_columns
from systems.model.problems import Place
from systems.model.water_units import FLOW_EXAMPLES, VOLUME_EXAMPLES
from systems.tables.cells.grid import Grid, Options
from systems.tables.paste import has_header
from systems.tables.reader import with_table

_USUAL = {"water_unit": VOLUME_EXAMPLES, "flow_unit": ("", *FLOW_EXAMPLES)}


class CaseModel(DraftModel):
    def layout(self) -> tuple[list[Column], Sequence[str]]:
        draft = self.source.draft
        # Those with a topic are shown only beside the list that it names.
        fields = case_columns(gases_of(draft))
        self._fields = [
            x for x in fields if not x.topic or draft.get(x.topic) or x.path[0] in draft
        ]
        value = Column(
            (), "value", "value", meaning="Point at a cell for its meaning.", kind="text"
        )
        return [value], [field.heading for field in self._fields]

    def column_at(self, row: int, column: int) -> Column:
        return self._fields[row]

    def place(self, row: int, column: int) -> Place:
        return self._fields[row].path

    def value(self, row: int, column: int) -> object:
        value, name = super().value(row, column), self._fields[row].header
        return (
            Case.model_fields[name].default
            if value is None and name in ("currency", "water_unit", "reserve_minutes")
            else value
        )

    def suggestions(self, row: int, column: int) -> Sequence[str]:
        return _USUAL.get(self._fields[row].header, ())

    def with_headed_block(self, grid: Grid, row: int, options: Options) -> Draft | None:
        draft = self.source.draft
        return with_table(draft, "case", grid, options) if has_header("case", grid, draft) else None


class CaseEditor(Editor):
    help_page = "model.md"

    def __init__(self, document: Document) -> None:
        super().__init__(document, "General", CaseModel(document))
        self.view.horizontalHeader().setStretchLastSection(True)
        self.view.widest_column = 120
        self._about = label()
        stack(self, self.view, self._about, grows=0)

    def draw(self) -> None:
        draft = self.document.draft
        texts = [
            f"{name.capitalize()}: {draft[name]}"[:600]
            for name in ("source", "notes")
            if draft.get(name)
        ]
        hint = "Emission limits appear here once the Thermal tab has a gas."
        if not gases_of(draft):
            texts.append(hint)
        self._about.setText("\n\n".join(texts))
