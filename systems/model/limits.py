"""The sizes beyond which input is refused at once."""

MAX_PLANTS = 2_500
MAX_OTHER_RECORDS = 15_000
"""Buses, lines, rules and the like."""
MAX_CUTS = 20_000
MAX_SCENARIOS = 500
MAX_PLANNED_SCENARIOS, MAX_PLANNED_SIZE = 200, 150_000
MAX_INTERVALS = 20_000
MAX_PLANT_INTERVALS = 1_000_000
MAX_FILE_BYTES = 50_000_000
MAX_SHEET_CELLS = 5_000_000
MAX_NESTING = 20
MAX_MAGNITUDE = 1e15
MAX_EXPONENT = 100.0


def size_excess(plants: int, intervals: int, others: int = 0) -> str | None:
    """Why a case of this size is refused, or None if it is not."""
    if plants > MAX_PLANTS:
        return f"the case has {plants:,} plants; the limit is {MAX_PLANTS:,}"
    if intervals > MAX_INTERVALS:
        return f"the case has {intervals:,} intervals; the limit is {MAX_INTERVALS:,}"
    if plants * intervals > MAX_PLANT_INTERVALS:
        return (
            f"the case has {plants:,} plants × {intervals:,} intervals; "
            f"the limit for their product is {MAX_PLANT_INTERVALS:,}"
        )
    if others > MAX_OTHER_RECORDS or others * intervals > MAX_PLANT_INTERVALS:
        return (
            f"the case has {others:,} buses, lines and rules × {intervals:,} intervals; the limit "
            f"is {MAX_OTHER_RECORDS:,} of them, and {MAX_PLANT_INTERVALS:,} for the product"
        )
    return None


def scenario_excess(scenarios: int, plants: int, intervals: int) -> str | None:
    """Why so many scenarios cannot be solved together, or None if they can."""
    if scenarios <= MAX_PLANNED_SCENARIOS and scenarios * plants * intervals <= MAX_PLANNED_SIZE:
        return None
    return (
        f"The case has {scenarios:,} scenarios × {plants:,} plants × {intervals:,} intervals. One "
        f"plan takes at most {MAX_PLANNED_SCENARIOS} scenarios, and {MAX_PLANNED_SIZE:,} for the "
        "product. Use fewer, or longer intervals; for weather years, find water values"
    )
