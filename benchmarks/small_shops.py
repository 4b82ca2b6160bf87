"""Seeded small shops with every feature, and their optimum over all assignments and sequences."""

import math
import random
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

import oasopt
from benchmarks.magnitudes import Case, Number, random_case
from benchmarks.plants import PATTERNS, Plant
from benchmarks.ruled_plants import RuledPlant, random_ruled_plant
from oasopt.core.aims import with_aim
from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.subsets import with_orders_only


@dataclass(frozen=True)
class SmallShop:
    """A small shop in exact numbers, which can judge a solver's answer.

    Each machine is a case with all the orders, and `can_make` has those that it may make. The first
    machine can make them all, and its case has the rules on orders.
    """

    machines: list[Case]
    can_make: list[frozenset[int]]
    rejection_cost: list[int]
    is_makespan: bool

    @cached_property
    def instance(self) -> oasopt.Shop:
        instances = {}
        for number, (case, orders) in enumerate(zip(self.machines, self.can_make, strict=True)):
            machine = case.instance.replace(rejection_cost=self.rejection_cost)
            if self.is_makespan:
                machine = with_aim(machine.replace(revenue=[0] * len(machine)), "makespan")
            instances[f"L{number + 1}"] = with_orders_only(machine, orders)
        return oasopt.Shop(instances)

    def _made(self, machine: int, sequence: tuple[int, ...]) -> Number:
        """Return a sequence's profit on a machine, or -inf. For a makespan,
        that is minus its end.
        """
        case = self.machines[machine]
        last, time, total = -1, Fraction(0), Fraction(0)
        left = frozenset(range(len(case.due)))
        for j in sequence:
            time, profit = case.step(last, time, j)
            if profit == -math.inf or j not in self.can_make[machine] or not case.may_take(j, left):
                return -math.inf
            last, total, left = j, total + profit, left - {j}
        if not self.is_makespan:
            return total
        calendar = case.instance.calendar  # a plant's own times are hours
        return -time * (Fraction(3600, UNIT_SECONDS[calendar.unit]) if calendar else 1)

    def _together(self, sets: list[frozenset[int]], values: list[Number]) -> Number:
        """Return the shop's profit from each machine's set of orders and its value.

        The profit is -inf if the sets break a rule that spans the machines.
        """
        book = self.machines[0]
        made = frozenset[int]().union(*sets)
        left = frozenset(range(len(book.due))) - made
        is_doubled = any(len(group & made) > 1 for group in getattr(book, "one_of", ()))
        is_thawed = not sets[0].issuperset(getattr(book, "frozen", ()))
        if is_doubled or is_thawed or not book.may_reject(left) or (self.is_makespan and left):
            return -math.inf
        return (
            min(values)
            if self.is_makespan
            else sum(values) - sum(self.rejection_cost[j] for j in left)
        )

    def profit(self, layout: list[list[int]]) -> Number:
        """Return the exact profit of a sequence for each machine, or -inf if it is infeasible."""
        values = [self._made(machine, tuple(orders)) for machine, orders in enumerate(layout)]
        return self._together(list(map(frozenset, layout)), values)

    def _best_by_set(self, machine: int) -> dict[frozenset[int], Number]:
        """Return the best value of each set of orders that a machine can make."""
        best: dict[frozenset[int], Number] = {}
        waiting: list[tuple[int, ...]] = [()]
        for sequence in waiting:
            if (value := self._made(machine, sequence)) > -math.inf:
                best[frozenset(sequence)] = max(value, best.get(frozenset(sequence), -math.inf))
                waiting += [(*sequence, j) for j in self.can_make[machine] - set(sequence)]
        return best

    @cached_property
    def optimum(self) -> Number:
        """The best profit over all assignments and sequences, or -inf if none is feasible."""
        tables = list(map(self._best_by_set, range(len(self.machines))))
        optimum = -math.inf
        for places in product(range(-1, len(tables)), repeat=len(self.can_make[0])):
            sets = [
                frozenset(j for j, own in enumerate(places) if own == m) for m in range(len(tables))
            ]
            values = [
                table.get(orders, -math.inf) for table, orders in zip(tables, sets, strict=True)
            ]
            optimum = max(optimum, self._together(sets, values))
        return optimum

    @property
    def _size(self) -> float:
        """The amount of money that rounding errors are relative to."""
        revenue = sum(sum(case.revenue) for case in self.machines) + sum(self.rejection_cost)
        return float(revenue + (abs(self.optimum) if self.optimum > -math.inf else 0))

    def bound_fault(self, bound: float) -> str | None:
        """Return a sentence if the bound is below the optimum, and otherwise None."""
        is_low = bound < self.optimum - 1e-14 * self._size
        return f"the bound {bound!r} is below {float(self.optimum)!r}" if is_low else None

    def fault(self, result: oasopt.Result) -> str | None:
        """Return a sentence on what is false in a result, or None if it is all true."""
        if result.status == "infeasible":
            return None if self.optimum == -math.inf else "it is called infeasible"
        if result.schedule is not None:
            tolerance = 2e-6 + (1e-8 if result.bound_kind == "milp" else 2e-13) * self._size
            profit = self.profit(result.schedule.plan.indices(result.instance))
            if abs(profit - result.schedule.profit) > tolerance + 1e-14 * abs(
                result.schedule.profit
            ):
                return f"the profit is {float(profit)!r}, not {result.profit!r}"
            if result.status == "optimal":
                is_short = self.optimum - profit > tolerance
                return f"{result.profit!r} is called optimal" if is_short else None
        assert result.upper_bound is not None
        return self.bound_fault(result.upper_bound)


