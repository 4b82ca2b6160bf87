"""Workbooks as sheets, each read only when it is asked for."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from xml.etree import ElementTree

from oasopt.core.errors import InputError, TooLargeError
from oasopt.formats.limits import ORDERS, Limit
from oasopt.formats.tables.sheets import Sheet, new_sheet
from oasopt.formats.tables.xlsx_cells import annotate, column_number

_MAX_PART_BYTES = 200 * 2**20  # unpacked, for the parts that cannot be measured by their cells
_MAX_SHEET_BYTES = 1024 * 2**20
_CHUNK_BYTES = 4 * 2**20
_FILLED_CELL = re.compile(
    rb'<(?:\w+:)?c(?: [^>]*?\br="([A-Z]+)(\d+)")?[^>/]*><(?!/)(?:\w+:)?(?:v|f|is)\b'
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


class Workbook:
    """Sheets go by their titles in lower case."""

    def __init__(self, data: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook

        self.name = name
        with self._opening():
            self._archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
            self._parts = _sheet_parts(self._archive) if self._archive else {}
            for part in self._archive.infolist() if self._archive else ():
                most = (
                    _MAX_SHEET_BYTES if part.filename in self._parts.values() else _MAX_PART_BYTES
                )
                if part.file_size > most:
                    raise TooLargeError(
                        f"unpacks to over {most // 2**20} MiB; {ORDERS.advice}", file=name
                    )
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.shows_errors = bool(self._parts)
        self.titles = {title.strip().lower(): title for title in self._book.sheet_names}

    def sheet(self, key: str, limit: Limit) -> Sheet:
        title = self.titles[key]
        with self._opening():
            if title in self._parts:
                self._measure(title, limit)
            cells = self._book.get_sheet_by_name(title)
            rows, columns = cells.end or (0, 0)
            limit.require(self.name, rows, rows * columns, title)
            values = cells.to_python(skip_empty_area=False)
            if self._archive and title in self._parts:
                annotate(values, self._chunks(self._parts[title]), self._archive)
        return new_sheet(self.name, enumerate(values, 1), limit, title=title)

    def filled_sheets(self, limit: Limit, but: tuple[str, ...] = ()) -> dict[str, Sheet]:
        sheets = {key: self.sheet(key, limit) for key in self.titles if key not in but}
        return {key: sheet for key, sheet in sheets.items() if sheet.rows}

    def _measure(self, title: str, limit: Limit) -> None:
        """calamine allocates the whole rectangle of a sheet, and aborts if it cannot."""
        rows = columns = cells = 0
        for chunk in self._chunks(self._parts[title]):
            found = _FILLED_CELL.findall(chunk)
            letters, numbers = (set(each) - {b""} for each in zip(*found, (b"", b""), strict=True))
            rows = max([rows, *map(int, numbers)])
            columns = max([columns, *map(column_number, letters)])
            cells = cells + len(found)
            limit.require(self.name, rows, max(cells, rows * columns), title)

    def _chunks(self, part: str) -> Iterator[bytes]:
        """The part's XML, cut only between rows."""
        assert self._archive is not None
        with self._archive.open(part) as stream:
            rest = b""
            while chunk := stream.read(_CHUNK_BYTES):
                whole, end, rest = (rest + chunk).rpartition(b"row>")
                yield whole + end
            yield rest

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            yield
        except (KeyboardInterrupt, InputError):
            raise
        except BaseException as error:  # a panic in the Rust reader is no Exception
            raise InputError(
                f"not a workbook that can be opened: {error}", file=self.name
            ) from None


def _sheet_parts(archive: zipfile.ZipFile) -> Mapping[str, str]:
    """The XML part of each sheet of an xlsx file; none for the other formats."""
    paths = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    if any(
        path not in archive.namelist() or archive.getinfo(path).file_size > _CHUNK_BYTES * 10
        for path in paths
    ):
        return {}
    book, links = (ElementTree.fromstring(archive.read(path)) for path in paths)
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    parts = {
        sheet.get("name", ""): posixpath.normpath(targets.get(value, "")).lstrip("/")
        for sheet in book.iterfind(".//{*}sheet")
        for attribute, value in sheet.items()
        if attribute.endswith("}id")
    }
    return {title: part for title, part in parts.items() if part in archive.namelist()}
