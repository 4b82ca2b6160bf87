"""Schedules, and the one evaluator that makes them. It shares no code with the solvers."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from math import fsum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.wording import cents, listing, moment, money

if TYPE_CHECKING:
    import pandas as pd

_MOST_WAITING = 20


class ScheduledOrder(NamedTuple):
    id: str
    setup_start: float
    start: float
    completion: float
    tardiness: float
    profit: float  # less the cost of the changeover into it


@dataclass(frozen=True)
class Schedule:
    """The accepted orders in sequence, each as early as possible. Made by `evaluate`.

    `profit` is that of the orders, less the rejection costs of the others.
    """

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

    @cached_property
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
        """The schedule that the thesis's vector stands for.

        Args:
            instance: The orders and the machine.
            positions: For each order its position from 1, or 0 if it is rejected.
        """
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
    """Time and score anybody's sequence of ids, and list what it violates.

    Args:
        instance: The orders and the machine.
        sequence: The ids of the accepted orders, in the order in which they are made.
    """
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
    violations = list(faults)
    accepted = set(sequence)
    if len(accepted) < len(sequence) or min(sequence, default=0) < 0:
        violations.append("the sequence repeats an order or holds a negative index")
    machine = _Machine(instance)
    rows: list[ScheduledOrder] = []
    counts_waiting = instance.counts_waiting
    for before, order in pairwise((None, *sequence)):
        assert order is not None
        name = instance.ids[order]
        if math.isinf(instance.setup_time(before, order)):
            source = "be the first" if before is None else f"follow {instance.ids[before]!r}"
            violations.append(f"order {name!r} may not {source}: that changeover is forbidden")
        setup_start, start, completion, tardiness = machine.make(order)
        profit = instance.revenue.item(order) - late_penalty(instance, order, tardiness)
        if counts_waiting:
            profit -= completion - (rows[-1].completion if rows else 0.0)
        else:
            profit -= changeover_charge(instance, before, order)
        rows.append(ScheduledOrder(name, setup_start, start, completion, tardiness, profit))
        if machine.has_no_period(order):
            violations.append(f"order {name!r} cannot pause, and no open period from then holds it")
        elif machine.is_after("deadline", order):
            ends = moment(completion, instance.calendar, 9)
            limit = moment(instance.deadline.item(order), instance.calendar, 9)
            violations.append(f"order {name!r} ends at {ends}, after its deadline {limit}")
    if tuple(row.id for row in rows[: len(instance.frozen)]) != instance.frozen:
        violations.append(
            f"the sequence does not begin with the frozen orders {listing(instance.frozen)}"
        )
    violations += [
        f"mandatory order {instance.ids[order]!r} is not accepted"
        for order in instance.mandatory.nonzero()[0]
        if order not in accepted
    ]
    violations += _broken_relations(instance, [row.id for row in rows])
    total = fsum([*(row.profit for row in rows), *-rejection_costs(instance, sequence)])
    return Schedule(instance, sequence, tuple(rows), total, tuple(violations), machine.free_at)


def ending_by(instance: Instance, sequence: Iterable[int], limits: Floats) -> set[int]:
    """The orders of a sequence that meet these times, judged as deadlines are."""
    machine = _Machine(instance.varied(deadline=limits.copy()))
    punctual = set()
    for order in sequence:
        machine.make(order)
        if not machine.is_after("deadline", order):
            punctual.add(order)
    return punctual


def fitting(instance: Instance, orders: Iterable[int]) -> list[int]:
    """In turn, those that must be made or can. One that may not follow waits for the next."""
    machine = _Machine(instance)
    taken: list[int] = []
    waiting: list[int] = []
    excluded: set[int] = set()
    for coming in orders:
        in_turn = [*waiting[:_MOST_WAITING], coming]
        waiting.append(coming)
        for order in in_turn:
            if math.isinf(instance.setup_time(taken[-1] if taken else None, order)):
                continue
            waiting.remove(order)
            trial = copy(machine)
            trial.make(order)
            if instance.mandatory[order] or not (
                trial.is_after("deadline", order) or order in excluded
            ):
                machine = trial
                taken.append(order)
                excluded |= instance.links.rivals_of([order])
    return taken + [order for order in waiting if instance.mandatory[order]]


def _broken_relations(instance: Instance, sequence: list[str]) -> Iterator[str]:
    place = {name: k for k, name in enumerate(sequence)}
    for first, then in instance.precedence:
        if then in place and first not in place:
            yield f"order {then!r} needs {first!r}, which is not accepted"
        elif then in place and place[then] < place[first]:
            yield f"order {then!r} must come after {first!r}"
    for group in instance.together:
        if 0 < len(left_out := [name for name in group if name not in place]) < len(group):
            yield f"the orders {listing(group)} go together, but {listing(left_out)} is left out"
    for group in instance.one_of:
        if len(taken := [name for name in group if name in place]) > 1:
            yield f"at most one of the orders {listing(taken)} may be accepted"


def rejection_costs(instance: Instance, accepted: Iterable[int]) -> Floats:
    """Those of the other orders."""
    costs = instance.rejection_cost
    return np.zeros(0) if costs is None else np.delete(costs, list(accepted))


def changeover_charge(instance: Instance, before: int | None, order: int) -> float:
    """What the way to an order takes off the profit. A makespan counts all the time to its end."""
    if instance.aim == "makespan":
        setup = instance.setup_time(before, order)
        return instance.processing_time.item(order) + (0.0 if math.isinf(setup) else setup)
    return instance.setup_cost(before, order) if instance.charges_setup_costs else 0.0


def late_penalty(instance: Instance, order: int, tardiness: float) -> float:
    """The evaluator's own statement of what lateness costs."""
    fee = instance.flat_fee.item(order) if instance.flat_fee is not None and tardiness > 0 else 0.0
    return instance.weight.item(order) * tardiness + fee


