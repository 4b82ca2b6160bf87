"""What a profit stands for, and how it is worded: money, a time, or a count of late orders."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oasopt.core.aims import aim_of
from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule
from oasopt.core.variants import has_money
from oasopt.core.wording import number
from oasopt.report.amounts import cents, duration, money


class Measure(NamedTuple):
    """What a profit stands for. `text` words an amount of it, which is `sign` times a profit."""

    noun: str
    sign: int
    text: Callable[[float], str]
    is_money: bool = False
    scale: float = 1.0  # from an amount to a bare number, which is in hours if it `is_time`
    is_time: bool = False

    @property
    def caption(self) -> str:
        return self.noun.capitalize()

    @property
    def axis_label(self) -> str:
        return self.caption + " (hours)" * self.is_time

    def of(self, profit: float) -> str:
        """Word a profit, which for a cost means without its minus sign."""
        return self.text(self.sign * profit + 0.0)


def measure_of(instance: Instance, schedule: Schedule | None = None) -> Measure:
    """Find what an instance's profit stands for. The schedule tells if money needs its cents."""
    as_money = money_format(schedule)
    if not (instance.counts_cost or instance.aim):
        return Measure("profit", 1, as_money, is_money=True)
    aim = instance.aim or aim_of(instance)
    unit = instance.time_unit

    def timed(noun: str, rate: float = 1.0, in_days: bool = False) -> Measure:
        def text(amount: float) -> str:
            return duration(amount / rate, unit, in_days)

        hours = UNIT_SECONDS[unit] / 3600 if unit else 1.0
        return Measure(noun, -1, text, scale=hours / rate, is_time=bool(unit))

    if aim == "late-orders" and instance.flat_fee is not None:
        fees = np.unique(instance.flat_fee)
        fee = float(fees[0]) if len(fees) == 1 else 1.0
        noun = "number of late orders" if len(fees) == 1 else "weight of the late orders"
        return Measure(noun, -1, lambda amount: number(amount / fee), scale=1 / fee)
    if aim == "lateness":
        weights = np.unique(instance.weight)
        if len(weights) == 1 and weights[0] > 0:
            return timed("lateness", float(weights[0]), in_days=True)
        return timed("weighted lateness", in_days=True)
    if aim == "makespan":
        is_an_end = instance.counts_last_end
        return timed("makespan", in_days=True) if is_an_end else timed("working time")
    if aim == "changeovers":
        return timed("changeover time")
    has_prices = has_money(instance.varied(weight=np.zeros(len(instance))))
    if aim == "penalties" or has_prices or instance.has_setup_costs:
        return Measure("cost", -1, as_money, is_money=True)
    return Measure("weighted lateness", -1, number)  # nothing tells what its weights are


def money_format(schedule: Schedule | None) -> Callable[[float], str]:
    """Choose how to write amounts: all with cents, unless the orders' profits are whole."""
    profits = [order.profit for order in schedule.orders] if schedule else []
    return cents if any(abs(each - round(each)) >= 0.005 for each in profits) else money
