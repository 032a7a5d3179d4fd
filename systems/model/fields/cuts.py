"""The columns of the table of cuts."""

from dataclasses import replace

from systems.model.case import Cut, Draft
from systems.model.case.access import dict_at, list_at, records_of
from systems.model.fields.column import Column
from systems.model.fields.records import column_of


def stores_in(draft: Draft) -> dict[str, str]:
    """The name of each lake and battery that a cut may value, with the unit of its content."""
    return {
        str(owner.get("name")): "MWh" if at[0] == "batteries" else "{water}"
        for at, owner in records_of(draft, "hydro", "reservoirs", "batteries")
        if at[0] != "hydro" or "storage" in owner
    }


def cut_columns(draft: Draft) -> list[Column]:
    """`cost`, and one for each store. A name that is no store keeps its column, as an error."""
    named = (name for cut in list_at(draft, "cuts") for name in dict_at(cut, "values"))
    stores = stores_in(draft)
    stores |= {name: "{water}" for name in named if name not in stores}
    columns = [
        replace(
            column_of(Cut, "values"),
            path=("values", name),
            header=f"{name} value" if name.casefold() == "cost" else name,
            label=f"{name} value",
            unit="{currency}/" + unit,
            kind="number",
            default=0.0,
        )
        for name, unit in stores.items()
    ]
    return [column.labelled(draft) for column in (column_of(Cut, "cost"), *columns)]
