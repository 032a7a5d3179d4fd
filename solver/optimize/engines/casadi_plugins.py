"""Lets CasADi find the engines that it carries, on Windows too."""

from __future__ import annotations

import ctypes
import os
import sys
from functools import cache
from pathlib import Path

import casadi as ca


@cache
def preload(plugin: str) -> None:
    if sys.platform != "win32":
        return
    # CasADi clears the DLL folder that a frozen program has set, which later imports still need.
    if bundle := getattr(sys, "_MEIPASS", None):
        os.add_dll_directory(bundle)
    # CasADi looks for its plug-in by an ANSI path, which fails in a folder with other letters in
    # its name. Once the library is loaded, it is found by its name alone.
    ctypes.WinDLL(str(Path(ca.__file__).parent / f"libcasadi_{plugin}.dll"))
