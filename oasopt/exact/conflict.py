"""Name the mandatory orders that make an instance infeasible."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Ints
from oasopt.core.instance import Instance
from oasopt.core.result import Status
from oasopt.runtime.clock import Clock
from oasopt.runtime.shop_problem import earliest_completions


class Conflict(NamedTuple):
    """Mandatory orders that cannot all fit. Unless it `is_minimal`, some may play no part."""

    orders: tuple[str, ...]
    is_minimal: bool


def smallest_conflict(
    instance: Instance, clock: Clock, status_of: Callable[[Instance], Status]
) -> Conflict:
    """Find a small set of mandatory orders that cannot all fit.

    It releases mandatory orders, in ever smaller blocks, while the rest still cannot fit. Released
    orders stay in the instance, since they may bridge a setup. Those without a deadline go first.
    If there is no time to tell whether they play a part, no order is named.
    """
    mandatory = instance.mandatory & np.isinf(earliest_completions(instance))
    if mandatory.any():
        return Conflict(_ids(instance, mandatory), True)
    mandatory = instance.mandatory.copy()
    is_needed = np.zeros(len(instance), bool)  # the others are shown to fit without it

    def try_without(orders: Ints) -> None:
        fewer = mandatory.copy()
        fewer[orders] = False
        status = Status.UNKNOWN if clock.expired else status_of(instance.replace(mandatory=fewer))
        mandatory[:] = fewer if status is Status.INFEASIBLE else mandatory
        is_needed[orders] |= len(orders) == 1 and status in (Status.OPTIMAL, Status.FEASIBLE)

    is_undated = np.isinf(instance.deadline)
    with clock.catching_interrupt():
        if (mandatory & is_undated).any():
            try_without(np.flatnonzero(is_undated))
        block = int(mandatory.sum()) + 1
        while block > 1:
            block = (block + 1) // 2 if block > 2 else 1
            held = np.flatnonzero(mandatory)
            held = held[np.argsort(-instance.deadline[held], kind="stable")]
            for start in range(0, len(held), block):
                try_without(held[start : start + block])
    is_minimal = bool(is_needed[mandatory].all())
    is_telling = is_minimal or not (mandatory & is_undated).any()
    return Conflict(_ids(instance, mandatory & is_telling), is_minimal)


def _ids(instance: Instance, is_chosen: Flags) -> tuple[str, ...]:
    return tuple(instance.ids[order] for order in np.flatnonzero(is_chosen))
