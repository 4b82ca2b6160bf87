"""A shop for kernels. A mode is an order on one kind of machine.

Mode k is kind k's idle machine. It stands before a machine's first order, and after its last.
"""

from typing import Any, NamedTuple

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.runtime.jit import inlined, unsigned
from oasopt.runtime.shop_problem import MachineKind, ShopProblem
from oasopt.runtime.timing import (
    calendar_lateness,
    count_below,
    non_resumable_end,
    penalty,
    unpaused_end,
)

NONE = -1
_OF_PROBLEM = ("release", "processing", "deadline", "on_time", "due", "weight", "fee", "revenue")
_OF_BREAKS = ("before_release", "before_due")
# The setup from one mode to another is at the one's row plus the other's column.
_MODE = np.dtype(
    [(name, "i4") for name in ("order", "kind", "row", "column")]
    + [(name, "f8") for name in (*_OF_PROBLEM, *_OF_BREAKS, "latest", "non_resumable")]
)
_KIND = np.dtype(
    [(name, "i8") for name in ("first_break", "breaks")]
    + [(name, "f8") for name in ("setup_waits", "origin", "scale")]
)


class Modes(NamedTuple):
    """A shop's modes and kinds of machine as arrays. Each kind has its `Problem`'s own times."""

    table: np.ndarray  # by mode, a `_MODE` record
    of: Ints  # [kind, order]: the mode, or NONE if the order cannot be made there
    kinds: np.ndarray  # by kind, a `_KIND` record
    kind_of: Ints  # by machine, its kind
    setup: Floats  # all kinds' matrices, flat: one mode's `row` plus the next one's `column`
    cost: Floats  # like `setup`, or empty
    # As in `Breaks`, one kind's after another's:
    begins: Floats
    closed: Floats


def new_modes(shop: ShopProblem) -> Modes:
    """Build the kernels' arrays from the problems of a shop's kinds of machine."""
    problems = [kind.problem for kind in shop.kinds]
    setups = [_with_idle_column(each.setup) for each in problems]
    first_cells = np.cumsum([0, *map(len, setups)])
    idle = np.zeros(len(problems), _MODE)
    idle["order"], idle["kind"], idle["row"] = NONE, range(len(idle)), first_cells[:-1]
    idle["column"] = [each.setup.shape[1] for each in problems]
    idle["deadline"] = idle["on_time"] = idle["latest"] = np.inf
    table = np.concatenate([idle, *map(_modes_of, shop.kinds, idle)])
    of = np.full((len(idle), shop.size), NONE)
    of[table["kind"][len(idle) :], table["order"][len(idle) :]] = range(len(idle), len(table))
    kinds = np.zeros(len(idle), _KIND)
    kind_of = np.zeros(shop.machines, np.int64)
    first_break = 0
    for number, kind in enumerate(shop.kinds):
        problem, axis = kind.problem, kind.axis
        breaks = len(problem.breaks.begins)
        kinds[number] = (first_break, breaks, problem.setup_waits, axis.origin, axis.scale)
        kind_of[kind.machines] = number
        first_break += breaks + 1
    cost = np.zeros(0)
    if any(each.cost.size for each in problems):
        costs = (each.cost if each.cost.size else np.zeros(each.setup.shape) for each in problems)
        cost = np.concatenate(list(map(_with_idle_column, costs)))
    begins = np.concatenate([np.append(each.breaks.begins, np.inf) for each in problems])
    closed = np.concatenate([each.breaks.closed for each in problems])
    return Modes(table, of, kinds, kind_of, np.concatenate(setups), cost, begins, closed)


def _with_idle_column(matrix: Floats) -> Floats:
    """Flatten a changeover matrix, after adding a column of zeros for the idle machine."""
    return np.pad(matrix, ((0, 0), (0, 1))).ravel()


def _modes_of(kind: MachineKind, idle: Any) -> np.ndarray:
    """Build the modes of one kind of machine, for the orders that can fit on it."""
    problem = kind.problem
    table = np.zeros(problem.size, _MODE)
    table["order"], table["kind"], table["column"] = kind.orders, idle["kind"], problem.group[:-1]
    table["row"] = idle["row"] + (table["column"] + 1) * (idle["column"] + 1)
    for name in (*_OF_PROBLEM, "latest"):
        table[name] = getattr(problem, name)
    for name in _OF_BREAKS:
        table[name] = getattr(problem.breaks, name)
    table["non_resumable"] = problem.non_resumable if len(problem.non_resumable) else 0.0
    return table[np.isfinite(problem.earliest)]


@inlined
def _closed_by(modes: Modes, kind: int, time: float) -> float:
    """Return how long a kind of machine has stood still before this working time."""
    own = modes.kinds[unsigned(kind)]
    passed = count_below(modes.begins[own.first_break : own.first_break + own.breaks], time)
    return modes.closed[unsigned(own.first_break + passed)]


@inlined
def end_of(modes: Modes, mode: int, free_at: float, setup: float) -> float:
    """Return when a mode ends, in working time, after this setup on a machine free at `free_at`."""
    it = modes.table[unsigned(mode)]
    own = modes.kinds[unsigned(it.kind)]
    end = unpaused_end(free_at, it.release, setup, it.processing, own.setup_waits)
    if it.non_resumable:
        begins = modes.begins[own.first_break : own.first_break + own.breaks]
        return non_resumable_end(begins, it.non_resumable, end)
    return end


@inlined
def late_cost(modes: Modes, mode: int, end: float, share_of_breaks: float) -> float:
    """Return a mode's penalty if it ends at `end`, counting only this share of closed time.

    Where the timeline has instants, the true penalty may be more.
    """
    it = modes.table[unsigned(mode)]
    if end <= it.on_time:
        return 0.0
    lateness = calendar_lateness(
        end,
        it.due,
        share_of_breaks * _closed_by(modes, it.kind, end),
        share_of_breaks * it.before_release,
        share_of_breaks * it.before_due,
    )
    return penalty(modes.table, unsigned(mode), True, lateness)


@inlined
def moment_of(modes: Modes, kind: int, time: float) -> float:
    """Convert a kind's working time to the shop's time, as `MachineKind.moment` does."""
    own = modes.kinds[unsigned(kind)]
    return (own.origin + time + _closed_by(modes, kind, time)) / own.scale


@inlined
def time_at(modes: Modes, kind: int, moment: float) -> float:
    """Convert the shop's time to a kind's working time: about the inverse of `moment_of`."""
    own = modes.kinds[unsigned(kind)]
    time = moment * own.scale - own.origin
    low, high = own.first_break, own.first_break + own.breaks
    while low < high:
        middle = (low + high) // 2
        if modes.begins[middle] + modes.closed[middle + 1] <= time:
            low = middle + 1
        else:
            high = middle
    return min(time - modes.closed[low], modes.begins[low])
