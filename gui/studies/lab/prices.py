"""The methods that search for prices: the λ methods, and Lagrangian relaxation."""

from collections.abc import Iterator

import numpy as np

from gui.studies.lab.picture import Picture
from gui.widgets.looks.theme import DISTINCT, INK
from gui.widgets.plots.figure import Figure, Names, Series, stairs
from gui.widgets.plots.time import over_time
from solver.audit.summary import amount, percent
from solver.export.tables import Rows
from solver.optimize.state import relative_gap
from solver.physics.arrays.system import System
from solver.scenes import DualScene, LambdaScene
from systems import Case

_MOST_NAMED, _MOST_ROWS = 4, 600


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _water_values(scene: LambdaScene, case: Case) -> Iterator[str]:
    for plant, value in list(zip(case.hydro, scene.water_value.tolist(), strict=True))[
        :_MOST_NAMED
    ]:
        said = f"{plant.name} γ = {amount(value)}"
        if scene.before:
            error, was = scene.before.water_error[plant.name], scene.before.water_value[plant.name]
            side = "much" if error > 0 else "little"
            said += f", as {amount(was)} used {amount(abs(error))} {case.water_unit} too {side}"
        yield said


def lambda_picture(scene: LambdaScene, system: System, k: int) -> Picture:
    case, steps, last = system.case, scene.steps, scene.steps[-1]
    price = f"λ ({case.currency}/MWh)"
    prices = np.concatenate([step.prices[:, k] for step in steps])
    errors = np.concatenate([step.errors[:, k] for step in steps])
    trials = [
        Series("Balance", [prices.min(), prices.max()], [0, 0], INK, "dashed"),
        Series("Earlier trials", prices, errors, DISTINCT[7], "points"),
        Series("This step", last.prices[:, k], last.errors[:, k], DISTINCT[1], "points"),
    ]
    counts = np.arange(1, len(steps) + 1)
    ends, ranges = np.transpose([step.bracket[:, k] for step in steps]), []
    for name, end, colour in zip(("Too low", "Too high"), ends, DISTINCT, strict=False):
        if (is_known := np.isfinite(end)).any():
            ranges.append(Series(name, counts[is_known], end[is_known], colour))
            ranges.append(Series("", counts[is_known], end[is_known], colour, "points"))
    rows: Rows = [
        [
            n,
            float(step.prices[t, k]),
            *step.outputs[t, k].tolist(),
            float(step.losses[t, k]),
            float(step.errors[t, k]),
            *map(_known, step.bracket[:, k]),
        ]
        for n, step in enumerate(steps, 1)
        for t in range(len(step.prices))
    ]
    plants = [f"{name} (MW)" for name in system.names[: last.outputs.shape[-1]]]
    header: list[object] = [
        "Step",
        price,
        *plants,
        "Loss (MW)",
        "Balance error (MW)",
        "Too low",
        "Too high",
    ]
    parts = [f"Step {len(steps)} of the search for λ"]
    if case.hydro:
        parts += [f"outer iteration {scene.iteration}", *_water_values(scene, case)]
    return Picture(
        " · ".join(parts),
        Figure(price, "Balance error (MW)", trials),
        Figure("Step", f"Range of {price}", ranges),
        [header, *rows[-_MOST_ROWS:]],
        grows_down=True,
    )


def _chosen(scene: DualScene, system: System) -> Figure:
    units, intervals = np.nonzero(scene.chosen)
    return Figure(
        "Interval",
        "",
        [Series("Chooses to run at these prices", intervals + 1, units, DISTINCT[0], "points")],
        x_range=(0.5, len(system.hours) + 0.5),
        y_range=(-0.5, len(scene.chosen) - 0.5),
        y_names=Names.counted(system.names),
    )


def dual_picture(scene: DualScene, system: System) -> Picture:
    case, (dual, primal) = system.case, scene.costs.T
    prices = [Series("λ", *stairs(system.edges, scene.price), DISTINCT[1])]
    if scene.reserve_price.any():
        prices.append(
            Series("μ, for reserve", *stairs(system.edges, scene.reserve_price), DISTINCT[3])
        )
    counts, bounds = np.arange(1, len(dual) + 1), np.maximum.accumulate(dual)
    costs = [
        Series(name, counts, values, colour, "line" if len(counts) > 1 else "points")
        for name, values, colour in (("Dual", dual, DISTINCT[2]), ("Primal", primal, DISTINCT[0]))
        if np.isfinite(values).any()
    ]
    pairs = zip(primal.tolist(), bounds.tolist(), strict=True)
    gaps = [relative_gap(cost, bound) if np.isfinite(cost) else None for cost, bound in pairs]
    rows: Rows = [
        [n, float(own), _known(cost), gap and 100 * gap]
        for n, own, cost, gap in zip(counts.tolist(), dual, primal, gaps, strict=True)
    ]
    said = "no feasible schedule yet" if gaps[-1] is None else f"duality gap {percent(gaps[-1])}"
    error = amount(round(float(np.abs(scene.shortfall).max()), 2))
    money = case.currency
    header: list[object] = ["Iteration", f"Dual ({money})", f"Primal ({money})", "Duality gap (%)"]
    return Picture(
        f"Iteration {len(dual)} · {said} · alone, the units miss the demand by up to {error} MW",
        over_time(case.hours, case.times, f"Price ({money}/MWh)", prices),
        Figure("Iteration", f"Cost ({money})", costs),
        [header, *rows[-_MOST_ROWS:]],
        _chosen(scene, system),
        grows_down=True,
    )
