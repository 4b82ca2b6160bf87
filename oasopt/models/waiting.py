"""How long a user's constraints can make the machine wait, and schedules with such waits.

A model needs a horizon for its big-M rows or its ticks. The longest makespan will do only if
nothing waits.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule, evaluate
from oasopt.models.matrix import Matrix

_SOLVER_NOISE = 1e-8  # of the last completion


class Waiting(NamedTuple):
    """`longest` is in the instance's unit of time. Unless it `is_proved`, it is a guess."""

    is_forced: bool = False
    longest: float = 0.0
    is_proved: bool = True


class _Row(NamedTuple):
    """entries . x[columns] >= least"""

    columns: Ints
    entries: Floats
    least: float


def forced_waiting(matrix: Matrix, completion: str) -> Waiting:
    """`completion` names the variable that counts from the model's origin.

    Hold all but the times at their optimal values. If each row then either caps times, or puts one
    time a constant after another or after zero, the earliest times are optimal. None of them lies
    further beyond the longest makespan than those constants add up to.
    """
    rows = list(_added_rows(matrix))
    if _delays_a_tick(matrix, rows):
        return Waiting(is_forced=True, is_proved=False)
    names = np.array([name for name, _ in matrix.keys], dtype=str)
    is_own = np.isin(names, (completion, "tardiness"))
    is_unbounded = np.isinf(matrix.floor) | np.isinf(matrix.ceiling)
    is_time = is_own | (is_unbounded & ~matrix.integer & (names != "order_profit"))
    fixed = [x for (name, _), x in matrix.fixed.items() if name in (completion, "tardiness")]
    is_forced = any(fixed) or bool((matrix.floor[is_own] > 0).any())
    from_zero = max([0.0, *fixed, *matrix.floor[is_time].tolist()])
    chained = 0.0
    is_proved = True
    for columns, entries, least in rows:
        timed = is_time[columns]
        delayed = timed & (entries > 0)
        if not delayed.any():
            continue
        is_forced |= bool(is_own[columns[delayed]].any())
        others = np.where(entries > 0, matrix.floor[columns], matrix.ceiling[columns]) * entries
        delay = max(0.0, least - others[~timed].sum()) / entries[delayed].min()
        if math.isinf(delay):
            is_proved = False
        elif timed.sum() == 1:
            from_zero = max(from_zero, delay)
        else:
            chained += delay
            is_difference = timed.sum() == 2 and entries[timed].sum() == 0
            is_proved &= bool(is_difference) and "tardiness" not in names[columns]
    return Waiting(True, from_zero + chained, is_proved) if is_forced else Waiting()


def _added_rows(matrix: Matrix) -> Iterator[_Row]:
    """Each side of a row by itself."""
    for row in matrix.added:
        own = np.arange(*np.searchsorted(matrix.rows, (row, row + 1)))
        own = own[matrix.entries[own] != 0]
        for sign, side in ((1, matrix.lower[row]), (-1, matrix.upper[row])):
            if math.isfinite(side):
                yield _Row(matrix.columns[own], sign * matrix.entries[own], sign * side)


def _delays_a_tick(matrix: Matrix, rows: list[_Row]) -> bool:
    """In the time-indexed model: whether anything favours a later end over an earlier one."""
    by_order = defaultdict(list)
    for column, (name, index) in enumerate(matrix.keys):
        if name == "occupies":
            by_order[index[0]].append((index[2], column))
    ticks = [[column for _, column in sorted(own)] for own in by_order.values()]
    if any(name == "occupies" for name, _ in matrix.fixed):
        return True
    if any((matrix.floor[own] > 0).any() or (matrix.ceiling[own] < 1).any() for own in ticks):
        return True
    for row in rows if ticks else ():
        entries = np.bincount(row.columns, row.entries, len(matrix.keys))
        if any((np.diff(entries[own]) > 0).any() for own in ticks):
            return True
    return False


def with_waits(schedule: Schedule, completions: Mapping[str, float]) -> Schedule:
    """The same sequence, with no order ending before its time in `completions`.

    Each wait becomes a release, so that the evaluator still times and scores the schedule.
    """
    instance = schedule.instance
    axis = instance.timeline.axis
    span = max(completions.values(), default=0.0) - axis.moment(0.0)
    release = instance.release_date.copy()
    before = None
    free_at = 0.0
    for order in schedule.indices:
        setup = instance.setup_time(before, order)
        lead = instance.processing_time[order] + (0.0 if instance.early_setups else setup)
        soonest = max(free_at + setup + instance.processing_time[order], release[order] + lead)
        wanted = completions.get(instance.ids[order], soonest)
        free_at = _without_noise(wanted, soonest, instance, order, _SOLVER_NOISE * span)
        if free_at > soonest:
            release[order] = free_at - lead
        before = order
    if (release == instance.release_date).all():
        return schedule
    timed = evaluate(instance.replace(release_date=release), schedule.plan)
    violations = tuple(dict.fromkeys([*schedule.violations, *timed.violations]))
    work_ends = float(axis.time_of(np.array(timed.orders[-1].completion)))
    return replace(timed, instance=instance, violations=violations, work_ends=work_ends)


def _without_noise(
    wanted: float, soonest: float, instance: Instance, order: int, noise: float
) -> float:
    """A solver's time is a hair off the date or the round number that it stands for."""
    noise += 4 * math.ulp(wanted)
    meant = (soonest, instance.due_date[order], instance.deadline[order], round(wanted, 6), wanted)
    return max(soonest, next(float(time) for time in meant if abs(time - wanted) <= noise))
