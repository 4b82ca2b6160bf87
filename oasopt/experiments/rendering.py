"""A table of results as text: for a terminal, or as Markdown, CSV or LaTeX."""

import math
import re
from typing import Any

from oasopt.core.errors import require_choice
from oasopt.formats.tables.saving import csv_bytes

STYLES = ("terminal", "markdown", "csv", "latex")
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}"}


def render(frame: Any, style: str, caption: str) -> str:
    """A table as text in one of `STYLES`."""
    require_choice("format", style, STYLES)
    if style == "csv":
        rows = [list(frame.columns), *frame.round(6).astype(object).to_numpy().tolist()]
        return csv_bytes(rows).decode("utf-8-sig").replace("\r\n", "\n")
    cells = [
        [_text(name, value) for name, value in row.items()] for row in frame.to_dict("records")
    ]
    rows = [list(map(str, frame.columns)), *cells]
    if style == "latex":
        return _latex(rows, caption)
    if style == "markdown":
        lines = [
            "| " + " | ".join(re.sub(r"([|<>*\\])", r"\\\1", c) for c in row) + " |" for row in rows
        ]
        lines.insert(1, "|" + "---:|" * len(rows[0]))
    else:
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
    return "\n".join([caption, "", *lines, ""])


def _text(column: str, value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "-"
    return f"{value:.5g}" if column == "optima" else f"{round(value, 3) + 0.0:.3f}"


def _latex(rows: list[list[str]], caption: str) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\~^<>&%$#_{}]", lambda m: _LATEX.get(m[0], "\\" + m[0]), text)

    head, *body = (" & ".join(map(escaped, row)) + r" \\" for row in rows)
    return "\n".join(
        [r"\begin{table}", rf"\caption{{{escaped(caption)}}}"]
        + [rf"\begin{{tabular}}{{{'r' * len(rows[0])}}}", r"\hline", head, r"\hline", *body]
        + [r"\hline", r"\end{tabular}", r"\end{table}", ""]
    )
