import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
if sys.platform != "win32":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# Hypothesis also draws the literals of whichever modules are loaded, and so of the tests before.
assert hasattr(providers, "_get_local_constants")
providers._get_local_constants = lambda: providers._local_constants
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """The window's tests share one screen and one clipboard, so they keep to one process."""
    for item in items if config.pluginmanager.hasplugin("xdist") else ():
        if ROOT / "tests" / "gui" in item.path.parents:
            item.add_marker(pytest.mark.xdist_group("window"))


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("HEADRACE_HOME", str(folder))
    yield folder
    log = folder / "headrace.log"
    logged = log.read_text(encoding="utf-8") if log.exists() else ""
    assert "ContradictedProof" not in logged, logged


@pytest.fixture
def shared():
    if not (SHARED / "referee.py").exists():
        pytest.skip("the reference data is not beside this checkout")
    return SHARED


@pytest.fixture
def referee(shared, tmp_path):
    """Runs the independent check as its own program, and gives what it printed."""

    def judge(case, result):
        paths = tmp_path / "refereed-case.json", tmp_path / "refereed-result.json"
        for path, data in zip(paths, (case.to_dict(), result), strict=True):
            path.write_text(json.dumps(data), encoding="utf-8")
        command = [sys.executable, shared / "referee.py", *paths]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return judge


@pytest.fixture
def headrace(capsys):
    """Runs the command line in this process: exit status, standard output, standard error."""
    import main

    def run(*words):
        try:
            status = main.run([str(word) for word in words])
        except SystemExit as leaving:
            status = leaving.code
        return status, *capsys.readouterr()

    return run
