"""A mixed-integer linear program that admits every point of a program within a box.

Each piece becomes a point in one cell of its envelope, written as a mix of that cell's corners.
"""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Array, Indexes
from solver.optimize.engines.milp import Milp
from solver.optimize.program import OBJECTIVE
from solver.optimize.relaxations.pieces import Piece, Pieces
from solver.optimize.work import count_work

_WORK_OF_A_PIECE = 1e-4
_NEAR = np.array([-0.25, -0.08, -0.02, 0.0, 0.02, 0.08, 0.25])


class Relaxation(Pieces):
    _first_corner, _owner = 0, np.zeros(0, dtype=np.intp)
    """Of the last `milp()`: where the corners begin, and the piece that each belongs to."""

    def keep_in_order(self, pairs: list[tuple[int, int]]) -> None:
        """The first variable of each pair is at least the second."""
        if pairs:
            rows = self._base.rows(np.zeros(len(pairs)), np.inf)
            self._base.add(rows[:, None], pairs, [1.0, -1.0])

    def lifted(self, x: Array) -> Array:
        """A point of the program, with the copies and switches that go with it."""
        full = np.zeros(self._base.width)
        full[: len(x)], full[self._one] = np.clip(x, self._low, self._high), 1.0
        for row, split in self._splits.items():
            side = int(x[self.program.clipped[row]] <= 0)
            full[split.switches[side]] = full[split.whole]
            full[split.copies[side]] = full[split.variables]
        return full

    def idle_rows(self, solution: Array) -> list[int]:
        return [row for row, split in self._splits.items() if solution[split.switches[0]] < 0.5]

    def _arguments(self, solution: Array) -> Iterator[tuple[int, Piece, float]]:
        for n, piece in enumerate(self.pieces):
            if solution[piece.switch] > 1e-4:
                samples = piece.envelope.samples
                yield n, piece, min(max(piece.argument(solution), samples[0]), samples[-1])

    def curved_costs(self, x: Array) -> Array:
        """The objective's nonlinear terms at a point of the program, by interval."""
        full, costs = self.lifted(x), np.zeros(self.program.interval.max() + 1)
        for _, piece, z in self._arguments(full):
            if piece.row == OBJECTIVE:
                costs[self.program.interval[piece.columns[0]]] += full[
                    piece.switch
                ] * piece.envelope.shape(z)
        return costs

    def cut_arches(self, phases: tuple[float, ...]) -> None:
        """Cuts every arch of every ripple at these shares of the way over it."""
        for piece in self.pieces:
            shape, samples = piece.envelope.shape, piece.envelope.samples
            for x in shape.at_phases(phases, samples[0], samples[-1]) if shape.has_crests else ():
                piece.envelope = piece.envelope.with_cut(x)

    def fit_to(self, x: Array, *, around: bool = False, tolerance: float = np.inf) -> None:
        """Adds tangents at a point, and cuts where a rippled cost is still off by `tolerance`."""
        for _, piece, z in self._arguments(self.lifted(x)):
            envelope = piece.envelope
            width = envelope.samples[-1] - envelope.samples[0]
            envelope = envelope.with_samples((z + width / 2 * _NEAR).tolist() if around else [z])
            if (
                envelope.shape.has_crests
                and tolerance < np.inf
                and envelope.slack_at(z, below=True) > tolerance
            ):
                envelope = envelope.with_cut(z)
            piece.envelope = envelope

    def _most_on(self, switches: Indexes) -> Array:
        """A switch that counts twins may pass 1."""
        most: Array = np.maximum(np.append(self._high, 1.0), 1.0)[np.minimum(switches, self._one)]
        return most

    def milp(self) -> Milp:
        """Binary n of a piece is 1 if the point lies beyond cell n, which branches evenly."""
        milp, pieces = self._base.copy(), self.pieces
        if not pieces:
            return milp
        count_work(_WORK_OF_A_PIECE * len(pieces))
        x, y, cell = map(np.concatenate, zip(*(p.envelope.vertices for p in pieces), strict=True))
        self._owner = np.repeat(
            np.arange(len(pieces)), [len(p.envelope.vertices[0]) for p in pieces]
        )
        switches = np.array([piece.switch for piece in pieces])
        corners = milp.columns(0 * x, self._most_on(switches)[self._owner])
        self._first_corner, self._heights = int(corners[0]), y
        milp.add(np.array([piece.row for piece in pieces])[self._owner], corners, y)
        links = milp.rows(np.zeros(len(pieces)), 0.0)
        milp.add(links[self._owner], corners, -x)
        milp.add(links, switches, [-piece.shift for piece in pieces])
        milp.add(
            np.repeat(links, [len(piece.columns) for piece in pieces]),
            np.concatenate([piece.columns for piece in pieces]),
            np.concatenate([piece.weights for piece in pieces]),
        )
        counts = np.array([len(piece.envelope.cells) for piece in pieces])
        mixes = milp.rows(np.zeros(counts.sum()), 0.0)
        firsts = np.cumsum(counts) - counts
        milp.add(mixes[firsts[self._owner] + cell], corners, 1.0)
        milp.add(mixes[firsts], switches, -1.0)
        later = np.delete(mixes, firsts)
        most = np.repeat(self._most_on(switches), counts - 1)
        beyond = milp.columns(np.zeros(len(later)), most, whole=True)
        milp.add(later, beyond, -1.0)
        milp.add(later - 1, beyond, 1.0)
        return milp

    @property
    def fixed_width(self) -> int:
        """How many columns of `milp()` come before those that refinement renumbers."""
        return self._base.width

    def intervals(self) -> Indexes:
        """Of each column of the last `milp()`. The column that is always 1 has −1."""
        base = np.append(self.program.interval, np.full(self._base.width - self._one, -1))
        for row, split in self._splits.items():
            base[split.switches] = base[split.copies] = base[self.program.clipped[row]]
        for columns, factors in self._products:
            base[columns] = base[factors]
        widest = np.array([base[piece.columns].max() for piece in self.pieces], dtype=np.intp)
        binaries = [len(piece.envelope.cells) - 1 for piece in self.pieces]
        return np.concatenate([base, widest[self._owner], np.repeat(widest, binaries)])

    def choices(self, x: Array) -> Array:
        """The binaries of `milp()` for a point of the program."""
        full = self.lifted(x)
        cells = {
            n: piece.envelope.cell_at(z)
            for n, piece, z in self._arguments(full)
            if len(piece.envelope.cells) > 1
        }
        beyond = [
            cell < cells.get(n, 0)
            for n, piece in enumerate(self.pieces)
            for cell in range(len(piece.envelope.cells) - 1)
        ]
        return np.append(np.round(full[self._base.whole_columns]), beyond)

    def enforce_crossings(self, solution: Array) -> bool:
        """Makes whole the lazy binaries that a solution cheated on. False if there were none."""
        cheated = [
            crossing.binary
            for crossing in self.program.crossings
            if np.minimum(
                solution[crossing.ahead], np.abs(solution[crossing.behind] - crossing.rest)
            ).max()
            > 1e-7
        ]
        lazy = np.setdiff1d(np.concatenate([[], *cheated]), self._base.whole_columns)
        self._base.make_whole(lazy.astype(np.intp))
        return bool(len(lazy))

    def refine(self, solution: Array, tolerance: float, *, may_cut: bool) -> bool:
        """Tightens each envelope that a solution of the last `milp()` leaned on. False if none."""
        changed = may_cut and self.enforce_crossings(solution)
        if not self.pieces:
            return changed
        shares = solution[self._first_corner : self._first_corner + len(self._heights)]
        heights = np.bincount(self._owner, shares * self._heights)
        misses = [
            (piece, z, solution[piece.switch] * piece.envelope.shape(z) - heights[n])
            for n, piece, z in self._arguments(solution)
        ]
        misses = [
            (p, z, miss)
            for p, z, miss in misses
            if (miss if p.envelope.from_below_only else abs(miss)) > tolerance
        ]
        worst = max((abs(miss) for *_, miss in misses), default=0.0)
        for piece, z, miss in misses:
            envelope = piece.envelope.with_samples([z])
            if (
                may_cut
                and abs(miss) > worst / 30
                and envelope.slack_at(z, below=miss > 0) > abs(miss) / 2
            ):
                envelope = envelope.with_cut(z)
            changed |= envelope is not piece.envelope
            piece.envelope = envelope
        return changed
