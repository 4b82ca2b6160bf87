"""A relaxation in the form that labels look up to bound their future."""

from typing import NamedTuple

import numpy as np

from oasopt.bounds.network import ARC, Arcs
from oasopt.bounds.paths import PathRelaxation
from oasopt.bounds.prices import PriceRelaxation
from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.graph import direct_arcs
from oasopt.core.problem import Problem

_PRICE_TICKS = 1 << 14


class Guide(NamedTuple):
    """After an order at a tick, at most future[row[order], tick] plus a label's credit
    can be earned; at most `fallback` if that table's `successor` is not open."""

    future: Floats
    fallback: Floats
    successor: Floats
    row: Ints
    unit: float  # tick = int(time / unit)
    credit: float  # of the empty schedule
    multipliers: Floats  # leave the credit when an order closes
    charges: Floats  # leave it when an order is taken
    required: Flags
    arcs: Arcs
    first_arc: Ints
    by_expiry: Ints
    expiry: Floats  # ascending: once the machine is free later than this, the order is closed
    back_to_back: bool


def path_guide(problem: Problem, paths: PathRelaxation) -> Guide:
    """The relaxation must be settled."""
    tables, network, grid = paths.tables, paths.network, paths.grid
    own_gain = tables.profit - tables.charges[:, None]
    arcs = network.arcs
    expiry = _window_expiry(problem)
    if grid.exact:
        closes = np.full(problem.size, -1, dtype=np.int32)
        np.maximum.at(closes, arcs["head"], arcs["closes"])
        expiry = np.minimum(expiry, closes * grid.unit)
    return Guide(
        future=tables.best - own_gain,
        fallback=tables.second - own_gain,
        successor=tables.successor.copy(),
        row=np.arange(problem.size + 1),
        unit=grid.unit,
        credit=paths.constant,
        multipliers=paths.multipliers.copy(),
        charges=tables.charges.copy(),
        required=paths.required.copy(),
        arcs=arcs,
        first_arc=network.first_arc,
        by_expiry=np.argsort(expiry),
        expiry=np.sort(expiry),
        back_to_back=problem.back_to_back,
    )


def price_guide(problem: Problem, prices: PriceRelaxation) -> Guide:
    unit = float(prices.edges[-1]) / _PRICE_TICKS
    times = unit * np.arange(_PRICE_TICKS + 2)
    future = (prices.paid[-1] - np.interp(times, prices.edges, prices.paid))[None, :]
    tail, head = direct_arcs(problem).nonzero()
    arcs = np.zeros(len(tail), dtype=ARC)
    arcs["tail"], arcs["head"], arcs["closes"] = tail, head, len(times)
    expiry = _window_expiry(problem)
    multipliers = np.where(problem.mandatory, prices.surplus, np.maximum(prices.surplus, 0.0))
    return Guide(
        future=future,
        fallback=future,
        successor=np.full_like(future, -1.0),
        row=np.zeros(problem.size + 1, dtype=np.int64),
        unit=unit,
        credit=prices.value - float(prices.paid[-1]),  # the multipliers, and the rounding allowed
        multipliers=multipliers,
        charges=multipliers,
        required=problem.mandatory,
        arcs=arcs,
        first_arc=np.searchsorted(tail, np.arange(problem.size + 2)),
        by_expiry=np.argsort(expiry),
        expiry=np.sort(expiry),
        back_to_back=problem.back_to_back,
    )


def _window_expiry(problem: Problem) -> Floats:
    last_start = problem.latest - problem.least_length + 2 * problem.time_error
    return np.where(problem.useful, last_start, -1.0)
