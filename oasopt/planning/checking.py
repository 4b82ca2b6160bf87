"""The result for a plan that no solver has made."""

from oasopt.core.plan import Plan
from oasopt.core.result import Status
from oasopt.core.schedule import Schedule
from oasopt.planning.pointers import with_pointers
from oasopt.report.result import Result


def checked(schedule: Schedule, previous: Plan | None) -> Result:
    """It has no bound. Its status is `INVALID` if the schedule breaks a rule."""
    without_a_bound = (Status.FEASIBLE, schedule, None, "none", "check", 0.0)
    return with_pointers(Result(schedule.instance, *without_a_bound, previous=previous))
