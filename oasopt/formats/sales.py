"""The options `sold` and `decide`, applied to the orders that were read."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np

from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.errors import InputError
from oasopt.core.fields import MONEY_FIELDS, ORDER_FIELDS
from oasopt.core.instance import Instance
from oasopt.core.sales import Sale
from oasopt.core.subsets import with_ids_only, with_orders_only, without_frozen
from oasopt.core.tasks.routes import renamed_id
from oasopt.core.validation import step_number
from oasopt.core.variants import with_values
from oasopt.core.wording import moment, number
from oasopt.formats.context import Context
from oasopt.formats.json_format import order_ids

Arguments = dict[str, Any]
Machines = dict[str, Instance]
_LEAST_SHARE = 0.005  # of an inquiry's work; a step with less left is done, but for rounding


def note_copies(ids: list[str], context: Context) -> None:
    """Note the inquiries that are to be copies of another order, since they have no rows."""
    for sale in context.options.sold.values():
        if sale.is_inquiry and sale.name not in ids:
            if sale.like is not None and sale.like not in ids:
                raise InputError(
                    f"{sale.name} is made like {sale.like}, which has left the export; "
                    "say which order it is like now"
                )
            context.inquiries.add(sale.name)
            context.copied[sale.name] = sale.like


def copied_names(names: list[str], context: Context) -> list[str]:
    """Return the names that copied inquiries add to those of a machine's orders and steps."""
    added = []
    for new, like in context.copied.items():
        renamed = (renamed_id(name, like or "", new) for name in names)
        added += [new] if like is None else [name for name in renamed if name not in names]
    return added


def with_copies(arguments: Arguments, context: Context) -> Arguments:
    """Add to a machine's arguments a copy of the rows of each order that an inquiry is like."""
    for name, like in context.copied.items():
        owners = order_ids(arguments)
        has_setups = any(arguments.get(key) is not None for key in ("setups", "family_setups"))
        if like is None and (has_setups or any(arguments.get("step_of") or ())):
            raise InputError(f"say which order {name} is like, for its changeovers and its steps")
        rows = [0] if like is None else [k for k, order in enumerate(owners) if order == like]
        arguments = _with_rows_again(arguments, rows, name, like) if rows else arguments
    return arguments


def _with_rows_again(arguments: Arguments, rows: list[int], name: str, like: str | None) -> Any:
    """Append these rows under the inquiry's name, and extend the matrices to them."""
    ids = list(map(str, arguments.get("ids") or order_ids(arguments)))
    copies = [renamed_id(ids[row], like or ids[row], name) for row in rows]
    changed: Arguments = {"ids": [*ids, *copies]}
    for field in (each for each in ORDER_FIELDS if arguments.get(each.name) is not None):
        values = list(arguments[field.name])
        added = [values[row] for row in rows]
        if field.name == "step_of":
            added = [name if owner else "" for owner in added]
        elif (field.is_of_product and like is None) or field.name == "no_pause":
            is_the_plants = field.name == "no_pause" and all(values)
            added = added if is_the_plants else [field.blank if field.is_numeric else field.empty]
            added = added[:1] * len(rows)
        changed[field.name] = [*values, *added]
    columns = np.array([*range(len(ids)), *rows])
    for key in ("setups", "setup_costs"):
        if not isinstance(arguments.get(key), Mapping | None):
            matrix = np.asarray(arguments[key], float)
            starts = len(matrix) - len(ids)  # a first row may be the idle machine's
            changed[key] = matrix[np.ix_([*range(starts), *(columns + starts)], columns)]
    return arguments | changed


def with_sales(machines: Machines, context: Context, unit: str | None) -> Machines:
    """The machines with each sale's date and price, and with each inquiry's own work."""
    counts_cost = all(machine.counts_cost for machine in machines.values())
    for sale in context.options.sold.values():
        makers = {key: each for key, each in machines.items() if sale.name in each.order_ids}
        if not makers:
            continue
        values = _values(sale, next(iter(makers.values())), counts_cost, context)
        makers = {key: with_values(each, [sale.name], **values) for key, each in makers.items()}
        machines = machines | makers
        if sale.name in context.inquiries:
            machines = _with_work(machines, sale, unit)
    return machines


