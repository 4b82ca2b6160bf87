"""Time windows: when each order can end, and need end, on an instance's timeline.

The plant's rules on sequence become times here. A frozen order is mandatory, and may follow only
the one before it. A forbidden changeover takes longer than the horizon, which is a deadline for
all.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from oasopt.core import rules
from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.features import properties_of
from oasopt.core.instance import Instance
from oasopt.core.links import AFTER, BEFORE, MATE, Links
from oasopt.core.properties import Property
from oasopt.core.validation import require_setup_size

_EXACT_UP_TO = 2.0**53


class Windows(NamedTuple):
    """When each order can usefully end, with the data that this was found from."""

    release: Floats
    processing: Floats
    deadline: Floats
    mandatory: Flags
    group: Ints  # each order's setup group, and then -1 for the idle machine
    setup: Floats  # from i to j at [group[i] + 1, group[j]]
    setup_waits: float
    cost: Floats  # like `setup`, or empty if changeovers cost nothing
    least_setup: Floats  # by order, the shortest changeover into it
    least_cost: Floats  # by order, the cheapest changeover into it
    horizon: float  # no schedule ends later, deadlines aside
    earliest: Floats  # the earliest completion in any schedule; infinite if it never fits
    latest: Floats  # some optimal schedule completes no order later
    tick: float  # every completion is an exact multiple of this; 0 if there is no such step
    roundoff: float  # the relative error of four roundings for each order, and a few more
    non_resumable: Floats  # as in `Timeline`
    links: Links


class Timed(Protocol):
    """`Windows`, or the solvers' `Problem`, which has the same fields and more."""

    @property
    def release(self) -> Floats: ...
    @property
    def processing(self) -> Floats: ...
    @property
    def group(self) -> Ints: ...
    @property
    def setup(self) -> Floats: ...
    @property
    def setup_waits(self) -> float: ...
    @property
    def earliest(self) -> Floats: ...
    @property
    def latest(self) -> Floats: ...
    @property
    def links(self) -> Links: ...


def time_windows(instance: Instance, at_any_loss: bool = False) -> Windows:
    """The instance as times alone, with the window in which each order may need to end.

    With `at_any_loss`, the windows hold for every schedule, and not only for an optimal one.
    """
    line = instance.timeline
    frozen = instance.frozen_indices
    group, setup, cost = _with_frozen_start(instance)
    forbidden = np.isinf(setup)
    roundoff = (len(instance) + 4) * 2.0**-51
    longest = setup.max(axis=0, where=~forbidden, initial=0.0)[group]
    horizon = float(line.release.max() + (line.processing + longest).sum() + line.waiting)
    by_horizon = np.minimum(line.deadline, horizon * (1 + roundoff))
    least_setup = _least_into(setup, group)
    least_cost = np.zeros(len(group))
    if cost.size:
        least_cost = _least_into(np.where(forbidden, np.inf, cost), group)
    if forbidden.any():
        setup = np.where(forbidden, 2 * horizon + (line.axis.tick or 1), setup)
    firm = [*np.flatnonzero(instance.mandatory), *frozen]
    windows = Windows(
        release=line.release,
        processing=line.processing,
        deadline=by_horizon if forbidden.any() else line.deadline,
        mandatory=np.isin(np.arange(len(instance)), list(instance.links.needed_by(firm))),
        group=np.append(group, -1),
        setup=setup,
        setup_waits=line.setup_waits,
        cost=cost,
        least_setup=least_setup,
        least_cost=least_cost,
        horizon=horizon,
        earliest=line.release,
        latest=by_horizon,
        # A time index is exact only if each order ends as soon as its setup and release allow.
        tick=0.0 if len(line.non_resumable) else line.axis.tick,
        roundoff=roundoff,
        non_resumable=line.non_resumable,
        links=instance.links,
    )
    earliest = _earliest(windows, line.breaks.begins)
    latest = by_horizon.copy() if at_any_loss else _latest(instance, windows)
    if not len(line.non_resumable):  # else `earliest` leaves out the waits of the orders before
        latest[frozen] = np.minimum(latest, earliest)[frozen]
    if len(windows.links.other):
        _narrow_along_links(windows, earliest, latest)
    tick = windows.tick if latest.max() < _EXACT_UP_TO else 0.0
    if tick:
        latest = latest // tick * tick
    return windows._replace(earliest=earliest, latest=latest, tick=tick)


def by_order(matrix: Floats, group: Ints) -> Floats:
    """A matrix over setup groups as one over orders, with the idle machine as the last row."""
    return matrix[np.ix_(group + 1, group[:-1])]


def direct_arcs(times: Timed) -> Flags:
    """Return a matrix whose [i, j] says whether order j can directly follow order i.

    The last row is the idle machine.
    """
    free_at = np.append(times.earliest, 0.0)[:, None]
    useful = times.earliest <= times.latest
    setups = by_order(times.setup, times.group)
    end = rules.completion(free_at, times.release, setups, times.processing, times.setup_waits)
    arcs = (end <= times.latest) & useful & np.append(useful, True)[:, None]
    np.fill_diagonal(arcs, False)
    return arcs & ~times.links.is_barred if len(times.links.is_barred) else arcs


