"""Completion bounds: a relaxation in the form that labels look up."""

from typing import NamedTuple

import numpy as np

from oasopt.bounds.whole_profits import WholeProfits
from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.windows import direct_arcs
from oasopt.runtime.problem import Problem

# `head` may follow `tail` if `tail` completes at a tick from `opens` to `closes`. It then
# completes `length` ticks after that tick or after its `release`.
ARC = np.dtype([(name, "i4") for name in ("tail", "head", "length", "release", "opens", "closes")])
Arcs = np.ndarray


class Deductions(NamedTuple):
    """Amounts that `to_go` includes, but that a label with its open orders can no longer earn."""

    # [tick]: its stage, a run of ticks; empty for no deductions
    stage: Ints = np.zeros(0, np.int64)
    if_open: Floats = np.zeros((0, 0))  # [stage, order]: comes off if the order is open
    if_closed: Floats = np.zeros((0, 0, 0))  # [stage, row, order]: comes off if it is closed


class CompletionBounds(NamedTuple):
    """Tables that bound what can still be earned after a label, which is a partial schedule.

    After an order that ends at a tick, that is at most `to_go[row[order], tick]` plus the label's
    constant. If the order in `successor` is not open, `to_go_otherwise` takes the place of `to_go`.
    """

    to_go: Floats
    to_go_otherwise: Floats
    successor: Floats
    row: Ints
    alike: Ints  # [order]: the same for last orders that leave a label the same future
    unit: float  # tick = int(time / unit); the last column stands for all later ticks
    constant: float  # the constant of the empty label
    multipliers: Floats  # [order]: comes off the constant when the order closes
    charges: Floats  # [order]: comes off the constant when the order is taken
    required: Flags
    arcs: Arcs
    first_arc: Ints  # [tail]: where its arcs begin in `arcs`
    by_expiry: Ints  # the order that each entry of `expiry` belongs to
    expiry: Floats  # ascending: once the machine is free later than this, the order is closed
    back_to_back: bool
    whole: WholeProfits = WholeProfits()
    bonus: Floats = np.zeros((0, 0))  # [order, tick]: what `whole` adds; empty for nothing
    deductions: Deductions = Deductions()


def window_expiry(problem: Problem) -> Floats:
    """For each order, the last time from which a free machine can still make it."""
    last_start = problem.latest - problem.least_length + 2 * problem.time_error
    return np.where(problem.useful, last_start, -1.0)


def open_label_arcs(problem: Problem, allowed: Flags | bool = True) -> tuple[Arcs, Ints]:
    """Return the allowed direct arcs, open at all times, and the index of each tail's first."""
    tail, head = (direct_arcs(problem) & allowed).nonzero()
    arcs = np.zeros(len(tail), dtype=ARC)
    arcs["tail"] = tail
    arcs["head"] = head
    arcs["closes"] = np.iinfo(np.int32).max
    return arcs, np.searchsorted(tail, np.arange(problem.size + 2))
