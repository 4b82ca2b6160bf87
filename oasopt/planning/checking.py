"""The result for a plan that no solver has made."""

from collections.abc import Iterator
from dataclasses import replace

from oasopt.core.plan import Plan
from oasopt.core.result import Status
from oasopt.core.schedule import Schedule
from oasopt.core.tasks.lists import TaskList
from oasopt.core.tasks.stated import StatedPlan
from oasopt.core.wording import listing
from oasopt.planning.pointers import with_pointers
from oasopt.report.result import Result


def checked(schedule: Schedule, previous: Plan | None, stated: Plan | None = None) -> Result:
    """Wrap a schedule in a result without a bound, which is `INVALID` if it breaks a rule.

    `stated` is the plan that the schedule was timed from.
    """
    without_a_bound = (Status.FEASIBLE, schedule, None, "none", "check", 0.0)
    result = Result(schedule.instance, *without_a_bound, previous=previous)
    return with_pointers(replace(result, notes=tuple(_on_later_times(schedule, stated))))


def _on_later_times(schedule: Schedule, stated: Plan | None) -> Iterator[str]:
    """Yield a note if the plan's file begins some tasks later than the schedule does."""
    if not (stated and stated.task_times and schedule.timed_tasks):
        return
    plant = schedule.instance
    times = StatedPlan(plant, TaskList(stated.tasks, plant), stated.task_times)
    if later := times.starting_later([task.setup_start for task in schedule.tasks]):
        yield (
            f"{listing(later, 5)} can begin sooner than the file says, and is timed so here; "
            "a release date holds an order back."
        )
