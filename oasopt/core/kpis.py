"""What a planner is asked about a schedule."""

from functools import partial
from itertools import pairwise
from math import fsum
from typing import NamedTuple

from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule, late_penalty, rejection_costs


class Kpis(NamedTuple):
    """Times are in the instance's unit. A share is None if there is nothing to take it of."""

    revenue: float
    penalties: float
    changeover_cost: float
    late_orders: int
    on_time_share: float | None
    changeovers: (
        int  # into another family, the first too; without families, setups that take time or money
    )
    changeover_time: float  # all setup time
    processing_time: float
    working_time: float  # from the start to the last completion
    utilisation: float | None  # processing, as a share of the working time
    rejection_cost: float


def _begins_with_changeover(instance: Instance, first: int) -> bool:
    """In families. From an idle machine, or a family without orders, it must take time or money."""
    assert instance.family is not None and instance.setups is not None
    present = instance.set_up_for
    if present is None:
        return bool(
            instance.setups[0, instance.setup_group[first]] or instance.setup_cost(None, first)
        )
    if present not in instance.setup_labels:
        present = instance.family[instance.ids.index(present)]
    return present != instance.family[first]


def kpis(schedule: Schedule) -> Kpis:
    """The schedule's key figures."""
    instance = schedule.instance
    indices = list(schedule.indices)
    pairs = list(zip([None, *indices], indices, strict=False))
    setups = [instance.setup_time(*pair) for pair in pairs]
    costs = [instance.setup_cost(*pair) for pair in pairs]
    if (family := instance.family) and instance.setups_by_family:
        changeovers = sum(family[before] != family[order] for before, order in pairwise(indices))
        changeovers += bool(indices) and _begins_with_changeover(instance, indices[0])
    else:
        changeovers = sum(time > 0 or cost > 0 for time, cost in zip(setups, costs, strict=True))
    tardiness = [order.tardiness for order in schedule.orders]
    late = sum(time > 0 for time in tardiness)
    processing = fsum(instance.processing_time[indices])
    axis = instance.timeline.axis
    working = axis.duration(schedule.work_ends)
    if instance.calendar and indices:
        working += axis.moment(0.0)  # the timeline begins at the first release
    return Kpis(
        revenue=fsum(instance.revenue[indices]),
        penalties=fsum(map(partial(late_penalty, instance), indices, tardiness)),
        changeover_cost=fsum(costs),
        late_orders=late,
        on_time_share=1 - late / len(indices) if indices else None,
        changeovers=changeovers,
        changeover_time=fsum(setups),
        processing_time=processing,
        working_time=working,
        utilisation=processing / working if working else None,
        rejection_cost=fsum(rejection_costs(instance, indices)),
    )
