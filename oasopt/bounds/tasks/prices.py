"""A Lagrangian bound with a price on the time of each machine and each tool.

It follows Hoitomt, Luh and Pattipati (1993). Each order takes its own best way through its steps,
and pays for the time that it uses. A feasible plan uses no more time than there is. So for any
prices of at least zero, the orders' best gains plus the worth of all the time bound the profit.
"""

import math
from collections.abc import Generator

import numpy as np

from oasopt.bounds.tasks.routing import BucketGrid, route_orders
from oasopt.core.arrays import Floats
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.slices import Slices
from oasopt.runtime.task_problem import TaskProblem
from oasopt.runtime.workers import Worker

_MOST_CELLS = 600_000  # modes times buckets
_BUCKETS = (8, 320)  # the fewest buckets and the most
_BUCKETS_PER_TASK = 6  # in the length of a typical task, at most
_BEYOND_THE_PLAN = 1.25  # the priced time, as a multiple of the best plan's
_CELLS_PER_SLICE = 600_000
_SECONDS_PER_CELL = 1.4e-8
_SECONDS_PER_ROUND = 3e-4
_FIRST_STEP = 1.0  # the share of the way to the incumbent's profit, as in Polyak's rule
_LEAST_STEP = 3e-3
_SHRINKING = 0.75  # the factor on the step when the bound has stalled
_MEMORY = 0.4  # the newest usage's share in the direction
_PATIENCE = 8  # rounds without a better bound, before the step shrinks
_MOST_ROUNDS = 2_000
_SMOOTHED_OVER = 2.0  # the width of the smoothing, in lengths of a typical task


class TaskPrices(Worker):
    """Moves the prices along a running mean of the subgradients.

    It goes on from the newest prices, even if they are worse than the best. At first an order
    dodges any price by a small shift, so no single step lowers the bound.
    """

    name = "time-prices"
    least_claim = 0.08

    def __init__(self, incumbent: Incumbent, waits_for: float = 0.0) -> None:
        self._incumbent = incumbent
        self._problem = incumbent.tasks
        self.waits_for = waits_for
        self._value = math.inf
        self.grid: BucketGrid | None = None
        """The grid at the best prices, with their gains. It is set once the work has ended."""
        self.capacity = np.zeros((0, 0))
        """[machine or tool, bucket]: the working time that there is."""
        self.margin = 0.0
        """What rounding can take off a bound at the grid's prices."""

    @property
    def bound(self) -> float:
        return min(self._value, self._incumbent.bound, 1e300)

    def work(self) -> Slices:
        """Take subgradient steps by Polyak's rule, and end with the grid at the best prices."""
        incumbent, problem = self._incumbent, self._problem
        grid = _new_grid(problem, self._horizon())
        self.capacity = capacity = _capacity(problem, grid)
        best, step, stale = grid.prices.copy(), _FIRST_STEP, 0
        excess = None
        for _ in range(_MOST_ROUNDS):
            value = yield from self._evaluate(grid)
            newest = grid.usage - capacity
            excess = newest if excess is None else excess + _MEMORY * (newest - excess)
            if value < self._value:
                self._value, best, stale = value, grid.prices.copy(), 0
                incumbent.tighten(value, "lagrangian")
            elif (stale := stale + 1) == _PATIENCE:
                step, stale = step * _SHRINKING, 0
            slopes = np.where(grid.prices > 0, excess, excess.clip(0))
            direction = self._smoothed(grid, slopes) / np.where(capacity > 0, capacity, np.inf)
            descent = float((direction * slopes).sum())
            if step < _LEAST_STEP or incumbent.closed or not descent > 0:
                break
            grid.prices[:] = (grid.prices + step * self._gap() / descent * direction).clip(0)
        grid.prices[:] = best
        yield from self._evaluate(grid)
        self.grid = grid

    def _gap(self) -> float:
        """How far the bound may still fall. Without a plan, that is a guess."""
        incumbent = self._incumbent
        if incumbent.schedule is not None:
            return self._value - incumbent.profit
        return min(self._value - incumbent.target + 1.0, abs(self._value) / 2 + self._problem.size)

    def _smoothed(self, grid: BucketGrid, slopes: Floats) -> Floats:
        """Smooth the slopes over time: good prices change slowly, but the usage is ragged."""
        typical = float(np.median(grid.lengths[np.isfinite(grid.lengths)]))
        width = min(
            _SMOOTHED_OVER * typical / (grid.worked[:, -1].max() / len(grid.edges) or 1.0), 1e3
        )
        buckets = np.arange(len(grid.edges))
        return slopes @ np.exp(-np.abs(buckets[:, None] - buckets) / max(width, 1e-3))

    def _evaluate(self, grid: BucketGrid) -> Generator[float, None, float]:
        """The bound at the grid's prices."""
        problem, plant = self._problem, self._problem.arrays
        cells = grid.loss.size
        slices = min(math.ceil(cells / _CELLS_PER_SLICE), problem.size)
        grid.usage[:] = 0.0
        worth = float((grid.prices * self.capacity).sum())
        total = worth
        for orders in np.array_split(np.arange(problem.size), slices):
            total += route_orders(plant, grid, int(orders[0]), int(orders[-1]) + 1)
            yield (_SECONDS_PER_CELL * cells + _SECONDS_PER_ROUND) / slices
        all_time = float(grid.prices.max(axis=1).sum() * grid.edges[-1])
        doubt = problem.roundoff + 4 * (plant.slack - 1)
        self.margin = doubt * all_time * (len(plant.tasks) + len(grid.edges))
        return total + self.margin

    def _horizon(self) -> float:
        """Until when time has a price."""
        problem, schedule = self._problem, self._incumbent.schedule
        modes, orders = problem.arrays.modes, problem.arrays.orders
        if schedule is not None and schedule.orders:
            end = float(problem.times.axis.time_of(np.array(schedule.end)))
            return min(_BEYOND_THE_PLAN * end, problem.times.horizon)
        dates = np.concatenate([orders["deadline"], orders["earliest"], modes["processing"]])
        return min(dates[np.isfinite(dates)].max(), problem.times.horizon)


