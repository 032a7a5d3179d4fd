"""The main window: a page for the case, the result or the studies, with problems below."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication, QUndoGroup
from PySide6.QtWidgets import QApplication, QMainWindow, QProgressBar, QWidget
from shiboken6 import isValid

from gui.dialogs.manual import Manual
from gui.dialogs.settings import SettingsDialog
from gui.editors.tabs import Editors
from gui.results.page import Page
from gui.results.tabs import ResultTabs
from gui.shell.bidding import Bidding
from gui.shell.exports import Exports
from gui.shell.files import Files
from gui.shell.headline import Headline, next_step
from gui.shell.menus import Menus
from gui.shell.pages import CASE, RESULT, STUDIES, Pages
from gui.shell.planning import Planning
from gui.shell.problems import ProblemPane
from gui.state.session import Session
from gui.studies.chooser import Studies
from gui.studies.compare.page import ComparePage
from gui.studies.hand.page import HandPage
from gui.studies.lab.page import WatchPage
from gui.studies.runs import RunsPage
from gui.studies.study import Study
from gui.studies.sweep.page import SweepPage
from gui.studies.tradeoff import TradeoffPage
from gui.studies.water.page import WaterValuesPage
from gui.widgets import prompts
from gui.widgets.controls import fit_to_screen, label, split, stack
from gui.widgets.handed import dropped_files
from gui.widgets.looks.theme import THEMES, apply_text_size, apply_theme
from gui.widgets.overrides import qt_override
from gui.widgets.plots.plot import Plot
from gui.widgets.preferences import preferences
from gui.widgets.tables.view import TableView
from solver import WaterValues


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self._follow_theme()
        apply_text_size(float(str(preferences().value("text", 1.0))))
        self.session = session = Session(self)
        self.document = session.document
        self.editors, self.problem_pane = Editors(self.document), ProblemPane(self.document)
        self.problems, self.advice = self.problem_pane.findings, label(wraps=False)
        self.headline, self.results = Headline(session), ResultTabs()
        self.runs, self.hand, self.sweep = RunsPage(session), HandPage(session), SweepPage(session)
        self.compare, self.tradeoff = ComparePage(session), TradeoffPage(session)
        self.outage, self.watch = SweepPage(session, of_outages=True), WatchPage(session)
        self.water_values = WaterValuesPage(session)
        self.studies = Studies(
            *(self.sweep, self.outage, self.tradeoff, self.runs),
            *(self.hand, self.compare, self.watch, self.water_values),
        )
        self.pages = Pages(self.editors, self.headline, self.results, self.studies)
        self.history = QUndoGroup(self)
        for editable in (self.hand.schedule, self.document):
            self.history.addStack(editable.undo_stack)
        self.history.setActiveStack(self.document.undo_stack)
        self._last_table = self.editors.thermal.view
        self.manual: Manual | None = None
        self.files = Files(
            self,
            session,
            lambda: self.editors.current_table,
            self.editors.scenarios.take_file,
            self._show_water_values,
        )
        self.exports = Exports(self, session)
        self.planning = Planning(self, session, self.files, self.exports)
        self.bidding = Bidding(self, session, self.files, self.exports)
        self.menus = Menus(self, self)
        self._lay_out()
        self._connect()
        self._show_title()
        self._show_next_step()

    def _lay_out(self) -> None:
        whole = split(self.pages, self.problem_pane, shares=(40, 1))
        self.problem_pane.setHidden(not self.problems.count())
        self.setCentralWidget(stack(QWidget(), whole, margin=4))
        self.progress = QProgressBar(maximum=1000, textVisible=False)
        self.progress.setMaximumWidth(220)
        self.progress.hide()
        self.progress.setAccessibleName("Progress")
        self.statusBar().addWidget(self.advice)
        self.statusBar().addPermanentWidget(self.progress)
        self.setAcceptDrops(True)
        self.resize(1366, 768)
        if isinstance(geometry := preferences().value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        if not (self.isMaximized() or self.isFullScreen()):
            fit_to_screen(self, self.size())

    def _connect(self) -> None:
        session = self.session
        session.shown.connect(self._show_view)
        session.shown.connect(self._show_next_step)
        session.choice_changed.connect(self._show_next_step)
        session.solve_started.connect(self.results.solve_started)
        session.solve_started.connect(self._show_the_solve)
        session.result_wanted.connect(partial(self.pages.turn_to, RESULT))
        session.choice_changed.connect(self._show_pause)
        self.editors.wanted.connect(partial(self.pages.turn_to, CASE))
        self.document.opened.connect(self._leave_the_result)
        self.pages.turned.connect(self._give_the_keyboard)
        session.solve_ended.connect(self.results.solve_ended)
        session.plant_selected.connect(self.results.select)
        self.results.costs.scenario_picked.connect(session.show_scenario)
        self.results.now.orders.chosen.connect(self.editors.go_to)
        for page in (self.results.now, self.results.costs):
            page.wanted.connect(lambda name: self.menus.actions[name].trigger())
        self.results.summary.plant_picked.connect(session.select)
        for editor in self.editors.plants.values():
            editor.plant_picked.connect(session.select)
        for states in (self.results.on_off.plots[0], self.results.dispatch.plots[1]):
            states.row_picked.connect(session.select)
        session.refused.connect(partial(prompts.show_error, self))
        session.about_to_use_case.connect(self.editors.commit_typing)
        session.progressed.connect(self._show_progress)
        session.worker.busy_changed.connect(self._show_activity)
        self.document.opened.connect(self.results.leave_the_checks)
        self.document.changed.connect(self._show_title)
        self.document.undo_stack.cleanChanged.connect(self._show_title)
        self.editors.losses.network_wanted.connect(self.files.losses_from_network)
        self.problems.chosen.connect(self.editors.go_to)
        self.results.checks.findings.chosen.connect(self.editors.go_to)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_theme)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._draw_icons)
        if isinstance(app := QApplication.instance(), QApplication):
            app.focusChanged.connect(self._follow_focus)

    def _follow_theme(self) -> None:
        apply_theme(str(preferences().value("theme", THEMES[0])))

    def _draw_icons(self) -> None:
        self.menus.draw_icons()

    def _follow_focus(self, _before: QWidget | None, now: QWidget | None) -> None:
        """Undo, the Edit menu and F1 act on the part of the window that was used last."""
        if now and (page := self.pages.page_of(now)):
            self._last_table = now if isinstance(now, TableView) else self._last_table
            edited = self.hand.schedule if self.hand.isAncestorOf(now) else self.document
            self.history.setActiveStack(edited.undo_stack)
            if self.editors.isVisible() and self.results.isVisible():
                self.pages.turn_to(page)

    def _give_the_keyboard(self) -> None:
        focused, page = QApplication.focusWidget(), self.pages.current
        if not (focused and self.pages.page_of(focused) == page):
            table = self.editors.by_table[self.editors.current_table].view
            first = {CASE: table, RESULT: self.results.tabBar(), STUDIES: self.studies.questions}
            first[page].setFocus()

    def _leave_the_result(self) -> None:
        if self.pages.current == RESULT:
            self.pages.turn_to(CASE)

    def _show_the_solve(self) -> None:
        if not (self.runs.isVisible() or self.watch.is_watching):
            self.pages.turn_to(RESULT)

    def table_in_use(self) -> TableView:
        """The one used last. A form's small tables are destroyed when the form is rebuilt."""
        if isValid(self._last_table):
            return self._last_table
        return self.editors.by_table[self.editors.current_table].view

    def _show_title(self) -> None:
        name = self.document.path.name if self.document.path else self.document.stem
        self.setWindowTitle(f"{name.replace('[*]', '')}[*] – Headrace")
        self.setWindowModified(self.document.is_modified)

    def _show_view(self) -> None:
        result = self.session.view.result
        self.results.present(self.session.view)
        if result and not result.is_feasible:
            self.results.setCurrentWidget(self.results.checks)

    def _show_next_step(self) -> None:
        self.advice.setText(next_step(self.session))

    def _show_progress(self, share: float) -> None:
        self.progress.setValue(round(min(share, 1) * self.progress.maximum()))

    def _show_activity(self, is_busy: bool) -> None:
        self.progress.setValue(0)
        self.progress.setVisible(is_busy)
        self._show_pause()

    def _show_pause(self) -> None:
        """With no message, the status bar gives the next step."""
        worker = self.session.worker
        is_working = worker.is_busy and not self.session.is_paused
        self.statusBar().showMessage(f"{worker.activity}. Esc stops." if is_working else "")

    def solve(self) -> None:
        if self.session.is_paused:
            self.session.abandon()
        elif self.watch.isVisible() and self.session.method != "auto":
            self.watch.start()
            return
        self.session.solve()

    def find_water_values(self) -> None:
        self.bring_up(self.water_values)
        self.water_values.start()

    def _show_water_values(self, values: WaterValues, path: Path) -> None:
        self.water_values.take(values, path)
        self.bring_up(self.water_values)

    def edit_settings(self) -> None:
        dialog = SettingsDialog(self, self.session)
        dialog.exec()
        dialog.deleteLater()

    def places(self) -> list[list[tuple[str, QWidget, str]]]:
        """Page by page: each tab or study, with its title and its key."""
        sets: list[tuple[Sequence[Any], str]] = [
            (self.editors.tabs, "Ctrl+"),
            ([*self.results.tabs[1:], self.results.plan], "Alt+"),
            (self.studies.pages, "Shift+F"),
        ]
        return [
            [(tab.title, tab, f"{keys}{(n + 1) % 10}" * (n < 10)) for n, tab in enumerate(tabs)]
            for tabs, keys in sets
        ]

    def show_problems(self) -> None:
        if self.problems.isVisible():
            self.problems.setFocus()

    def bring_up(self, place: QWidget) -> None:
        """Shows a tab or a study, and puts the keyboard in it."""
        if isinstance(place, Study):
            self.studies.show_page(place)
        elif isinstance(place, Page):
            self.results.show_page(place)
        else:
            self.editors.show_editor(place)
        self.pages.turn_to(self.pages.page_of(place) or CASE)
        self._give_the_keyboard()

    def plots_on_screen(self) -> list[Plot]:
        return [plot for plot in self.findChildren(Plot) if plot.isVisible() and plot.figure.series]

    def show_help(self, page: str | None = None) -> None:
        if self.manual is None:
            self.manual = Manual(self)
            self.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.manual)
        tab = {CASE: self.editors.currentWidget(), RESULT: self.results, STUDIES: self.studies}
        self.manual.open_page(page or getattr(tab[self.pages.current], "help_page", ""))

    @qt_override
    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if dropped_files(event):
            event.acceptProposedAction()

    @qt_override
    def dropEvent(self, event: QDropEvent) -> None:
        # Later, as the program that the file came from is frozen until the drop returns.
        QTimer.singleShot(0, self, partial(self.files.take_all, dropped_files(event)))

    @qt_override
    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_drop_edits():
            event.ignore()
            return
        self.session.worker.abandon()
        self.document.undo_stack.setClean()
        self.files.recovery.discard()
        preferences().setValue("geometry", self.saveGeometry())
        event.accept()
