"""Why orders are rejected, as far as can be said without solving again."""

import math
from typing import NamedTuple

from oasopt.core import rules
from oasopt.core.schedule import Schedule
from oasopt.core.windows import time_windows
from oasopt.core.wording import moment


class Rejection(NamedTuple):
    """`cost` is the profit lost by taking the order, and so the price rise to quote."""

    id: str
    reason: str
    can_fit: bool = True
    cost: float | None = None
    displaces: tuple[str, ...] = ()
    proved: bool = False


class RoughRejection(Rejection):
    """One whose cost is not proved. It stays the same tuple, so the range is an attribute."""

    cost_range: tuple[float, float]


def cost_range(rejection: Rejection) -> tuple[float, float] | None:
    """Where the cost is proved to lie."""
    if isinstance(rejection, RoughRejection):
        return rejection.cost_range
    return None if rejection.cost is None else (rejection.cost, rejection.cost)


def plain_rejections(schedule: Schedule) -> tuple[Rejection, ...]:
    instance, rejections = schedule.instance, []
    line, windows = instance.timeline, time_windows(instance)
    for order, position in enumerate(schedule.positions):
        name, earliest = instance.ids[order], float(windows.earliest[order])
        if position:
            continue
        tardiness = rules.tardiness(
            earliest,
            line.due[order],
            line.on_time[order],
            rules.closed_at(line.breaks, earliest, order),
        )
        if math.isinf(earliest):
            deadline = moment(instance.deadline[order], instance.calendar)
            reason = f"cannot fit: it can never be finished by its deadline, {deadline}"
            if not deadline or windows.setup[:, windows.group[order]].min() > windows.horizon:
                reason = "cannot fit: forbidden changeovers leave no way to it"
            rejections.append(Rejection(name, reason, can_fit=False, proved=True))
        elif (
            instance.weight.item(order) * line.axis.duration(float(tardiness))
            >= instance.revenue[order]
        ):
            rejections.append(
                Rejection(name, "earns nothing, even if finished as early as it can be")
            )
        else:
            rejections.append(Rejection(name, "the machine's time went to other orders"))
    return tuple(rejections)
