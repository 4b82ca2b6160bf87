"""What a planner is asked about a schedule."""

from math import fsum
from typing import NamedTuple

from oasopt.core.schedule import Schedule


class Kpis(NamedTuple):
    """Times are in the instance's unit. A share is None if there is nothing to take it of."""

    revenue: float
    penalties: float
    changeover_cost: float
    late_orders: int
    on_time_share: float | None
    changeovers: int  # between families; without families, setups that take time or money
    changeover_time: float  # all setup time
    processing_time: float
    working_time: float  # from the start to the last completion
    utilisation: float | None  # processing, as a share of the working time


def kpis(schedule: Schedule) -> Kpis:
    instance, indices, line = schedule.instance, list(schedule.indices), schedule.instance.timeline
    pairs = list(zip([None, *indices], indices, strict=False))
    setups, costs = (
        [of(*pair) for pair in pairs] for of in (instance.setup_time, instance.setup_cost)
    )
    changes = [time > 0 or cost > 0 for time, cost in zip(setups, costs, strict=True)]
    if (family := instance.family) and instance.setups_by_family:
        changes = [
            before is not None and family[before] != family[order] for before, order in pairs
        ]
    late = sum(order.tardiness > 0 for order in schedule.orders)
    processing, working = (
        fsum(instance.processing_time[indices]),
        line.axis.duration(schedule.work_ends),
    )
    working += 0.0 if instance.calendar is None or not indices else line.axis.moment(0.0)
    return Kpis(
        revenue=fsum(instance.revenue[indices]),
        penalties=fsum(instance.weight[indices] * [order.tardiness for order in schedule.orders]),
        changeover_cost=fsum(costs),
        late_orders=late,
        on_time_share=1 - late / len(indices) if indices else None,
        changeovers=sum(changes),
        changeover_time=fsum(setups),
        processing_time=processing,
        working_time=working,
        utilisation=processing / working if working else None,
    )
