"""A certificate's schedule: what it earns, and whether any other earns more."""

import math
from fractions import Fraction

from oasopt.verification.labels import Completions, is_reached
from oasopt.verification.whole_numbers import START, WholeInstance

# A schedule is optimal if none earns more by this share of its profit, or by this amount.
_TIE_SHARE = Fraction(1, 10**6)
_LARGEST_TIE = Fraction(1, 10**4)


def profit_of(instance: WholeInstance, sequence: list[int]) -> int | None:
    """Return the sequence's profit, or None if it is no feasible schedule."""
    firm = {k for k, order in enumerate(instance.orders) if order.is_mandatory}
    if len(set(sequence)) < len(sequence) or not firm <= set(sequence):
        return None
    last, time, profit = START, 0, 0
    for order in sequence:
        last, time = order, instance.completion(last, time, order)
        if time > instance.orders[order].latest:
            return None
        profit += instance.orders[order].profit(time)
    return profit


def bound_beside(
    instance: WholeInstance, profit: int, paths: Completions, most_steps: float
) -> int | None:
    """The most that any schedule earns, which is `profit` but for a tie. None if one earns more."""
    tie = math.floor(min(_TIE_SHARE * abs(profit), _LARGEST_TIE * instance.scale**2))
    step = instance.profit_step() or 1
    bound = profit + tie // step * step
    return None if is_reached(instance, bound + step, paths, most_steps) else bound
