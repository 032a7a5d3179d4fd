"""What the user hands over: dropped files, and pasted cells."""

from pathlib import Path

from PySide6.QtGui import QDropEvent

from systems.model.problems import InputError
from systems.tables.cells.grid import Grid
from systems.tables.sources.delimited import text_grid


def dropped_files(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]


def pasted_grid(text: str) -> Grid:
    grid = text_grid(text, "Clipboard", delimiter="\t" if "\t" in text else None)
    if not grid.filled_rows:
        raise InputError("The clipboard holds no cells.")
    return grid
