"""The bundled cases."""

from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from systems.model.case import Case


@dataclass(frozen=True)
class Example:
    name: str
    kind: str
    lesson: str

    @property
    def path(self) -> Path:
        return Path(str(resources.files("systems") / "library" / f"{self.name}.json"))


_LESSONS = {
    "Textbook": {
        "textbook-pair": "Equal incremental cost with a water budget, small enough to do by hand.",
        "textbook-storage": "The value of water steps wherever the reservoir touches a limit.",
    },
    "Fixed head": {
        "fixed-head-pair-24h": "One hydro plant shaves a day's peaks.",
        "fixed-head-24h": "Two water values and a full B matrix.",
        "fixed-head-valve": "Valve points leave a gradient method in a local optimum.",
        "fixed-head-valve-6": "Mild ripples on six plants: a proof that needs branching.",
    },
    "Variable head": {"variable-head": "Today's release lowers tomorrow's head."},
    "Cascades": {
        "cascade": "Delays along a river; H3 makes no power at first, to fill H4.",
        "cascade-flood": "More water than the turbines can pass, so some must spill.",
        "cascade-week": "168 intervals: the weekend's water is held for the weekdays.",
        "cascade-3-thermal": "Hydro plants absorb the swings, so units can rest on valve points.",
        "cascade-valve-zones": "Prohibited discharges and a rippled cost together.",
    },
    "Emissions": {
        "four-objectives": "Cost against three gases, and the best compromise.",
        "fixed-head-emission": "Valve points put hollows in the cost-emission front.",
    },
    "One hour, thermal only": {
        "dispatch-3": "The smallest case in which valve points matter.",
        "dispatch-6": "Prohibited zones, ramps from an initial output, and losses.",
        "dispatch-13": "Twin units give many schedules of equal cost.",
        "dispatch-40": "The standard test of population methods, with a proved optimum.",
    },
    "One day, thermal only": {
        "dynamic-5": "Ramps force units across the crests between valve points.",
        "dynamic-6-reserve": "Spinning reserve keeps units off their ceilings.",
        "dynamic-10": "Steep demand steps against tight ramps.",
    },
    "Units that start and stop": {
        "commit-4": "Start costs and minimum times; the textbook's schedule is not the cheapest.",
        "commit-10": "The standard test of commitment, with hot and cold starts and reserve.",
        "commit-100": "Ten copies of ten units: twins make the proof hard.",
        "commit-valve": "Which units run, and on which valve points.",
        "cascade-commit": "A river, an outage and losses decide which units must start.",
    },
    "Pumps, batteries and markets": {
        "pumped-storage": "Pumping pays while the peak's price covers the cycle's loss.",
        "island": "A battery and the sun let diesels stop, by quarter-hours.",
        "river-market": "A river with no demand sells at the dear hours, and makes a profit.",
    },
    "Contracts, lines and stations": {
        "take-or-pay": "Gas that is paid for anyway is burnt where it saves the most.",
        "three-buses": "One full line makes a MWh dearer than either unit asks.",
        "two-turbines": "Which turbine to run, when they share a penstock.",
        "valley": "A utility's day: stations, a licence, a gas contract, reserves and a line.",
    },
    "Forks and outages": {
        "branches": "A river with weirs, a bypass and a pumped side lake, valued by cuts.",
        "line-outage": "No line is full, yet the loss of one sets the city's price.",
    },
    "Several forecasts": {
        "windy": "Which slow units to start, before the wind is known.",
        "bidder": "A river's bid for tomorrow, from eight forecasts of the price.",
    },
    "Water values": {
        "three-stages": "One lake and two kinds of weather, small enough to do by hand.",
        "season": "A utility's year in load blocks, with fifteen weather years.",
    },
}

EXAMPLES = {
    name: Example(name, kind, lesson)
    for kind, lessons in _LESSONS.items()
    for name, lesson in lessons.items()
}


def _counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def size_of(case: Case) -> str:
    kinds = [
        (case.thermal, "thermal", "thermal"),
        (case.hydro, "hydro", "hydro"),
        (case.turbines, "turbine", "turbines"),
        (case.renewables, "renewable", "renewables"),
        (case.batteries, "battery", "batteries"),
        (case.markets, "market", "markets"),
    ]
    plants = " + ".join(_counted(len(group), one, many) for group, one, many in kinds if group)
    return f"{plants}, {_counted(len(case.hours), 'interval', 'intervals')}"
