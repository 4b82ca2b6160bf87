"""An instance as the arrays that models and kernels work on."""

import heapq
import math
from typing import Any, NamedTuple

import numpy as np

from oasopt.core import rules
from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.features import properties_of, require_properties
from oasopt.core.instance import Instance
from oasopt.core.links import Links
from oasopt.core.properties import SOLVABLE, Property
from oasopt.core.steps import power_of_two
from oasopt.core.timeline import Breaks
from oasopt.core.windows import by_order, time_windows


class Problem(NamedTuple):
    """One machine's orders as arrays. Orders are 0 to n - 1, and order n is the idle machine.

    Times are the instance's timeline. Money is scaled so that a typical order is worth about 10,
    which lets the heuristics' constants mean the same on every instance.
    """

    # As in `Windows`:
    release: Floats
    processing: Floats
    deadline: Floats
    mandatory: Flags
    group: Ints
    setup: Floats
    setup_waits: float
    cost: Floats
    least_setup: Floats
    least_cost: Floats
    horizon: float
    earliest: Floats
    latest: Floats
    tick: float
    roundoff: float
    non_resumable: Floats
    links: Links
    # As in `Timeline`:
    due: Floats
    on_time: Floats
    breaks: Breaks
    instants: np.ndarray
    # As in `Penalties`:
    weight: Floats
    fee: Floats

    revenue: Floats  # with the rejection cost, which taking the order saves
    money_unit: float  # in the instance's money; a power of two
    forfeit: float  # in the instance's money: the cost of taking no order, which counts as 0 here
    properties: int  # a `Property` as an int, since kernels cannot take the enum

    def has(self, needed: Property) -> bool:
        """Whether a rule that needs these properties holds here."""
        return needed in Property(self.properties)

    def in_money(self, profit: Any) -> Any:
        """Convert a profit or a bound from the problem's money to the instance's."""
        return profit * self.money_unit - self.forfeit

    def from_money(self, profit: float) -> float:
        return (profit + self.forfeit) / self.money_unit

    @property
    def by_kind(self) -> list["Problem"]:
        """This problem alone in a list, to match `ShopProblem.by_kind`."""
        return [self]

    @property
    def penalties(self) -> rules.Penalties:
        return rules.Penalties._make(getattr(self, name) for name in rules.Penalties._fields)

    @property
    def size(self) -> int:
        return len(self.release)

    @property
    def useful(self) -> Flags:
        """The orders that an optimal schedule may need."""
        return self.earliest <= self.latest

    @property
    def can_be_late(self) -> Flags:
        return self.useful & ((self.weight > 0) | (self.fee > 0)) & (self.latest > self.on_time)

    @property
    def least_amount(self) -> float:
        """The least revenue, changeover cost or penalty for a typical order's delay, above zero."""
        penalty = rules.penalty(self, self.can_be_late, True, np.median(self.least_length))
        amounts = np.concatenate([self.revenue[self.useful], penalty, self.cost.ravel(), self.fee])
        return float(amounts[amounts > 0].min()) if amounts.any() else 1.0

    @property
    def time_error(self) -> Floats:
        """The most by which rounding can shorten an order and its setup."""
        return np.abs(self.latest) * (0.0 if self.tick else 2.0**-51)

    @property
    def least_length(self) -> Floats:
        return self.least_setup + self.processing

    @property
    def back_to_back(self) -> bool:
        """Whether two neighbours can trade places without moving any other order."""
        if not self.has(Property.FREE_TO_SWAP):
            return False
        return not (self.setup.any() or self.release.any() or self.cost.size)

    def setup_matrix(self) -> Floats:
        """Setups by order, with the idle machine as the last row."""
        return by_order(self.setup, self.group)

    def cost_matrix(self) -> Floats:
        """Changeover costs, laid out like `setup_matrix`."""
        if not self.cost.size:
            return np.zeros((self.size + 1, self.size))
        return by_order(self.cost, self.group)

    @property
    def allowed_setups(self) -> Floats:
        """`setup` with the forbidden ones as 0, for taking typical values."""
        return np.where(self.setup > self.horizon, 0.0, self.setup)

    @property
    def ready(self) -> Floats:
        """By order, the earliest time at which its least setup and its processing can begin."""
        return self.release if self.setup_waits else (self.release - self.least_setup).clip(0)

    def profit_at(self, completion: Floats, orders: Any = slice(None)) -> Floats:
        """Return the orders' profits at these completions, before the costs of changeovers."""
        return self.revenue[orders] - rules.penalty_at(self, self, completion, orders)

    def best_profits(self) -> Floats:
        """The most each order can add to the profit; -inf for a mandatory one that never fits."""
        profit = self.profit_at(np.where(self.useful, self.earliest, 0.0))
        profit = np.where(self.useful, profit - self.least_cost, -np.inf)
        return np.where(self.mandatory, profit, np.maximum(profit, 0.0))

    def lowest_optimum(self) -> float:
        """A profit that the optimum reaches if there is any schedule."""
        return self.lowest_profit() if self.mandatory.any() else 0.0

    def lowest_profit(self) -> float:
        """Return a profit that every schedule within the windows reaches."""
        worst = self.profit_at(self.latest)
        if len(self.instants):
            lateness = self.instants["release"].max() - self.instants["due"]
            waiting = rules.penalty(self, slice(None), lateness > 0, lateness)
            worst = np.minimum(worst, self.revenue - waiting)
        worst -= self.cost.max(initial=0.0)
        return float(np.minimum(0.0, worst)[self.useful].sum())


