"""What is shown of one step."""

from dataclasses import dataclass, field

from gui.widgets.plots.figure import Figure
from solver.export.tables import Rows


@dataclass(frozen=True)
class Picture:
    caption: str
    main: Figure
    beside: Figure = field(default_factory=Figure)
    rows: Rows = field(default_factory=list)
    third: Figure = field(default_factory=Figure)
    grows_down: bool = False
    """Whether the last of the rows is the newest."""
