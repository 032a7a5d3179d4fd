"""Finds water values: simplifies the case, cuts it into stages, makes cuts and simulates."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures.process import BrokenProcessPool
from typing import TYPE_CHECKING

import numpy as np

from solver.method import Run
from solver.optimize.work import StopSignal
from solver.physics.arrays.system import System
from solver.solving import checked, checked_seed
from solver.studies.water.values import Moment, Passed, Simulated, Stage, WaterValues, Year
from systems.model.case import Case, Cut
from systems.model.coarser import steps_of
from systems.model.fields import stores_in
from systems.model.problems import InputError

if TYPE_CHECKING:
    from solver.optimize.stages.training import Training
    from solver.studies.water.staging import Staging

DEFAULT_SECONDS, MOST_JOBS = 60.0, 32
_YEARS_FOR_CLASSES, _USUAL_CLASSES = 15, 3
_MOST_PLANT_INTERVALS, _MOST_DISCOUNT = 4_000_000, 0.999
_DUST = 1e-6
_T_975 = (12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26)
"""Student's t for one to nine degrees of freedom."""


def default_classes(years: int) -> int:
    return _USUAL_CLASSES if years >= _YEARS_FOR_CLASSES else 1


def _refuse_bad_request(case: Case, classes: int, repeat: float | None, **counts: float) -> None:
    years = len(case.scenarios) or 1
    if not stores_in(case.to_dict()):
        raise InputError(
            "This case has no lake with a storage, and no battery, so nothing to value"
        )
    if not 1 <= classes <= years:
        raise InputError(
            f"There cannot be {classes} classes, as the case has {years} weather "
            f"year{'s' * (years > 1)} (scenarios). Choose from 1 to {years}, or give more years"
        )
    if repeat is not None and not 0 < repeat <= _MOST_DISCOUNT:
        raise InputError(
            f"The discount of a round is {repeat}, but must be above 0 and at most 0.999"
        )
    for name, count in counts.items():
        if not 0 < count < math.inf:
            raise InputError(
                f"The {name.replace('_', ' ')} is {count}, but must be a number above 0"
            )
    if (size := years * len(case.plants) * len(case.hours)) > _MOST_PLANT_INTERVALS:
        raise InputError(
            f"Years × plants × intervals is {size:,}, and the limit is {_MOST_PLANT_INTERVALS:,}. "
            "Merge the intervals into load blocks, or into longer steps (convert --step)"
        )


def _stages_of(case: Case, hours: float) -> list[range]:
    try:
        return steps_of(case.hours, hours)
    except InputError as error:
        raise InputError(str(error).replace("step", "stage")) from None


def _simulated(costs: list[float]) -> Simulated | None:
    if (count := len(costs)) < 2:
        return None
    factor = _T_975[count - 2] if count - 2 < len(_T_975) else 1.96 + 2.6 / (count - 1)
    half_width = factor * float(np.std(costs, ddof=1)) / math.sqrt(count)
    return Simulated(mean=float(np.mean(costs)), half_width=half_width, paths=count)


class _Findings:
    """A training's figures, in the case's own units."""

    def __init__(self, case: Case, staging: "Staging", training: "Training") -> None:
        self._case, self._staging, self._training = case, staging, training
        self._names = [store.name for store in staging.stores]

    def money(self, scaled: float) -> float:
        return float(scaled * self._staging.money + self._staging.given)

    def moments(self, began: float) -> tuple[Moment, ...]:
        training = self._training
        each = [(x.seconds, x.passes, x.bound, self.money(x.cost)) for x in training.checks]
        return tuple(
            Moment(seconds=began + seconds, passes=passes, bound=self.money(bound), cost=cost)
            for seconds, passes, bound, cost in (
                *each,
                (training.seconds, training.passes, training.bound, None),
            )
        )

    def stages(self, stages: list[range], classes: int) -> Iterator[Stage]:
        chain, edges = self._staging.chain, self._staging.system.edges
        for n, (stage, futures) in enumerate(zip(stages, self._training.futures, strict=True)):
            cuts = [
                tuple(
                    Cut.model_construct(
                        cost=cost, values=dict(zip(self._names, values.tolist(), strict=True))
                    )
                    for cost, values in map(self._staging.cut_of, future.planes.T[future.in_use])
                )
                for future in futures
            ]
            if n + 1 == len(stages):
                cuts *= classes if chain.discount else 0
            members, hours = chain.stages[n].classes, edges[stage.stop] - edges[stage.start]
            inflows = np.bincount(members, self._staging.volumes[n]) / np.bincount(members) / hours
            yield Stage(end=edges[stage.stop], cuts=tuple(cuts), inflows=inflows.tolist())

    def years(self) -> Iterator[tuple[str, Year]]:
        staging, count = self._staging, len(self._names)
        is_shortage = [limit.is_shortage for limit in staging.limits.values()]
        sizes = np.array([staging.system.power_scale, *(store.scale for store in staging.stores)])
        for draw, path in sorted(self._training.replays.items()):
            totals = path.gauges[:, : 1 + count].copy()
            totals[:, 0] += path.gauges[:, 1 + count :] @ is_shortage
            unserved, *spill = np.where(totals > _DUST * sizes, totals, 0.0).T.tolist()
            yield (
                staging.scenarios[draw].name,
                Year(
                    cost=self.money(path.cost),
                    storage=dict(
                        zip(self._names, staging.stored(path.states).T.tolist(), strict=True)
                    ),
                    spill=dict(zip(self._names, spill, strict=True)),
                    unserved=unserved,
                ),
            )

    def passed(self) -> Iterator[Passed]:
        training, first = self._training, 1 + len(self._names)
        for n, limit in enumerate(self._staging.limits.values(), first):
            dust = _DUST * self._staging.money / limit.price
            passes = [path.totals[n] > dust for path in training.paths]
            if any(passes) or any(path.totals[n] > dust for path in training.replays.values()):
                unit = limit.unit.replace("{water}", self._case.water_unit)
                share = sum(passes) / (len(passes) or 1)
                yield Passed(limit=limit.name, price=limit.price, unit=unit, share=share)


