"""The Watch tab: the toolbar's method, one step at a time."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QSlider, QTableView, QWidget

from gui.dialogs.own_method import edit_method
from gui.state.session import Session
from gui.studies.lab.commitment import list_picture, trellis_picture
from gui.studies.lab.pacer import Pacer
from gui.studies.lab.picture import Picture
from gui.studies.lab.population import PopulationView
from gui.studies.lab.prices import dual_picture, lambda_picture
from gui.studies.stale import StaleMark
from gui.studies.study import Study
from gui.widgets.controls import button, combo, label, refill, row, scrolled, spin, split, stack
from gui.widgets.plots.figure import Figure
from gui.widgets.plots.plot import Plot
from gui.widgets.tables.models import RowsModel
from gui.widgets.tables.view import TableView
from solver.physics.arrays.system import System
from solver.scenes import LambdaScene, ListScene, PopulationScene, Scene, TrellisScene

_HINT = "Run or Step starts the toolbar's method. Choose a teaching one, such as Particle swarm."
_SECONDS_A_STEP = (2.0, 1.0, 0.5, 0.25, 0.12, 0.06, 0.03, 0.0)
_FRAME_MS, _DIGITS, _MOST_DECISIONS = 40, 7, 2000


class WatchPage(Study):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Watch a method")
        self.stale = StaleMark(session)
        self.scene: Scene | None = None
        self._pacer: Pacer | None = None
        self._system: System | None = None
        self._population: PopulationView | None = None
        self.run_button, self.step_button = button("Run", self.start), button("Step", self.step)
        self.speed = QSlider(Qt.Orientation.Horizontal)
        self.speed.setMaximum(len(_SECONDS_A_STEP) - 1)
        self.speed.setValue(3)
        self.speed.setAccessibleName("Speed")
        self.speed.setPageStep(1)
        self.speed.valueChanged.connect(self._set_speed)
        self.across, self.up = combo("Decision across"), combo("Decision up")
        self.interval = spin("Interval", 1, 1, 1)
        self._decisions = row("Across", self.across, "Up", self.up)
        self._intervals = row("Interval", self.interval)
        for change in (self.across.currentIndexChanged, self.up.currentIndexChanged):
            change.connect(self._draw)
        self.interval.valueChanged.connect(self._draw)
        self.caption = label(bold=True)
        self.plot, self.beside = Plot("The method's state", is_main=True), Plot("Its course so far")
        self.third = Plot("Who chooses to run")
        self.edit_button = button("Open in editor", partial(edit_method, self, session))
        self.table = TableView("The method's figures", RowsModel(_DIGITS))
        self.table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.table.widest_column = 4000
        self.table.selectionModel().currentRowChanged.connect(lambda now: self._light(now.row()))
        plots = split(self.plot, self.third, self.beside, across=True, shares=(3, 3, 2))
        self.speed.setMaximumWidth(160)
        page = stack(
            QWidget(),
            row(
                self.run_button,
                self.step_button,
                "Speed",
                self.speed,
                self._intervals,
                self._decisions,
                self.edit_button,
            ),
            self.stale,
            self.caption,
            split(plots, self.table, shares=(5, 3)),
        )
        scrolled(self, page)
        self._frame = QTimer(self, interval=_FRAME_MS)
        self._frame.timeout.connect(self._catch_up)
        session.worker.busy_changed.connect(self._follow_worker)
        session.document.opened.connect(self._clear)
        session.choice_changed.connect(self._offer_the_editor)
        self._offer_the_editor()
        self._clear()

    @property
    def is_watching(self) -> bool:
        return self._pacer is not None

    def _offer_the_editor(self) -> None:
        self.edit_button.setVisible(Path(self.session.method).is_absolute())

    def _light(self, row_number: int) -> None:
        if row_number >= 0 and isinstance(self.scene, TrellisScene):
            self.plot.show_figure(self._picture(row_number).main)

    def _clear(self) -> None:
        self.scene = self._population = None
        self._draw()

    def _begin(self, *, is_paused: bool) -> None:
        session = self.session
        if session.method == "auto":
            session.refused.emit(f"Automatic has no steps to watch. {_HINT}")
        elif case := session.ready_case("Watching a method"):
            self._clear()
            self._system, self._pacer = System(case, session.weights), Pacer()
            self._pacer.is_paused = is_paused
            self._set_speed()
            self.stale.follow(case)
            session.solve(self._pacer)
            self._follow_worker(session.worker.is_busy)

    def start(self) -> None:
        """Runs, pauses, or goes on."""
        if self._pacer:
            self._pacer.is_paused = not self._pacer.is_paused
            self._follow_worker(True)
        else:
            self._begin(is_paused=False)

    def step(self) -> None:
        if not self._pacer:
            self._begin(is_paused=True)
        elif self._pacer.is_paused:
            self._pacer.allow_one_step()
        else:
            self.start()

    def _set_speed(self) -> None:
        if self._pacer:
            self._pacer.seconds_a_step = _SECONDS_A_STEP[self.speed.value()]

    def _follow_worker(self, is_busy: bool) -> None:
        if is_busy and self._pacer:
            self._frame.start()
        else:
            self._catch_up()
            self._frame.stop()
            self._pacer = None
        self.session.set_paused(bool(self._pacer and self._pacer.is_paused))
        self._draw()
        self.run_button.setText("Pause" if self._pacer and not self._pacer.is_paused else "Run")
        for control in (self.run_button, self.step_button):
            control.setEnabled(bool(self._pacer) or not is_busy)

    def _catch_up(self) -> None:
        if not (self._pacer and self._system) or (scene := self._pacer.scene) is self.scene:
            return
        self.scene = scene
        if isinstance(scene, PopulationScene) and not self._population:
            self._population = PopulationView(self._system)
            names = self._population.decisions[:_MOST_DECISIONS]
            refill(self.across, names)
            refill(self.up, names, min(1, len(names) - 1))
        self.interval.blockSignals(True)
        self.interval.setMaximum(len(self._system.hours))
        if isinstance(scene, TrellisScene):
            self.interval.setMaximum(len(scene.intervals))
            self.interval.setValue(len(scene.intervals))
        self.interval.blockSignals(False)
        self._draw()

    def _picture(self, picked: int = 0) -> Picture:
        scene, system, k = self.scene, self._system, self.interval.value() - 1
        if scene is None or system is None:
            return Picture("", Figure(message=_HINT))
        if isinstance(scene, PopulationScene):
            assert self._population
            return self._population.picture(
                scene, self.across.currentIndex(), self.up.currentIndex()
            )
        if isinstance(scene, LambdaScene):
            return lambda_picture(scene, system, k)
        if isinstance(scene, TrellisScene):
            return trellis_picture(scene, system, k, picked)
        if isinstance(scene, ListScene):
            return list_picture(scene, system)
        return dual_picture(scene, system)

    def _draw(self) -> None:
        picture = self._picture()
        self._decisions.setVisible(isinstance(self.scene, PopulationScene))
        self._intervals.setVisible(isinstance(self.scene, LambdaScene | TrellisScene))
        self.caption.setText(
            " · ".join(filter(None, ("Paused" * self.session.is_paused, picture.caption)))
        )
        self.plot.show_figure(picture.main)
        for plot, figure in ((self.beside, picture.beside), (self.third, picture.third)):
            plot.show_figure(figure)
            plot.setVisible(bool(figure.series))
        self.table.show_rows(picture.rows)
        self.table.setVisible(bool(picture.rows))
        if picture.grows_down:
            self.table.scrollToBottom()
