import cmath
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import solver
import systems
from solver.studies.network.losses import network_losses
from tests.builders import changed

SAMPLE = Path(__file__).parents[2] / "samples" / "matpower" / "three_buses.m"


def sample_flow(second_output):
    """The sample's first output, by Gauss-Seidel. Wine cannot run numpy's complex scalars."""
    y = [[0j, 0j, 0j], [0j, 0j, 0j], [0j, 0j, 0.01 + 0.2j]]
    lines = [
        (0, 1, 0.01 + 0.08j, 0.02, 1),
        (0, 2, 0.03 + 0.1j, 0.03, cmath.rect(0.98, math.radians(2))),
        (1, 2, 0.02 + 0.09j, 0.02, 1),
    ]
    for i, j, z, charging, ratio in lines:
        y[i][i] += (1 / z + 0.5j * charging) / abs(ratio) ** 2
        y[j][j] += 1 / z + 0.5j * charging
        y[i][j] -= 1 / z / ratio.conjugate()
        y[j][i] -= 1 / z / ratio
    volts = [1.04 + 0j, 1.02 + 0j, 1 + 0j]

    def current(n):
        return sum(a * b for a, b in zip(y[n], volts, strict=True))

    for _ in range(300):
        held = second_output / 100 - 0.5 + 1j * (volts[1] * current(1).conjugate()).imag
        for n, power in ((1, held), (2, -2 - 0.4j)):
            volts[n] += ((power / volts[n]).conjugate() - current(n)) / y[n][n]
        volts[1] *= 1.02 / abs(volts[1])
    return 100 * (volts[0] * current(0).conjugate()).real


def test_the_matrix_follows_a_power_flow_of_its_own(headrace, tmp_path):
    status, out, _ = headrace("convert", SAMPLE, tmp_path / "case.json", "--losses")
    assert status == 0 and "At 80% of the demand" in out and "At 120% of the demand" in out
    case = systems.load(tmp_path / "case.json")
    power = solver.solve(case).schedule.power
    assert power["G1"][0] == approx(sample_flow(power["G3"][0]), abs=1e-4)
    for second in (70, 150):
        outputs, losses = np.array([sample_flow(second), second]), case.losses
        formula = outputs @ losses.b @ outputs + outputs @ losses.b0 + losses.b00
        assert formula == approx(outputs.sum() - 251, rel=0.005)


def test_another_case_takes_the_matrix_in_order_or_not_at_all():
    found = network_losses(SAMPLE)
    assert found.put_into(changed("textbook-pair", {}))["losses"]["units"] == ["T1", "H1"]
    with pytest.raises(systems.InputError, match="2 generators in service, and the case has 3"):
        found.put_into(changed("dispatch-3", {}))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("4 4  30", "4 1  30", "no line joins bus 4 to bus 1"),
        ("3 1 200", "3 1 900", "no dispatch was found"),
        ("0.01 0.08", "0 0", "from bus 1 to bus 2 has no impedance"),
    ],
)
def test_a_network_with_no_flow_is_refused(tmp_path, old, new, words):
    text = SAMPLE.read_text(encoding="utf-8").replace(old, new)
    (tmp_path / "case.m").write_text(text, encoding="utf-8")
    with pytest.raises(systems.InputError, match=words):
        network_losses(tmp_path / "case.m")


def test_losses_need_a_network(headrace, tmp_path):
    status, _, errors = headrace("convert", "dispatch-3", tmp_path / "case.json", "--losses")
    assert status == 2 and "needs a MATPOWER" in errors


@pytest.mark.parametrize(
    ("name", "one_bus", "with_losses"), [("14_ieee", 2051.53, 2201.32), ("30_as", 767.60, 809.69)]
)
def test_public_networks_cost_what_another_power_flow_found(shared, name, one_bus, with_losses):
    path = shared / "outside" / "pglib-opf" / f"pglib_opf_case{name}.m"
    case = systems.load(path)
    assert solver.solve(case).cost == approx(one_bus, abs=0.005)
    lossy = systems.from_dict(network_losses(path).put_into(case.to_dict()))
    assert solver.solve(lossy).cost == approx(with_losses, abs=0.005)
