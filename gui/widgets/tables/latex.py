"""A table as LaTeX that needs no package."""

from collections.abc import Sequence

_MATHS = {
    "λ": r"\lambda",
    "γ": r"\gamma",
    "μ": r"\mu",
    "η": r"\eta",
    "α": r"\alpha",
    "β": r"\beta",
    "ξ": r"\xi",
    "Σ": r"\Sigma",
    "×": r"\times",
    "·": r"\cdot",
    "→": r"\rightarrow",
    "≤": r"\le",
    "≥": r"\ge",
    "³": "^3",
    "²": "^2",
    "−": "-",
    **{sign: sign for sign in "<>|"},
}
_ESCAPES = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        **{sign: f"${maths}$" for sign, maths in _MATHS.items()},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        # After the end of a row, these would be taken for its options.
        "[": "{[}",
        "*": "{*}",
        "\u202f": r"\,",
        "\n": " ",
    }
)


def latex_table(rows: Sequence[Sequence[str]], are_numbers: Sequence[bool]) -> str:
    header, *body = (" & ".join(cell.translate(_ESCAPES) for cell in row) + r" \\" for row in rows)
    columns = "".join("r" if is_number else "l" for is_number in are_numbers)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])