def _values(sale: Sale, machine: Instance, counts_cost: bool, context: Context) -> dict[str, float]:
    """The fields of an order that its sale sets. `machine` can make it."""
    values: dict[str, float] = {"mandatory": counts_cost or sale.due is not None}
    is_inquiry = sale.name in context.inquiries
    if is_inquiry:
        values |= {"release_date": _time(sale.ready or 0.0, sale, machine)}
        values |= {"due_date": np.inf, "deadline": np.inf}
        values |= {} if counts_cost else {field.name: 0.0 for field in MONEY_FIELDS}
    if sale.due is not None:
        due = _time(sale.due, sale, machine)
        values |= {"due_date": due, "deadline": np.inf if sale.may_be_late else due}
    is_booked = sale.is_inquiry and not is_inquiry  # then the export has its money
    if sale.price is not None and not counts_cost and not is_booked:
        values["revenue"] = sale.price
    if not is_inquiry:
        _note_difference(sale, machine, values.get("due_date"), context)
    return values


def _time(when: datetime | float, sale: Sale, machine: Instance) -> float:
    if not isinstance(when, datetime):
        return when
    if machine.calendar is None:
        raise InputError(f"{sale.name} was sold for a date, and these orders have none")
    return machine.calendar.to_time(when)


def _note_difference(sale: Sale, machine: Instance, due: float | None, context: Context) -> None:
    """Note where the export's date or price differs from what was sold."""
    row = machine.order_ids.index(sale.name)
    lead_time = 0.0 if machine.lead_time is None else machine.lead_time.item(row)
    pairs = []
    if due is not None:
        dates = (due + lead_time, machine.due_date.item(row) + lead_time)
        pairs.append([moment(date, machine.calendar) or "no date" for date in dates])
    if sale.price is not None and machine.revenue.any():
        pairs.append([number(sale.price), number(machine.revenue.item(row))])
    if differing := [pair for pair in pairs if pair[0] != pair[1]]:
        sold, exported = (" and ".join(texts) for texts in zip(*differing, strict=True))
        context.differences[sale.name] = text = f"sold for {sold}, but the export has {exported}"
        context.note(f"{sale.name} was {text}")


def _with_work(machines: Machines, sale: Sale, unit: str | None) -> Machines:
    """Scale an inquiry's times to its hours, and take off the work that is done."""
    quickest: dict[tuple[float, str], float] = defaultdict(lambda: np.inf)
    for machine in machines.values():
        for row in (k for k, order in enumerate(machine.order_ids) if order == sale.name):
            step = (step_number(machine.step[row] if machine.step else "") or 0, machine.ids[row])
            quickest[step] = min(quickest[step], machine.processing_time.item(row))
    total = sum(quickest.values())
    hours = total if sale.hours is None else sale.hours * 3600 / UNIT_SECONDS[unit or "hours"]
    if hours and not total:
        raise InputError(f"{sale.name} is like an order that takes no time; choose another")
    factors: dict[str, float] = {}
    left = sale.left * total
    for (_, name), time in sorted(quickest.items(), reverse=True):
        if sale.left == 1 or not factors or left > _LEAST_SHARE * total:
            share = min(left / time, 1.0) if time and sale.left < 1 else 1.0
            factors[name] = share * hours / (total or 1.0)
        left -= time
    done = {name for _, name in quickest} - factors.keys()
    changed = {}
    for key, machine in machines.items():
        if sale.name in machine.order_ids:
            times = machine.processing_time * [factors.get(name, 1.0) for name in machine.ids]
            machine = machine.replace(processing_time=times)
        if rows := [row for row, name in enumerate(machine.ids) if name not in done]:
            changed[key] = machine if len(rows) == len(machine) else with_ids_only(machine, rows)
    return changed


def with_decisions(book: Instance, decisions: Mapping[str, str]) -> Instance:
    """Force orders in or out, or make them optional. Unknown orders are passed over."""
    if not decisions:
        return book
    said = np.array([decisions.get(name, "") for name in book.ids])
    if (said == "out").all():
        raise InputError("--decide leaves no order to plan")
    book = without_frozen(book, {name for name in decisions if decisions[name] != "in"})
    book = book.varied(mandatory=(book.mandatory | (said == "in")) & (said != "optional"))
    return with_orders_only(book, np.flatnonzero(said != "out")) if "out" in said else book
