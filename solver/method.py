"""What every method is: a name, typed settings, a test of fitness for a case, and a run."""

import math
import time
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from solver.audit.verdict import Outcome
from solver.optimize.work import Stoppable, StopSignal
from solver.physics.arrays.system import System
from solver.physics.operation import Operation
from solver.result import Sample
from solver.scenes import Scene
from systems.model.case import FORMAT, GROUPS, Case
from systems.model.case.usage import given_fields, newer_field
from systems.model.checks.validation import complaint_about
from systems.model.problems import InputError, Problem, quoted, suggestion

_MOST_SAMPLES = 1000
_ALWAYS_KNOWN = {
    *("format", "name", "source", "notes", "currency", "water_unit"),
    *("times", "flow_unit", "hours", "demand", "p_min", "p_max"),
}


def setting(default: Any, label: str, meaning: str, **limits: Any) -> Any:
    return Field(default, title=label, description=meaning, **limits)


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    time_limit: float | None = setting(
        None, "Time limit (s)", "Stop then, and keep the best schedule so far.", gt=0, le=1e6
    )

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as failure:
            raise InputError(Problem(cls._explain(e), e["loc"]) for e in failure.errors()) from None

    def changes(self, *but: str) -> str:
        """Those that are not at their defaults, such as "f=0.9, cr=0.5"."""
        changed = self.model_dump(exclude_defaults=True, exclude=set(but)).items()
        return ", ".join(f"{k}={f'{x:g}' if isinstance(x, float) else x}" for k, x in changed)

    @classmethod
    def _explain(cls, error: Mapping[str, Any]) -> str:
        if not error["loc"]:
            return f"Settings: {error['ctx']['error']}"
        name = str(error["loc"][0])
        if error["type"] != "extra_forbidden":
            return f"Setting {name} {complaint_about(error)}"
        hint = suggestion(name, cls.model_fields) or f"; it has {', '.join(cls.model_fields)}"
        return f"This method has no setting {quoted(name)}{hint}"


@dataclass(frozen=True)
class SignalOf:
    """Lets work that should stop be the stop signal of the solves inside it."""

    work: Stoppable

    def is_set(self) -> bool:
        return self.work.should_stop()


@dataclass(frozen=True)
class Progress:
    sample: Sample
    operation: Callable[[], Operation] | None
    """Gives the best schedule so far. It is worked out only if someone wants to see it."""


class Overtime:
    """Stops when other work should, but only after a grace in which to finish a result off."""

    def __init__(self, stop: Stoppable, seconds: float) -> None:
        self._stop, self._earliest = stop, time.perf_counter() + seconds

    def should_stop(self) -> bool:
        return time.perf_counter() > self._earliest and self._stop.should_stop()

    @property
    def remaining(self) -> float:
        return max(self._earliest - time.perf_counter(), self._stop.remaining)


class Limits(NamedTuple):
    """What a solve by `auto` is to reach, and what it may use."""

    gap: float
    workers: int
    work: float


@dataclass(frozen=True)
class Start:
    """An earlier schedule to go on from. It need not be feasible."""

    operation: Operation
    bound: float = -math.inf


class Run:
    """One solve: its clock, its random numbers, and its line to whoever is watching."""

    def __init__(
        self,
        system: System,
        seed: int = 0,
        time_limit: float | None = None,
        stop: StopSignal | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        start: Start | None = None,
        watch: Callable[[Scene], None] | None = None,
    ) -> None:
        self.system, self.rng, self.start = system, np.random.default_rng(seed), start
        self._started = time.perf_counter()
        self._time_limit = time_limit or math.inf
        self._stop, self._on_progress = stop, on_progress
        self._samples: list[Sample] = []
        self._latest: list[Sample] = []
        self._reports, self._stride = 0, 1
        self._watch, self.is_watched = watch, watch is not None
        self._paused_at: float | None = None

    @property
    def seconds(self) -> float:
        return (self._paused_at or time.perf_counter()) - self._started

    @property
    def remaining(self) -> float:
        return self._time_limit - self.seconds

    @property
    def was_stopped(self) -> bool:
        return self._stop is not None and self._stop.is_set()

    def should_stop(self) -> bool:
        return self.remaining <= 0 or self.was_stopped

    @property
    def history(self) -> tuple[Sample, ...]:
        return (*self._samples, *self._latest)

    def show(self, scene: Callable[[], Scene]) -> None:
        """The watcher may hold the run for as long as it likes, and the clock waits."""
        if self._watch:
            self._paused_at = time.perf_counter()
            self._watch(scene())
            self._started += time.perf_counter() - self._paused_at
            self._paused_at = None

    def report(self, operation: Callable[[], Operation] | None, **figures: float | None) -> None:
        finite = {name: x for name, x in figures.items() if x is not None and math.isfinite(x)}
        sample = Sample.model_validate({"seconds": self.seconds, **finite})
        self._latest = [sample] if self._reports % self._stride else []
        if not self._latest:
            self._samples.append(sample)
        if len(self._samples) > _MOST_SAMPLES:
            self._samples, self._stride = self._samples[::2], self._stride * 2
        self._reports += 1
        if self._on_progress:
            self._on_progress(Progress(sample, operation))


def field_beyond(case: Case, known: Set[str]) -> str | None:
    """The first field of the case or of a plant that is used, and that a method does not know."""
    of_the_case = [given for given in given_fields(case) if len(given.place) == 1]
    of_plants = [g for g in given_fields(case) if len(g.place) == 3 and g.place[0] in GROUPS]
    for given in (*of_the_case, *of_plants):
        if given.is_used and not given.is_label and given.place[-1] not in known | _ALWAYS_KNOWN:
            return given.clause
    return None


def _suits_any_case(_system: System) -> str | None:
    return None


@dataclass(frozen=True)
class Method:
    name: str
    summary: str
    settings: type[Settings]
    run: Callable[[Run, Any], Outcome]
    obstacle: Callable[[System], str | None] = _suits_any_case
    """Which of the features that the method knows of is in its way, if any is."""
    keeps_emission_limits: bool = True
    known_format: int = 3
    """It refuses any field of a later file format, at any depth, until it is taught them."""

    @property
    def is_choosy(self) -> bool:
        return self.obstacle is not _suits_any_case or self.known_format < FORMAT

    def obstacle_in(self, system: System) -> str | None:
        """The feature of a case that is in the method's way, if there is one."""
        if system.case.format > self.known_format and (
            newer := newer_field(system.case, self.known_format)
        ):
            return newer.clause
        return self.obstacle(system)

    def refusal(self, system: System) -> str | None:
        obstacle = self.obstacle_in(system)
        advice = "" if self.name == "auto" else " Use auto, which takes any case."
        return obstacle and f"{self.name} does not suit this case: {obstacle}.{advice}"
