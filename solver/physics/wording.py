"""Intervals, fields and amounts as the user knows them."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array, Mask
from systems.model.case import Case, Rule
from systems.model.checks.places import plant_column_at
from systems.model.entry.clock import clock_edges
from systems.model.fields import Column, sentence_case, units_of
from systems.model.problems import Place, figure
from systems.model.rules.sentences import beyond_column, limit_column

_MOST_RUNS = 6


def runs_of(chosen: Mask) -> list[list[int]]:
    """The first interval of each stretch, and the one after its last."""
    runs: list[list[int]] = (
        np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2).tolist()
    )
    return runs


def intervals_text(case: Case, chosen: Mask, most_runs: int = _MOST_RUNS) -> str:
    """Such as "intervals 1 to 4, 7", or "intervals 17:00 to 19:30" in a case that has times."""
    labels = case.times if case.times and all(case.times) else range(1, len(chosen) + 1)
    runs, last_date = runs_of(chosen), ""

    def label(k: int) -> str:
        """A date is said only when it changes."""
        nonlocal last_date
        date, _, clock = str(labels[k]).rpartition(" ")
        is_same_day, last_date = date == last_date and ":" in clock, date
        return clock if is_same_day else str(labels[k])

    spans = [
        f"{label(first)} to {label(end - 1)}"
        if end - first > 2
        else ", ".join(map(label, range(first, end)))
        for first, end in runs[:most_runs]
    ]
    if len(runs) > most_runs:
        spans.append(f"and {int(chosen[runs[most_runs][0] :].sum()):,} later ones")
    return f"{'interval' if chosen.sum() == 1 else 'intervals'} {', '.join(spans)}"


def spans_text(case: Case, chosen: Mask) -> str:
    """From when until when, such as "16:00 to 19:30". Without times, as `intervals_text`."""
    if not (case.times and all(case.times)):
        return intervals_text(case, chosen)
    edges, runs = clock_edges(case), runs_of(chosen)
    spans = [f"{edges[first]} to {edges[end]}" for first, end in runs[:_MOST_RUNS]]
    return ", ".join(spans + ["and later"] * (len(runs) > _MOST_RUNS))


@dataclass(frozen=True)
class Spell:
    """The intervals in which a limit is passed."""

    worst: int
    when: str
    """Such as "intervals 3 to 5"."""
    amount: str
    """Such as "42", or "up to 42" where it differs among them."""

    @classmethod
    def of(cls, case: Case, amounts: Array) -> "Spell":
        """The amounts are 0 wherever the limit is kept."""
        sizes = np.abs(amounts)
        most, least = figure(sizes.max()), figure(sizes[sizes > 0].min(initial=sizes.max()))
        when = intervals_text(case, sizes > 0)
        return cls(int(sizes.argmax()), when, most if most == least else f"up to {most}")

    @property
    def heading(self) -> str:
        return sentence_case(self.when)


def column_at(case: Case, place: Place) -> Column:
    """A plant's field as its editor shows it: with its label, and in the user's unit."""
    column = plant_column_at(place) or Column(place[2:], str(place[-1]), f"{place[-1]} curve")
    return column.shown(units_of(case))


def rule_column(case: Case, rule: Rule, *, beyond: bool = False) -> Column:
    """It has the unit of a rule's limits as they are shown; or that of an amount beyond them."""
    return (beyond_column if beyond else limit_column)(rule.model_dump(mode="json"), units_of(case))
