"""The clock as an input: what the agreed plan has begun by now stays, and nothing else is put
before now."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from oasopt.core.calendar import SLIVER, UNIT_SECONDS
from oasopt.core.instance import Instance
from oasopt.core.old_plan import on_their_machines
from oasopt.core.plan import Plan, Task, tasks_in
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.tasks.timed import ScheduledTask
from oasopt.formats.flags import for_machine
from oasopt.report.working_time import working_time_by

_IDLE_STEP = SLIVER / 2  # an idle period begins on such a step, so less than a sliver stays open


class Idle(NamedTuple):
    """A period in which a machine can take on nothing, and so counts as closed."""

    machine: str
    begins: datetime
    ends: datetime

    def entry(self) -> str:
        """Write the period as an entry of the option `closed`."""
        return for_machine(self.machine, f"{self.begins}..{self.ends}")


class Past(NamedTuple):
    """What has happened since a plan's start."""

    until: datetime | None = None
    begun: tuple[tuple[str, str], ...] = ()  # each task's machine, and its id there
    idle: tuple[Idle, ...] = ()


class Baseline(NamedTuple):
    """What a new draft is set against."""

    promises: Plan | None = None
    """The agreed plan. Until there is one, nothing is promised."""
    now: datetime | None = None
    """None unless the plant works to a plan with the draft's start, and that start has passed."""
    begun: tuple[Task, ...] = ()
    """The tasks that that plan begins before now."""

    def past_on(self, book: Instance, known: Past) -> Past:
        """Return what has begun in this book by now, or `known` if there is no clock.

        The tasks are timed anew, since a stoppage in `book` may have held them up.
        """
        if self.now is None or book.calendar is None:
            return known
        timed = evaluate(book, Plan(self.begun).within(book))
        begun = begun_by(timed, self.now)
        ends = dict.fromkeys(book.machines, 0.0) | {task.machine: task.completion for task in begun}
        idle = (_idle_after(end, name, book, self.now) for name, end in ends.items())
        return Past(self.now, tuple(on_their_machines(begun, book)), tuple(filter(None, idle)))

    def contradicted_by(self, schedule: Schedule) -> str:
        """How a schedule changes what has happened by now; empty if it does not."""
        if self.now is None:
            return ""
        book = schedule.instance
        really = _by_machine(self.past_on(book, Past()).begun)
        planned = _by_machine(on_their_machines(begun_by(schedule, self.now), book))
        for machine in book.machines:
            place = f" on {machine}" * bool(machine)
            for begun, own in zip([*really[machine], ""], [*planned[machine], ""], strict=False):
                if begun != own:
                    return (
                        f"{begun} has begun{place}" if begun else f"{own} would begin in the past"
                    )
        return ""


def _by_machine(tasks: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    lists = defaultdict(list)
    for machine, name in tasks:
        lists[machine].append(name)
    return lists


def begun_by(schedule: Schedule, moment: datetime) -> list[ScheduledTask]:
    """The tasks whose changeover begins before then, in the order of the list."""
    calendar = schedule.instance.calendar
    return [k for k in schedule.tasks if calendar and calendar.to_date(k.setup_start) < moment]


def following(schedule: Schedule, promises: Plan | None, now: datetime) -> Baseline:
    """The baseline of a plant that works to this schedule."""
    calendar = schedule.instance.calendar
    if calendar is None or now <= calendar.start:
        return Baseline(promises)
    return Baseline(promises, now, tasks_in(begun_by(schedule, now)))


def _idle_after(end: float, name: str, book: Instance, now: datetime) -> Idle | None:
    """Return the idle period from the end of a machine's last task until now.

    Returns None if the machine was not open in that time.
    """
    machine = book.machines[name]
    assert machine.calendar is not None
    calendar = machine.calendar
    worked = working_time_by(machine, np.array([end, calendar.to_time(now)]))
    if worked[1] - worked[0] <= calendar.sliver:
        return None
    seconds = round(end * UNIT_SECONDS[calendar.unit], 6)
    steps = -(-timedelta(seconds=seconds) // _IDLE_STEP)
    return Idle(name, calendar.start + steps * _IDLE_STEP, now)


def with_idle(book: Instance, periods: Iterable[Idle]) -> Instance:
    """The book in which the machines are closed in these periods too."""
    machines = dict(book.machines)
    for name, *ends in (periods := tuple(periods)):
        if name in machines and (calendar := machines[name].calendar):
            closed = replace(calendar, closed=(*calendar.closed, tuple(ends)))
            machines[name] = machines[name].replace(calendar=closed)
    return book.with_machines(machines) if periods else book
