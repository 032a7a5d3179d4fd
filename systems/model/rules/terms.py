"""What a rule's terms may be, and how they are written in one cell."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from systems.model.case import GENERATOR_GROUPS, GROUPS, OWNER_LISTS, WAY_GROUPS, Draft
from systems.model.case.access import as_number, dict_at, list_at, records_of, value_at

STORED = ("storage", "level", "energy")
"""These are measured at an interval's end, and have a value before the first."""
UNITS = {
    **dict.fromkeys(("power", "flow"), "MW"),
    **dict.fromkeys(("on", "starts"), ""),
    **dict.fromkeys(("discharge", "spill", "release"), "{water}/h"),
    "fuel": "fuel/h",
    "storage": "{water}",
    "level": "m",
    "energy": "MWh",
}
"""Of every quantity but a gas's rate."""
TERMS_ADVICE = "write a name and a quantity, like G1 power, or G1 fuel + 0.5 G2 fuel"
_TOTAL_UNITS = {"MW": "MWh", "{water}/h": "{water}", "fuel/h": "fuel"}
_SIGN = re.compile(r"\s*([-+−–])?\s*")
_FACTOR = re.compile(r"((?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)(?:\s*[*×·]\s*|\s+)")
_QUOTED = re.compile(r'"((?:[^"]|"")*)"\s+"((?:[^"]|"")*)"')
_UNKNOWN = re.compile(r"(\S.*?)\s+(\S+?)(?=\s*\+|\s+[-−–]|\s*$)")
_END = re.compile(r"\s*(?:[-+−–]|$)")
Known = Sequence[tuple[str, str]]
"""Owners, each with one of its quantities."""


def quantities_of(group: str, owner: dict[str, Any]) -> list[str]:
    applies = {
        "power": group in GROUPS,
        "on": group in GENERATOR_GROUPS,
        "starts": group in GENERATOR_GROUPS,
        "fuel": group == "thermal" and not owner.get("valve"),
        "discharge": group in (*WAY_GROUPS, "turbines"),
        "spill": group in WAY_GROUPS,
        "release": group in WAY_GROUPS,
        "storage": group == "reservoirs" or (group == "hydro" and "storage" in owner),
        "level": group == "reservoirs",
        "energy": group == "batteries",
        "flow": group == "lines",
    }
    gases = [gas for gas in dict_at(owner, "emissions") if gas not in UNITS]
    return [quantity for quantity, does in applies.items() if does] + gases


def known_terms(draft: Draft) -> tuple[tuple[str, str], ...]:
    return tuple(
        (str(owner.get("name", "")), quantity)
        for at, owner in records_of(draft, *OWNER_LISTS)
        for quantity in quantities_of(str(at[0]), owner)
    )


def unit_of(quantities: Iterable[str], kind: str) -> str:
    """Of a rule's limits, with {water} for the water unit. None if its terms differ."""
    quantities = list(quantities)
    units = {UNITS.get(quantity, "") for quantity in quantities}
    unit = units.pop() if len(units) == 1 else ""
    if kind == "total":
        return "h" if set(quantities) == {"on"} else _TOTAL_UNITS.get(unit, "")
    if kind == "change" and unit:
        return {"{water}": "{water} an hour", "MW": "MW/h", "m": "m/h"}.get(unit, f"{unit} per h")
    return unit


def unit_of_rule(rule: Any, kind: str | None = None) -> str:
    """Of a rule in a draft; as if it were of another kind, if that is given."""
    quantities = (str(value_at(term, ("quantity",))) for term in list_at(rule, "terms"))
    return unit_of(quantities, kind or str(value_at(rule, ("kind",)) or "each"))


def _known_at(text: str, at: int, known: Known) -> tuple[str, str, int] | None:
    """The longest known term that stands there, and where it ends."""
    found = []
    for name, quantity in known:
        if name and text[at : at + len(name)].casefold() == name.casefold():
            rest = re.compile(rf"[\s.]+{re.escape(quantity)}", re.IGNORECASE)
            if (match := rest.match(text, at + len(name))) and _END.match(text, match.end()):
                is_exact = text.startswith(name, at), match[0].endswith(quantity)
                found.append((match.end(), is_exact, name, quantity))
    return (*max(found)[2:], max(found)[0]) if found else None


def _term_at(text: str, at: int, known: Known) -> tuple[str, str, int] | None:
    if match := _QUOTED.match(text, at):
        return match[1].replace('""', '"'), match[2].replace('""', '"'), match.end()
    return _known_at(text, at, known)


def read_terms(text: str, known: Known, number: Callable[[str], float]) -> list[Draft] | None:
    """None if the text is no sum of terms. A name that is unknown is left for the checks."""
    terms: list[Draft] = []
    at, text = 0, text.strip()
    while at < len(text):
        sign = _SIGN.match(text, at)
        assert sign
        at, factor = sign.end(), 1.0 if sign[1] in (None, "+") else -1.0
        term = _term_at(text, at, known)
        if not term and (size := _FACTOR.match(text, at)):
            at, factor = size.end(), factor * number(size[1])
            term = _term_at(text, at, known)
        if not term and (guess := _UNKNOWN.match(text, at)):
            term = guess[1], guess[2], guess.end()
        if not term or (terms and not sign[1]):
            return None
        name, quantity, at = term
        terms.append(
            {"of": name, "quantity": quantity, **({"factor": factor} if factor != 1 else {})}
        )
    return terms


def is_term(term: Any) -> bool:
    has_words = all(isinstance(value_at(term, (key,)), str) for key in ("of", "quantity"))
    return has_words and as_number(term.get("factor", 1)) is not None


def terms_text(terms: Sequence[Draft], known: Known, number: Callable[[float], str]) -> str:
    """Names are put in quotes only if the text would otherwise be read another way."""

    def written(word: Callable[[str], str]) -> str:
        parts = []
        for term in terms:
            factor = term.get("factor", 1)
            size = "" if abs(factor) == 1 else f"{number(abs(factor))} "
            sign = "-" if factor < 0 else "+"
            parts.append(f"{sign} {size}{word(term['of'])} {word(term['quantity'])}")
        return " ".join(parts).removeprefix("+ ")

    def facts(some: Sequence[Draft] | None) -> list[tuple[str, str, float]]:
        return [(term["of"], term["quantity"], term.get("factor", 1)) for term in some or ()]

    plain, named = written(str), {term["of"] for term in terms}
    near = [pair for pair in known if pair[0] in named or pair[0].casefold() in plain.casefold()]
    if facts(read_terms(plain, near, lambda text: float(text.replace(",", ".")))) == facts(terms):
        return plain
    return written(lambda word: '"' + word.replace('"', '""') + '"')
