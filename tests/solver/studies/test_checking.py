import solver
from tests.builders import case


def test_a_result_that_was_audited_loosely_says_so_when_it_is_opened(tmp_path):
    notices, path = [], tmp_path / "result.json"
    solver.check(case([100]), {"power": {"T1": [100.05]}}, tolerance=1e-3).save(path)
    assert solver.load_result(path, notices.append).is_feasible
    assert len(notices) == 1 and "loose tolerance of 0.001" in notices[0]
