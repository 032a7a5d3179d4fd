import random
from pathlib import Path

import pytest

import systems
from systems.loading import kind_of_file

SAMPLE = Path(__file__).parents[2] / "samples" / "matpower" / "three_buses.m"


@pytest.fixture
def load(tmp_path):
    def load_changed(old="", new=""):
        text = SAMPLE.read_text(encoding="utf-8")
        assert old in text
        (tmp_path / "case.m").write_text(text.replace(old, new), encoding="utf-8")
        return systems.load(tmp_path / "case.m")

    return load_changed


def test_generators_in_service_meet_the_total_load():
    notices = []
    case = systems.load(SAMPLE, notify=notices.append)
    first, last = case.thermal
    assert (case.hours, case.demand, first.name, last.name) == ((1,), (251,), "G1", "G3")
    assert (first.cost.const, first.cost.linear, first.cost.quad) == (100, 10, 0.02)
    assert last.cost_points == ((10, 170), (20, 300), (100, 1340), (120, 1700), (150, 2240))
    assert any("line limits are not kept" in notice for notice in notices)
    assert kind_of_file(SAMPLE) == "other"


def test_a_generator_that_can_draw_power_keeps_its_costs(load):
    case = load("1 200 20;", "1 200 -30;")
    unit = case.thermal[0]
    assert (case.demand, unit.p_min, unit.p_max) == ((281,), 0, 230)
    cost_at_50 = unit.cost.const + unit.cost.linear * 80 + unit.cost.quad * 80**2
    assert cost_at_50 == pytest.approx(100 + 10 * 50 + 0.02 * 50**2)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("%% end", "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;", "mpc.bus is changed here by code"),
        ("mpc.gencost", "mpc.other", "has no mpc.gencost"),
        ("2 0 0 3 0.02", "2 0 0 4 0.02", "generator 1: its cost has a term above the square"),
        ("2 0 0 3 0.02", "1 0 0 9 0.02", "needs 18 numbers, and has 6"),
        ("1 200 20;", "1 NaN 20;", r"line \d+: mpc.gen has a number that is not finite"),
        ("1 200 20;", "1 200;", "numbers in this row"),
        ("2 3 0.02", "2 7 0.02", "bus 7 is used, but is not in mpc.bus"),
    ],
)
def test_a_fault_is_named(load, old, new, words):
    with pytest.raises(systems.InputError, match=words):
        load(old, new)


def test_a_mangled_file_is_read_or_refused_in_words(tmp_path):
    rng, whole, outcomes = random.Random(0), SAMPLE.read_text(encoding="utf-8"), set()
    for _ in range(400):
        at, junk = rng.randrange(len(whole)), rng.choice([*"[];%'\n 0-(=", "...", "1e999", "NaN"])
        text = whole[:at] + junk + whole[at + rng.choice([0, 1, 20]) :]
        (tmp_path / "case.m").write_text(text, encoding="utf-8")
        try:
            outcomes.add(len(systems.load(tmp_path / "case.m").hours))
        except systems.InputError as error:
            outcomes.add("case.m" in str(error) and "refused")
    assert outcomes == {1, "refused"}
