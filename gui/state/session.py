"""What the tabs share: the case, the chosen method, the worker, the runs and the result shown."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

import solver
from gui.state.document import Document
from gui.state.methods import in_screen_words, method_title, setting_texts
from gui.state.origin import Origin
from gui.state.view import View
from gui.state.worker import Publish, Worker
from gui.state.yardstick import Yardstick
from solver.audit.shedding import lacks_power, with_load_shedding
from solver.audit.summary import wants_more_time
from solver.audit.tomorrow import Threat, threats_to_tomorrow
from solver.export.day_sheet import earlier_plan_of
from solver.physics.arrays.system import System
from solver.registry import METHODS, method_named
from solver.result import Sample
from solver.scenes import Scene
from solver.studies.next_day.steady import solve_near_the_plan
from systems import Case, InputError
from systems.model.changes import changes_between
from systems.model.scenarios import refuse_scenarios

_MOST_LIVE_SAMPLES = 800
_LONGEST_LIMIT = 1e6
_OF_ONE_CASE = ("start_lambda", "start_gamma")
"""Settings in a case's own units, which mean nothing for the next one."""

Watcher = Callable[[threading.Event, Scene], None]
"""Called in the solver's thread, with the solve's stop signal."""


@dataclass(frozen=True)
class RunRecord:
    number: int
    result: solver.Result
    changes: str
    origin: Origin
    file: str
    """The name of the case's file when it was solved; empty if it had none."""


def _changes(before: solver.Result, after: solver.Result) -> list[str]:
    changes = changes_between(before.case, after.case)
    is_same = before.method == after.method
    changes += [] if is_same else ["the method"]
    if method := METHODS.get(after.method):
        changes += setting_texts(
            method.settings, after.settings, before.settings if is_same else {}
        )
    if None not in (before.seed, after.seed) and before.seed != after.seed:
        changes.append(f"seed {after.seed}")
    return changes + ["the weights"] * (before.weights != after.weights)


def _is_better(sample: Sample, earlier: list[Sample]) -> bool:
    if sample.best is None or sample.violation:
        return False
    last = earlier[-1] if earlier else None
    if last is None or last.best is None or last.violation:
        return True
    return sample.best < last.best - 1e-9 * abs(last.best)


