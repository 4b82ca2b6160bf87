"""The values for the screen "Plant and files": its checklist, and the orders' columns."""

from typing import Any, NamedTuple

from oasopt.core.arguments import as_files
from oasopt.core.errors import InputError
from oasopt.core.files import NamedBytes
from oasopt.core.instance import Instance
from oasopt.core.wording import counted, listing
from oasopt.formats.preview import Preview
from oasopt.formats.tables.quantities import TIME_SOURCES
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS
from oasopt.page import shift_form
from oasopt.page.wording import CHOICES, field_name
from oasopt.planning.plant_file.files import TABLES
from oasopt.planning.previewing import Attempt, Inputs

DONE, LACKING, OPTIONAL = "done", "lacking", "optional"
_STEP_OF_ROLE = {"machines": "machines", "lookup": "rates", "setups": "changeovers"}
_TITLES = {
    "orders": "Orders",
    "machines": "Machines",
    "rates": "Rates and master data",
    "changeovers": "Changeovers",
    "calendar": "Calendar",
}
_WITHOUT_ORDERS = {
    "orders": (LACKING, "Drop your export"),
    "machines": (OPTIONAL, "If you have several"),
    "rates": (OPTIONAL, "If the export has quantities, and no run times"),
    "changeovers": (OPTIONAL, "If changing the product takes time"),
    "calendar": (OPTIONAL, "The start, and the shifts"),
}


class ChecklistItem(NamedTuple):
    """One of the steps through which a newcomer is led."""

    key: str
    title: str
    status: str
    text: str  # what it has, or what it lacks


def file_names(inputs: Inputs) -> dict[str, list[str]]:
    """List the names of the dropped files, by their role."""
    files = {"orders": inputs.orders} | {role: inputs.options.get(role) for role in TABLES}
    return {
        role: [each.name for each in as_files(own) if isinstance(each, NamedBytes)]
        for role, own in files.items()
    }


def plant_parts(inputs: Inputs, reading: Attempt | None) -> dict[str, Any]:
    """Collect all that the template of this screen needs."""
    tables = reading.tables if reading else []
    book = reading.instance if reading else None
    pairs = (table for table in tables if table.is_of_changeovers)
    names = file_names(inputs)

    def role_of(table: Preview) -> str:
        """Return the role under which a table is shown. A sheet of the orders' workbook stands with
        the orders, unless it has changeovers.
        """
        own = (role for role in names if any(map(table.name.startswith, names[role])))
        return "setups" if table.is_of_changeovers else next(own, "orders")

    return {
        "steps": _steps(names, reading),
        "lacks_rates": bool(reading and reading.error and _lacks_rates(reading.error)),
        "role_of": role_of,
        "choices": CHOICES,
        "fields": sorted(((k, field_name(k)) for k in ORDER_COLUMNS), key=lambda pair: pair[1]),
        "pair_headers": [cell for table in pairs for cell in _header_of(table)],
        "shift_rows": shift_form.rows_of(inputs.options.get("shifts")),
        "days": shift_form.DAYS,
        "hours": {k: _hours_of(each) for k, each in book.machines.items()} if book else {},
    }


def _header_of(table: Preview) -> list[str]:
    """Return a table's first row that is not a title."""
    return next((row.cells for row in table.rows if sum(map(bool, row.cells)) > 1), [])


def _hours_of(machine: Instance) -> str:
    shifts = machine.calendar.shifts if machine.calendar else ()
    return ", ".join(shifts) or "round the clock"


def _steps(names: dict[str, list[str]], reading: Attempt | None) -> list[ChecklistItem]:
    """Build the checklist from the files' names and from their reading."""
    found = dict(_WITHOUT_ORDERS)
    found |= {step: (DONE, listing(names[k])) for k, step in _STEP_OF_ROLE.items() if names[k]}
    if reading and reading.instance is not None:
        found |= _of_a_book(reading.instance)
    elif reading and reading.error:
        found["orders"] = (OPTIONAL, f"{listing(names['orders'])}, not read yet")
        found |= _of_an_error(reading.error, names)
    return [ChecklistItem(key, _TITLES[key], *found[key]) for key in _TITLES]


def _of_an_error(error: InputError, names: dict[str, list[str]]) -> dict[str, tuple[str, str]]:
    """Return the status and the text of each step that has a question or a fault."""

    def step_of(file: str | None) -> str:
        return next((step for k, step in _STEP_OF_ROLE.items() if file in names[k]), "orders")

    found = {}
    for question in error.questions:
        if question.option == "start":
            found["calendar"] = (LACKING, "The plan needs its start")
        else:
            found[step_of(question.file)] = (LACKING, "A question is open")
    if _lacks_rates(error):
        found["rates"] = (LACKING, "The export has no run times, so add the rates")
    elif not error.questions:
        for each in (error, *error.others):
            found[step_of(each.file) if each.file else "calendar"] = (LACKING, "It has a fault")
    return found


def _lacks_rates(error: InputError) -> bool:
    return "join rates with --lookup" in error.cause


def _of_a_book(book: Instance) -> dict[str, tuple[str, str]]:
    """Return the status and the text of each step, for a book that was read."""
    machines = book.machines.values()
    found = {"orders": (DONE, f"{counted(len(book), 'order')} read")}
    found["machines"] = (OPTIONAL, "One machine; add a table if you have several")
    if book.names_machines:
        found["machines"] = (DONE, listing(list(book.machines), 4))
    uses = book.reading.columns if book.reading else ()
    for use in (each for each in uses if each.field in TIME_SOURCES):
        found["rates"] = (DONE, f"Run times come from “{use.header}”")
    found["changeovers"] = (OPTIONAL, "None; changing the product takes no time")
    if any(each.setups is not None for each in machines):
        between = counted(len(set(book.family)), "product") if book.family else "orders"
        found["changeovers"] = (DONE, f"Between {between}")
    elif book.family and not book.has_setups:
        found["changeovers"] = (LACKING, "The orders have products, and no changeovers")
    if book.calendar is None:
        found["calendar"] = (OPTIONAL, "No start, so times are plain numbers")
    elif lacking := [k for k, m in book.machines.items() if m.calendar and not m.calendar.shifts]:
        found["calendar"] = (
            LACKING,
            f"No shifts, so there is no break on {listing(lacking, 3) or 'the machine'}",
        )
    else:
        found["calendar"] = (DONE, f"From {book.calendar.start:%a %Y-%m-%d %H:%M}, in shifts")
    return found
