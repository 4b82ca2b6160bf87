"""A path or a DataFrame as text, a sheet or a workbook; and which sheet of a workbook is which."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

from oasopt.core.arguments import as_files
from oasopt.core.errors import InputError
from oasopt.core.files import is_file, name_of
from oasopt.core.questions import Ambiguity
from oasopt.formats.context import Context
from oasopt.formats.flags import choice, ignoring
from oasopt.formats.limits import ORDERS, Limit, read_file
from oasopt.formats.tables import sheets
from oasopt.formats.tables.header_rows import find_header
from oasopt.formats.tables.headings import heading_of, mentions
from oasopt.formats.tables.master_data import Beside
from oasopt.formats.tables.sheets import Sheet
from oasopt.formats.tables.vocabulary import MACHINE_COLUMNS, ORDER_COLUMNS
from oasopt.formats.unused_sheets import LIKE_ORDERS, looks_like_changeovers
from oasopt.formats.workbooks.workbook import Workbook, workbook_or_text

Content = str | Sheet | Workbook
_ROLES = {
    "setups": (
        "setups setup setuptimes setuptime changeovers changeover changeovertimes changeovermatrix "
        "setupmatrix setuptimematrix setuprules"
    ),
    "setup_costs": "setupcosts setupcost changeovercosts setupcostmatrix",
    "calendar": "calendar",
    "shifts": "shifts",
    "closed": "closed",
    "overtime": "overtime",
    "plant": "plant",
    "machines": "machines",
}
_AS_FILES = ("setups", "setup_costs", "machines")  # roles that an option gives a file for
_NUMBERED = re.compile(r"[^\W\d_]{0,2}[\d\W]+|(sheet|table) ?\d+")  # a title such as Sheet1
_MOST_SHEETS_TRIED = 12  # of a workbook's other sheets, so many are tried as lookups


def open_source(source: Any, name: str, context: Context, limit: Limit) -> Content:
    """Open a source by its content, as a workbook, as decoded text, or as a DataFrame's sheet."""
    if not is_file(source):
        return sheets.from_frame(source, name, limit)
    opened = context.opened
    if id(source) not in opened:
        opened[id(source)] = workbook_or_text(read_file(source), name, context)
    return opened[id(source)]


@lru_cache(maxsize=16384)
def _role(title: str) -> str | None:
    """Tell a sheet's role from its title. Those for changeovers are known in any language."""
    if _NUMBERED.fullmatch(title):
        return None
    heading = heading_of(title)
    for role, names in _ROLES.items():
        readings = heading.readings if role.startswith("setup") else (heading,)
        if {name for each in readings for name in each.names} & set(names.split()):
            return role
    return None


def sheet_for(book: Workbook, role: str, limit: Limit = ORDERS) -> Sheet | None:
    """The workbook's filled sheet whose title gives it this role; a visible one if there is one."""
    keys = [key for key in book.titles if _role(key) == role]
    keys.sort(key=lambda key: (key in book.hidden, key != role))
    return next((sheet for key in keys if (sheet := book.sheet(key, limit)).rows), None)


def _attribute_keys(book: Workbook, context: Context) -> list[str]:
    """Find the sheets such as "Colour changeovers", each with the setups for one attribute."""
    if any(_role(key) == "setups" for key in book.titles):
        return []
    asked_for = str(context.options.sheet).strip().lower()
    keys = [
        key for key in book.titles if key not in book.hidden and key != asked_for and not _role(key)
    ]
    said = {key: mentions(book.titles[key]) for key in keys if not _NUMBERED.fullmatch(key)}
    return [
        key for key in said if "setup" in said[key] and not said[key] & {"cost", "order", "notes"}
    ]


def has_changeovers(content: Content, context: Context) -> bool:
    """Whether there is a table of changeovers, without reading it."""
    options = context.options
    if options.setups is not None or options.setup_costs is not None:
        return True
    if not isinstance(content, Workbook):
        return False
    if _setups_key(content, context):
        return True
    return any((_role(key) or "").startswith("setup") for key in content.titles) or bool(
        _attribute_keys(content, context)
    )