def _new_grid(problem: TaskProblem, horizon: float) -> BucketGrid:
    """Cut the time up to `horizon` into buckets, and tabulate each mode in each. No prices yet."""
    plant, machines = problem.arrays, problem.times.machines
    modes = plant.modes
    has_gap = (plant.machines["sets_up_early"][modes["machine"]] | modes["no_pause"]) > 0
    is_possible = np.isfinite(modes["least_changeover"])
    lengths = modes["processing"] + np.where(has_gap | ~is_possible, 0.0, modes["least_changeover"])
    edges = _edges(problem, horizon, lengths)
    shape, resources = (len(modes), len(edges)), len(machines) + len(plant.first_copy) - 1
    ready = np.maximum(modes["release"], problem.soonest.ready[modes["step"]])
    order = plant.steps["order"][modes["step"]]
    is_last = np.diff(plant.steps["order"], append=problem.size)[modes["step"]] > 0
    is_possible &= np.isfinite(ready) & (plant.orders["fits"][order] > 0)
    rested_at = np.zeros(shape)
    for place, machine in enumerate(machines):
        own = np.flatnonzero((modes["machine"] == place) & is_possible)
        begins = np.maximum(edges, ready[own, None])
        ends = machine.hours.earliest_end(begins, lengths[own, None], plant.slack)
        rested_at[own] = (ends + modes["wait"][own, None]) * (1 - (plant.slack - 1) / 4)
    orders = plant.orders[order][:, None]
    ends = np.maximum(rested_at, np.where(is_possible[:, None], orders["earliest"], 0.0))
    loss = problem.losses_at(ends, orders)
    is_in_time = (rested_at <= orders["deadline"]) & is_possible[:, None]
    first = np.searchsorted(edges, ready, "right") - 1
    steps = (len(plant.steps), len(edges))
    return BucketGrid(
        edges=edges,
        worked=np.array([machine.hours.worked_by(edges) for machine in machines]),
        lengths=lengths,
        usable=np.column_stack([first, is_in_time.sum(axis=1)]),
        next_bucket=(np.searchsorted(edges, rested_at, "right") - 1).astype(np.int32),
        loss=loss * is_last[:, None],
        prices=np.zeros((resources, len(edges))),
        gains=np.zeros(steps),
        chosen=np.zeros((*steps, 2), np.int32),
        starts=np.zeros(steps),
        usage=np.zeros((resources, len(edges))),
        rates=np.zeros(len(edges)),
        bills=np.zeros(len(edges)),
    )


def _edges(problem: TaskProblem, horizon: float, lengths: Floats) -> Floats:
    """Return the buckets' starts, evenly spaced in the working time of the longest-open machine."""
    hours = max((each.hours for each in problem.times.machines), key=lambda h: h.worked_by(horizon))
    work = float(hours.worked_by(horizon))
    useful = _BUCKETS_PER_TASK * work / (float(np.median(lengths)) or work or 1.0)
    count = int(np.clip(min(useful, _MOST_CELLS / len(lengths)), *_BUCKETS))
    return np.unique(
        hours.earliest_end(0.0, np.linspace(0, work, count), 1.0) * (np.arange(count) > 0)
    )


def _capacity(problem: TaskProblem, grid: BucketGrid) -> Floats:
    """[machine or tool, bucket]: the working time that there is.

    A tool is paid for only while a machine works with it, so each copy has the time in which any
    machine is open.
    """
    of_machines = np.diff(grid.worked, append=grid.worked[:, -1:])
    places = {id(machine.hours): place for place, machine in enumerate(problem.times.machines)}
    lengths = np.diff(grid.edges, append=np.inf)
    any_open = np.minimum(of_machines[list(places.values())].sum(axis=0), lengths)
    copies = np.diff(problem.arrays.first_copy)
    return np.vstack([of_machines, copies[:, None] * any_open])
