"""A table of results as text: for a terminal, or as Markdown, CSV or LaTeX."""

import math
import re
from collections.abc import Iterable
from typing import Any

from oasopt.core.errors import require_choice
from oasopt.formats.tables.saving import csv_bytes

STYLES = ("terminal", "markdown", "csv", "latex")
_ESCAPES = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum"}
_ESCAPES |= {"<": "less", ">": "greater", "|": "bar"}
_BEST_IS = dict.fromkeys(("max", "mean", "min", "best", "worst", "sd", "seconds"), min)
_BEST_IS |= {"true_error": min, "mean_rank": min, "optima": max}


def to_latex(frame: Any, caption: str | None = None) -> str:
    """A table for a paper, which needs the package booktabs.

    The methods stand side by side, with the best of each row in bold. One that has failed or
    overrun there, or has fewer instances than another, is never bold. Nor is one that stands alone.

    Args:
        frame: From `table`, `spread`, `wilcoxon` or `friedman`. You may drop columns first.
        caption: By default, it says what the deviations are from.
    """
    return _latex(frame, frame.attrs.get("caption", "") if caption is None else caption)


def render(frame: Any, style: str, caption: str) -> str:
    """A table as text in one of `STYLES`."""
    require_choice("format", style, STYLES)
    if style == "csv":
        rows = [list(frame.columns), *frame.round(6).astype(object).to_numpy().tolist()]
        return csv_bytes(rows).decode("utf-8-sig").replace("\r\n", "\n")
    if style == "latex":
        return _latex(frame, caption)
    rows = [list(map(str, frame.columns)), *_texts(frame)]
    if style == "markdown":
        lines = [
            "| " + " | ".join(re.sub(r"([|<>*\\])", r"\\\1", c) for c in row) + " |" for row in rows
        ]
        lines.insert(1, "|" + "---:|" * len(rows[0]))
    else:
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
    return "\n".join([caption, "", *lines, ""])


def _texts(frame: Any) -> list[list[str]]:
    return [[_text(*cell) for cell in row.items()] for row in frame.to_dict("records")]


def _text(column: str, value: Any) -> str:
    """Write one cell, with the digits that suit its column."""
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "-"
    if column in ("p", "p_holm"):
        return f"{value:.3g}"
    return f"{value:.5g}" if column == "optima" else f"{round(value, 3) + 0.0:.3f}"


def _latex(frame: Any, caption: str) -> str:
    """Write a table as LaTeX, with the methods side by side if it has any."""
    if "method" in frame.columns:
        head, body = _side_by_side(frame)
    else:
        head = [_line(map(_escaped, frame.columns))]
        body = [list(map(_escaped, row)) for row in _texts(frame)]
    columns = "r" * max(map(len, body), default=1)
    lines = [r"\begin{table}", r"\centering", rf"\caption{{{_escaped(caption)}}}"]
    lines += [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", *head, r"\midrule"]
    lines += [*map(_line, body), r"\bottomrule", r"\end{tabular}", r"\end{table}", ""]
    return "\n".join(lines)


def _side_by_side(frame: Any) -> tuple[list[str], list[list[str]]]:
    """Lay the methods side by side. The columns before `method` make a row's key."""
    names = list(frame.columns)
    keys = names[: names.index("method")]
    methods = list(dict.fromkeys(frame["method"]))
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    for record in frame.to_dict("records"):
        rows.setdefault(tuple(str(record[key]) for key in keys), {})[record["method"]] = record
    measures = [name for name in names[len(keys) + 1 :] if _tells_apart(name, rows.values())]
    width = len(measures)
    starts = range(len(keys) + 1, len(keys) + 1 + width * len(methods), width or 1)
    titles = [rf"\multicolumn{{{width}}}{{c}}{{{_escaped(method)}}}" for method in methods]
    head = [
        _line([""] * len(keys) + titles),
        " ".join(rf"\cmidrule(lr){{{start}-{start + width - 1}}}" for start in starts),
        _line(map(_escaped, keys + measures * len(methods))),
    ]
    body = [
        [*map(_escaped, key), *(_cell(row, each, name) for each in methods for name in measures)]
        for key, row in rows.items()
    ]
    return head, body


def _tells_apart(name: str, rows: Iterable[dict[str, Any]]) -> bool:
    """Whether to show a column. Counts appear only if a run has failed or the methods differ."""
    if name not in ("instances", "seeds", "failed", "statistic", "p"):
        return True
    counts = [{record[name] for record in row.values()} for row in rows]
    return any(each != {0} if name == "failed" else len(each) > 1 for each in counts)


def _cell(row: dict[str, Any], method: str, name: str) -> str:
    """Write one method's figure, in bold if it is the best of its row."""
    if method not in row:
        return "-"
    most = max(record.get("instances", 0) for record in row.values())
    rivals = {
        other: record[name]
        for other, record in row.items()
        if record.get("instances", 0) == most
        and not (record.get("failed") or record.get("overran"))
    }
    text = _text(name, row[method][name])
    if name not in _BEST_IS or len(row) < 2 or method not in rivals or text == "-":
        return _escaped(text)
    best = _BEST_IS[name](value for value in rivals.values() if not math.isnan(value))
    is_best = text == _text(name, best) and (name, best) != ("optima", 0)
    return rf"\textbf{{{text}}}" if is_best else text


def _line(cells: Iterable[str]) -> str:
    """Join cells into a row. A first [ or * is put in braces, or LaTeX takes it as an option."""
    return re.sub(r"^[\[*]", r"{\g<0>}", " & ".join(cells)) + r" \\"


def _escaped(text: str) -> str:
    """Escape the characters that mean something to LaTeX."""

    def escape(match: re.Match[str]) -> str:
        return rf"\text{_ESCAPES[match[0]]}{{}}" if match[0] in _ESCAPES else "\\" + match[0]

    return re.sub(r"[\\~^<>|&%$#_{}]", escape, str(text))
