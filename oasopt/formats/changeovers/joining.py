"""The tables of setups and of their costs, joined to the orders."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from oasopt.core.changeovers import FamilyTable
from oasopt.core.errors import InputError
from oasopt.formats.changeovers.attributes import Attributes
from oasopt.formats.changeovers.layouts import layouts_of
from oasopt.formats.changeovers.table import SetupsTable
from oasopt.formats.context import Context
from oasopt.formats.json_format import order_ids
from oasopt.formats.tables.orders import OrdersTable
from oasopt.formats.tables.sheets import Sheet, cell_text, folded

_FIELDS = {"setups": "setup_time", "setup_costs": "cost"}


def with_changeovers(
    arguments: dict[str, Any],
    sheets: Mapping[str, list[Sheet]],
    orders: OrdersTable | None,
    name: str,
    context: Context,
) -> dict[str, Any]:
    """An instance's arguments, with the times and costs in these sheets added."""
    ids = order_ids(arguments)  # a table names orders, whichever of their steps a machine makes
    family = None if arguments.get("family") is None else [str(f) for f in arguments["family"]]
    choices = orders.families.choices() if orders and sheets else {0: family} if family else {}
    known = {*ids, *(name for names in choices.values() for name in names)} - {""}
    by_role = {
        role: [
            SetupsTable(sheet, layout, context)
            for sheet in several
            for layout in layouts_of(sheet, _FIELDS[role], ids, known, orders, context)
        ]
        for role, several in sheets.items()
    }
    tables = [table for several in by_role.values() for table in several]
    calendar = arguments.get("calendar")
    unit = orders.unit if orders else calendar.unit if calendar else context.options.time_unit
    context.timed |= bool(calendar or context.options.time_unit)
    joining = _Joining(ids, unit or "hours", bool(orders and orders.families.last_made), context)
    if len(tables) > len(by_role) or any(table.layout.attributes for table in tables):
        if orders is None:
            raise InputError("setups by attribute need the orders as a table", file=name)
        added = joining.by_attribute(tables, Attributes(tables, ids, orders.families, context))
    else:
        added = joining.by_name(tables, choices, orders, family)
    for table in tables:
        table.layout.finish()
    if orders and added["family"] and not tables:
        context.note(f"{name}: has families but no setups; give them with --setups")
    if not orders and context.timed and not unit:
        context.note(
            f"{name}: states no unit of time, so it is taken as hours; --time-unit changes that"
        )
    return arguments | added


def _by_step(matrix: np.ndarray, orders: list[str], owners: list[str]) -> np.ndarray:
    """Spread a matrix over orders to their steps. `owners` has each step's order."""
    index = {order: k for k, order in enumerate(orders)}
    columns = np.array([index[order] for order in owners])
    steps = matrix[np.ix_(np.append(0, columns + 1), columns)]
    steps[1:][columns[:, None] == columns] = 0.0  # an order does not change over to itself
    return steps


class _Joining:
    """Gathers an instance's arguments for its families and changeovers."""

    def __init__(self, ids: list[str], unit: str, is_last_made: bool, context: Context) -> None:
        self._ids = ids
        self._is_last_made = is_last_made
        self._unit = unit
        self._context = context
        self._added: dict[str, Any] = {}

    def by_name(
        self,
        tables: list[SetupsTable],
        choices: Mapping[int, list[str]],
        orders: OrdersTable | None,
        family: list[str] | None,
    ) -> dict[str, Any]:
        """Return the arguments from tables that each name orders or families."""
        likely = orders.families.likely_columns() if orders else list(choices)
        columns = []
        for table in tables:
            named = table.family_column(self._ids, choices, is_named=True)
            general = table.family_column(self._ids, {k: choices[k] for k in likely})
            columns.append(general if named is None else named)
        if orders:
            first = next((k for k, column in enumerate(columns) if column is not None), None)
            about = () if first is None else (columns[first], tables[first].layout.spellings())
            family = orders.families.read(*about)
        wanted = self._wanted()
        if wanted is not None and orders and family and any(k is not None for k in columns or [0]):
            wanted = orders.families.of_last_made() or wanted
        present = self._present(
            wanted, family, tables, lambda name: all(t.has_row(name) for t in tables)
        )
        for table, column in zip(tables, columns, strict=True):
            by_family = column is not None and family is not None
            labels = sorted(set(family or ())) if by_family else list(dict.fromkeys(self._ids))
            for field in table.layout.fields:
                matrix = table.matrix(field, labels, by_family, self._unit, present)
                if len(labels) < len(self._ids) and not by_family:
                    matrix = _by_step(matrix, labels, self._ids)
                self._add(field, matrix, labels if by_family else None)
        return self._added | {"family": family}

    def by_attribute(self, tables: list[SetupsTable], attributes: Attributes) -> dict[str, Any]:
        """Return the arguments from tables that each go by an attribute, such as colour."""
        wanted = self._wanted()
        wanted = wanted if wanted is None or wanted in self._ids else attributes.family_for(wanted)
        present = self._present(wanted, attributes.family, tables, attributes.has_row)
        labels = sorted(set(attributes.family))
        for field in dict.fromkeys(field for table in tables for field in table.layout.fields):
            self._add(field, attributes.matrix(field, labels, self._unit, present), labels)
        return self._added | {"family": attributes.family}

    def _add(self, field: str, matrix: np.ndarray, families: list[str] | None) -> None:
        """Keep a matrix under the argument of `Instance` that takes it, by family or by order."""
        values = matrix if families is None else FamilyTable(families, matrix)
        if field == "cost":
            self._added["setup_costs"] = values
        else:
            self._added |= {"setups": None, "family_setups": None}
            self._added["setups" if families is None else "family_setups"] = values

    def _wanted(self) -> str | None:
        """Return what the machine is said to be set up for, unless a running order settles that."""
        options = self._context.options
        is_told = options.set_up_for is not None and options.running is None
        return cell_text(options.set_up_for) if is_told else None

    def _present(
        self,
        wanted: str | None,
        family: list[str] | None,
        tables: list[SetupsTable],
        has_row: Callable[[str], bool],
    ) -> str | None:
        """Record what the machine is set up for.

        If that is no order or family here, return its name, whose row in the tables then replaces
        the start.
        """
        if wanted is None:
            return None
        names = [*(family or ()), *self._ids]
        own = (name for form in (str, folded) for name in names if form(name) == form(wanted))
        found = next(own, None)
        # Without tables, the instance's own setups may have the row.
        is_stored = not (tables or self._is_last_made)
        self._added["set_up_for"] = wanted if is_stored and not found else found
        if found or not tables:
            return None
        if has_row(wanted):
            named = {folded(name) for table in tables for name in table.layout.sources}
            known = named | {folded(part) for name in family or () for part in name.split("/")}
            if folded(wanted) not in named and not known >= set(map(folded, wanted.split("/"))):
                self._context.note(
                    f"--set-up-for: only a wildcard covers {wanted!r}, so check its spelling"
                )
            return wanted
        raise InputError(
            f"--set-up-for: {wanted!r} is no order or family, and the setups have no such row"
        )
