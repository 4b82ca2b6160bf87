"""What a planner is asked about a schedule."""

from functools import partial
from itertools import pairwise
from math import fsum
from typing import NamedTuple

import numpy as np

from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule, late_penalty, rejection_costs
from oasopt.report.working_time import working_time_by


class Kpis(NamedTuple):
    """A schedule's key figures as numbers, as `--json` has them.

    Times are in the instance's unit. A share is None if there is nothing to take it of.
    """

    revenue: float
    penalties: float
    changeover_cost: float
    late_orders: int
    on_time_share: float | None
    # The changes of family, with the first; without families, the setups that take time or money.
    changeovers: int
    changeover_time: float  # all setup time
    processing_time: float
    working_time: float  # from the start to the last completion
    utilisation: float | None  # processing, as a share of the working time
    rejection_cost: float


def _begins_with_changeover(instance: Instance, first: int) -> bool:
    """Whether the first order needs a changeover. From idle, that must take time or money."""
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
    machines = schedule.instance.machines
    revenues = {task.id: machines[task.machine].revenue.item(task.row) for task in schedule.tasks}
    return sums._replace(
        revenue=fsum(revenues.values()),
        on_time_share=1 - sums.late_orders / len(schedule) if len(schedule) else None,
        utilisation=sums.processing_time / sums.working_time if sums.working_time else None,
        rejection_cost=fsum(rejection_costs(schedule.instance, schedule.indices)),
    )


def _working_time(schedule: Schedule) -> float:
    """Return one machine's working time, until its last completion."""
    instance = schedule.instance
    if schedule.timed_tasks is not None:
        begins = 0.0 if instance.calendar else instance.timeline.axis.moment(0.0)
        return max(float(working_time_by(instance, np.array([schedule.end]))[0]) - begins, 0.0)
    axis = instance.timeline.axis
    # Without dates, the time counts from the first release, where the timeline begins.
    return axis.duration(schedule.work_ends) + axis.moment(0.0) * bool(
        instance.calendar and schedule
    )


def _of_one_machine(schedule: Schedule) -> Kpis:
    """Compute the figures of one machine that add up over a shop. The others are left empty."""
    instance = schedule.instance
    tasks = schedule.tasks
    rows = [task.row for task in tasks]
    setups, costs = [task.changeover for task in tasks], [task.changeover_cost for task in tasks]
    if (family := instance.family) and instance.setups_by_family:
        changeovers = sum(family[before] != family[order] for before, order in pairwise(rows))
        changeovers += bool(rows) and _begins_with_changeover(instance, rows[0])
    else:
        changeovers = sum(time > 0 or cost > 0 for time, cost in zip(setups, costs, strict=True))
    tardiness = [order.tardiness for order in schedule.orders]
    late = sum(time > 0 for time in tardiness)
    processing = fsum(task.processing for task in tasks)
    return Kpis(
        revenue=0.0,
        penalties=fsum(map(partial(late_penalty, instance), schedule.indices, tardiness)),
        changeover_cost=fsum(costs),
        late_orders=late,
        on_time_share=None,
        changeovers=changeovers,
        changeover_time=fsum(setups),
        processing_time=processing,
        working_time=_working_time(schedule),
        utilisation=None,
        rejection_cost=0.0,
    )
