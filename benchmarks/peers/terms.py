"""What the direct model asks of an engine, and the curves that it makes from that."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

Json = dict[str, Any]
Term = Any
"""A number, or an engine's variable or expression."""
Pairs = Sequence[Sequence[float]]


class Engine(ABC):
    has_fixed_heads = False
    """Whether each turbine is stated at one head, which makes its law linear, and inexact."""

    @abstractmethod
    def variable(self, low: float | None, high: float | None) -> Term: ...

    @abstractmethod
    def binary(self) -> Term: ...

    @abstractmethod
    def require(self, constraint: Any) -> None:
        """A constraint among plain numbers comes as a bool."""

    @abstractmethod
    def sin(self, x: Term) -> Term: ...

    @abstractmethod
    def exp(self, x: Term) -> Term: ...

    @abstractmethod
    def avoid(self, x: Term, on: Term, low: float, high: float, zones: Pairs) -> None:
        """Keeps x, which lies between low and high while on, out of the zones."""

    @abstractmethod
    def floor_at_zero(self, power: Term, curve: Term, on: Term, least: float, most: float) -> None:
        """power = max(0, curve), for a curve between least and most. Both are 0 while off."""

    def paid(self, cost: Term) -> Term:
        """What stands for a nonlinear cost in the objective."""
        return cost

    def switched(self, on: Term, low: float, high: float) -> Term:
        """A variable that lies between low and high while on, and is 0 while off."""
        if is_number(on):
            if on and low > high:
                self.require(False)
            return self.variable(min(low, high), high) if on else 0.0
        x = self.variable(min(low, 0), max(high, 0))
        self.require(x >= low * on)
        self.require(x <= high * on)
        return x


def is_number(term: Term) -> bool:
    return isinstance(term, int | float)


def is_zero(term: Term) -> bool:
    return is_number(term) and term == 0


def at(record: Json, field: str, k: int, default: float = 0.0) -> float:
    """A field that is one number, or one for each interval."""
    value = record.get(field, default)
    return float(value[k] if isinstance(value, list | tuple) else value)


def curve(terms: Json, x: Term, on: Term = 1) -> Term:
    straight = terms.get("const", 0) * on + terms.get("linear", 0) * x
    return straight + terms["quad"] * x * x if terms.get("quad") else straight


def curve_size(terms: Json, x: float) -> float:
    """No value of the curve between −x and x is larger."""
    return float(curve({name: abs(term) for name, term in terms.items()}, abs(x)))


def interpolated(points: Pairs, x: float) -> float:
    lines = list(pairwise(points))
    if not lines:
        return points[0][1]
    (x0, y0), (x1, y1) = next((line for line in lines if x <= line[1][0]), lines[-1])
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


def tabulated(engine: Engine, plant: Json, field: str, power: Term, on: Term) -> Term:
    """The value of a plant's points at its output."""
    if not (points := plant.get(field)):
        return 0.0
    span = plant["p_min"], plant["p_max"]
    return piecewise(engine, points, span, power, on, is_cost=field == "cost_points")


def piecewise(
    engine: Engine,
    points: Pairs,
    span: tuple[float, float],
    power: Term,
    on: Term = 1,
    *,
    is_cost: bool = False,
) -> Term:
    """A convex cost fills its segments in order by itself. Anything else needs binaries."""
    low, high = span
    if is_number(power):
        return interpolated(points, power) * on
    outputs = sorted({low, high, *(p for p, _ in points if low < p < high)})
    widths = [b - a for a, b in pairwise(outputs)]
    values = [interpolated(points, p) for p in outputs]
    slopes = [(b - a) / width for (a, b), width in zip(pairwise(values), widths, strict=True)]
    filled = [engine.switched(on, 0, width) for width in widths]
    engine.require(power == low * on + sum(filled))
    fills_itself = is_cost and slopes == sorted(slopes)
    if not fills_itself:
        for i in range(1, len(filled)):
            is_reached = engine.binary()
            engine.require(filled[i - 1] >= widths[i - 1] * is_reached)
            engine.require(filled[i] <= widths[i] * is_reached)
    return values[0] * on + sum(slope * x for slope, x in zip(slopes, filled, strict=True))