def random_shop(seed: int, most: int = 5) -> SmallShop:
    """Draw a shop of two or three machines. A third of the shops are at awkward magnitudes, and the
    others are plants with rules.
    """
    draw = random.Random(f"shop {seed}")
    first: Case = random_case(seed, most)
    if seed % 3:
        first = random_ruled_plant(64 * seed + (draw.getrandbits(6) & draw.getrandbits(6)), most)
    orders = range(len(first.due))
    machines, can_make = [first], [frozenset(orders)]
    is_alike = draw.random() < 0.3
    for _ in range(draw.randint(1, 2)):
        machines.append(_thawed(first if is_alike else _another(first, draw)))
        some = draw.sample(orders, draw.randint(1, len(orders)))
        can_make.append(frozenset(orders if is_alike or draw.random() < 0.4 else some))
    has_costs = draw.random() < 0.2
    is_makespan = draw.random() < 0.15 and not has_costs and not getattr(first, "one_of", ())
    return SmallShop(
        machines, can_make, [draw.randint(0, 9) * has_costs for _ in orders], is_makespan
    )


def _thawed(case: Case) -> Case:
    """Return the case without frozen orders, since only the first machine has those."""
    if not isinstance(case, Plant):
        return case
    return replace(case, frozen=(), arguments=case.arguments | {"frozen": None})


def _another(case: Case, draw: random.Random) -> Case:
    """Return a machine for the same orders, with other times, revenues, changeovers and shifts."""
    shuffled = draw.sample(range(len(case.due)), len(case.due))
    factor = draw.choice((1, 2))

    def scaled(values: Any) -> Any:
        if isinstance(values, dict):
            return {key: scaled(each) for key, each in values.items()}
        return list(map(scaled, values)) if isinstance(values, list) else values * factor

    revenue = [draw.choice((each, each, 2 * each)) for each in case.revenue]
    processing = [case.processing[j] for j in shuffled]
    case = replace(case, processing=processing, revenue=revenue, setups=scaled(case.setups))
    if not isinstance(case, RuledPlant):
        return case
    given = case.arguments
    shifts = tuple(draw.sample(sorted(PATTERNS), draw.randint(0, 1)))
    own: dict[str, Any] = {
        key: scaled(given[key]) for key in ("setups", "family_setups") if key in given
    }
    own |= {"processing_time": [given["processing_time"][j] for j in shuffled], "revenue": revenue}
    own["calendar"] = replace(given["calendar"], shifts=shifts)
    return replace(case, shifts=shifts, arguments=given | own)
