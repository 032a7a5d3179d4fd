"""When work should stop."""

from typing import Protocol


class Stoppable(Protocol):
    def should_stop(self) -> bool: ...
