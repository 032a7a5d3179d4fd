"""Sets Headrace up and runs it. Needs nothing but Python 3.11 or later.

python tasks.py run [ARGUMENTS]        the window, or any command
python tasks.py test [ARGUMENTS]       the tests, by pytest
python tasks.py lint                   ruff, mypy and import-linter
python tasks.py build [--onefile]      the standalone program, in dist
python tasks.py benchmark [NAMES]      the measurements of benchmarks/README.md
"""

from __future__ import annotations

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
IS_WINDOWS = os.name == "nt"
PROGRAMS = VENV / ("Scripts" if IS_WINDOWS else "bin")
PYTHON = PROGRAMS / ("python.exe" if IS_WINDOWS else "python")
# mealpy asks for an old numpy that it does not need, so it is installed without its requirements.
MEALPY = "mealpy==3.0.3"


def call(*command: object, folder: Path | None = ROOT) -> int:
    process = subprocess.Popen([str(word) for word in command], cwd=folder)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # The child got Ctrl+C too, and may be saving its best so far.


def pip_install(*arguments: object) -> None:
    command = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*command, *map(str, arguments)], stdout=sys.stderr):
        sys.exit("The packages could not be installed. The first run needs the internet.")


def prepare(requirements: str) -> None:
    """Makes .venv, and installs a requirements file if it is new or has changed."""
    if not (PYTHON.exists() and (VENV / "ready").exists()):
        print("Making .venv. This happens once.", file=sys.stderr)
        try:
            venv.create(VENV, with_pip=True, symlinks=not IS_WINDOWS)
        except (subprocess.CalledProcessError, SystemExit, OSError) as error:
            sys.exit(
                f".venv could not be made ({error}). On Debian or Ubuntu, install python3-venv."
            )
        (VENV / "ready").touch()
    path, stamp = ROOT / "tools" / requirements, VENV / requirements
    wanted = path.read_bytes() + path.with_name("requirements.txt").read_bytes()
    if not stamp.exists() or stamp.read_bytes() != wanted:
        print(f"Installing the packages of {requirements}.", file=sys.stderr)
        pip_install("-r", path)
        if "benchmark" in requirements:
            pip_install("--no-deps", MEALPY)
        stamp.write_bytes(wanted)


def run(arguments: list[str]) -> int:
    prepare("requirements.txt")
    return call(PYTHON, ROOT / "main.py", *arguments, folder=None)


def test(arguments: list[str]) -> int:
    from gui.display import missing_libraries

    prepare("requirements-dev.txt")
    if not IS_WINDOWS:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    if advice := missing_libraries():
        print(f"{advice}\nUntil then, the window's tests are left out.", file=sys.stderr)
        arguments = ["-p", "no:pytest-qt", "--ignore", "tests/gui", *arguments]
    return call(PYTHON, "-m", "pytest", "--numprocesses=2", "--dist=loadgroup", *arguments)


def lint(_arguments: list[str]) -> int:
    prepare("requirements-dev.txt")
    checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
    return max(abs(call(PROGRAMS / tool, *words)) for tool, *words in checks)


def build(arguments: list[str]) -> int:
    prepare("requirements-dev.txt")
    return call(PYTHON, "-m", "tools.build", *arguments)


def benchmark(arguments: list[str]) -> int:
    prepare("requirements-benchmark.txt")
    return call(PYTHON, "-m", "benchmarks", *arguments)


def main(words: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is what an older Python meets first
        sys.exit("Headrace needs Python 3.11 or later.")
    tasks = {task.__name__: task for task in (run, test, lint, build, benchmark)}
    if not words or words[0] not in tasks:
        print(__doc__)
        return 0 if words in ([], ["-h"], ["--help"]) else 2
    return tasks[words[0]](words[1:])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
