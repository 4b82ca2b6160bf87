"""The arguments of each machine's instance, and the shop or the one instance that they make."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.relations import RELATIONS
from oasopt.core.shop import MOST_SETUPS, Shop, require_few_setups
from oasopt.core.wording import listing
from oasopt.formats.context import Context
from oasopt.formats.json_format import order_ids
from oasopt.formats.machines.options import options_on, require_owners
from oasopt.formats.machines.table import MachineRow
from oasopt.formats.sales import copied_names, with_sales
from oasopt.formats.tables.orders import OrdersTable
from oasopt.formats.tables.sheets import Sheet
from oasopt.formats.tasks import copies_for, ids_by_name, with_lots_for_running, without_done_steps

_ONLY_MACHINE = "M1"
Arguments = dict[str, Any]
Sheets = dict[str, list[Sheet]]  # one machine's tables of setups and of their costs


def arguments_by_machine(
    whole: Arguments,
    stored: dict[str, Arguments] | None,
    table: OrdersTable | None,
    listed: list[MachineRow] | None,
    context: Context,
    sheets_for: Callable[[MachineRow], Sheets],
    completed: Callable[[Arguments, MachineRow, Sheets], Arguments],
) -> dict[str, Arguments]:
    """Build the arguments of each machine's instance.

    `stored` are those of a shop's own file. `completed` applies the context's options. Like
    machines share their arguments. Too many setups are refused before the rest are built.
    """
    if stored and listed:
        raise InputError("--machines is for orders, and this file is a shop already")
    if stored:
        orders = {name: list(ids_by_name(own)) for name, own in stored.items()}
    elif table:
        orders = {name: list(ids_by_name(table.ids_on(name))) for name in table.places}
    else:
        orders = {machine.name: order_ids(whole) for machine in listed or ()}
    if not orders:
        return {"": completed(whole, MachineRow(""), sheets_for(MachineRow("")))}
    orders = {name: [*own, *copied_names(own, context)] for name, own in orders.items()}
    if idle := [name for name, own in orders.items() if not own]:
        context.note(f"no order can go on {listing(idle)}, which is left out")
    orders = {name: own for name, own in orders.items() if own}
    context.machines.add(orders)
    possible: dict[str, list[str]] = {}
    for name, own in orders.items():
        for order in own:
            possible.setdefault(order, []).append(name)
    context.is_shop = len(orders) > 1
    if context.is_shop:
        require_owners(context, possible)
    if len(orders) > 1 and table and not listed:
        context.note(f"planned together on {len(orders)} machines: {listing(list(orders))}")
    rows = {name: MachineRow(name) for name in orders} | {row.name: row for row in listed or ()}

    def own_arguments(name: str) -> AbstractContextManager[Arguments]:
        if table and (len(orders) > 1 or table.differs_by_machine):
            return table.on_machine(name)
        return nullcontext(stored[name] if stored else whole)

    plants = context.options
    found: dict[str, Arguments] = {}
    are_rows_shared = not stored and not (table and table.differs_by_machine)
    settings: dict[str, Any] = {}  # by machine, all that its arguments are made from
    distinct: dict[Instance, Arguments] = {}
    for name in orders:
        try:
            context.options = options_on(
                rows[name], context, orders[name] if len(orders) > 1 else None
            )
            sheets = sheets_for(rows[name])
            setting = (orders[name], rows[name].speed, context.options, sheets)
            twins = (other for other, its in settings.items() if are_rows_shared and its == setting)
            if (twin := next(twins, None)) is not None:
                found[name] = found[twin]
                continue
            settings[name] = setting
            with own_arguments(name) as own_whole:
                found[name] = completed(own_whole, rows[name], sheets)
            if _setup_cells(found[name]) * len(orders) > MOST_SETUPS:
                found[name] = distinct.setdefault(Instance(**found[name]), found[name])
                require_few_setups(distinct)
        except InputError as error:
            if len(orders) == 1 or error.questions:
                raise
            raise error.about(f"for {name}") from None
        finally:
            context.options = plants
    return found


def _setup_cells(arguments: Arguments) -> int:
    tables = (arguments.get(key) for key in ("setups", "family_setups", "setup_costs"))
    return max((len(each) ** 2 for each in tables if each is not None), default=0)


def instance_from(
    whole: Arguments,
    by_machine: dict[str, Arguments],
    is_shop: bool,
    context: Context,
    unit: str | None,
) -> Instance:
    """Build the shop, or a plain instance for one machine whose orders have no steps."""
    shared = {key: whole[key] for key in ("name", *RELATIONS) if key in whole}
    stated = {**context.copies, **context.options.copies}
    is_named = context.keeps_machine_names and len(context.machines.known) > 1 and any(by_machine)
    if len(by_machine) == 1 and not (is_shop or is_named or any(whole.get("step_of") or ())):
        instance = Instance(**shared | next(iter(by_machine.values())))
        (instance,) = with_sales({"": instance}, context, unit).values()
        copies_for(instance.machines, stated, context)
        _ = instance.has_tasks and instance.routes  # tasks that cannot be made are refused at once
        return instance
    distinct: dict[Instance, Instance] = {}
    built: dict[int, Instance] = {}  # by the identity of its arguments
    for name, own in by_machine.items():
        if id(own) not in built:
            try:
                machine = Instance(
                    **{k: v for k, v in own.items() if is_shop or k not in RELATIONS}
                )
            except InputError as error:
                raise (error.about(f"for {name}") if name else error) from None
            built[id(own)] = distinct.setdefault(machine, machine)
    machines = {name or _ONLY_MACHINE: built[id(own)] for name, own in by_machine.items()}
    machines = without_done_steps(with_sales(machines, context, unit), context)
    machines = with_lots_for_running(machines)
    stored = whole.get("copies") or {}
    if not isinstance(stored, dict):
        raise InputError('"copies" must map each tool to a number')
    copies = copies_for(machines, stored | stated, context)
    ids = dict.fromkeys([*order_ids(whole), *context.copied])
    return Shop(machines, ids=ids, copies=copies, **shared)
