"""What ranks the plans where there is no revenue: an aim, and a second one for its ties."""

from functools import partial
from typing import Any

import numpy as np

from oasopt.core.errors import InputError, require_choice
from oasopt.core.instance import Instance
from oasopt.core.names import AIMS
from oasopt.core.variants import has_money, without_money


def with_aim(instance: Instance, aim: str, is_penalty_money: bool = False) -> Instance:
    """Return the instance in which every order must be made, and `aim` ranks the plans.

    The aim is stored only if the numbers do not imply it. In a shop, the whole book decides which
    field weighs an order, so that the machines agree.
    """
    require_choice("aim", aim, AIMS)
    if instance.revenue.any():
        raise InputError("--aim is for orders without revenue; --column revenue= leaves it out")
    ones = np.ones(len(instance))
    instance = instance.replace(mandatory=ones, rejection_cost=None, aim=None)
    if aim == "changeovers":
        if not instance.has_setups and all(m.setups is None for m in instance.machines.values()):
            raise InputError(f"--aim {aim} needs changeover times; give them with --setups")
        return counting_changeovers(instance.on_each_machine(_due_dates_as_deadlines))
    if aim == "makespan":
        return instance.on_each_machine(lambda machine: _keeping_costs(machine, aim=aim))
    if aim == "late-orders":
        return instance.on_each_machine(partial(_counting_late_orders, _weighing_field(instance)))
    if not has_money(instance):
        instance = instance.replace(weight=ones)
    elif is_penalty_money or instance.flat_fee is not None:
        return instance.replace(aim="penalties")
    return instance if aim_of(instance) == aim else instance.replace(aim=aim)


def _due_dates_as_deadlines(machine: Instance) -> Instance:
    return machine.replace(deadline=np.minimum(machine.due_date, machine.deadline))


def _keeping_costs(machine: Instance, **changes: Any) -> Instance:
    """Return the machine with no money except its changeover costs and what `changes` sets."""
    costs = machine.compact_arguments().get("setup_costs")
    return without_money(machine, setup_costs=costs, **changes)


def _weighing_field(instance: Instance) -> str | None:
    """The field that says how much a late order counts. None if each counts as one."""
    fields = {name: getattr(instance, name) for name in ("weight", "flat_fee")}
    return next((name for name, given in fields.items() if given is not None and given.any()), None)


def _counting_late_orders(field: str | None, machine: Instance) -> Instance:
    """Return the machine on which a late order costs a flat fee: its `field`, or else 1."""
    fees = np.ones(len(machine)) if field is None else getattr(machine, field)
    return _keeping_costs(machine, flat_fee=fees, aim="late-orders")


def aim_of(instance: Instance) -> str | None:
    """Return the stored aim, or else the aim that the instance's numbers imply.

    The result is None if an order is optional or earns a revenue, or if the costs are mixed.
    """
    if not instance.counts_cost:
        return None
    if instance.aim or has_money(instance.varied(weight=np.zeros(len(instance)))):
        return instance.aim
    if instance.names_machines:
        costly = (
            each for each in instance.machines.values() if each.has_setup_costs or each.weight.any()
        )
        aims = set(map(aim_of, costly))
        if aims == {"changeovers"} and instance.has_tasks:
            return None
        if aims == {"lateness"} and len(np.unique(instance.weight)) > 1:
            return None
        return aims.pop() if aims in ({"lateness"}, {"changeovers"}) else None
    weights = np.unique(instance.weight)
    if instance.setup_costs is None:
        return "lateness" if len(weights) == 1 and weights[0] > 0 else None
    assert instance.setups is not None
    extra = np.where(np.isinf(instance.setups), np.nan, instance.setup_costs - instance.setups)
    if instance.has_tasks or weights.any() or np.nan_to_num(extra[1:]).any():
        return None
    for aim, first in (("changeovers", 0.0), ("makespan", instance.work)):
        if np.allclose(extra[0][~np.isnan(extra[0])], first):
            return aim
    return None


def second_aim(instance: Instance) -> Instance | None:
    """Return the instance whose aim breaks ties among this one's best plans, or None."""
    aim = aim_of(instance)
    if aim == "late-orders":
        return instance.on_each_machine(_fees_as_weights)
    if aim in (None, "changeovers"):
        return None
    if instance.has_setup_costs:
        return None if instance.charges_setup_costs else instance.on_each_machine(_keeping_costs)
    if (
        len(instance.machines) == 1 and not instance.has_tasks
    ):  # one machine's own setups are fixed, and its makespan already counts the changeovers
        is_open = aim != "makespan" and any(
            m.setups is not None for m in instance.machines.values()
        )
        return counting_changeovers(instance) if is_open and instance.has_setups else None
    return counting_changeovers(instance) if instance.has_setups else None


def _fees_as_weights(machine: Instance) -> Instance:
    fees = np.zeros(len(machine)) if machine.flat_fee is None else machine.flat_fee
    return without_money(machine, weight=fees)


def counting_changeovers(instance: Instance) -> Instance:
    """Return the instance in which only changeovers count, and each costs its time.

    If there are own setups or tasks, the aim "changeovers" is stored. It adds the own setups and
    the extra time that cleanings take.
    """
    aim = "changeovers" if instance.own_setup is not None or instance.has_tasks else None

    def counted(machine: Instance) -> Instance:
        if machine.setups is None:
            return without_money(machine, aim=aim)
        times = machine.as_given(np.nan_to_num(machine.setups, posinf=0.0))
        return without_money(machine, setup_costs=times, aim=aim)

    return instance.on_each_machine(counted)
