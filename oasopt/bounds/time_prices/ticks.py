"""The time-price relaxation with a price for every tick, eight ticks at a time.

Instances too large for the path network need it: wide buckets hide the clashes of tight windows.
"""

import math

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.completion import CompletionBounds
from oasopt.bounds.dual.volume import Volume, advance, new_volume
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.core.arrays import Floats
from oasopt.core.rules import Penalties
from oasopt.runtime.jit import inlined, kernel
from oasopt.runtime.lanes import (
    LANES,
    add,
    count_from,
    if_less,
    less,
    load,
    splat,
    store,
    subtract,
)
from oasopt.runtime.slices import Slices
from oasopt.runtime.timing import penalty

_CALENDAR = 1  # the row of `paid` that has each tick's calendar time; row 0 has its price so far
# An order may end at the ticks from `first` to `last`, and is late after the tick `on_time`.
_ORDER = np.dtype(
    [(name, "i8") for name in ("first", "last", "length", "mandatory")]
    + [(name, "f8") for name in ("revenue", "due", "on_time")]
)


class TickPrices:
    """The time-price relaxation, as a `Relaxation` with one price for each tick."""

    def __init__(self, coarse: TimePrices) -> None:
        problem = coarse.problem
        self._coarse = coarse
        useful = problem.useful
        earliest = problem.earliest[useful]
        latest = problem.latest[useful]
        finest = max(
            (latest - earliest).sum() / tuning.MAX_TICK_CELLS, coarse.edges[-1] / tuning.MAX_TICKS
        )
        exact = finest <= problem.tick
        unit = problem.tick if exact else 2.0 ** math.ceil(math.log2(finest))
        self._roundoff = problem.roundoff
        self._orders = orders = np.zeros(len(latest), _ORDER)
        orders["length"] = ((problem.least_length - problem.time_error)[useful] // unit).clip(0)
        orders["first"] = np.maximum(np.floor(earliest / unit), orders["length"])
        orders["last"] = np.maximum(np.floor(latest / unit), orders["first"])
        orders["mandatory"] = problem.mandatory[useful]
        orders["revenue"] = (problem.revenue - problem.least_cost)[useful]
        orders["due"] = (problem.due + problem.breaks.before_due)[useful]
        self._penalties = problem.penalties.of(useful)
        orders["on_time"] = problem.on_time[useful] // unit
        self.worthwhile = (
            exact or problem.least_length.mean() >= tuning.FEWEST_TICKS_PER_ORDER * unit
        )

        ticks = int(orders["last"].max(initial=1))
        start = np.diff(np.interp(unit * np.arange(ticks + 1), coarse.edges, coarse.paid))
        self._volume = new_volume(start, np.zeros(ticks), 0.01 * float(np.linalg.norm(start)))
        self._paid = np.zeros((2, ticks + 1 + LANES))
        self._lanes = np.zeros((2, LANES))
        self._paid[_CALENDAR] = problem.breaks.calendar_time(unit * np.arange(ticks + 1 + LANES))

    @property
    def value(self) -> float:
        return self._volume.best

    def completion_bounds(self) -> CompletionBounds:
        """Return the buckets' bounds: an instance that needs ticks is too large for labels."""
        return self._coarse.completion_bounds()

    def improve(self, steps: int, target: float = -math.inf) -> Slices:
        cells = int((self._orders["last"] - self._orders["first"] + LANES).sum())
        cost = 2e-10 * cells + 1e-8 * self._paid.shape[1]
        batch = int(np.clip(0.005 / cost, 1, steps))
        for _ in range(0, steps, batch):
            _descend(
                self._orders,
                self._penalties,
                self._volume,
                self._paid,
                self._lanes,
                self._roundoff,
                batch,
            )
            yield cost * batch


@kernel
def _descend(
    orders: np.ndarray,
    penalties: Penalties,
    volume: Volume,
    paid: Floats,
    lanes: Floats,
    roundoff: float,
    steps: int,
) -> None:
    """Take steps of the volume algorithm on the ticks' prices."""
    ticks = len(volume.trial)
    for _ in range(steps):
        for tick in range(ticks):
            paid[0, tick + 1] = paid[0, tick] + volume.trial[tick]
            volume.slope[tick] = 1.0
        value = paid[0, ticks] * (1 + 2 * roundoff)
        for index in range(len(orders)):
            surplus, end = _best_end(orders, penalties, index, paid, lanes)
            if surplus > 0 or orders[index].mandatory:
                value += surplus
                for tick in range(end - orders[index].length, end):
                    volume.slope[tick] -= 1.0
        advance(volume, value)


@inlined
def _best_end(
    orders: np.ndarray, penalties: Penalties, index: int, paid: Floats, lanes: Floats
) -> tuple[float, int]:
    """Return the greatest surplus of `orders[index]`, and the tick at which it then ends."""
    order, zero = orders[index], splat(0.0)
    best, best_tick = splat(-np.inf), zero
    for tick in range(order.first, order.last + 1, LANES):
        ticks = count_from(tick)
        is_late = less(splat(order.on_time), ticks)
        lateness = subtract(load(paid, _CALENDAR, tick), splat(order.due))
        bill = subtract(load(paid, 0, tick), load(paid, 0, tick - order.length))
        cost = add(bill, penalty(penalties, index, is_late, lateness))
        surplus = if_less(splat(order.last), ticks, best, subtract(splat(order.revenue), cost))
        best_tick = if_less(best, surplus, ticks, best_tick)
        best = if_less(best, surplus, surplus, best)
    store(lanes, 0, 0, best)
    store(lanes, 1, 0, best_tick)
    winner = 0
    for lane in range(1, LANES):
        winner = lane if lanes[0, lane] > lanes[0, winner] else winner
    return lanes[0, winner], int(lanes[1, winner])
