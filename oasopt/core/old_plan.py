"""An earlier plan on today's instance: what is left of it, and what it has promised."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, time, timedelta

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.core.schedule import Schedule, ending_by, evaluate
from oasopt.core.tasks.lists import TaskList
from oasopt.core.tasks.rules import lot_counts
from oasopt.core.tasks.stated import StatedTimes, as_time
from oasopt.core.tasks.timed import ScheduledTask


def at_day_end(moment: float, instance: Instance) -> float:
    """Return the time to promise for a moment.

    That is the moment itself or, if the plant promises by the day, the first day's end from then.
    """
    habits, calendar = instance.habits, instance.calendar
    if not (habits and habits.promise_by == "day" and calendar and np.isfinite(moment)):
        return moment
    day = timedelta(days=1)
    first_end = datetime.combine(calendar.start, time()) + (habits.day_ends or timedelta())
    return calendar.to_time(first_end - (first_end - calendar.to_date(moment)) // day * day)


class OldPlan:
    """A plan's promises to the orders that are still in an instance."""

    def __init__(self, plan: Plan, instance: Instance) -> None:
        self.instance = instance
        self.stated = plan
        index = instance.index_of
        self.orders = [index[name] for name in plan.orders if name in index]
        """The promised orders, in the plan's sequence."""
        self.plan = plan.within(instance)
        """The plan, with only the promised orders that can stay on their machine."""
        self.schedule = evaluate(instance, self.plan)
        self.times: Floats = np.full(len(instance), np.inf)
        """By order, the time that it is promised for; infinite without a promise."""
        self.limits: Floats = self.times.copy()
        """By order, the last completion that keeps the promise, allowing for a file's rounding."""
        ends = {row.id: row.completion for row in self.schedule.orders}
        for order in self.orders:
            name = instance.ids[order]
            due = instance.due_date.item(order)
            told, rounding = self._time_in(plan.promised, name)
            if told is None:
                told, rounding = self._time_in(plan.completions, name)
                told = ends.get(name, due) if told is None else told
            elif (
                was_due := self._time_in(plan.due, name)[0]
            ) is not None and due <= was_due + 2 * rounding:
                due = -np.inf  # only a due date that has become later moves a promise
            self.times[order] = at_day_end(max(due, told), instance)
            self.limits[order] = max(self.times[order], told + rounding)

    def _time_in(
        self, times: Mapping[str, datetime | float], order: str
    ) -> tuple[float | None, float]:
        """One of the plan's times as the instance counts it, and how far a file has rounded it."""
        stated = times.get(order)
        calendar = self.instance.calendar
        if isinstance(stated, datetime) and calendar:
            return calendar.to_time(stated), 0.5 / UNIT_SECONDS[calendar.unit]
        return (stated, self.stated.rounding) if isinstance(stated, float | int) else (None, 0.0)

    def frozen_until(self, moment: float) -> Instance:
        """The instance in which the orders that the plan begins before then are frozen."""
        if self.instance.has_tasks:
            return self._with_tasks_frozen_until(moment)
        machines = {}
        for name, part in self.schedule.parts.items():
            stated = (self._time_in(self.stated.starts, row.id)[0] for row in part.orders)
            pairs = zip(part.orders, stated, strict=True)
            starts = [row.setup_start if time is None else time for row, time in pairs]
            count = max((k for k, start in enumerate(starts, 1) if start < moment), default=0)
            begun = [order for order in part.sequence[:count] if order not in self.instance.frozen]
            machines[name] = part.instance.replace(frozen=[*part.instance.frozen, *begun])
        return self.instance.with_machines(machines)

    def _with_tasks_frozen_until(self, moment: float) -> Instance:
        """Do what `frozen_until` does, for a plant with tasks."""
        instance, stated = self.instance, self.stated.task_times
        begun = []
        placed = TaskList(self.stated.tasks, instance).placed
        for (entry, _, _), task in zip(placed, self.schedule.tasks, strict=True):
            begins = as_time(stated[entry].setup_start, instance) if stated else np.nan
            begun += [task] * bool((task.setup_start if np.isnan(begins) else begins) < moment)
        return with_begun(instance, on_their_machines(begun, instance))

    def carried_to(self, schedule: Schedule) -> dict[str, float]:
        """By id, what a new schedule promises. A broken promise is made anew."""
        kept = set(self.kept_by(schedule))
        is_old = np.isin(np.arange(len(self.instance)), self.orders)
        least = np.where(is_old, self.times, self.instance.due_date)
        return {
            row.id: self.times.item(order)
            if order in kept
            else at_day_end(max(least.item(order), row.completion), self.instance)
            for order, row in zip(schedule.indices, schedule.orders, strict=True)
        }

    def binding(self, orders: Sequence[int]) -> Instance:
        """The instance in which the promises to these orders must be kept."""
        instance = self.instance
        is_bound = np.isin(np.arange(len(instance)), orders)
        deadline = np.minimum(instance.deadline, np.where(is_bound, self.limits, np.inf))
        return instance.replace(mandatory=instance.mandatory | is_bound, deadline=deadline)

    def kept_by(self, schedule: Schedule) -> list[int]:
        """Return the orders whose promises the schedule keeps."""
        punctual = ending_by(self.instance, schedule.plan, self.limits)
        return [order for order in self.orders if order in punctual]


