"""The lines whose loss a schedule must survive."""

from collections.abc import Hashable, Iterable, Sequence

from systems.model.case import Draft
from systems.model.case.access import records_of
from systems.model.drafts import with_values
from systems.model.problems import InputError, quoted, suggestion

ALL = "all"


def bridges(ends: Sequence[tuple[Hashable, Hashable]]) -> set[int]:
    """The lines that lie on no loop, so that losing one would split the network."""
    lines_at: dict[Hashable, list[tuple[int, Hashable]]] = {}
    for line, (start, end) in enumerate(ends):
        lines_at.setdefault(start, []).append((line, end))
        lines_at.setdefault(end, []).append((line, start))
    depth: dict[Hashable, int] = {}
    came_by: dict[Hashable, tuple[int, Hashable]] = {}
    for root in (bus for bus in lines_at if bus not in depth):
        depth[root], waiting = 0, [root]
        for bus in waiting:
            for line, other in (step for step in lines_at[bus] if step[1] not in depth):
                depth[other], came_by[other] = depth[bus] + 1, (line, bus)
                waiting.append(other)
    tree = {line for line, _ in came_by.values()}
    found = set(tree)
    # Each other line closes a loop with the tree's lines between its ends.
    for start, end in (pair for line, pair in enumerate(ends) if line not in tree):
        while start != end:
            start, end = (start, end) if depth[start] >= depth[end] else (end, start)
            line, start = came_by[start]
            found.discard(line)
    return found


def with_trips(draft: Draft, names: Iterable[str]) -> Draft:
    """With these lines marked as ones that may trip. `ALL` is every line with a reactance."""
    lines = {str(line.get("name")): (at, line) for at, line in records_of(draft, "lines")}
    able = [name for name, (_, line) in lines.items() if "reactance" in line]
    if not able:
        advice = "For a MATPOWER file, keep its network too"
        raise InputError(f"No line of this case has a reactance, so none can trip. {advice}")
    chosen = able if (names := list(names)) == [ALL] else names
    for name in chosen:
        if name not in lines:
            raise InputError(f"{quoted(name)} is not a line of this case{suggestion(name, able)}")
        if "reactance" not in lines[name][1]:
            raise InputError(f"{name} is a tie, and only a line with a reactance can trip")
    return with_values(draft, {(*lines[name][0], "may_trip"): True for name in chosen})
