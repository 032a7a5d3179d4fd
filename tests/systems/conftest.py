from pathlib import Path

import pytest

import systems


@pytest.fixture
def read(tmp_path):
    """Loads an example with one table replaced by this text. Notices are in `read.notices`."""

    def load(text, table="demand", example="dispatch-3", encoding="utf-8", **options):
        path = tmp_path / "table.csv"
        path.write_bytes(text.encode(encoding))
        load.notices = []
        return systems.load(example, {table: path}, notify=load.notices.append, **options)

    return load


@pytest.fixture
def sample():
    """The data of a small case that has every field of format 2."""
    return systems.load(Path(__file__).parents[1] / "samples" / "format-2" / "case.json").to_dict()
