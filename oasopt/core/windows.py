"""Time windows: when each order can end, and need end, on an instance's timeline."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from oasopt.core import rules
from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.instance import Instance
from oasopt.core.timeline import Timeline

_EXACT_UP_TO = 2.0**53


class Windows(NamedTuple):
    release: Floats
    processing: Floats
    group: (
        Ints  # setup[group[i] + 1, group[j]] is the setup from i to j; order n is the idle machine
    )
    setup: Floats
    least_setup: Floats
    earliest: Floats  # the earliest completion in any schedule; infinite if it never fits
    latest: Floats  # some optimal schedule completes no order later
    tick: float  # every completion is an exact multiple of this; 0 if there is no such step
    roundoff: float  # the relative error of four roundings for each order, and a few more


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
    def earliest(self) -> Floats: ...
    @property
    def latest(self) -> Floats: ...


def time_windows(instance: Instance) -> Windows:
    line, group = instance.timeline, instance.setup_group
    windows = Windows(
        release=line.release,
        processing=line.processing,
        group=np.append(group, -1),
        setup=line.setup,
        least_setup=_least_setups(line.setup, group),
        earliest=_earliest(line, group),
        latest=line.deadline,
        tick=line.axis.tick,
        roundoff=(len(instance) + 4) * 2.0**-51,
    )
    latest = _latest(instance, windows)
    tick = windows.tick if latest.max() < _EXACT_UP_TO else 0.0
    return windows._replace(latest=latest // tick * tick if tick else latest, tick=tick)


def by_order(matrix: Floats, group: Ints) -> Floats:
    """A matrix over setup groups as one over orders, with the idle machine as the last row."""
    return matrix[np.ix_(group + 1, group[:-1])]


def direct_arcs(times: Timed) -> Flags:
    """[i, j]: j can directly follow i. The last row is the idle machine."""
    free_at, useful = np.append(times.earliest, 0.0)[:, None], times.earliest <= times.latest
    setups = by_order(times.setup, times.group)
    arcs = rules.completion(free_at, times.release, setups, times.processing) <= times.latest
    arcs &= useful & np.append(useful, True)[:, None]
    np.fill_diagonal(arcs, False)
    return arcs


def longest_makespan(times: Timed) -> float:
    """No schedule ends later, deadlines aside."""
    longest_setups = times.setup.max(axis=0)[times.group[:-1]]
    return float(times.release.max() + (times.processing + longest_setups).sum())


def _least_setups(setup: Floats, group: Ints) -> Floats:
    usable = setup.copy()
    alone = np.flatnonzero(np.bincount(group, minlength=setup.shape[1]) < 2)
    usable[alone + 1, alone] = np.inf
    return usable.min(axis=0)[group]


def _earliest(line: Timeline, group: Ints) -> Floats:
    """Dijkstra's method, since a detour through other orders can beat the direct setup."""

    def completions(before: int, free_at: float) -> Floats:
        end = rules.completion(
            free_at, line.release, line.setup[before + 1][group], line.processing
        )
        return np.where(end <= line.deadline, end, np.inf)

    earliest = completions(-1, 0.0)
    waiting = np.ones(len(group), dtype=bool)
    while math.isfinite((pending := np.where(waiting, earliest, np.inf)).min()):
        order = int(pending.argmin())
        waiting &= group != group[order]  # later members of its family lead nowhere sooner
        earliest = np.minimum(earliest, completions(group[order], earliest[order]))
    return earliest


def _latest(instance: Instance, windows: Windows) -> Floats:
    line, roundoff = instance.timeline, windows.roundoff
    weight = instance.weight * line.axis.duration(1.0)

    def losing(money: Floats) -> Floats:
        """When an optional order's penalty comes to so much."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            late_by = np.where(weight > 0, money / weight, np.inf)
            time = line.due + late_by + roundoff * (np.abs(line.due) + late_by)
        return np.where(instance.mandatory, np.inf, np.maximum(time, line.on_time))

    limit = np.minimum(line.deadline, longest_makespan(windows) * (1 + roundoff))
    worthwhile = np.minimum(limit, losing(instance.revenue))
    if (line.setup == line.setup[0]).all():
        return worthwhile
    # An order at a loss may bridge a long setup, but it is no use as the last one, nor if taking
    # nothing at all is better.
    if not instance.mandatory.any():
        limit = np.minimum(limit, losing(instance.revenue.sum()))
    return np.minimum(limit, worthwhile.max())
