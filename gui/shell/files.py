"""The File menu's work: opening, saving and importing."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

import solver
import systems
from gui.dialogs.examples import ExamplesDialog
from gui.dialogs.importing import ImportDialog
from gui.dialogs.importing.morning import (
    MorningDialog,
    choose_the_days_files,
    series_in,
)
from gui.shell.recovery import Recovery
from gui.state.origin import Origin, fingerprint_of
from gui.state.session import Session
from gui.widgets import prompts
from gui.widgets.preferences import preferences, remember_file
from gui.widgets.prompts import TABLE_FILES
from gui.widgets.waiting import Stopped, waited_for
from solver.studies.network.losses import network_losses
from systems.files.disk import read_bytes
from systems.loading import (
    TABLE_SUFFIXES,
    WORKBOOK_SUFFIXES,
    kind_of_file,
    read_draft,
    save_draft,
)
from systems.model.drafts import empty_draft, with_values
from systems.model.problems import Place
from systems.tables.cells.grid import Grid, Options
from systems.tables.reader import file_grids
from systems.tables.workbook import holds_a_case

_CASE_FILES = "Cases and results (*.json *.xlsx *.xls *.ods *.m)"
_FORMAT_1 = "Case in format 1, for release 1.0: without times and flow unit (*.json)"
_OLDER = "Case in an older format, for release 1.2: without time zone and fuel units (*.json)"


_NETWORK_QUESTION = "This file has a network. Should the schedule keep to its lines' limits?"
_NETWORK_ANSWERS = ("Keep the network", "Open as one bus")


def _has_branches(path: Path) -> bool:
    return path.suffix.lower() == ".m" and bool(
        re.search(rb"\bbranch\s*=\s*\[\s*[^\s\]]", read_bytes(path))
    )


def _is_matpower(path: Path) -> bool:
    """As against a script with a table in it. A file that cannot be read is refused on opening."""
    try:
        return re.search(rb"\b(bus|gen|gencost)\s*=", read_bytes(path)) is not None
    except systems.InputError:
        return True


class Files:
    def __init__(
        self,
        window: QWidget,
        session: Session,
        current_table: Callable[[], str],
        take_scenarios: Callable[[Path], None],
        show_values: Callable[[solver.WaterValues, Path], None],
    ) -> None:
        self._window, self._session, self._current_table = window, session, current_table
        self._document, self._take_scenarios = session.document, take_scenarios
        self._show_values = show_values
        self.recovery = Recovery(session.document)
        self._document.paste_needs_choices.connect(self.import_table)

    def may_drop_edits(self, reason: str = "") -> bool:
        self._session.about_to_use_case.emit()
        if not self._document.is_modified:
            return True
        question = f"The case has changes that are not saved. {reason}".strip()
        answer = prompts.ask(self._window, question, ["Save", "Discard"])
        return answer == "Discard" or (answer == "Save" and self.save())

    def new(self) -> None:
        if self.may_drop_edits():
            self._document.start(empty_draft())

    def open_first(self, named: str | None, example: str) -> None:
        """At start-up: recovered edits, else what was asked for, the last case, or an example."""
        if self.recovery.restore() and not named:
            return
        last = str(preferences().value("last", ""))
        is_there = last in systems.EXAMPLES or Path(last).is_file()
        if (
            not self.open(named or (last if is_there else example))
            and not self._document.is_modified
        ):
            self.open(example)

    def choose_and_open(self) -> None:
        if path := prompts.choose_file(self._window, "Open", _CASE_FILES):
            self.open(str(path))

    def browse_examples(self) -> None:
        dialog = ExamplesDialog(self._window)
        if dialog.exec() and dialog.chosen:
            self.open(dialog.chosen)
        dialog.deleteLater()

    def open(self, source: str) -> bool:
        """A case, a result, water values or an example's name. A case with errors opens too."""
        notices: list[str] = []
        is_example = source in systems.EXAMPLES
        path = systems.EXAMPLES[source].path if is_example else Path(source).absolute()
        # Before the reading, so that a change in between counts as a change.
        origin = Origin(path, fingerprint_of(path))
        origin.recall_copies()
        try:
            options = Options(notices.append, keep_bad_cells=True)
            if _has_branches(path):
                if not (answer := prompts.ask(self._window, _NETWORK_QUESTION, _NETWORK_ANSWERS)):
                    return False
                options = replace(options, keeps_network=answer == _NETWORK_ANSWERS[0])
            draft = read_draft(path, options)
            kind = kind_of_file(path)
            result = solver.load_result(path, notices.append) if kind == "result" else None
            values = solver.load_water_values(path) if kind == "water values" else None
        except systems.InputError as error:
            prompts.show_error(self._window, str(error))
            return False
        if not self.may_drop_edits():
            return False
        if origin.fingerprint != fingerprint_of(path) and not self._document.is_modified:
            return self.open(source)  # The edits were just saved to this very file.
        # Saving must not replace a file that holds more than the case that was read from it.
        is_own = not (
            is_example
            or kind != "case"
            or (notices and path.suffix.lower() != ".json")
            or path.suffix.lower() == ".xlsm"
        )
        self._document.start(draft, origin if is_own else Origin(source=path.name))
        self._remember(source if is_example else str(path))
        if result:
            self._document.origin.earlier_plan = result.earlier_plan
            self._session.record(result)
            self._session.result_wanted.emit()
        if values:
            self._show_values(values, path)
        self._document.noticed.emit(list(dict.fromkeys(notices)))
        return True

    def _remember(self, source: str) -> None:
        preferences().setValue("last", source)
        if source not in systems.EXAMPLES:
            remember_file(source)

    def _write_without(self, labels: Sequence[Place], path: Path) -> None:
        """The labels leave the open case too, as a step that Undo reverses."""
        plain = with_values(self._document.draft, dict.fromkeys(labels))
        save_draft(plain, path)
        self._document.edit(plain, "Drop the labels that the older format lacks")
        self._note_saved(path)

    def _write_case(self, path: Path) -> None:
        document = self._document
        if path.suffix.lower() != ".xlsx":
            save_draft(document.draft, path)
        elif document.case:
            systems.save(document.case, path)
        else:
            raise systems.InputError("A case with problems in it can be saved only as .json.")
        self._note_saved(path)

    def _note_saved(self, path: Path) -> None:
        document = self._document
        document.origin.note_saved(path)
        document.undo_stack.setClean()
        document.changed.emit()
        self._remember(str(path))

    def save(self) -> bool:
        self._session.about_to_use_case.emit()
        if self._document.path is None:
            return self.save_as()
        if conflict := self._document.origin.conflict():
            answer = prompts.ask(self._window, conflict, ["Choose another name", "Save anyway"])
            if answer != "Save anyway":
                return answer is not None and self.save_as()
        try:
            self._write_case(self._document.path)
        except (systems.SaveError, systems.InputError) as error:
            return (
                bool(prompts.ask(self._window, str(error), ["Choose another name"]))
                and self.save_as()
            )
        return True

    def save_as(self) -> bool:
        self._session.about_to_use_case.emit()
        writers: dict[str, Callable[[Path], None]]
        writers = {"Case (*.json)": self._write_case, "Workbook (*.xlsx)": self._write_case}
        case = self._document.case
        if case and (labels := case.newest_labels):
            writers[_FORMAT_1 if case.format == 2 else _OLDER] = partial(
                self._write_without, labels
            )
        return (
            prompts.save_as(self._window, "Save the case", self._document.stem, writers) is not None
        )

    def take_all(self, paths: Sequence[Path]) -> None:
        """Files of series go into one window together, after any others."""
        self._session.about_to_use_case.emit()
        series = [path for path in paths if series_in(path, self._document.draft)]
        together = series if len(series) > 1 else []
        for path in (path for path in paths if path not in together):
            self.take_dropped(path)
        if together:
            self._import_series(together)

    def choose_and_import(self) -> None:
        if paths := choose_the_days_files(self._window):
            self._session.about_to_use_case.emit()
            self._import_series(paths)

    def _import_series(self, paths: Sequence[Path]) -> None:
        dialog = MorningDialog(
            self._window, self._document.draft, paths, self._document.origin.earlier_plan
        )
        if dialog.exec() and dialog.draft:
            self._document.edit(dialog.draft, "Import the day's files")
            self._document.noticed.emit(dialog.notices)
        dialog.deleteLater()

    def take_dropped(self, path: Path) -> None:
        suffix = path.suffix.lower()
        is_table = suffix in TABLE_SUFFIXES or (suffix == ".m" and not _is_matpower(path))
        if suffix in WORKBOOK_SUFFIXES:
            try:
                grids = file_grids(path, "case", self._document.draft, Options())
            except systems.InputError as error:
                prompts.show_error(self._window, str(error))
                return
            is_table = not holds_a_case(grids)
        if is_table:
            self.import_table(path)
        else:
            self.open(str(path))

    def import_table(self, source: Path | Grid | None = None) -> None:
        self._session.about_to_use_case.emit()
        source = source or prompts.choose_file(self._window, "Import a table", TABLE_FILES)
        if not source:
            return
        if isinstance(source, Path) and self._current_table() == "scenarios":
            self._take_scenarios(source)
            return
        routes = series_in(source, self._document.draft) if isinstance(source, Path) else {}
        if (
            isinstance(source, Path)
            and len({*routes.values()} - {None}) > 1
            and "demand" not in routes.values()
        ):
            self._import_series([source])
            return
        try:
            dialog = ImportDialog(self._window, self._document, source, self._current_table())
        except systems.InputError as error:
            prompts.show_error(self._window, str(error))
            return
        if dialog.exec() and dialog.draft:
            self._document.edit(dialog.draft, f"Import {dialog.kind.currentText()}")
            self._document.noticed.emit(dialog.notices)
        dialog.deleteLater()

    def losses_from_network(self) -> None:
        window, document = self._window, self._document
        if self._session.worker.is_busy:
            prompts.show_error(window, "Wait for the job that is running, or stop it.")
            return
        if not (path := prompts.choose_file(window, "The network", "MATPOWER cases (*.m)")):
            return
        try:
            found = waited_for(window, "Running the power flow", partial(network_losses, path))
            notices = [str(check) for check in found.checks]
            document.edit(found.put_into(document.draft, notices.append), "Losses of a network")
        except systems.InputError as error:
            prompts.show_error(window, str(error))
        except Stopped:
            return
        else:
            document.noticed.emit(notices)
