"""Lists that were laid out for a printer: framed by bars, or in columns above a line of dashes."""

import re
from collections.abc import Iterable, Iterator

_BAR = re.compile("[|│║┃¦]")
_RULE = re.compile(r"(?=.*[-=_─═━]{3})[\s\-=_+:|*\u2500-\u257f]+")
_UNDERLINES = re.compile(r"\s*([-=]{2,}\s+){2,}[-=]{2,}\s*")


def framed_rows(lines: Iterable[str], beginning: str) -> Iterator[list[str]] | None:
    """Split each line of a printed list into cells. None if `beginning` shows no such list."""
    sample = beginning.splitlines()[:60]
    barred = [line for line in sample if len(_BAR.findall(line)) > 1 and not _RULE.fullmatch(line)]
    has_rule = any(map(_RULE.fullmatch, sample))
    if len(barred) > 1 and (has_rule or all(_BAR.match(line.strip()) for line in barred)):
        return map(_between_bars, lines)
    if underlines := next(filter(_UNDERLINES.fullmatch, sample), None):
        starts = [run.start() for run in re.finditer("[-=]+", underlines)]
        return (_in_columns(line, starts) for line in lines)
    return None


def _between_bars(line: str) -> list[str]:
    """The cells of a line that is split by bars. A ruled line has none."""
    line = line.strip()
    if _RULE.fullmatch(line):
        return []
    cells = _BAR.split(line)
    return cells[1:] if _BAR.match(line) and not _BAR.match(line[-1]) else _unframed(cells)


def _unframed(cells: list[str]) -> list[str]:
    return cells[1:-1] if len(cells) > 2 and cells[0] == cells[-1] == "" else cells


def _in_columns(line: str, starts: list[int]) -> list[str]:
    """Cut a line where the columns start. One whose words run across them is a title."""
    if _RULE.fullmatch(line):
        return []
    if any(len(line[start - 1 : start + 1].strip()) == 2 for start in starts[1:]):
        return [line]
    return [
        line[start:end] for start, end in zip([0, *starts[1:]], [*starts[1:], None], strict=True)
    ]
