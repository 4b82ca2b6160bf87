"""The cell metadata of an xlsx workbook, from its XML."""

import re
from collections.abc import Callable
from functools import lru_cache

from oasopt.formats.limits import Limit
from oasopt.formats.workbooks.archives import Archive, new_scanner
from oasopt.formats.workbooks.metadata import (
    EPOCH_1900,
    EPOCH_1904,
    UNSAVED,
    CellMetadata,
    error_cell,
)
from oasopt.formats.workbooks.number_formats import BUILT_IN, NumberFormat, number_format

_LONGEST_VALUE = 400
_TRUE = ("1", "true")


@lru_cache(maxsize=16384)
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"it has a cell in the column {letters[:20]!r}")
    return sum(ord(letter) % 32 * 26**place for place, letter in enumerate(letters[::-1])) - 1


class XlsxMetadata:
    """Reads each sheet's metadata when it is asked for."""

    def __init__(self, archive: Archive, file: str) -> None:
        self._archive = archive
        self._file = file
        book = archive.tree("xl/workbook.xml")
        links = archive.links("workbook.xml")
        self._parts = {
            sheet.get("name", ""): links.get(value, "")
            for sheet in book.iterfind(".//{*}sheet")
            for attribute, value in sheet.items()
            if attribute.endswith("}id")
        }
        settings = {key: value for element in book for key, value in element.items()}
        self._epoch = EPOCH_1904 if settings.get("date1904") in _TRUE else EPOCH_1900
        self._is_stale = settings.get("fullCalcOnLoad") in _TRUE
        self._formats = _formats_by_style(archive)

    def of(self, index: int, title: str, limit: Limit) -> CellMetadata:
        """Scan one sheet's XML, and refuse the sheet as soon as it passes the limit."""
        metadata = CellMetadata(epoch=self._epoch)
        scan = _SheetScan(metadata, self._formats, self._is_stale)
        scan.on_growth = lambda: metadata.require_within(limit, self._file, title)
        self._archive.scan(self._parts.get(title, title), scan.scanner)
        return metadata


class _SheetScan:
    """Fills one sheet's metadata from its XML.

    Most cells need no entry, so their ends and their text are not even listened to.
    """

    def __init__(
        self, metadata: CellMetadata, formats: dict[str, NumberFormat | None], is_stale: bool
    ) -> None:
        self._metadata = metadata
        self._formats = formats
        self._is_stale = is_stale
        self.on_growth: Callable[[], None] = lambda: None
        self.scanner = new_scanner()
        self.scanner.StartElementHandler = self._begin
        self._prefix: str | None = None
        self._row = self._column = -1
        self._cell: dict[str, str] = {}
        self._is_formula = False
        self._saved = ""

    def _begin(self, element: str, attributes: dict[str, str]) -> None:
        """Track the present row and cell."""
        if self._prefix is None:  # the root's; extensions have formulas too, under other prefixes
            self._prefix = element.removesuffix("worksheet")
        element = element.removeprefix(self._prefix)
        if element == "c":
            self._cell = attributes
            if (place := attributes.get("r")) is None:
                self._column += 1
            else:
                letters = place.rstrip("0123456789")
                self._column = _column_index(letters)
                self._row = int(place[len(letters) :]) - 1
        elif element in ("v", "f", "is"):
            self._begin_content(element)
        elif element == "row":
            self._row = int(attributes.get("r", self._row + 2)) - 1
            self._column = -1
            if attributes.get("hidden") in _TRUE:
                self._metadata.hidden_rows.add(self._row)

    def _begin_content(self, element: str) -> None:
        """Count a filled cell, and listen to its value if it has a formula, an
        error or a format.
        """
        metadata = self._metadata
        cell = self._cell
        if self._row >= metadata.rows or self._column >= metadata.columns:
            metadata.rows = max(metadata.rows, self._row + 1)
            metadata.columns = max(metadata.columns, self._column + 1)
            self.on_growth()
        self._is_formula |= element == "f"
        if self._is_formula or cell.get("t") == "e" or self._formats.get(cell.get("s", "0")):
            self.scanner.EndElementHandler = self._end
            self.scanner.CharacterDataHandler = self._add_text if element == "v" else None

    def _add_text(self, text: str) -> None:
        self._saved += text[: _LONGEST_VALUE - len(self._saved)]

    def _end(self, element: str) -> None:
        self.scanner.CharacterDataHandler = None
        if element.rpartition(":")[2] == "c":
            self.scanner.EndElementHandler = None
            self._record(self._saved.strip())
            self._is_formula = False
            self._saved = ""

    def _record(self, saved: str) -> None:
        """Note a cell's error, its number format, and whether its formula is stale."""
        metadata = self._metadata
        place = (self._row, self._column)
        kind = self._cell.get("t", "n")
        form = self._formats.get(self._cell.get("s", "0"))
        if kind == "e":
            metadata.bad[place] = error_cell(saved)
        elif self._is_formula and not saved and kind not in ("str", "inlineStr"):
            metadata.bad[place] = UNSAVED
        elif form and saved and kind == "n":
            metadata.formatted[place] = (float(saved), form)
        if self._is_formula and self._is_stale:
            metadata.stale[place] = saved in ("", "0", "0.0")


def _formats_by_style(archive: Archive) -> dict[str, NumberFormat | None]:
    """Return each cell style's number format, by the style's index as text."""
    styles = archive.tree("xl/styles.xml")
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = BUILT_IN | {int(each.get("numFmtId", 0)): each.get("formatCode", "") for each in own}
    return {
        str(index): number_format(codes.get(int(style.get("numFmtId", 0)), ""))
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    }
