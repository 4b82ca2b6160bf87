"""What calamine does not tell of an xlsx cell: errors, unsaved formulas, and a unit in its
format."""

import re
import zipfile
from collections.abc import Iterable
from decimal import Decimal
from typing import Any
from xml.etree import ElementTree

from oasopt.formats.tables.amounts import FormattedNumber
from oasopt.formats.tables.sheets import BadCell
from oasopt.formats.tables.units import NO_UNIT, parse_unit

_ELEMENT = re.compile(
    rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>))", re.DOTALL
)
_VALUE = re.compile(rb"<(?:\w+:)?v\b[^>/]*>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_BUILT_IN_PERCENT = {"9": "0%", "10": "0.00%"}
_UNSAVED = "it holds a formula without a saved value; open the workbook and save it again"


def column_number(letters: bytes) -> int:
    """From 1, for letters such as AB."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def annotate(values: list[list[Any]], chunks: Iterable[bytes], archive: zipfile.ZipFile) -> None:
    """Replace the values that would mislead, from the sheet's XML."""
    units = _units_by_style(archive)
    row = 0
    column = 0
    for chunk in chunks:
        for row_attributes, attributes, content in (m.groups() for m in _ELEMENT.finditer(chunk)):
            if row_attributes is not None:
                row = int(_attribute(row_attributes, b"r") or row + 1)
                column = 0
                continue
            letters = _attribute(attributes, b"r").rstrip(b"0123456789")
            column = column_number(letters) if letters else column + 1
            if not content:
                continue
            kind = _attribute(attributes, b"t")
            saved = _VALUE.search(content)
            if kind == b"e":
                error = saved[1].decode(errors="replace") if saved else ""
                _put(values, row, column, BadCell(f"it holds the error {error}"))
            elif not saved and kind not in (b"str", b"inlineStr") and _FORMULA.search(content):
                _put(values, row, column, BadCell(_UNSAVED))
            elif (
                saved and kind in (b"", b"n") and (unit := units.get(_attribute(attributes, b"s")))
            ):
                _put(values, row, column, _formatted(float(saved[1]), unit))


def _formatted(value: float, unit: str) -> FormattedNumber:
    number = float(Decimal(repr(value)) * (100 if unit.startswith("%") else 1))
    cell = FormattedNumber(f"{number:.15g} {unit.strip()}")
    cell.number = number
    cell.unit = parse_unit(unit) or NO_UNIT
    return cell


def _attribute(attributes: bytes, name: bytes) -> bytes:
    found = re.search(rb"\s" + name + rb"=[\"']([^\"']*)", attributes)
    return found[1] if found else b""


def _put(values: list[list[Any]], row: int, column: int, value: Any) -> None:
    values.extend([] for _ in range(row - len(values)))
    values[row - 1].extend([""] * (column - len(values[row - 1])))
    values[row - 1][column - 1] = value


def _units_by_style(archive: zipfile.ZipFile) -> dict[bytes, str]:
    """A cell that shows 2% holds 0.02, and one that shows 90 min may hold just 90."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = _BUILT_IN_PERCENT | {
        each.get("numFmtId", ""): each.get("formatCode", "") for each in formats
    }
    units = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = codes.get(style.get("numFmtId", ""), "").split(";")[0]
        literals = " ".join(re.findall(r'"(.*?)"', code)).strip()
        rest = re.sub(r'".*?"|\\.|\[.*?\]', "", code)
        unit = parse_unit(literals)
        if "%" in rest:
            units[str(index).encode()] = f"% {literals if unit else ''}".strip()
        elif (
            unit
            and (unit.time or unit.per_time or unit.measure or unit.percent)
            and not re.search("[hmsdy]", rest)
        ):
            units[str(index).encode()] = f" {literals}"
    return units
