"""The same sheets as a workbook of each kind."""

import io
import struct
import zipfile
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

import xlsxwriter
import xlwt


class Shown(NamedTuple):
    """A number with its format code, and the text that a web page has for it."""

    number: float
    code: str
    text: str = ""


UNCOMPUTED = object()
ERROR = object()


@dataclass
class Page:
    rows: list
    title: str = "Data"
    is_hidden: bool = False
    hidden_rows: set = field(default_factory=set)
    merges: list = field(default_factory=list)  # first and last row, first and last column

    def cells(self):
        for row, cells in enumerate(self.rows):
            yield from ((row, column, cell) for column, cell in enumerate(cells) if cell != "")

    def spans(self, row, column):
        """Rows and columns; none for a cell that a merge covers."""
        for top, bottom, left, right in self.merges:
            if top <= row <= bottom and left <= column <= right:
                return (
                    (bottom - top + 1, right - left + 1) if (row, column) == (top, left) else None
                )
        return 1, 1


def _codes(pages):
    return sorted({c.code for page in pages for *_, c in page.cells() if isinstance(c, Shown)})


def _zipped(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


def xlsx(pages, is_1904=False):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"date_1904": is_1904}) as book:
        styles = {code: book.add_format({"num_format": code}) for code in _codes(pages)}
        for page in pages:
            sheet = book.add_worksheet(page.title)
            sheet.hide() if page.is_hidden else sheet.activate()
            for top, bottom, left, right in page.merges:
                sheet.merge_range(top, left, bottom, right, "")
            for row in page.hidden_rows:
                sheet.set_row(row, options={"hidden": True})
            for row, column, cell in page.cells():
                if isinstance(cell, Shown):
                    sheet.write_number(row, column, cell.number, styles[cell.code])
                elif cell in (UNCOMPUTED, ERROR):
                    sheet.write_formula(row, column, "=1+1", None, "#N/A" if cell is ERROR else 0)
                else:
                    sheet.write(row, column, cell)
    return stream.getvalue()


