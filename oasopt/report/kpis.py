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
    """The schedule's key figures. A shop's are the sums over its machines."""
    parts = [_of_one_machine(part) for part in schedule.parts.values()]
    sums = Kpis._make(
        sum(value for value in values if value is not None) for values in zip(*parts, strict=True)
    )
    return sums._replace(
        on_time_share=1 - sums.late_orders / len(schedule) if len(schedule) else None,
        utilisation=sums.processing_time / sums.working_time if sums.working_time else None,
        rejection_cost=fsum(rejection_costs(schedule.instance, schedule.indices)),
    )


def _of_one_machine(schedule: Schedule) -> Kpis:
    """Those that add up."""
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
        on_time_share=None,
        changeovers=changeovers,
        changeover_time=fsum(setups),
        processing_time=processing,
        working_time=working,
        utilisation=None,
        rejection_cost=0.0,
    )
