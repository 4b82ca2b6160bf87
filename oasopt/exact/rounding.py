"""An instance with its times rounded down to whole ticks, so that it has an exact time index.

Each schedule earns at least as much there, so its bounds hold for the original; and its best
schedules are good ones for the original.
"""

import math
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from oasopt.bounds.copies import Copy
from oasopt.bounds.order_paths.network import finest_unit, open_time
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.bounds.tuning import MAX_NETWORK_ORDERS
from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.calendar import Calendar
from oasopt.core.fields import MONEY_FIELDS, FieldKind
from oasopt.core.instance import Instance
from oasopt.core.rules import worth_of
from oasopt.core.steps import power_of_two
from oasopt.core.validation import LARGEST_NUMBER
from oasopt.core.windows import direct_arcs
from oasopt.exact import tuning
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.problem import Problem

_UNITS = np.outer(2.0 ** np.arange(-20, 50), (1, 1.25, 1.5, 1.75)).ravel()  # exact in binary


class _Ticks(NamedTuple):
    """An instance's times, rounded to ticks of `unit`.

    No order ends more than `delay` ticks later on these times than it really does.
    """

    unit: float
    processing: Floats
    release: Floats
    setups: Floats | None = None  # as an `Instance` takes them
    delay: int = 0


class RoundedCopy(Copy):
    """The copy whose times are `ticks`. Its dates are later by their delay."""

    def __init__(self, original: Incumbent, ticks: _Ticks) -> None:
        problem = original.problem
        unit = ticks.unit
        # Without setups, an order of no length is left out, and credited with the most it can earn.
        is_kept = (ticks.processing > 0) | (ticks.setups is not None)
        self._kept = np.flatnonzero(is_kept)
        self._tiny = np.flatnonzero(~is_kept)
        credit = float(problem.best_profits()[self._tiny].sum())
        amounts = _amounts(original, unit)
        largest = max(problem.cost.max(initial=1.0), *map(np.max, amounts.values()))
        money = min(problem.money_unit, power_of_two(LARGEST_NUMBER / largest))
        due = np.maximum(problem.due, problem.on_time) / unit + ticks.delay
        deadline = np.where(problem.deadline < problem.horizon, problem.deadline / unit, np.inf)
        fields = {
            "processing_time": ticks.processing,
            "due_date": due.clip(-LARGEST_NUMBER, LARGEST_NUMBER),
            **{name: values * money for name, values in amounts.items()},
            "release_date": ticks.release,
            "deadline": (deadline + ticks.delay).clip(-1),
            "mandatory": problem.mandatory,
        }
        kept: dict[str, Any] = {field: values[self._kept] for field, values in fields.items()}
        if ticks.setups is not None:
            costs = _start_first(problem.cost_matrix() * money) if problem.cost.size else None
            kept |= {"setups": ticks.setups, "setup_costs": costs}
            kept["early_setups"] = not problem.setup_waits
        # A calendar, since only with one may dates be negative.
        rounded = Instance(**kept, calendar=Calendar(datetime(2000, 1, 1)))
        self._ticks = ticks
        super().__init__(original, Incumbent(rounded), money, credit)

    def _from_original(self, sequence: list[int]) -> Ints:
        indices = np.array(sequence, np.int64)
        return np.searchsorted(self._kept, indices[np.isin(indices, self._kept)])

    def _to_original(self, sequence: list[int]) -> list[int]:
        return [*self._tiny, *self._kept[sequence]]

    def finer(self) -> "RoundedCopy | None":
        """Return a copy on ticks at most half as long, or None if that cannot be had."""
        if self._ticks.setups is None or self.original.closed:
            return None
        ticks = _with_setups(self.original.problem, self._ticks.unit / tuning.FINER_TICKS)
        is_finer = ticks is not None and ticks.unit <= self._ticks.unit / 2
        return RoundedCopy(self.original, ticks) if ticks and is_finer else None


