"""Which of a kind of plant's many fields are on the screen."""

from collections.abc import Iterable, Sequence

from systems.model.case import Draft
from systems.model.case.access import list_at, value_at
from systems.model.fields import Column
from systems.model.problems import Place

_FIRST_TOPICS = {
    "thermal": "cost",
    "hydro": "water",
    "batteries": "energy",
    "reservoirs": "storage",
}


class FieldsShown:
    """Those that the case uses, and whole groups that the user or a problem has opened.

    A field that has been in use stays, so that a column does not go when its last cell is cleared.
    """

    def __init__(self, group: str) -> None:
        self._group = group
        self.reset()

    def reset(self) -> None:
        self._opened, self._closed = {"", "limits", "levels", "efficiency"}, set[str]()
        self._used: dict[Place, str] = {}

    def follow(self, draft: Draft, columns: Sequence[Column], problems: Iterable[Place]) -> None:
        plants = list_at(draft, self._group)
        if not plants:
            self._opened.add(_FIRST_TOPICS.get(self._group, "cost"))
        if self._group == "outlets":
            self._opened |= {"river", "flow limits"}
        if draft.get("buses"):
            self._opened.add("network")
        for column in (column for column in columns if column.path not in self._used):
            if any(value_at(plant, column.path) not in (None, []) for plant in plants):
                self._used[column.path] = column.topic
        faulty = {place[2] for place in problems if place[:1] == (self._group,) and len(place) > 2}
        self._opened |= {column.topic for column in columns if column.path[0] in faulty}

    def set_open(self, topic: str, is_open: bool) -> None:
        if is_open:
            self._opened.add(topic)
            self._closed.discard(topic)
        else:
            self._closed.add(topic)

    def has_group(self, topic: str) -> bool:
        is_wanted = topic in self._opened or topic in self._used.values()
        return is_wanted and topic not in self._closed

    def has_column(self, column: Column) -> bool:
        """A group that is only in use shows its empty fields in the form, not in the table."""
        is_wanted = column.topic in self._opened or column.path in self._used
        return is_wanted and column.topic not in self._closed
