"""A laid-out table as LaTeX, Markdown or CSV."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator

from pointstudy.analysis.tables import csv_field
from pointstudy.report.grids import DAGGER, Cell
from pointstudy.report.latex import cell_in_latex, escaped
from pointstudy.report.paper.layout import Layout

_NAMED_BY_THEIR_LEVELS = ("measure", "trim", "method", "parameter")


def _heading(dimension: str, level: str) -> str:
    return level if dimension in _NAMED_BY_THEIR_LEVELS else f"{dimension} = {level}"


def _column_titles(layout: Layout) -> list[str]:
    return [", ".join(map(_heading, layout.column_heads, key)) or "value" for key in layout.columns]


def _latex_head(layout: Layout) -> Iterator[str]:
    """A line for each dimension of the columns, whose outer levels span the inner ones."""
    start = len(layout.row_heads)
    for depth, name in enumerate(layout.column_heads[:-1]):
        spans, rules, at = [""] * start, [], start
        for key, group in itertools.groupby(key[: depth + 1] for key in layout.columns):
            width = len(list(group))
            spans.append(rf"\multicolumn{{{width}}}{{c}}{{{escaped(_heading(name, key[-1]))}}}")
            rules.append(rf"\cmidrule(lr){{{at + 1}-{at + width}}}")
            at += width
        yield " & ".join(spans) + r" \\ " + "".join(rules)
    innermost = [
        _heading(layout.column_heads[-1], key[-1]) if key else "value" for key in layout.columns
    ]
    yield " & ".join(map(escaped, [*layout.row_heads, *innermost])) + r" \\"


def as_latex(layout: Layout) -> str:
    """One tabular for booktabs, whose rows leave out the levels that they repeat."""
    alignment = "l" * len(layout.row_heads) + "r" * len(layout.columns)
    lines = [f"% {escaped(layout.caption or 'Results')}. Needs \\usepackage{{booktabs}}."]
    lines += [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", *_latex_head(layout), r"\midrule"]
    above: tuple[str, ...] = ()
    for key, cells in layout.rows:
        shared = sum(key[: k + 1] == above[: k + 1] for k in range(len(key)))
        if above and not shared and len(key) > 1:
            lines.append(r"\midrule")
        labels = [""] * shared + list(map(escaped, key[shared:]))
        lines.append(" & ".join([*labels, *map(cell_in_latex, cells)]) + r" \\")
        above = key
    lines += [r"\bottomrule", r"\end{tabular}"]
    if layout.notes:
        lines.append(rf"\par{{\footnotesize {escaped(' '.join(layout.notes))}}}")
    return "\n".join(lines) + "\n"


def _in_markdown(text: str) -> str:
    r"""Make text safe for a Markdown table.

    >>> print(_in_markdown("a|b <i> *c*"))
    a\|b &lt;i&gt; \*c\*
    """
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*\[\]|~$^]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def as_markdown(layout: Layout) -> str:
    def text(cell: Cell) -> str:
        return str(cell._replace(text=f"**{cell.text}**") if cell.bold else cell)

    start = len(layout.row_heads)
    head = list(map(_in_markdown, [*layout.row_heads, *_column_titles(layout)]))
    rows = [[*map(_in_markdown, key), *map(text, cells)] for key, cells in layout.rows]
    widths = [max(3, *map(len, column)) for column in zip(head, *rows, strict=True)]
    rule = ["-" * w if k < start else "-" * (w - 1) + ":" for k, w in enumerate(widths)]
    lines = []
    for row in (head, rule, *rows):
        cells = [
            t.ljust(w) if k < start else t.rjust(w)
            for k, (t, w) in enumerate(zip(row, widths, strict=True))
        ]
        lines.append(f"| {' | '.join(cells)} |")
    caption = [f"Table: {layout.caption}."] if layout.caption else []
    if notes := " ".join([*caption, *layout.notes]):
        lines += ["", _in_markdown(notes)]
    return "\n".join(lines) + "\n"


def as_csv(layout: Layout) -> str:
    """Plain text, which has no bold. Without errors, each cell is a number or is empty."""

    def text(cell: Cell) -> str:
        plain = cell if cell.error else cell._replace(text=cell.text.removesuffix(DAGGER))
        return str(plain).replace("−", "-").replace("–", "")

    def label(text: str) -> str:
        return text if re.fullmatch(r"-[\d.e+-]+", text) else csv_field(text)

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(label, [*layout.row_heads, *_column_titles(layout)]))
    writer.writerows([*map(label, key), *map(text, cells)] for key, cells in layout.rows)
    return buffer.getvalue()


FORMATS: dict[str, Callable[[Layout], str]] = {
    "latex": as_latex,
    "markdown": as_markdown,
    "csv": as_csv,
}
SUFFIXES = {".tex": "latex", ".md": "markdown", ".csv": "csv"}