def mandatory_overload(problem: Problem) -> bool:
    """Whether the mandatory orders must miss a deadline, which proves that there is no schedule.

    The test gives each its least setup, and lets it be interrupted.
    """
    limited = problem.mandatory & np.isfinite(problem.deadline)
    columns = (problem.ready, problem.deadline, problem.least_length)
    arriving = sorted(zip(*(column[limited].tolist() for column in columns), strict=True))
    now = 0.0
    waiting = list[tuple[float, float]]()
    for release, deadline, length in [*arriving, (math.inf, 0.0, 0.0)]:
        while waiting and now < release:  # earliest deadline first is the best that can be done
            limit, left = heapq.heappop(waiting)
            if now + left > release:
                heapq.heappush(waiting, (limit, left - (release - now)))
            elif now + left > limit + problem.roundoff * abs(limit):
                return True
            now = min(now + left, release)
        now = release
        heapq.heappush(waiting, (deadline, length))
    return False


def to_problem(
    instance: Instance, at_any_loss: bool = False, money_unit: float | None = None
) -> Problem:
    """Convert an instance to arrays, or refuse by name a feature that the kernels cannot state."""
    require_properties(instance, SOLVABLE, "the solvers")
    line = instance.timeline
    penalties = rules.penalties_of(instance)
    money_unit = money_unit or money_unit_of(instance)
    windows = time_windows(instance, at_any_loss)
    money = penalties._asdict() | {
        "revenue": rules.worth_of(instance),
        "cost": windows.cost,
        "least_cost": windows.least_cost,
    }
    scaled: dict[str, Any] = {name: values / money_unit for name, values in money.items()}
    return Problem(
        **windows._asdict() | scaled,
        due=line.due,
        on_time=line.on_time,
        breaks=line.breaks,
        instants=line.instants,
        money_unit=money_unit,
        forfeit=rules.forfeit_of(instance),
        properties=int(properties_of(instance)),
    )


def money_unit_of(*instances: Instance) -> float:
    """Return a power of two, as a unit of money in which a typical order is worth about 10."""

    def typical_penalty(instance: Instance) -> Floats:
        length = np.median(instance.timeline.processing)
        return rules.penalty(rules.penalties_of(instance), slice(None), True, length)

    amounts = np.concatenate(list(map(rules.worth_of, instances)))
    if not amounts.any():
        amounts = np.concatenate(list(map(typical_penalty, instances)))
    typical = float(np.median(amounts[amounts > 0])) if amounts.any() else 8.0
    return power_of_two(max(typical, 1e-100)) / 8
