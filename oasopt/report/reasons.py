"""Why orders are rejected, as far as can be said without solving again."""

import numpy as np

from oasopt.core import rules
from oasopt.core.arrays import Ints
from oasopt.core.features import format_of
from oasopt.core.instance import Instance
from oasopt.core.links import BEFORE, MATE
from oasopt.core.rejections import Rejection
from oasopt.core.relations import RELATIONS
from oasopt.core.schedule import Schedule, late_penalty
from oasopt.core.tasks.earliest import Earliest
from oasopt.core.windows import Windows, time_windows
from oasopt.core.wording import listing, moment

_EARNS_NOTHING = "earns nothing, even if finished as early as it can be"


def says_nothing(proved: tuple[float, float], cost: float, revenue: float) -> bool:
    """Whether a cost's range is wider than both that cost and what the order earns."""
    return proved[1] - proved[0] > max(abs(cost), revenue)


def plain_rejections(schedule: Schedule) -> tuple[Rejection, ...]:
    """A reason for each rejected order, from its time window alone."""
    instance = schedule.instance
    if instance.has_tasks:
        return _with_tasks(instance, set(schedule.indices))
    if instance.names_machines:
        return _in_a_shop(instance, set(schedule.indices))
    windows = time_windows(instance)
    fits = np.isfinite(windows.earliest)
    soonest = np.where(fits, windows.earliest, 0.0)
    penalties = rules.penalties_of(instance)
    least_penalty = rules.penalty_at(penalties, instance.timeline, soonest, slice(None))
    earns_nothing = least_penalty >= rules.worth_of(instance) * (1 - windows.roundoff)

    accepted = set(schedule.indices)
    alone = pausing = windows
    if not fits.all() and format_of(instance) > 2:
        unlinked = instance.replace(**dict.fromkeys(RELATIONS))
        alone = time_windows(unlinked)
        pausing = time_windows(unlinked.replace(no_pause=None))
    ruled_out = _RuledOut(instance, windows, alone)

    def unfit_reason(order: int) -> str:
        if np.isfinite(alone.earliest[order]):
            return ruled_out.reason(order)
        if np.isfinite(pausing.earliest[order]):
            return "cannot fit: it cannot pause, and no open period holds it in time"
        return f"cannot fit: {_why_unfit(instance, windows, order)}"

    def rejection(order: int) -> Rejection:
        name = instance.ids[order]
        if not fits[order]:
            return Rejection(name, unfit_reason(order), can_fit=False, proved=True)
        if linked := _why_linked(instance, order, accepted):
            return Rejection(name, linked)
        if earns_nothing[order]:
            return Rejection(name, _EARNS_NOTHING)
        return Rejection(name, "the machine's time went to other orders")

    return tuple(rejection(order) for order, place in enumerate(schedule.positions) if not place)


def rejections_by_own_objective(schedule: Schedule) -> tuple[Rejection, ...]:
    """Under a user's objective, only the reasons that have nothing to do with money still hold."""
    return tuple(
        why._replace(reason="your model leaves it out") if why.can_fit else why
        for why in plain_rejections(schedule)
    )


def _in_a_shop(shop: Instance, accepted: set[int]) -> tuple[Rejection, ...]:
    """Give a reason for each rejected order of a shop, with the machines that were possible."""
    if len(accepted) == len(shop):
        return ()
    alone: dict[str, dict[str, Rejection]] = {name: {} for name in shop.ids}
    for machine, instance in shop.machines.items():
        for why in plain_rejections(Schedule(instance, (), (), 0.0, ())):
            alone[why.id][machine] = why

    def rejection(order: int) -> Rejection:
        whys = alone[name := shop.ids[order]]
        if not (fitting := [machine for machine, why in whys.items() if why.can_fit]):
            reasons = {why.reason.removeprefix("cannot fit: "): None for why in whys.values()}
            text = f"cannot fit on {listing(list(whys))}: {'; '.join(reasons)}"
            return Rejection(name, text, can_fit=False, proved=True)
        reason = _why_linked(shop, order, accepted)
        if not reason and any(whys[machine].reason != _EARNS_NOTHING for machine in fitting):
            return Rejection(name, f"the time on {listing(fitting)} went to other orders")
        return Rejection(name, f"{reason or _EARNS_NOTHING}; it could go on {listing(fitting)}")

    return tuple(rejection(order) for order in range(len(shop)) if order not in accepted)


