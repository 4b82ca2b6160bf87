"""The tables of setups and of their costs, joined to the orders."""

from collections.abc import Mapping
from typing import Any

from oasopt.core.errors import InputError
from oasopt.formats.context import Context
from oasopt.formats.tables.orders import OrdersTable
from oasopt.formats.tables.setups import SetupsTable
from oasopt.formats.tables.sheets import Sheet, folded, label


def with_changeovers(
    arguments: dict[str, Any],
    sheets: Mapping[str, Sheet],
    orders: OrdersTable | None,
    name: str,
    context: Context,
) -> dict[str, Any]:
    """An instance's arguments, with the times and costs in these sheets added."""
    count = len(arguments["processing_time"])
    ids = [str(each) for each in arguments.get("ids") or range(1, count + 1)]
    family = None if arguments.get("family") is None else [str(f) for f in arguments["family"]]
    choices = orders.family_choices() if orders else {0: family} if family else {}
    fields = {"setups": "setup_time", "setup_costs": "cost"}
    machines = orders.machines if orders else []
    tables = [
        SetupsTable(sheet, fields[role], ids, choices, machines, context)
        for role, sheet in sheets.items()
    ]
    if orders:
        by_family = next((table for table in tables if table.family_column is not None), None)
        family = (
            orders.family(by_family.family_column, by_family.spellings)
            if by_family
            else orders.family()
        )
        if family and not tables:
            context.note(f"{name}: has families but no setups; give them with --setups")
    arguments = arguments | {"family": family}
    present = None
    if context.options.set_up_for is not None:
        own, present = _present_setup(
            label(context.options.set_up_for), [*(family or ()), *ids], tables
        )
        arguments["set_up_for"] = own
    calendar = arguments.get("calendar")
    unit = (
        orders.unit
        if orders
        else calendar.unit
        if calendar
        else context.options.time_unit or "hours"
    )
    context.timed |= bool(calendar or context.options.time_unit)
    for table in tables:
        for field in table.fields:
            values = table.values(field, family, unit, present)
            if field == "cost":
                arguments["setup_costs"] = values
            else:
                by_order = table.family_column is None
                arguments |= {
                    "setups": values if by_order else None,
                    "family_setups": None if by_order else values,
                }
        table.finish()
    if not orders and context.timed and not (calendar or context.options.time_unit):
        context.note(
            f"{name}: states no unit of time, so it is taken as hours; --time-unit changes that"
        )
    return arguments


def _present_setup(
    wanted: str, names: list[str], tables: list[SetupsTable]
) -> tuple[str | None, str | None]:
    """Its name among today's orders and families; or else the tables' row that replaces the
    start."""
    for form in (str, folded):
        if found := next((name for name in names if form(name) == form(wanted)), None):
            return found, None
    if not tables:
        return wanted, None  # the instance's own setups may have the row
    if all(table.has_row(wanted) for table in tables):
        return None, wanted
    raise InputError(
        f"--set-up-for: {wanted!r} is no order or family, and the setups have no such row"
    )