def _narrow_along_links(windows: Windows, earliest: Floats, latest: Floats) -> None:
    """Narrow `earliest` and `latest` in place, by the precedence and the groups.

    An order that needs one that cannot fit cannot fit either.
    """
    links = windows.links
    length = windows.least_setup + windows.processing
    margin = 0.0 if windows.tick else windows.roundoff
    ordered = links.topological_order()
    for order in ordered:
        if len(before := links.of(BEFORE, order)):
            ready = (earliest[before].max() + length[order]) * (1 - margin)
            earliest[order] = max(earliest[order], ready)
    for order in reversed(ordered):
        after = links.of(AFTER, order)
        sure = after[windows.mandatory[after] | np.isin(after, links.of(MATE, order))]
        last = latest[sure] - length[sure] + margin * np.abs(latest[sure])
        latest[order] = last.min(initial=latest[order])
    ruled_out = links.rivals_of(np.flatnonzero(windows.mandatory))
    unfit = [*np.flatnonzero(np.isinf(earliest) | (earliest > windows.deadline)), *ruled_out]
    earliest[list(links.falling_with(unfit))] = np.inf


def _charged_costs(instance: Instance) -> Floats:
    """What each changeover takes off the profit. The first bears all that is the same in any plan.

    That is the work in a makespan without waits, and the own setups under the aim "changeovers".
    """
    if instance.aim == "makespan" and instance.setups is not None:
        cost = np.nan_to_num(instance.from_present(instance.setups), posinf=0.0)
        cost[0] += instance.work
        return cost
    cost = np.zeros((0, 0))
    if instance.setup_costs is not None and instance.charges_setup_costs:
        cost = instance.from_present(instance.setup_costs)
    if instance.aim == "changeovers" and instance.own_setup is not None:
        cost = cost if cost.size else np.zeros(instance.timeline.setup.shape)
        cost[0] += instance.own_setups.sum()
    return cost


def _with_frozen_start(instance: Instance) -> tuple[Ints, Floats, Floats]:
    """Return setup groups, setups and costs that force the frozen orders to come first.

    Each frozen order gets a setup group of its own, after the other groups.
    """
    group = instance.setup_group
    setup = instance.timeline.setup
    frozen = instance.frozen_indices
    cost = _charged_costs(instance)
    if not frozen:
        return group, setup, cost
    count = setup.shape[1]
    require_setup_size(len(frozen))
    columns = np.append(np.arange(count), group[frozen])
    cells = np.ix_(np.append(0, columns + 1), columns)
    allowed = np.zeros((len(columns) + 1, len(columns)), dtype=bool)
    own = count + np.arange(len(frozen))
    allowed[np.append(0, own[:-1] + 1), own] = True  # each after the one before it
    allowed[-1, :count] = True  # any other order after the last
    allowed[1 : count + 1, :count] = True  # and the others after each other
    group = group.copy()
    group[frozen] = own
    return group, np.where(allowed, setup[cells], np.inf), cost[cells] if cost.size else cost


def _least_into(matrix: Floats, group: Ints) -> Floats:
    """Return each order's least entry over the predecessors it can have, or 0 if it has none."""
    members = np.bincount(group, minlength=matrix.shape[1])
    alone = np.flatnonzero(members < 2)
    is_usable = np.ones(matrix.shape, dtype=bool)
    is_usable[alone + 1, alone] = False
    is_usable[np.flatnonzero(members == 0) + 1] = False
    return np.nan_to_num(matrix.min(axis=0, where=is_usable, initial=np.inf), posinf=0.0)[group]


def _earliest(windows: Windows, break_begins: Floats) -> Floats:
    """Return each order's earliest completion, or infinity if it cannot meet its deadline.

    This is Dijkstra's method, since a detour through other orders can beat the direct setup.
    """
    group = windows.group[:-1]

    def completions(before: int, free_at: float) -> Floats:
        setup = windows.setup[before + 1][group]
        end = rules.completion(
            free_at, windows.release, setup, windows.processing, windows.setup_waits
        )
        return np.where(end <= windows.deadline, end, np.inf)

    def without_pause(order: int) -> float:
        length = windows.non_resumable[order]
        coming = int(np.searchsorted(break_begins, earliest[order] - length, "right"))
        end = rules.without_pause(earliest[order], length, break_begins, coming)
        return end if end <= windows.deadline[order] else np.inf

    earliest = completions(-1, 0.0)
    waiting = np.ones(len(group), dtype=bool)
    while math.isfinite((pending := np.where(waiting, earliest, np.inf)).min()):
        order = int(pending.argmin())
        waiting &= group != group[order]  # later members of its family lead nowhere sooner
        earliest = np.minimum(earliest, completions(group[order], earliest[order]))
    for order in np.flatnonzero(windows.non_resumable).tolist():
        earliest[order] = without_pause(order) if np.isfinite(earliest[order]) else np.inf
    return earliest


def _latest(instance: Instance, windows: Windows) -> Floats:
    """Each order's last completion that an optimal schedule may need."""
    line = instance.timeline
    limit = windows.latest
    if Property.FREE_TO_DROP not in properties_of(instance):
        return limit.copy()
    due = line.due + line.breaks.before_due

    def losing(money: Floats) -> Floats:
        """When an optional order's penalty comes to so much."""
        late_by = rules.lateness_costing(rules.penalties_of(instance), money)
        with np.errstate(invalid="ignore", over="ignore"):
            moment = due + late_by + windows.roundoff * (np.abs(due) + late_by)
            time = line.breaks.working_time(moment)
        is_needed = windows.mandatory | windows.links.having(AFTER, MATE)
        return np.where(is_needed, np.inf, np.maximum(time, line.on_time))

    worthwhile = np.minimum(limit, losing(rules.worth_of(instance)))
    if all((matrix == matrix[:1]).all() for matrix in (windows.setup, windows.cost)):
        return worthwhile
    # An order at a loss may bridge a long, dear or forbidden changeover. But it is no use as the
    # last one, nor if taking nothing at all is better.
    if not windows.mandatory.any():
        limit = np.minimum(limit, losing(rules.worth_of(instance).sum()))
    return np.minimum(limit, worthwhile.max())
