"""Schedules, and the one evaluator that makes them. It shares no code with the solvers."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import fsum
from typing import TYPE_CHECKING, NamedTuple

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.wording import listing, moment

if TYPE_CHECKING:
    import pandas as pd


class ScheduledOrder(NamedTuple):
    id: str
    setup_start: float
    start: float
    completion: float
    tardiness: float
    profit: float  # less the cost of the changeover into it


@dataclass(frozen=True)
class Schedule:
    """The accepted orders in sequence, each as early as possible. Made by `evaluate`."""

    instance: Instance = field(repr=False)
    indices: tuple[int, ...] = field(repr=False)
    orders: tuple[ScheduledOrder, ...]
    profit: float
    violations: tuple[str, ...]
    work_ends: float = field(default=0.0, repr=False)
    """Internal: the last completion, on the timeline."""

    def __len__(self) -> int:
        return len(self.orders)

    def __repr__(self) -> str:
        faults = f", violations={list(self.violations)}" if self.violations else ""
        return f"Schedule(profit={self.profit:.10g}, sequence={list(self.sequence)}{faults})"

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def sequence(self) -> tuple[str, ...]:
        return tuple(order.id for order in self.orders)

    @property
    def rejected(self) -> tuple[str, ...]:
        accepted = set(self.sequence)
        return tuple(name for name in self.instance.ids if name not in accepted)

    @property
    def positions(self) -> tuple[int, ...]:
        """The thesis's vector: each order's position from 1, or 0 if it is rejected."""
        position = {order: place for place, order in enumerate(self.indices, 1)}
        return tuple(position.get(order, 0) for order in range(len(self.instance)))

    @staticmethod
    def from_positions(instance: Instance, positions: Iterable[int]) -> "Schedule":
        vector = list(positions)
        placed = sorted((place, order) for order, place in enumerate(vector) if place != 0)
        if len(vector) != len(instance):
            raise InputError(f"the vector has {len(vector)} entries for {len(instance)} orders")
        if [place for place, _ in placed] != list(range(1, len(placed) + 1)):
            raise InputError(f"the vector must hold each of 1 to {len(placed)} once, else zeros")
        return score(instance, [order for _, order in placed])

    def to_frame(self) -> "pd.DataFrame":
        """One row for each accepted order, with dates if the instance has a calendar."""
        import pandas as pd

        frame = pd.DataFrame(self.orders, columns=ScheduledOrder._fields)
        if calendar := self.instance.calendar:
            for column in ("setup_start", "start", "completion"):
                frame[column] = frame[column].map(calendar.to_date)
        return frame


def evaluate(instance: Instance, sequence: Iterable[object]) -> Schedule:
    """Time and score anybody's sequence of ids, and list what it violates."""
    if isinstance(sequence, str) or not isinstance(sequence, Iterable):
        raise InputError("a sequence is a list of order ids")
    index = {name: order for order, name in enumerate(instance.ids)}
    uses = Counter(str(name) for name in sequence)
    faults = [f"order {name!r} is not in the instance" for name in uses if name not in index]
    faults += [f"order {name!r} appears {count} times" for name, count in uses.items() if count > 1]
    return score(instance, [index[name] for name in uses if name in index], faults)


def score(instance: Instance, indices: Iterable[int], faults: Iterable[str] = ()) -> Schedule:
    """The evaluator, on order indices."""
    sequence = tuple(int(order) for order in indices)
    violations, rows = list(faults), []
    accepted = set(sequence)
    if len(accepted) < len(sequence) or min(sequence, default=0) < 0:
        violations.append("the sequence repeats an order or holds a negative index")
    machine, before = _Machine(instance), None
    for order in sequence:
        name, cost = instance.ids[order], instance.setup_cost(before, order)
        if math.isinf(instance.setup_time(before, order)):
            source = "be the first" if before is None else f"follow {instance.ids[before]!r}"
            violations.append(f"order {name!r} may not {source}: that changeover is forbidden")
        setup_start, start, completion, tardiness = machine.make(order)
        profit = instance.revenue.item(order) - instance.weight.item(order) * tardiness - cost
        rows.append(ScheduledOrder(name, setup_start, start, completion, tardiness, profit))
        if machine.free_at > instance.timeline.deadline.item(order):
            dates = (completion, instance.deadline.item(order))
            ends, limit = (moment(time, instance.calendar, 9) for time in dates)
            violations.append(f"order {name!r} ends at {ends}, after its deadline {limit}")
        before = order
    if tuple(row.id for row in rows[: len(instance.frozen)]) != instance.frozen:
        violations.append(
            f"the sequence does not begin with the frozen orders {listing(instance.frozen)}"
        )
    violations += [
        f"mandatory order {instance.ids[order]!r} is not accepted"
        for order in instance.mandatory.nonzero()[0]
        if order not in accepted
    ]
    total = fsum(row.profit for row in rows)
    return Schedule(instance, sequence, tuple(rows), total, tuple(violations), machine.free_at)


class _Machine:
    """Makes orders one after another, on the instance's timeline."""

    def __init__(self, instance: Instance) -> None:
        self._line, self._group = instance.timeline, instance.setup_group
        self._begins, self._closed = (values.tolist() for values in instance.timeline.breaks[:2])
        self._blur = 1.0 if instance.timeline.axis.tick else 1 + 2e-12
        self.free_at, self._row = 0.0, 0

    def make(self, order: int) -> tuple[float, float, float, float]:
        """The setup's start, the start, the completion and the tardiness, in the instance's
        terms."""
        line, group = self._line, self._group.item(order)
        release, own = line.release.item(order), line.own_setup.item(order)
        setup = line.setup.item(self._row, group)
        setup = 0.0 if math.isinf(setup) else setup
        if line.setup_waits:
            setup_start = max(self.free_at, release)
            changed = setup_start + setup
        else:  # as late as it can be without delaying the order
            changed = max(self.free_at + setup, release)
            setup_start = max(changed - setup, self.free_at)
        end = self.free_at = changed + line.processing.item(order)
        self._row = group + 1

        closed = self._closed[bisect_left(self._begins, end)]
        closed = max(closed, line.breaks.before_release.item(order))
        tardiness = 0.0
        if end > line.on_time.item(order):
            tardiness = end - line.due.item(order) + (closed - line.breaks.before_due.item(order))
        moments = [min(self._resumed(time), end + closed) for time in (setup_start, changed + own)]
        first, second, last = (line.axis.moment(time) for time in (*moments, end + closed))
        return first, second, last, line.axis.duration(tardiness)

    def _resumed(self, time: float) -> float:
        """Work that would begin as a break does begins after it."""
        return time + self._closed[bisect_right(self._begins, time * self._blur)]
