"""The XML spreadsheets of Excel 2003, which many systems save under the ending .xls."""

from datetime import datetime, time
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from oasopt.formats.limits import ORDERS, Limit
from oasopt.formats.workbooks.metadata import (
    EPOCH_1900,
    EPOCH_1904,
    UNSAVED,
    CellMetadata,
    Grid,
    Merge,
    error_cell,
)
from oasopt.formats.workbooks.number_formats import as_moment, number_format

_NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
_NAMED_FORMATS = {"Percent": "0%", "Euro Currency": '0"€"', "Fixed": "0.00", "Standard": "0.00"}
_NAMED_FORMATS |= {"General Number": "0.0", "Scientific": "0.0", "Currency": "0.00"}
_NAMED_FORMATS |= dict.fromkeys(("Yes/No", "True/False", "On/Off"), "")
_NAMED_FORMATS |= {f"{length} Date": "yyyy" for length in ("General", "Long", "Medium", "Short")}
_NAMED_FORMATS |= {f"{length} Time": "h:mm" for length in ("Long", "Medium", "Short")}
_NO_DATE = datetime(1899, 12, 31)  # that of a bare time
_MOST_COLUMNS = 16384


def is_spreadsheet_ml(text: str) -> bool:
    head = text[:5000]
    return (
        head.lstrip()[:1] == "<"
        and _NAMESPACE in head
        and "Workbook" in head
        and "<html" not in head.lower()
    )


def _get(element: Element, name: str, default: Any = "") -> Any:
    return element.get(f"{{{_NAMESPACE}}}{name}") or element.get(name) or default


class SpreadsheetMlBook:
    """A workbook in Excel 2003's XML, which is parsed as a whole."""

    def __init__(self, text: str, file: str) -> None:
        self._file = file
        ORDERS.require(file, cells=text.count("Data>"))  # each costs far more memory than in xlsx
        if "<!ENTITY" in text:
            raise ValueError("it declares entities")
        book = ElementTree.fromstring(text.lstrip())
        self._sheets = {_get(sheet, "Name"): sheet for sheet in book.iterfind("{*}Worksheet")}
        self.titles = list(self._sheets)
        self.hidden = {
            title
            for title, sheet in self._sheets.items()
            if "Hidden" in sheet.findtext("{*}WorksheetOptions/{*}Visible", "")
        }
        self._epoch = (
            EPOCH_1900 if book.find("{*}ExcelWorkbook/{*}Date1904") is None else EPOCH_1904
        )
        self._codes: dict[str, str] = {}
        for style in book.iterfind("{*}Styles/{*}Style"):
            codes = [_get(each, "Format") for each in style.iterfind("{*}NumberFormat")]
            code = codes[0] if codes else self._codes.get(_get(style, "Parent"), "")
            self._codes[_get(style, "ID")] = _NAMED_FORMATS.get(code, code)

    def cells(self, title: str, limit: Limit) -> tuple[Grid, CellMetadata]:
        """Return a sheet's values and its metadata, or refuse the sheet if it is too large."""
        sheet = self._sheets[title]
        metadata = CellMetadata(epoch=self._epoch)
        values: Grid = []
        styles = _column_styles(sheet)
        row = -1
        for element in sheet.iterfind("{*}Table/{*}Row"):
            row = max(int(_get(element, "Index", 0)) - 1, row + 1)
            if _get(element, "Hidden") == "1":
                metadata.hidden_rows.add(row)
            column = -1
            for cell in element.iterfind("{*}Cell"):
                column = max(int(_get(cell, "Index", 0)) - 1, column + 1)
                down, across = (int(_get(cell, name, 0)) for name in ("MergeDown", "MergeAcross"))
                if (value := _value(cell)) != "":
                    metadata.rows = row + 1
                    metadata.columns = max(metadata.columns, column + 1)
                    metadata.require_within(limit, self._file, title)
                    values += [[] for _ in range(row + 1 - len(values))]
                    values[row] += [*[""] * (column - len(values[row])), value]
                style = _get(cell, "StyleID") or _get(element, "StyleID") or styles.get(column, "")
                code = self._codes.get(style, "")
                if type(value) is float and (moment := as_moment(value, code, self._epoch)):
                    values[row][column] = moment
                elif type(value) is float and (form := number_format(code)):
                    metadata.formatted[row, column] = (value, form)
                if down or across:
                    metadata.merges.append(Merge(row, row + down, column, column + across))
                column += across
            row += int(_get(element, "Span", 0))
        return values, metadata


def _column_styles(sheet: Element) -> dict[int, str]:
    """Return the id of each column's default style, by the column's index."""
    styles: dict[int, str] = {}
    end = 0
    for element in sheet.iterfind("{*}Table/{*}Column"):
        first = max(int(_get(element, "Index", 0)) - 1, end)
        end = min(first + 1 + int(_get(element, "Span", 0)), _MOST_COLUMNS)
        styles |= dict.fromkeys(range(first, end), _get(element, "StyleID"))
    return styles


def _value(cell: Element) -> Any:
    """Return a cell's value by its stated type, or an empty text for an empty cell."""
    data = cell.find("{*}Data")
    text = "" if data is None else "".join(data.itertext()).strip()
    kind = "" if data is None else _get(data, "Type")
    if not text:
        return UNSAVED if _get(cell, "Formula") and kind != "String" else ""
    try:
        if kind == "Number":
            return float(text)
        if kind == "DateTime":
            return _moment(datetime.fromisoformat(text))
    except ValueError:
        return text  # whoever reads the column will say what is wrong with it
    return error_cell(text) if kind == "Error" else text == "1" if kind == "Boolean" else text


def _moment(moment: datetime) -> datetime | time:
    return moment.time() if moment.date() == _NO_DATE.date() else moment
