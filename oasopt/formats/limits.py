"""How large a file may be. Each check is far cheaper than reading what it refuses."""

import re
from typing import Any, NamedTuple

from oasopt.core.errors import TooLargeError
from oasopt.core.files import read_bytes
from oasopt.core.relations import MAX_LINKS
from oasopt.core.validation import MAX_ORDERS, MAX_SETUP_ROWS

MAX_FILE_BYTES = 256 * 2**20  # the largest setup matrix, at 17 digits, takes two thirds of it
MAX_NUMBERS = (MAX_SETUP_ROWS + 50) ** 2
_SPREADSHEET_ROWS = 2**20  # a spreadsheet may export all its rows, however empty
_LONGEST_LINE = 2_000_000
_FILLED = re.compile(r'[^\s,;|"]')


class Limit(NamedTuple):
    """The most filled rows and cells that a table may have, with advice for a larger one."""

    rows: int
    cells: int
    advice: str

    def require(self, name: str, rows: int = 0, cells: int = 0, sheet: str = "") -> None:
        """Refuse a table that has more."""
        if rows > self.rows or cells > self.cells:
            what = f"{self.rows:,} rows" if rows > self.rows else f"{self.cells:,} cells"
            raise TooLargeError(
                f"has more than the limit of {what}; {self.advice}", file=name, sheet=sheet or None
            )


ORDERS = Limit(10 * MAX_ORDERS, 3_000_000, f"at most {MAX_ORDERS:,} orders can be planned")


def setups_limit(orders: int) -> Limit:
    """Return a limit with room for every pair of orders, or for a whole plant's families."""
    pairs = (min(orders, MAX_SETUP_ROWS) + 2) ** 2
    advice = f"that is far more than the setups of {orders:,} orders"
    return Limit(max(pairs, 300_000), max(4 * pairs, ORDERS.cells), advice)


ONE_SHEET = Limit(MAX_NUMBERS, MAX_NUMBERS, "that is for one sheet, with repeats and gaps counted")
WHOLE_WORKBOOK = setups_limit(MAX_ORDERS)._replace(advice="that is for all its sheets together")


def read_file(source: Any) -> bytes:
    """As `read_bytes`, within the limit for a file."""
    return read_bytes(source, MAX_FILE_BYTES)


def require_few_lines(text: str, name: str, limit: Limit) -> None:
    """Refuse a text that is too large, before it is parsed."""
    limit.require(name, max(text.count("\n"), text.count("\r")) - _SPREADSHEET_ROWS)
    filled = 0
    for line in re.finditer(r"[^\r\n]+", text):
        if line.end() - line.start() > _LONGEST_LINE:
            raise TooLargeError(f"has a line of over {_LONGEST_LINE:,} characters", file=name)
        filled += bool(_FILLED.search(text, *line.span()))
        if filled > limit.rows:
            limit.require(name, filled)


def require_small_json(text: str, name: str) -> None:
    """Refuse a document that is too large, before it is parsed."""
    if (
        text.count("{") > ORDERS.rows
        or text.count("[") > ORDERS.rows + MAX_LINKS
        or text.count(",") > MAX_NUMBERS
    ):
        raise TooLargeError(
            f"holds more than the limit of {MAX_ORDERS:,} orders, "
            f"or of setups between {MAX_SETUP_ROWS:,}",
            file=name,
        )
