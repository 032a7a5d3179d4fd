"""The rules as a table, each read back as a sentence."""

from __future__ import annotations

from gui.editors.plants.editor import PlantEditor
from gui.editors.plants.model import RuleModel
from gui.editors.rules.dialog import RuleDialog
from gui.state.document import Document
from gui.widgets.findings import FindingList
from systems import Problem
from systems.model.case.access import records_of
from systems.model.rules.sentences import sentence_of


class RuleEditor(PlantEditor):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "rules", "rule", RuleModel)
        self.add_button.setText("Add rule…")
        self.sentences = FindingList("The rules as sentences")
        self.sentences.setSpacing(3)
        self.sentences.chosen.connect(self.go_to)
        self.arrange(self.sentences)

    def draw_picture(self) -> None:
        draft, said = self.document.draft, []
        for at, rule in records_of(draft, "rules"):
            sentence = sentence_of(rule, draft) or "It needs terms, and a minimum or a maximum."
            said.append(Problem(f"{rule.get('name', '')}: {sentence}", at))
        self.sentences.show_findings([(sentence, None) for sentence in said])
        self.sentences.setCurrentRow(self.current_row)

    def add(self) -> None:
        self.commit_typing()
        dialog = RuleDialog(self, self.document.draft)
        if dialog.exec() and (applied := dialog.draft):
            self.apply("Add rule", lambda _draft: applied)
            self.view.go_to(self.model.rowCount() - 1, 1)
        dialog.deleteLater()
