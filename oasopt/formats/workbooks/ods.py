"""The cell metadata of an OpenDocument spreadsheet, from its XML."""

from itertools import product
from typing import NamedTuple

from oasopt.core.errors import TooLargeError
from oasopt.formats.limits import MAX_FILE_BYTES, ONE_SHEET, WHOLE_WORKBOOK, Limit
from oasopt.formats.tables.sheets import BadCell
from oasopt.formats.workbooks.archives import Archive, new_scanner
from oasopt.formats.workbooks.metadata import (
    EPOCH_1900,
    EPOCH_1904,
    UNSAVED,
    CellMetadata,
    Merge,
    Protected,
    error_cell,
)
from oasopt.formats.workbooks.number_formats import NumberFormat, number_format
from oasopt.formats.workbooks.ods_styles import OdsStyles

_CELLS = ("table:table-cell", "table:covered-table-cell")
_NUMBERS = ("float", "percentage", "currency")
_MOST_COLUMNS = 16384


class _Block(NamedTuple):
    """A cell with its repeats, of which there may be millions."""

    rows: range
    columns: range
    entry: BadCell | tuple[float, NumberFormat]


class _Sheet(NamedTuple):
    """What the scan has found in one sheet. `hidden` has the ranges of its hidden rows."""

    metadata: CellMetadata
    hidden: list[range]
    blocks: list[_Block]


class OdsMetadata:
    """Scans all sheets at once, since calamine loads them all when it opens the file."""

    def __init__(self, archive: Archive, file: str) -> None:
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise Protected
        self._file = file
        self._styles = OdsStyles()
        if archive.has("styles.xml"):
            archive.scan("styles.xml", self._styles.listening_to(new_scanner()))
        self._formats: dict[str, NumberFormat | None] = {}
        self._epoch = EPOCH_1900
        self._sheets: list[_Sheet] = []
        self._column_styles: list[str] = []
        self._rows = self._columns = range(0)
        self._cell: dict[str, str] = {}
        self._text: str | None = None  # of the cell; None while it has no paragraph
        self._cells_before = 0  # in the sheets before this one
        self._characters = 0
        self._scanner = self._styles.listening_to(new_scanner())
        self._scanner.StartElementHandler = self._begin_head
        archive.scan("content.xml", self._scanner)

    def of(self, index: int, title: str, limit: Limit) -> CellMetadata:
        """Return one sheet's metadata. Its repeated cells are spelt out only if it is within the
        limit.
        """
        metadata, hidden, blocks = self._sheets[index]
        metadata.require_within(limit, self._file, title)
        for rows in hidden:
            metadata.hidden_rows.update(range(rows.start, min(rows.stop, metadata.rows)))
        for rows, columns, entry in blocks:
            if isinstance(entry, BadCell):
                metadata.bad.update(dict.fromkeys(product(rows, columns), entry))
            else:
                metadata.formatted.update(dict.fromkeys(product(rows, columns), entry))
        return metadata

    def _begin_head(self, element: str, attributes: dict[str, str]) -> None:
        """Handle an element before the first table, and switch to `_begin` at that table."""
        self._styles.begin(element, attributes)
        if element == "table:null-date" and attributes.get("table:date-value", "")[:4] == "1904":
            self._epoch = EPOCH_1904
        elif element == "table:table":
            self._formats = self._styles.formats()
            self._scanner.StartElementHandler = self._begin
            self._scanner.EndElementHandler = self._end
            self._scanner.CharacterDataHandler = self._add_text
            self._begin(element, attributes)

    def _begin(self, element: str, attributes: dict[str, str]) -> None:
        """Track the present table, row and cell, with their repeats."""
        if element in _CELLS:
            self._columns = _following(self._columns, attributes, "table:number-columns-repeated")
            self._cell = attributes
            self._text = None
        elif element == "text:p":
            self._text = self._text or ""
        elif element == "text:s":
            self._count_text(int(attributes.get("text:c", 1)))
        elif element == "table:table-row":
            self._rows = _following(self._rows, attributes, "table:number-rows-repeated")
            self._columns = range(0)
            if attributes.get("table:visibility") in ("collapse", "filter"):
                self._sheets[-1].hidden.append(self._rows)
        elif element == "table:table-column":
            repeats = int(attributes.get("table:number-columns-repeated", 1))
            style = attributes.get("table:default-cell-style-name", "")
            self._column_styles += [style] * min(repeats, _MOST_COLUMNS - len(self._column_styles))
        elif element == "table:table":
            self._cells_before += self._sheets[-1].metadata.cells if self._sheets else 0
            self._sheets.append(_Sheet(CellMetadata(epoch=self._epoch), [], []))
            self._column_styles = []
            self._rows = range(0)

    def _add_text(self, text: str) -> None:
        if self._text is not None:
            self._text = self._text or text
            self._count_text(len(text))

    def _count_text(self, length: int) -> None:
        """Count text against the limit, once for each repeat, since calamine copies it so."""
        self._characters += max(length, 0) * len(self._rows) * len(self._columns)
        if self._characters > MAX_FILE_BYTES:
            cause = f"its cells hold more than the limit of {MAX_FILE_BYTES // 2**20} MiB of text"
            raise TooLargeError(cause, file=self._file)

    def _end(self, element: str) -> None:
        """Record a filled cell at its end tag."""
        if element not in _CELLS:
            return
        cell = self._cell
        if "office:value-type" in cell or "table:formula" in cell:
            self._measure()
            if entry := self._record():
                self._sheets[-1].blocks.append(_Block(self._rows, self._columns, entry))
        self._text = None

    def _measure(self) -> None:
        """Count the present cell against the limits, and record it if it is merged."""
        metadata = self._sheets[-1].metadata
        cell = self._cell
        if "office:string-value" in cell or "table:formula" in cell:
            self._count_text(
                len(cell.get("office:string-value", "") + cell.get("table:formula", ""))
            )
        if self._rows.stop > metadata.rows or self._columns.stop > metadata.columns:
            metadata.rows = self._rows.stop
            metadata.columns = max(metadata.columns, self._columns.stop)
            ONE_SHEET.require(self._file, cells=metadata.cells)
            WHOLE_WORKBOOK.require(self._file, cells=self._cells_before + metadata.cells)
        down = int(cell.get("table:number-rows-spanned", 1))
        across = int(cell.get("table:number-columns-spanned", 1))
        if down * across > 1:
            row, column = self._rows.start, self._columns.start
            metadata.merges.append(Merge(row, row + down - 1, column, column + across - 1))

    def _record(self) -> BadCell | tuple[float, NumberFormat] | None:
        """Return the present cell's error or its formatted number, if it has either."""
        cell = self._cell
        kind = cell.get("office:value-type")
        if cell.get("calcext:value-type") == "error":
            return error_cell(self._text or "")
        value = cell.get("office:value") or cell.get("office:date-value")
        value = value or cell.get("office:time-value")
        if "table:formula" in cell and self._text is None and value in (None, "0"):
            return None if kind == "string" else UNSAVED
        column = self._columns.start
        style = cell.get("table:style-name") or "".join(self._column_styles[column : column + 1])
        form = self._formats.get(style)
        if kind == "percentage" and not (form and form.is_percent):
            form = number_format("0%")
        return (float(value), form) if form and value and kind in _NUMBERS else None


def _following(before: range, attributes: dict[str, str], repeats: str) -> range:
    """Return the rows or columns that an element covers, which come after those `before` it."""
    return range(before.stop, before.stop + int(attributes.get(repeats, 1)))
