"""Makes a relaxation's whole numbers whole: fix a few, solve again for the rest, and go on.

An *order* says which come next, and how they are chosen. Each is a function of a `Fixing`, and
gives False if it has found no way.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes, Mask, Range
from solver.optimize.engines.highs import Answer, solve_milp
from solver.optimize.engines.linear import solve_relaxed
from solver.optimize.engines.milp import Milp
from solver.optimize.engines.simplex import Simplex
from solver.optimize.findings import Candidate, Model
from solver.optimize.problem import Problem
from solver.optimize.relaxations.planes import Planes
from solver.optimize.scheduler import Turn
from solver.optimize.terms import Kind

WHOLE = 1e-5
MANY_COLUMNS = 8_000
"""Past this, the simplex method is slow from nothing, and slower from a presolved basis."""
_SIZE_OF_A_SIDE = 1e-6
"""Sides of zones and of points are rounded after every switch."""
_MOST_ROUNDS = 300


def sizes_of(model: Model, planes: Planes) -> Array:
    """By column: how much each choice decides. It is 0 for a column that follows from others."""
    program, sizes = model.program, np.zeros(planes.milp.width)
    sizes[: len(model.sizes)], sizes[planes.sides] = model.sizes, _SIZE_OF_A_SIDE
    for crossings in program.crossings:
        sizes[crossings.binary[program.kind[crossings.binary] == Kind.WHOLE]] = _SIZE_OF_A_SIDE
    return sizes


Chooser = Callable[["Fixing", Milp, Mask, Mask], Array | None]
"""Solves the part that is left of the free columns, with those that are due made whole."""


class Fixing:
    def __init__(
        self, turn: Turn, model: Model, planes: Planes, x: Array, simplex: Simplex | None = None
    ) -> None:
        self.turn, self.simplex = turn, simplex
        self.take(model, planes, x)

    def take(self, model: Model, planes: Planes, x: Array) -> None:
        self.model, self.planes, self.x = model, planes, x
        self.sizes, self.is_fixed = sizes_of(model, planes), np.zeros(len(x), dtype=bool)

    def move_to(self, point: Array) -> None:
        """A point of the model. The columns that the planes add keep their values."""
        self.x = np.append(point, self.x[len(point) :])

    @classmethod
    def around(cls, turn: Turn, problem: Problem, home: Candidate) -> Fixing:
        """An estimate around a schedule, with every choice fixed as that has it."""
        x = problem.relaxed.point(home.schedule)
        fixing = cls(turn, *problem.estimate(problem.relaxed, x, turn.state.root))
        fixing.is_fixed = fixing.sizes > 0
        return fixing

    @property
    def cost(self) -> float:
        return self.model.program.natural(float(self.planes.milp.costs @ self.x))

    @property
    def cost_size(self) -> float:
        return abs(self.cost) / self.model.program.objective_scale

    def solve_whole(self, tries: Sequence[Array], due: Mask) -> bool:
        """Fixes some columns as the cheapest of some points has them, and solves for the rest."""
        answers, milp, is_fixed = [], self.planes.milp, self.is_fixed | due
        for x in {x[is_fixed].tobytes(): x for x in tries}.values():
            held = milp.within(*np.where(is_fixed, x, milp.limits))
            if not self.turn.should_stop():
                answers.append(solve_relaxed(held, self.planes.interval, self.turn))
        best = min(answers, key=lambda answer: answer.objective, default=Answer())
        if best.x is None:
            return False
        self.x, self.is_fixed, self.simplex = best.x, is_fixed, None
        return True

    def round_whole(self, columns: Indexes, thresholds: Sequence[float]) -> bool:
        """The same, by the cheapest of some thresholds."""
        due = np.isin(np.arange(len(self.x)), columns)
        ways = (self.model.rounded(self.x, threshold, self.turn) for threshold in thresholds)
        return self.solve_whole(
            [np.where(due, _padded(way, len(due)), self.x) for way in ways], due
        )

    def _part(self, is_free: Mask, in_sight: Mask) -> Milp:
        """Rows that reach out of sight are kept as well as they are now, rounding and all."""
        milp, (low, high) = self.planes.milp, self.planes.milp.row_limits
        values, reaches_out = milp.row_values(self.x), milp.rows_with(~in_sight)
        shift = np.where(reaches_out, values - np.clip(values, low, high), 0.0)
        shifted = milp.within(*milp.limits, (low + shift, high + shift))
        return shifted.part(is_free, milp.rows_with(is_free), milp.costs, self.x)

    def solve_part(
        self, due: Mask, in_sight: Mask, choose: Chooser, *, carries_on: bool = False
    ) -> bool:
        """The columns that are due are chosen, and the others in sight adjust.

        If it `carries_on`, the part may leave more or less in the stores than before.
        """
        if not due.any():
            return True
        interval, is_free = self.planes.interval, (in_sight & ~self.is_fixed) | due
        if carries_on:
            is_store = _padded(self.model.stores, len(due)) > 0
            is_free |= is_store & (interval > interval[in_sight].max())
        part = self._part(is_free, in_sight | (interval < 0))
        if self.turn.should_stop() or (found := choose(self, part, due, is_free)) is None:
            return False
        self.x = self.x.copy()
        self.x[is_free] = found
        self.x[due], self.is_fixed = np.round(self.x[due]), self.is_fixed | due
        return True


def _padded(values: Array | Mask, width: int) -> Array:
    return np.pad(values.astype(float), (0, width - len(values)))


@dataclass(frozen=True)
class Branching:
    """Chooses by HiGHS's search, which starts from the present choices if they are whole."""

    most_work: float
    gap: float
    options: Mapping[str, object]

    def __call__(self, fixing: Fixing, part: Milp, due: Mask, is_free: Mask) -> Array | None:
        choices = fixing.x[due] if fixing.is_fixed[due].all() else None
        return solve_milp(
            part.with_whole(due[is_free]),
            fixing.turn,
            gap=self.gap,
            most_work=self.most_work,
            choices=choices,
            may_presolve=True,
            options=self.options,
        ).x


