"""What a manager sets a plan against: plain due-date order, the old plan, and each week's time."""

from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.plan import Plan
from oasopt.core.schedule import Schedule, evaluate
from oasopt.report.due_date_order import by_due_date
from oasopt.report.kpis import kpis
from oasopt.report.working_time import working_time_by

_MOST_WEEKS = 260


class Yardstick(NamedTuple):
    """A plan's figures, on the present book. Times are in the instance's unit."""

    plan: str
    feasible: bool
    profit: float
    accepted: int
    late_orders: int
    lateness: float
    changeover_time: float


def yardstick(name: str, schedule: Schedule) -> Yardstick:
    """Collect a schedule's figures under a name."""
    figures = kpis(schedule)
    lateness = sum(order.tardiness for order in schedule.orders)
    changing = figures.changeover_time if np.isfinite(figures.changeover_time) else 0.0
    counts = (len(schedule), figures.late_orders)
    return Yardstick(name, schedule.feasible, schedule.profit, *counts, lateness, changing)


def yardsticks(schedule: Schedule, previous: Plan | None) -> list[Yardstick]:
    """Return the figures of this plan, of due-date order, and of any old sequence."""
    instance = schedule.instance
    plans = {"This plan": schedule}
    if np.isfinite(instance.due_date).any():
        plans["Due-date order"] = by_due_date(instance)
    if previous is not None:
        plans["The old sequence"] = evaluate(instance, previous.within(instance))
    return [yardstick(name, each) for name, each in plans.items()]


class WeekLoad(NamedTuple):
    """One week's load in working time. What is overdue counts as due in the first week."""

    monday: date
    due: float  # the run times of all the orders, accepted or not
    planned: float  # with changeovers
    open: float


def load_by_week(schedule: Schedule) -> list[WeekLoad]:
    """Return each week's load, for all machines together. Without a calendar, there is none."""
    instance = schedule.instance
    if (calendar := instance.calendar) is None or not schedule.orders:
        return []
    first = datetime.combine(calendar.start, time()) - timedelta(days=calendar.start.weekday())
    week = calendar.to_time(calendar.start + timedelta(weeks=1))
    origin = calendar.to_time(first)
    due = instance.due_date[np.isfinite(instance.due_date)]
    last = max(schedule.end, min(due.max(initial=0.0), 2 * schedule.end + week))
    count = int(np.clip(np.ceil((last - origin) / week - 1e-9), 1, _MOST_WEEKS))
    edges = (origin + week * np.arange(count + 1)).clip(0)
    run_times = instance.processing_time.copy()
    run_times[list(schedule.indices)] = 0.0
    orders = [instance.index_of[task.id] for task in schedule.tasks]
    np.add.at(run_times, orders, [task.processing for task in schedule.tasks])
    work_due = np.bincount(np.searchsorted(edges[1:], instance.due_date), run_times, count + 1)
    planned, open_time = np.sum([busy_and_open(part, edges) for part in schedule.parts.values()], 0)
    columns = zip(work_due, planned, open_time, strict=False)
    return [
        WeekLoad((first + timedelta(weeks=k)).date(), *map(float, row))
        for k, row in enumerate(columns)
    ]


def busy_and_open(schedule: Schedule, edges: Floats) -> tuple[Floats, Floats]:
    """Return one machine's busy time and its open time, between each two neighbouring `edges`.

    Changeovers count as busy.
    """
    tasks = schedule.tasks
    moments = [*edges, *(task.setup_start for task in tasks), *(task.start for task in tasks)]
    worked, begins = np.split(working_time_by(schedule.instance, np.array(moments)), [len(edges)])
    lengths = [*(task.changeover for task in tasks), *(task.processing for task in tasks)]
    done = [np.clip(edge - begins, 0, lengths).sum() for edge in worked]
    return np.diff(done), np.diff(worked)