def _with_tasks(plant: Instance, accepted: set[int]) -> tuple[Rejection, ...]:
    """Give a reason for each rejected order with tasks, naming its machines and its tools."""
    if len(accepted) == len(plant):
        return ()
    soonest, times = Earliest(plant), plant.task_times
    ends = times.axis.moment(soonest.ends)

    def rejection(order: int) -> Rejection:
        name = plant.ids[order]
        if not soonest.fits[order]:
            cause = "forbidden changeovers or the open periods leave no way to make it"
            if np.isfinite(ends[order]):
                deadline = moment(plant.deadline[order], plant.calendar)
                cause = f"it can never be finished by its deadline, {deadline}"
            return Rejection(name, f"cannot fit: {cause}", can_fit=False, proved=True)
        if linked := _why_linked(plant, order, accepted):
            return Rejection(name, linked)
        is_late = soonest.ends[order] > times.on_time[order]
        lateness = ends[order] - plant.due_date[order] if is_late else 0.0
        if late_penalty(plant, order, lateness) >= rules.worth_of(plant)[order]:
            return Rejection(name, _EARNS_NOTHING)
        modes = (k for step in plant.routes.of_order[order] for k in times.modes_of(step))
        tools = list(dict.fromkeys(t for k in modes for t in times.tools[k] if t in times.copies))
        machines = listing(plant.machines_for(name)) or "the machine"
        needs = f" and with {listing(tools)}" * bool(tools)
        return Rejection(name, f"the time on {machines}{needs} went to other orders")

    return tuple(rejection(order) for order in range(len(plant)) if order not in accepted)


def _names(instance: Instance, orders: set[int] | Ints) -> str:
    return listing(
        sorted(orders) if isinstance(orders, set) else np.sort(orders), 4, instance.ids.__getitem__
    )


class _RuledOut:
    """Explains the rejections of orders that would fit, but for their
    precedence or their groups.
    """

    def __init__(self, instance: Instance, windows: Windows, alone: Windows) -> None:
        self._instance = instance
        self._firm = set(np.flatnonzero(windows.mandatory).tolist())
        self._is_unfit = np.isinf(alone.earliest)
        self._is_unfit[list(instance.links.rivals_of(self._firm))] = True

    def reason(self, order: int) -> str:
        """Say which link keeps an order from fitting."""
        instance = self._instance
        links = instance.links
        if rivals := links.rivals_of([order]) & self._firm:
            return f"is an alternative to {_names(instance, rivals)}, which must be made"
        if len(unfit := np.flatnonzero(links.brought_by(order) & self._is_unfit)):
            verb = "goes together with" if np.isin(unfit, links.of(MATE, order)).all() else "needs"
            return f"{verb} {_names(instance, unfit)}, which cannot fit"
        if len(before := links.of(BEFORE, order)):
            return (
                f"cannot fit: it must come after {_names(instance, before)}, and is then too late"
            )
        return f"goes together with {_names(instance, links.of(MATE, order))}, which cannot fit"


def _why_linked(instance: Instance, order: int, accepted: set[int]) -> str:
    """Say which rule on orders keeps this one out; empty if none does."""
    links = instance.links
    if rivals := links.rivals_of([order]) & accepted:
        return f"its alternative {_names(instance, rivals)} is accepted"
    if missing := set(links.of(BEFORE, order).tolist()) - accepted:
        return f"needs {_names(instance, missing)}, which is not accepted"
    if len(mates := links.of(MATE, order)):
        return f"goes together with {_names(instance, mates)}, and the time went to other orders"
    return ""


def _why_unfit(instance: Instance, windows: Windows, order: int) -> str:
    """Say whether its deadline or forbidden changeovers make an order impossible."""
    deadline = moment(instance.deadline[order], instance.calendar)
    if not deadline or windows.setup[:, windows.group[order]].min() > windows.horizon:
        return "forbidden changeovers leave no way to it"
    return f"it can never be finished by its deadline, {deadline}"
