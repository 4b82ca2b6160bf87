"""What ranks the plans where there is no revenue: an aim, and a second one for its ties."""

import numpy as np

from oasopt.core.errors import InputError, require_choice
from oasopt.core.instance import Instance
from oasopt.core.names import AIMS
from oasopt.core.shop import Shop
from oasopt.core.variants import has_money, without_money


def with_aim(instance: Instance, aim: str, is_penalty_money: bool = False) -> Instance:
    """Every order is made. The aim is stored only where the numbers do not tell it."""
    require_choice("aim", aim, AIMS)
    if instance.revenue.any():
        raise InputError("--aim is for orders without revenue; --column revenue= leaves it out")
    if isinstance(instance, Shop):
        return instance.on_each_machine(lambda machine: with_aim(machine, aim, is_penalty_money))
    ones = np.ones(len(instance))
    instance = instance.replace(mandatory=ones, rejection_cost=None, aim=None)
    costs = instance.compact_arguments().get("setup_costs")
    if aim == "changeovers":
        if instance.setups is None:
            raise InputError(f"--aim {aim} needs changeover times; give them with --setups")
        deadline = np.minimum(instance.due_date, instance.deadline)
        return counting_changeovers(instance.replace(deadline=deadline))
    if aim == "makespan":
        return without_money(instance, setup_costs=costs, aim=aim)
    if aim == "late-orders":
        given = (instance.weight, instance.flat_fee, ones)
        weights = next(each for each in given if each is not None and each.any())
        return without_money(instance, flat_fee=weights, setup_costs=costs, aim=aim)
    if not has_money(instance):
        instance = instance.replace(weight=ones)
    elif is_penalty_money or instance.flat_fee is not None:
        return instance.replace(aim="penalties")
    return instance if aim_of(instance) == aim else instance.replace(aim=aim)


def aim_of(instance: Instance) -> str | None:
    """The stored one, or else one that its numbers state. None with a revenue, or mixed costs."""
    if not instance.counts_cost:
        return None
    if instance.aim or has_money(instance.varied(weight=np.zeros(len(instance)))):
        return instance.aim
    if isinstance(instance, Shop):
        costly = (
            each for each in instance.machines.values() if each.has_setup_costs or each.weight.any()
        )
        aims = set(map(aim_of, costly))
        return aims.pop() if aims in ({"lateness"}, {"changeovers"}) else None
    weights = np.unique(instance.weight)
    if instance.setup_costs is None:
        return "lateness" if len(weights) == 1 and weights[0] > 0 else None
    assert instance.setups is not None
    extra = np.where(np.isinf(instance.setups), np.nan, instance.setup_costs - instance.setups)
    if weights.any() or np.nan_to_num(extra[1:]).any():
        return None
    for aim, first in (("changeovers", 0.0), ("makespan", instance.work)):
        if np.allclose(extra[0][~np.isnan(extra[0])], first):
            return aim
    return None


def second_aim(instance: Instance) -> Instance | None:
    """The instance with the aim that chooses among its best plans, if it has one."""
    aim = aim_of(instance)
    if aim == "late-orders":
        return without_money(instance, weight=instance.flat_fee)
    if aim is None or all(each.setups is None for each in instance.machines.values()):
        return None
    if not instance.has_setup_costs:
        # One machine's makespan has counted their time already.
        is_open = instance.has_setups and (aim != "makespan" or isinstance(instance, Shop))
        return counting_changeovers(instance) if is_open else None
    return None if instance.charges_setup_costs else instance.on_each_machine(_counting_costs)


def _counting_costs(machine: Instance) -> Instance:
    return without_money(machine, setup_costs=machine.compact_arguments().get("setup_costs"))


def counting_changeovers(instance: Instance) -> Instance:
    """Nothing counts but their time."""
    if isinstance(instance, Shop):
        return instance.on_each_machine(counting_changeovers)
    if instance.setups is None:
        return without_money(instance)
    times = instance.as_given(np.nan_to_num(instance.setups, posinf=0.0))
    return without_money(instance, setup_costs=times)
