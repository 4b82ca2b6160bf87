"""Writing rows of cells as CSV and xlsx, in which text stays text."""

import csv
import io
import math
import re
import tempfile
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from oasopt.core.errors import InputError
from oasopt.formats.tables.sheets import FORMULA_LIKE

Rows = list[list[Any]]
# What XML cannot hold is written as _xHHHH_, and so is the _ of a text that looks like that.
_ESCAPED = re.compile(
    r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}(?:_|[\x00-\x1f\ufffe\uffff]))"
)


class WithUnit(NamedTuple):
    """For a workbook: a number, whose format shows its unit."""

    number: float
    unit: str

    def __str__(self) -> str:
        return f"{self.number:,.2f} {self.unit}"


class Caption(str):
    """For a workbook: a row's only cell, which heads the rows below it."""


def csv_bytes(rows: Rows, delimiter: str = ",") -> bytes:
    """Write rows as a CSV file that Excel opens rightly, and in which no text is a formula."""
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter).writerows([map(_csv_cell, row) for row in rows])
    text = buffer.getvalue()
    # Excel takes a file for UTF-8 only if it has the mark.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="backslashreplace")


def _csv_cell(cell: Any) -> str:
    if isinstance(cell, str):
        return f"'{cell}" if FORMULA_LIKE.match(cell) else cell
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    return "" if cell is None else str(cell)


def workbook_bytes(tables: Mapping[str, Rows], banners: Mapping[str, str] | None = None) -> bytes:
    """An xlsx file with a sheet for each table, whose first row is its header.

    `banners` has, by title, a warning to stand above a sheet's header.
    """
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for title, rows in tables.items():
        _write_sheet(book.create_sheet(title), rows, (banners or {}).get(title))
    buffer = io.BytesIO()
    try:
        book.save(buffer)
    except OSError as error:  # openpyxl writes each sheet to a temporary file
        cause = f"cannot write it: {error.strerror or error}, in {tempfile.gettempdir()}"
        raise InputError(cause) from None
    return buffer.getvalue()


def _write_sheet(sheet: Any, rows: Rows, banner: str | None) -> None:
    """Fill a worksheet with the rows below any banner, and set its fonts and widths."""
    from openpyxl.styles import Font, PatternFill

    bold, grey = Font(bold=True), PatternFill("solid", fgColor="E3E8EE")
    header_row = 2 if banner else 1
    if banner:
        _fill(sheet.cell(1, 1), banner)
        sheet.cell(1, 1).font = Font(bold=True, color="B00020")
    for number, row in enumerate(rows, header_row):
        for column, value in enumerate(row, 1):
            _fill(sheet.cell(number, column), value)
        if row and isinstance(row[0], Caption):
            sheet.cell(number, 1).font = bold
            for column in range(1, len(rows[0]) + 1):
                sheet.cell(number, column).fill = grey
    for column, heading in enumerate(sheet[header_row]):
        heading.font = bold
        cells = [row[column] for row in rows[:200] if column < len(row)]
        cells = [cell for cell in cells if not isinstance(cell, Caption)]
        width = max(8 if isinstance(cell, float) else len(str(cell)) for cell in cells)
        sheet.column_dimensions[heading.column_letter].width = min(width + 2, 90)
    _lay_out(sheet, header_row)


def _lay_out(sheet: Any, header_row: int) -> None:
    """Keep the header in view and on each printed page, and fit all columns on the page."""
    sheet.freeze_panes = f"A{header_row + 1}"
    sheet.print_title_rows = f"1:{header_row}"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _escape(found: re.Match[str]) -> str:
    return f"_x{ord(found[0]):04X}_"


def _fill(cell: Any, value: Any) -> None:
    """Put a value into a workbook's cell, so that text stays text and numbers stay exact."""
    if isinstance(value, str):
        cell.value = _ESCAPED.sub(_escape, value.encode(errors="replace").decode())
        cell.data_type = "s"  # or openpyxl would make a formula of =A1
    elif isinstance(value, WithUnit):
        _fill(cell, value.number)
        cell.number_format = f'#,##0.00 "{value.unit}"'
    elif isinstance(value, float) and not math.isfinite(value):
        _fill(cell, str(value))  # a cell cannot hold such a number
    elif isinstance(value, float):
        cell.value = repr(float(value)).removesuffix(".0")  # openpyxl would drop the 17th digit
        cell.data_type = "n"
    else:
        cell.value = value
        if isinstance(value, datetime):
            cell.number_format = "yyyy-mm-dd hh:mm" + (":ss" if value.second else "")