def _setups_key(book: Workbook, context: Context) -> str | None:
    """Find the sheet that `--setups-sheet` names, if that is meant for this workbook."""
    title, given = context.options.setups_sheet, context.options.setups
    if title is None or (given is not None and name_of(given, "setups") != book.name):
        return None
    if (key := str(title).strip().lower()) in book.titles:
        return key
    if ("setups_sheet", title) not in context.saved:
        raise InputError(f"--setups-sheet: there is no sheet {title!r}", file=book.name)
    context.note(f"{book.name}: the saved sheet {title!r} is no longer there")
    return None


def own_pairs_sheets(book: Workbook, role: str, context: Context, limit: Limit) -> list[Sheet]:
    """The workbook's tables of setups, or of their costs."""
    if role == "setups" and (key := _setups_key(book, context)):
        return [book.sheet(key, limit)]
    if named := sheet_for(book, role, limit):
        return [named]
    keys = _attribute_keys(book, context) if role == "setups" else []
    return [sheet for key in keys if len((sheet := book.sheet(key, limit)).rows) > 1]


def orders_sheet(content: Content, name: str, context: Context) -> tuple[Sheet, list[str]]:
    """Find the sheet of orders: the one asked for, or named so, or most like orders.

    Also returns the keys of the other sheets that have no role.
    """
    asked_for = context.options.sheet
    if not isinstance(content, Workbook):
        if asked_for is not None:
            raise InputError("--sheet applies to workbooks, and this is none", file=name)
        return _as_sheet(content, name, ORDERS, context), []
    others = [key for key in content.titles if _role(key) is None]
    setups_key = _setups_key(content, context) if others else None
    others = [key for key in others if key != setups_key]
    by_attribute = set(_attribute_keys(content, context))
    others = [key for key in others if key not in by_attribute] or others
    is_there = str(asked_for).strip().lower() in content.titles
    if ("sheet", asked_for) in context.saved and not is_there:
        context.note(f"{name}: the saved sheet {asked_for!r} is no longer there")
        asked_for = None
    if asked_for is not None:
        if (key := str(asked_for).strip().lower()) not in content.titles:
            titles = ", ".join(map(repr, content.titles.values()))
            raise InputError(f"there is no sheet {asked_for!r}; it has {titles}", file=name)
    elif "orders" in content.titles.keys() - content.hidden:
        key = "orders"
    else:
        key = _most_like_orders(content, [k for k in others if k != "routings"] or others, context)
        others = [k for k in others if k in content.hidden or content.sheet(k, ORDERS).rows]
    return content.sheet(key, ORDERS), [k for k in others if k != key]


def lookup_sheets(content: Content, others: list[str], context: Context) -> Beside:
    """Collect the sheets of `--lookup`, and those of the workbook that may be lookups."""
    given = []
    for source in as_files(context.options.lookup):
        name = name_of(source, "lookup")
        opened = open_source(source, name, context, ORDERS)
        if not isinstance(opened, Workbook):
            given.append(_as_sheet(opened, name, ORDERS, context))
        elif sheets := _master_sheets(opened, context):
            given += sheets
        else:
            raise InputError("it has no sheet that could be a lookup", file=name)
    own = []
    if isinstance(content, Workbook):
        keys = [k for k in others if k not in content.hidden and not context.ignores_sheet(k)]
        for key in keys[:_MOST_SHEETS_TRIED]:
            with suppress(InputError):  # nobody has asked for it
                own.append(content.sheet(key, ORDERS))
    return Beside(given, [sheet for sheet in own if len(sheet.rows) > 1])


def _master_sheets(book: Workbook, context: Context) -> list[Sheet]:
    """Return a workbook's lookups. Among several sheets, one with another role is a doubt."""
    filled = book.filled_sheets(ORDERS, but=book.hidden)
    if len(filled) == 1:
        return list(filled.values())
    filled = {key: sheet for key, sheet in filled.items() if not context.ignores_sheet(key)}
    files = (context.options.machines, context.options.setups, context.options.setup_costs)
    is_given_again = book.name in (name_of(file, "") for file in files if is_file(file))
    for key, sheet in filled.items():
        if (role := _role(key)) and not is_given_again:
            text = f"the sheet is not used, since a lookup cannot hold {role.replace('_', ' ')}"
            choices = [choice(f"use its {role}", **{role: book.name})] if role in _AS_FILES else []
            dismissal = ignoring(sheet.title)
            context.doubt(sheet.error(Ambiguity(text, *choices, dismissal)).questions)
    return [sheet for key, sheet in filled.items() if not _role(key)]


