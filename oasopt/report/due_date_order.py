"""The plan that plain due-date order gives, for others to be set beside."""

import math
from collections import Counter
from copy import copy

import numpy as np

from oasopt.core.instance import Instance
from oasopt.core.links import BEFORE
from oasopt.core.machine_clock import MachineClock
from oasopt.core.plan import Plan, Task, frozen_start
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.tasks.floor import Floor
from oasopt.core.tasks.lists import TaskList

_MOST_WAITING = 20  # how many waiting orders are tried again at each turn


def by_due_date(instance: Instance) -> Schedule:
    """Schedule the orders by due date, each on the machine that ends it first.

    The frozen orders come first, and each order follows its predecessors. An order whose changeover
    is forbidden waits, and an optional one that would miss its deadline is left out.
    """
    links = instance.links
    dates = np.minimum(instance.due_date, instance.deadline)
    depth = np.zeros(len(instance))
    for order in links.topological_order() if instance.precedence else ():
        if len(before := links.of(BEFORE, order)):
            dates[order] = max(dates[order], dates[before].max())
            depth[order] = depth[before].max() + 1
    ranked = list(dict.fromkeys([*instance.frozen_indices, *np.lexsort((depth, dates)).tolist()]))
    if instance.has_tasks:
        return _with_tasks(instance, ranked)
    taken = _Dispatcher(instance).in_turn(ranked)
    lost = links.falling_with(set(ranked) - taken.keys())
    kept = (order for order in taken if order not in lost or instance.mandatory[order])
    return evaluate(instance, Plan(tuple(Task(instance.ids[k], taken[k]) for k in kept)))


def _with_tasks(plant: Instance, ranked: list[int]) -> Schedule:
    """Schedule the frozen tasks, then each order's others, each where it ends first."""
    routes, times, names = plant.routes, plant.task_times, list(plant.machines)
    frozen = TaskList(frozen_start(plant).tasks, plant)
    floor, tasks = Floor(plant), list(frozen.tasks())
    left = Counter({index: step.lots for index, step in enumerate(routes.steps)})
    left.subtract(task.step for task in frozen.placed)
    for mode in frozen.modes():
        floor.make(mode)
    firm = plant.links.needed_by([*np.flatnonzero(plant.mandatory), *plant.frozen_indices])
    taken: dict[int, str] = {}  # by order, the machine of its last task
    for order in ranked:
        trial, own, end = floor.copy(), [], 0.0
        earlier = [taken[k] for k in plant.links.of(BEFORE, order).tolist() if k in taken]
        for index in routes.of_order[order]:
            step = routes.steps[index]
            modes = dict(zip(step.rows, times.modes_of(index), strict=True))
            possible = [name for name in earlier[:1] if name in modes] or list(modes)
            for _ in range(left[index]):
                timings = {name: trial.timing(modes[name]) for name in possible}
                name = min(
                    possible, key=lambda k: (timings[k].changeover.is_forbidden, timings[k].end)
                )
                end = max(end, trial.make(modes[name]).end)
                own.append(Task(plant.ids[order], name, step.number, 1))
        is_ruled_out = end > times.deadline[order] or plant.links.rivals_of([order]) & taken.keys()
        if order in firm or not is_ruled_out:
            floor = trial
            tasks += own
            taken[order] = own[-1].machine if own else names[0]
    lost = {plant.ids[k] for k in plant.links.falling_with(set(ranked) - taken.keys()) - firm}
    return evaluate(plant, Plan(tuple(task for task in tasks if task.order not in lost)))


class _Dispatcher:
    """Appends orders without tasks to the machines, one at a time."""

    def __init__(self, instance: Instance) -> None:
        self._book = instance
        self._instances = machines = instance.machines
        self._machines = {name: MachineClock(each) for name, each in machines.items()}
        self._frozen_on = {order: name for name, each in machines.items() for order in each.frozen}
        self._last: dict[str, int] = {}
        self._taken: dict[int, str] = {}
        self._excluded: set[int] = set()

    def in_turn(self, orders: list[int]) -> dict[int, str]:
        """Dispatch the orders in this sequence, and return the machine of each that is made."""
        waiting: list[int] = []
        for coming in orders:
            tried = [*waiting[:_MOST_WAITING], coming]
            waiting.append(coming)
            for order in tried:
                if self._decide(order):
                    waiting.remove(order)
        firm = (order for order in waiting if self._book.mandatory[order])
        return self._taken | {order: self._possible(order)[0] for order in firm}

    def _possible(self, order: int) -> list[str]:
        """List an order's machines: the one where it is frozen or has a predecessor, or all."""
        name = self._book.ids[order]
        possible = self._book.machines_for(name)
        wanted = [
            self._frozen_on.get(name),
            *map(self._taken.get, self._book.links.of(BEFORE, order)),
        ]
        return [machine for machine in wanted if machine in possible][:1] or possible

    def _decide(self, order: int) -> bool:
        """Make or reject an order. Return False if it must wait for an allowed changeover."""
        trials = []
        for name in self._possible(order):
            own = self._instances[name].index_of[self._book.ids[order]]
            if not math.isinf(self._instances[name].setup_time(self._last.get(name), own)):
                trial = copy(self._machines[name])
                completion = trial.make(own)[2]
                trials.append((trial.is_after("deadline", own), completion, name, own, trial))
        if not trials:
            return False
        is_too_late, _, name, own, trial = min(trials, key=lambda each: each[:2])
        if self._book.mandatory[order] or not (is_too_late or order in self._excluded):
            self._machines[name], self._last[name], self._taken[order] = trial, own, name
            self._excluded |= self._book.links.rivals_of([order])
        return True
