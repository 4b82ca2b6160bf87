"""An instance with its money, or an order's dates, set aside. A field's kind says which it is."""

from collections.abc import Collection
from typing import Any

import numpy as np

from oasopt.core.arrays import Flags
from oasopt.core.fields import MONEY_FIELDS, ORDER_FIELDS, FieldKind
from oasopt.core.instance import Instance


def has_money(instance: Instance) -> bool:
    """Whether any order earns or can lose something, changeovers aside."""
    amounts = (getattr(instance, field.name) for field in MONEY_FIELDS)
    return any(values is not None and values.any() for values in amounts)


def is_plain_makespan(instance: Instance) -> bool:
    """Whether its aim is the makespan, with no money beside that."""
    return instance.aim == "makespan" and not has_money(instance)


def as_stated_by_shops(instance: Instance) -> Instance:
    """The instance whose features count, for code that states a last end as a shop's makespan.

    Such code takes one machine's makespan too, unless that has money beside it.
    """
    is_stated = instance.counts_waiting and is_plain_makespan(instance)
    return instance.varied(aim=None) if is_stated else instance


def without_money(instance: Instance, **changes: Any) -> Instance:
    """Return the instance in which nothing earns or costs anything, except by `changes`."""
    nothing = {field.name: np.zeros(len(instance)) for field in MONEY_FIELDS}
    return instance.replace(**nothing | {"setup_costs": None, "aim": None} | changes)


def set_aside(instance: Instance, is_chosen: Flags) -> Instance:
    """Return the instance in which the chosen orders have no money, due date or deadline."""
    plain = {field.name: 0.0 for field in MONEY_FIELDS}
    limits = (
        each for each in ORDER_FIELDS if each.kind is FieldKind.MOMENT and each.blank == np.inf
    )
    plain |= {field.name: np.inf for field in limits}
    used = {name: value for name, value in plain.items() if getattr(instance, name) is not None}
    return with_values(instance, [instance.ids[k] for k in np.flatnonzero(is_chosen)], **used)


def with_values(instance: Instance, ids: Collection[str], **values: float) -> Instance:
    """Return the instance in which these orders have these values, on every machine."""

    def changed(machine: Instance) -> Instance:
        is_it = np.isin(machine.order_ids, list(ids))
        own = {name: getattr(machine, name) for name in values}
        return machine.replace(
            **{n: np.where(is_it, values[n], 0.0 if v is None else v) for n, v in own.items()}
        )

    return instance.on_each_machine(changed)


def with_mandatory(instance: Instance, orders: Collection[int]) -> Instance:
    """The instance in which the orders at these indices must be made too."""
    if not orders:
        return instance
    is_forced = np.isin(np.arange(len(instance)), list(orders))
    return instance.varied(mandatory=instance.mandatory | is_forced)
