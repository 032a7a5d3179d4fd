"""The volumes and flows that can be converted into one another."""

import re
import unicodedata
from functools import lru_cache

_CUBIC_FOOT = 0.3048**3
_CUBIC_METRES = {
    r"m3|cubicmet(?:er|re)s?|cum|cbm|立方米|方": 1.0,
    r"l|lit(?:er|re)s?": 1e-3,
    r"dam3|ml|megalit(?:er|re)s?|tcm": 1e3,
    r"hm3|mm3|mcm|gl": 1e6,
    r"km3|bcm": 1e9,
    r"ft3|cf|cuft|cubicf(?:ee|oo)t": _CUBIC_FOOT,
    r"mcft": 1e6 * _CUBIC_FOOT,
    r"af|ac(?:re)?f(?:ee|oo)?t": 43_560 * _CUBIC_FOOT,
    r"kaf|taf": 43_560e3 * _CUBIC_FOOT,
    r"maf": 43_560e6 * _CUBIC_FOOT,
}
# Not "mil", which is a million in English and a thousand in Spanish and Portuguese.
EASTERN_MULTIPLES = {"[千천]": 1e3, "百万|백만": 1e6, "[万萬만]": 1e4, "[亿億억]": 1e8}
_MULTIPLES = {r"thousands?(?:of)?": 1e3, r"millions?(?:of)?|mio|mill": 1e6, **EASTERN_MULTIPLES}
_POWER_OF_TEN = re.compile(
    r"\s*[x×*]?\s*(?:10(?:\^|\*\*)(\d)|1e\+?0?(\d)|1((?:[ ,]?0)+))\s*[x×*·]?"
)
_RAISED_DIGIT = re.compile("(?<=10)([⁰¹²³⁴⁵⁶⁷⁸⁹])")
_NAMED_FLOWS = {
    r"cfs|cusecs?": "ft3/s",
    r"kcfs": "1000 ft3/s",
    r"cms|cumecs?|m3_?s": "m3/s",
    r"lps|ls\^?[-−]1": "l/s",
}
TIME_UNITS = {
    "s|secs?|seconds?|秒": 1 / 3600,
    "mins?|minute[sn]?": 1 / 60,
    "h|hrs?|hours?|std": 1.0,
    "d|days?": 24.0,
    "weeks?": 168.0,
}
"""Their lengths in hours."""

VOLUME_EXAMPLES = ("m³", "10⁴ m³", "hm³", "acre-ft", "ft³")
FLOW_EXAMPLES = ("m³/s", "cfs")


def plain_unit(text: str) -> str:
    """In lower case and plain digits, with a flow such as cfs or m³ s⁻¹ as volume/time."""
    text = unicodedata.normalize("NFKC", _RAISED_DIGIT.sub(r"^\1", text)).casefold().strip()
    text = text.replace("每", "/")
    for names, flow in _NAMED_FLOWS.items():
        text = re.sub(rf"\b(?:{names})\b", flow, text)
    return re.sub(r"[\s.·]*(?<![a-z])([shd])\^?[-−]1$", r"/\1", text)


@lru_cache(maxsize=4096)
def cubic_metres_in(volume: str) -> float | None:
    """The size of a unit such as hm³ or 10⁴ m³; None if it is not a known volume."""
    text, multiple = plain_unit(volume), 1.0
    if power := _POWER_OF_TEN.match(text):
        multiple = 10.0 ** (power[3].count("0") if power[3] else int(power[1] or power[2]))
        text = text[power.end() :]
    text = re.sub(r"^1 |[\s.^·*()_-]", "", text)
    for names, size in _MULTIPLES.items():
        if word := re.match(names, text):
            multiple, text = multiple * size, text[word.end() :]
    for names, size in _CUBIC_METRES.items():
        if re.fullmatch(names, text):
            return multiple * size
    return None


@lru_cache(maxsize=4096)
def cubic_metres_an_hour(flow: str) -> float | None:
    """The size of a unit such as m³/s or cfs; None if it is not a known flow."""
    volume, _, time = plain_unit(flow).replace(" per ", "/").partition("/")
    size = cubic_metres_in(volume)
    for names, hours in TIME_UNITS.items():
        if size and re.fullmatch(names, time.strip(" .")):
            return size / hours
    return None


def volume_of_flow(flow: str) -> str:
    """The volume in a known flow: m³ for m3/s, and ft³ for cfs."""
    volume = plain_unit(flow).replace(" per ", "/").partition("/")[0].strip()
    return re.sub("(?<=[mt])3$", "³", volume).replace("mm³", "hm³")


def flow_scale(water_unit: str, flow_unit: str | None) -> float | None:
    """What a flow in `water_unit` per hour is multiplied by to be in `flow_unit`, if known."""
    volume, flow = cubic_metres_in(water_unit), cubic_metres_an_hour(flow_unit or "")
    return volume / flow if volume and flow else None


def converted(value: float, factor: float) -> float:
    """Rounded to 15 digits, so that 1200100 kW is 1200.1 MW and not a hair beside it."""
    return value if factor == 1 else float(f"{value * factor:.15g}")
