"""Packs a Windows build into a setup program, with NSIS."""

import os
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def make_setup(folder: Path, version: str) -> Path | None:
    """Beside the folder. None if NSIS is not installed."""
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    if not (nsis := shutil.which("makensis") or shutil.which(str(usual / "makensis.exe"))):
        return None
    names = {
        "VERSION": version,
        "SOURCE": folder / "*",
        "ICON": ROOT / "resources" / "icon.ico",
        "LICENCE": ROOT / "LICENSE",
        "OUTPUT": (setup := folder.with_name(f"Headrace-{version}-setup.exe")),
    }
    defined = [f"-D{name}={value}" for name, value in names.items()]
    subprocess.run([nsis, "-V2", *defined, ROOT / "tools" / "installer.nsi"], check=True)
    return setup