def on_their_machines(tasks: Iterable[ScheduledTask], instance: Instance) -> list[tuple[str, str]]:
    """Each task as its machine and its id there."""
    machines = instance.machines
    return [(task.machine, machines[task.machine].ids[task.row]) for task in tasks]


def with_begun(instance: Instance, begun: Sequence[tuple[str, str]]) -> Instance:
    """The instance in which these tasks are frozen, and go before all others in this order."""
    if not begun:
        return instance
    plant = with_frozen_tasks(instance, begun)
    if not (plant.has_tasks and plant.names_machines):
        return plant
    steps, made, first = plant.routes.steps, Counter[str](), []
    waiting: set[str] = set()  # machines whose next task follows one that has not begun
    for machine, name in begun:
        index = plant.routes.by_name[name]
        previous = steps[index - 1]
        follows = index > 0 and previous.order == steps[index].order
        if machine in waiting or (follows and made[previous.name] < previous.lots):
            waiting.add(machine)
        else:
            made[name] += 1
            first.append((machine, name))
    return plant.varied(begun=tuple(first))


def with_frozen_tasks(instance: Instance, tasks: Sequence[tuple[str, str]]) -> Instance:
    """Return the instance in which these tasks, each a machine and an id, are frozen too.

    A task is skipped if an equal one is frozen already, or if all its step's lots are.
    """
    machines = instance.machines
    frozen = {name: list(machine.frozen) for name, machine in machines.items()}
    unmatched = Counter((machine, name) for machine, own in frozen.items() for name in own)
    lots = lot_counts(machines.values())
    room = Counter({name: lots.get(name, 1) for _, name in tasks})
    room.subtract(name for own in frozen.values() for name in own)
    for machine, name in tasks:
        unmatched[machine, name] -= 1
        if unmatched[machine, name] < 0 and room[name] > 0:
            room[name] -= 1
            frozen[machine].append(name)
    return instance.with_machines(
        {k: each.replace(frozen=frozen[k]) for k, each in machines.items()}
    )


def as_issued(schedule: Schedule, promised: Mapping[str, float] | None = None) -> Plan:
    """A schedule's plan with its times and promises, as dates where there is a calendar."""
    instance = schedule.instance
    calendar = instance.calendar

    def dated(times: Iterable[tuple[str, float]]) -> dict[str, datetime | float]:
        finite = ((name, float(time)) for name, time in times if np.isfinite(time))
        return {name: calendar.to_date(time) if calendar else time for name, time in finite}

    due = zip(schedule.plan.orders, instance.due_date[list(schedule.indices)], strict=True)
    return Plan(
        schedule.plan.tasks,
        dated((order.id, order.completion) for order in schedule.orders),
        promised=dated((promised or {}).items()),
        due=dated(due if promised else ()),
        starts=dated((order.id, order.setup_start) for order in schedule.orders),
        rejected=schedule.rejected,
        task_times=tuple(
            StatedTimes(*(calendar.to_date(time) if calendar else time for time in task.times))
            for task in schedule.timed_tasks or ()
        ),
    )
