"""Which tasks run on a case with scenarios. Every choice by its size or its kind is made here."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Array
from solver.auto.plan import LARGE, MOST_IN_POLYGONS, VAST
from solver.auto.searches.ties import ties_of
from solver.formulation.statement import StationsAs
from solver.optimize.scheduler import Job, Once, Role, Turn
from solver.optimize.tasks.fixing import (
    CAREFUL,
    HASTY,
    AllAtOnce,
    AlongTime,
    Diving,
    OnAnEstimate,
    Order,
    Whole,
)
from solver.optimize.tasks.polygons import Polygons
from solver.optimize.tasks.ranges import NarrowPolygons, WholeNarrowing
from solver.optimize.tasks.root import Root, Rounds, Ties
from solver.optimize.tasks.rounding import Rounding
from solver.optimize.tasks.windows import Sweeps
from solver.scenarios.clashes import Clashes
from solver.scenarios.problem import ScenarioProblem
from solver.scenarios.tasks import (
    Apart,
    InEveryScenario,
    from_the_mean,
    relax_rivers,
    smooth_solve,
)

_FEW_TURBINE_HOURS = 40
_TINY, _EASY_CASE, _LONG = 1000, 0.3, 4.0
_FIRST = ("mean plan", "smooth solve", "relaxation", "thresholds", "rounding")


def _ties(problem: ScenarioProblem) -> Ties:
    """Each scenario's own rows that tie its plants, and the rows that tie the scenarios."""
    model, each = problem.relaxed, [ties_of(part, None) for part in problem.parts]
    between = np.array([row for _, rows in model.joined.ties for row in rows], dtype=np.intp)
    rows = np.concatenate(
        [*(own[x.rows] for own, x in zip(model.joined.rows, each, strict=True)), between]
    )
    scales = np.array([part.program.objective_scale for part in model.parts])
    weights = problem.tree.chances * scales / model.program.objective_scale

    def guess(turn: Turn) -> Array:
        prices = (weight * own.guess(turn) for weight, own in zip(weights, each, strict=True))
        return np.concatenate([*prices, np.zeros(len(between))])

    return Ties(rows, guess, np.zeros(len(rows)))


def plan(problem: ScenarioProblem, rng: np.random.Generator, workers: int) -> Iterator[Job]:
    program, system = problem.dispatched.program, problem.tree.systems[0]
    size, has_stations = len(program.lower), bool(system.stations)
    is_large, has_states = size > LARGE, bool(problem.parts[0].formulation.states)
    if not problem.dispatched.joined.ties:
        yield Job("apart", Apart(problem, workers), Role.PROOF, repeats=True)
        return
    if is_large:
        problem.steps = 2 if size > VAST else 4
    for part in problem.parts if size <= VAST else ():
        part.stations_as = StationsAs.TIGHT_RELAXATION
    if not program.has_choices:
        yield Job("smooth solve", Once(smooth_solve, problem), Role.OPENING)
    elif is_large:
        yield Job("mean plan", Once(from_the_mean, problem), Role.OPENING)

    by_rivers = is_large and (has_stations or not has_states)
    if by_rivers:
        yield Job("relaxation", Once(relax_rivers, problem), Role.OPENING, after=("smooth solve",))
        dive = AlongTime(Diving(0.3, 1e-4), 400, 0.5)
        ways: list[list[Order]] = [[OnAnEstimate(problem), dive]]
    else:
        root = Root(problem.relaxed, _ties(problem), Rounds(False, 0, 8))
        yield Job("relaxation", root, Role.OPENING, after=("smooth solve",))
        ways = [[Whole(CAREFUL if program.is_linear or not is_large else HASTY)]]
        if is_large:
            quick = Rounding([[AllAtOnce(0.05)], [AllAtOnce(0.2)]])
            yield Job("thresholds", quick, Role.OPENING)
    if program.has_choices:
        yield Job("rounding", Rounding(ways), Role.OPENING, after=("relaxation", "thresholds"))

    turbine_hours = len(system.turbines) * len(system.hours) * len(problem.parts)
    if has_stations and turbine_hours <= _FEW_TURBINE_HOURS:
        yield Job("polygons", Polygons(problem.exact), Role.PROOF, 2.0, _FIRST)
        yield Job("narrow polygons", NarrowPolygons(problem), Role.PROOF, 1.0, _FIRST, _LONG)
    elif has_stations and not is_large:
        yield Job("branching", WholeNarrowing(problem), Role.PROOF, 1.0, _FIRST)
    elif not has_stations and (program.is_linear or size <= MOST_IN_POLYGONS):
        yield Job("polygons", Polygons(problem.exact), Role.PROOF, 2.0, _FIRST)
    # Only ripples are bounded better apart than together. Otherwise it is there to name a cause.
    apart = Apart(problem, until_a_plan=not program.has_ripples)
    yield Job("apart", apart, Role.PROOF, 1.0, _FIRST, _EASY_CASE, repeats=True)
    yield Job("clashes", Clashes(problem), Role.PROOF, 1.0, _FIRST, _EASY_CASE)

    if by_rivers and program.has_choices:
        yield Job("sweeps", Sweeps(problem, rng), share=2.0, after=_FIRST, repeats=True)
    elif has_states and size > _TINY and not program.has_ripples:
        search = InEveryScenario(problem, rng, 0 if is_large else size)
        after = _FIRST[:-1] if is_large else _FIRST
        yield Job("neighbourhoods", search, share=2.0, after=after, waits=_EASY_CASE, repeats=True)
