"""What is left in all the stores together is worth, as a longer study gives it."""

from systems.model.case.records import Number, Record, about


class Cut(Record):
    cost: Number = about(
        "cost", "{currency}", "The cost of the time after the horizon, if the stores were empty."
    )
    values: dict[str, Number] = about(
        "values",
        "{currency}/{water}",
        "By store: what each unit that is left takes off that cost. The dearest cut counts.",
        {},
    )
