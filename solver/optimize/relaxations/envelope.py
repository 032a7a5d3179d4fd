"""Polygons that are sure to hold the graph of a function of one variable.

Between neighbouring sample points the function is convex or concave, as the samples include
every kink and inflection. Its graph there lies in the triangle of the chord and the two end
tangents. A cell is the convex hull of its triangles, so it holds the graph wherever the cells
are cut. More samples tighten the tangent side, and more cuts the chord side.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from solver.arrays import Array, Indexes, allowed_spans

Vertex = tuple[float, float]
_CLOSEST = 2e-6
"""Samples nearer than this, for variables near 1, would only upset HiGHS."""


@dataclass(frozen=True)
class Shape:
    """quad·x² + |ripple·sin(frequency·(x − origin))|, or else amplitude·e^(rate·x)."""

    quad: float = 0.0
    ripple: float = 0.0
    frequency: float = 0.0
    origin: float = 0.0
    amplitude: float = 0.0
    rate: float = 0.0

    def __call__(self, x: float) -> float:
        if self.amplitude:
            return self.amplitude * math.exp(self.rate * x)
        return self.quad * x * x + abs(self.ripple * math.sin(self.frequency * (x - self.origin)))

    def slope(self, x: float, towards: float) -> float:
        """The slope at x, on the side of any kink where `towards` lies."""
        if self.amplitude:
            return self.rate * self(x)
        side = math.copysign(self.ripple, math.sin(self.frequency * (towards - self.origin)))
        return 2 * self.quad * x + side * self.frequency * math.cos(
            self.frequency * (x - self.origin)
        )

    @property
    def has_crests(self) -> bool:
        return bool(self.ripple) and 2 * self.quad < self.ripple * self.frequency**2

    def at_phases(self, phases: Iterable[float], low: float, high: float) -> list[float]:
        """The points strictly inside a range that lie at these shares of the way over an arch."""
        if not self.ripple:
            return []
        period = math.pi / self.frequency
        arches = range(
            math.floor((low - self.origin) / period), math.ceil((high - self.origin) / period)
        )
        points = (self.origin + (arch + phase) * period for phase in phases for arch in arches)
        return [x for x in points if low < x < high]

    def turning_points(self, low: float, high: float) -> list[float]:
        phases = [0.0]
        if self.has_crests and self.quad > 0:
            inflection = math.asin(2 * self.quad / (self.ripple * self.frequency**2)) / math.pi
            phases += [inflection, 1 - inflection]
        return self.at_phases(phases, low, high)

    def apex(self, a: Vertex, b: Vertex) -> Vertex:
        """Where the tangents at two neighbouring samples meet; rounding errs outward."""
        middle = (a[0] + b[0]) / 2
        first, second = self.slope(a[0], middle), self.slope(b[0], middle)
        if first == second:
            return a
        x = a[0] + (b[1] - a[1] - second * (b[0] - a[0])) / (first - second)
        x = min(max(x, a[0]), b[0])
        heights = a[1] + first * (x - a[0]), b[1] + second * (x - b[0])
        return x, min(heights) if first < second else max(heights)


def _chain(vertices: list[Vertex], sign: int) -> list[Vertex]:
    """The lower (+1) or upper (−1) side of the hull of vertices that run from left to right."""
    chain: list[Vertex] = []
    for x, y in vertices:
        while len(chain) > 1:
            (x0, y0), (x1, y1) = chain[-2:]
            if x1 == x and sign * (y1 - y) < 0:
                break
            if sign * ((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)) > 1e-12 * (x - x0):
                break
            chain.pop()
        chain.append((x, y))
    return chain


@dataclass(frozen=True)
class Envelope:
    shape: Shape
    spans: tuple[Vertex, ...]
    samples: tuple[float, ...]
    cuts: tuple[float, ...]
    from_below_only: bool

    @classmethod
    def over(
        cls, shape: Shape, low: float, high: float, zones: list[Vertex], from_below_only: bool
    ) -> "Envelope":
        # With the whole range inside a zone nothing is feasible, and any envelope is valid.
        spans = tuple(map(tuple, allowed_spans(low, high, zones).tolist())) or ((low, high),)
        crests = shape.at_phases([0.5] if shape.has_crests else [], low, high)
        samples = {*shape.turning_points(low, high), *crests, *(x for span in spans for x in span)}
        return cls(shape, spans, tuple(sorted(samples)), tuple(crests), from_below_only)

    def _nearest(self, x: float) -> float:
        at = bisect_left(self.samples, x)
        return min(self.samples[max(at - 1, 0) : at + 1], key=lambda sample: abs(sample - x))

    def with_samples(self, points: Iterable[float]) -> "Envelope":
        low, high = self.samples[0], self.samples[-1]
        new = {x for x in points if low < x < high and abs(self._nearest(x) - x) > _CLOSEST}
        if not new:
            return self
        samples = tuple(sorted([*self.samples, *new]))
        return Envelope(self.shape, self.spans, samples, self.cuts, self.from_below_only)

    def with_cut(self, x: float) -> "Envelope":
        sampled = self.with_samples([x])
        x = sampled._nearest(x)
        if x in self.cuts or not any(low < x < high for low, high in self.spans):
            return sampled
        cuts = tuple(sorted([*self.cuts, x]))
        return Envelope(self.shape, self.spans, sampled.samples, cuts, self.from_below_only)

    @cached_property
    def cells(self) -> list[Vertex]:
        return [
            cell
            for low, high in self.spans
            for cell in pairwise([low, *(x for x in self.cuts if low < x < high), high])
        ]

    def cell_at(self, x: float) -> int:
        return min(
            range(len(self.cells)), key=lambda n: max(self.cells[n][0] - x, x - self.cells[n][1])
        )

    def _triangles(self, low: float, high: float) -> Iterator[Vertex]:
        inside = self.samples[bisect_left(self.samples, low) : bisect_right(self.samples, high)]
        graph = [(x, self.shape(x)) for x in inside]
        yield graph[0]
        for a, b in pairwise(graph):
            yield self.shape.apex(a, b)
            yield b

    def sides(self, cell: int) -> tuple[list[Vertex], list[Vertex]]:
        vertices = list(self._triangles(*self.cells[cell]))
        return _chain(vertices, 1), [] if self.from_below_only else _chain(vertices, -1)

    def slack_at(self, x: float, *, below: bool) -> float:
        """How far the envelope lets a point at x lie below the function, or above it."""
        side = self.sides(self.cell_at(x))[0 if below else 1]
        if not side:
            return 0.0
        across, up = zip(*side, strict=True)
        return abs(self.shape(x) - float(np.interp(x, across, up)))

    @cached_property
    def vertices(self) -> tuple[Array, Array, Indexes]:
        """x, y and the cell of each corner."""
        corners = []
        for cell in range(len(self.cells)):
            lower, upper = self.sides(cell)
            corners += [(x, y, cell) for x, y in dict.fromkeys(lower + upper)]
        x, y, cells = np.array(corners).T
        return x, y, cells.astype(np.intp)
