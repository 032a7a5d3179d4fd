"""What is wrong with an input, and where."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

_MOST_LISTED = 12

Place = tuple[str | int, ...]
"""The way from the top of a case to a value, such as ("thermal", 1, "p_min")."""


@dataclass(frozen=True)
class Problem:
    message: str
    place: Place = ()

    def __str__(self) -> str:
        return self.message


class InputError(ValueError):
    """Input that cannot be used. It carries every problem found, not just the first."""

    def __init__(self, problems: str | Iterable[Problem]) -> None:
        self.problems = (Problem(problems),) if isinstance(problems, str) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def within(self, source: object) -> "InputError":
        """The same problems, each headed by the file they came from."""
        return InputError(Problem(f"{source}: {p}", p.place) for p in self.problems)


def closest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    by_lower_case = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=likeness)
    return by_lower_case[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """The end of a message about an unknown word: a likely meaning, or nothing."""
    match = closest(word, known, likeness)
    return f"; did you mean '{match}'?" if match else ""


def figure(value: float) -> str:
    """A number for a sentence: short, but never rounded to zero."""
    return f"{value:,.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:,.6g}"


def with_unit(value: float, unit: str) -> str:
    """A unit such as 10⁴ m³ needs a sign between it and the number."""
    between = " × " if unit[:1].isdigit() else " "
    return f"{figure(value)}{between}{unit}".rstrip()


def quoted(value: object) -> str:
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(value)[:41])
    return f"'{text}'" if len(text) <= 40 else f"'{text[:37]}...'"


def listed(texts: Iterable[object]) -> str:
    """The first few, quoted."""
    every = list(dict.fromkeys(texts))
    more = f" and {len(every) - _MOST_LISTED:,} more" if len(every) > _MOST_LISTED else ""
    return (
        ", ".join(f"'{text}'" if _is_plain(text) else quoted(text) for text in every[:_MOST_LISTED])
        + more
    )


def _is_plain(text: object) -> bool:
    """A header is shown whole where it can be, as the user may have to type it."""
    return len(str(text)) < 100 and str(text).isprintable()


def with_article(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeio' else 'a'} {noun}"
