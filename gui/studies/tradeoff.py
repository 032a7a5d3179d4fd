"""Cost against emissions: what a cleaner schedule costs."""

import numpy as np
from PySide6.QtWidgets import QTableView, QWidget

import solver
from gui.state.session import Session
from gui.studies.stale import StaleMark
from gui.studies.study import Study
from gui.widgets import prompts
from gui.widgets.controls import button, combo, refill, row, scrolled, spin, split, stack
from gui.widgets.looks.theme import DISTINCT, GOOD, INK
from gui.widgets.plots.figure import Figure, Series
from gui.widgets.plots.plot import Plot
from gui.widgets.tables.view import TableView
from solver.export.tables import tradeoff_rows
from solver.studies.tradeoff import DEFAULT_SECONDS, MAX_POINTS, NO_EMISSIONS, SEARCHES
from systems.model.drafts import gases_of

_HINT = "Press Find the front. Each point uses the toolbar's method."


def _with_unit(found: solver.Tradeoff, objective: str) -> str:
    """A gas has whatever unit of mass its curves are in."""
    if objective == "cost":
        return f"Cost ({found.points[0].result.case.currency})"
    return f"{objective} over the horizon (mass)"


def _scatter(found: solver.Tradeoff, across: str, up: str, picked: int | None) -> Figure:
    x, y = (np.array([point.objectives[name] for point in found.points]) for name in (across, up))
    series = [Series("Schedules", x, y, DISTINCT[0], "points")]
    series.append(
        Series("Best compromise", x[[found.best or 0]], y[[found.best or 0]], DISTINCT[1], "star")
    )
    if picked is not None:
        series.append(Series("Shown", x[[picked]], y[[picked]], INK, "cross"))
    return Figure(_with_unit(found, across), _with_unit(found, up), series)


def _parallel(found: solver.Tradeoff, picked: int | None) -> Figure:
    low, high = np.array(list(found.ranges.values())).T
    totals = np.array([list(point.objectives.values()) for point in found.points])
    shares = 100 * (totals - low) / np.where(high > low, high - low, np.inf)
    axes, gaps = np.arange(len(low)), np.full((len(shares), 1), np.nan)
    series = [
        Series(
            "",
            np.tile([*axes, np.nan], len(shares)),
            np.hstack([shares, gaps]).ravel(),
            DISTINCT[5],
        )
    ]
    series.append(Series("Best compromise", axes, shares[found.best or 0], DISTINCT[1]))
    if picked is not None:
        series.append(Series("Shown", axes, shares[picked], INK))
    ticks = [(float(n), name) for n, name in enumerate(found.ranges)]
    return Figure(
        "", "Above its minimum (% of range)", series, x_ticks=ticks, x_range=(-0.3, len(low) - 0.7)
    )


class TradeoffPage(Study):
    help_page = "methods.md"

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Cost against emissions")
        self.stale = StaleMark(session)
        self.found = solver.Tradeoff()
        self._picked: int | None = None
        self.objectives, self.search = combo("Objectives"), combo("Search", SEARCHES)
        self.points = spin("Points", 20, 2, MAX_POINTS)
        self.seconds = spin("Time limit for the whole front", int(DEFAULT_SECONDS), 1, 86_400, " s")
        self.across, self.up = combo("Horizontal axis"), combo("Vertical axis")
        self.run_button = self.start_button("Find the front")
        self.scatter, self.parallel = Plot("Trade-off", is_main=True), Plot("Parallel coordinates")
        self.table = TableView("Points of the front")
        self.table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        page = stack(
            QWidget(),
            row(
                *(self.objectives, self.search, "Points", self.points, "in", self.seconds),
                self.run_button,
                button("Export…", self.export),
                "Across",
                self.across,
                "Up",
                self.up,
            ),
            self.stale,
            split(split(self.scatter, self.parallel, across=True), self.table, shares=(3, 2)),
        )
        scrolled(self, page)
        self.scatter.picked.connect(self.table.selectRow)
        self.table.selectionModel().currentRowChanged.connect(lambda now: self._pick(now.row()))
        for axis in (self.across, self.up):
            axis.currentIndexChanged.connect(self._draw_plots)
        session.document.changed.connect(self._list_objectives)
        session.document.opened.connect(lambda: self._take(solver.Tradeoff()))
        self._list_objectives()

    def _list_objectives(self) -> None:
        document = self.session.document
        # The choice must outlast a mistyped cell.
        self._gases = document.case.gases if document.case else gases_of(document.draft)
        refill(
            self.objectives,
            [
                "cost and every gas",
                *(f"cost and {gas}" for gas in self._gases if len(self._gases) > 1),
            ],
        )
        if not self.found.points:
            self._draw_plots()

    def _take(self, found: solver.Tradeoff) -> None:
        self.found, self._picked = found, None
        refill(self.across, found.ranges, 1)
        refill(self.up, found.ranges, 0)
        rows = tradeoff_rows(found) if found.points else []
        self.table.show_rows(
            rows, {(found.best or 0, n): GOOD for n in range(len(rows[0]))} if rows else None
        )
        self._draw_plots()

    def _draw_plots(self) -> None:
        found = self.found
        self.table.setVisible(bool(found.points))
        self.parallel.setVisible(len(found.ranges) > 2)
        if not found.points:
            has_no_gas = self.session.document.case and not self._gases
            self.scatter.show_figure(
                Figure(message=NO_EMISSIONS if has_no_gas else "\n".join(found.causes) or _HINT)
            )
            return
        self.scatter.show_figure(
            _scatter(found, self.across.currentText(), self.up.currentText(), self._picked)
        )
        if len(found.ranges) > 2:
            self.parallel.show_figure(_parallel(found, self._picked))

    def _pick(self, at: int) -> None:
        if at >= 0:
            self._picked = at
            self._draw_plots()
            self.session.show_result(self.found.points[at].result)

    def start(self) -> None:
        session = self.session
        if not (case := session.ready_case()):
            return
        chosen = self.objectives.currentIndex()
        objectives = ["cost", case.gases[chosen - 1]] if chosen > 0 else None
        search = self.search.currentText()
        points = self.points.value()
        seconds = self.seconds.value()
        method, seed, settings = session.method, session.seed, session.settings[session.method]

        def update(so_far: solver.Tradeoff) -> None:
            session.progressed.emit(len(so_far.points) / points)
            self.stale.follow(case)
            self._take(so_far)

        def done(found: solver.Tradeoff) -> None:
            self.stale.follow(case)
            self._take(found)
            if found.best is not None:
                self.table.selectRow(found.best)

        self._take(solver.Tradeoff())
        self.stale.follow(None)
        session.worker.start(
            "Finding the front",
            lambda stop, publish: solver.tradeoff(
                case,
                objectives,
                search=search,
                points=points,
                method=method,
                seed=seed,
                time_limit=seconds,
                settings=settings,
                on_progress=publish,
                stop=stop,
            ),
            update,
            done,
        )

    def export(self) -> None:
        if self.found.points and self.stale.may_export():
            prompts.export_csv(self, "Export the front", "front", tradeoff_rows(self.found))
