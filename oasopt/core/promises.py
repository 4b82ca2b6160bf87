"""What an earlier plan has promised, and how a schedule differs from it."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from math import fsum
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.instance import Instance
from oasopt.core.layouts import layout_of, machine_of
from oasopt.core.schedule import Schedule, ending_by, score
from oasopt.core.shop import Shop
from oasopt.core.wording import counted, listing


@dataclass(frozen=True)
class Plan:
    """An earlier plan. Its completions are by id: dates, numbers, or none at all."""

    sequence: tuple[str, ...]
    completions: Mapping[str, datetime | float] = field(default_factory=dict)
    rounding: float = 0.0
    """How much later than its number a completion may really be, since a table has rounded it."""
    promised: Mapping[str, datetime | float] = field(default_factory=dict)
    """An order that is not here is promised as if it were new."""
    due: Mapping[str, datetime | float] = field(default_factory=dict)
    starts: Mapping[str, datetime | float] = field(default_factory=dict)
    """Of the setups."""
    rejected: tuple[str, ...] | None = None
    """None for a bare list of ids, which does not tell."""

    @staticmethod
    def of(schedule: Schedule, promised: Mapping[str, float] | None = None) -> "Plan":
        instance = schedule.instance
        calendar = instance.calendar

        def dated(times: Iterable[tuple[str, float]]) -> dict[str, datetime | float]:
            finite = ((name, float(time)) for name, time in times if np.isfinite(time))
            return {name: calendar.to_date(time) if calendar else time for name, time in finite}

        due = zip(schedule.sequence, instance.due_date[list(schedule.indices)], strict=True)
        return Plan(
            schedule.sequence,
            dated((order.id, order.completion) for order in schedule.orders),
            promised=dated((promised or {}).items()),
            due=dated(due if promised else ()),
            starts=dated((order.id, order.setup_start) for order in schedule.orders),
            rejected=schedule.rejected,
        )


class Call(NamedTuple):
    """A broken promise. Times are the instance's, and `completion` is None if it is dropped."""

    id: str
    promised: float
    completion: float | None


class Changes(NamedTuple):
    """Ids. `moved` are on another machine, or the fewest without which both sequences are alike."""

    added: tuple[str, ...]
    dropped: tuple[str, ...]
    moved: tuple[str, ...]
    later: tuple[str, ...]  # than promised
    calls: tuple[Call, ...]  # for the dropped and the later ones

    @property
    def total(self) -> int:
        """Of the orders added, dropped or moved."""
        return len(self.added) + len(self.dropped) + len(self.moved)

    def marks(self) -> dict[str, str]:
        """For each order that has changed, how."""
        marks: dict[str, str] = {}
        for kind in _KINDS:
            for name in getattr(self, kind):
                marks[name] = f"{marks[name]}, {kind}" if name in marks else kind
        return marks

    def summary(self) -> list[str]:
        """How many there are. The tables name them."""
        counts = [(len(getattr(self, kind)), _WORDS.get(kind, kind)) for kind in _KINDS]
        parts = ", ".join(f"{count:,} {word}" for count, word in counts if count)
        names = [call.id for call in self.calls]
        calls = f"Call about {counted(len(names), 'order')}: {listing(names)}."
        return [f"Changes from the old plan: {parts or 'none'}.", *[calls] * bool(self.calls)]

    def to_dict(self, instance: Instance) -> dict[str, Any]:
        calls = [
            {"id": call.id}
            | time_entry("promised", call.promised, instance)
            | time_entry("completion", call.completion, instance)
            for call in self.calls
        ]
        return {kind: list(getattr(self, kind)) for kind in _KINDS} | {"calls": calls}


_KINDS = ("added", "dropped", "moved", "later")
_WORDS = {"later": "later than promised"}


def time_entry(key: str, time: float | None, instance: Instance) -> dict[str, Any]:
    """For JSON: the number, and with a calendar its date too."""
    time = time if time is not None and np.isfinite(time) else None
    entry: dict[str, Any] = {key: time}
    if calendar := instance.calendar:
        entry[f"{key}_date"] = None if time is None else calendar.to_date(time).isoformat()
    return entry


