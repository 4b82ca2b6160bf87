"""The questions, doubts and notes about a workbook's sheets that nothing has used."""

from oasopt.core.questions import Ambiguity
from oasopt.core.wording import listing
from oasopt.formats.context import Context
from oasopt.formats.flags import choice, ignoring
from oasopt.formats.machines.hours import HOURS_FIELDS
from oasopt.formats.tables.header_rows import find_header
from oasopt.formats.tables.sheets import Sheet, cell_text, folded
from oasopt.formats.tables.vocabulary import MACHINE_COLUMNS, ORDER_COLUMNS, SETUP_COLUMNS
from oasopt.formats.workbooks.workbook import Workbook

LIKE_ORDERS = 3  # a sheet looks like orders if its header names so many of their fields
_HEADER_WITHIN = 5  # rows from the top


def ask_if_changeovers(sheets: list[Sheet], context: Context) -> None:
    """Ask about an unused sheet that looks like changeovers, which would change the plan."""
    for sheet in () if context.has_changeovers else filter(looks_like_changeovers, sheets):
        raise sheet.error(
            Ambiguity(
                "the sheet is not used, but looks like changeovers",
                choice("it has their times", setups_sheet=sheet.title),
                ignoring(sheet.title),
            )
        )


def doubt_if_machines(sheets: list[Sheet], context: Context) -> None:
    """Raise a doubt about each of these unused sheets that seems to give machines' hours."""
    fields = {name: MACHINE_COLUMNS[name] for name in (*HOURS_FIELDS, "speed", "efficiency")}
    for sheet in sheets:
        names_machines = find_header(sheet, {"machine": SETUP_COLUMNS["machine"]}, {})[1]
        # A table of machines shares some fields with the orders, so this asks for one more.
        is_like_orders = find_header(sheet, ORDER_COLUMNS, {})[1] > LIKE_ORDERS
        if names_machines and find_header(sheet, fields, {})[1] and not is_like_orders:
            text = "the sheet is not used; to have it read, name it machines, closed or overtime"
            dismissal = ignoring(sheet.title)
            context.doubt(sheet.error(Ambiguity(text, dismissal), column=sheet.title).questions)


def looks_like_changeovers(sheet: Sheet) -> bool:
    """Whether a sheet has like names along its top and side, or from, to and a time."""
    for place, row in enumerate(sheet.rows[:_HEADER_WITHIN], 1):
        across = {folded(cell_text(cell)) for cell in row.cells[1:]} - {""}
        below = [{folded(cell_text(r.at(k))) for r in sheet.rows[place:]} for k in (0, 1)]
        if any(len(across & down) > max(len(across) / 2, 1) for down in below):
            return True
    fields = {field: SETUP_COLUMNS[field] for field in ("from", "to", "setup_time")}
    return find_header(sheet, fields, {})[1] == len(fields)


def note_ignored(content: object, others: list[str], joined: list[Sheet], context: Context) -> None:
    """Note the workbook's sheets that were neither the orders nor a lookup."""
    if not isinstance(content, Workbook) or context.options.sheet is not None:
        return
    used = {sheet.title for sheet in joined if sheet.file == content.name}
    keys = [key for key in others if content.titles[key] not in used]
    if ignored := [repr(content.titles[k]) + " (hidden)" * (k in content.hidden) for k in keys]:
        context.note(f"{content.name}: ignored sheets {listing(ignored, 50)}; --sheet chooses one")
