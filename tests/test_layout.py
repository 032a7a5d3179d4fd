"""The released surface, and the shape of the source."""

import json
from graphlib import TopologicalSorter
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


def test_no_chain_of_imports_is_a_circle():
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(SOURCES)


def test_the_physics_and_the_formulation_have_rule_files_of_the_same_names():
    physics, formulation = (
        {path.name for path in (ROOT / "solver" / folder / "rules").glob("*.py")}
        for folder in ("physics", "formulation")
    )
    assert physics == formulation
