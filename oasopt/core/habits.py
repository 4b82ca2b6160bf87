"""How a plant promises and replans. These are options, and no part of a problem."""

from datetime import timedelta
from typing import NamedTuple

PROMISE_BY = ("minute", "day")
WHEN_LATE = ("fewest", "least-delay")
PLAN_ORDERS = ("rows", "positions", "positions-above-0")


class Habits(NamedTuple):
    """A plant's options for promises and plan files. None means that one was not given.

    `day_ends` counts from midnight.
    """

    promise_by: str | None = None
    when_late: str | None = None
    day_ends: timedelta | None = None
    plan_order: str | None = None

    def or_recommended(self) -> "Habits":
        """Fill in `promise_by` and `when_late` with the recommended values, where unset."""
        return self._replace(
            promise_by=self.promise_by or RECOMMENDED["promise_by"],
            when_late=self.when_late or RECOMMENDED["when_late"],
        )


RECOMMENDED = {"promise_by": "day", "when_late": "least-delay"}
