"""A set of schedules, as the order paths see it."""

import math
from typing import NamedTuple

from oasopt.bounds.completion import Arcs
from oasopt.bounds.order_paths.master import WarmStart
from oasopt.core.arrays import Flags


class PathSubproblem(NamedTuple):
    """The arcs that are left, the orders that must be taken, and where to resume."""

    arcs: Arcs
    required: Flags
    start: WarmStart
    rewarded_start: WarmStart | None = None
    fixed_at: float = math.inf  # the gap when arcs were last fixed
    rounds_profits: bool = False

    @property
    def bytes(self) -> int:
        starts = (start.columns.nbytes for start in (self.start, self.rewarded_start) if start)
        return self.arcs.nbytes + sum(starts) + 32 * len(self.required) + 1000
