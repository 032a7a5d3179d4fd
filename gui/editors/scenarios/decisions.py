"""What is decided in advance, in plain words, and the weight on the dearest scenarios."""

import datetime as dt
from collections.abc import Iterator
from itertools import accumulate, groupby
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QListWidget, QListWidgetItem, QSlider, QWidget

from gui.state.document import Document
from gui.widgets import prompts
from gui.widgets.controls import button, combo, dialog_buttons, label, row, stack
from systems.model.case import Case, Draft
from systems.model.case.access import list_at, number_at, records_of
from systems.model.checks.scenarios import decided_quantities
from systems.model.drafts import with_values
from systems.model.entry.clock import clock_edges, clock_times, date_and_clock
from systems.tables.outcomes import first_moment

_ASKS = {
    "on": "Commit these units in advance",
    "bid": "Bid on this market",
    "power": "Fix the output of these in advance",
    "discharge": "Fix the discharge of these in advance",
    "release": "Fix the release of these in advance",
}
_SLOW_HOURS, _RISK_STEP, _USUAL_TAIL = 1.0, 0.05, 0.1


def spans_of(case: Case) -> dict[str, tuple[float, float | None]]:
    """The stretches that a decision may hold for, by their names."""
    edges, first = [0.0, *accumulate(case.hours)], first_moment(case.to_dict())
    days = [date_and_clock(time)[0] for time in clock_times(case)] if first else []
    days = days or [f"day {int(start + 1e-6) // 24 + 1}" for start in edges[:-1]]
    spans: dict[str, tuple[float, float | None]] = {"the whole horizon": (0.0, None)}
    for day, some in groupby(range(len(days)), days.__getitem__):
        intervals = list(some)
        if first:
            date = first + dt.timedelta(hours=(edges[intervals[0]] + edges[intervals[-1]]) / 2)
            day = f"{date.day} {date:%B}"
        spans[day] = edges[intervals[0]], edges[intervals[-1] + 1]
    clocks = zip(clock_edges(case)[1:-1], edges[1:], strict=False)
    return spans | {f"the time until {clock}": (0.0, end) for clock, end in clocks}


def _when(case: Case | None, decision: dict[str, Any]) -> str:
    span = decision.get("from", 0.0), decision.get("until")
    names = (name for name, own in (spans_of(case) if case else {}).items() if own == span)
    return next(names, f"the hours from {span[0]} to {'the end' if span[1] is None else span[1]}")


def sentences(draft: Draft, case: Case | None) -> Iterator[tuple[str, list[int]]]:
    """Each with the decisions that it stands for."""
    records = [(int(at[1]), record) for at, record in records_of(draft, "decisions")]
    for (quantity, *_), alike in groupby(
        records, lambda x: [*map(x[1].get, ("quantity", "from", "until"))]
    ):
        numbers, some = zip(*alike, strict=True)
        names, when = ", ".join(str(own.get("of")) for own in some), _when(case, some[0])
        words = {"on": f"Commit {names} in advance,", "bid": f"Bid on {names}"}
        said = words.get(str(quantity), f"Fix the {quantity} of {names} in advance,")
        yield f"{said} for {when}", list(numbers)


def risk_sentence(draft: Draft) -> str:
    if not (weight := number_at(draft, "risk", "weight")):
        return "The plan has the least expected cost."
    tail = number_at(draft, "risk", "tail") or _USUAL_TAIL
    return (
        f"The expected cost counts {1 - weight:.0%}, and the mean of the dearest {tail:.0%} of "
        f"outcomes {weight:.0%}. The plan pays more on average to lose less when things go badly."
    )


