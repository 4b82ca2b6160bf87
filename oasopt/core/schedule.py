"""Schedules, and the one evaluator that makes them. It shares no code with the solvers."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from math import fsum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.layouts import (
    Layout,
    ShopSequence,
    as_sequence,
    layout_of,
    machine_of,
    own_sequences,
)
from oasopt.core.machine import Machine
from oasopt.core.shop import Shop
from oasopt.core.wording import cents, listing, moment, money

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
    """The accepted orders in sequence, each as early as possible. Made by `evaluate`.

    `profit` is that of the orders, less the rejection costs of the others. A shop's orders come
    one machine's after another's.
    """

    instance: Instance = field(repr=False)
    indices: tuple[int, ...] = field(repr=False)
    orders: tuple[ScheduledOrder, ...]
    profit: float
    violations: tuple[str, ...]
    work_ends: float = field(default=0.0, repr=False)
    """Internal: the last completion, on the timeline."""
    by_machine: Mapping[str, "Schedule"] | None = field(default=None, repr=False, hash=False)
    """For a shop: each machine's, on that machine's instance."""

    def __len__(self) -> int:
        return len(self.orders)

    def __repr__(self) -> str:
        faults = f", violations={list(self.violations)}" if self.violations else ""
        made = f"sequences={self.sequences}" if self.by_machine else f"sequence={[*self.sequence]}"
        return f"Schedule(profit={self.profit:.10g}, {made}{faults})"

    @property
    def feasible(self) -> bool:
        return not self.violations

    @cached_property
    def sequence(self) -> tuple[str, ...]:
        if self.by_machine is None:
            return tuple(order.id for order in self.orders)
        return ShopSequence.of((k, name) for name, ids in self.sequences.items() for k in ids)

    @property
    def sequences(self) -> dict[str, tuple[str, ...]]:
        """For a shop, the ids by machine. Empty for one machine."""
        return {name: part.sequence for name, part in (self.by_machine or {}).items()}

    @property
    def parts(self) -> Mapping[str, "Schedule"]:
        """Internal: one for each of the instance's `machines`."""
        return self.by_machine or {"": self}

    @property
    def layout(self) -> Layout:
        """Internal: what `score` makes it from."""
        if self.by_machine is None:
            return list(self.indices)
        orders = iter(self.indices)
        return [[next(orders) for _ in part.orders] for part in self.by_machine.values()]

    @property
    def end(self) -> float:
        """Internal: the last completion."""
        return max((order.completion for order in self.orders), default=0.0)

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
        if self.by_machine:
            frame.insert(1, "machine", frame["id"].map(machine_of(self.sequence)))
        if calendar := self.instance.calendar:
            for column in ("setup_start", "start", "completion"):
                frame[column] = frame[column].map(calendar.to_date)
        return frame


def evaluate(instance: Instance, sequence: Iterable[object]) -> Schedule:
    """Time and score anybody's sequence of ids, and list what it violates.

    Args:
        instance: The orders and the machine, or a shop.
        sequence: The ids of the accepted orders, in the order in which they are made. For a shop,
            a mapping from each machine's name to such ids.
    """
    ids = as_sequence(sequence, instance)
    known = set(instance.ids)
    uses = Counter(ids)
    faults = [f"order {name!r} is not in the instance" for name in uses if name not in known]
    faults += [f"order {name!r} appears {count} times" for name, count in uses.items() if count > 1]
    layout = layout_of(instance, ids)
    if isinstance(instance, Shop):
        faults += _misplaced(instance, ids, layout)
    return score(instance, layout, faults)


def _misplaced(shop: Shop, ids: tuple[str, ...], layout: Layout) -> Iterator[str]:
    unplaced = set(ids) - {shop.ids[order] for orders in layout for order in orders}
    for order, name in enumerate(shop.ids):
        if name in unplaced:
            machine = machine_of(ids).get(name)
            cause = f"cannot be made on {machine!r}" if machine else "has no machine"
            yield f"order {name!r} {cause}; it can go on {listing(shop.machines_for(order))}"