@dataclass(frozen=True)
class Diving:
    """Rounds a few at a time. The largest plants come first, as small ones can make up for them."""

    share: float
    """Of the undecided numbers, the most that are rounded at once."""
    cheap: float
    """A rounding that adds less than this share to the cost is kept with no look at the other."""
    worth_running: float = 0.25
    """Above this a switch is first tried on, as one more plant seldom does harm."""

    def __call__(self, fixing: Fixing, part: Milp, due: Mask, is_free: Mask) -> Array | None:
        sizes, simplex = (fixing.sizes * due)[is_free], self._engine(fixing, part, is_free)
        if not simplex.is_loaded:
            return None
        states, held = np.flatnonzero(sizes), Answer()
        if fixing.is_fixed[due].all():
            simplex.limit(states, fixing.x[due], fixing.x[due])
            held = simplex.solve()
            simplex.limit(states, *(edge[states] for edge in part.limits))
        found = self._dive(simplex, sizes, part.limits, fixing.cost_size, held.objective)
        return held.x if found is None else found

    def _engine(self, fixing: Fixing, part: Milp, is_free: Mask) -> Simplex:
        if fixing.simplex and is_free.all():
            return fixing.simplex.copy(fixing.planes.milp, fixing.turn)
        simplex = Simplex(part, fixing.turn)
        if simplex.is_loaded and part.width <= MANY_COLUMNS:
            simplex.start_presolved()
        return simplex

    def _dive(
        self, simplex: Simplex, sizes: Array, limits: Range, cost: float, to_beat: float
    ) -> Array | None:
        (low, high), states = limits, np.flatnonzero(sizes)
        now, share = simplex.solve(), self.share

        def tried(columns: Indexes, window: Range, cutoff: float) -> Answer:
            simplex.limit(columns, *window)
            return simplex.solve(cutoff=cutoff)

        for _ in range(_MOST_ROUNDS):
            if (x := now.x) is None or not now.is_finished or now.objective > to_beat - WHOLE:
                return None
            part = x[states] - np.floor(x[states] + WHOLE)
            if not (undecided := np.count_nonzero(part > WHOLE)):
                return x
            priority = np.where(part > WHOLE, sizes[states] * (1 + part / 5), 0.0)
            chosen = np.argsort(-priority, kind="stable")[: max(1, int(share * undecided))]
            at, goes_up = states[chosen], part[chosen] > self.worth_running
            up, down = np.array([np.ceil(x[at]), high[at]]), np.array([low[at], np.floor(x[at])])
            window, other = np.where(goes_up, up, down), np.where(goes_up, down, up)
            cheap = now.objective + self.cheap * cost
            found = tried(at, tuple(window), cheap if len(at) > 1 else np.inf)
            if found.objective <= cheap:
                share = min(self.share, share * 1.5)
            elif len(at) > 1:
                simplex.limit(at, low[at], high[at])
                share /= 3
                continue
            elif (rival := tried(at, tuple(other), found.objective)).objective < found.objective:
                found, window = rival, other
            now, (low[at], high[at]) = found, window
            simplex.limit(at, low[at], high[at])
        return None


