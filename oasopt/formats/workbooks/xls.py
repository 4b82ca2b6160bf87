"""The cell metadata of an xls workbook, from its records as [MS-XLS] lays them out."""

import io
import struct
from collections.abc import Iterator
from enum import IntEnum

from oasopt.formats.limits import WHOLE_WORKBOOK, Limit
from oasopt.formats.workbooks.metadata import (
    EPOCH_1900,
    EPOCH_1904,
    ERRORS,
    CellMetadata,
    Place,
    Protected,
    error_cell,
)
from oasopt.formats.workbooks.number_formats import BUILT_IN, number_format


class _Record(IntEnum):
    """The kinds of record that matter here, by their numbers in [MS-XLS]."""

    FORMULA = 0x06
    END = 0x0A
    DATE_1904 = 0x22
    PASSWORD = 0x2F
    UNCALCULATED = 0x5E
    SHEET = 0x85
    SMALL_NUMBERS = 0xBD
    STYLE = 0xE0
    SHARED_TEXTS = 0xFC
    SHARED_TEXT = 0xFD
    NUMBER = 0x203
    TEXT = 0x204
    BOOLEAN_OR_ERROR = 0x205
    ROW = 0x208
    SMALL_NUMBER = 0x27E
    FORMAT = 0x41E
    BEGIN = 0x809


_TEXTS = frozenset(map(int, (_Record.SHARED_TEXT, _Record.TEXT)))
_NUMBERS = (_Record.NUMBER, _Record.SMALL_NUMBER, _Record.SMALL_NUMBERS)
_CELLS = _TEXTS.union(map(int, (*_NUMBERS, _Record.FORMULA, _Record.BOOLEAN_OR_ERROR)))
_HEAD = struct.Struct("<HH")
_CELL = struct.Struct("<HHH")
_HIDDEN = 0x20
_CALCULATE_ON_LOAD = 0x03
_EXCEL_97 = 0x600


def small_number(packed: int) -> float:
    """Decode an RK number: 30 bits of an integer or of a double, perhaps in hundredths."""
    if packed & 2:
        value = float(packed >> 2)
    else:
        value = struct.unpack("<d", struct.pack("<ii", 0, packed & ~3))[0]
    return value / 100 if packed & 1 else value


class XlsMetadata:
    """Scans all sheets at once, since calamine loads them all when it opens the file."""

    def __init__(self, data: bytes, file: str) -> None:
        import olefile

        with olefile.OleFileIO(io.BytesIO(data)) as container:
            if container.exists("EncryptedPackage"):
                raise Protected
            name = "Workbook" if container.exists("Workbook") else "Book"
            self._stream = container.openstream(name).read()
        self._epoch = EPOCH_1900
        self._shared_texts = 0
        starts = self._read_globals()
        by_start = {start: self._read_sheet(start) for start in set(starts)}
        self._sheets = [by_start[start] for start in starts]
        WHOLE_WORKBOOK.require(file, cells=sum(each.cells for each in self._sheets))

    def of(self, index: int, title: str, limit: Limit) -> CellMetadata:
        return self._sheets[index]

    def _records(self, at: int) -> Iterator[tuple[int, bytes]]:
        """Yield the records from a BEGIN to its END, without those of any chart inside."""
        stream = self._stream
        begin, end = _Record.BEGIN.value, _Record.END.value
        depth = 0
        while at + _HEAD.size <= len(stream):
            kind, size = _HEAD.unpack_from(stream, at)
            at += _HEAD.size + size
            depth += (kind == begin) - (kind == end)
            if depth <= 0:
                return
            if depth == 1:
                yield kind, stream[at - size : at]
        raise ValueError("it is cut off")

    def _read_globals(self) -> list[int]:
        """Read the workbook's formats and epoch, and return where each sheet begins."""
        codes = dict(BUILT_IN)
        styles = []
        starts = []
        is_unicode = True
        for kind, body in self._records(0):
            first = int.from_bytes(body[:2], "little")
            if kind == _Record.BEGIN:
                is_unicode = first >= _EXCEL_97
            elif kind == _Record.PASSWORD:
                raise Protected
            elif kind == _Record.DATE_1904 and first:
                self._epoch = EPOCH_1904
            elif kind == _Record.FORMAT:
                is_wide = is_unicode and body[4] & 1
                text = body[5:] if is_unicode else body[3:]
                codes[first] = text.decode("utf-16-le" if is_wide else "latin-1", "replace")
            elif kind == _Record.STYLE:
                styles.append(int.from_bytes(body[2:4], "little"))
            elif kind == _Record.SHARED_TEXTS:
                self._shared_texts = int.from_bytes(body[4:8], "little")
            elif kind == _Record.SHEET:
                starts.append(int.from_bytes(body[:4], "little"))
        forms = (number_format(codes.get(style, "")) for style in styles)
        self._formats = {index: form for index, form in enumerate(forms) if form}
        return starts

    def _read_sheet(self, start: int) -> CellMetadata:
        """Collect the metadata of the sheet whose records begin at this offset."""
        metadata = CellMetadata(epoch=self._epoch)
        self._is_uncalculated = False
        for kind, body in self._records(start):
            if kind in _CELLS:
                row, column, style = _CELL.unpack_from(body)
                if kind not in _TEXTS:
                    column = self._record(metadata, kind, (row, column), style, body)
                elif kind == _Record.SHARED_TEXT and self._is_lost(body):
                    raise ValueError("a cell's text is missing, so it is damaged")
                metadata.rows = max(metadata.rows, row + 1)
                metadata.columns = max(metadata.columns, column + 1)
            elif kind == _Record.ROW and body[12] & _HIDDEN:
                metadata.hidden_rows.add(int.from_bytes(body[:2], "little"))
            elif kind == _Record.UNCALCULATED:
                self._is_uncalculated = True
        # Some programs ask for computing on every opening, though their values are good.
        if not all(metadata.stale.values()):
            metadata.stale.clear()
        return metadata

    def _is_lost(self, shared_text: bytes) -> bool:
        """Whether a cell refers to a text that is missing, which calamine would read as empty."""
        return int.from_bytes(shared_text[6:10], "little") >= self._shared_texts

    def _record(
        self, metadata: CellMetadata, kind: int, place: Place, style: int, body: bytes
    ) -> int:
        """Note a record's formats, errors and stale formulas, and return its last column."""
        row, column = place
        if kind == _Record.SMALL_NUMBERS:
            for at, (style, packed) in enumerate(struct.iter_unpack("<Hi", body[4:-2]), column):
                if style in self._formats:
                    metadata.formatted[row, at] = (small_number(packed), self._formats[style])
            return int.from_bytes(body[-2:], "little")
        is_number = kind != _Record.BOOLEAN_OR_ERROR
        if kind == _Record.FORMULA:
            is_number = body[12:14] != b"\xff\xff"  # else its first byte tells what it holds
            is_stale = self._is_uncalculated or bool(body[14] & _CALCULATE_ON_LOAD)
            is_zero = is_stale and not any(body[6:14])
            metadata.stale[place] = is_zero or (not is_number and body[6] == 3)
            if not is_number and body[6] == 2:
                metadata.bad[place] = error_cell(ERRORS.get(body[8], ""))
        elif not is_number and body[7]:
            metadata.bad[place] = error_cell(ERRORS.get(body[6], ""))
        if is_number and style in self._formats:
            is_small = kind == _Record.SMALL_NUMBER
            number = struct.unpack_from("<i" if is_small else "<d", body, 6)[0]
            metadata.formatted[place] = (
                small_number(number) if is_small else number,
                self._formats[style],
            )
        return column
