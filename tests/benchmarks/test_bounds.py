"""The search for wrong proofs must see one when it is there."""

import os

import pytest

pytest.importorskip("pyscipopt")
pytest.importorskip("psutil")

import solver
import systems
from benchmarks.bounds import judge
from benchmarks.families import FAMILIES
from benchmarks.peers.answer import PeerAnswer
from benchmarks.peers.scip import Scip
from benchmarks.worker import Failed, Worker

UNDRAWN = ("stations", "grid", "forks", "stores", "trips", "scenarios")


def drawn(family, seed):
    data, schedule = FAMILIES[family](seed)
    return schedule and solver.check(systems.from_dict(data), schedule)


@pytest.mark.parametrize("family", [name for name in FAMILIES if name not in UNDRAWN])
def test_the_drawn_schedules_pass_the_audit(family):
    results = [result for seed in range(25) if (result := drawn(family, seed))]
    assert len(results) > 15 and all(result.is_feasible for result in results)


def test_a_wrong_proof_is_found():
    witness = drawn("format-1", 0)

    def claim(**fields):
        return witness.model_copy(update={"status": "optimal", **fields})

    too_high = claim(cost=1.00001 * witness.cost, lower_bound=1.00001 * witness.cost)
    assert judge(claim(lower_bound=witness.cost), None, witness) == {}
    assert set(judge(too_high, None, witness)) == {"wrong bound"}
    assert set(judge(too_high, PeerAnswer(witness, is_proved=True), None)) == {"wrong bound"}
    assert set(judge(claim(status="infeasible"), None, witness)) == {"wrong infeasible"}
    assert set(judge(witness, PeerAnswer(None, is_infeasible=True), None)) == {
        "unproved",
        "SCIP wrong",
    }


@pytest.mark.parametrize(
    ("name", "optimum"), [("commit-4", 74004.64), ("pumped-storage", 269642.40)]
)
def test_scip_proves_the_known_optimum(name, optimum):
    answer = Scip().solve(systems.load(name), 30)
    assert answer.is_proved and answer.audited.is_feasible
    assert (answer.audited.cost, answer.bound) == pytest.approx((optimum, optimum), rel=2e-6)


def test_a_worker_outlives_a_crash():
    with Worker() as worker:
        with pytest.raises(Failed, match="died"):
            worker.call(os._exit, 1, patience=60)
        assert worker.call(abs, -2, patience=60) == 2
