"""The marks of an xlsx workbook, from its XML."""

import re
from functools import lru_cache

from oasopt.formats.limits import Limit
from oasopt.formats.workbooks.archives import Archive
from oasopt.formats.workbooks.marks import (
    EPOCH_1900,
    EPOCH_1904,
    UNSAVED,
    Marks,
    Merge,
    Place,
    error_cell,
)
from oasopt.formats.workbooks.number_formats import BUILT_IN, NumberFormat, number_format

_FILLED_CELL = re.compile(
    rb'<(?:\w+:)?c(?: [^>]*?\br="([A-Z]+)(\d+)")?[^>/]*><(?!/)(?:\w+:)?(?:v|f|is)\b'
)
_ELEMENT = re.compile(
    rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>))", re.DOTALL
)
_MERGE = re.compile(rb"mergeCell\s+ref=[\"']([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)")
_ATTRIBUTE = re.compile(rb"\s(\w+)=[\"']([^\"']*)")
_VALUE = re.compile(rb"<(?:\w+:)?v\b[^>/]*>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_TRUE = ("1", "true")


@lru_cache(maxsize=16384)
def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


class XlsxMarks:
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

    def of(self, index: int, title: str, limit: Limit) -> Marks:
        marks = Marks(epoch=self._epoch)
        part = self._parts.get(title, "")
        self._measure(marks, part, title, limit)
        row = column = -1
        for chunk in self._archive.chunks(part):
            for of_row, of_cell, content in (found.groups() for found in _ELEMENT.finditer(chunk)):
                attributes = dict(_ATTRIBUTE.findall(of_cell if of_row is None else of_row))
                if of_row is not None:
                    row = int(attributes.get(b"r", row + 2)) - 1
                    column = -1
                    if attributes.get(b"hidden", b"").decode() in _TRUE:
                        marks.hidden_rows.add(row)
                    continue
                letters = attributes.get(b"r", b"").rstrip(b"0123456789")
                column = _column_index(letters) if letters else column + 1
                if content:
                    self._mark(marks, (row, column), attributes, content)
            for left, top, right, bottom in _MERGE.findall(chunk):
                columns = (_column_index(left), _column_index(right))
                marks.merges.append(Merge(int(top) - 1, int(bottom) - 1, *columns))
        return marks

    def _measure(self, marks: Marks, part: str, title: str, limit: Limit) -> None:
        cells = 0
        for chunk in self._archive.chunks(part):
            found = _FILLED_CELL.findall(chunk)
            letters, numbers = (set(each) - {b""} for each in zip(*found, (b"", b""), strict=True))
            marks.rows = max([marks.rows, *map(int, numbers)])
            marks.columns = max([marks.columns, *(_column_index(each) + 1 for each in letters)])
            cells += len(found)
            limit.require(self._file, 0, cells, title)
            marks.require_within(limit, self._file, title)

    def _mark(
        self, marks: Marks, place: Place, attributes: dict[bytes, bytes], content: bytes
    ) -> None:
        kind = attributes.get(b"t", b"n")
        form = self._formats.get(attributes.get(b"s", b"0"))
        is_formula = _FORMULA.search(content)
        if not (form or is_formula or kind == b"e"):
            return
        saved = found[1] if (found := _VALUE.search(content)) else b""
        if kind == b"e":
            marks.bad[place] = error_cell(saved.decode(errors="replace"))
        elif is_formula and not saved and kind not in (b"str", b"inlineStr"):
            marks.bad[place] = UNSAVED
        elif form and saved and kind == b"n":
            marks.formatted[place] = (float(saved), form)
        if is_formula and self._is_stale:
            marks.stale[place] = saved in (b"", b"0", b"0.0")


def _formats_by_style(archive: Archive) -> dict[bytes, NumberFormat | None]:
    styles = archive.tree("xl/styles.xml")
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = BUILT_IN | {int(each.get("numFmtId", 0)): each.get("formatCode", "") for each in own}
    return {
        str(index).encode(): number_format(codes.get(int(style.get("numFmtId", 0)), ""))
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    }
