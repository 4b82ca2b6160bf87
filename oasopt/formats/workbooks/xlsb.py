"""The cell metadata of an xlsb workbook, from its records as [MS-XLSB] lays them out."""

import struct
from collections.abc import Iterator
from enum import IntEnum

from oasopt.formats.limits import Limit
from oasopt.formats.workbooks.archives import Archive
from oasopt.formats.workbooks.metadata import (
    EPOCH_1900,
    EPOCH_1904,
    ERRORS,
    CellMetadata,
    Place,
    error_cell,
)
from oasopt.formats.workbooks.number_formats import BUILT_IN, NumberFormat, number_format
from oasopt.formats.workbooks.xls import small_number


class _Record(IntEnum):
    """The kinds of record that matter here, by their numbers in [MS-XLSB]."""

    ROW = 0
    SMALL_NUMBER = 2
    ERROR = 3
    NUMBER = 5
    FORMULA_NUMBER = 9
    FORMULA_ERROR = 11
    FORMAT = 44
    STYLE = 47
    PROPERTIES = 153
    SHEET = 156
    CALCULATION = 157
    BEGIN_CELL_STYLES = 617


_FILLED_CELLS = range(_Record.SMALL_NUMBER, _Record.FORMULA_ERROR + 1)
_ERRORS = (_Record.ERROR.value, _Record.FORMULA_ERROR.value)
_CELL = struct.Struct("<IH")
_HIDDEN = 0x10


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and the body of each record."""
    at = 0
    while at + 1 < len(data):
        kind, size = data[at], data[at + 1]
        if (kind | size) & 0x80:
            kind, at = _packed(data, at)
            size, at = _packed(data, at)
        else:
            at += 2
        yield kind, data[at : at + size]
        at += size


def _packed(data: bytes, at: int) -> tuple[int, int]:
    """Decode a number that is stored in groups of seven bits, and return it
    with the next offset.
    """
    value = 0
    for length, byte in enumerate(data[at : at + 4], 1):
        value |= (byte & 0x7F) << 7 * (length - 1)
        if byte < 0x80:
            return value, at + length
    raise ValueError("a record is cut off")


def _text(body: bytes, at: int) -> str:
    length = int.from_bytes(body[at : at + 4], "little", signed=True)
    return body[at + 4 : at + 4 + 2 * max(length, 0)].decode("utf-16-le", "replace")


class XlsbMetadata:
    """Reads each sheet's metadata when it is asked for."""

    def __init__(self, archive: Archive, file: str) -> None:
        self._archive = archive
        self._file = file
        self._epoch = EPOCH_1900
        self._is_stale = False
        self._parts = {}
        links = archive.links("workbook.bin")
        for kind, body in _records(archive.read("xl/workbook.bin")):
            if kind == _Record.SHEET:
                link = _text(body, 8)
                self._parts[_text(body, 12 + 2 * len(link))] = links.get(link, "")
            elif kind == _Record.PROPERTIES and body[0] & 1:
                self._epoch = EPOCH_1904
            elif kind == _Record.CALCULATION:
                self._is_stale = any(flags & 1 for flags in body[24:25])
        self._formats = _formats_by_style(archive)

    def of(self, index: int, title: str, limit: Limit) -> CellMetadata:
        """Scan one sheet's records, and refuse the sheet as soon as it passes the limit."""
        metadata = CellMetadata(epoch=self._epoch)
        row = 0
        place = (0, -1)
        for kind, body in _records(self._archive.read(self._parts.get(title, ""))):
            if kind in _FILLED_CELLS:
                column, style = _CELL.unpack_from(body)
                if place >= (place := (row, column)):  # calamine would let it replace the other
                    raise ValueError("its cells are out of order, so it is damaged")
                if row >= metadata.rows or column >= metadata.columns:
                    metadata.rows = max(metadata.rows, row + 1)
                    metadata.columns = max(metadata.columns, column + 1)
                    metadata.require_within(limit, self._file, title)
                if style in self._formats or self._is_stale or kind in _ERRORS:
                    self._record(metadata, kind, place, self._formats.get(style), body[8:])
            elif kind == _Record.ROW:
                row = int.from_bytes(body[:4], "little")
                if body[11] & _HIDDEN:
                    metadata.hidden_rows.add(row)
        return metadata

    def _record(
        self,
        metadata: CellMetadata,
        kind: int,
        place: Place,
        form: NumberFormat | None,
        value: bytes,
    ) -> None:
        """Note a cell's error, its number format, and whether its formula is stale."""
        if kind in _ERRORS:
            metadata.bad[place] = error_cell(ERRORS.get(value[0], ""))
        elif form and kind == _Record.SMALL_NUMBER:
            metadata.formatted[place] = (small_number(*struct.unpack_from("<i", value)), form)
        elif form and kind in (_Record.NUMBER, _Record.FORMULA_NUMBER):
            metadata.formatted[place] = (struct.unpack_from("<d", value)[0], form)
        if kind == _Record.FORMULA_NUMBER and self._is_stale:
            metadata.stale[place] = not any(value[:8])


def _formats_by_style(archive: Archive) -> dict[int, NumberFormat]:
    """Return the number formats that change a value, by the index of their cell style."""
    codes = dict(BUILT_IN)
    styles: list[int] = []
    for kind, body in _records(archive.read("xl/styles.bin")):
        if kind == _Record.FORMAT:
            codes[int.from_bytes(body[:2], "little")] = _text(body, 2)
        elif kind == _Record.BEGIN_CELL_STYLES:
            styles.clear()  # those before it are the named styles
        elif kind == _Record.STYLE:
            styles.append(int.from_bytes(body[2:4], "little"))
    forms = (number_format(codes.get(style, "")) for style in styles)
    return {index: form for index, form in enumerate(forms) if form}