def at_day_end(moment: float, instance: Instance) -> float:
    """What a time is promised as: itself, or by the day the first day's end from then on."""
    habits, calendar = instance.habits, instance.calendar
    if not (habits and habits.promise_by == "day" and calendar and np.isfinite(moment)):
        return moment
    day = timedelta(days=1)
    first_end = datetime.combine(calendar.start, time()) + (habits.day_ends or timedelta())
    return calendar.to_time(first_end - (first_end - calendar.to_date(moment)) // day * day)


class Promises:
    """A plan's promises to the orders that are still in an instance."""

    def __init__(self, plan: Plan, instance: Instance) -> None:
        self.instance = instance
        index = {name: k for k, name in enumerate(instance.ids)}
        self.orders = [index[name] for name in dict.fromkeys(plan.sequence) if name in index]
        """In the plan's sequence."""
        self.layout = layout_of(instance, plan.sequence)
        """Those of them that can stay on their machine."""
        self.times: Floats = np.full(len(instance), np.inf)
        """By order, what it is promised for."""
        self.limits: Floats = self.times.copy()
        """The same, with room for how a file has rounded it."""
        self._plan = plan
        self._timed = score(instance, self.layout)
        ends = {row.id: row.completion for row in self._timed.orders}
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
        """With how far the file may have rounded it."""
        stated = times.get(order)
        calendar = self.instance.calendar
        if isinstance(stated, datetime) and calendar:
            return calendar.to_time(stated), 0.5 / UNIT_SECONDS[calendar.unit]
        return (stated, self._plan.rounding) if isinstance(stated, float | int) else (None, 0.0)

    def with_frozen_until(self, moment: float) -> Instance:
        """Each machine's first orders are frozen, up to the last whose setup begins before then."""
        machines = {}
        for name, part in self._timed.parts.items():
            stated = (self._time_in(self._plan.starts, row.id)[0] for row in part.orders)
            pairs = zip(part.orders, stated, strict=True)
            starts = [row.setup_start if time is None else time for row, time in pairs]
            count = max((k for k, start in enumerate(starts, 1) if start < moment), default=0)
            begun = [order for order in part.sequence[:count] if order not in self.instance.frozen]
            machines[name] = part.instance.replace(frozen=[*part.instance.frozen, *begun])
        book = self.instance
        return book.with_machines(machines) if isinstance(book, Shop) else machines[""]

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
        punctual = ending_by(self.instance, schedule.layout, self.limits)
        return [order for order in self.orders if order in punctual]

    @property
    def counts_delay(self) -> bool:
        """Whether the plant prefers the least delay to the fewest broken promises."""
        return self.instance.habits is not None and self.instance.habits.when_late == "least-delay"

    def harm(self, schedule: Schedule) -> tuple[float, ...]:
        """What replanning makes least: the calls; or the dropped orders, and then the delay."""
        calls = self.changes(schedule).calls
        if not self.counts_delay:
            return (len(calls),)
        delays = [call.completion - call.promised for call in calls if call.completion is not None]
        return (len(calls) - len(delays), float(f"{fsum(delays):.10g}"))

    def changes(self, schedule: Schedule) -> Changes:
        ids = self.instance.ids
        rank = {order: place for place, order in enumerate(self.orders)}
        ends = {row.id: row.completion for row in schedule.orders}
        staying = [order for order in schedule.indices if order in rank]
        old, new = machine_of(self._plan.sequence), machine_of(schedule.sequence)
        ranks: dict[str | None, list[int]] = {}
        for order in staying:
            if (machine := new.get(ids[order])) is None or old.get(ids[order], machine) == machine:
                ranks.setdefault(machine, []).append(rank[order])
        in_place = set().union(*map(_longest_rise, ranks.values()))
        kept = set(self.kept_by(schedule))
        broken = [order for order in self.orders if order not in kept]
        return Changes(
            added=tuple(ids[order] for order in schedule.indices if order not in rank),
            dropped=tuple(ids[order] for order in broken if ids[order] not in ends),
            moved=tuple(ids[order] for order in staying if rank[order] not in in_place),
            later=tuple(ids[order] for order in broken if ids[order] in ends),
            calls=tuple(Call(ids[k], self.times.item(k), ends.get(ids[k])) for k in broken),
        )


def _longest_rise(values: list[int]) -> set[int]:
    """A longest increasing subsequence of distinct numbers."""
    tops: list[int] = []  # by length, the least number that such a subsequence ends with
    before: dict[int, int | None] = {}
    for value in values:
        length = bisect_left(tops, value)
        before[value] = tops[length - 1] if length else None
        tops[length : length + 1] = [value]
    chosen = set()
    last = tops[-1] if tops else None
    while last is not None:
        chosen.add(last)
        last = before[last]
    return chosen
