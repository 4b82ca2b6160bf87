"""Why orders are rejected, as far as can be said without solving again."""

import math
from typing import NamedTuple

from oasopt.core.problem import to_problem
from oasopt.core.schedule import Schedule
from oasopt.core.wording import moment


class Rejection(NamedTuple):
    """`cost` is the profit lost by taking the order, and so the price rise to quote."""

    id: str
    reason: str
    can_fit: bool = True
    cost: float | None = None
    displaces: tuple[str, ...] = ()
    proved: bool = False


def plain_rejections(schedule: Schedule) -> tuple[Rejection, ...]:
    instance, rejections = schedule.instance, []
    problem = to_problem(instance)
    best_profits = problem.best_profits()
    for order, position in enumerate(schedule.positions):
        name, earliest = instance.ids[order], float(problem.earliest[order])
        if position:
            continue
        if math.isinf(earliest):
            deadline = moment(instance.deadline[order], instance.calendar)
            reason = f"cannot fit: it can never be finished by its deadline, {deadline}"
            rejections.append(Rejection(name, reason, can_fit=False, proved=True))
        elif best_profits[order] <= 0:
            rejections.append(
                Rejection(name, "earns nothing, even if finished as early as it can be")
            )
        else:
            rejections.append(Rejection(name, "the machine's time went to other orders"))
    return tuple(rejections)
