"""The common rules in an engineer's words, each made from a few figures."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from systems.model.case import Draft
from systems.model.case.access import as_number, list_at, names_in
from systems.model.fields import Column, label_of
from systems.model.problems import InputError
from systems.model.rules.sentences import beyond_column, limit_column
from systems.model.rules.terms import STORED
from systems.model.water_units import converted

Figures = Mapping[str, float | None]
PERIOD, PENALTY, BEFORE = "Period", "Penalty", "Value now"
_HOLD, _COST = "Held for", "Cost"
_SPAN = ("Minimum", "Maximum")


def _span(figures: Figures) -> Draft:
    return {"min": figures.get("Minimum"), "max": figures.get("Maximum")}


def _ramp(figures: Figures) -> Draft:
    fall = figures.get("Fastest fall")
    return {"min": None if fall is None else 0.0 - abs(fall), "max": figures.get("Fastest rise")}


def _exactly(figures: Figures) -> Draft:
    return dict.fromkeys(("min", "max"), figures.get("Set-point"))


def _still(_figures: Figures) -> Draft:
    return {"min": 0.0, "max": 0.0}


@dataclass(frozen=True)
class Template:
    title: str
    stem: str
    """Of the rule's name."""
    quantities: tuple[str, ...]
    kind: str
    figures: tuple[str, ...]
    limits: Callable[[Figures], Draft] = _span
    is_for_each: bool = False
    """Whether each owner gets a rule of its own. If not, their quantities are summed."""
    least_owners: int = 1
    usual: Mapping[str, float] = field(default_factory=dict)

    def asks_for(self, quantity: str) -> list[str]:
        needs_before = (
            self.kind == "change" and quantity not in STORED and _HOLD not in self.figures
        )
        return [*self.figures, *[BEFORE] * needs_before, *[PENALTY] * (_COST not in self.figures)]


_RUN_BY, _DAILY = ("power", "discharge"), {PERIOD: 24.0}
TEMPLATES = (
    Template(
        "Level or storage limits over time",
        "limits",
        ("level", "storage", "energy"),
        "each",
        _SPAN,
        is_for_each=True,
    ),
    Template(
        "A ramp on level or outflow",
        "ramp",
        ("level", "release", "discharge", "storage"),
        "change",
        ("Fastest rise", "Fastest fall"),
        _ramp,
        is_for_each=True,
    ),
    Template(
        "A fuel contract", "fuel contract", ("fuel",), "total", (*_SPAN, PERIOD), usual=_DAILY
    ),
    Template("Energy a day", "energy limit", ("power",), "total", (*_SPAN, PERIOD), usual=_DAILY),
    Template(
        "Starts a day", "start limit", ("starts",), "total", ("Maximum", PERIOD), usual=_DAILY
    ),
    Template(
        "A fixed set-point",
        "set-point",
        _RUN_BY,
        "each",
        ("Set-point",),
        _exactly,
        is_for_each=True,
    ),
    Template("Not both", "not both", ("on",), "each", (), lambda _: {"max": 1.0}, least_owners=2),
    Template("Least units on", "units on", ("on",), "each", ("Minimum",), usual={"Minimum": 1.0}),
    Template(
        "A cost on movement", "movement", _RUN_BY, "change", (_COST,), _still, is_for_each=True
    ),
    Template(
        "Set-points held for the hour",
        "hold",
        _RUN_BY,
        "change",
        (_HOLD,),
        _still,
        is_for_each=True,
        usual={_HOLD: 1.0},
    ),
)


def figure_column(draft: Draft, template: Template, quantity: str, name: str) -> Column:
    """It has the unit in which a figure is typed, and the `scale` to that unit."""
    rule = {"kind": template.kind, "terms": [{"quantity": quantity}]}
    if name in (PERIOD, _HOLD):
        return Column((), name, name, "h")
    shown = (limit_column if name not in (PENALTY, _COST, BEFORE) else beyond_column)(rule, draft)
    if name not in (PENALTY, _COST):
        return Column((), name, name, shown.unit, scale=shown.scale)
    each_hour = " per h" if template.kind == "each" else ""
    unit = f"{label_of(draft, 'currency')} per {shown.unit or 'unit'}{each_hour}"
    return Column((), name, name, unit, scale=1 / shown.scale)


def _applies(draft: Draft, figures: Figures, window: range | None) -> list[bool]:
    hours = [as_number(length) or 0.0 for length in list_at(draft, "hours")]
    applies = [window is None or k in window for k in range(len(hours))]
    if not (hold := figures.get(_HOLD)):
        return applies
    turns = [start / hold for start in accumulate(hours[:-1], initial=0.0)]
    applies = [does and abs(x - round(x)) > 1e-6 for does, x in zip(applies, turns, strict=False)]
    if not any(applies):
        raise InputError("No interval is shorter than that, so there is nothing to hold.")
    return applies


def _fields(draft: Draft, template: Template, figures: Figures, window: range | None) -> Draft:
    for name in (name for name in (_HOLD, _COST) if name in template.figures):
        if (figures.get(name) or 0) <= 0:
            raise InputError(f"Still to fill in: {name}, above 0.")
    limits = {side: x for side, x in template.limits(figures).items() if x is not None}
    if not limits:
        raise InputError(
            f"Still to fill in: {' or '.join(n for n in template.figures if n != PERIOD)}."
        )
    if not all(applies := _applies(draft, figures, window)):
        limits = {side: [x if does else None for does in applies] for side, x in limits.items()}
    rest = {
        "every": figures.get(PERIOD),
        "before": figures.get(BEFORE),
        "penalty": figures.get(PENALTY) or figures.get(_COST),
    }
    return {"kind": template.kind, **limits, **{n: x for n, x in rest.items() if x is not None}}


def rules_from(
    draft: Draft,
    template: Template,
    quantity: str,
    owners: Sequence[str],
    typed: Figures,
    window: range | None = None,
) -> list[Draft]:
    """`window` has the intervals in which the limits hold. Raises `InputError`."""
    if len(owners) < template.least_owners:
        raise InputError(f"Tick {'at least two' if template.least_owners > 1 else 'one or more'}.")
    if window is not None and not window:
        raise InputError("The last interval is before the first.")
    figures = {
        name: x and converted(x, 1 / figure_column(draft, template, quantity, name).scale)
        for name, x in typed.items()
    }
    fields, taken = _fields(draft, template, figures, window), set(names_in(draft, "rules"))
    rules: list[dict[str, Any]] = []
    for some in [[owner] for owner in owners] if template.is_for_each else [list(owners)]:
        stem = f"{some[0]} {template.stem}" if len(some) == 1 else template.stem.capitalize()
        names = (f"{stem} {n}" if n > 1 else stem for n in range(1, len(taken) + 2))
        terms = [{"of": owner, "quantity": quantity} for owner in some]
        rules.append({"name": next(n for n in names if n not in taken), "terms": terms, **fields})
    return rules