class _Machine:
    """Makes orders one after another, on the instance's timeline."""

    def __init__(self, instance: Instance) -> None:
        self._line = instance.timeline
        self._group = instance.setup_group
        self._break_begins = self._line.breaks.begins.tolist()
        self._closed_before = self._line.breaks.closed.tolist()
        self._blur = 1.0 if self._line.axis.tick else 1 + 2e-12
        self._has_instants = self._line.has_instants
        self.free_at = 0.0  # in working time
        self._closed = 0.0  # how long it has stood still by then
        self._waited_until = -math.inf  # in calendar time, for a release in a break
        self._row = 0  # of the setups

    def make(self, order: int) -> tuple[float, float, float, float]:
        """The setup's start, the start, the completion and the tardiness, as users count time."""
        line = self._line
        group = self._group.item(order)
        release = line.release.item(order)
        setup = line.setup.item(self._row, group)
        setup = 0.0 if math.isinf(setup) else setup
        if line.setup_waits:
            setup_start = max(self.free_at, release)
            changed = setup_start + setup
        else:  # as late as it can be without delaying the order
            changed = max(self.free_at + setup, release)
            setup_start = max(changed - setup, self.free_at)
        self.free_at = changed + line.processing.item(order)
        start = changed + line.own_setup.item(order)
        if len(line.non_resumable) and (length := line.non_resumable.item(order)):
            start = self._wait_for_a_period(start, length)
        self._row = group + 1
        self._pass_breaks(order)

        tardiness = 0.0
        if self.is_after("on_time", order):
            closed_since_due = self._closed - line.breaks.before_due.item(order)
            tardiness = self.free_at - line.due.item(order) + closed_since_due
        end = self.free_at + self._closed
        return (
            line.axis.moment(min(self._resumed(setup_start), end)),
            line.axis.moment(min(self._resumed(start), end)),
            line.axis.moment(end),
            line.axis.duration(tardiness),
        )

    def _wait_for_a_period(self, start: float, length: float) -> float:
        """Put the processing off past each break that it would span. Returns its start."""
        begins = self._break_begins
        coming = bisect_right(begins, self.free_at - length)
        while coming < len(begins) and begins[coming] < self.free_at:
            start = begins[coming]
            self.free_at = start + length
            coming += 1
        return start

    def has_no_period(self, order: int) -> bool:
        """Whether it has just been put off past the last open period that is long enough."""
        line = self._line
        is_last = bool(self._break_begins) and self.free_at > self._break_begins[-1]
        return (
            is_last
            and len(line.non_resumable) > 0
            and line.non_resumable.item(order) > 0
            and self.is_after("deadline", order)
        )

    def is_after(self, limit: str, order: int) -> bool:
        """Whether it is now past the order's "on_time" or "deadline"."""
        if self._has_instants and self._waited_until > self._line.instants[limit].item(order):
            return True
        return self.free_at > getattr(self._line, limit).item(order)

    def _pass_breaks(self, order: int) -> None:
        """An order that takes no time ends no sooner than its release, nor than its predecessor."""
        line = self._line
        passed = self._closed_before[bisect_left(self._break_begins, self.free_at)]
        earlier = self._closed if self._has_instants else 0.0
        self._closed = max(passed, line.breaks.before_release.item(order), earlier)
        if self._has_instants:
            self._waited_until = max(self._waited_until, line.instants["release"].item(order))

    def _resumed(self, time: float) -> float:
        """Work that would begin as a break does begins after it."""
        return time + self._closed_before[bisect_right(self._break_begins, time * self._blur)]


def money_format(schedule: Schedule | None) -> Callable[[float], str]:
    """Amounts read best with the same decimals: cents on all, unless the orders' are whole."""
    profits = [order.profit for order in schedule.orders] if schedule else []
    return cents if any(abs(each - round(each)) >= 0.005 for each in profits) else money
