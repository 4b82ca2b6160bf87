"""Numbers as people write them. All of a table's cells together settle how it is read."""

import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

from oasopt.core.questions import Ambiguity
from oasopt.core.validation import number_fault
from oasopt.formats.flags import choice

_ACCOUNTING_MINUS = re.compile(r"\((.*)\)|(.*\d) ?-")
_NO_CENTS = re.compile(r"(?<=\d[.,])[-–—]{1,2}$")
_LOOKALIKES = str.maketrans("−０１２３４５６７８９．，", "-0123456789.,")


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    """The pattern of a number with this decimal mark and this separator of thousands."""
    group = f"[{separator} '’\xa0\u202f\u2009]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}})"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(text: str) -> dict[str, float]:
    """A text's value under each decimal mark that makes it a number."""
    if text.isascii() and text.isdigit() and len(text) < 400:
        return dict.fromkeys(_PATTERNS, float(text))
    text = _NO_CENTS.sub("00", text.translate(_LOOKALIKES).removeprefix("'"))
    if negative := _ACCOUNTING_MINUS.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    return {
        mark: float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(mark, "."))
        for mark, pattern in _PATTERNS.items()
        if len(text) < 400 and pattern.fullmatch(text)
    }


class NumberReader:
    """Reads cells as numbers, with the decimal mark that is given or that the table shows.

    It raises ValueError with the cause, and the caller adds the place.
    """

    def __init__(self, cells: Iterable[Any], delimiter: str, decimal: str | None) -> None:
        self._readings = {cell: readings(cell) for cell in {c for c in cells if type(c) is str}}
        shown = {next(iter(found)) for found in self._readings.values() if len(found) == 1}
        self._given = decimal
        self._delimiter = delimiter
        self.mark = decimal or (shown.pop() if len(shown) == 1 else None)
        self._known: dict[str, float] = {}

    def knows(self, text: str) -> bool:
        """Whether a text is one of the table's cells, and a plain number."""
        return bool(self._readings.get(text))

    def __call__(self, cell: Any, signed: bool = False) -> float:
        if type(cell) is str and cell in self._known:
            return self._known[cell]
        value = self._from_text(cell) if isinstance(cell, str) else self._from_typed(cell)
        if fault := number_fault(value, signed):
            raise ValueError(fault)
        if type(cell) is str and value >= 0:
            self._known[cell] = value
        return value

    def _from_typed(self, cell: Any) -> float:
        if isinstance(cell, bool) or not isinstance(cell, Real | Decimal):
            raise ValueError(f"{cell} is not a number")
        return float(cell)

    def _from_text(self, text: str) -> float:
        """Parse a number, and ask for the decimal mark if that matters and nothing tells it."""
        found = self._readings.get(text) or readings(text)
        if not text:
            raise ValueError("the cell is empty")
        if not found:
            finite = " finite" if re.fullmatch(r"[+-]?(nan|inf(inity)?)", text, re.I) else ""
            raise ValueError(f"{text[:40]!r} is not a{finite} number")
        if self.mark in found:
            return found[self.mark]
        if self._given:
            raise ValueError(f"{text!r} is not a number with the decimal mark {self._given!r}")
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        # Files with decimal commas are not split by commas, and programs write no final zero.
        if "." in text and (self._delimiter == "," or (self._delimiter != ";" and text[-1] != "0")):
            return found["."]
        marks = (choice(f"{found[mark]:g}", decimal=mark) for mark in _likeliest_marks(text))
        raise Ambiguity(f"{text!r} is ambiguous", *marks)


def _likeliest_marks(text: str) -> str:
    """Both decimal marks, the likelier first. Three digits after a mark are more often a group."""
    return ",." if "." in text else ".,"