def xls(pages, is_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = is_1904
    styles = {code: xlwt.easyxf(num_format_str=code) for code in _codes(pages)}
    for page in pages:
        sheet = book.add_sheet(page.title, cell_overwrite_ok=True)
        sheet.visibility = int(page.is_hidden)
        for merge in page.merges:
            sheet.merge(*merge)
        for row in page.hidden_rows:
            sheet.row(row).hidden = True
        for row, column, cell in page.cells():
            if isinstance(cell, Shown):
                sheet.write(row, column, cell.number, styles[cell.code])
            elif cell is ERROR:
                sheet.row(row).set_cell_error(column, 42)
            else:
                sheet.write(row, column, xlwt.Formula("1+1") if cell is UNCOMPUTED else cell)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _record(kind, body=b""):
    def packed(number):
        return (
            bytes([number]) if number < 128 else bytes([number & 127 | 128]) + packed(number >> 7)
        )

    return packed(kind) + packed(len(body)) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _xlsb_sheet(page, codes):
    records = [_record(129), _record(148, bytes(16)), _record(145)]
    for row, cells in enumerate(page.rows):
        flags = 0x1000 * (row in page.hidden_rows)
        records.append(_record(0, struct.pack("<IIHH", row, 0, 300, flags) + bytes(5)))
        for column, cell in enumerate(cells):
            style = codes.index(cell.code) + 1 if isinstance(cell, Shown) else 0
            head = struct.pack("<II", column, style)
            if cell is UNCOMPUTED:
                records.append(_record(9, head + bytes(18)))
            elif cell is ERROR:
                records.append(_record(3, head + bytes([42])))
            elif not isinstance(cell, str):
                records.append(_record(5, head + struct.pack("<d", cell.number if style else cell)))
            elif cell:
                records.append(_record(6, head + _wide(cell)))
    merges = [_record(176, struct.pack("<4I", *merge)) for merge in page.merges]
    return b"".join([*records, _record(146), *merges, _record(130)])


def xlsb(pages, is_1904=False):
    codes = _codes(pages)
    formats = [_record(44, struct.pack("<H", 164 + k) + _wide(c)) for k, c in enumerate(codes)]
    numbers = [0, *range(164, 164 + len(codes))]
    styles = [_record(47, struct.pack("<HH", 0, number) + bytes(12)) for number in numbers]
    sheets = [
        _record(156, struct.pack("<II", page.is_hidden, k + 1) + _wide(f"r{k}") + _wide(page.title))
        for k, page in enumerate(pages)
    ]
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = "".join(
        f'<Relationship Id="r{k}" Type="{kind}/worksheet" Target="worksheets/{k}.bin"/>'
        for k in range(len(pages))
    )
    book = [_record(153, bytes([is_1904]) + bytes(11)), *sheets, _record(144)]
    book += [_record(157, bytes(24) + b"\1\0"), _record(132)]
    return _zipped(
        {
            "_rels/.rels": f'<Relationships><Relationship Id="r" Type="{kind}/officeDocument" '
            'Target="xl/workbook.bin"/></Relationships>',
            "xl/workbook.bin": b"".join(book),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
            "xl/styles.bin": b"".join(
                [
                    *(_record(615, struct.pack("<I", len(codes))), *formats),
                    *(_record(617, struct.pack("<I", len(styles))), *styles),
                ]
            ),
            **{f"xl/worksheets/{k}.bin": _xlsb_sheet(page, codes) for k, page in enumerate(pages)},
        }
    )


_ODS_STYLES = {
    "0%": "<number:number/><number:text>%</number:text>",
    '0" min"': "<number:number/><number:text> min</number:text>",
    "00000": '<number:number number:min-integer-digits="5"/>',
    '0" €"': "<number:number/><number:currency-symbol>€</number:currency-symbol>",
    '0" £"': "<number:number/><number:currency-symbol>£</number:currency-symbol>",
}


def _ods_cell(cell, spans, codes):
    if spans is None:
        return "<table:covered-table-cell/>"
    start = "<table:table-cell"
    if spans != (1, 1):
        start += ' table:number-rows-spanned="{}" table:number-columns-spanned="{}"'.format(*spans)
    if cell is UNCOMPUTED:
        return f'{start} table:formula="of:=1+1"/>'
    if cell is ERROR:
        start += ' calcext:value-type="error"'
        cell = "#N/A"
    if isinstance(cell, str):
        text = f' office:value-type="string"><text:p>{escape(cell)}</text:p></table:table-cell>'
        return start + (text if cell else "/>")
    if isinstance(cell, Shown) and cell.code == "h:mm":
        return (
            f'{start} office:value-type="time" office:time-value="PT{cell.number * 24:g}H00M00S"/>'
        )
    if isinstance(cell, Shown):
        start += f' table:style-name="c{codes.index(cell.code)}"'
    kind = "percentage" if getattr(cell, "code", "") == "0%" else "float"
    return f'{start} office:value-type="{kind}" office:value="{getattr(cell, "number", cell)}"/>'


def ods(pages, is_1904=False):
    codes = _codes(pages)
    xml = '<office:document-content><office:automatic-styles><style:style style:name="hid" '
    xml += 'style:family="table"><style:table-properties table:display="false"/></style:style>'
    for k, code in enumerate(codes):
        xml += f'<number:number-style style:name="n{k}">{_ODS_STYLES.get(code, "")}'
        xml += (
            f'</number:number-style><style:style style:name="c{k}" style:data-style-name="n{k}"/>'
        )
    xml += "</office:automatic-styles><office:body><office:spreadsheet>"
    xml += '<table:null-date table:date-value="1904-01-01"/>' * is_1904
    for page in pages:
        style = ' table:style-name="hid"' * page.is_hidden
        xml += f"<table:table table:name={quoteattr(page.title)}{style}>"
        for row, cells in enumerate(page.rows):
            xml += (
                "<table:table-row" + ' table:visibility="filter"' * (row in page.hidden_rows) + ">"
            )
            xml += "".join(_ods_cell(c, page.spans(row, k), codes) for k, c in enumerate(cells))
            xml += "</table:table-row>"
        xml += "</table:table>"
    xml += "</office:spreadsheet></office:body></office:document-content>"
    mime = "application/vnd.oasis.opendocument.spreadsheet"
    return _zipped({"mimetype": mime, "META-INF/manifest.xml": "<m/>", "content.xml": xml})


def _xml_cell(cell, column, spans, codes):
    start = f'<Cell ss:Index="{column + 1}" ss:MergeDown="{spans[0] - 1}" '
    start += f'ss:MergeAcross="{spans[1] - 1}"'
    if cell is UNCOMPUTED:
        return f'{start} ss:Formula="=1+1"/>'
    if isinstance(cell, Shown):
        start += f' ss:StyleID="s{codes.index(cell.code)}"'
        cell = cell.number
    kind = "Error" if cell is ERROR else "String" if isinstance(cell, str) else "Number"
    text = "#N/A" if cell is ERROR else escape(str(cell))
    return f'{start}><Data ss:Type="{kind}">{text}</Data></Cell>'


def spreadsheet_ml(pages, is_1904=False):
    codes = _codes(pages)
    space = '"urn:schemas-microsoft-com:office:spreadsheet"'
    xml = f'<?xml version="1.0" encoding="UTF-8"?><Workbook xmlns={space} xmlns:ss={space}>'
    xml += "<ExcelWorkbook><Date1904/></ExcelWorkbook>" * is_1904 + "<Styles>"
    for k, code in enumerate(codes):
        xml += f'<Style ss:ID="s{k}"><NumberFormat ss:Format={quoteattr(code)}/></Style>'
    xml += "</Styles>"
    for page in pages:
        xml += f"<Worksheet ss:Name={quoteattr(page.title)}><Table>"
        for row, cells in enumerate(page.rows):
            xml += f'<Row ss:Hidden="{int(row in page.hidden_rows)}">'
            filled = [(k, cell) for k, cell in enumerate(cells) if cell != ""]
            xml += "".join(_xml_cell(cell, k, page.spans(row, k), codes) for k, cell in filled)
            xml += "</Row>"
        visible = "SheetHidden" if page.is_hidden else "SheetVisible"
        xml += (
            f"</Table><WorksheetOptions><Visible>{visible}</Visible></WorksheetOptions></Worksheet>"
        )
    return f"{xml}</Workbook>".encode()


def html(pages):
    (page,) = pages
    text = "<html><head><title>Report</title><style>td {color: red}</style></head><body><table>"
    for row, cells in enumerate(page.rows):
        text += '<tr style="display: none">' if row in page.hidden_rows else "<TR>"
        for column, cell in enumerate(cells):
            if spans := page.spans(row, column):
                shown = escape(cell.text if isinstance(cell, Shown) else str(cell)) or "&nbsp;"
                text += "<td rowspan={} colspan={}><b>{}</b>".format(*spans, shown)
    return f"{text}</table></body></html>".encode()


WORKBOOKS = (xlsx, xls, xlsb, ods, spreadsheet_ml)
