"""Small cases for tests."""

from pathlib import Path

import systems
from systems.model.drafts import with_values


def unit(name="T1", linear=10, quad=0.01, **fields):
    return {
        "name": name,
        "p_min": 0,
        "p_max": 200,
        "cost": {"linear": linear, "quad": quad},
        **fields,
    }


def reservoir(name, **fields):
    """It passes one unit of water for each MWh."""
    storage = {"initial": 100, "min": 0, "max": 1000}
    plant = {"name": name, "model": "fixed_head", "p_min": 0, "p_max": 50}
    return {**plant, "discharge": {"linear": 1}, "storage": storage, **fields}


def case(demand, thermal=None, **fields):
    data = {"name": "Test", "hours": [1] * len(demand), "demand": demand}
    return systems.from_dict({**data, "thermal": thermal or [unit()], **fields})


def changed(example, changes):
    """An example's data, with the values at some places replaced."""
    return with_values(systems.load(example).to_dict(), changes)


def changed_case(example, changes):
    return systems.from_dict(changed(example, changes))


def fault(name):
    """A small case that once gave a wrong answer."""
    return systems.load(Path(__file__).parent / "samples" / "faults" / f"{name}.json")
