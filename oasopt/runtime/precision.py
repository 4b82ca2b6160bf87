"""What floating point lets a run claim about profits.

The argument is in docs/contributors/floating-point.md.
"""

import math

import numpy as np

from oasopt.core.properties import Property
from oasopt.core.steps import READING_ERROR, common_step, divisor
from oasopt.runtime.problem import Problem

_TIES_WITHIN = 8  # a bound that ties with a profit may exceed it by this many rounding errors


class Precision:
    """The tolerances and the profit step with which a run compares profits and bounds.

    Money is in the problem's unit throughout.
    """

    def __init__(
        self,
        unit: float,
        roundoff: float,
        revenue: float,
        least_amount: float,
        step: float,
        off_step: float = 0.0,
    ) -> None:
        """`step` is a unit of which the optimum is a multiple to within `off_step`, or else 0."""
        self._roundoff = roundoff
        self._revenue = revenue
        self._floor = 1e-6 * min(1 / unit, least_amount)
        self.step = step
        self._off_step = off_step

    @staticmethod
    def of(*problems: Problem) -> "Precision":
        """Return the precision for one problem, or for a shop's kinds, whose profits add up."""
        unit = problems[0].money_unit
        steps, off_steps = zip(*map(_profit_step, problems), strict=True)
        step = min(steps)
        if step and len(set(steps)) > 1:
            step = common_step(np.array(steps) * unit) / unit
        return Precision(
            unit,
            roundoff=sum(each.roundoff for each in problems),
            revenue=sum(math.fsum(each.revenue[each.useful]) for each in problems),
            least_amount=min(each.least_amount for each in problems),
            step=step,
            off_step=sum(off_steps),
        )

    def error(self, profit: float) -> float:
        """The most that rounding takes off a sum over a schedule with about this profit."""
        return self._roundoff * (2 * self._revenue + abs(profit))

    def tolerance(self, profit: float) -> float:
        """How far a bound may lie above a profit that is called optimal."""
        return self._floor + _TIES_WITHIN * self.error(profit)

    def meets(self, profit: float, bound: float) -> bool:
        """Whether the bound is near enough to the profit to prove it optimal."""
        return bound <= profit + self.tolerance(profit)

    def target_above(self, profit: float) -> float:
        """What a computed bound must reach to leave room for a better schedule."""
        least = profit + self.tolerance(profit)
        if not self.step:
            return least
        # The optimum is a multiple of the step, but a schedule with a useless order need not be.
        multiple = self._multiple_below(profit) + self.step
        return max(least, multiple - self.tolerance(multiple) - self._off_step)

    def rounded(self, bound: float) -> float:
        """A computed bound, lowered to the profit step."""
        if self.step and math.isfinite(bound):
            return min(bound, self._multiple_below(bound))
        return bound

    def widened(self, bound: float) -> float:
        """Return a computed bound as it is reported, with an allowance for rounding errors."""
        if not math.isfinite(bound):
            return bound
        wide = min(bound + self.error(bound), self._revenue)
        resolved = self.step > 2 * (self.tolerance(bound) + self._off_step)
        return min(wide, self._multiple_below(bound)) if resolved else wide

    def _multiple_below(self, value: float) -> float:
        """Round a value down to a multiple of the step, allowing for the tolerance."""
        return math.floor((value + self.tolerance(value) + self._off_step) / self.step) * self.step


def _profit_step(problem: Problem) -> tuple[float, float]:
    """A unit of which the optimum is a multiple, or 0; and how far due dates may put it off one."""
    late = problem.can_be_late & (problem.weight > 0)
    breaks = problem.breaks
    if not problem.has(Property.STEPPED_PROFIT) or (late.any() and not problem.tick):
        return 0.0, 0.0
    # Calendar time differs from working time by sums of breaks.
    closed = np.concatenate([breaks.closed, breaks.before_release[late]])
    tick = divisor(closed, np.array([problem.tick])) or 1
    weight = problem.weight[late] * problem.money_unit
    due = (problem.due + breaks.before_due)[late]
    # A due date that is no decimal has lost digits, which its distance from a tick does not show.
    blurred = due != np.floor(due)
    offset = np.where(blurred, due, due % tick)
    amounts = (problem.revenue[problem.useful], np.unique(problem.cost), problem.fee)
    money = np.concatenate(amounts) * problem.money_unit
    step = common_step(money, weight * tick, weight * offset, np.zeros(1))
    span = problem.latest[late] + breaks.closed[-1] + np.abs(due)
    off_step = READING_ERROR * float((weight * span)[blurred].sum())
    return step / problem.money_unit, off_step / problem.money_unit
