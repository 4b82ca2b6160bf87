"""Name the mandatory orders that make an instance infeasible."""

from collections.abc import Callable

import numpy as np

from oasopt.core.instance import Instance
from oasopt.runtime.clock import Clock
from oasopt.runtime.shop_problem import earliest_completions


def smallest_conflict(
    instance: Instance, clock: Clock, infeasible: Callable[[Instance], bool]
) -> tuple[str, ...]:
    """Release mandatory orders, in ever smaller blocks, while the rest still cannot fit.

    Released orders stay in the instance, since they may bridge a setup.
    """
    mandatory = instance.mandatory & np.isinf(earliest_completions(instance))
    if not mandatory.any():
        mandatory = instance.mandatory.copy()
        block = int(mandatory.sum())
        with clock.catching_interrupt():
            while block > 1:
                block = (block + 1) // 2
                held = np.flatnonzero(mandatory)
                held = held[np.argsort(-instance.deadline[held], kind="stable")]
                for start in range(0, len(held), block):
                    fewer = mandatory.copy()
                    fewer[held[start : start + block]] = False
                    if not clock.expired and infeasible(instance.replace(mandatory=fewer)):
                        mandatory = fewer
    return tuple(instance.ids[order] for order in np.flatnonzero(mandatory))
