"""A path or a DataFrame as text, a sheet or a workbook; and which sheet of a workbook is which."""

from typing import Any

from oasopt.core.errors import InputError
from oasopt.core.files import is_file, name_of
from oasopt.formats.context import Context
from oasopt.formats.limits import ORDERS, Limit, read_file
from oasopt.formats.tables import sheets
from oasopt.formats.tables.headers import find_header, heading_of
from oasopt.formats.tables.sheets import Sheet
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS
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


def open_source(source: Any, name: str, context: Context, limit: Limit) -> Content:
    """By its content: a workbook, decoded text, or a DataFrame's sheet."""
    if not is_file(source):
        return sheets.from_frame(source, name, limit)
    data = read_file(source)
    if not is_workbook(data):
        return decode(data, name, context)
    if not (book := Workbook(data, name)).shows_errors:
        context.note(
            f"{name}: in this kind of workbook an error cell reads as empty; save it as xlsx"
        )
    return book


def _role(title: str) -> str | None:
    said = set(heading_of(title).names)
    return next((role for role, names in _ROLES.items() if said & set(names.split())), None)


def sheet_for(book: Workbook, role: str, limit: Limit = ORDERS) -> Sheet | None:
    """The workbook's filled sheet whose title gives it this role, if there is one."""
    keys = sorted((key for key in book.titles if _role(key) == role), key=lambda key: key != role)
    return next((sheet for key in keys if (sheet := book.sheet(key, limit)).rows), None)


def orders_sheet(content: Content, name: str, context: Context) -> Sheet:
    """The sheet that is asked for, or named so, or looks most like orders."""
    if not isinstance(content, Workbook):
        if context.options.sheet is not None:
            raise InputError("--sheet applies to workbooks, and this is none", file=name)
        return _as_sheet(content, name, ORDERS)
    others = [key for key in content.titles if _role(key) is None]
    key = "orders" if context.options.sheet is None else str(context.options.sheet).strip().lower()
    if key in content.titles:
        sheet = content.sheet(key, ORDERS)
    elif context.options.sheet is not None:
        titles = ", ".join(map(repr, content.titles.values()))
        raise InputError(f"there is no sheet {context.options.sheet!r}; it has {titles}", file=name)
    else:
        filled = content.filled_sheets(ORDERS, but=tuple(content.titles.keys() - set(others)))
        if not filled:
            raise InputError("the workbook is empty, or has no sheet of orders", file=name)
        others = list(filled)
        key = max(
            filled,
            key=lambda key: find_header(filled[key], ORDER_COLUMNS, context.options.columns)[1],
        )
        sheet = filled[key]
    if context.options.sheet is None and (
        ignored := [repr(content.titles[k]) for k in others if k != key]
    ):
        context.note(f"{name}: ignored sheets {', '.join(ignored)}; --sheet chooses one")
    return sheet


def pairs_sheet(source: Any, role: str, context: Context, limit: Limit) -> Sheet:
    """A table of setups or their costs that is given on its own."""
    name = name_of(source, role)
    content = open_source(source, name, context, limit)
    if not isinstance(content, Workbook):
        return _as_sheet(content, name, limit)
    if named := sheet_for(content, role, limit):
        return named
    filled = content.filled_sheets(limit)
    if len(filled) != 1:
        raise InputError(
            f"there are {len(filled)} filled sheets, and none is named {role}", file=name
        )
    return filled.popitem()[1]


def _as_sheet(content: str | Sheet, name: str, limit: Limit) -> Sheet:
    return sheets.from_text(content, name, limit) if isinstance(content, str) else content
