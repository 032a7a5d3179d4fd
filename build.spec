"""PyInstaller's recipe: a windowed program and its console twin, on one set of libraries.

Run it with `python tasks.py build`, which also zips and tests the result.
"""

import argparse
import sys
from pathlib import Path

root = Path(SPECPATH)
sys.path.insert(0, str(root))

from tools import bundle

parser = argparse.ArgumentParser()
parser.add_argument("--onefile", action="store_true")
is_one_file = parser.parse_args().onefile

analysis = Analysis(
    [str(root / "main.py")],
    pathex=[str(root)],
    binaries=bundle.casadi_plugins(),
    datas=bundle.data_files(root),
    hiddenimports=["tzdata"],  # zoneinfo finds it by name, where the system has no zones.
    excludes=bundle.UNUSED_MODULES,
)
binaries = bundle.needed_binaries(analysis.binaries)
datas = bundle.needed_data(analysis.datas, binaries)
datas += bundle.licences(root, Path(workpath), binaries)
modules = PYZ(analysis.pure)


def program(name, has_console):
    return EXE(
        modules,
        analysis.scripts,
        *([binaries, datas] if is_one_file else []),
        exclude_binaries=not is_one_file,
        name=name,
        console=has_console,
        upx=False,  # Packed programs alarm virus scanners.
        **bundle.windows_details(root, name),
    )


programs = [program("Headrace", False), program("headrace-cli", True)]
if not is_one_file:
    COLLECT(*programs, binaries, datas, name="Headrace", upx=False)
