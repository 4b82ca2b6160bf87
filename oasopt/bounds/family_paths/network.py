"""The family network in ticks. An order's tick is that of its start, rounded down."""

import math
from typing import NamedTuple

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.family_paths.families import FamilyTimes
from oasopt.core import rules
from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.steps import power_of_two
from oasopt.runtime.lanes import LANES
from oasopt.runtime.problem import Problem

FORBIDDEN = -1  # in place of a changeover's ticks


class FamilyRestriction(NamedTuple):
    """The ticks at which each order may start, and the orders that must."""

    first: Ints
    last: Ints
    required: Flags


class FamilyNetwork(NamedTuple):
    """Orders and changeovers as arcs between (family, tick) states, with lengths in ticks."""

    member: Ints  # [order]: its family
    length: Ints  # an order of no length is left out of the paths
    revenue: Floats  # less the least cost
    penalties: rules.Penalties
    due: Floats  # in calendar time
    on_time: Floats  # the last tick to end at without being late
    last_arc: Ints  # a later start is left out of the paths
    changeover: Ints  # [from, to], with the start as the last row
    changeover_cost: Floats
    calendar: Floats  # [0, tick]: its calendar time
    ticks: int  # no arc starts at or after this one
    shift: int  # the tick of time zero; a first setup may be shorter than the least
    unit: float
    exact: bool

    def profit(self, orders: Ints, starts: Ints) -> Floats:
        """The profits of these orders, if they start at these ticks."""
        ends = np.minimum(starts + self.length[orders], self.calendar.shape[1] - 1)
        is_late = ends > self.on_time[orders]
        lateness = self.calendar[0, ends] - self.due[orders]
        return self.revenue[orders] - rules.penalty(self.penalties, orders, is_late, lateness)

    def least_multipliers(self, restriction: FamilyRestriction) -> Floats:
        """The least valid multiplier of each order.

        An order that is left out of the path is paid by its multiplier alone, which must therefore
        cover the profit of any start beyond the arcs.
        """
        first, last, required = restriction
        soonest = np.maximum(first, self.last_arc + 1)
        outside = np.where(soonest <= last, self.profit(np.arange(len(first)), soonest), -np.inf)
        return np.where(required, outside, outside.clip(0))


def new_network(
    problem: Problem, families: FamilyTimes, busy_until: float
) -> tuple[FamilyNetwork, FamilyRestriction]:
    """Return the network, and the restriction that allows every start in the windows.

    Orders that start after `busy_until` are taken to have the machine to themselves.
    """
    count = len(families.changeover) - 1
    error = 2 * problem.time_error
    cells = problem.size / 2 + count**2
    most = min(tuning.MAX_FAMILY_STATES / count, tuning.MAX_FAMILY_CELLS / cells)
    most = min(most, tuning.MAX_TICKS_PER_ORDER * problem.size)
    exact = busy_until <= problem.tick * most
    unit = problem.tick if exact else 2 * power_of_two(busy_until / most)
    allowed = np.isfinite(families.changeover)
    times = np.where(allowed, families.changeover, 0.0)
    times = np.where(times > 0, (times - error.max()).clip(0), times - error.max() * (times < 0))
    changeover = (times // unit).clip(None, most + 1).astype(np.int64)
    shift = max(0, -int(changeover[-1].min())) + (not exact)
    changeover[-1] += shift - (not exact)
    ticks = int(busy_until // unit) + shift + 1

    def tick_of(time: Floats) -> Ints:
        return ((time // unit).clip(-(2**40), 2**40) + shift).astype(np.int64)

    useful = problem.useful
    length = ((families.length - error) // unit).clip(0, ticks).astype(np.int64)
    first = tick_of(np.where(useful, problem.earliest, 0.0) - families.length - error).clip(0)
    last = np.where(useful, tick_of(problem.latest - families.length + error), -1)
    padded = ticks + int(max(length.max(), changeover.max())) + 2 * LANES
    calendar = problem.breaks.calendar_time(unit * (np.arange(padded) - shift))
    revenue = problem.revenue - families.cost
    due = problem.due + problem.breaks.before_due
    losing = np.where(problem.mandatory, math.inf, due + rules.lateness_costing(problem, revenue))
    last_arc = np.minimum(np.searchsorted(calendar, losing) - length, ticks - 1)
    network = FamilyNetwork(
        member=families.member,
        length=length,
        revenue=revenue,
        penalties=problem.penalties,
        due=due,
        on_time=tick_of(problem.on_time).astype(float),
        last_arc=np.where(length > 0, last_arc, -1),
        changeover=np.where(allowed, changeover, FORBIDDEN),
        changeover_cost=families.changeover_cost,
        calendar=calendar[None, :],
        ticks=ticks,
        shift=shift,
        unit=float(unit),
        exact=bool(exact),
    )
    return network, FamilyRestriction(first, last, problem.mandatory.copy())
