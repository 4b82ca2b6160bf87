"""How long a user's additions can make a machine wait, and schedules with such waits.

A model needs a horizon for its big-M rows or its ticks. The longest makespan will do only if
nothing waits.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule, evaluate
from oasopt.models.matrix import Matrix

_TARDINESS = ("tardiness", "tardiness_on")
_SOLVER_NOISE = 1e-8  # of the last completion


class Waiting(NamedTuple):
    """Whether a user's additions can make a machine wait, and for how long.

    `longest` is in the instance's unit of time. Unless it `is_proved`, it is a guess.
    """

    is_forced: bool = False
    longest: float = 0.0
    is_proved: bool = True


class _Row(NamedTuple):
    """entries . x[columns] >= least"""

    columns: Ints
    entries: Floats
    least: float


def forced_waiting(matrix: Matrix, completion: str) -> Waiting:
    """Find how long the user's rows and objective can make a machine wait.

    `completion` names the variable that counts from the model's origin.

    Hold all but the times at their optimal values. Suppose that each row then either caps times, or
    puts one time a constant after another or after zero, and that the objective rewards no time.
    The earliest times are then optimal. None of them lies further beyond the longest makespan than
    those constants add up to.
    """
    rows = list(_added_rows(matrix))
    if _delays_a_tick(matrix, rows):
        return Waiting(is_forced=True, is_proved=False)
    names = np.array([name for name, _ in matrix.keys], dtype=str)
    own_times = (completion, *_TARDINESS)
    is_own = np.isin(names, own_times)
    floor, ceiling = matrix.implied_bounds()
    # Each term's least value, by which a row's other variables delay its times the most.
    least_terms = [
        np.where(k.entries > 0, floor[k.columns], ceiling[k.columns]) * k.entries for k in rows
    ]
    is_time = _with_unbounded(
        is_own, ~matrix.integer & (names != "order_profit"), rows, least_terms
    )
    fixed = [x for (name, _), x in matrix.fixed.items() if name in own_times]
    is_rewarded = is_time & (matrix.profits > 0)
    is_forced = any(fixed) or bool((floor[is_own] > 0).any() or is_rewarded[is_own].any())
    from_zero = max([0.0, *fixed, *floor[is_time].tolist()])
    chained = 0.0
    is_proved = not is_rewarded.any()
    for (columns, entries, least), terms in zip(rows, least_terms, strict=True):
        timed = is_time[columns]
        delayed = timed & (entries > 0)
        if not delayed.any():
            continue
        is_forced |= bool(is_own[columns[delayed]].any())
        delay = max(0.0, least - terms[~timed].sum()) / entries[delayed].min()
        if math.isinf(delay):
            is_proved = False
        elif timed.sum() == 1:
            from_zero = max(from_zero, delay)
        else:
            chained += delay
            is_difference = timed.sum() == 2 and entries[timed].sum() == 0
            is_proved &= bool(is_difference) and not np.isin(names[columns], _TARDINESS).any()
    return Waiting(True, from_zero + chained, is_proved) if is_forced else Waiting()


def _with_unbounded(
    is_time: Flags, may_be_time: Flags, rows: list[_Row], least_terms: list[Floats]
) -> Flags:
    """Flag the times, and also each variable that could delay one without limit if held."""
    is_time = is_time.copy()
    count = 0
    while count != (count := int(is_time.sum())):
        for (columns, entries, _), terms in zip(rows, least_terms, strict=True):
            if (is_time[columns] & (entries > 0)).any():
                is_time[columns] |= np.isinf(terms) & may_be_time[columns]
    return is_time


def _added_rows(matrix: Matrix) -> Iterator[_Row]:
    """Yield each finite side of each of the user's rows, as an inequality of its own."""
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
            by_order[index[:-2]].append((index[-1], column))
    ticks = [[column for _, column in sorted(own)] for own in by_order.values()]
    if any(name == "occupies" for name, _ in matrix.fixed):
        return True
    if any((matrix.floor[own] > 0).any() or (matrix.ceiling[own] < 1).any() for own in ticks):
        return True
    constraints = (np.bincount(row.columns, row.entries, len(matrix.keys)) for row in rows)
    coefficients = chain([matrix.profits], constraints) if ticks else ()
    return any((np.diff(each[own]) > 0).any() for each in coefficients for own in ticks)


def with_waits(schedule: Schedule, completions: Mapping[str, float]) -> Schedule:
    """The same plan, with no order ending before its time in `completions`.

    Each wait becomes a release, so that the evaluator still times and scores the schedule.
    """
    instance = schedule.instance
    machines = instance.machines
    releases = {name: _releases(part, completions) for name, part in schedule.parts.items()}
    if all((releases[name] == machines[name].release_date).all() for name in machines):
        return schedule
    delayed = {name: machines[name].replace(release_date=releases[name]) for name in machines}
    timed = evaluate(instance.with_machines(delayed), schedule.plan)
    parts = {name: _as_of(machines[name], part) for name, part in timed.parts.items()}
    whole = replace(timed, instance=instance, by_machine=parts) if timed.by_machine else parts[""]
    return replace(whole, violations=tuple(dict.fromkeys(schedule.violations + timed.violations)))


def _as_of(machine: Instance, part: Schedule) -> Schedule:
    """One machine's schedule, on that machine with its own releases."""
    work_ends = float(machine.timeline.time_worked_by(np.array(part.end))) if len(part) else 0.0
    return replace(part, instance=machine, work_ends=work_ends)


def _releases(part: Schedule, completions: Mapping[str, float]) -> Floats:
    """The releases at which one machine's orders end at these times."""
    machine = part.instance
    wanted = [completions.get(row.id, row.completion) for row in part.orders]
    noise = _SOLVER_NOISE * (max(wanted, default=0.0) - machine.timeline.axis.moment(0.0))
    release = machine.release_date.copy()
    before = None
    free_at = 0.0
    for order, row, end in zip(part.indices, part.orders, wanted, strict=True):
        setup = machine.setup_time(before, order)
        processing = machine.processing_time[order]
        soonest = max(free_at + setup + processing, row.completion)
        free_at = _without_noise(end, soonest, machine, order, noise)
        if free_at > soonest:
            lead = processing + (0.0 if machine.early_setups else setup)
            release[order] = max(release[order], _start_of(lead, free_at, machine))
        before = order
    return release


def _start_of(work: float, end: float, machine: Instance) -> float:
    """When so much work begins, if it ends at this moment."""
    line = machine.timeline
    if not len(line.breaks.begins):
        return end - work
    time = line.time_worked_by(np.array(end)) - line.axis.length_of(np.array(work))
    # An order that takes no time must not be released at the beginning of the break before its end.
    return float(line.moment_of(time)) if work else end


def _without_noise(
    wanted: float, soonest: float, instance: Instance, order: int, noise: float
) -> float:
    """Snap a solver's time to the date or round number that it stands for, if one is near.

    The result is never before `soonest`.
    """
    noise += 4 * math.ulp(wanted)
    meant = (soonest, instance.due_date[order], instance.deadline[order], round(wanted, 6), wanted)
    return max(soonest, next(float(time) for time in meant if abs(time - wanted) <= noise))