def machines_sheet(content: Content, context: Context) -> Sheet | None:
    """Find the table of machines: that of `--machines`, or the workbook's if it names any."""
    if (source := context.options.machines) is not None:
        name = name_of(source, "machines")
        opened = open_source(source, name, context, ORDERS)
        if not isinstance(opened, Workbook):
            return _as_sheet(opened, name, ORDERS, context)
        filled = list(opened.filled_sheets(ORDERS, but=opened.hidden).values())
        if not (sheet := sheet_for(opened, "machines")) and len(filled) != 1:
            raise InputError(f"of its {len(filled)} sheets, none is named machines", file=name)
        return sheet or filled[0]
    is_ignored = context.ignores_sheet("machines")
    sheet = sheet_for(content, "machines") if isinstance(content, Workbook) else None
    if sheet and (
        is_ignored or not find_header(sheet, {"machine": MACHINE_COLUMNS["machine"]}, {})[1]
    ):
        context.note(f"{sheet.name}: ignored")
        return None
    return sheet


def _most_like_orders(book: Workbook, keys: list[str], context: Context) -> str:
    """Choose the sheet whose header is most like orders. Ask about a tie or a hidden sheet."""

    def likeness(keys: list[str]) -> dict[str, int]:
        filled = {key: sheet for key in keys if (sheet := book.sheet(key, ORDERS)).rows}
        columns = context.options.columns
        return {key: find_header(sheet, ORDER_COLUMNS, columns)[1] for key, sheet in filled.items()}

    def question(text: str, keys: list[str]) -> InputError:
        choices = (choice(f"plan {book.titles[key]!r}", sheet=book.titles[key]) for key in keys)
        return InputError(Ambiguity(text, *choices), file=book.name)

    visible = likeness([key for key in keys if key not in book.hidden])
    best = [key for key, named in visible.items() if named == max(visible.values())]
    if not best or visible[best[0]] < LIKE_ORDERS:
        hidden = likeness([key for key in keys if key in book.hidden])
        if likely := [key for key, named in hidden.items() if named >= LIKE_ORDERS]:
            raise question("only a hidden sheet looks like orders", likely)
    elif len(best) > 1:
        raise question("several sheets look like orders", best)
    if not best:
        raise InputError("the workbook is empty, or has no sheet of orders", file=book.name)
    return best[0]


def pairs_sheets(source: Any, role: str, context: Context, limit: Limit) -> list[Sheet]:
    """The tables of setups, or of their costs, that are given on their own."""
    name = name_of(source, role)
    content = open_source(source, name, context, limit)
    if not isinstance(content, Workbook):
        return [_as_sheet(content, name, limit, context)]
    if named := own_pairs_sheets(content, role, context, limit):
        return named
    filled = content.filled_sheets(limit, but=content.hidden)
    if len(filled) != 1:
        cause = f"there are {len(filled)} filled sheets, and none is named {role}"
        likely = filter(looks_like_changeovers, filled.values()) if role == "setups" else ()
        choices = (choice(f"use {each.title!r}", setups_sheet=each.title) for each in likely)
        raise InputError(Ambiguity(cause, *choices), file=name)
    return list(filled.values())


def filled_sheets(source: Any, name: str, context: Context, limit: Limit) -> list[Sheet]:
    """A workbook's visible sheets with something on them, or the one of a text file."""
    content = open_source(source, name, context, limit)
    if isinstance(content, Workbook):
        return list(content.filled_sheets(limit, but=content.hidden).values())
    return [sheet] if (sheet := _as_sheet(content, name, limit, context)).rows else []


def _as_sheet(content: str | Sheet, name: str, limit: Limit, context: Context) -> Sheet:
    """Parse a text as a sheet, only once however often it is asked for."""
    if not isinstance(content, str):
        return content
    if id(content) not in context.opened:
        context.opened[id(content)] = sheets.from_text(content, name, limit)
    return context.opened[id(content)]
