"""The marks of an OpenDocument spreadsheet, from its XML."""

import re
from html import unescape

from oasopt.formats.limits import WHOLE_WORKBOOK, Limit
from oasopt.formats.workbooks.archives import Archive
from oasopt.formats.workbooks.marks import (
    EPOCH_1900,
    EPOCH_1904,
    UNSAVED,
    Marks,
    Merge,
    Protected,
    error_cell,
)
from oasopt.formats.workbooks.number_formats import NumberFormat, number_format

_ELEMENT = re.compile(
    r"<table:(table-cell|covered-table-cell|table-row|table-column|table)([ /][^>]*)?>"
)
_ATTRIBUTE = re.compile(r"""([\w:-]+)=(?:"([^"]*)"|'([^']*)')""")
_VALUE = re.compile(r"""office:(?:date-|time-)?value=["']([^"']*)""")
_DATA_STYLE = re.compile(
    r"<number:(number|percentage|currency)-style\b([^>]*)>(.*?)</number:\1-style>", re.S
)
_STYLE_PART = re.compile(r"<number:(text|currency-symbol|number)\b([^>]*)>([^<]*)")
_CELL_STYLE = re.compile(r"<style:style\b([^>]*)>")
_ERROR_TEXT = re.compile(r"<text:p>([^<]*)")
_MOST_COLUMNS = 16384


def _attributes(text: str) -> dict[str, str]:
    return {name: double or single for name, double, single in _ATTRIBUTE.findall(text)}


class OdsMarks:
    """calamine reads every sheet on opening, so all are measured first."""

    def __init__(self, archive: Archive, file: str) -> None:
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise Protected
        self._file = file
        self._content = archive.read("content.xml").decode(errors="replace")
        head = self._content.partition("<table:table ")[0]
        self._formats = _formats_by_style(
            archive.read("styles.xml").decode(errors="replace") + head
        )
        self._epoch = EPOCH_1904 if re.search('null-date[^>]*"1904-', head) else EPOCH_1900
        self._sheets: list[Marks] = []
        self._known: dict[str, dict[str, str]] = {}
        self._column_styles: list[str] = []
        self._rows = range(0)
        self._column = 0
        self._walk()

    def of(self, index: int, title: str, limit: Limit) -> Marks:
        return self._sheets[index]

    def _walk(self) -> None:
        for found in _ELEMENT.finditer(self._content):
            element, text = found.groups("")
            # Without their values most cells are alike, so each kind is taken apart only once.
            key = _VALUE.sub("", text)
            if (attributes := self._known.get(key)) is None:
                attributes = self._known[key] = _attributes(key)
            repeats = int(attributes.get("table:number-columns-repeated", 1))
            if element == "table-row":
                self._begin_row(attributes)
            elif element == "table-column":
                style = attributes.get("table:default-cell-style-name", "")
                self._column_styles += [style] * min(
                    repeats, _MOST_COLUMNS - len(self._column_styles)
                )
            elif element == "table":
                self._sheets.append(Marks(epoch=self._epoch))
                self._column_styles = []
                self._rows = range(0)
            else:
                if "office:value-type" in attributes or "table:formula" in attributes:
                    self._mark(attributes, found, repeats)
                self._column += repeats

    def _begin_row(self, attributes: dict[str, str]) -> None:
        first = self._rows.stop
        self._rows = range(first, first + int(attributes.get("table:number-rows-repeated", 1)))
        self._column = 0
        if attributes.get("table:visibility") in ("collapse", "filter"):
            self._sheets[-1].hidden_rows.update(self._rows[:1000])

    def _mark(self, attributes: dict[str, str], found: re.Match[str], repeats: int) -> None:
        marks = self._sheets[-1]
        row, column = self._rows.start, self._column
        if self._rows.stop > marks.rows or column + repeats > marks.columns:
            marks.rows = self._rows.stop
            marks.columns = max(marks.columns, column + repeats)
            cells = sum(each.rows * each.columns for each in self._sheets)
            WHOLE_WORKBOOK.require(self._file, cells=cells)
        down = int(attributes.get("table:number-rows-spanned", 1))
        across = int(attributes.get("table:number-columns-spanned", 1))
        if down * across > 1:
            marks.merges.append(Merge(row, row + down - 1, column, column + across - 1))
        kind = attributes.get("office:value-type")
        style = attributes.get("table:style-name") or "".join(
            self._column_styles[column : column + 1]
        )
        form = self._formats.get(style)
        if kind == "percentage" and not (form and form.is_percent):
            form = number_format("0%")
        is_error = attributes.get("calcext:value-type") == "error"
        if kind and not (form or is_error or "table:formula" in attributes):
            return
        places = [(r, c) for r in self._rows for c in range(column, column + repeats)]
        value = _VALUE.search(found[0])
        is_empty = found[0].endswith("/>") or self._content.startswith("</", found.end())
        if is_error:
            text = _ERROR_TEXT.search(self._content, found.end(), found.end() + 200)
            marks.bad |= dict.fromkeys(places, error_cell(text[1] if text else ""))
        elif "table:formula" in attributes and is_empty and (not value or value[1] == "0"):
            marks.bad |= dict.fromkeys(places if kind != "string" else (), UNSAVED)
        elif form and value and kind in ("float", "percentage", "currency"):
            marks.formatted |= dict.fromkeys(places, (float(value[1]), form))


def _formats_by_style(xml: str) -> dict[str, NumberFormat | None]:
    codes = {
        _attributes(attributes).get("style:name"): _code(kind, parts)
        for kind, attributes, parts in _DATA_STYLE.findall(xml)
    }
    styles = {
        each.get("style:name", ""): each for each in map(_attributes, _CELL_STYLE.findall(xml))
    }
    formats = {}
    for name, style in styles.items():
        inherited = styles.get(style.get("style:parent-style-name", "-"), {}) | style
        formats[name] = number_format(codes.get(inherited.get("style:data-style-name", "-"), ""))
    return formats


def _code(kind: str, parts: str) -> str:
    """A data style as the format code of the other workbooks."""
    code = ""
    for element, text, content in _STYLE_PART.findall(parts):
        attributes = _attributes(text)
        if element == "number":
            code += "0" * min(int(attributes.get("number:min-integer-digits", 1)), 30) or "#"
            code += ".0" * (attributes.get("number:decimal-places", "0") != "0")
            code += "," * ("number:display-factor" in attributes)
        else:
            literal = unescape(content).replace('"', "")
            code += '"' + (literal.replace("%", '"%"') if kind == "percentage" else literal) + '"'
    return code
