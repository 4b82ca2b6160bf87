"""A plant as the tables that the reader takes, with a sheet for each."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from oasopt.core.arguments import as_list
from oasopt.core.fields import NET_OF_LEAD_TIME, ORDER_FIELDS, FieldKind, OrderField
from oasopt.core.instance import Instance
from oasopt.core.names import AIMS
from oasopt.core.validation import START
from oasopt.formats.tables.saving import Rows

HELP = {
    "orders": "One row for each order. Without the column revenue, every order is made.",
    "routings": "One row for each step of an order, on each machine that can make it.",
    "machines": "One row for each machine. Write shifts as in Mon-Fri 06:00-22:00.",
    "setups": "The changeover from one family to another. Without a machine, a row is for all.",
    "calendar": "When the plan begins, and the unit of all times that state none.",
    "closed": "When machines do not work. Without a machine, a row is for all.",
    "overtime": "When machines also work. Without a machine, a row is for all.",
    "tools": "How many there are of each tool. One that is not here has one copy.",
    "plant": "Options for the whole plant, such as aim, max_lot and early_setups.",
}
"""By sheet, a line for those who fill it in."""
_FIELDS = [field for field in ORDER_FIELDS if field.name != "step_of"]


def tables_of(instance: Instance) -> dict[str, Rows]:
    """Return the tables of one machine that text files can hold: its orders and its matrices."""
    tables = {"orders": _rows(_order_columns(instance, _used_fields(instance)))}
    for name in ("setups", "setup_costs"):
        if (matrix := getattr(instance, name)) is not None:
            tables[name] = _matrix_rows(instance, matrix.tolist())
    return tables


def sheets_of(plant: Instance) -> dict[str, Rows]:
    """Return the sheets that hold a whole plant, by their titles."""
    sheets = _shop_sheets(plant) if plant.names_machines else tables_of(plant)
    if calendar := plant.calendar:
        sheets["calendar"] = [["start", calendar.start], ["time_unit", calendar.unit]]
        if calendar.shifts and not plant.names_machines:
            sheets["shifts"] = [["shift"], *([shift] for shift in calendar.shifts)]
        sheets |= {name: _period_rows(plant, name) for name in ("closed", "overtime")}
    sheets["tools"] = [["tool", "copies"], *map(list, plant.copies.items())]
    rules = {"aim": as_list(aim_option(plant))}
    if not plant.names_machines:
        rules = _rules_of(plant) | rules
    filled = {title: rows for title, rows in sheets.items() if len(rows) > 1}
    settings = [[name, *values] for name, values in rules.items() if values]
    return filled | ({"plant": settings} if settings else {})


def aim_option(instance: Instance) -> str | None:
    return instance.aim if instance.aim in AIMS else None


def dated(instance: Instance, time: float) -> Any:
    """A time as a table shows it: a date if there is a calendar, and empty if it is never."""
    if math.isinf(time):
        return None
    return instance.calendar.to_date(time) if instance.calendar else float(time)


def _rules_of(machine: Instance) -> dict[str, list[Any]]:
    """Return a machine's own rules as options, each with its values as texts."""
    cleaning = machine.cleaning
    unit = f" {machine.calendar.unit}" if machine.calendar else ""

    def time(value: float) -> str:
        return np.format_float_positional(value, trim="-") + unit

    return {
        "early_setups": ["yes"] * machine.early_setups,
        "set_up_for": as_list(machine.set_up_for),
        "freeze": list(machine.frozen),
        "clean": [f"every {time(cleaning.every)} for {time(cleaning.takes)}"] if cleaning else [],
        "since_cleaning": [time(cleaning.since)] if cleaning and cleaning.since else [],
    }


def _shop_sheets(shop: Instance) -> dict[str, Rows]:
    """Lay out a shop. What differs by step or machine is in the routings, not the orders."""
    machines = shop.machines

    def is_of_order(field: OrderField) -> bool:
        whole = getattr(shop, field.name)
        return not field.is_of_step and all(
            np.all(whole[shop.orders_on[name]] == _values(machine, field))
            for name, machine in machines.items()
        )

    used = [field for field in _FIELDS if any(field in _used_fields(m) for m in machines.values())]
    of_order = list(filter(is_of_order, used))
    others = sorted((k for k in used if k not in of_order), key=lambda k: k.name != "step")
    routings = [
        [order, name, *cells]
        for name, machine in machines.items()
        for order, *cells in zip(
            machine.order_ids, *(_cells(machine, field) for field in others), strict=True
        )
    ]
    has_steps = others[0].name == "step"
    routings.sort(key=lambda row: (shop.index_of[row[0]], has_steps and float(row[2] or 0)))
    return {
        "orders": _rows(_order_columns(shop, of_order)),
        "routings": [["id", "machine", *(field.column for field in others)], *routings],
        "machines": _machine_rows(shop),
        "setups": _pair_rows(shop),
    }


