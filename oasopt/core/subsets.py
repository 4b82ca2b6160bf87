"""A part of an instance: some of its orders, or its only machine."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from oasopt.core.errors import InputError
from oasopt.core.fields import ORDER_FIELDS
from oasopt.core.instance import Instance
from oasopt.core.relations import RELATIONS
from oasopt.core.wording import listing


def with_orders_only(instance: Instance, orders: Iterable[int]) -> Instance:
    """The instance with just these orders, in its own order. Links to the others are dropped."""
    kept = list(orders)
    machines = {}
    for name, machine in instance.machines.items():
        own = np.flatnonzero(np.isin(instance.orders_on[name], kept)).tolist()
        if own or not kept:
            machines[name] = machine if len(own) == len(machine) else with_ids_only(machine, own)
    return instance.with_machines(machines)


def without_frozen(instance: Instance, orders: Collection[str]) -> Instance:
    """The instance in which no task of these orders is frozen."""

    def thawed(machine: Instance) -> Instance:
        owners = machine.order_ids
        rows = (row for row in machine.frozen_indices if owners[row] not in orders)
        return machine.replace(frozen=[machine.ids[row] for row in rows])

    return instance if set(orders).isdisjoint(instance.frozen) else instance.on_each_machine(thawed)


def only_machine(instance: Instance, who: str) -> Instance:
    """The one machine of an instance or a shop, with the whole book's indices and rules on orders.

    `who` names what cannot take several machines, for the refusal.
    """
    require_no_tasks(instance, who, "it takes orders that are one task each")
    machine, *others = instance.machines.values()
    if others:
        names = listing(list(instance.machines))
        raise InputError(f"{who} is for one machine, and this shop has {names}")
    if machine is instance:
        return instance
    if machine.ids != instance.ids:
        machine = with_ids_only(machine, [machine.index_of[name] for name in instance.ids])
    of_the_book = ("name", "reading", "habits", *RELATIONS)
    return machine.replace(**{key: getattr(instance, key) for key in of_the_book})


def require_no_tasks(instance: Instance, who: str, advice: str = "use auto or search") -> None:
    """Refuse steps, lots, shared tools and cleaning by name. `who` is what cannot take them."""
    if instance.has_tasks:
        rules = " and ".join(instance.task_rules)
        raise InputError(f"{who} cannot state {rules}; {advice}")


def with_ids_only(machine: Instance, kept: list[int]) -> Instance:
    """One machine with just the ids at these indices, listed in this order."""
    ids = [machine.ids[order] for order in kept]
    is_kept = set(ids).__contains__
    arguments: dict[str, Any] = machine.compact_arguments() | {"ids": ids, "set_up_for": None}
    for field in ORDER_FIELDS:
        if (values := arguments.get(field.name)) is not None:
            arguments[field.name] = [values[order] for order in kept]
    if machine.running is not None and is_kept(machine.running):
        arguments["set_up_for"] = machine.running
    times = "family_setups" if machine.setups_by_family else "setups"
    for name, matrix in ((times, machine.setups), ("setup_costs", machine.setup_costs)):
        if matrix is not None:
            arguments[name] = _changeovers(machine, machine.from_present(matrix), kept)
    for name in RELATIONS:
        lists = (list(filter(is_kept, each)) for each in getattr(machine, name))
        arguments[name] = [each for each in lists if len(each) > 1]
    arguments["frozen"] = list(filter(is_kept, machine.frozen))
    return Instance(**arguments)


def _changeovers(instance: Instance, matrix: np.ndarray, kept: list[int]) -> Any:
    """Return a changeover matrix as the constructor takes it, for the kept orders."""
    if instance.setups_by_family:
        return instance.as_given(matrix)
    return matrix[np.ix_([0, *(order + 1 for order in kept)], kept)]
