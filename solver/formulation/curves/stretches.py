"""A variable cut into stretches that fill in order, so that a curve with corners is their sum."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Indexes, Mask, Range
from solver.formulation.curves.points import add_crossing, add_pieces
from solver.formulation.statement import Statement
from solver.keys import Key
from solver.optimize.terms import Kind
from solver.physics.operation import Operation

Curve = Callable[[Array], Array]
_MARGIN = 0.02
_LEAST_RISE = 0.1
"""Metres."""
_ANY = np.array(-np.inf), np.array(np.inf)


def around(span: Range, least: float) -> tuple[float, float]:
    """A little wider than a range ever is, so that its ends never bind, and set no price."""
    low, high = float(np.min(span[0])), float(np.max(span[1]))
    margin = max(_MARGIN * (high - low), least)
    return low - margin, high + margin


@dataclass(frozen=True)
class Sum:
    """Σ factor · variable + constant, in each interval."""

    terms: list[tuple[Indexes, Array | float]]
    constant: Array | float = 0.0

    def add_to(self, model: Statement, rows: Indexes, factor: Array | float = 1.0) -> None:
        for x, own in self.terms:
            model.program.add_linear(rows, x, factor * own)
        model.program.add_constant(rows, factor * np.asarray(self.constant))

    def along(self, start: Array | float, value: Array | float, slope: Array | float) -> "Sum":
        """value + slope · (this − start)"""
        terms = [(x, np.multiply(slope, factor)) for x, factor in self.terms]
        return Sum([*terms], value + slope * (self.constant - start))

    def scale(self, model: Statement) -> float:
        """That of its largest term."""
        sizes = (np.abs(factor * model.program.scale[x]).max() for x, factor in self.terms)
        return float(max(sizes, default=0.0)) or 1.0

    def range(self, model: Statement) -> Range:
        low, high = np.zeros((2, model.count)) + self.constant
        for x, factor in self.terms:
            ends = np.where(
                np.equal(factor, 0), 0.0, np.multiply(factor, model.program.range_of(x))
            )
            low, high = low + ends.min(axis=0), high + ends.max(axis=0)
        return low, high


@dataclass(frozen=True)
class Stretches:
    model: Statement
    edges: Array
    parts: Indexes
    """(stretch, interval): how far the variable is along each."""
    plant: int
    """The row of the plant with which they are all 0 while it is off; −1 for none."""

    @classmethod
    def of(
        cls,
        model: Statement,
        key: Key,
        whole: Sum,
        edges: Array,
        read: Callable[[Operation], Array],
        *,
        is_lazy: Mask | bool = True,
        plant: int = -1,
    ) -> "Stretches":
        """A corner is lazy if the stretch before it is the better, and so fills first anyway."""
        program, widths = model.program, np.diff(edges)
        scale = min(float(edges[-1] - edges[0]) or np.inf, whole.scale(model))
        parts = add_pieces(model, key, widths, scale)
        rows = program.equations(key, model.every, scale, 0.0)
        whole.add_to(model, rows, -1.0)
        program.add_linear(rows, parts, 1.0)
        model.add_while_on(rows, plant, edges[0])
        model.follow(parts, lambda it: np.clip(read(it) - edges[:-1, None], 0.0, widths[:, None]))
        if states := model.states.get(plant):
            first = float(program.scale[parts[0, 0]])
            model.inequalities(key, first, (parts[0], 1.0), (states.on, -widths[0]))
        kinds = np.where(np.broadcast_to(is_lazy, len(parts) - 1), Kind.LAZY, Kind.WHOLE)
        binaries = [
            add_crossing(model, key, Kind(kind), ahead, behind, is_rest_full=True)
            for kind, behind, ahead in zip(kinds, parts, parts[1:], strict=False)
        ]
        if binaries:
            model.follow(
                np.array(binaries), lambda it: (read(it) > edges[1:-1, None]).astype(float)
            )
        return cls(model, edges, parts, plant)

    def add(self, rows: Indexes, curve: Curve, factor: float = 1.0) -> None:
        """The curve must be straight, or a parabola, over each stretch."""
        edges, program = self.edges[:, None], self.model.program
        start, middle, end = (
            curve(x) for x in (edges[:-1], (edges[:-1] + edges[1:]) / 2, edges[1:])
        )
        width = np.where(np.diff(edges, axis=0) > 0, np.diff(edges, axis=0), 1.0)
        sag = start + end - 2 * middle
        sag[np.abs(sag) < 1e-13 * np.abs([start, end]).max()] = 0.0
        program.add_linear(rows, self.parts, factor * (end - start - 2 * sag) / width)
        program.add_curve(rows, self.parts, factor * 2 * sag / width**2)
        self.model.add_while_on(rows, self.plant, factor * start[0])


def is_concave(curve: Curve, edges: Array) -> Mask:
    """At each inner edge."""
    step = 1e-4 * np.minimum(np.diff(edges)[:-1], np.diff(edges)[1:])
    inner = edges[1:-1]
    bends: Mask = curve(inner - step) + curve(inner + step) <= 2 * curve(inner) + 1e-13 * np.abs(
        curve(inner)
    )
    return bends


def _tabulated(
    model: Statement,
    key: Key,
    whole: Sum,
    edges: Array,
    curve: Curve,
    read: Callable[[Operation], Array],
    *,
    weighs_itself: bool,
    least: float,
) -> Sum:
    (x, factor), *others = [term for term in whole.terms if np.any(term[1])] or whole.terms
    start, scale = float(np.mean(whole.constant)), whole.scale(model)
    if others or np.any(np.not_equal(factor, 1)) or np.ptp(whole.constant):
        x, rows = model.defined(key, scale, _ANY, lambda it: read(it) - start)
        whole.along(start, 0.0, 1.0).add_to(model, rows)
    first = float(curve(np.array(start)))
    size = scale * np.abs(np.diff(curve(edges)) / np.diff(edges)).max()
    rise, rows = model.defined(key, max(size, least), _ANY, lambda it: curve(read(it)) - first)
    corners = edges[1:-1] - start
    model.program.add_table(
        rows, [x], lambda at: curve(start + at) - first, [corners], weighs_itself=weighs_itself
    )
    return Sum([(rise, 1.0)], first)


def along_points(
    model: Statement,
    key: Key,
    whole: Sum,
    edges: Array,
    curve: Curve,
    read: Callable[[Operation], Array],
    *,
    wants: float = 0.0,
    least: float = _LEAST_RISE,
) -> Sum:
    """The value of straight lines between the edges. `wants` is 1 if more of it is better, −1 if
    less is, and 0 if that is not known. `least` is the smallest scale for the value."""
    values = curve(edges)
    slopes = np.diff(values) / np.diff(edges)
    if len(slopes) == 1:
        return whole.along(edges[0], values[0], slopes[0])
    if model.has_tables:
        return _tabulated(
            model, key, whole, edges, curve, read, weighs_itself=wants < 0, least=least
        )
    is_lazy = (wants * np.diff(slopes) <= 0) & bool(wants)
    parts = Stretches.of(model, key, whole, edges, read, is_lazy=is_lazy).parts
    return Sum(list(zip(parts, slopes, strict=True)), values[0])
