"""Seeded small cases at awkward magnitudes, with their optimum in exact rational arithmetic."""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import oasopt

Number = Any  # a Fraction, or infinity
# The units of time to draw from. None stands for times that are arbitrary floats.
_STEPS = ("1", "1", "0.1", "1.1", "0.01", "1/60", "0.001", "3600", "997.3", "1e-9", "1e6", None)
# The moments at which a case may begin, among them Unix timestamps.
_ORIGINS = ("0", "0", "0", "1000.5", "1700000000", "1700000000.3", "1700000000000")
# The units of money to draw from.
_MONEY = ("1", "1", "1e-6", "1e-3", "0.01", "1e3", "1e6", "1e8", "1e11")


@dataclass(frozen=True)
class Case:
    """A small problem on one machine in exact numbers, which can judge a solver's answer.

    Each list is indexed by order. The case shares no code with the package's evaluator.
    """

    release: list[Number]
    processing: list[Number]
    due: list[Number]
    deadline: list[Number]
    revenue: list[Number]
    weight: list[Number]
    mandatory: list[bool]
    setups: list[list[Number]]  # by the previous order plus one, and then by the next
    forgiven: Fraction  # the relative lateness that counts as none, since floats round dates

    @cached_property
    def instance(self) -> oasopt.Instance:
        """The same problem in floats, as the solvers get it."""

        def floats(values: list[Number]) -> list[float]:
            return list(map(float, values))

        return oasopt.Instance(
            *map(floats, (self.processing, self.due, self.revenue, self.weight)),
            release_date=floats(self.release),
            deadline=floats(self.deadline),
            mandatory=self.mandatory,
            setups=list(map(floats, self.setups)) if any(map(any, self.setups)) else None,
        )

    def step(self, last: int, free_at: Number, j: int) -> tuple[Number, Number]:
        """Return the completion and the profit of order `j`, if it follows order `last`.

        The machine is free at `free_at`, and `last` is -1 before the first order. The profit is
        -inf if the order misses its deadline.
        """
        end = max(free_at, self.release[j]) + self.setups[last + 1][j] + self.processing[j]
        if end * (1 - self.forgiven) > self.deadline[j]:
            return end, -math.inf
        late = end - self.due[j]
        return end, self.revenue[j] - (self.weight[j] * late if late > self.forgiven * end else 0)

    def may_take(self, j: int, left: frozenset[int]) -> bool:
        """Return whether order `j` may come next, when the orders in `left` are not yet made."""
        return j in left

    def may_reject(self, left: frozenset[int]) -> bool:
        """Return whether a sequence may end, and so reject the orders in `left`."""
        return not any(self.mandatory[j] for j in left)

    def profit(self, sequence: tuple[int, ...]) -> Number:
        """Return a sequence's exact profit, or -inf if it is infeasible."""
        last = -1
        time = Fraction(0)
        total = Fraction(0)
        left = frozenset(range(len(self.due)))
        for j in sequence:
            time, profit = self.step(last, time, j)
            if profit == -math.inf or not self.may_take(j, left):
                return -math.inf
            last = j
            total = total + profit
            left -= {j}
        return total if self.may_reject(left) else -math.inf

    @cached_property
    def optimum(self) -> Number:
        """The best profit over every sequence of every subset, or -inf if none is feasible."""
        known: dict[tuple[int, Number, frozenset[int]], Number] = {}

        def best(last: int, time: Number, left: frozenset[int]) -> Number:
            if (last, time, left) not in known:
                values: list[Number] = [0 if self.may_reject(left) else -math.inf]
                for j in left:
                    end, profit = self.step(last, time, j)
                    if profit > -math.inf and self.may_take(j, left):
                        values.append(profit + best(j, end, left - {j}))
                known[last, time, left] = max(values)
            return known[last, time, left]

        return best(-1, Fraction(0), frozenset(range(len(self.due))))

    def tolerance(self, highs: bool = False) -> float:
        """Return the error that a profit may have. It is within what docs/reference/problem.md
        allows, which is more for a proof by HiGHS.
        """
        size = float(sum(self.revenue)) + (abs(self.optimum) if self.optimum > -math.inf else 0)
        least = float(min((e for e in self.revenue if e), default=1))
        return 1e-6 * min(least, 1) + (1e-3 * least + 1e-8 * size if highs else 2e-13 * size)

    def bound_fault(self, bound: float) -> str | None:
        """Return a sentence if the bound is below the optimum, and otherwise None."""
        # The evaluator's own sums are floats, and a bound may be one of them.
        slack = 1e-14 * float(sum(self.revenue) + abs(self.optimum))
        return f"the bound {bound!r} is too low" if bound < self.optimum - slack else None

    def fault(self, result: oasopt.Result) -> str | None:
        """Return a sentence on what is false in a result, or None if it is all true."""
        if result.status == "infeasible":
            return None if self.optimum == -math.inf else "it is called infeasible"
        if result.schedule is not None:
            profit = self.profit(result.schedule.indices)
            if profit == -math.inf:
                return "the schedule is infeasible"
            if abs(profit - result.schedule.profit) > self.tolerance() + 1e-14 * abs(profit):
                return f"the profit is {float(profit)!r}, not {result.profit!r}"
            if result.status == "optimal":
                short = self.optimum - profit > self.tolerance(highs=result.bound_kind == "milp")
                return f"{result.profit!r} is called optimal" if short else None
        assert result.upper_bound is not None
        return self.bound_fault(result.upper_bound)