def _amounts(original: Incumbent, unit: float) -> dict[str, Floats]:
    """Return the orders' money fields, in the problem's unit. Rates are for each tick."""
    instance = original.machine
    instance = instance.varied(revenue=worth_of(instance), rejection_cost=None)
    tick = original.machine.timeline.axis.duration(1.0)
    amounts = {}
    for field in MONEY_FIELDS:
        if (values := getattr(instance, field.name)) is not None:
            by_tick = values * tick * unit if field.kind is FieldKind.MONEY_PER_TIME else values
            amounts[field.name] = by_tick / original.problem.money_unit
    return amounts


def rounded_copy(original: Incumbent, prices: TimePrices) -> RoundedCopy | None:
    """Return the rounded copy, or None if it would be too large or no ticks suit it."""
    problem = original.problem
    if problem.size > MAX_NETWORK_ORDERS or not problem.useful.any():
        return None
    narrowed = prices.narrowed(original.target)
    ticks = _back_to_back(problem, narrowed) if problem.back_to_back else _with_setups(problem)
    return None if ticks is None else RoundedCopy(original, ticks)


def _unit_from(finest: float) -> float:
    """Return the shortest of the units that is at least `finest`."""
    return float(_UNITS[finest <= _UNITS].min(initial=math.inf))


def _back_to_back(problem: Problem, narrowed: Problem) -> _Ticks | None:
    """Round a problem without setups or releases, on ticks that suit the narrowed windows."""
    unit = _unit_from(1.1 * finest_unit(narrowed))
    processing = np.floor((problem.processing - problem.time_error).clip(0) / unit)
    return _Ticks(unit, processing, problem.release) if processing.any() else None


def _with_setups(problem: Problem, wanted: float | None = None) -> _Ticks | None:
    """Round a problem with setups, or return None if no ticks suit it.

    A setup is rounded together with its order, which loses half as much. `wanted` is a unit to come
    as near to as is affordable.
    """
    is_arc = direct_arcs(problem)
    length = problem.setup_matrix() + problem.processing
    shortest = np.where(is_arc, length, np.inf).min(axis=0)
    if not (problem.setup.any() and is_arc.any()):
        return None
    typical = float(shortest[np.isfinite(shortest)].mean())
    affordable = max(1.1 * finest_unit(problem), open_time(problem) / tuning.ROUNDED_CELLS)
    finest = max(affordable, wanted or typical / tuning.TICKS_PER_ARC)
    if finest > problem.tick:
        unit = _unit_from(finest)
    else:  # parts of a tick still shorten the delay
        unit = problem.tick / 2 ** math.floor(math.log2(problem.tick / finest) if wanted else 0)
    if not math.isfinite(unit):
        return None

    def ticks(times: Floats) -> Floats:
        return np.floor((times - problem.time_error).clip(0) / unit)

    processing = ticks(problem.processing)
    setups = np.where(problem.setup_matrix() > problem.horizon, np.inf, ticks(length) - processing)
    release = ticks(problem.release + problem.processing * (1 - problem.setup_waits))
    release -= processing * (1 - problem.setup_waits)
    # A time index has no arc of no length. Each is made a tick long, and the dates make up for it.
    is_instant = setups + processing == 0
    delay = _most_on_a_path(is_instant & is_arc)
    if delay > 1 + tuning.MOST_LENGTHENED * problem.size:
        return None
    setups[is_instant] = 1.0
    return _Ticks(unit, processing, release, _start_first(setups), delay)


def _most_on_a_path(is_arc: Flags) -> int:
    """Bound how many of these arcs a schedule can use: no more than a forest of them holds."""
    tree = np.arange(len(is_arc))
    for tail, heads in enumerate(is_arc[:-1]):
        tree[np.isin(tree, tree[:-1][heads])] = tree[tail]
    return len(tree) - len(np.unique(tree)) + int(is_arc[-1].any())


def _start_first(matrix: Floats) -> Floats:
    """Move the idle machine's row from last, as solvers have it, to first, as instances do."""
    rolled = np.roll(matrix, 1, axis=0)
    np.fill_diagonal(rolled[1:], 0.0)
    return rolled
