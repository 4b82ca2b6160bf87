"""Why orders are rejected, as far as can be said without solving again."""

from typing import Any, NamedTuple

import numpy as np

from oasopt.core import rules
from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule
from oasopt.core.windows import Windows, time_windows
from oasopt.core.wording import moment


class Rejection(NamedTuple):
    """`cost` is the profit lost by taking the order, and so the price rise to quote."""

    id: str
    reason: str
    can_fit: bool = True
    cost: float | None = None
    displaces: tuple[str, ...] = ()
    proved: bool = False

    @property
    def cost_range(self) -> tuple[float, float] | None:
        """Where the cost is proved to lie; None if there is no cost."""
        return None if self.cost is None else (self.cost, self.cost)


class RoughRejection(Rejection):
    """One whose cost is not proved. It stays the same tuple, so the range is an attribute."""

    _range: tuple[float, float] | None = None

    @classmethod
    def within(cls, rejection: Rejection, least: float, most: float) -> "RoughRejection":
        """The rejection, with the range that its cost is proved to lie in."""
        rough = cls(*rejection)
        rough._range = (least, most)
        return rough

    @property
    def cost_range(self) -> tuple[float, float] | None:
        return self._range

    def _replace(self, /, **changes: Any) -> "RoughRejection":  # type: ignore[misc,override]
        copy = super()._replace(**changes)
        copy._range = self._range
        return copy


def cost_range(rejection: Rejection) -> tuple[float, float] | None:
    """Where its cost is proved to lie."""
    return rejection.cost_range


def plain_rejections(schedule: Schedule) -> tuple[Rejection, ...]:
    """A reason for each rejected order, from its time window alone."""
    instance = schedule.instance
    windows = time_windows(instance)
    fits = np.isfinite(windows.earliest)
    soonest = np.where(fits, windows.earliest, 0.0)
    penalties = rules.penalties_of(instance)
    least_penalty = rules.penalty_at(penalties, instance.timeline, soonest, slice(None))
    earns_nothing = least_penalty >= instance.revenue * (1 - windows.roundoff)

    def rejection(order: int) -> Rejection:
        name = instance.ids[order]
        if not fits[order]:
            reason = f"cannot fit: {_why_unfit(instance, windows, order)}"
            return Rejection(name, reason, can_fit=False, proved=True)
        if earns_nothing[order]:
            return Rejection(name, "earns nothing, even if finished as early as it can be")
        return Rejection(name, "the machine's time went to other orders")

    return tuple(rejection(order) for order, place in enumerate(schedule.positions) if not place)


def _why_unfit(instance: Instance, windows: Windows, order: int) -> str:
    deadline = moment(instance.deadline[order], instance.calendar)
    if not deadline or windows.setup[:, windows.group[order]].min() > windows.horizon:
        return "forbidden changeovers leave no way to it"
    return f"it can never be finished by its deadline, {deadline}"
