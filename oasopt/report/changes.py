"""How a schedule differs from an earlier plan, and which customers must be called."""

from bisect import bisect_left
from collections import defaultdict, deque
from typing import Any, NamedTuple

from oasopt.core.instance import Instance
from oasopt.core.old_plan import OldPlan
from oasopt.core.schedule import Schedule
from oasopt.core.wording import counted, listing
from oasopt.report.entries import time_entry

_KINDS = ("added", "dropped", "moved", "later")
_WORDS = {"later": "later than promised"}


class Call(NamedTuple):
    """A broken promise. Times are the instance's, and `completion` is None if it is dropped."""

    id: str
    promised: float
    completion: float | None


class Changes(NamedTuple):
    """The ids of the orders that differ from an old plan, and the calls that they need.

    `moved` are on another machine, or are the fewest without which both sequences are alike.
    """

    added: tuple[str, ...]
    dropped: tuple[str, ...]
    moved: tuple[str, ...]
    later: tuple[str, ...]  # the orders that end later than promised
    calls: tuple[Call, ...]  # for the dropped and the later ones

    @property
    def total(self) -> int:
        """The number of orders that are added, dropped or moved."""
        return len(self.added) + len(self.dropped) + len(self.moved)

    @property
    def orders(self) -> set[str]:
        """The orders that are added, dropped or moved."""
        return {*self.added, *self.dropped, *self.moved}

    def marks(self) -> dict[str, str]:
        """Say for each order that has changed how it has, as in "moved, later"."""
        marks: dict[str, str] = {}
        for kind in _KINDS:
            for name in getattr(self, kind):
                marks[name] = f"{marks[name]}, {kind}" if name in marks else kind
        return marks

    def summary(self) -> list[str]:
        """Count the changes in a sentence, and name the orders to call about in another."""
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


def changes_from(old: OldPlan, schedule: Schedule) -> Changes:
    """What the schedule changes in the old plan, and which of its promises it breaks."""
    ids = old.instance.ids
    ends = {row.id: row.completion for row in schedule.orders}
    was_planned = set(old.orders)
    kept = set(old.kept_by(schedule))
    broken = [order for order in old.orders if order not in kept]
    return Changes(
        added=tuple(ids[order] for order in schedule.indices if order not in was_planned),
        dropped=tuple(ids[order] for order in broken if ids[order] not in ends),
        moved=_moved(old, schedule),
        later=tuple(ids[order] for order in broken if ids[order] in ends),
        calls=tuple(Call(ids[k], old.times.item(k), ends.get(ids[k])) for k in broken),
    )


def _moved(old: OldPlan, schedule: Schedule) -> tuple[str, ...]:
    """Find the orders that have moved since the old plan.

    A task has moved if it is on another machine. On its old machine, the longest run of tasks that
    keep their old order stays, and the others have moved.
    """
    instance = old.instance
    old_tasks = old.plan.tasks if instance.has_tasks else old.stated.tasks
    places: dict[tuple[str, float | None, str], deque[int]] = defaultdict(deque)
    for place, (order, machine, step, _) in enumerate(old_tasks):
        key = (order, step if instance.has_tasks else None, machine * instance.names_machines)
        places[key].append(place)
    was_planned = set(old.stated.orders)
    staying = [task for task in schedule.plan.tasks if task.order in was_planned]
    ranks: dict[str, list[int]] = defaultdict(list)
    rank_of: list[int | None] = []
    for order, machine, step, _ in staying:
        own = places[order, step, machine] or places[order, step, ""]
        rank_of.append(own[0] if own else None)
        if own:
            ranks[machine].append(own.popleft())
    in_place = set().union(*map(_longest_rise, ranks.values()))
    moved = (
        task.order for task, rank in zip(staying, rank_of, strict=True) if rank not in in_place
    )
    return tuple(dict.fromkeys(moved))


def _longest_rise(values: list[int]) -> set[int]:
    """Return a longest increasing subsequence of distinct numbers, found by patience sorting."""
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
