"""`oasopt.read`: tell the format from the content, and make an Instance."""

import os
import warnings
from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any

from oasopt.core.errors import InputError, InputWarning
from oasopt.core.files import PathLike
from oasopt.core.instance import Instance
from oasopt.formats.benchmark_sets import numeric_sheet, read_numeric
from oasopt.formats.json_format import read_json
from oasopt.formats.limits import ORDERS, Limit, read_file, setups_limit
from oasopt.formats.options import Options
from oasopt.formats.tables import sheets
from oasopt.formats.tables.headers import ORDER_FIELDS, find_header
from oasopt.formats.tables.orders import OrdersTable
from oasopt.formats.tables.setups import SetupsTable
from oasopt.formats.tables.sheets import Sheet
from oasopt.formats.tables.workbooks import Workbook, is_workbook
from oasopt.formats.text import decode

_SETUP_TITLES = ("setups", "setup")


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
    content = _open(source, name, options, ORDERS)
    table = None
    if isinstance(content, str) and content.lstrip()[0] in "{[":
        arguments = read_json(content, name, options)
    elif isinstance(content, str) and (numeric := numeric_sheet(content, name)):
        arguments = read_numeric(numeric, options)
    else:
        orders = _orders_sheet(content, options) if isinstance(content, Workbook) else content
        table = OrdersTable(_as_sheet(orders, name, ORDERS), options)
        arguments = table.arguments()
    if table is None and (options.start or options.columns):
        raise InputError(f"{name}: --start and --column apply to tables, and this file is none")
    limit, sheet = setups_limit(len(arguments["processing_time"])), None
    if setups is not None:
        sheet = _setups_sheet(setups, options, limit)
    elif isinstance(content, Workbook):
        sheet = _own_setups(content, limit)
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


def _open(source: Any, name: str, options: Options, limit: Limit) -> str | Sheet | Workbook:
    if not _is_path(source):
        return sheets.from_frame(source, name, limit)
    data = read_file(source)
    return Workbook(data, name) if is_workbook(data) else decode(data, name, options)


def _as_sheet(content: str | Sheet, name: str, limit: Limit) -> Sheet:
    return sheets.from_text(content, name, limit) if isinstance(content, str) else content


def _orders_sheet(book: Workbook, options: Options) -> Sheet:
    if "calendar" in book.titles:
        stated = {row.at(0): row.at(1) for row in book.sheet("calendar", ORDERS).rows}
        options.start = options.start or stated.get("start")
        options.time_unit = options.time_unit or stated.get("time_unit")
    others = book.filled_sheets(ORDERS, but=(*_SETUP_TITLES, "calendar"))
    if not others:
        raise InputError(f"{book.name}: there is no sheet named orders, or it is empty")
    fullest = max(
        others, key=lambda key: find_header(others[key], ORDER_FIELDS, options.columns)[1]
    )
    orders = others.pop("orders" if "orders" in others else fullest)
    if others:
        options.notes.append(f"{book.name}: ignored sheets {', '.join(map(repr, others))}")
    return orders


def _own_setups(book: Workbook, limit: Limit) -> Sheet | None:
    found = (book.sheet(key, limit) for key in _SETUP_TITLES if key in book.titles)
    return next((sheet for sheet in found if sheet.rows), None)


def _setups_sheet(source: Any, options: Options, limit: Limit) -> Sheet:
    name = str(source) if _is_path(source) else "setups"
    content = _open(source, name, options, limit)
    if not isinstance(content, Workbook):
        return _as_sheet(content, name, limit)
    if named := _own_setups(content, limit):
        return named
    filled = content.filled_sheets(limit)
    if len(filled) != 1:
        raise InputError(f"{name}: there are {len(filled)} filled sheets, and none is named setups")
    return filled.popitem()[1]