def random_case(seed: int, most: int = 6) -> Case:
    """Draw a case with two to `most` orders. A quarter of the cases have no optional feature."""
    draw = random.Random(seed)
    n = draw.randint(2, most)
    plain = draw.random() < 0.25
    text = draw.choice(_STEPS)
    unit = Fraction(text or 1)
    origin = Fraction(0 if plain else draw.choice(_ORIGINS))
    # A float must be able to hold the step beside the origin.
    origin = origin if origin < 3e12 * unit and (text or origin < 1e4) else Fraction(0)

    def sometimes(chance: float) -> bool:
        return not plain and draw.random() < chance

    def time(low: int, high: int) -> Fraction:
        return unit * draw.randint(low, high) if text else Fraction(draw.uniform(low, high))

    def held(moment: Fraction) -> Fraction:
        """Return the moment as a float would hold it, if the times are arbitrary floats."""
        return moment if text else Fraction(float(moment))

    processing = [time(0 if seed % 7 == 0 else 1, 9) for _ in range(n)]
    spread = 3 * n * sometimes(0.6)
    has_setups = sometimes(0.5)
    barred = sometimes(0.15)
    release = [held(origin + time(0, spread)) for _ in range(n)]
    setups = [
        [time(0, 3) * draw.choice((0, 1, 1, 6)) * has_setups for _ in range(n)]
        for _ in range(n + 1)
    ]
    for j in range(n):
        if barred and draw.random() < 0.5:
            setups[draw.randint(0, n)][j] = unit * 10**8
        setups[j + 1][j] = Fraction(0)
    if sometimes(0.1) and text:
        release[0] = Fraction(0)  # an empty cell among timestamps

    # Half of the due dates are met exactly by one sequence.
    due = [Fraction(0)] * n
    last = -1
    end = Fraction(0)
    for j in draw.sample(range(n), n):
        end = max(end, release[j]) + setups[last + 1][j] + processing[j]
        due[j] = held(end if draw.random() < 0.5 else release[j] + time(0, 4 * n))
        last = j
    limited = sometimes(0.6)
    deadline = [
        held(date + time(0, 12) * draw.randint(0, 1))
        if limited and draw.random() < 0.8
        else math.inf
        for date in due
    ]
    revenue, weight = _money(draw, n, unit)
    firm = draw.choice((0, 0, 0.3, 0.9))
    mandatory = [draw.random() < firm for _ in range(n)]
    forgiven = Fraction(0 if text else 4e-16)
    return Case(release, processing, due, deadline, revenue, weight, mandatory, setups, forgiven)


def _money(draw: random.Random, n: int, unit: Fraction) -> tuple[list[Number], list[Number]]:
    """Draw each order's revenue and weight. Some cases mix scales, or have huge weights."""
    scale = Fraction(draw.choice(_MONEY))
    digits = draw.choice((0, 0, 2, 10))
    mixed = draw.random() < 0.2
    strict = draw.choice((0, 0, 0.4, 1))

    def amount(most: int) -> Fraction:
        size = Fraction(draw.choice(_MONEY)) if mixed else scale
        return size * Fraction(draw.randint(0, most * 10**digits), 10**digits)

    revenue = [amount(10) for _ in range(n)]
    weight = [Fraction(10**9) if draw.random() < strict else amount(3) / unit for _ in range(n)]
    return revenue, [min(each, Fraction(10**15)) for each in weight]
