"""The menus and the toolbar."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence, QUndoGroup
from PySide6.QtWidgets import (
    QMainWindow,
    QMenu,
    QMessageBox,
    QToolButton,
    QWidget,
)

from gui.dialogs.own_method import edit_method, new_method, open_method
from gui.editors.tabs import Editors
from gui.shell.bidding import Bidding
from gui.shell.exports import Exports
from gui.shell.files import Files
from gui.shell.method_box import MethodBox
from gui.shell.pages import PAGES, Pages
from gui.shell.planning import Planning
from gui.state.session import Session
from gui.widgets.controls import action
from gui.widgets.looks.icons import icon
from gui.widgets.looks.theme import THEMES, apply_text_size, apply_theme
from gui.widgets.plots.plot import Plot
from gui.widgets.preferences import preferences, recent_files
from gui.widgets.tables.view import TableView
from solver.result import VERSION

Keys = QKeySequence.StandardKey
_TOOLBAR = (
    ("Open", "Save"),
    ("Import",),
    ("Method", "Settings", "Solve", "Stop"),
    ("Send", "Re-plan from", "Next day"),
)
_TEXT_STEP, _SMALLEST_TEXT, _LARGEST_TEXT = 0.15, 0.85, 2.5
_ABOUT = f"""Headrace {VERSION}
Short-term hydrothermal scheduling. MIT licence.
Built on Qt, IPOPT and HiGHS."""


class Workspace(Protocol):
    """What the menus act on."""

    session: Session
    files: Files
    editors: Editors
    pages: Pages
    exports: Exports
    planning: Planning
    bidding: Bidding
    history: QUndoGroup

    def table_in_use(self) -> TableView: ...
    def places(self) -> list[list[tuple[str, QWidget, str]]]: ...
    def bring_up(self, place: QWidget) -> None: ...
    def show_problems(self) -> None: ...
    def plots_on_screen(self) -> list[Plot]: ...
    def solve(self) -> None: ...
    def find_water_values(self) -> None: ...

    def edit_settings(self) -> None: ...
    def show_help(self, page: str | None = None) -> None: ...


class Menus:
    def __init__(self, frame: QMainWindow, window: Workspace) -> None:
        self._frame, self._window, self._bar = frame, window, frame.menuBar()
        self.actions: dict[str, QAction] = {}
        self._file()
        self._edit()
        self._additions = self._bar.addMenu("&Add")
        for text, add in window.editors.additions().items():
            self._add(self._additions, text, add)
        self._solve()
        self._view()
        self._help()
        self._toolbar()
        session = window.session
        for change in (session.worker.busy_changed, session.shown, session.choice_changed):
            change.connect(self._enable)
        self._enable()

    def _add(
        self, menu: QMenu, text: str, run: Callable[[], object], keys: Keys | str = ""
    ) -> QAction:
        made = self.actions[text.replace("&", "").rstrip("…")] = action(
            self._frame, text, run, keys
        )
        menu.addAction(made)
        return made

    def _file(self) -> None:
        files, menu = self._window.files, self._bar.addMenu("&File")
        self._add(menu, "&New", files.new, "Ctrl+N")
        self._add(menu, "&Open…", files.choose_and_open, "Ctrl+O")
        self._add(menu, "E&xamples…", files.browse_examples, "Ctrl+Shift+O")
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        menu.addSeparator()
        self._add(menu, "&Save", files.save, "Ctrl+S")
        self._add(menu, "Save &as…", files.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        self._import = menu.addMenu("&Import")
        self._add(self._import, "&Import table…", files.import_table, "Ctrl+I")
        self._add(self._import, "Import the &day's files…", files.choose_and_import, "Ctrl+Shift+I")
        self._export = menu.addMenu("S&end")
        self._add(self._export, "Schedule as &CSV…", self._window.exports.export_csv, "Ctrl+E")
        self._add(self._export, "&Workbook with charts…", self._window.exports.export_xlsx)
        self._add(self._export, "&Report as PDF…", self._window.exports.export_report, "Ctrl+P")
        orders = partial(self._window.exports.export_report, is_whole=False)
        self._add(self._export, "Control room's &pages as PDF…", orders)
        self._add(self._export, "&Bid…", self._window.bidding.export_bid)
        self._add(self._export, "Result &file…", self._window.exports.export_result)
        self._plots = self._export.addMenu("P&lot")
        self._plots.aboutToShow.connect(self._list_plots)
        menu.addSeparator()
        self._add(menu, "&Quit", self._frame.close, "Ctrl+Q")

    def _list_recent(self) -> None:
        self.recent.clear()
        for name in recent_files():
            self.recent.addAction(
                action(self.recent, name.replace("&", "&&"), partial(self._window.files.open, name))
            )
        if self.recent.isEmpty():
            self.recent.addAction("None yet").setEnabled(False)

    def _list_plots(self) -> None:
        self._plots.clear()
        for plot in self._window.plots_on_screen():
            self._plots.addAction(action(self._plots, f"{plot.accessibleName()}…", plot.save_as))
        if self._plots.isEmpty():
            self._plots.addAction("No plot is showing").setEnabled(False)

    def _edit(self) -> None:
        menu, history = self._bar.addMenu("&Edit"), self._window.history
        undo = history.createUndoAction(self._frame, "&Undo")
        redo = history.createRedoAction(self._frame, "&Redo")
        undo.setShortcut(QKeySequence("Ctrl+Z"))
        redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
        self.actions |= {"Undo": undo, "Redo": redo}
        menu.addActions([undo, redo])
        menu.addSeparator()

        def offer_table_actions() -> None:
            for old in menu.actions()[3:]:
                menu.removeAction(old)
            menu.addActions(self._window.table_in_use().actions())

        menu.aboutToShow.connect(offer_table_actions)

    def _solve(self) -> None:
        menu, session = self._bar.addMenu("&Solve"), self._window.session
        self._add(menu, "&Solve", self._window.solve, "F5")
        self._add(menu, "&Keep going", session.keep_going, "Ctrl+F5")
        self._add(menu, "S&top", session.worker.stop, "Esc")
        self._add(menu, "&Method…", self._open_methods, "Ctrl+M")
        self._add(menu, "S&ettings…", self._window.edit_settings, "Ctrl+,")
        self._add(menu, "Ne&w method…", partial(new_method, self._frame, session))
        self._add(menu, "&Open method…", partial(open_method, self._frame, session))
        self._add(menu, "Open in e&ditor", partial(edit_method, self._frame, session))
        menu.addSeparator()
        planning = self._window.planning
        self._add(menu, "&Re-plan from…", planning.replan, "Ctrl+R")
        self._add(menu, "&Next day…", planning.next_day, "Ctrl+Shift+N")
        self._add(menu, "Morning &form…", planning.morning_form)
        self._add(menu, "Solve &in steps…", planning.roll)
        self._add(menu, "&Longer intervals…", planning.lengthen_intervals)
        menu.addSeparator()
        bidding = self._window.bidding
        self._add(menu, "Water &values…", self._window.find_water_values)
        self._add(menu, "What does the &uncertainty cost?", bidding.find_what_uncertainty_costs)
        self._add(menu, "&After the auction…", bidding.after_the_auction)

    def _open_methods(self) -> None:
        self.method.setFocus()
        self.method.showPopup()

    def _view(self) -> None:
        menu, window = self._bar.addMenu("&View"), self._window
        pages, one_of = window.pages, QActionGroup(self._frame)
        for n, page in enumerate(PAGES, 1):
            turn = self._add(menu, f"{page} page", partial(pages.turn_to, page), f"Ctrl+Shift+F{n}")
            turn.setCheckable(True)
            turn.setIconText(page)
            one_of.addAction(turn)
        pages.turned.connect(self._mark_the_page)
        self._mark_the_page()
        self._add(menu, "&Back", pages.turn_back, "F4")
        beside = self._add(menu, "Case beside the result on a &wide screen", pages.toggle_sharing)
        beside.setCheckable(True)
        beside.setChecked(pages.may_share)
        menu.addSeparator()
        titles = ("&Case", "&Result", "&Study")
        for title, places in zip(titles, window.places(), strict=True):
            inner = menu.addMenu(title)
            for text, place, keys in places:
                self._add(inner, text, partial(window.bring_up, place), keys)
        menu.addSeparator()
        larger = self._add(menu, "&Larger text", partial(self._resize_text, _TEXT_STEP))
        larger.setShortcuts([QKeySequence("Ctrl++"), QKeySequence("Ctrl+=")])
        self._add(menu, "S&maller text", partial(self._resize_text, -_TEXT_STEP), "Ctrl+-")
        self._add(menu, "&Problems", window.show_problems, "F8")
        themes, group = menu.addMenu("&Theme"), QActionGroup(self._frame)
        for theme in THEMES:
            choice = self._add(themes, f"&{theme.capitalize()}", partial(self._set_theme, theme))
            choice.setCheckable(True)
            choice.setChecked(theme == preferences().value("theme", THEMES[0]))
            group.addAction(choice)

    def _mark_the_page(self) -> None:
        self.actions[f"{self._window.pages.current} page"].setChecked(True)

    def _resize_text(self, step: float) -> None:
        size = round(float(str(preferences().value("text", 1.0))) + step, 2)
        preferences().setValue("text", size := min(max(size, _SMALLEST_TEXT), _LARGEST_TEXT))
        apply_text_size(size)

    def _set_theme(self, theme: str) -> None:
        preferences().setValue("theme", theme)
        apply_theme(theme)
        self.draw_icons()

    def _help(self) -> None:
        menu, window = self._bar.addMenu("&Help"), self._window
        self._add(menu, "&Help for this tab", window.show_help, "F1")
        self._add(menu, "Your &first schedule", partial(window.show_help, "first-schedule.md"))
        self._add(menu, "&Lab exercises", partial(window.show_help, "labs.md"))
        self._add(menu, "&About", lambda: QMessageBox.about(self._frame, "About Headrace", _ABOUT))

    def _toolbar(self) -> None:
        bar, session = self._frame.addToolBar("Main"), self._window.session
        bar.setObjectName("main")
        bar.setMovable(False)
        bar.toggleViewAction().setVisible(False)
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        bar.setIconSize(QSize(18, 18))
        self.toolbar, self.method = bar, MethodBox(session)
        bar.addActions([self.actions[f"{page} page"] for page in PAGES])
        self._buttons: dict[str, QAction] = {}
        menus = {"Import": self._import, "Send": self._export}
        for group in _TOOLBAR:
            bar.addSeparator()
            for name in group:
                if name == "Method":
                    bar.addWidget(self.method)
                    continue
                entry = menus[name].menuAction() if name in menus else self.actions[name]
                self._buttons[name] = entry
                entry.setIconText(name.removesuffix(" from"))
                entry.setIconVisibleInMenu(False)
                bar.addAction(entry)
                if name in menus and isinstance(made := bar.widgetForAction(entry), QToolButton):
                    made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.draw_icons()

    def draw_icons(self) -> None:
        for name, entry in self._buttons.items():
            entry.setIcon(icon(name))

    def _enable(self) -> None:
        session = self._window.session
        self.actions["Solve"].setEnabled(session.is_paused or not session.worker.is_busy)
        self.actions["Stop"].setEnabled(session.worker.is_busy)
        self.actions["Keep going"].setEnabled(session.can_keep_going)
