"""What a manager sets a plan against: plain due-date order, the old plan, and each week's time."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.instance import Instance
from oasopt.core.kpis import kpis
from oasopt.core.links import BEFORE
from oasopt.core.promises import Plan
from oasopt.core.schedule import Schedule, evaluate, fitting, score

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
    figures = kpis(schedule)
    lateness = sum(order.tardiness for order in schedule.orders)
    changing = figures.changeover_time if np.isfinite(figures.changeover_time) else 0.0
    counts = (len(schedule), figures.late_orders)
    return Yardstick(name, schedule.feasible, schedule.profit, *counts, lateness, changing)


def yardsticks(schedule: Schedule, previous: Plan | None) -> list[Yardstick]:
    instance = schedule.instance
    plans = {"This plan": schedule}
    if np.isfinite(instance.due_date).any():
        plans["Due-date order"] = by_due_date(instance)
    if previous is not None:
        known = set(instance.ids)
        plans["The old sequence"] = evaluate(
            instance, dict.fromkeys(filter(known.__contains__, previous.sequence))
        )
    return [yardstick(name, each) for name, each in plans.items()]


def by_due_date(instance: Instance) -> Schedule:
    """After the frozen orders, and each after its predecessors. One that cannot follow waits, or
    is left out."""
    links = instance.links
    dates = np.minimum(instance.due_date, instance.deadline)
    depth = np.zeros(len(instance))
    for order in links.topological_order() if instance.precedence else ():
        if len(before := links.of(BEFORE, order)):
            dates[order] = max(dates[order], dates[before].max())
            depth[order] = depth[before].max() + 1
    ranked = list(dict.fromkeys([*instance.frozen_indices, *np.lexsort((depth, dates)).tolist()]))
    taken = fitting(instance, ranked)
    lost = links.falling_with(set(ranked) - set(taken))
    return score(
        instance, [order for order in taken if order not in lost or instance.mandatory[order]]
    )


class Week(NamedTuple):
    """Working times, in the instance's unit. What is overdue is due in the first week."""

    monday: date
    due: float  # the run times of all the orders, accepted or not
    planned: float  # with changeovers
    open: float


def load_by_week(schedule: Schedule) -> list[Week]:
    """Nothing without a calendar."""
    instance = schedule.instance
    if (calendar := instance.calendar) is None or not schedule.orders:
        return []
    first = datetime.combine(calendar.start, time()) - timedelta(days=calendar.start.weekday())
    week = calendar.to_time(calendar.start + timedelta(weeks=1))
    origin = calendar.to_time(first)
    due = instance.due_date[np.isfinite(instance.due_date)]
    last = max(
        schedule.orders[-1].completion,
        min(due.max(initial=0.0), 2 * schedule.orders[-1].completion + week),
    )
    count = int(np.clip(np.ceil((last - origin) / week - 1e-9), 1, _MOST_WEEKS))
    edges = (origin + week * np.arange(count + 1)).clip(0)
    breaks = np.reshape(calendar.breaks(float(edges[-1]), 0.0), (-1, 2))
    closed = np.append(0.0, np.cumsum(np.diff(breaks).ravel()))

    def worked(times: Iterable[float]) -> Floats:
        moments = np.fromiter(times, float)
        if not len(breaks):
            return moments
        return moments - np.interp(moments, breaks.ravel(), np.repeat(closed, 2)[1:-1])

    indices = schedule.indices
    setups = [instance.setup_time(*pair) for pair in zip((None, *indices), indices, strict=False)]
    begins = worked([o.setup_start for o in schedule.orders] + [o.start for o in schedule.orders])
    lengths = np.append(setups, instance.processing_time[list(indices)])
    done = [np.clip(edge - begins, 0, lengths).sum() for edge in worked(edges)]
    in_week = np.searchsorted(edges[1:], instance.due_date)
    work_due = np.bincount(in_week, instance.processing_time, count + 1)
    columns = zip(work_due, np.diff(done), np.diff(worked(edges)), strict=False)
    return [
        Week((first + timedelta(weeks=k)).date(), *map(float, row)) for k, row in enumerate(columns)
    ]
