"""Results to standard output; progress and errors to standard error."""

import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from solver.audit.summary import cell_text, table_texts
from systems.files.decoding import Doubt

_UNLIMITED_WIDTH = 10_000


def prepare_streams() -> None:
    """A windowed program has no streams, and a Windows pipe cannot take λ or ³."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115, PTH123
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def drop_output() -> None:
    """What could not be written would be tried again at exit, and fail with a traceback."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def _printable(text: object) -> str:
    return "".join(c if c.isprintable() or c in "\n\u00a0" else " " for c in str(text))


def say(text: object = "") -> None:
    print(_printable(text))


def warn(text: object) -> None:
    print(_printable(text), file=sys.stderr)


def notice(text: str) -> None:
    warn(f"{'Warning' if isinstance(text, Doubt) else 'Notice'}: {text}")


def show_facts(facts: Iterable[tuple[str, object]]) -> None:
    for name, value in facts:
        say(f"{name}: {cell_text(value)}")


def show_table(rows: Sequence[Sequence[object]]) -> None:
    """A wide table is shown in blocks of columns, so that no number is cut or folded."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    texts = [list(map(_printable, row)) for row in table_texts(rows)]
    widths = [max(map(len, column)) + 2 for column in zip(*texts, strict=True)]
    room = Console().width if sys.stdout.isatty() else _UNLIMITED_WIDTH
    blocks = [[0]]
    for column in range(1, len(widths)):
        if len(blocks[-1]) > 1 and sum(widths[c] for c in (*blocks[-1], column)) > room:
            blocks.append([0])
        blocks[-1].append(column)
    for block in blocks:
        table = Table(box=None, pad_edge=False)
        for column in block:
            is_text = any(isinstance(row[column], str) for row in rows[1:])
            table.add_column(Text(texts[0][column]), justify="left" if is_text else "right")
        for row in texts[1:]:
            table.add_row(*(Text(row[column]) for column in block))
        say()
        Console(width=room).print(table)


@contextmanager
def working() -> Iterator[tuple[threading.Event, Callable[[str], None]]]:
    """Gives a stop signal that Ctrl+C sets, and a way to show progress on a terminal."""
    stop = threading.Event()
    is_main = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGINT, lambda *_: stop.set()) if is_main else None
    try:
        if not sys.stderr.isatty():
            yield stop, lambda _text: None
            return
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = (
            SpinnerColumn("line"),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Ctrl+C stops, and keeps the best so far", total=None)
            yield stop, lambda text: bar.update(task, description=text)
    finally:
        if before is not None:
            signal.signal(signal.SIGINT, before)
        if stop.is_set():
            warn("Interrupted: this is only what was finished by then.")
