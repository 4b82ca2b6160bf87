"""Workbooks as sheets, each read only when it is asked for."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

from oasopt.core.errors import InputError
from oasopt.formats.context import Context
from oasopt.formats.limits import Limit
from oasopt.formats.tables.sheets import Sheet
from oasopt.formats.text import decode
from oasopt.formats.workbooks.calamine_book import CalamineBook
from oasopt.formats.workbooks.html import HtmlBook, is_html
from oasopt.formats.workbooks.metadata import Protected
from oasopt.formats.workbooks.spreadsheet_ml import SpreadsheetMlBook, is_spreadsheet_ml

COMMENT = "Help: "
_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NO_TABLES = {
    "a picture": re.compile(
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0\0\0\0", re.S
    ),
    "a PDF document": re.compile(rb"%PDF-"),
}


class Workbook:
    """A workbook of any kind. Its sheets go by their titles in lower case, without charts."""

    def __init__(self, book: CalamineBook | HtmlBook | SpreadsheetMlBook, name: str) -> None:
        self.name = name
        self._book = book
        self.titles = {title.strip().lower(): title for title in book.titles}
        self.hidden = {key for key, title in self.titles.items() if title in book.hidden}
        self._sheets: dict[str, Sheet] = {}

    def sheet(self, key: str, limit: Limit) -> Sheet:
        """Return the sheet with this title in lower case, and read it only once."""
        if key not in self._sheets:
            with _opening(self.name):
                values, metadata = self._book.cells(self.titles[key], limit)
                sheet = metadata.sheet(values, self.name, self.titles[key], limit)
            self._sheets[key] = _without_comment(sheet)
        return self._sheets[key]

    def filled_sheets(self, limit: Limit, but: Collection[str] = ()) -> dict[str, Sheet]:
        sheets = {key: self.sheet(key, limit) for key in self.titles if key not in but}
        return {key: sheet for key, sheet in sheets.items() if sheet.rows}


def _without_comment(sheet: Sheet) -> Sheet:
    """Drop the line of help that a template has above each table."""
    first, *others = sheet.rows[0].cells if sheet.rows else [""]
    is_comment = str(first).startswith(COMMENT) and not any(others)
    return replace(sheet, rows=sheet.rows[1:]) if is_comment else sheet


def workbook_or_text(data: bytes, name: str, context: Context) -> Workbook | str:
    """Open bytes as a workbook or decode them as text, by their content."""
    for kind, signature in _NO_TABLES.items():
        if signature.match(data):
            raise InputError(f"it is {kind}, not a table; export CSV or a workbook", file=name)
    with _opening(name):
        if data.startswith(_SIGNATURES):
            return Workbook(CalamineBook(data, name), name)
        text = decode(data, name, context)
        if is_spreadsheet_ml(text):
            return Workbook(SpreadsheetMlBook(text, name), name)
        return Workbook(HtmlBook(text, name, context.note), name) if is_html(text) else text


@contextmanager
def _opening(name: str) -> Iterator[None]:
    """Turn any failure of a workbook's reader into an `InputError` that names the file."""
    try:
        yield
    except (KeyboardInterrupt, InputError):
        raise
    except Protected:
        cause = "the workbook is protected by a password; open it, and save a copy without one"
        raise InputError(cause, file=name) from None
    except BaseException as error:  # a panic in the Rust reader is no Exception
        cause = str(error) or ("it needs too much memory" if isinstance(error, MemoryError) else "")
        cause = f"not a workbook that can be opened: {cause or 'it is damaged'}"
        raise InputError(cause, file=name) from None
