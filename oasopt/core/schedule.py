"""Schedules, and the one evaluator that makes them. It shares no code with the solvers."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import fsum
from typing import TYPE_CHECKING, NamedTuple

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.wording import moment

if TYPE_CHECKING:
    import pandas as pd


class ScheduledOrder(NamedTuple):
    id: str
    setup_start: float
    start: float
    completion: float
    tardiness: float
    profit: float


@dataclass(frozen=True)
class Schedule:
    """The accepted orders in sequence, each as early as possible. Made by `evaluate`."""

    instance: Instance = field(repr=False)
    indices: tuple[int, ...] = field(repr=False)
    orders: tuple[ScheduledOrder, ...]
    profit: float
    violations: tuple[str, ...]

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
    line, completion, row = instance.timeline, 0.0, 0
    for order in sequence:
        name, group = instance.ids[order], instance.setup_group.item(order)
        setup_start = max(completion, line.release.item(order))
        start = setup_start + line.setup.item(row, group)
        completion = start + line.processing.item(order)
        late = completion > line.on_time.item(order)
        tardiness = line.axis.duration(completion - line.due.item(order)) if late else 0.0
        profit = instance.revenue.item(order) - instance.weight.item(order) * tardiness
        times = [line.axis.moment(time) for time in (setup_start, start, completion)]
        rows.append(ScheduledOrder(name, times[0], times[1], times[2], tardiness, profit))
        if completion > line.deadline.item(order):
            dates = (times[2], instance.deadline.item(order))
            ends, limit = (moment(time, instance.calendar, 9) for time in dates)
            violations.append(f"order {name!r} ends at {ends}, after its deadline {limit}")
        row = group + 1
    violations += [
        f"mandatory order {instance.ids[order]!r} is not accepted"
        for order in instance.mandatory.nonzero()[0]
        if order not in accepted
    ]
    total = fsum(row.profit for row in rows)
    return Schedule(instance, sequence, tuple(rows), total, tuple(violations))
