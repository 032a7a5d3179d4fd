"""Headrace: with no command it opens the window, and `--help` lists the rest."""

import multiprocessing
import os
import sys
import threading
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from solver.cli.parser import CommandLine

# The matrices are small and the cores are busy with our own threads; BLAS's would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _with_qt(arguments: Namespace) -> int:
    from gui.commands import COMMANDS

    return COMMANDS[arguments.qt_command](arguments)


def command_line() -> "CommandLine":
    from solver.cli.parser import CommandLine

    commands = CommandLine()
    window = commands.add("window", _with_qt, "open the window, as with no command")
    window.add_argument("file", nargs="?", metavar="FILE", help="a case, result or example")
    report = commands.add("report", _with_qt, "write a result file's PDF report")
    report.add_argument("result", type=Path, metavar="RESULT", help="a result file")
    report.add_argument("out", type=Path, metavar="OUT.pdf", help="the file to write")
    self_test = commands.add("self-test", _with_qt, "drive the real window through a whole job")
    self_test.add_argument("--screenshot", type=Path, metavar="F", help="save a picture of it")
    for name, parser in (("window", window), ("report", report), ("self-test", self_test)):
        parser.set_defaults(qt_command=name)
    return commands


def run(words: list[str]) -> int:
    from solver.cli.terminal import prepare_streams
    from systems import EXAMPLES

    prepare_streams()
    commands = command_line()
    is_file = len(words) == 1 and (words[0] in EXAMPLES or Path(words[0]).suffix != "")
    return commands.run(["window", *words] if is_file or not words else words)


def main() -> NoReturn:
    multiprocessing.freeze_support()
    status = run(sys.argv[1:])
    for thread in threading.enumerate():
        if thread is not threading.current_thread() and not thread.daemon:
            thread.join(0.1)
            if thread.is_alive():
                # An engine is still in a step that cannot be interrupted, and all is saved.
                sys.stdout.flush()
                os._exit(status)
    sys.exit(status)


if __name__ == "__main__":
    main()
