"""A changeover's cell as a number: a time, a cost, a word that forbids it, or yes or no."""

import math
from typing import Any

from oasopt.core.errors import InputError
from oasopt.core.questions import Ambiguity
from oasopt.formats.changeovers.layouts import Layout
from oasopt.formats.flags import choice
from oasopt.formats.languages.lexicon import meanings_of, mentioned_in
from oasopt.formats.options import Options
from oasopt.formats.tables.amounts import AmountReader
from oasopt.formats.tables.cell_kinds import flag_of, is_none
from oasopt.formats.tables.sheets import Sheet, cell_text, checked
from oasopt.formats.tables.units import NO_UNIT, Unit
from oasopt.formats.tables.vocabulary import SETUP_COLUMNS

DASHES = ("", "-", "–", "—")
_FORBIDDEN = ("x", "inf", "infinity", "∞")


def is_forbidding(cell: Any) -> bool:
    word = cell_text(cell).lower()
    return word in _FORBIDDEN or (word[:1].isalpha() and "forbidden" in meanings_of(word))


class CellReader:
    """Reads one table's cells as numbers, where infinity forbids the changeover.

    A bad cell raises ValueError with the cause.
    """

    def __init__(
        self, layout: Layout, field: str, sheet: Sheet, options: Options, time_unit: str
    ) -> None:
        self._field = field
        self._options = options
        cells = {e.cell for e in layout.entries(field) if e.source != e.target}
        self.amounts = AmountReader(cells, sheet.delimiter, options.decimal, time_unit)
        try:
            self._yes_means = self._meaning_of_yes(cells, layout) if field != "cost" else None
        except Ambiguity as cause:
            raise sheet.error(cause, row=layout.header.number) from None
        self.is_yes_no = self._yes_means is not None
        self.spells_no = self.is_yes_no and any(not flag_of(c) and not is_none(c) for c in cells)

    def __call__(self, cell: Any, unit: Unit) -> float:
        if self._yes_means is not None and (flag := flag_of(cell)) is not None:
            return self._of_flag(flag, unit)
        return self.number(cell, unit)

    def number(self, cell: Any, unit: Unit) -> float:
        """Read a cell as a time or a cost. A word that forbids the changeover gives infinity."""
        if is_forbidding(checked(cell)):
            return math.inf
        if self._field != "cost":
            return float(self.amounts.duration(cell, unit)[0])
        if cell_text(cell) in DASHES:
            return 0.0
        value, unit = self.amounts.amount(cell, unit)
        if not SETUP_COLUMNS["cost"].fits(unit):
            raise ValueError(f"{str(cell)[:40]!r} is in {unit}, which is no cost")
        return float(value)

    def _of_flag(self, flag: bool, unit: Unit) -> float:
        """Convert a yes or a no to a time, by what yes means in this table."""
        if self._yes_means in ("allowed", "forbidden"):
            return 0.0 if flag == (self._yes_means == "allowed") else math.inf
        try:
            return self.number(self._yes_means, unit) if flag else 0.0
        except ValueError:
            cause = f"{self._yes_means!r} is not allowed, forbidden or a time"
            raise InputError(f"--yes-means: {cause}") from None

    def _meaning_of_yes(self, cells: set[Any], layout: Layout) -> str | None:
        """Find what yes means in the table, or ask. None if its cells are not all yes or no."""
        if not cells or any(flag_of(cell) is None for cell in cells):
            return None
        if self._options.yes_means is not None:
            return str(self._options.yes_means)
        words = {cell_text(cell).lower() for cell in cells if not is_none(cell)}
        is_spelled = bool(words - {"0", "1", "x"})
        said = frozenset[str]().union(*map(mentioned_in, layout.remarks))
        meanings = said & {"allowed", "forbidden"}
        # Without words it may be a matrix of times, in which x forbids.
        may_be_times = {"1", "x"} <= words or layout.unit(self._field) != NO_UNIT
        if not is_spelled and (may_be_times or not meanings or not layout.is_matrix):
            return None
        if len(meanings) == 1 and "not" not in said:
            return min(meanings)
        seen = (
            "it lists pairs, each as a yes" if layout.is_bare else "the changeovers are yes or no"
        )
        raise Ambiguity(
            f"{seen}; what does yes mean? It may also be a time",
            choice("it is allowed, and no forbids it", yes_means="allowed"),
            choice("it is forbidden", yes_means="forbidden"),
            choice("a changeover of that length is needed", yes_means="30 min"),
        )
