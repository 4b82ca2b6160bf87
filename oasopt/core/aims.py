"""What to minimise where there is no revenue, stated as weights, deadlines and costs."""

from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.errors import InputError, require_choice
from oasopt.core.instance import Instance
from oasopt.core.names import AIMS
from oasopt.core.variants import has_money, without_money
from oasopt.core.wording import number

_HOURS_FROM = 5400  # seconds; less reads better in minutes


def with_aim(instance: Instance, aim: str) -> Instance:
    """Every order is made. For `changeovers` and `makespan`, the cost is a time."""
    require_choice("aim", aim, AIMS)
    if instance.revenue.any():
        raise InputError("--aim is for orders without revenue; --column revenue= leaves it out")
    instance = instance.replace(mandatory=np.ones(len(instance)), rejection_cost=None)
    if aim == "lateness":
        return instance if has_money(instance) else instance.replace(weight=np.ones(len(instance)))
    if (setups := instance.setups) is None:
        raise InputError(f"--aim {aim} needs changeover times; give them with --setups")
    instance = without_money(instance)
    if aim == "makespan":
        return _with_makespan(instance)
    return instance.replace(
        deadline=np.minimum(instance.due_date, instance.deadline),
        setup_costs=instance.as_given(_allowed(setups)),
    )


def _allowed(setups: Floats) -> Floats:
    return np.where(np.isinf(setups), 0.0, setups)


def _work(instance: Instance) -> float:
    own = 0.0 if instance.own_setup is None else instance.own_setup.sum()
    return float(instance.processing_time.sum() + own)


def _with_makespan(instance: Instance) -> Instance:
    """A machine that never waits works for as long as its orders and its changeovers take."""
    if (instance.release_date > 0).any() or instance.no_pause is not None:
        raise InputError(
            "--aim makespan cannot count the wait for a release, or for an open period; "
            "use --aim changeovers, or leave the releases out with --column release_date="
        )
    assert instance.setups is not None
    setups = instance.from_present(instance.setups)
    costs = _allowed(setups)
    costs[0] += _work(instance)
    times = {"family_setups" if instance.setups_by_family else "setups": instance.as_given(setups)}
    return instance.replace(set_up_for=None, setup_costs=instance.as_given(costs), **times)


class TimeCost(NamedTuple):
    """A cost that is a time."""

    noun: str
    rate: float  # the cost of one unit of the instance's time
    unit: str | None

    def text(self, cost: float) -> str:
        """As in "3.5 hours of lateness"."""
        amount = cost / self.rate
        if self.unit is None:
            return f"{number(amount)} of {self.noun}"
        seconds = amount * UNIT_SECONDS[self.unit]
        unit = "hours" if seconds >= _HOURS_FROM else "minutes"
        shown = number(seconds / UNIT_SECONDS[unit])
        return f"{shown} {unit.removesuffix('s') if shown == '1' else unit} of {self.noun}"


def time_cost_of(instance: Instance) -> TimeCost | None:
    """Told from the numbers, so that it holds for a stored instance too."""
    has_other_costs = has_money(instance.varied(weight=np.zeros(len(instance))))
    if not instance.counts_cost or has_other_costs:
        return None
    unit = instance.time_unit
    weights = np.unique(instance.weight)
    costs = instance.setup_costs
    if costs is None or not costs.any():
        is_even = len(weights) == 1 and weights[0] > 0
        return TimeCost("lateness", float(weights[0]), unit) if is_even else None
    if weights.any() or instance.setups is None:
        return None
    extra = np.where(np.isinf(instance.setups), np.nan, costs - instance.setups)
    if np.nan_to_num(extra[1:]).any():
        return None
    for noun, first in (("changeovers", 0.0), ("working time", _work(instance))):
        if np.allclose(extra[0][~np.isnan(extra[0])], first):
            return TimeCost(noun, 1.0, unit)
    return None


def cost_words(instance: Instance) -> str:
    """What the cost of an instance without revenue is made of."""
    if instance.setup_costs is None:
        return "weighted lateness"
    if instance.weight.any():
        return "weighted lateness and changeovers"
    time_cost = time_cost_of(instance)
    return time_cost.noun if time_cost else "changeovers"