def _machine_rows(shop: Instance) -> Rows:
    """Build the table of machines, without the columns that no machine uses."""
    columns: dict[str, list[Any]] = defaultdict(list, machine=list(shop.machines))
    for machine in shop.machines.values():
        columns["shifts"].append("; ".join(machine.calendar.shifts if machine.calendar else ()))
        for name, values in _rules_of(machine).items():
            columns[name].append(", ".join(values))
    return _rows({name: cells for name, cells in columns.items() if any(cells)})


def _pair_rows(shop: Instance) -> Rows:
    """List the changeovers. A pair has one row for all the machines that agree on it."""
    has_costs = any(machine.setup_costs is not None for machine in shop.machines.values())
    owners: dict[tuple[Any, ...], list[str]] = defaultdict(list)
    for name, machine in shop.machines.items():
        if machine.setups is None:
            continue
        labels = machine.setup_labels
        costs = machine.setup_costs
        costs = np.zeros_like(machine.setups) if costs is None else costs
        values = zip(machine.setups.ravel().tolist(), costs.ravel().tolist(), strict=True)
        for pair, (time, cost) in zip(product(_sources(labels), labels), values, strict=True):
            owners[(*pair, "inf" if math.isinf(time) else time, *[cost] * has_costs)].append(name)
    by_family = any(machine.setups_by_family for machine in shop.machines.values())
    sides = [f"{side} family" if by_family else side for side in ("from", "to")]
    rows = ([", ".join(names), *pair] for pair, names in owners.items())
    return [["machine", *sides, "setup_time", *["cost"] * has_costs], *rows]


def _period_rows(plant: Instance, kind: str) -> Rows:
    """List closed or overtime periods as text, since a cell cannot tell midnight from a day."""
    rows = [
        [name, *map(str, ends)]
        for name, machine in plant.machines.items()
        for ends in getattr(machine.calendar, kind)
    ]
    return [row[not plant.names_machines :] for row in (["machine", "from", "to"], *rows)]


def _rows(columns: dict[str, list[Any]]) -> Rows:
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _used_fields(machine: Instance) -> list[OrderField]:
    def is_used(field: OrderField) -> bool:
        values = getattr(machine, field.name)
        return values is not None and (field.is_required or any(k != field.blank for k in values))

    return list(filter(is_used, _FIELDS))


def _order_columns(plant: Instance, fields: list[OrderField]) -> dict[str, list[Any]]:
    columns = {"id": list(plant.ids)} | {field.column: _cells(plant, field) for field in fields}
    return columns | _relation_columns(plant)


def _values(instance: Instance, field: OrderField) -> Any:
    values = getattr(instance, field.name)
    return np.full(len(instance), field.empty) if values is None else values


def _relation_columns(instance: Instance) -> dict[str, list[str]]:
    """Write the precedence and the groups as columns of the orders."""
    before: dict[str, list[str]] = {}
    for first, then in instance.precedence:
        before.setdefault(then, []).append(first)
    cells = {"after": {name: ", ".join(firsts) for name, firsts in before.items()}}
    for column, letter in (("together", "T"), ("one_of", "E")):
        groups = enumerate(getattr(instance, column), 1)
        cells[column] = {name: f"{letter}{number}" for number, group in groups for name in group}
    used = {column: texts for column, texts in cells.items() if texts}
    return {
        column: [texts.get(name, "") for name in instance.ids] for column, texts in used.items()
    }


def _cells(instance: Instance, field: OrderField) -> list[Any]:
    """Return a field's cell for each order. A date is the customer's, with the lead time added
    back.
    """
    values = _values(instance, field)
    if field.kind is FieldKind.MOMENT:
        if field.name in NET_OF_LEAD_TIME and instance.lead_time is not None:
            values = values + instance.lead_time
        return [dated(instance, time) for time in values.tolist()]
    if field.kind is FieldKind.FLAG:
        return ["yes" if flag else "no" for flag in values]
    if field.kind is FieldKind.LABEL:
        return list(map(str, values))
    return [None if math.isinf(value) else value for value in values.tolist()]


def _matrix_rows(instance: Instance, matrix: Rows) -> Rows:
    """Lay out a matrix of changeovers, with its names along the top and down the side."""
    labels = instance.setup_labels
    sources = _sources(labels)
    corner = "from family" if instance.setups_by_family else "from"
    matrix = [["inf" if math.isinf(value) else value for value in row] for row in matrix]
    return [[corner, *labels], *([name, *row] for name, row in zip(sources, matrix, strict=True))]


def _sources(labels: Sequence[str]) -> list[str]:
    return [f"({START})" if START in labels else START, *labels]
