"""Prints the tables of docs/benchmarks.md. Run nothing else on the machine meanwhile."""

import argparse
import importlib
import os
import platform

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
NAMES = ("optimality", "scale", "papers", "speed", "fronts", "window")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python tasks.py benchmark", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    chosen = parser.parse_args().names or NAMES
    if unknown := set(chosen) - set(NAMES):
        parser.error(f"there is no benchmark named {min(unknown)}")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in chosen:
        importlib.import_module(f"benchmarks.{name}").main()
