"""The angles of a DC power flow, from what each bus injects."""

import heapq

import numpy as np

from solver.arrays import Array, Indexes, Mask

_DENSE_BUSES = 250
_SMALL_PIVOT = 1e-3


class Angles:
    """Buses with few neighbours are eliminated one by one, and a small dense core is left."""

    def __init__(self, start: Indexes, end: Indexes, susceptance: Array, is_fixed: Mask) -> None:
        """`is_fixed` marks one bus of each island, whose angle is 0."""
        self._diagonal = [0.0] * len(is_fixed)
        self._links: dict[int, dict[int, float]] = {
            bus: {} for bus in np.flatnonzero(~is_fixed).tolist()
        }
        for a, b, weight in zip(start.tolist(), end.tolist(), susceptance.tolist(), strict=True):
            for bus, other in ((a, b), (b, a)):
                self._diagonal[bus] += weight
                if bus in self._links and other in self._links:
                    self._links[bus][other] = self._links[bus].get(other, 0.0) + weight
        self._steps: list[tuple[int, list[int], Array]] = []
        self._eliminate()
        self._core = list(self._links)
        place = {bus: n for n, bus in enumerate(self._core)}
        matrix = np.diag([self._diagonal[bus] for bus in self._core])
        for bus, links in self._links.items():
            matrix[place[bus], [place[other] for other in links]] = np.negative([*links.values()])
        try:
            self._inverse = np.linalg.inv(matrix)
        except np.linalg.LinAlgError:  # Reactances of both signs can cancel.
            self._inverse = np.linalg.pinv(matrix)

    def _eliminate(self) -> None:
        links, diagonal = self._links, self._diagonal
        waiting = sorted((len(near), bus) for bus, near in links.items())
        while waiting and len(links) > _DENSE_BUSES:
            degree, bus = heapq.heappop(waiting)
            if bus not in links or degree != len(links[bus]):
                continue
            if abs(diagonal[bus]) <= _SMALL_PIVOT * sum(map(abs, links[bus].values())):
                continue
            near = links.pop(bus)
            shares = {other: weight / diagonal[bus] for other, weight in near.items()}
            for other, share in shares.items():
                own = links[other]
                diagonal[other] -= share * own.pop(bus)
                for third in near.keys() - {other}:
                    own[third] = own.get(third, 0.0) + share * near[third]
                heapq.heappush(waiting, (len(own), other))
            self._steps.append((bus, list(shares), np.array([*shares.values()])))

    def __call__(self, injections: Array) -> Array:
        """Both are (bus, case)."""
        left, angles = injections.copy(), np.zeros_like(injections)
        for bus, near, shares in self._steps:
            left[near] += shares[:, None] * left[bus]
        angles[self._core] = self._inverse @ left[self._core]
        for bus, near, shares in reversed(self._steps):
            angles[bus] = left[bus] / self._diagonal[bus] + shares @ angles[near]
        return angles
