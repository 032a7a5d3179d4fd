"""Builds the standalone program, zips it, and runs its self-test."""

import argparse
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from solver.result import VERSION
from tools.installer import make_setup

ROOT = Path(__file__).resolve().parents[1]
DIST = ROOT / "dist"


def _resolve_links(folder: Path) -> None:
    """A USB stick or a zip cannot hold links, and copies would double the size.

    Each library takes the place of its link at the top, where the loader always looks.
    """
    for link in [path for path in folder.rglob("*") if path.is_symlink()]:
        link.resolve().replace(link)


def _strip_python(folder: Path) -> None:
    """A Python built from source carries 25 MB of debugging symbols. Wheels come stripped."""
    files = [*folder.rglob("libpython3*.so*"), *folder.rglob("lib-dynload/*.so")]
    if files and shutil.which("strip"):
        subprocess.run(["strip", "--strip-debug", *files], check=True)


def _zipped(folder: Path) -> Path:
    archive = DIST / f"Headrace-{VERSION}-{'windows' if os.name == 'nt' else sys.platform}.zip"
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        for path in sorted(folder.rglob("*")):
            packed.write(path, path.relative_to(DIST))
    return archive


def _megabytes(*paths: Path) -> str:
    return f"{sum(path.stat().st_size for path in paths if path.is_file()) / 1e6:.0f} MB"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python tasks.py build", description=__doc__)
    parser.add_argument("--onefile", action="store_true", help="each program as a single file")
    is_one_file = parser.parse_args().onefile
    output = DIST / "onefile" if is_one_file else DIST
    command = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN"]
    command += [
        "--distpath",
        str(output),
        "build.spec",
        *(["--", "--onefile"] if is_one_file else []),
    ]
    if status := subprocess.call(command, cwd=ROOT):
        return status
    folder = output if is_one_file else output / "Headrace"
    _resolve_links(folder)
    _strip_python(folder)
    print(f"{folder}: {_megabytes(*folder.rglob('*'))}", flush=True)
    if not is_one_file:
        archive = _zipped(folder)
        print(f"{archive}: {_megabytes(archive)}", flush=True)
    if os.name == "nt" and not is_one_file:
        print(make_setup(folder, VERSION) or "NSIS is not installed, so there is no setup program.")
    with TemporaryDirectory() as elsewhere:
        return subprocess.call([str(folder / "headrace-cli"), "self-test"], cwd=elsewhere)


if __name__ == "__main__":
    sys.exit(main())
