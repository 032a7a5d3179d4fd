"""The B matrix of a network, and how well it holds."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from systems.files.decoding import Notify
from systems.files.disk import FilePath
from systems.formats.matpower import Matrix, matpower_draft, read_network
from systems.model.case import Draft
from systems.model.checks.validation import from_dict
from systems.model.drafts import plant_names, with_values
from systems.model.problems import InputError, figure
from systems.tables.cells.grid import ignore

LEVELS = (1.0, 0.8, 1.2)
_DIGITS = 12


@dataclass(frozen=True)
class LossCheck:
    level: float
    """The share of the network's demand."""
    flow: float | None
    """The power flow's loss at the economic dispatch there; None if there is none."""
    formula: float | None

    def __str__(self) -> str:
        start = f"At {self.level:.0%} of the demand"
        if self.flow is None or self.formula is None:
            return f"{start}, no dispatch with a power flow was found to compare with."
        off = f" ({abs(self.formula / self.flow - 1):.2%} off)" if self.flow > 1e-6 else ""
        return (
            f"{start}, the B matrix loses {figure(self.formula)} MW, and the power flow "
            f"{figure(self.flow)} MW{off}."
        )


@dataclass(frozen=True)
class NetworkLosses:
    path: Path
    generators: tuple[str, ...]
    """All those in service, by the names that the file's own case gives them."""
    losses: Draft
    checks: tuple[LossCheck, ...]

    def put_into(self, draft: Draft, notify: Notify = ignore) -> Draft:
        """The draft with these losses. Its plants match by name, or else in order."""
        plants = plant_names(draft)
        if set(self.losses["units"]) <= set(plants):
            return with_values(draft, {("losses",): self.losses})
        if len(plants) != len(self.generators):
            raise InputError(
                f"{self.path}: it has {len(self.generators)} generators in service, and the case "
                f"has {len(plants)} plants. Give the case as many, in the same order, or name them "
                f"as the file's rows are named: {', '.join(self.generators[:3])}"
            )
        names = dict(zip(self.generators, plants, strict=True))
        notify(f"{self.path}: its generators were taken for the case's plants, in their order")
        losses = {**self.losses, "units": [names[unit] for unit in self.losses["units"]]}
        return with_values(draft, {("losses",): losses})


def _rounded(values: Matrix) -> Matrix:
    return np.reshape([float(f"{x:.{_DIGITS}g}") for x in values.ravel()], values.shape)


def _convex(matrix: Matrix) -> Matrix:
    """The nearest matrix with no negative curvature, even once rounded: bounds rely on that."""
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    convex = (vectors * np.maximum(values, 1e-9 * max(values.max(), 0))) @ vectors.T
    return _rounded((convex + convex.T) / 2)


def network_losses(path: FilePath, notify: Notify = ignore) -> NetworkLosses:
    """Expands a MATPOWER network's loss to second order about its economic dispatch.

    The dispatch and its AC power flow are solved together, which is where solving them in turn
    settles. Raises `InputError` if they have no solution.
    """
    from solver.optimize.engines.ipopt import sole_use
    from solver.studies.network.power_flow import PowerFlow

    network = read_network(path, notify)
    try:
        from_dict(matpower_draft(network))
    except InputError as error:
        raise error.within(path) from None
    with sole_use():
        model = PowerFlow(network)
        if (settled := model.dispatch(1.0)) is None:
            raise InputError(
                f"{path}: no dispatch was found whose AC power flow converges. Check that the "
                "generators can meet the load and its losses, and the branches' impedances"
            )
        flows = [settled, *map(model.dispatch, LEVELS[1:])]
        slopes = model.slopes(settled)
    if not np.isfinite(slopes.hessian).all():
        raise InputError(f"{path}: its power flow is at the edge of collapse, and has no B matrix")
    kept = np.flatnonzero([unit["p_max"] > 0 for unit in network.units])
    b, at = _convex(slopes.hessian[np.ix_(kept, kept)] / 2), settled.outputs[kept]
    b0 = _rounded(slopes.gradient[kept] - 2 * b @ at)
    b00 = float(f"{settled.loss - at @ b @ at - b0 @ at:.{_DIGITS}g}")

    def formula(outputs: Matrix) -> float:
        return float(outputs[kept] @ b @ outputs[kept] + b0 @ outputs[kept] + b00)

    names = tuple(unit["name"] for unit in network.units)
    losses = {"units": [names[n] for n in kept], "b": b.tolist(), "b0": b0.tolist(), "b00": b00}
    checks = tuple(
        LossCheck(level, float(flow.loss), formula(flow.outputs))
        if flow
        else LossCheck(level, None, None)
        for level, flow in zip(LEVELS, flows, strict=True)
    )
    return NetworkLosses(network.path, names, losses, checks)
