"""One column of an editor, a table or the manual."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from systems.model.case import (
    LISTS,
    Case,
    Draft,
)
from systems.model.case.access import names_in
from systems.model.problems import Place
from systems.model.rules.terms import known_terms
from systems.model.water_units import flow_scale

BY_INTERVAL = "by interval"
"""What a plant's row shows for a field whose values stand in the demand table."""

_NAMED_BY_THE_USER = [(name,) for name in (*LISTS, "emissions", "emission_limits", "values")]
_FLOW_UNITS = {
    "{water}/h": "",
    "{water}/MWh": "/MW",
    "{water}/MW²h": "/MW²",
    "{water}/h per h": " per h",
}

Kind = Literal["number", "text", "zones", "pairs", "flag", "names", "terms"]


@dataclass(frozen=True)
class Column:
    path: Place
    header: str
    """Its name in files."""
    label: str
    """Its name in an engineer's words."""
    unit: str = ""
    meaning: str = ""
    kind: Kind = "number"
    choices: tuple[str, ...] = ()
    models: tuple[str, ...] = ()
    topic: str = ""
    """The group of columns that it is shown with, such as limits or on/off."""
    default: float | str | bool | None = None
    """What an empty cell stands for; None if it stands for no value."""
    varies: bool = False
    """Whether a plant's field may instead be a column of the demand table."""
    since: int = 1
    """The first file format that has this column."""
    aliases: tuple[str, ...] = ()
    is_water: bool = False
    """Whether its unit has the case's `water_unit` in it. `labelled` sets this."""
    is_fuel: bool = False
    """Whether it is of a cost curve that is in fuel, not in money."""
    first_unit: str = ""
    """Of the first number of each pair. `unit` and `scale` are the second's."""
    second_unit: str = ""
    """Of the second, where `unit` and `scale` are the first's."""
    takes_a_number: bool = False
    """Whether one number may stand in place of the pairs."""
    has_gaps: bool = False
    """Whether an interval may be left empty."""
    names: tuple[str, ...] = ()
    """The lists whose records it names."""
    known: tuple[tuple[str, str], ...] = ()
    """The names that it may hold, each with a quantity if it holds terms. `labelled` sets this."""
    is_derived: bool = False
    """Whether it is another way to give a field, which files do not hold."""
    scale: float = 1.0
    """A number in `unit`, over the same number as the case holds it."""

    @property
    def units(self) -> str:
        return ", ".join(filter(None, (self.first_unit, self.unit, self.second_unit)))

    def _with_unit(self, name: str) -> str:
        return f"{name} ({self.units})" if self.units else name

    @property
    def title(self) -> str:
        """For files: p_min (MW)."""
        return self._with_unit(self.header)

    @property
    def heading(self) -> str:
        """For people: Minimum output (MW)."""
        starts_with_a_name = len(self.path) > 1 and self.path[:1] in _NAMED_BY_THE_USER
        return self._with_unit(self.label if starts_with_a_name else sentence_case(self.label))

    @property
    def tooltip(self) -> str:
        return f"{self.heading}\n{self.meaning}\nIn files: {self.header}"

    def labelled(self, draft: Draft) -> "Column":
        """The column with the case's own labels for money and water in its unit."""
        if self.kind == "terms":
            return replace(self, known=known_terms(draft))
        if self.names:
            return replace(self, known=tuple((name, "") for name in names_in(draft, *self.names)))
        if "{" not in self.unit:
            return self
        unit = self.unit.replace("{currency}", label_of(draft, "currency"))
        unit, first = (
            text.replace("{water}", label_of(draft, "water_unit"))
            for text in (unit, self.first_unit)
        )
        return replace(self, unit=unit, first_unit=first, is_water="{water}" in self.unit)

    def shown(self, draft: Draft) -> "Column":
        """As `labelled`, but a flow is in the case's `flow_unit`, and has a `scale`."""
        flow = draft.get("flow_unit")
        if self.unit not in _FLOW_UNITS or not isinstance(flow, str):
            return self.labelled(draft)
        scale = flow_scale(label_of(draft, "water_unit"), flow)
        if scale is None:
            return self.labelled(draft)
        return replace(self, unit=flow + _FLOW_UNITS[self.unit], scale=scale, is_water=True)


def label_of(draft: Draft, name: str) -> str:
    return str(draft.get(name, Case.model_fields[name].default))


def units_of(case: Case) -> Draft:
    """As much of a case's draft as `Column.shown` and the units of its rules need."""
    fuels = [{"name": x.name, "fuel_unit": x.fuel_unit} for x in case.thermal] if case.rules else []
    labels = {"currency": case.currency, "water_unit": case.water_unit, "flow_unit": case.flow_unit}
    return {**labels, "thermal": fuels}


@lru_cache(maxsize=4096)
def key_of(text: str) -> str:
    """What is left of a header once letter case and spacing are set aside."""
    return re.sub(r"[\s_.:-]+", "", unicodedata.normalize("NFKC", text).casefold())


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]
