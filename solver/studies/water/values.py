"""What a study of water values gives, and its file."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field, ValidationError

from solver.arrays import Array
from solver.result import RESULT_FORMAT, VERSION, Frozen, field_errors
from systems.files.disk import FilePath
from systems.files.json_file import read_json, write_json
from systems.model.case import Case, Cut
from systems.model.case.members import stores_of
from systems.model.checks.validation import from_dict, refuse_later_format, without_nulls
from systems.model.problems import InputError, figure
from systems.tables.cells.grid import ignore

FILLINGS = np.linspace(0.0, 1.0, 11)
"""At which the values are sought, and shown."""


class Simulated(Frozen):
    """An estimate from fresh draws. It is no bound."""

    mean: float
    half_width: float
    """Of its 95% interval."""
    paths: int


class Passed(Frozen):
    """A limit that some stage could not keep."""

    limit: str
    price: float
    unit: str = ""
    share: float
    """Of the simulated paths."""


class Stage(Frozen):
    end: float
    """In hours from the start."""
    cuts: tuple[tuple[Cut, ...], ...] = ()
    """For each class, driest first."""
    inflows: tuple[float, ...] = ()
    """For each class: the mean of all the inflows together, as a flow."""


class Year(Frozen):
    cost: float
    storage: dict[str, tuple[float, ...]]
    """At each stage's end. The rest are totals of each stage."""
    spill: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    unserved: tuple[float, ...] = ()


class Moment(Frozen):
    seconds: float
    passes: int
    bound: float
    cost: float | None = None
    """The mean over a few paths that stay the same."""


class WaterValues(Frozen):
    format: int = 4
    version: str = VERSION
    case: Case
    stage: float
    classes: int
    repeat: float | None = None
    seed: int = 0
    notes: tuple[str, ...] = ()
    lower_bound: float
    simulated: Simulated | None = None
    passed: tuple[Passed, ...] = ()
    stages: tuple[Stage, ...]
    years: dict[str, Year] = Field(default_factory=dict)
    energy: dict[str, float] = Field(default_factory=dict)
    """By store: the MWh that a unit makes at best, here and further down."""
    movement: dict[str, float] = Field(default_factory=dict)
    """By store: the share by which its values moved in the later half of the passes."""
    passes: int = 0
    seconds: float = 0.0
    history: tuple[Moment, ...] = ()

    @property
    def limits(self) -> dict[str, tuple[float, float]]:
        """Each store's least and most."""
        return {name: (store.min, store.max) for _, name, store in stores_of(self.case)}

    def table(self, class_: int, fillings: Array) -> Array:
        """(store, stage with cuts, filling): each store's value while all are equally full."""
        names = list(self.limits)
        low, high = np.array(list(self.limits.values())).T
        stored, each = low + fillings[:, None] * (high - low), []
        for cuts in (stage.cuts[class_] for stage in self.stages if stage.cuts):
            values = np.array([[cut.values.get(name, 0.0) for name in names] for cut in cuts])
            heights = np.array([cut.cost for cut in cuts]) - stored @ values.T
            each.append(values[heights.argmax(axis=1)])
        return np.reshape(each, (-1, len(fillings), len(names))).transpose(2, 0, 1)

    def to_dict(self) -> dict[str, Any]:
        return {**self.model_dump(mode="json", exclude={"case"}), "case": self.case.to_dict()}

    def save(self, path: FilePath) -> None:
        write_json(path, self.to_dict())


def _classes_of(stages: tuple[Stage, ...]) -> int:
    """Raises `InputError` if the stages do not fit together."""
    if not stages:
        raise InputError("it has no stages")
    for n, (start, end) in enumerate(pairwise([0.0, *(stage.end for stage in stages)]), 1):
        if end <= start:
            raise InputError(f"stage {n} ends at {figure(end)} h, which is not after its start")
        if not all(stages[n - 1].cuts):
            raise InputError(f"stage {n} has a class with no cuts")
    counts = {len(stage.cuts) for stage in stages} - {0}
    if len(counts) > 1:
        raise InputError("its stages have cuts for different numbers of classes")
    return max(counts, default=1)


def load_water_values(path: FilePath) -> WaterValues:
    """Raises `InputError` if the file is not one of water values."""
    data = without_nulls(read_json(Path(path), ignore))
    try:
        refuse_later_format(data, RESULT_FORMAT)
        if not (isinstance(data.get("stages"), list) and "case" in data):
            raise InputError("this is not a file of water values: it has no stages, or no case")
        known = {"stage": 0.0, "lower_bound": 0.0, **data, "classes": 1}
        values = WaterValues.model_validate({**known, "case": from_dict(data["case"])})
        if not values.limits:
            raise InputError("its case has no lake or battery")
        return values.model_copy(update={"classes": _classes_of(values.stages)})
    except ValidationError as failure:
        raise field_errors(failure).within(path) from None
    except InputError as error:
        raise error.within(path) from None