class DecisionDialog(QDialog):
    def __init__(self, parent: QWidget, case: Case) -> None:
        super().__init__(parent)
        self.setWindowTitle("Decide in advance")
        self._case = case
        self._able = decided_quantities(case.to_dict())
        self._spans = spans_of(case)
        can_stop = {plant.name for plant in case.generators if plant.commitment}
        for name, quantities in self._able.items():
            self._able[name] = [x for x in quantities if x != "on" or name in can_stop]
        self._kinds = [x for x in _ASKS if any(x in own for own in self._able.values())]
        self.kind = combo("What is decided", map(_ASKS.__getitem__, self._kinds))
        self.when, self.owners = combo("For", self._spans), QListWidget()
        self.owners.setAccessibleName("Whose")
        buttons, self.add_button = dialog_buttons(self, "Add")
        stack(self, self.kind, self.owners, row("For", self.when), buttons, grows=1)
        self.kind.currentIndexChanged.connect(self._list_owners)
        self.owners.itemChanged.connect(lambda: self.add_button.setEnabled(bool(self.decisions)))
        if "bid" in self._kinds and any(scenario.price for scenario in case.scenarios):
            self.kind.setCurrentIndex(self._kinds.index("bid"))
        self._list_owners()

    def _list_owners(self) -> None:
        case, quantity = self._case, self._kinds[self.kind.currentIndex()]
        likely = {
            "on": {
                x.name for x in case.thermal if x.commitment and x.commitment.min_up > _SLOW_HOURS
            },
            "bid": {name for scenario in case.scenarios for name in scenario.price},
        }.get(quantity, set())
        self.owners.clear()
        for name in (name for name, own in self._able.items() if quantity in own):
            item = QListWidgetItem(name, self.owners)
            item.setCheckState(Qt.CheckState.Checked if name in likely else Qt.CheckState.Unchecked)
        self.when.setCurrentIndex(int(quantity == "bid"))
        self.add_button.setEnabled(bool(self.decisions))

    @property
    def decisions(self) -> list[Draft]:
        start, until = self._spans[self.when.currentText()]
        fields = {"quantity": self._kinds[self.kind.currentIndex()], "from": start, "until": until}
        items = (self.owners.item(n) for n in range(self.owners.count()))
        names = [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]
        return [{"of": name, **{key: x for key, x in fields.items() if x}} for name in names]


class Decisions(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._numbers = document, list[list[int]]()
        self.listed, self.about_risk = QListWidget(), label()
        self.listed.setAccessibleName("Decisions")
        self.listed.setWordWrap(True)
        self.listed.setMaximumHeight(5 * self.fontMetrics().height())
        self.add_button = button("Decide in advance…", self.add)
        self.remove_button = button("Remove the decision", self.remove)
        self.risk = QSlider(Qt.Orientation.Horizontal)
        self.risk.setMaximum(19)
        self.risk.setPageStep(5)
        self.risk.setTracking(False)
        self.risk.setAccessibleName("Caution")
        self.risk.setMinimumWidth(160)
        self.risk.valueChanged.connect(self._set_risk)
        controls = row(self.add_button, self.remove_button, "Caution", self.risk)
        stack(self, controls, self.listed, self.about_risk, margin=0, grows=1)

    def draw(self) -> None:
        draft = self._document.draft
        said = list(sentences(draft, self._document.case))
        self._numbers = [numbers for _, numbers in said]
        self.listed.clear()
        self.listed.addItems([text for text, _ in said] or ["Nothing is decided in advance yet."])
        self.listed.setCurrentRow(len(said) - 1)
        self.remove_button.setEnabled(bool(said))
        self.risk.blockSignals(True)
        self.risk.setValue(
            round(min(max(number_at(draft, "risk", "weight") or 0, 0), 1) / _RISK_STEP)
        )
        self.risk.blockSignals(False)
        self.about_risk.setText(risk_sentence(draft))

    def _set_risk(self, steps: int) -> None:
        weight = round(steps * _RISK_STEP, 2) or None
        self._document.edit(
            with_values(self._document.draft, {("risk", "weight"): weight}), "Caution"
        )

    def add(self) -> None:
        if not (case := self._document.case):
            prompts.show_error(self.window(), "The case has problems to fix first.")
            return
        dialog, draft = DecisionDialog(self, case), self._document.draft
        if dialog.exec():
            decisions = [*list_at(draft, "decisions"), *dialog.decisions]
            self._document.edit({**draft, "decisions": decisions}, "Add a decision")
        dialog.deleteLater()

    def remove(self) -> None:
        draft, gone = self._document.draft, self._numbers[self.listed.currentRow()]
        kept = [own for n, own in enumerate(list_at(draft, "decisions")) if n not in gone]
        self._document.edit(with_values(draft, {("decisions",): kept or None}), "Remove a decision")