CAREFUL, HASTY = Diving(0.2, 2e-4), Diving(0.4, 5e-3)
Order = Callable[[Fixing], bool]


def lacks_a_schedule(fixing: Fixing) -> bool:
    """Put first, it keeps the orders after it for when the other ways have failed."""
    return fixing.turn.state.best is None


@dataclass(frozen=True)
class AllAtOnce:
    """By a threshold, with no further solve."""

    threshold: float

    def __call__(self, fixing: Fixing) -> bool:
        fixing.move_to(fixing.model.rounded(fixing.x, self.threshold))
        return True


@dataclass(frozen=True)
class MainPlants:
    """A large plant that is half on misleads the rest, so its whole horizon is fixed first."""

    switches: Indexes
    """Those that may count as main plants, by their place among the model's."""
    thresholds: tuple[float, ...] = (0.5, 0.05)
    count: int = 2

    def __call__(self, fixing: Fixing) -> bool:
        switches = fixing.model.switches[self.switches]
        for _ in range(min(self.count, len(switches))):
            x = fixing.x
            doubts = (np.abs(x - np.round(x)) * fixing.sizes)[switches].sum(axis=1)
            own = switches[doubts.argmax()]
            if doubts.max() < fixing.sizes.max() or not fixing.round_whole(own, self.thresholds):
                break
        return True


@dataclass(frozen=True)
class OnAnEstimate:
    """Goes on with a program that is close to the truth here, and has less slack to lean on."""

    problem: Problem

    def __call__(self, fixing: Fixing) -> bool:
        before, fixed = fixing.model, fixing.is_fixed[fixing.model.switches]
        fixing.take(*self.problem.estimate(before, fixing.x, fixing.turn.state.root))
        fixing.simplex = None
        if fixed.shape == fixing.model.switches.shape:
            fixing.is_fixed[fixing.model.switches] = fixed
        return True


@dataclass(frozen=True)
class Whole:
    """The whole horizon as one part."""

    choose: Chooser

    def __call__(self, fixing: Fixing) -> bool:
        due = (fixing.sizes > 0) & ~fixing.is_fixed
        return fixing.solve_part(due, np.ones(len(due), dtype=bool), self.choose)


@dataclass(frozen=True)
class AlongTime:
    """One window after another, so the work grows only with the horizon's length.

    The intervals just after a window adjust to it. Where that fails, it opens further both ways.
    """

    choose: Chooser
    columns: int
    ahead: float = 1.0
    """As a share of the window's length."""
    shift: float = 0.0
    """The share of its length that the first window lacks."""
    reopens: bool = False
    """Whether choices that are fixed already are made again."""
    memory: int = 1
    """For how many intervals a choice may bind. It looks at least so far ahead."""

    def __call__(self, fixing: Fixing) -> bool:
        interval, may_choose = fixing.planes.interval, fixing.sizes > 0
        may_choose &= self.reopens | ~fixing.is_fixed
        count = int(interval.max()) + 1
        length = min(max(2, self.columns * count // len(interval)), count)
        for first in range(-int(self.shift * length) * (length < count), count, length):
            back, ahead = 0, max(self.memory, round(self.ahead * length))
            while True:
                is_in_sight = interval >= max(first - back, 0)
                due = may_choose & is_in_sight & (interval < first + length)
                is_free = is_in_sight & (interval < first + length + ahead)
                if fixing.solve_part(due, is_free, self.choose, carries_on=True):
                    break
                if fixing.turn.should_stop() or is_free[interval >= 0].all():
                    return False
                if self.reopens:
                    break
                back, ahead = 2 * back + length, 2 * ahead
        return True
