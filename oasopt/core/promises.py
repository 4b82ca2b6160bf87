"""What an earlier plan has promised, and how a schedule differs from it."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule, ending_by, score
from oasopt.core.wording import counted, listing, moment


@dataclass(frozen=True)
class Plan:
    """An earlier plan. Its completions are by id: dates, numbers, or none at all."""

    sequence: tuple[str, ...]
    completions: Mapping[str, datetime | float] = field(default_factory=dict)
    rounding: float = 0.0
    """How much later than its number a completion may really be, since a table has rounded it."""

    @staticmethod
    def of(schedule: Schedule) -> "Plan":
        calendar = schedule.instance.calendar
        ends = {
            order.id: calendar.to_date(order.completion) if calendar else order.completion
            for order in schedule.orders
        }
        return Plan(schedule.sequence, ends)


class Call(NamedTuple):
    """A broken promise. Times are the instance's, and `completion` is None if it is dropped."""

    id: str
    promised: float
    completion: float | None


class Changes(NamedTuple):
    """Ids. `moved` are the fewest without which both sequences are alike."""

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

    def summary(self, instance: Instance) -> list[str]:
        words = {"later": "later than promised"}
        parts = [
            f"{len(names):,} {words.get(kind, kind)} ({listing(names)})"
            for kind in _KINDS
            if (names := getattr(self, kind))
        ]
        lines = [f"Changes from the old plan: {'; '.join(parts) or 'none'}."]
        if self.calls:
            news = [_news(call, instance) for call in self.calls]
            lines.append(f"Call about {counted(len(news), 'order')}: {listing(news, 50)}.")
        return lines

    def to_dict(self, instance: Instance) -> dict[str, Any]:
        calls = [
            {"id": call.id}
            | time_entry("promised", call.promised, instance)
            | time_entry("completion", call.completion, instance)
            for call in self.calls
        ]
        return {kind: list(getattr(self, kind)) for kind in _KINDS} | {"calls": calls}


_KINDS = ("added", "dropped", "moved", "later")


def time_entry(key: str, time: float | None, instance: Instance) -> dict[str, Any]:
    """For JSON: the number, and with a calendar its date too."""
    time = time if time is not None and np.isfinite(time) else None
    entry: dict[str, Any] = {key: time}
    if calendar := instance.calendar:
        entry[f"{key}_date"] = None if time is None else calendar.to_date(time).isoformat()
    return entry


def _news(call: Call, instance: Instance) -> str:
    """In the customer's dates."""
    lead_time = (
        0.0 if instance.lead_time is None else instance.lead_time[instance.ids.index(call.id)]
    )
    promised = moment(call.promised + lead_time, instance.calendar)
    was = f"promised for {promised}" if promised else "promised"
    if call.completion is None:
        return f"{call.id} ({was}, now not made)"
    return f"{call.id} ({was}, now {moment(call.completion + lead_time, instance.calendar)})"


class Promises:
    """A plan's promises to the orders that are still in an instance."""

    def __init__(self, plan: Plan, instance: Instance) -> None:
        self.instance = instance
        index = {name: k for k, name in enumerate(instance.ids)}
        self.orders = [index[name] for name in dict.fromkeys(plan.sequence) if name in index]
        """In the plan's sequence."""
        self.times: Floats = np.full(len(instance), np.inf)
        """By order: the later of its due date and its completion in the plan."""
        self.limits: Floats = self.times.copy()
        """The same, with room for how a file has rounded that completion."""
        for order, timed in zip(self.orders, score(instance, self.orders).orders, strict=True):
            end, rounding = self._time_in(plan, timed.id, timed.completion)
            self.times[order] = max(instance.due_date[order], end)
            self.limits[order] = max(instance.due_date[order], end + rounding)

    def _time_in(self, plan: Plan, order: str, otherwise: float) -> tuple[float, float]:
        stated = plan.completions.get(order)
        calendar = self.instance.calendar
        if isinstance(stated, datetime) and calendar:
            return calendar.to_time(stated), 0.5 / UNIT_SECONDS[calendar.unit]
        return (stated, plan.rounding) if isinstance(stated, float | int) else (otherwise, 0.0)

    def binding(self, orders: Sequence[int]) -> Instance:
        """The instance in which the promises to these orders must be kept."""
        instance = self.instance
        is_bound = np.isin(np.arange(len(instance)), orders)
        deadline = np.minimum(instance.deadline, np.where(is_bound, self.limits, np.inf))
        return instance.replace(mandatory=instance.mandatory | is_bound, deadline=deadline)

    def kept_by(self, schedule: Schedule) -> list[int]:
        punctual = ending_by(self.instance, schedule.indices, self.limits)
        return [order for order in self.orders if order in punctual]

    def changes(self, schedule: Schedule) -> Changes:
        ids = self.instance.ids
        rank = {order: place for place, order in enumerate(self.orders)}
        ends = {row.id: row.completion for row in schedule.orders}
        staying = [order for order in schedule.indices if order in rank]
        in_place = _longest_rise([rank[order] for order in staying])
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