def _notes(case: Case, training: "Training", run: Run, iterations: int | None) -> Iterator[str]:
    if case.decisions or case.risk:
        yield "The case's decisions and risk are not used: the expected cost is minimised."
    if run.was_stopped:
        yield "Stopped early: these are the values so far."
    elif iterations and training.passes < iterations:
        yield f"Time ran out after {training.passes} of the {iterations} iterations."
    if not training.passes:
        yield "Not one pass was finished, so these values say nothing yet. Allow more time."
    if training.has_lost_a_job:
        yield "A further process could not be run, and the work went on without it."


def water_values(
    case: Case,
    stage: float,
    *,
    classes: int | None = None,
    repeat: float | None = None,
    time_limit: float = DEFAULT_SECONDS,
    seed: int = 0,
    iterations: int | None = None,
    jobs: int = 1,
    on_progress: Callable[[tuple[Moment, ...]], None] | None = None,
    stop: StopSignal | None = None,
) -> WaterValues:
    """The worth of what is stored, in stages of so many hours. The scenarios are weather years.

    `classes` of inflow give droughts a memory. With `repeat`, the horizon starts again without end,
    and each round's costs are that share of the last's. With `iterations`, a seed gives one result
    for any number of `jobs`. More than one job needs the usual guard of `multiprocessing` in the
    main script. Setting `stop` keeps what there is. Raises `InputError` if it cannot be run.
    """
    # The engines take a moment to load, and most commands never need them.
    from solver.optimize.stages.training import Training, movement
    from solver.studies.water.passing import energies_in_water
    from solver.studies.water.simplified import Simplified
    from solver.studies.water.staging import Staging

    case = checked(case)
    classes = default_classes(len(case.scenarios)) if classes is None else classes
    counts = {"number_of_iterations": iterations} if iterations is not None else {}
    _refuse_bad_request(case, classes, repeat, time_limit=time_limit, number_of_jobs=jobs, **counts)
    run, stages = Run(System(case), checked_seed(seed), time_limit, stop), _stages_of(case, stage)
    with np.errstate(all="ignore"):
        linear = Simplified(case, stages, stage, repeats=bool(repeat))
        staging = Staging(linear.case, stages, classes, repeat or 0.0, run)
    training = Training(staging.chain, run, seed, min(jobs, MOST_JOBS), iterations)
    findings, began, shown = _Findings(case, staging, training), run.seconds, [0]

    def watch() -> None:
        if on_progress and training.passes > shown[0] * 1.02:
            shown[0] = training.passes
            on_progress(findings.moments(began))

    try:
        training.run(watch)
    except BrokenProcessPool:
        raise InputError("The second process was lost. Try with one job (--jobs 1)") from None
    names, halfway = [store.name for store in staging.stores], training.halfway
    energies = energies_in_water(staging.system)
    moved = movement(halfway.slopes, training.slopes).tolist() if halfway else []
    return WaterValues(
        case=case,
        stage=stage,
        classes=classes,
        repeat=repeat,
        seed=seed,
        notes=(*_notes(case, training, run, iterations), *linear.notes),
        lower_bound=findings.money(training.bound),
        simulated=_simulated([findings.money(path.cost) for path in training.paths]),
        passed=tuple(findings.passed()),
        stages=tuple(findings.stages(stages, classes)),
        years=dict(findings.years()),
        energy={x.name: 1.0 if x.lake is None else energies[x.lake] for x in staging.stores},
        movement=dict(zip(names, moved, strict=False)),
        passes=training.passes,
        seconds=run.seconds,
        history=findings.moments(began),
    )
