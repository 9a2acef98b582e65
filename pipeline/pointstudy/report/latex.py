"""Tables as LaTeX, needing only the booktabs package."""

import re
import unicodedata
from collections.abc import Iterator

from pointstudy.report.grids import Cell, Grid

ROWS_PER_TABLE = 36
COLUMNS_PER_TABLE = 5

_SPECIAL = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "[": "{[}",  # after \\ or a rule, these two would be read as arguments
    "*": "{*}",
    "−": "$-$",
    "–": "--",
    "×": r"$\times$",
    "†": r"$^\dagger$",
    "“": "``",
    "”": "''",
}
_ACCENTS = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0307": "dot"}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"


def _character(character: str) -> str:
    """One character in LaTeX, with any accent that follows it, as in an estimator's symbol."""
    if len(character) > 1:
        base = _character(character[0])
        base = base.strip("$") if character[0] in _GREEK else rf"\mbox{{{base}}}"
        return f"$\\{_ACCENTS[character[1]]}{{{base}}}$"
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name if character.islower() else name.title()}$"
    return _SPECIAL.get(character, character)


def escaped(text: str) -> str:
    r"""Make text safe for LaTeX, with Greek letters as symbols.

    >>> print(escaped(r"50% \input{σ_1}"))
    50\% \textbackslash{}input\{$\sigma$\_1\}
    """
    characters = re.findall(f"(?s).[{''.join(_ACCENTS)}]?", text.replace("--", "-\0-"))
    return "".join(map(_character, characters)).replace("\0", "{}")


def cell_in_latex(cell: Cell) -> str:
    text = rf"\textbf{{{escaped(cell.text)}}}" if cell.bold else escaped(cell.text)
    return rf"{text} {{\scriptsize ({escaped(cell.error)})}}" if cell.error else text


def _tabulars(grid: Grid) -> Iterator[str]:
    for left in range(0, max(len(grid.columns), 1), COLUMNS_PER_TABLE):
        part = slice(left, left + COLUMNS_PER_TABLE)
        for top in range(0, len(grid.rows), ROWS_PER_TABLE):
            rows = [
                " & ".join([*map(escaped, keys), *map(cell_in_latex, cells[part])]) + r" \\"
                for keys, cells in grid.rows[top : top + ROWS_PER_TABLE]
            ]
            head = " & ".join(map(escaped, [*grid.keys, *grid.columns[part]])) + r" \\"
            alignment = "l" * len(grid.keys) + "r" * len(grid.columns[part])
            lines = [r"\toprule", head, r"\midrule", *rows, r"\bottomrule"]
            yield "\n".join([rf"\begin{{tabular}}{{{alignment}}}", *lines, r"\end{tabular}"])


def as_latex(grid: Grid, partial: bool) -> str:
    """Write a grid as LaTeX. A large one becomes several tabulars, so that a page can break."""
    notice = "\\emph{Partial results: the study has not finished.}\\par\n" if partial else ""
    body = "\n\\par\\bigskip\n".join(_tabulars(grid))
    if grid.footnote:
        body += f"\n\\par{{\\footnotesize {escaped(grid.footnote)}}}"
    return f"% {escaped(grid.caption)}. Needs \\usepackage{{booktabs}}.\n{notice}{body}\n"