def score(instance: Instance, layout: Iterable[Any], faults: Iterable[str] = ()) -> Schedule:
    """The evaluator, on order indices."""
    if isinstance(instance, Shop):
        timed = _on_machines(instance, list(layout))
    else:
        timed = _on_one_machine(instance, tuple(int(order) for order in layout))
    violations = list(faults)
    accepted = set(timed.indices)
    if len(accepted) < len(timed) or min(accepted, default=0) < 0:
        violations.append("the sequence repeats an order or holds a negative index")
    violations += timed.violations
    violations += [
        f"mandatory order {instance.ids[order]!r} is not accepted"
        for order in instance.mandatory.nonzero()[0]
        if order not in accepted
    ]
    violations += _broken_relations(instance, timed.sequence)
    profit = timed.profit
    if instance.rejection_cost is not None:
        profit = fsum(
            [*(row.profit for row in timed.orders), *-rejection_costs(instance, accepted)]
        )
    return replace(timed, profit=profit, violations=tuple(violations))


def _on_machines(shop: Shop, layout: Layout) -> Schedule:
    machines = shop.machines
    sequences = own_sequences(shop, layout)
    parts = {name: _on_one_machine(machines[name], tuple(own)) for name, own in sequences.items()}
    rows = tuple(row for part in parts.values() for row in part.orders)
    indices = tuple(int(order) for orders in layout for order in orders)
    violations = (f"on {name}, {text}" for name, part in parts.items() for text in part.violations)
    profit = fsum(row.profit for row in rows)
    if shop.aim == "makespan":
        profit = 0.0 - max((row.completion for row in rows), default=0.0)
    return Schedule(shop, indices, rows, profit, tuple(violations), by_machine=parts)


def _on_one_machine(instance: Instance, sequence: tuple[int, ...]) -> Schedule:
    """Without what depends on the orders that it leaves out."""
    violations = []
    machine = Machine(instance)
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
    total = fsum(row.profit for row in rows)
    return Schedule(instance, sequence, tuple(rows), total, tuple(violations), machine.free_at)


def ending_by(instance: Instance, layout: Layout, limits: Floats) -> set[int]:
    """The orders that meet these times, judged as deadlines are."""
    if isinstance(instance, Shop):
        machines, orders_on = instance.machines, instance.orders_on
        return {
            orders_on[name].item(order)
            for name, own in own_sequences(instance, layout).items()
            for order in ending_by(machines[name], own, limits[orders_on[name]])
        }
    machine = Machine(instance.varied(deadline=limits.copy()))
    punctual = set()
    for order in layout:
        machine.make(order)
        if not machine.is_after("deadline", order):
            punctual.add(order)
    return punctual


def _broken_relations(instance: Instance, sequence: tuple[str, ...]) -> Iterator[str]:
    place = {name: k for k, name in enumerate(sequence)}
    machines = machine_of(sequence)
    for first, then in instance.precedence:
        if then in place and first not in place:
            yield f"order {then!r} needs {first!r}, which is not accepted"
        elif then in place and machines.get(then) != machines.get(first):
            yield f"order {then!r} must be on the machine of {first!r}"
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
    cost = instance.setup_cost(before, order) if instance.charges_setup_costs else 0.0
    is_running = before is None and instance.ids[order] == instance.running
    if instance.aim == "changeovers" and instance.own_setup is not None and not is_running:
        return cost + instance.own_setup.item(order)
    return cost


def late_penalty(instance: Instance, order: int, tardiness: float) -> float:
    """The evaluator's own statement of what lateness costs."""
    fee = instance.flat_fee.item(order) if instance.flat_fee is not None and tardiness > 0 else 0.0
    return instance.weight.item(order) * tardiness + fee


def money_format(schedule: Schedule | None) -> Callable[[float], str]:
    """Amounts read best with the same decimals: cents on all, unless the orders' are whole."""
    profits = [order.profit for order in schedule.orders] if schedule else []
    return cents if any(abs(each - round(each)) >= 0.005 for each in profits) else money
