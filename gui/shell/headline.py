"""The line above the result: its cost, its status, and anything that qualifies them."""

import time

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QHBoxLayout, QWidget

from gui.state.methods import in_screen_words, method_text
from gui.state.session import Session
from gui.state.view import View
from gui.widgets.controls import button, label, scrolled, stack
from gui.widgets.looks.theme import BAD, DOUBTFUL, GOOD
from gui.widgets.overrides import qt_override
from solver.audit.summary import (
    OUT_OF_DATE,
    amount,
    concessions,
    headline,
    is_near_the_best,
    nearness,
    unserved_text,
    wants_more_time,
)
from solver.optimize.state import relative_gap
from solver.physics.arrays.rates import COST
from solver.scenarios.audit import NO_PLAN
from systems.model.case import Case
from systems.model.checks.yesterday import STILL_YESTERDAYS
from systems.model.fields import sentence_case

_LINES, _MARGIN = 2, 4
_NO_RESULT = QColor(128, 128, 128, 30)
_MONTH = 28 * 24
_WEATHER_YEARS = "These scenarios look like weather years. Solve > Water values… is made for them."


def _live_text(view: View) -> str:
    sample = view.samples[-1] if view.samples else None
    if sample is None or sample.best is None:
        return "Solving…"
    gap = None if sample.bound is None else relative_gap(sample.best, sample.bound)
    parts = ["Solving…", f"best so far {amount(sample.best)}"]
    if sample.violation:
        parts.append("not yet feasible")
    if gap is not None:
        system = view.operation.system if view.operation else None
        if system and system.weights == {COST: 1.0}:
            parts.append(nearness(gap, sample.best, system.case.currency))
        else:
            parts.append(nearness(gap))
    return " · ".join(parts)


def _main_text(view: View) -> str:
    if view.whole:
        return f"{headline(view.whole)} · {method_text(view.whole)}"
    return _live_text(view) if view.is_running else "No result yet"


def _has_weather_years(case: Case) -> bool:
    return bool(case.scenarios) and not case.decisions and sum(case.hours) >= _MONTH


def _shade_of(view: View, *, is_stale: bool) -> QColor:
    if is_stale:
        return DOUBTFUL
    if not view.whole:
        return _NO_RESULT
    if unserved_text(view.whole):
        return BAD
    if is_near_the_best(view.whole) and not concessions(view.whole):
        return GOOD
    return DOUBTFUL if view.whole.is_feasible or wants_more_time(view.whole) else BAD


def next_step(session: Session) -> str:
    """For the status bar."""
    result = session.view.whole
    if session.is_paused:
        return "Paused. Step and Run go on. F5 ends the watch, and solves the case."
    if session.view.is_running:
        return "Solving. Esc stops."
    if session.document.problems:
        return "Click a problem to go to its cell."
    if result is None:
        return "No problems. Press F5 to solve."
    if session.is_out_of_date:
        return "The result is out of date. Press F5 to solve the case as it is now."
    if unserved := unserved_text(result):
        return f"{sentence_case(unserved)}."
    if wants_more_time(result):
        found = "A better schedule may exist" if result.is_feasible else "There is no schedule yet"
        return f"{found}. Keep going allows more time."
    if not result.is_feasible:
        return "The schedule is not feasible. The Checks tab says why."
    if given_up := concessions(result):
        return given_up[0]
    if not is_near_the_best(result):
        return "The schedule keeps every limit, but may be far from the best."
    return "The schedule keeps every limit."


class Headline(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.main, self.caveat = label(bold=True), label()
        self.main.setAccessibleName("Cost and status")
        self._shade = QColor()
        self.setAutoFillBackground(True)
        self.keep_going = button(
            "Keep going", session.keep_going, "Go on from this schedule, for twice as long."
        )
        self.shed_load = button(
            "Solve with load shedding",
            session.solve_with_load_shedding,
            "Lets reserves fall short, and then demand, each at a high price. Undo removes it.",
        )
        self.protect = button(
            "Add the rule",
            session.protect_tomorrow,
            "Add it to the case, and solve. Undo removes it.",
        )
        texts, layout = QWidget(), QHBoxLayout(self)
        scrolled(texts, stack(QWidget(), self.main, self.caveat, margin=_MARGIN))
        layout.setContentsMargins(0, 0, _MARGIN, 0)
        layout.addWidget(texts, 1)
        for offer in (self.keep_going, self.shed_load, self.protect):
            layout.addWidget(offer)
        self._fit()
        self.caveat.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._tick = QTimer(self, singleShot=True, interval=1000)
        self._tick.timeout.connect(self._draw)
        session.shown.connect(self._draw)
        session.choice_changed.connect(self._draw)
        self._draw()

    def _fit(self) -> None:
        # A height that followed the text would move the lists below from under the pointer.
        self.setFixedHeight(_LINES * self.fontMetrics().lineSpacing() + 4 * _MARGIN)

    @qt_override
    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit()
        super().changeEvent(event)

    def _draw(self) -> None:
        session, view = self._session, self._session.view
        result, is_stale = view.whole, session.is_out_of_date
        text = _main_text(view)
        self.main.setText(text.replace("Solving…", "Paused") if session.is_paused else text)
        caveats = [OUT_OF_DATE] if is_stale else []
        caveats += [_WEATHER_YEARS] if result and _has_weather_years(result.case) else []
        caveats += [NO_PLAN] if view.plan and NO_PLAN in view.plan.notes else []
        caveats += [f"The tabs from Summary on show the scenario {view.scenario}."] * bool(
            view.plan
        )
        if view.is_running:
            self._tick.start()
        if view.is_running and session.improved_at is not None and not session.is_paused:
            ago = time.monotonic() - session.improved_at
            caveats.append(f"The best schedule last improved {ago:.0f} s ago. Stop keeps it.")
        caveats += map(in_screen_words, result.explanations[:1] if result else ())
        caveats += (x for x in (result.notes if result else ()) if x.startswith("Stopped "))
        caveats += concessions(result)[:2] if result else ()
        forgotten = session.document.forgotten if result else []
        names = [warning.message.removesuffix(STILL_YESTERDAYS) for warning in forgotten]
        caveats += [f"Still yesterday's: {', '.join(names)}."] if names else []
        caveats += [threat.warning for threat in session.threats]
        self.protect.setVisible(bool(session.threats))
        self.keep_going.setVisible(bool(result and wants_more_time(result) and not is_stale))
        self.shed_load.setVisible(session.can_shed_load)
        if not view.is_running and (refusal := session.refusal):
            caveats.append(refusal)
        if session.weights:
            caveats.append(
                "Solve minimises "
                + " + ".join(f"{w:g} × {name}" for name, w in session.weights.items() if w)
            )
        self.caveat.setText("  ".join(caveats))
        shade = _shade_of(view, is_stale=is_stale)
        shade = DOUBTFUL if (session.threats or forgotten) and shade == GOOD else shade
        if shade != self._shade:
            self._shade, colours = shade, QPalette()
            colours.setColor(QPalette.ColorRole.Window, shade)
            self.setPalette(colours)
