"""A path or a DataFrame as text, a sheet or a workbook; and which sheet of a workbook is which."""

import os
from typing import Any

from oasopt.core.errors import InputError
from oasopt.formats.limits import ORDERS, Limit, read_file
from oasopt.formats.options import Options
from oasopt.formats.tables import sheets
from oasopt.formats.tables.headers import find_header, heading_of
from oasopt.formats.tables.sheets import Sheet
from oasopt.formats.tables.vocabulary import ORDER_FIELDS
from oasopt.formats.tables.workbooks import Workbook, is_workbook
from oasopt.formats.text import decode

Content = str | Sheet | Workbook
_ROLES = {
    "setups": (
        "setups setup setuptimes setuptime changeovers changeover changeovertimes changeovermatrix"
    ),
    "setup_costs": "setupcosts setupcost changeovercosts",
    "calendar": "calendar",
    "shifts": "shifts",
    "closed": "closed",
    "plant": "plant",
}


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def open_source(source: Any, name: str, options: Options, limit: Limit) -> Content:
    if not is_path(source):
        return sheets.from_frame(source, name, limit)
    data = read_file(source)
    if not is_workbook(data):
        return decode(data, name, options)
    if not (book := Workbook(data, name)).shows_errors:
        options.note(
            f"{name}: in this kind of workbook an error cell reads as empty; save it as xlsx"
        )
    return book


def _role(title: str) -> str | None:
    said = set(heading_of(title).names)
    return next((role for role, names in _ROLES.items() if said & set(names.split())), None)


def sheet_for(book: Workbook, role: str, limit: Limit = ORDERS) -> Sheet | None:
    keys = sorted((key for key in book.titles if _role(key) == role), key=lambda key: key != role)
    return next((sheet for key in keys if (sheet := book.sheet(key, limit)).rows), None)


def orders_sheet(content: Content, name: str, options: Options) -> Sheet:
    if not isinstance(content, Workbook):
        if options.sheet is not None:
            raise InputError(f"{name}: --sheet applies to workbooks, and this is none")
        return _as_sheet(content, name, ORDERS)
    others = [key for key in content.titles if _role(key) is None]
    key = "orders" if options.sheet is None else str(options.sheet).strip().lower()
    if key in content.titles:
        sheet = content.sheet(key, ORDERS)
    elif options.sheet is not None:
        titles = ", ".join(map(repr, content.titles.values()))
        raise InputError(f"{name}: there is no sheet {options.sheet!r}; it has {titles}")
    else:
        filled = content.filled_sheets(ORDERS, but=tuple(content.titles.keys() - set(others)))
        if not filled:
            raise InputError(f"{name}: the workbook is empty, or has no sheet of orders")
        others = list(filled)
        key = max(
            filled, key=lambda key: find_header(filled[key], ORDER_FIELDS, options.columns)[1]
        )
        sheet = filled[key]
    if options.sheet is None and (ignored := [repr(content.titles[k]) for k in others if k != key]):
        options.note(f"{name}: ignored sheets {', '.join(ignored)}; --sheet chooses one")
    return sheet


def pairs_sheet(source: Any, role: str, options: Options, limit: Limit) -> Sheet:
    """A table of setups or their costs that is given on its own."""
    name = str(source) if is_path(source) else role
    content = open_source(source, name, options, limit)
    if not isinstance(content, Workbook):
        return _as_sheet(content, name, limit)
    if named := sheet_for(content, role, limit):
        return named
    filled = content.filled_sheets(limit)
    if len(filled) != 1:
        raise InputError(f"{name}: there are {len(filled)} filled sheets, and none is named {role}")
    return filled.popitem()[1]


def _as_sheet(content: str | Sheet, name: str, limit: Limit) -> Sheet:
    return sheets.from_text(content, name, limit) if isinstance(content, str) else content
