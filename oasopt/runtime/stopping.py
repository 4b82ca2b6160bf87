"""When a run stops."""

import math
from copy import copy

from oasopt.runtime.clock import Clock
from oasopt.runtime.incumbent import Incumbent


class StoppingRule:
    """Stops a run at its time limit, its iteration limit or its gap, or when it is cancelled.

    With a `gap` of None the method runs its course, even past a proof of optimality.
    """

    def __init__(
        self, clock: Clock, gap: float | None = 0.0, iterations: int | None = None
    ) -> None:
        self.clock = clock
        self.iteration = 0
        self.cancelled = False
        self._gap = gap
        self._iteration_limit = iterations or math.inf

    @property
    def iterations_left(self) -> float:
        return self._iteration_limit - self.iteration

    def for_part(self, clock: Clock) -> "StoppingRule":
        """The same rule for a part of the problem, with iterations of its own."""
        part = copy(self)
        part.clock, part.iteration = clock, 0
        return part

    def share_used(self) -> float:
        """Return the share of the limit that is used up.

        It is measured in iterations if those are limited, so that the run can be reproduced, and
        otherwise in time.
        """
        if self._iteration_limit < math.inf:
            return self.iteration / self._iteration_limit
        return self.clock.elapsed / self.clock.limit if self.clock.limit else 1.0

    def is_met(self, incumbent: Incumbent) -> bool:
        """Return whether the run is cancelled, out of time or iterations, or within its gap."""
        if self.clock.expired or self.iterations_left <= 0 or self.cancelled:
            return True
        if self._gap is None:
            return incumbent.closed and incumbent.schedule is None
        bound = incumbent.in_money(incumbent.bound)
        profit = incumbent.in_money(incumbent.profit)
        base = bound if bound > 0 else -profit  # as in `relative_gap`
        return incumbent.closed or (profit > -math.inf and bound - profit <= self._gap * base)
