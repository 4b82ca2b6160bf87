"""Rules that hold for many pairs, such as `*` to `*` or `PVC*` to any. The most specific wins."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oasopt.formats.changeovers.entries import JOINT, ChangeoverCell
from oasopt.formats.languages.lexicon import meanings_of
from oasopt.formats.tables.sheets import Sheet, folded

ANY = "*"
_EXACT = 1000  # more than the letters of any pattern


class Rule(NamedTuple):
    """A cell with a wildcard, and the block of the matrix that it covers."""

    entry: ChangeoverCell
    rows: np.ndarray  # of the matrix
    columns: np.ndarray
    rank: int
    value: float


def is_any(name: str) -> bool:
    """Whether a name stands for everything, as `*`, "any" or "all others" do."""
    return name == ANY or (len(name) > 2 and "any" in meanings_of(name))


def is_pattern(name: str) -> bool:
    return is_any(name) or "*" in name or "?" in name


def specificity(name: str) -> int:
    """Rank a name: a plain one goes before any pattern, and a longer pattern before a shorter."""
    if is_any(name):
        return 0
    return sum(
        len(re.sub("[*?]", "", part)) if is_pattern(part) else _EXACT for part in name.split(JOINT)
    )


@lru_cache(maxsize=4096)
def _expression(name: str) -> re.Pattern[str]:
    """Compile a pattern. Each run of letters is matched at its first place, without going back."""
    first, *rest = (re.escape(run).replace(r"\?", ".") for run in folded(name).split("*"))
    middle = "".join(f"(?>.*?{run})" for run in rest[:-1])
    return re.compile(f"{first}{middle}.*{rest[-1]}" if rest else first, re.DOTALL)


def matches(name: str, labels: Sequence[str]) -> list[int]:
    """The indices of the folded labels that a pattern covers."""
    if is_any(name):
        return list(range(len(labels)))
    expression = _expression(name)
    letters = max(re.split("[*?]", folded(name)), key=len)  # far quicker to look for
    return [k for k, text in enumerate(labels) if letters in text and expression.fullmatch(text)]


def apply_rules(rules: list[Rule], matrix: np.ndarray, names: Sequence[str], sheet: Sheet) -> None:
    """Fill the NaNs of the matrix, whose rows have these names, but never its diagonal."""
    by = np.full(matrix.shape, -1, np.int32)
    ranks = np.where(np.isnan(matrix), np.int32(-1), np.int32(np.iinfo(np.int32).max))
    np.fill_diagonal(ranks[1:], np.iinfo(np.int32).max)
    ranked = sorted(rules, key=lambda rule: -rule.rank)
    for index, rule in enumerate(ranked):
        block = np.ix_(rule.rows, rule.columns)
        if len(tied := np.argwhere((ranks[block] == rule.rank) & (matrix[block] != rule.value))):
            row, column = rule.rows[tied[0][0]], rule.columns[tied[0][1]]
            other = ranked[by[row, column]].entry
            raise sheet.fault(
                rule.entry.row,
                rule.entry.heading,
                f"this rule and that in row {other.row.number} are equally specific, but differ "
                f"from {names[row]!r} to {names[column + 1]!r}; add a row for that pair",
            )
        is_open = ranks[block] < 0
        for array, value in ((matrix, rule.value), (by, index), (ranks, rule.rank)):
            part = array[block]
            part[is_open] = value
            array[block] = part
