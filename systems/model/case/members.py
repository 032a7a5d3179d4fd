"""A case's records and stores, each with its place."""

from collections.abc import Iterator
from typing import Any

from systems.model.case.parts import Storage
from systems.model.case.whole import LAKE_GROUPS, Case
from systems.model.problems import Place


def members_of(case: Case, *groups: str) -> Iterator[tuple[Place, Any]]:
    for group in groups:
        yield from (((group, index), each) for index, each in enumerate(getattr(case, group)))


def stores_of(case: Case) -> Iterator[tuple[Place, str, Storage]]:
    """Each lake's storage and each battery's energy, with its owner's name."""
    for at, owner in members_of(case, *LAKE_GROUPS, "batteries"):
        field = "energy" if at[0] == "batteries" else "storage"
        if store := getattr(owner, field):
            yield (*at, field), owner.name, store
