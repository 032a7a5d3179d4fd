"""Which tasks `auto` runs on a case. Every choice by its size or its kind is made here."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from solver.auto.diagnosis.remedies import Diagnosis, Remedies
from solver.auto.problem import CaseProblem
from solver.auto.searches.annealing import Annealing
from solver.auto.searches.auction import Auction, suits_an_auction
from solver.auto.searches.dry_river import WhereThereIsWater
from solver.auto.searches.starts import by_merit_order
from solver.auto.searches.ties import ties_of
from solver.auto.searches.unit_sets import UnitSets
from solver.formulation.statement import StationsAs
from solver.formulation.structure import has_long_memory
from solver.optimize.scheduler import Job, Once, Role, Task
from solver.optimize.tasks.blocks import ByBlocks
from solver.optimize.tasks.fixing import (
    CAREFUL,
    HASTY,
    AllAtOnce,
    AlongTime,
    Diving,
    MainPlants,
    OnAnEstimate,
    Order,
    Whole,
    lacks_a_schedule,
)
from solver.optimize.tasks.hops import Hops
from solver.optimize.tasks.plant_by_plant import PlantByPlant
from solver.optimize.tasks.polygons import Polygons
from solver.optimize.tasks.ranges import Narrowing, NarrowPolygons, WholeNarrowing
from solver.optimize.tasks.root import MOST_COLUMNS, Root, Rounds
from solver.optimize.tasks.rounding import Rounding
from solver.optimize.tasks.tree import Tree
from solver.optimize.tasks.windows import Neighbourhoods, Sweeps

LARGE, VAST = 2500, 30_000
"""Variables. Past the first, polygons and IPOPT are too slow to be the main tools."""
MOST_IN_POLYGONS, _MOST_FOR_A_SIMPLEX_WITH_STORES = 8000, 8000
_FEW_PLANTS, _FEW_STATES, _FEW_TURBINE_HOURS, _FEW_WAY_HOURS = 16, 60, 30, 40
PLANTS_AN_INTERVAL = 3
"""Each interval adds prices to settle. With fewer plants than this, the whole is as quick."""
_MOST_UNITS_IN_SETS = 40
_POOR_GAP, _FAIR_GAP = 0.04, 0.02
"""A quick rounding is worth its time only while the gap is wider."""
_BYTES_OF_A_VARIABLE, _BYTES_FOR_SEARCHES = 5e3, 1e9
"""Each copy of a search holds a model and an engine of its own."""
_EASY_CASE = 0.15
"""The work in which the proof alone settles an easy case."""
_FIRST = ("smooth solve", "merit order", "relaxation")
_PROOFS = ("narrowing", "tree", "branching", "narrow polygons", "polygons", "blocks")
Search = Callable[[np.random.Generator], Task]


class _Planner:
    def __init__(self, problem: CaseProblem, rng: np.random.Generator, workers: int) -> None:
        self.problem, self.system, self._rng, self._workers = problem, problem.system, rng, workers
        self.program = program = problem.formulation.program
        self.size = len(program.lower)
        # Ripples need polygons and IPOPT at any size.
        self.is_large = self.size > LARGE and not program.has_ripples
        self.has_stations = bool(self.system.stations)
        self.has_states = bool(problem.formulation.states)
        switches = problem.formulation.switches
        self.has_free_states = bool((program.lower < program.upper)[switches].any())
        self.has_thermal_states = bool(self.system.commitments.can_stop[self.system.thermal].any())
        self.is_linear = program.is_linear and not program.zones
        self.goes_along_time = self.has_stations or (self.is_large and not self.has_states)

    @property
    def has_few_plants(self) -> bool:
        return self.has_stations or len(self.problem.relaxed.switches) <= _FEW_PLANTS

    @property
    def has_stores(self) -> bool:
        keys = self.problem.relaxed.program.keys
        return any(key.quantity in ("storage", "energy") for key in keys)

    @property
    def memory(self) -> int:
        """The longest minimum time of a hydro plant or a turbine, in intervals."""
        rules, rows = self.system.commitments, self.system.machine_rows
        longest = np.maximum(rules.min_up[rows], rules.min_down[rows]).max(initial=0.0)
        return max(1, math.ceil(longest / self.system.hours.mean()))

    def generator(self) -> np.random.Generator:
        return self._rng.spawn(1)[0]

    def rounds(self) -> Rounds:
        model = self.problem.relaxed
        width = len(model.program.lower) + len(model.program.curves.row)
        is_fleet = len(model.switches) >= PLANTS_AN_INTERVAL * len(self.system.hours)
        # A store makes each pivot of the simplex method dear.
        widest = _MOST_FOR_A_SIMPLEX_WITH_STORES if self.has_stores else MOST_COLUMNS
        suits_simplex = width <= widest and not (self.has_stations and self.is_large)
        # Lines, cuts and many rivers tie the plants too closely for prices alone to steer them.
        is_tied = self.system.network or self.system.cuts or len(self.system.lakes) > _FEW_PLANTS
        return Rounds(
            by_plants=is_fleet and width > MOST_COLUMNS and not is_tied,
            by_interior_points=0 if not self.is_large else 2 if suits_simplex else 8,
            by_simplex=8 if suits_simplex else 0,
            worth_another=2e-3 if self.has_stations else 1e-4,
        )

    def relaxation(self) -> Iterator[Job]:
        problem = self.problem
        auction = Auction(problem) if suits_an_auction(self.system) and self.is_large else None
        states = len(problem.formulation.states) * len(self.system.hours)
        if states > _FEW_STATES and not self.has_stations:
            yield Job("merit order", Once(by_merit_order, problem), Role.OPENING)
        root = Root(problem.relaxed, ties_of(problem, auction), self.rounds())
        yield Job("relaxation", root, Role.OPENING, after=("smooth solve",))
        if auction:
            yield Job("auction", auction, Role.OPENING)

    def roundings(self) -> Iterator[Job]:
        problem, after = self.problem, ("thresholds", "relaxation")
        thermal = [row for row in problem.formulation.states if row < self.system.thermal.stop]
        places, estimate = problem.relaxed.places_of(thermal), OnAnEstimate(problem)
        main = MainPlants(places)
        care = HASTY if self.is_large and not self.is_linear else CAREFUL
        each: list[list[Order]] = [[AllAtOnce(share)] for share in (0.05, 0.5, 0.3)]
        savings = (True, False) if self.system.machines else ()
        dry: list[list[Order]] = [[WhereThereIsWater(saves)] for saves in savings]
        if self.goes_along_time:
            # More plants on seldom fails, and a vast case has time for few tries.
            quick: list[list[Order]] = [each[0] if self.size > VAST and thermal else each[2]]
            quick += [[lacks_a_schedule, *each[0]]] if thermal else []
            dive: list[Order] = [
                estimate,
                AlongTime(Diving(0.2, 1e-4), 400, 0.5, memory=self.memory),
            ]
            first: list[Order] = [lacks_a_schedule, main, *dive] if thermal else dive
            yield Job("thresholds", Rounding(quick), Role.OPENING)
            yield Job("rounding", Rounding([first]), Role.OPENING, after=after)
        elif not self.is_large:
            yield Job("rounding", Rounding([[Whole(care)]]), Role.OPENING, after=after)
        elif self.has_few_plants:
            thresholds = Rounding([each[0], *dry, [main, *each[0]]], worth_a_try=_FAIR_GAP)
            rounding = Rounding([[main, estimate, AlongTime(HASTY, 700)]], worth_a_try=_FAIR_GAP)
            yield Job("thresholds", thresholds, Role.OPENING)
            of_nodes = Rounding([*dry[:1], *each, *dry[1:]])
            # A spare worker rounds each round of the relaxation, which may take long to end.
            yield Job("rounding of nodes", of_nodes, share=0.5, after=("thresholds",), repeats=True)
            # The first dive may close most of the gap, but gains nothing until it ends.
            yield Job("rounding", rounding, share=8.0, after=after)
            yield Job("further rounding", rounding, after=(*after, "rounding"), repeats=True)
        else:
            is_vast = self.size > MOST_COLUMNS
            whole = AlongTime(care, 700) if self.has_stores else Whole(CAREFUL if is_vast else care)
            rounding = Rounding([[whole]] if is_vast else [*each, [whole]])
            thresholds = Rounding([each[0], *dry], worth_a_try=_POOR_GAP)
            yield Job("thresholds", thresholds, Role.OPENING)
            yield Job("rounding", rounding, Role.OPENING, after=after)

    def proofs(self) -> Iterator[Job]:
        problem, model, program = self.problem, self.problem.relaxed, self.program
        has_tree = False
        count = len(self.system.hours)
        is_small = len(self.system.turbines) * count <= _FEW_TURBINE_HOURS
        is_tiny = self.has_stations and is_small and len(self.system.ways) * count <= _FEW_WAY_HOURS
        if is_tiny and not self.is_large:
            last = (*_FIRST, "rounding", "plant by plant")
            yield Job("narrow polygons", NarrowPolygons(problem), Role.PROOF, 2.0, last)
        elif self.has_stations and not self.has_thermal_states:
            yield Job("narrowing", Narrowing(problem), Role.PROOF, 2.0, (*_FIRST, "rounding"))
        elif self.is_large and self.has_states and self.has_few_plants and not self.is_linear:
            has_tree = True
            # That search gains nothing until its step ends, so a lone worker gives it all its time.
            first = (*_FIRST, "plant by plant") if self._workers == 1 else _FIRST
            yield Job("tree", Tree(), Role.PROOF, 2.0, first)
        elif self.has_stations and not self.is_large:
            yield Job("tree", Tree(), Role.PROOF, 0.5, _FIRST, waits=_EASY_CASE)
        after: tuple[str, ...] = _FIRST if self.is_large else (*_FIRST, "rounding")
        if self.has_stations and not (self.is_large or is_tiny):
            branching = WholeNarrowing(problem)
            yield Job("branching", branching, Role.PROOF, 2.0, after, builds_on="narrowing")
        is_slow = self.has_stations or len(model.program.lower) > MOST_IN_POLYGONS
        if self.is_large and is_slow and not self.is_linear:
            return
        if not is_small:
            after = (*after, "branching")
        narrows = not program.has_choices and not self.has_stations
        has_curves = not (program.is_linear or self.has_stations or has_tree)
        has_blocks = program.has_choices and has_curves and len(self.system.hours) > 1
        polygons, share = Polygons(problem.exact, narrows=narrows), 0.7 if has_blocks else 2.0
        yield Job("polygons", polygons, Role.PROOF, share, after, waits=2.0 * has_tree)
        if problem.has_capped_costs:
            uncapped = Polygons(CaseProblem(self.system, problem.repair, caps_costs=False).exact)
            yield Job("polygons at full prices", uncapped, Role.PROOF, 2.0, (*after, "polygons"))
        if has_blocks:
            yield Job("blocks", ByBlocks(model), Role.PROOF, 2.0, after, waits=1.0)

    def copies(self, name: str, search: Search, *after: str) -> Iterator[Job]:
        """One for each worker, as far as memory allows. The last waits for the proof's worker."""
        room = int(_BYTES_FOR_SEARCHES / (_BYTES_OF_A_VARIABLE * self.size))
        count = max(1, min(self._workers, room))
        for n in range(count):
            first = (*after, *_FIRST, *_PROOFS) if 0 < n == self._workers - 1 else after
            yield Job(
                name,
                search(self.generator()),
                share=2.0,
                after=first,
                repeats=True,
                waits=_EASY_CASE,
            )

    def searches(self) -> Iterator[Job]:
        problem, system, program = self.problem, self.system, self.program
        movable = np.count_nonzero((system.p_min < system.p_max)[system.thermal])
        has_fixed_ripples = bool(system.objective.ripple.any()) and not system.objective.varies
        if has_fixed_ripples and movable > 1:
            # Annealing holds the water still, so it can do everything only where there is none.
            annealing, share = Annealing(problem, self.generator()), 1.0 if system.machines else 3.0
            if len(system.hours) == 1:
                share = 0.2  # It has its best within moments, and the proof is within reach.
            yield Job("annealing", annealing, share=share, waits=_EASY_CASE)
        has_local_optima = program.zones or program.has_ripples
        if has_local_optima and system.machines and not (self.is_large or self.has_stations):
            yield Job("hops", Hops(problem.exact, self.generator()), share=2.0, waits=_EASY_CASE)
        suits_sets = system.thermal.stop <= _MOST_UNITS_IN_SETS and not system.has_ramps
        if has_fixed_ripples and suits_sets and system.commitments.is_free[system.thermal].any():
            sets = UnitSets(problem, self.generator())
            yield Job("unit sets", sets, repeats=True, waits=_EASY_CASE)
        if self.has_stations and self.has_thermal_states:
            task = PlantByPlant(problem)
            yield Job("plant by plant", task, share=4.0, after=("rounding",), repeats=True)
        if self.goes_along_time and program.has_choices:
            sweeps = partial(Sweeps, problem)
            # A large sweep is wasted on a schedule that is about to be replaced.
            after = ("rounding", "plant by plant") if self.is_large else ("rounding",)
            yield from self.copies("sweeps", sweeps, *after)
        elif self.has_free_states and not program.has_ripples:
            reach = 800 if has_long_memory(program) else 0
            search = partial(Neighbourhoods, problem, columns_in_reach=reach)
            yield from self.copies("neighbourhoods", search, "thresholds")

    def jobs(self) -> Iterator[Job]:
        problem = self.problem
        if self.size <= VAST and not (self.is_large and self.has_thermal_states):
            problem.stations_as = StationsAs.TIGHT_RELAXATION
        if self.is_large:
            problem.steps = 2 if self.size > VAST and self.has_stations else 4
        if self.has_states or self.is_large or self.has_stations:
            # A first rounding comes ahead of the relaxation's later rounds.
            if self.program.has_choices:
                yield from self.roundings()
            yield from self.relaxation()
        yield from self.proofs()
        yield from self.searches()
        diagnosis = Diagnosis(problem, is_large=self.is_large)
        yield Job("diagnosis", diagnosis, Role.PROOF, 2.0, _FIRST, waits=_EASY_CASE / 3)
        yield Job("remedies", Remedies(diagnosis), Role.FINISH)


def plan(problem: CaseProblem, rng: np.random.Generator, workers: int) -> list[Job]:
    return list(_Planner(problem, rng, workers).jobs())
