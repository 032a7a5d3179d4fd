"""What ties the scenarios' schedules together, and whether some schedules keep those ties."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from solver.arrays import Array, Indexes, Mask
from solver.keys import UNSERVED, Key, Owner
from solver.physics.arrays.system import System
from solver.physics.limit import TOLERANCE
from solver.physics.operation import Operation
from solver.result import Violation
from systems.model.case import Case, Decision, Scenario, Term
from systems.model.checks.places import interval_name
from systems.model.problems import figure
from systems.model.scenarios import as_it_turns_out, probabilities, varied_series

HISTORY, DECISION = "history", "decision"
"""The names of the two kinds of tie, as a violation gives them."""


@dataclass(frozen=True)
class Tied:
    """One decision."""

    decision: Decision
    owner: Owner
    ranks: Array
    """(scenario, interval). The quantity is the same at equal ranks, and never rises with the
    rank. It is free where that is NaN."""

    @property
    def term(self) -> Term:
        return Term(of=self.decision.of, quantity=self.decision.quantity.replace("bid", "power"))

    @property
    def is_bid(self) -> bool:
        return self.decision.quantity == "bid"

    def neighbours(self) -> Iterator[tuple[int, int, int, bool]]:
        """Each scenario, the next in rank, the interval, and whether their ranks are equal."""
        for k, ranks in enumerate(self.ranks.T):
            order = np.argsort(ranks, kind="stable")[: np.isfinite(ranks).sum()].tolist()
            for one, other in pairwise(order):
                yield one, other, k, ranks[one] == ranks[other]


def _is_unlimited(case: Case, scenario: Scenario, name: str) -> Mask:
    """To say nothing of a plant's availability is not the same news as to give its maximum."""
    usual = next((x.available for x in case.generators if x.name == name), 0.0)
    given = scenario.available.get(name)
    unsaid: Mask = np.isnan(np.array(given, dtype=float) + np.zeros(len(case.hours)))
    return unsaid & (usual is None)


def _histories(case: Case) -> Indexes:
    series = [np.zeros((len(case.scenarios), len(case.hours)))]
    for place, values in varied_series(case).items():
        if place[0] == "available":
            values[[_is_unlimited(case, own, str(place[1])) for own in case.scenarios]] = -1.0
        series.append(values + 0.0)
    news, firsts = np.array(series), np.zeros(series[0].shape, dtype=np.intp)
    for k in range(len(case.hours)):
        seen: dict[tuple[int, bytes], int] = {}
        for n in range(len(firsts)):
            firsts[n, k] = seen.setdefault((int(firsts[n, k - 1]), news[:, n, k].tobytes()), n)
    return firsts


