"""A plant with tasks as the arrays that kernels work on.

A mode is a step on one machine. A step's lots are alike, so they are numbered in the order in which
a list has them. An order's tasks then have consecutive numbers, which rise along any list.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from oasopt.core import rules
from oasopt.core.arrays import Floats, Ints
from oasopt.core.features import require_properties
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan, Task
from oasopt.core.properties import Property
from oasopt.core.relations import merged
from oasopt.core.steps import common_step, divisor, is_whole, power_of_two
from oasopt.core.tasks.earliest import Earliest
from oasopt.runtime.precision import Precision

NONE = -1


def record_type(integers: str, floats: str) -> np.dtype:
    """Return a record type with these integer and float fields, named in texts split by spaces."""
    fields = [*((name, "f8") for name in floats.split()), *((k, "i4") for k in integers.split())]
    return np.dtype(fields, align=True)


# A changeover is at the `row` of the mode before, plus the `column` of the mode after. `forgone` is
# what the order earns less on this machine than on its best.
_MODE = record_type(
    "step machine row column first_tool end_tool no_pause",
    "release processing own_setup wait forgone least_changeover least_cost",
)
# `follows` is the last task of the step before, or NONE.
_TASK = record_type("step order follows is_later_lot ends_order", "")
_STEP = record_type("order first_task lots first_mode end_mode", "")
# Orders with the same `chain` are linked by precedence. An order that none links has NONE.
_ORDER = record_type(
    "first_task end_task is_mandatory fits chain", "worth weight fee due on_time deadline earliest"
)
_MACHINE = record_type(
    "sets_up_early is_running first_frozen frozen first_period", "clean_after cleaning"
)
# A machine after some tasks. `period` is the first open one that may still have time.
LINE = record_type("row step period made", "free_at since_cleaning")
_PERIOD = record_type("", "opens closes last_end closed_before")


class TaskArrays(NamedTuple):
    """A plant with tasks, as arrays for kernels.

    Times are on the axis of `TaskTimes`, and money is in the problem's unit. The first five arrays
    have one record for each mode, task, step, order and machine.
    """

    modes: np.ndarray
    tasks: np.ndarray
    steps: np.ndarray
    orders: np.ndarray
    machines: np.ndarray
    idle_lines: np.ndarray  # by machine, its `LINE` before any task
    periods: np.ndarray  # the open periods, one calendar's after another's
    mode_of: np.ndarray  # [step, machine]: the mode, or NONE if it cannot be made there
    setup: Floats  # all machines' changeover times, flat (see `_MODE`); infinite if forbidden
    cost: Floats  # like `setup`, or empty
    tools: Ints  # the scarce tools of each mode, from its `first_tool` to its `end_tool`
    first_copy: Ints  # by tool, the index of its first copy; and last the number of all copies
    frozen: Ints  # the steps of the frozen tasks, from each machine's `first_frozen`
    first_link: Ints  # [kind, order]: where its list begins in `linked`, as in `Links`
    linked: Ints
    slack: float  # as in `TaskTimes`
    setup_money: float  # what own setups and the time for cleanings cost, for each unit of time
    end_money: float  # what the last end costs, for each unit of time


class TaskProblem:
    """A plant with tasks as the solvers read it.

    Profits count from taking no order, and a makespan from the origin of the axis.
    """

    def __init__(self, plant: Instance) -> None:
        require_properties(plant, Property.STATED_AS_TASKS, "the solvers")
        self.plant = plant
        self.size = len(plant)
        self.routes, self.times = plant.routes, plant.task_times
        self.soonest = Earliest(plant)
        self.links = plant.links
        self.is_makespan = plant.counts_last_end
        axis = self.times.axis
        self.forfeit = rules.forfeit_of(plant) + self.is_makespan * axis.moment(0.0)
        firm = [*np.flatnonzero(plant.mandatory), *plant.frozen_indices]
        self.mandatory = np.isin(np.arange(self.size), list(self.links.needed_by(firm)))
        self.roundoff = (self.routes.task_count + self.size + 4) * 2.0**-51
        self.money_unit = self._money_unit()
        self.arrays = self._arrays()

    def in_money(self, profit: Any) -> Any:
        """Convert a profit or a bound from the solvers' money to the instance's."""
        return profit * self.money_unit - self.forfeit

    def from_money(self, profit: float) -> float:
        return (profit + self.forfeit) / self.money_unit

    @property
    def revenue(self) -> Floats:
        return self.arrays.orders["worth"]

    @cached_property
    def earliest(self) -> Floats:
        """Each order's earliest completion in the instance's time; infinite if it never fits."""
        fits = self.arrays.orders["fits"]
        return np.where(fits, self.times.axis.moment(self.soonest.ends), np.inf)

    def losses_at(self, ends: Floats, orders: np.ndarray | None = None) -> Floats:
        """What lateness costs each order, or each of these records, if it ends then."""
        orders = self.arrays.orders if orders is None else orders
        is_late = ends > orders["on_time"]
        lateness = np.where(is_late, ends, 0.0) - np.where(is_late, orders["due"], 0.0)
        return rules.penalty(
            rules.Penalties(orders["weight"], orders["fee"]), ..., is_late, lateness
        )

    def best_profits(self) -> Floats:
        """The most each order can add to the profit, a makespan aside."""
        orders = self.arrays.orders
        gains = orders["worth"] - self.losses_at(np.where(orders["fits"], orders["earliest"], 0.0))
        modes, steps = self.arrays.modes, self.arrays.steps
        costs = np.minimum.reduceat(modes["least_cost"] + modes["forgone"], steps["first_mode"])
        gains = np.where(orders["fits"], gains - np.bincount(steps["order"], costs), -np.inf)
        return np.where(self.mandatory, gains, np.maximum(gains, 0.0))

    def lowest_optimum(self) -> float:
        """A profit that the optimum reaches if there is any schedule."""
        arrays, horizon = self.arrays, self.times.horizon
        if not self.mandatory.any():
            return min(self.from_money(-rules.forfeit_of(self.plant)), 0.0)
        changeovers = self.routes.task_count * arrays.cost.max(initial=0.0)
        time = horizon * (arrays.setup_money + arrays.end_money)
        return -float(self.losses_at(np.full(self.size, horizon)).sum() + changeovers + time)

    def precision(self) -> Precision:
        """The tolerances for comparing this plant's profits and bounds."""
        arrays, orders = self.arrays, self.arrays.orders
        slopes = np.append(orders["weight"], [arrays.setup_money, arrays.end_money])
        fixed = np.concatenate([orders["worth"], orders["fee"], np.unique(arrays.cost)])
        amounts = np.append(fixed, slopes * np.median(arrays.modes["processing"]))
        least = float(amounts[amounts > 0].min()) if amounts.any() else 1.0
        revenue = math.fsum(orders["worth"])
        step = self._profit_step(np.append(fixed, np.unique(arrays.modes["forgone"])), slopes)
        return Precision(self.money_unit, self.roundoff, revenue, least, step)

    def plan_of(self, modes: Ints) -> Plan:
        """Build the plan from the mode of each task in the list."""
        names, ids, steps = list(self.plant.machines), self.plant.ids, self.routes.steps
        places = self.arrays.modes[["step", "machine"]][modes].tolist()
        # Naming a lot keeps a step's only entry from standing for all its lots.
        return Plan(
            tuple(Task(ids[steps[k].order], names[m], steps[k].number, 1) for k, m in places)
        )

    def _profit_step(self, amounts: Floats, slopes: Floats) -> float:
        """A unit of which every profit is a multiple, or 0."""
        times, orders = self.times, self.arrays.orders
        due = orders["due"][np.isfinite(orders["due"])]
        is_exact = times.axis.tick and times.horizon < 2**53 and is_whole(due).all()
        if slopes.any() and not is_exact:
            return 0.0
        modes, periods, machines = self.arrays.modes, self.arrays.periods, self.arrays.machines
        columns = [modes[name] for name in ("release", "processing", "own_setup", "wait")]
        columns += [
            due,
            self.arrays.setup,
            periods["opens"],
            periods["closes"],
            machines["cleaning"],
        ]
        tick = divisor(*(np.rint(each[np.isfinite(each)]) for each in columns)) if is_exact else 0
        money = np.concatenate([amounts, slopes * tick]) * self.money_unit
        return common_step(money) / self.money_unit

    def _money_unit(self) -> float:
        """A power of two, in which a typical order is worth about 10."""
        plant = self.plant
        length = float(np.median(plant.processing_time)) or 1.0
        fees = 0.0 if plant.flat_fee is None else plant.flat_fee
        amounts = rules.worth_of(plant)
        amounts = amounts if amounts.any() else plant.weight * length + fees
        typical = float(np.median(amounts[amounts > 0])) if amounts.any() else length
        return power_of_two(max(typical, 1e-100)) / 8

    def _arrays(self) -> TaskArrays:
        """Build the arrays of records that the kernels read."""
        times, links = self.times, self.links
        steps, tasks = self._steps_and_tasks()
        setup, cost, first_cell = self._changeovers()
        machines, lines, periods = self._machines(first_cell)
        tool_number = {tool: number for number, tool in enumerate(times.copies)}
        tools = [[tool_number[k] for k in names if k in tool_number] for names in times.tools]
        modes = self._modes(first_cell, list(map(len, tools)))
        mode_of = np.full((len(steps), len(machines)), NONE, np.int32)
        mode_of[modes["step"], modes["machine"]] = range(len(modes))
        per_time = times.axis.duration(1.0) / self.money_unit
        setup_money = per_time * (self.plant.aim == "changeovers")
        shapes = [each.setup.shape for each in times.machines]
        costs = [
            cost[first : first + math.prod(shape)].reshape(shape) if len(cost) else np.zeros(shape)
            for first, shape in zip(first_cell, shapes, strict=True)
        ]
        modes["least_cost"] = self.soonest.least_into(costs, setup_money)
        return TaskArrays(
            *(modes, tasks, steps, self._orders(steps), machines, lines, periods, mode_of),
            setup=setup,
            cost=cost,
            tools=np.array([tool for own in tools for tool in own], np.int64),
            first_copy=np.cumsum([0, *times.copies.values()]),
            frozen=np.array([k for own in self.routes.frozen.values() for k in own], np.int64),
            first_link=links.first if len(links.other) else np.zeros((4, self.size + 1), np.int64),
            linked=np.ascontiguousarray(links.other),
            slack=times.slack,
            setup_money=setup_money,
            end_money=per_time * self.is_makespan,
        )

    def _steps_and_tasks(self) -> tuple[np.ndarray, np.ndarray]:
        """Build the record of each step, and of each task."""
        steps = np.zeros(len(self.routes.steps), _STEP)
        steps["order"] = [step.order for step in self.routes.steps]
        steps["lots"] = [step.lots for step in self.routes.steps]
        steps["first_task"] = np.cumsum(steps["lots"]) - steps["lots"]
        steps["first_mode"] = self.times.first_mode[:-1]
        steps["end_mode"] = self.times.first_mode[1:]
        tasks = np.zeros(self.routes.task_count, _TASK)
        tasks["step"] = step = np.repeat(range(len(steps)), steps["lots"])
        tasks["order"] = steps["order"][step]
        is_first_step = np.diff(steps["order"], prepend=NONE) > 0
        tasks["follows"] = np.where(is_first_step, NONE, steps["first_task"] - 1)[step]
        tasks["is_later_lot"] = np.diff(step, prepend=NONE) == 0
        tasks["ends_order"] = np.diff(tasks["order"], append=self.size) > 0
        return steps, tasks

    def _orders(self, steps: np.ndarray) -> np.ndarray:
        """Build the record of each order."""
        plant, times, links = self.plant, self.times, self.links
        orders = np.zeros(self.size, _ORDER)
        orders["end_task"] = np.cumsum(np.bincount(steps["order"], steps["lots"]))
        orders["first_task"][1:] = orders["end_task"][:-1]
        orders["is_mandatory"] = self.mandatory
        unfit = [
            *np.flatnonzero(~self.soonest.fits),
            *links.rivals_of(np.flatnonzero(self.mandatory)),
        ]
        orders["fits"] = ~np.isin(range(self.size), list(links.falling_with(unfit)))
        orders["chain"] = NONE
        pairs = [[plant.index_of[name] for name in pair] for pair in plant.precedence]
        for number, chain in enumerate(merged(pairs)):
            orders["chain"][chain] = number
        orders["worth"] = rules.worth_of(plant) / self.money_unit
        orders["weight"] = plant.weight * times.axis.duration(1.0) / self.money_unit
        orders["fee"] = 0.0 if plant.flat_fee is None else plant.flat_fee / self.money_unit
        orders["due"], orders["on_time"] = times.due, times.on_time
        # A task that no open period holds ends after the horizon, and so misses this deadline.
        last = times.horizon if plant.no_pause is not None else np.inf
        orders["deadline"] = np.minimum(times.deadline, last)
        orders["earliest"] = self.soonest.ends
        return orders

    def _changeovers(self) -> tuple[Floats, Floats, Ints]:
        """Return all changeover times and costs as flat arrays, and where each machine's begin.

        Machines that are one object share their matrices.
        """
        machines = list(self.plant.machines.values())
        pairs = {
            id(m): (m, own.setup) for m, own in zip(machines, self.times.machines, strict=True)
        }
        sizes = [setup.size for _, setup in pairs.values()]
        first_cell = dict(zip(pairs, np.cumsum([0, *sizes]).tolist(), strict=False))
        costs = [np.zeros(0)]
        if self.plant.has_setup_costs and self.plant.charges_setup_costs:
            costs = [
                np.zeros(setup.shape)
                if own.setup_costs is None
                else own.from_present(own.setup_costs)
                for own, setup in pairs.values()
            ]
        setup = np.concatenate([setup.ravel() for _, setup in pairs.values()])
        cost = np.concatenate([each.ravel() for each in costs]) / self.money_unit
        return setup, cost, np.array([first_cell[id(machine)] for machine in machines])

    def _machines(self, first_cell: Ints) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Build the machines' records, their states before any task, and their open periods."""
        stated = self.times.machines
        calendars = {id(each.hours): each.hours for each in stated}
        counts = [len(hours.opens) for hours in calendars.values()]
        first_period = dict(zip(calendars, np.cumsum([0, *counts]).tolist(), strict=False))
        periods = np.zeros(sum(counts), _PERIOD)
        opens, closes, worked = map(np.concatenate, zip(*calendars.values(), strict=True))
        periods["opens"], periods["closes"] = opens, closes
        periods["last_end"], periods["closed_before"] = closes * self.times.slack, opens - worked
        machines = np.zeros(len(stated), _MACHINE)
        for name in ("sets_up_early", "clean_after", "cleaning"):
            machines[name] = [getattr(each, name) for each in stated]
        machines["is_running"] = [each.running is not None for each in self.plant.machines.values()]
        machines["frozen"] = list(map(len, self.routes.frozen.values()))
        machines["first_frozen"] = np.cumsum(machines["frozen"]) - machines["frozen"]
        machines["first_period"] = [first_period[id(each.hours)] for each in stated]
        lines = np.zeros(len(stated), LINE)
        lines["row"], lines["step"], lines["period"] = first_cell, NONE, machines["first_period"]
        lines["since_cleaning"] = [each.since_cleaning for each in stated]
        return machines, lines, periods

    def _modes(self, first_cell: Ints, tool_counts: list[int]) -> np.ndarray:
        """Build the record of each mode, except for its `least_cost`."""
        stated = self.times.modes
        modes = np.zeros(len(stated), _MODE)
        for name in ("step", "machine", "no_pause", "release", "processing", "own_setup", "wait"):
            modes[name] = stated[name]
        widths = np.array([each.setup.shape[1] for each in self.times.machines])
        modes["column"] = stated["group"]
        modes["row"] = (
            first_cell[modes["machine"]] + (stated["group"] + 1) * widths[modes["machine"]]
        )
        modes["end_tool"] = np.cumsum(tool_counts)
        modes["first_tool"] = modes["end_tool"] - tool_counts
        modes["least_changeover"] = self.soonest.least_changeover
        for place, (name, machine) in enumerate(self.plant.machines.items()):
            forgone = self.plant.revenue[self.plant.orders_on[name]] - machine.revenue
            is_own = modes["machine"] == place
            modes["forgone"][is_own] = forgone[stated["row"][is_own]] / self.money_unit
        return modes
