"""A user's own method: one function, `search(problem, rng)`, in a file or in memory."""

import ctypes
import io
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Array
from solver.audit.verdict import Outcome
from solver.method import Method, Run, Settings, setting
from solver.population.arena import MOST_WATCHED, Arena
from solver.repair.encoding import obstacle
from solver.scenes import PopulationScene
from systems.files.decoding import decode
from systems.files.disk import read_bytes
from systems.model.problems import InputError
from systems.tables.cells.grid import ignore

SearchFunction = Callable[[Any, np.random.Generator], object]
_POLL_SECONDS, _MOST_LINES_KEPT = 0.4, 500

TEMPLATE = '''"""A search method for Headrace. The file is read again at each run."""

import numpy as np


def search(problem, rng):
    # A position is one row of decisions, between problem.low and problem.high.
    # Take all random numbers from rng, so that one seed gives one result.
    width = problem.high - problem.low
    x = rng.uniform(problem.low, problem.high, (40, len(width)))

    # evaluate repairs each position, and gives it back with a score. Lower is better.
    x, score = problem.evaluate(x)

    # Headrace keeps the best position. It ends the search when the budget is spent.
    while problem.evaluations_left:
        step = rng.normal(0, 0.02, x.shape) * width
        trial, trial_score = problem.evaluate(x + step)
        is_better = trial_score < score
        x[is_better] = trial[is_better]
        score = np.minimum(score, trial_score)
'''


class OwnSettings(Settings):
    evaluations: int = setting(
        20_000, "Evaluations", "The search ends when so many are spent.", ge=1, le=10**9
    )


class _Finished(BaseException):
    """Not an Exception, so that the user's own `except Exception` lets it through."""


class SearchProblem:
    """What the user's function is given."""

    def __init__(self, run: Run, arena: Arena, budget: int) -> None:
        self._run, self._arena, self._budget, self._calls = run, arena, budget, 0
        self.low, self.high = arena.low.copy(), arena.high.copy()
        self._printed: deque[str] = deque(maxlen=_MOST_LINES_KEPT)

    def _print(self, *values: object, **how: Any) -> None:
        """Stands in for `print` in the user's file, as the window has no terminal."""
        print(*values, **how)
        text = io.StringIO()
        print(*values, sep=how.get("sep"), file=text)
        self._printed.extend(text.getvalue().splitlines())

    @property
    def evaluations_left(self) -> int:
        return self._budget - self._arena.evaluations

    def evaluate(self, positions: ArrayLike) -> tuple[Array, Array]:
        """One position a row. Gives them back repaired, and a score for each."""
        given, arena = np.asarray(positions, dtype=float), self._arena
        if given.ndim == 1 and len(given) == len(arena.low):
            repaired, score = self.evaluate(given[None])
            return repaired[0], score[0]
        if given.ndim != 2 or given.shape[1] != len(arena.low):
            raise ValueError(
                f"evaluate takes one position a row, each of {len(arena.low)} values, "
                f"and was given the shape {given.shape}"
            )
        if np.isnan(given).any():
            raise ValueError("evaluate was given a position that holds NaN")
        if not len(given):
            return given, np.zeros(0)
        if not (left := self.evaluations_left):
            raise _Finished
        repaired, score = arena.judge(given[:left])
        arena.report(self._calls)
        self._run.show(partial(self._scene, given[:left], repaired, score))
        self._calls += 1
        if len(given) > left or self._run.should_stop():
            raise _Finished
        return repaired, score

    def _scene(self, given: Array, repaired: Array, score: Array) -> PopulationScene:
        start, end, scores = (x[:MOST_WATCHED].copy() for x in (given, repaired, score))
        spreads = self._arena.spreads_with(repaired)
        return PopulationScene(
            self._calls,
            end,
            scores,
            self._arena.best,
            (start, end),
            "Repair",
            spreads,
            printed=self._printed,
        )


@contextmanager
def _interrupted_at_stop(run: Run) -> Iterator[None]:
    """A loop that never calls `evaluate` would otherwise never end."""
    thread, has_ended = ctypes.c_ulong(threading.get_ident()), threading.Event()
    interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc

    def watch() -> None:
        was_due = False
        while not has_ended.wait(_POLL_SECONDS):
            if was_due:
                interrupt(thread, ctypes.py_object(_Finished))
                return
            was_due = run.should_stop()

    watchdog = threading.Thread(target=watch, daemon=True)
    watchdog.start()
    try:
        yield
    finally:
        has_ended.set()
        watchdog.join()


def _function_in(path: Path, problem: SearchProblem) -> SearchFunction:
    """Compiled from the text each time, as an import could give an old, cached version."""
    try:
        text = decode(read_bytes(path), ignore)
    except InputError as error:
        raise (error if str(path) in str(error) else error.within(path)) from None
    names: dict[str, Any] = {"__name__": path.stem, "__file__": str(path), "print": problem._print}
    exec(compile(text, str(path), "exec"), names)
    if not callable(search := names.get("search")):
        raise InputError(f"{path.name}: it has no function search(problem, rng)")
    function: SearchFunction = search
    return function


def _complaint(failure: BaseException, source: Path | SearchFunction) -> str:
    """With the last line of the user's own file that was reached."""
    code = getattr(source, "__code__", None)
    file = str(source) if isinstance(source, Path) else getattr(code, "co_filename", "")
    frames = traceback.extract_tb(failure.__traceback__)
    lines, said = [frame.lineno for frame in frames if frame.filename == file], str(failure)
    if isinstance(failure, SyntaxError) and failure.filename == file:
        lines, said = [failure.lineno], failure.msg
    if not lines and isinstance(source, Path):
        # The call itself failed, so the fault is in the line that defines the function.
        texts = enumerate(read_bytes(source).splitlines(), 1)
        lines = [n for n, text in texts if text.startswith(b"def search")]
    place = Path(file).name or "The method"
    return f"{place}{f', line {lines[-1]}' if lines else ''}: {type(failure).__name__}: {said}"


def _run(source: Path | SearchFunction, name: str, run: Run, settings: OwnSettings) -> Outcome:
    arena = Arena(run)
    try:
        with _interrupted_at_stop(run):
            problem = SearchProblem(run, arena, settings.evaluations)
            search = _function_in(source, problem) if isinstance(source, Path) else source
            search(problem, run.rng)
    except _Finished:
        pass
    except InputError:
        raise
    except (Exception, SystemExit) as failure:
        raise InputError(_complaint(failure, source)) from None
    if not arena.evaluations:
        raise InputError(f"{name} ended with no schedule, as it never called problem.evaluate")
    return arena.outcome()


def own_method(source: Path | SearchFunction, name: str) -> Method:
    """Nothing of the file is read or run until the method is."""
    summary = f"Your own method, in {source}." if isinstance(source, Path) else "Your own method."
    return Method(name, summary, OwnSettings, partial(_run, source, name), obstacle, known_format=4)
