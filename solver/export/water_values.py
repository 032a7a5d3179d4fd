"""Water values as facts and tables."""

from collections.abc import Iterator
from typing import SupportsFloat

import numpy as np

from solver.export.tables import Rows
from solver.studies.water.values import FILLINGS, WaterValues
from systems.files.disk import FilePath
from systems.model.problems import figure
from systems.tables.sources.sheets import add_sheet, new_workbook

SETTLED = 0.02


def largest_store(values: WaterValues) -> str:
    """By the energy that it holds."""
    sizes = {name: (high - low) for name, (low, high) in values.limits.items()}
    return max(sizes, key=lambda name: (sizes[name] * values.energy.get(name, 0.0), sizes[name]))


def settling(values: WaterValues) -> str:
    name = largest_store(values)
    if name not in values.movement:
        return "Too few passes were made to tell. Allow more time."
    moved = f"{name}'s values moved by {values.movement[name]:.1%} in the later half of the passes"
    return (
        f"Yes: {moved}."
        if values.movement[name] < SETTLED
        else f"Not yet: {moved}. Allow more time."
    )


def _share_of_years(values: WaterValues, count: int) -> str:
    return f"{count} of the {len(values.years)} weather years"


def value_facts(values: WaterValues) -> Iterator[tuple[str, str]]:
    case, money = values.case, values.case.currency
    classes = f"{values.classes} class{'es' * (values.classes > 1)} of inflow"
    rounds = f", repeated without end at a discount of {values.repeat:g}" if values.repeat else ""
    yield "Case", case.name
    yield "Stages", f"{len(values.stages)} of {figure(values.stage)} h, {classes}{rounds}"
    yield "Lower bound", f"{values.lower_bound:,.2f} {money}"
    if found := values.simulated:
        estimate = f"{found.mean:,.2f} ± {found.half_width:,.2f} {money}"
        yield "Simulated cost", f"{estimate}, an estimate from {found.paths:,} paths"
    yield "Settled", settling(values)
    yield "Passes", f"{values.passes:,} in {values.seconds:.1f} s"
    years = values.years.values()
    if years and all(year.unserved for year in years):
        yield "Shortage", f"in {_share_of_years(values, sum(any(x.unserved) for x in years))}"
    for name in values.limits:
        if count := sum(any(year.spill.get(name, ())) for year in years):
            yield "Spill", f"{name} spills in {_share_of_years(values, count)}"
    for passed in values.passed:
        price = f"{figure(passed.price)} {money}/{passed.unit}"
        yield "Limit passed", f"{passed.limit}, on {passed.share:.1%} of the paths, at {price}"
    yield from (("Note", note) for note in values.notes)


def value_rows(values: WaterValues) -> Rows:
    case, limits = values.case, values.limits
    volume = "MWh stored" if case.water_unit == "MWh" else case.water_unit
    worth = f"Value ({case.currency}/{volume})", f"Value ({case.currency}/MWh)"
    rows: Rows = [
        [
            "Store",
            "Class",
            "Stage",
            "End (h)",
            "Filling (%)",
            f"Storage ({case.water_unit})",
            *worth,
        ]
    ]
    tables = [values.table(class_, FILLINGS) for class_ in range(values.classes)]
    batteries = {battery.name for battery in case.batteries}
    for n, (name, (low, high)) in enumerate(limits.items()):
        energy, is_water = values.energy.get(name), name not in batteries
        for class_, table in enumerate(tables, 1):
            for (stage, k), value in np.ndenumerate(table[n]):
                when = stage + 1, values.stages[stage].end, round(100 * float(FILLINGS[k]))
                by_volume = _tidy(low + FILLINGS[k] * (high - low)), _tidy(value)
                by_energy = _tidy(value / energy) if energy else None
                rows.append(
                    [name, class_, *when, *(by_volume if is_water else (None, None)), by_energy]
                )
    return rows


def _tidy(number: SupportsFloat) -> float:
    return float(f"{float(number):.10g}")


def year_rows(values: WaterValues) -> Rows:
    names, case = list(values.limits), values.case
    units = dict.fromkeys((battery.name for battery in case.batteries), "MWh")
    titles = (f"{name} stored ({units.get(name, case.water_unit)})" for name in names)
    rows: Rows = [["Year", "Stage", "End (h)", *titles, "Unserved (MWh)"]]
    for name, year in values.years.items():
        series = zip(*(year.storage[store] for store in names), year.unserved, strict=True)
        rows += [[name, n + 1, values.stages[n].end, *own] for n, own in enumerate(series)]
    return rows


def write_value_workbook(values: WaterValues, path: FilePath) -> None:
    with new_workbook(path) as book:
        add_sheet(book, "Summary", [["Fact", "Value"], *map(list, value_facts(values))])
        add_sheet(book, "Values", value_rows(values))
        add_sheet(book, "Years", year_rows(values))
