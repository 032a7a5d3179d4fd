"""The released surface, and the shape of the source."""

import json
from pathlib import Path

import grimp
import pytest

from tests.surface import surface

ROOT = Path(__file__).parents[1]
PACKAGES = ("gui", "solver", "systems")
SOURCES = [path for package in PACKAGES for path in (ROOT / package).rglob("*.py")]


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("tests/samples/surface-*.json")), ids=lambda p: p.stem
)
def test_what_was_released_is_still_there(path):
    released = json.loads(path.read_text(encoding="utf-8"))
    assert len(released) > 100 and set(released) - set(surface()) == set()


def test_files_are_short_and_few_stand_loose_beside_folders():
    long = [path for path in SOURCES if len(path.read_bytes().splitlines()) > 350]
    parents = {path.parent.parent for path in SOURCES if path.name == "__init__.py"} - {ROOT}
    crowded = [folder for folder in parents if len(list(folder.glob("[!_]*.py"))) > 7]
    assert (long, crowded) == ([], [])


def test_no_two_files_import_each_other():
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = {(a, b) for a in graph.modules for b in graph.find_modules_directly_imported_by(a)}
    assert [(a, b) for a, b in imports if (b, a) in imports] == []


def test_the_physics_and_the_formulation_have_the_same_rules():
    physics, formulation = (
        {path.name for path in (ROOT / "solver" / folder / "rules").glob("*.py")}
        for folder in ("physics", "auto/formulation")
    )
    assert physics == formulation