class Tree:
    """A case with scenarios, as arrays."""

    def __init__(self, case: Case, weights: dict[str, float] | None = None) -> None:
        self.case, self.names = case, [scenario.name for scenario in case.scenarios]
        self.systems = [System(as_it_turns_out(case, own), weights) for own in case.scenarios]
        self.chances = np.array(probabilities(case))
        self.firsts = _histories(case)
        """(scenario, interval): the first scenario whose series have been the same so far."""
        self.decisions = [self._tied(decision) for decision in case.decisions]

    def _tied(self, decision: Decision) -> Tied:
        system, ranks = self.systems[0], np.zeros(self.firsts.shape)
        ranks[:, ~np.array(decision.holds(self.case.hours))] = np.nan
        if (row := system.number_of("plant", decision.of)) is None:
            return Tied(decision, system.ways[system.basin.number[decision.of]].owner, ranks)
        if decision.quantity == "bid":
            ranks += [own.price[row] for own in self.systems]
        elif row < system.generators.stop and decision.quantity != "release":
            ranks[[own.commitments.is_out[row] for own in self.systems]] = np.nan
        return Tied(decision, system.owners[row], ranks)

    @property
    def shares_a_history(self) -> bool:
        return bool((self.firsts[:, 0] != np.arange(len(self.firsts))).any())

    @property
    def ties_the_first_interval(self) -> bool:
        is_decided = any(np.isfinite(tied.ranks[:, 0]).sum() > 1 for tied in self.decisions)
        return is_decided or self.shares_a_history or len(self.systems) == 1

    def tail_shares(self, costs: Array) -> Array:
        """Each scenario's share of the dearest tail of the probability."""
        order = np.argsort(-costs, kind="stable")
        tail = self.case.risk.tail if self.case.risk else 1
        shares = np.zeros(len(costs))
        shares[order] = (
            np.diff(np.minimum(np.cumsum(self.chances[order]), tail), prepend=0.0) / tail
        )
        return shares

    def objective(self, costs: Array) -> float:
        weight = self.case.risk.weight if self.case.risk else 0.0
        return float(((1 - weight) * self.chances + weight * self.tail_shares(costs)) @ costs)

    def _violation(self, kind: str, key: Key, where: Sequence[int], values: Array) -> Violation:
        one, other, k = where
        is_bid = key.quantity == "bid"
        reason = (
            "but it is decided in advance" if kind == DECISION else "before they can be told apart"
        )
        reason = "which no rising bid gives at their prices" if is_bid else reason
        return Violation(
            constraint=kind,
            owner=key.owner,
            plant=key.owner.name,
            scenario=self.names[one],
            interval=k + 1,
            amount=float(np.nan_to_num(values[one, k] - values[other, k])),
            message=f"{self.names[one]}: {key.owner.name}, {interval_name(self.case.times, k)}: "
            f"{'power' if is_bid else key.quantity} is {figure(values[one, k])}, and "
            f"{figure(values[other, k])} in {self.names[other]}, {reason}",
        )

    def violations(
        self, operations: Sequence[Operation], tolerance: float = TOLERANCE
    ) -> Iterator[Violation]:
        """Of the ties alone. Each scenario is named once for each quantity and interval."""
        checks = [
            (
                DECISION,
                Key(tied.decision.quantity, tied.owner),
                np.array([operation.quantity(tied.term) for operation in operations]),
                tied.ranks[:, None] >= tied.ranks,
            )
            for tied in self.decisions
        ]
        if self.shares_a_history:
            each = list(map(_every_series, operations))
            is_same = self.firsts[:, None] == self.firsts
            nothing = np.zeros(len(self.case.hours))
            for key in dict.fromkeys(key for own in each for key in own):
                checks.append(
                    (HISTORY, key, np.array([x.get(key, nothing) for x in each]), is_same)
                )
        for kind, key, values, is_no_higher in checks:
            sizes = np.maximum(np.minimum(np.abs(values[:, None]), np.abs(values)), 1.0)
            is_broken = is_no_higher & ~(values[:, None] - values <= tolerance * sizes)
            for one, k in np.argwhere(is_broken.any(axis=1)).tolist():
                yield self._violation(
                    kind, key, (one, int(is_broken[one, :, k].argmax()), k), values
                )


def _every_series(operation: Operation) -> dict[Key, Array]:
    system = operation.system
    series = {
        Key(UNSERVED if owner.kind == UNSERVED else "power", owner): power
        for owner, power in zip(system.owners, operation.power, strict=True)
    }
    owners = {
        "on": system.owners[system.generators],
        "discharge": system.owners[system.machine_rows],
        "spill": [way.owner for way in system.ways],
        "flow": system.network.lines if system.network else [],
    }
    for quantity, some in owners.items():
        values = np.nan_to_num(getattr(operation, quantity).astype(float))
        series |= {Key(quantity, owner): own for owner, own in zip(some, values, strict=True)}
    for product, held in zip(system.products, operation.held, strict=True):
        name = f"{product.owner.name} held"
        series |= {Key(name, owner): own for owner, own in zip(system.owners, held, strict=True)}
    return series
