"""`oasopt.read`: tell the format from the content, and make an Instance."""

import os
import warnings
from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any

from oasopt.core.errors import InputError, InputWarning
from oasopt.core.files import PathLike, read_bytes
from oasopt.core.instance import Instance
from oasopt.formats import sheets
from oasopt.formats.benchmark_sets import numeric_sheet, read_numeric
from oasopt.formats.headers import ORDER_FIELDS, find_header
from oasopt.formats.json_format import read_json
from oasopt.formats.options import Options
from oasopt.formats.orders import OrdersTable
from oasopt.formats.setups import SetupsTable
from oasopt.formats.sheets import Sheet
from oasopt.formats.text import decode


def read(
    source: PathLike | Any,
    setups: PathLike | Any = None,
    *,
    columns: Mapping[str, str] | None = None,
    start: datetime | date | str | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    number: int | None = None,
    size: int | None = None,
) -> Instance:
    """Read orders, and setups if they are apart, from files or pandas DataFrames.

    columns: field to header, such as {"revenue": "Net price"}.
    start, time_unit: when the plan begins and the unit of times, for tables with dates.
    decimal ("." or ","), date_order ("dmy" or "mdy"), encoding: settle what a file leaves open.
    number, size: which instance of an OR-Library file, from 1, and the orders in each.

    Whatever is ignored or assumed is told in an `InputWarning`.
    """
    options = Options(columns or {}, start, time_unit, decimal, date_order, encoding, number, size)
    instance = read_quietly(source, setups, options)
    for note in options.notes:
        warnings.warn(note, InputWarning, stacklevel=2)
    return instance


def setups_beside(path: PathLike) -> Path:
    """Where the setups of a CSV or TSV orders table are written by default."""
    return Path(path).with_stem(f"{Path(path).stem}_setups")


def read_quietly(source: Any, setups: Any, options: Options) -> Instance:
    name = str(source) if _is_path(source) else "orders"
    content = _open(source, name, options)
    own_setups, table = None, None
    if isinstance(content, str) and content.lstrip()[0] in "{[":
        arguments = read_json(content, name, options)
    elif isinstance(content, str) and (numeric := numeric_sheet(content, name)):
        arguments = read_numeric(numeric, options)
    else:
        if isinstance(content, dict):
            content, own_setups = _split_workbook(content, name, options)
        table = OrdersTable(_as_sheet(content, name), options)
        arguments = table.arguments()
    if table is None and (options.start or options.columns):
        raise InputError(f"{name}: --start and --column apply to tables, and this file is none")
    sheet = own_setups if setups is None else _setups_sheet(setups, options)
    if sheet is not None:
        arguments = _with_setups(arguments, sheet, table, name, options)
    elif table and _is_path(source) and setups_beside(source).is_file():
        options.notes.append(f"{setups_beside(source)} is not used unless given with --setups")
    elif table and arguments.get("family"):
        options.notes.append(f"{name}: has families but no setups; give them with --setups")
    stem = Path(name).stem + (f"_{options.number}" if options.number else "")
    return _instance({"name": stem} | arguments, name)


def _instance(arguments: dict[str, Any], name: str) -> Instance:
    try:
        return Instance(**arguments)
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


def _with_setups(
    arguments: dict[str, Any], sheet: Sheet, table: OrdersTable | None, name: str, options: Options
) -> dict[str, Any]:
    bare = arguments | {"setups": None, "family_setups": None}
    orders = _instance(bare, name)
    setups = SetupsTable(sheet, orders.ids, orders.family, options)
    if table and setups.by_family:
        table.column("family", _require_family)
    return bare | setups.arguments(table.unit if table else options.time_unit)


def _require_family(cell: Any) -> None:
    if cell == "":
        raise ValueError("the family is empty, but setups go by family")


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def _open(source: Any, name: str, options: Options) -> str | Sheet | dict[str, Sheet]:
    if not _is_path(source):
        return sheets.from_frame(source, name)
    data = read_bytes(source)
    return (
        sheets.from_workbook(data, name)
        if sheets.is_workbook(data)
        else decode(data, name, options)
    )


def _as_sheet(content: str | Sheet, name: str) -> Sheet:
    return sheets.from_text(content, name) if isinstance(content, str) else content


def _split_workbook(
    book: dict[str, Sheet], name: str, options: Options
) -> tuple[Sheet, Sheet | None]:
    setups = book.pop("setups", None) or book.pop("setup", None)
    if calendar := book.pop("calendar", None):
        stated = {row.at(0): row.at(1) for row in calendar.rows}
        options.start = options.start or stated.get("start")
        options.time_unit = options.time_unit or stated.get("time_unit")
    if not book:
        raise InputError(f"{name}: there is no sheet named orders")
    fullest = max(
        book, key=lambda title: find_header(book[title], ORDER_FIELDS, options.columns)[1]
    )
    orders = book.pop("orders" if "orders" in book else fullest)
    if book:
        options.notes.append(f"{name}: ignored sheets {', '.join(map(repr, book))}")
    return orders, setups


def _setups_sheet(source: Any, options: Options) -> Sheet:
    name = str(source) if _is_path(source) else "setups"
    content = _open(source, name, options)
    if not isinstance(content, dict):
        return _as_sheet(content, name)
    if "setups" not in content and len(content) > 1:
        raise InputError(f"{name}: there are several sheets, and none is named setups")
    return content.get("setups") or next(iter(content.values()))
