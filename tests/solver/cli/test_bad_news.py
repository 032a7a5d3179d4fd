"""What the command line must not pass over in silence."""

import signal

import solver
import systems


def test_the_csv_names_unserved_demand_in_its_first_line(headrace, tmp_path):
    unit = {"name": "G", "p_min": 0, "p_max": 80, "cost": {"linear": 20}}
    case = {"name": "Short", "hours": [1, 1], "demand": [50, 98], "shed_price": 900}
    systems.save(systems.from_dict({**case, "thermal": [unit]}), path := tmp_path / "short.json")
    assert headrace("solve", path, "--csv", out := tmp_path / "out.csv")[0] == 0
    assert "Warning: 18 MW not served" in out.read_text(encoding="utf-8-sig").splitlines()[0]
    assert headrace("check", path, out)[0] == 0


def test_a_study_that_was_interrupted_says_so(headrace, monkeypatch):
    def interrupted(*given, **more):
        signal.raise_signal(signal.SIGINT)
        return real(*given, **more)

    real = solver.sweep
    monkeypatch.setattr(solver, "sweep", interrupted)
    assert "Interrupted" in headrace("sweep", "textbook-pair", "--vary", "demand")[2]