class Session(QObject):
    shown = Signal()
    solve_started = Signal()
    result_wanted = Signal()
    """The user has asked for the result that is now on show."""
    solve_ended = Signal(object)
    plant_selected = Signal(str)
    runs_changed = Signal()
    choice_changed = Signal()
    methods_changed = Signal()
    about_to_use_case = Signal()
    progressed = Signal(float)
    """The share of the job that is done."""
    refused = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.document, self.worker = Document(self), Worker(self)
        self.method, self.seed = "auto", 0
        self.methods = dict(METHODS)
        """With each file that the user has named since the window opened, by its path."""
        self.settings: dict[str, dict[str, Any]] = {name: {} for name in METHODS}
        self.weights: dict[str, float] | None = None
        self.view = View()
        self.improved_at: float | None = None
        """When the running solve last found a better schedule, by the monotonic clock."""
        self.runs: list[RunRecord] = []
        self.is_paused, self._yardstick = False, Yardstick()
        self.document.opened.connect(self._start_afresh)
        self.document.changed.connect(self._forget_gone_gases)
        self.worker.failed.connect(self._recover)

    def _start_afresh(self) -> None:
        self.worker.abandon()
        self.weights = None
        for name, settings in self.settings.items():
            self.settings[name] = {k: x for k, x in settings.items() if k not in _OF_ONE_CASE}
        self.view = View()
        self.show(View())
        self.choice_changed.emit()

    def abandon(self) -> None:
        self.worker.abandon()
        self.show(View())

    def set_paused(self, is_paused: bool) -> None:
        if is_paused != self.is_paused:
            self.is_paused = is_paused
            self.choice_changed.emit()

    def _forget_gone_gases(self) -> None:
        case = self.document.case
        if case and self.weights and self.weights.keys() - {"cost", *case.gases}:
            self.weights = None
        self.choice_changed.emit()

    def _recover(self, message: str) -> None:
        if self.view.is_running:
            self.show(View())
        self.refused.emit(message)

    def choose(self, method: str) -> None:
        self.method = method
        self.choice_changed.emit()

    def add_method(self, path: Path) -> None:
        self.methods[str(path)] = method_named(path)
        self.settings.setdefault(str(path), {})
        self.methods_changed.emit()
        self.choose(str(path))

    @property
    def refusal(self) -> str | None:
        """Why the chosen method does not suit the case, before anyone presses Solve."""
        case, method = self.document.case, self.methods[self.method]
        refusal = method.refusal(System(case, self.weights)) if case and method.is_choosy else None
        return refusal and in_screen_words(refusal)

    @property
    def is_out_of_date(self) -> bool:
        operation = self.view.operation
        return operation is not None and self.differs_from(self.view.case or operation.system.case)

    def differs_from(self, case: Case) -> bool:
        return case != self.document.case

    def valid_case(self, plain_work: str = "") -> Case | None:
        """The case to work on. If there is none, the user is told why.

        `plain_work` names that work, if it takes no scenarios.
        """
        self.about_to_use_case.emit()
        if self.document.case is None:
            problems = "\n".join(map(str, self.document.problems))
            self.refused.emit(f"The case has problems to fix first:\n{problems}")
        elif plain_work:
            try:
                refuse_scenarios(self.document.case, plain_work)
            except InputError as error:
                self.refused.emit(str(error))
                return None
        return self.document.case

    def ready_case(self, plain_work: str = "") -> Case | None:
        """The same, for a job: none can start while another runs."""
        case = self.valid_case(plain_work)
        return None if self.worker.is_busy else case

    def show(self, view: View) -> None:
        self.view = replace(view, selected=self.view.selected)
        self.shown.emit()

    def select(self, name: str) -> None:
        if name != self.view.selected:
            self.view = replace(self.view, selected=name)
            self.plant_selected.emit(name)

    def show_result(self, result: solver.Result) -> None:
        """A solve that is running keeps the view."""
        if not self.view.is_running:
            self.show(View.of(result))

    def show_scenario(self, name: str) -> None:
        if self.view.plan and name != self.view.scenario:
            self.show(View.of(self.view.plan, name))

    def record(self, result: solver.Result, origin: Origin | None = None) -> None:
        last = self.runs[-1] if self.runs else None
        if last and last.result.case.name == result.case.name:
            changes = "; ".join(_changes(last.result, result)) or "nothing"
        else:
            changes = f"a new case: {result.case.name}"
        number = last.number + 1 if last else 1
        origin = origin or self.document.origin
        if origin.earlier_plan and not result.earlier_plan:
            replanned = result.model_copy(update={"earlier_plan": origin.earlier_plan})
            result = replanned if earlier_plan_of(replanned) else result
        self.runs.append(RunRecord(number, result, changes, origin, origin.file_name))
        self.runs_changed.emit()
        self.show(View.of(result))

    def clear_runs(self) -> None:
        self.runs = []
        self.runs_changed.emit()

    @property
    def can_keep_going(self) -> bool:
        result = self.view.whole
        if result is None or self.is_out_of_date or self.worker.is_busy:
            return False
        is_open = result.method == "auto" and result.status in ("feasible", "not_found")
        return is_open or wants_more_time(result)

    def keep_going(self) -> None:
        """From the result's schedule and bound, for twice as long as it had."""
        if self.ready_case() and self.can_keep_going and (result := self.view.whole):
            limit = min(2 * (result.settings.get("time_limit") or result.seconds), _LONGEST_LIMIT)
            settings = {"time_limit": limit}
            if result.status != "optimal" and "gap" in result.settings:
                settings["gap"] = result.settings["gap"]
            self._solve("auto", settings, result.weights, result)

    @property
    def can_shed_load(self) -> bool:
        result = self.view.whole
        return result is not None and lacks_power(result) and not self.is_out_of_date

    def solve_with_load_shedding(self) -> None:
        if case := self.ready_case():
            self.document.edit(with_load_shedding(self.document.draft, case), "Add load shedding")
            self.document.origin.sheds_for_today = True
            self._solve("auto", self.settings["auto"], self.weights, None)

    @property
    def threats(self) -> list[Threat]:
        """Those of the result on show, to the day after it."""
        result, operation = self.view.result, self.view.operation
        if not (result and operation and result.is_feasible) or self.is_out_of_date:
            return []
        return list(threats_to_tomorrow(operation))

    def protect_tomorrow(self) -> None:
        if self.ready_case() and (rules := [threat.rule for threat in self.threats]):
            draft, names = self.document.draft, [rule["name"] for rule in rules]
            kept = [rule for rule in draft.get("rules", []) if rule["name"] not in names]
            self.document.edit({**draft, "rules": [*kept, *rules]}, "Add rules for tomorrow")
            self._solve("auto", self.settings["auto"], self.weights, None)

    def solve(self, watcher: Watcher | None = None) -> None:
        if not self.ready_case():
            return
        if refusal := self.refusal:
            self.refused.emit(refusal)
            return
        settings, last = self.settings[self.method], self.view.whole
        # After an edit the last schedule is a good start, unless the answer must repeat exactly.
        must_repeat = settings.get("nodes") or settings.get("work")
        helps = last and last.is_feasible and self.is_out_of_date and not must_repeat
        self._solve(self.method, settings, self.weights, last if helps else None, watcher)

    def _solve(
        self,
        method: str,
        settings: dict[str, Any],
        weights: dict[str, float] | None,
        start: solver.Result | None,
        watcher: Watcher | None = None,
    ) -> None:
        case, seed = self.document.case, self.seed
        assert case
        try:
            typed = self.methods[method].settings.from_values(settings)
        except InputError as error:
            self.refused.emit(str(error))
            return
        samples: list[Sample] = []
        # The origin is taken now, as another case's inputs may be restored before the solve ends.
        origin = self.document.origin

        def work(stop: threading.Event, publish: Publish) -> solver.Result:
            def on_progress(progress: solver.Progress) -> None:
                if len(samples) > _MOST_LIVE_SAMPLES:
                    del samples[1:-1:2]
                if _is_better(progress.sample, samples):
                    self.improved_at = time.monotonic()
                samples.append(progress.sample)
                publish(progress)

            how: dict[str, Any] = {"seed": seed, "settings": settings, "start": start}
            how |= {"on_progress": on_progress, "stop": stop}
            if (
                origin.earlier_plan
                and method == "auto"
                and not case.scenarios
                and not (weights and {*weights} - {"cost"})
            ):
                return solve_near_the_plan(case, origin.earlier_plan, origin.sent, **how)
            watch = partial(watcher, stop) if watcher else None
            result = solver.solve(case, method, weights=weights, watch=watch, **how)
            return self._yardstick.measured(result, stop)

        def update(progress: solver.Progress) -> None:
            sample = progress.sample
            by_count = (sample.iteration or 0) / getattr(typed, "iterations", 1)
            if budget := getattr(typed, "evaluations", None):
                by_count = (sample.evaluations or 0) / budget
            self.progressed.emit(max(by_count, sample.seconds / (typed.time_limit or float("inf"))))
            self.show(
                View(
                    progress.operation() if progress.operation else None,
                    samples[:],
                    is_running=True,
                    case=case,
                )
            )

        self.improved_at = None
        self.show(View(is_running=True))
        self.solve_started.emit()

        def done(result: solver.Result) -> None:
            self.record(result, origin)
            self.solve_ended.emit(result)

        self.worker.start(f"Solving: {method_title(method)}", work, update, done)
