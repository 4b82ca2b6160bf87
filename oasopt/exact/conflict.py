"""Name the mandatory orders that make an instance infeasible."""

from collections.abc import Callable

import numpy as np

from oasopt.core.clock import Clock
from oasopt.core.instance import Instance
from oasopt.core.problem import to_problem


def smallest_conflict(
    instance: Instance, clock: Clock, infeasible: Callable[[Instance], bool]
) -> tuple[str, ...]:
    """Release mandatory orders, in ever smaller blocks, while the rest still cannot fit.

    Released orders stay in the instance, since they may bridge a setup.
    """
    firm = instance.mandatory & np.isinf(to_problem(instance).earliest)
    if not firm.any():
        firm, nothing = instance.mandatory.copy(), np.zeros(len(instance))
        block = int(firm.sum())
        with clock.catching_interrupt():
            while block > 1:
                block = (block + 1) // 2
                held = np.flatnonzero(firm)
                held = held[np.argsort(-instance.deadline[held], kind="stable")]
                for start in range(0, len(held), block):
                    fewer = firm.copy()
                    fewer[held[start : start + block]] = False
                    if not clock.expired and infeasible(
                        instance.replace(mandatory=fewer, revenue=nothing, weight=nothing)
                    ):
                        firm = fewer
    return tuple(instance.ids[order] for order in np.flatnonzero(firm))
