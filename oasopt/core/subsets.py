"""An instance with only some of its orders."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from oasopt.core.fields import ORDER_FIELDS
from oasopt.core.instance import Instance
from oasopt.core.relations import RELATIONS
from oasopt.core.shop import Shop


def with_orders_only(instance: Instance, orders: Iterable[int]) -> Instance:
    """They stay in the instance's order. Links to the others are dropped."""
    kept = sorted(orders)
    ids = [instance.ids[order] for order in kept]
    is_kept = set(ids).__contains__
    if isinstance(instance, Shop):
        own = {name: np.isin(orders, kept) for name, orders in instance.orders_on.items()}
        machines = instance.machines
        return instance.with_machines(
            {
                name: machine
                if own[name].all()
                else with_orders_only(machine, own[name].nonzero()[0])
                for name, machine in machines.items()
                if own[name].any()
            }
        )
    arguments: dict[str, Any] = instance.compact_arguments() | {"ids": ids, "set_up_for": None}
    for field in ORDER_FIELDS:
        if (values := arguments.get(field.name)) is not None:
            arguments[field.name] = [values[order] for order in kept]
    if instance.running is not None and is_kept(instance.running):
        arguments["set_up_for"] = instance.running
    times = "family_setups" if instance.setups_by_family else "setups"
    for name, matrix in ((times, instance.setups), ("setup_costs", instance.setup_costs)):
        if matrix is not None:
            arguments[name] = _changeovers(instance, instance.from_present(matrix), kept)
    for name in RELATIONS:
        lists = (list(filter(is_kept, each)) for each in getattr(instance, name))
        arguments[name] = [each for each in lists if len(each) > 1]
    arguments["frozen"] = list(filter(is_kept, instance.frozen))
    return Instance(**arguments)


def _changeovers(instance: Instance, matrix: np.ndarray, kept: list[int]) -> Any:
    if instance.setups_by_family:
        return instance.as_given(matrix)
    return matrix[np.ix_([0, *(order + 1 for order in kept)], kept)]
