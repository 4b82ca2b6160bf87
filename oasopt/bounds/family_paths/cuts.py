"""Start-up cuts: an order's starts from tick a to b are at most the visits that have room for one.

Those are the entries to its family up to b, less the exits before a plus its length.
"""

from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.jit import kernel

CUT = np.dtype([("order", "i8"), ("first", "i8"), ("last", "i8")])
Cuts = np.ndarray


class StepFunctions(NamedTuple):
    """The cuts as step functions of the tick: at `tick` and before, add sign x the multiplier.

    The functions are each order's charge, each family's reward for an entry, and its charge for an
    exit.
    """

    function: Ints
    tick: Ints
    cut: Ints
    sign: Floats

    def ranked(self, order: Ints) -> "StepFunctions":
        return StepFunctions(*(field[order] for field in self))  # type: ignore[arg-type]


def steps_of(cuts: Cuts, member: Ints, length: Ints, families: int) -> StepFunctions:
    """The cuts as step functions of the tick, for starts, entries and exits."""
    order = cuts["order"]
    first = cuts["first"]
    # In a shorter interval, a visit that has no room could be counted out and never in.
    last = np.maximum(cuts["last"], first + length[order] - 1)
    entry = len(member) + member[order]
    return StepFunctions(
        np.concatenate([order, order, entry, entry + families]),
        np.concatenate([last, first - 1, last, first + length[order] - 1]),
        np.tile(np.arange(len(cuts)), 4),
        np.repeat([1.0, -1.0, 1.0, 1.0], len(cuts)),
    )


def dense_levels(steps: StepFunctions, multipliers: Floats, functions: range, ticks: int) -> Floats:
    """Return the values of these step functions, by [function, tick]."""
    own = (
        (steps.function >= functions.start) & (steps.function < functions.stop) & (steps.tick >= 0)
    )
    levels = np.zeros((len(functions), ticks))
    cells = (steps.function[own] - functions.start, steps.tick[own].clip(None, ticks - 1))
    np.add.at(levels, cells, (steps.sign * multipliers[steps.cut])[own])
    return np.cumsum(levels[:, ::-1], axis=1)[:, ::-1]


@kernel
def most_violated(
    started: Floats,
    offsets: Ints,
    orders: tuple[Ints, Ints, Ints],
    visits: tuple[Floats, Floats],
    found: Cuts,
    violation: Floats,
) -> None:
    """Find each order's most violated start-up cut, as a maximum subarray.

    `started[offsets[j]:]` has the flow that starts j, summed from its first tick. `visits` has the
    entries and the exits by [tick, family], summed from tick 0.
    """
    (member, length, first), (entered, left) = orders, visits
    for order in range(len(member)):
        family, width, cut = member[order], offsets[order + 1] - offsets[order], found[order]
        opening, opened_at, base = -np.inf, 0, offsets[order]
        cut.order, violation[order] = order, 0.0
        for a in range(width):
            b = a + length[order] - 1
            gain = left[first[order] + b, family] - (started[base + a - 1] if a else 0.0)
            if gain > opening + 1e-9:
                opening, opened_at = gain, a
            excess = opening + started[base + min(b, width - 1)] - entered[first[order] + b, family]
            if excess >= violation[order]:
                violation[order] = excess
                cut.first, cut.last = first[order] + opened_at, first[order] + b
