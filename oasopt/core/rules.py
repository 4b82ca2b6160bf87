"""The timing and profit rules, for every solver. The evaluator has its own, apart from these.

They take numbers or arrays alike, and `runtime.timing` compiles them into the kernels.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.timeline import Breaks, Timeline


class Penalties(NamedTuple):
    """The costs of lateness by order, for `penalty`. A `Problem` has these fields too."""

    weight: Floats  # for each unit of the timeline's time
    fee: Floats

    def of(self, orders: Any) -> "Penalties":
        """Return the penalties of these orders alone."""
        return Penalties._make(values[orders] for values in self)


def later(one: Any, other: Any) -> Any:
    """Return the later of two times."""
    return np.maximum(one, other)


def completion(free_at: Any, release: Any, setup: Any, processing: Any, setup_waits: float) -> Any:
    """Return when an order ends, in working time, on a machine that is free at `free_at`.

    `setup_waits` is 1 if the setup cannot begin before the release, and else 0.
    """
    return later(free_at + setup, release + setup_waits * setup) + processing


def without_pause(end: float, length: float, break_begins: Floats, coming: int) -> float:
    """Put off a completion until no break begins in the `length` before it, and return it.

    `coming` is the index of the first break that could interrupt the order.
    """
    while coming < len(break_begins) and break_begins[coming] < end:
        end = break_begins[coming] + length
        coming += 1
    return end


def penalty(penalties: Any, order: Any, is_late: Any, lateness: Any) -> Any:
    """What comes off an order's revenue. `lateness` is calendar time since its due date."""
    return is_late * (penalties.weight[order] * lateness + penalties.fee[order])


def lateness_costing(penalties: Any, money: Floats) -> Floats:
    """The inverse of `penalty`: how late each order is when it has lost so much."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        late_by = np.where(penalties.weight > 0, (money - penalties.fee) / penalties.weight, np.inf)
    return np.where((penalties.fee > 0) & (penalties.fee >= money), 0.0, late_by)


def lateness(completion: Any, due: Any, closed: Any, before_release: Any, before_due: Any) -> Any:
    """Return an order's lateness in calendar time, from its `completion` and `due` in working time.

    The other arguments are the closed time up to the completion, the release and the due date. An
    order that takes no time still ends no sooner than its release.
    """
    return completion - due + (np.maximum(closed, before_release) - before_due)


def penalty_at(penalties: Any, dates: Any, completions: Any, orders: Any) -> Any:
    """`penalty` at completions in working time. `dates` is a `Timeline` or a `Problem`."""
    breaks: Breaks = dates.breaks
    late_by = completions - dates.due[orders]
    if len(breaks.begins):
        closed = breaks.closed[np.searchsorted(breaks.begins, completions)]
        before = (breaks.before_release[orders], breaks.before_due[orders])
        late_by = lateness(completions, dates.due[orders], closed, *before)
    return penalty(penalties, orders, completions > dates.on_time[orders], late_by)


def penalties_of(instance: Any) -> Penalties:
    """Return an instance's costs of lateness, in its own money and the timeline's time."""
    line: Timeline = instance.timeline
    fee = np.zeros(len(instance)) if instance.flat_fee is None else instance.flat_fee
    return Penalties(weight=instance.weight * line.axis.duration(1.0), fee=fee)


def worth_of(instance: Any) -> Floats:
    """What taking an order on time gains over leaving it out."""
    costs = instance.rejection_cost
    return instance.revenue if costs is None else instance.revenue + costs


def forfeit_of(instance: Any) -> float:
    """The cost of taking no order. A schedule's profit is what its orders gain, less this."""
    return 0.0 if instance.rejection_cost is None else math.fsum(instance.rejection_cost)
