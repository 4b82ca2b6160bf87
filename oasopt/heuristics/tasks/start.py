"""A list for the annealer to start from: what can be kept of a plan, and then greedy choices."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.core.links import AFTER, BEFORE, MATE, RIVAL
from oasopt.core.plan import Plan, frozen_start
from oasopt.core.tasks.lists import TaskList
from oasopt.heuristics.tasks import tuning
from oasopt.runtime.jit import inlined, kernel
from oasopt.runtime.task_problem import NONE, TaskArrays, TaskProblem
from oasopt.runtime.task_timing import (
    changeover_into,
    copy_state,
    end_of_task,
    late_cost,
    make_task,
    tools_free_at,
)


def start_list(problem: TaskProblem, plan: Plan, forced: Iterable[int] = ()) -> Ints:
    """Build a list from a plan, and return the mode at each position.

    The list has whole orders only, with their steps in order, and keeps the rules on orders. It
    keeps the frozen start if it can, and need not meet deadlines.
    """
    plant, links = problem.arrays, problem.links
    kept = _Kept(problem, plan, links.needed_by([*np.flatnonzero(problem.mandatory), *forced]))
    modes = kept.modes()
    is_wanted = np.isin(range(problem.size), list(kept.needed))
    is_optional = ~is_wanted & ~links.having(BEFORE, AFTER, MATE, RIVAL) & (not plan.tasks)
    is_open = (is_wanted | is_optional) & (plant.orders["fits"] > 0)
    is_open[plant.steps["order"][plant.modes["step"][modes]]] = False
    dates = np.minimum(plant.orders["on_time"], plant.orders["deadline"])
    ranked = np.lexsort((-problem.plant.processing_time, plant.orders["earliest"], dates))
    whole = np.append(modes, np.zeros(len(plant.tasks) - len(modes), np.int64))
    lines = np.tile(plant.idle_lines, (2, 1))
    copies = np.zeros((2, plant.first_copy[-1]))
    rested_at = np.zeros(len(plant.steps))
    orders = ranked[is_open[ranked]]
    return whole[: _append(plant, whole, len(modes), orders, is_wanted, lines, copies, rested_at)]


class _Kept:
    """The tasks of a plan that can stay, with those that their orders and links still need."""

    def __init__(self, problem: TaskProblem, plan: Plan, needed: set[int]) -> None:
        self._problem = problem
        self._plant = plant = problem.arrays
        self._order_of = plant.steps["order"][plant.modes["step"]].tolist()
        self.needed = needed
        self._frozen = TaskList(frozen_start(problem.plant).tasks, problem.plant).modes()
        self._rest = self._beside_frozen(TaskList(plan.tasks, problem.plant).modes())
        self._keep_links()

    def _beside_frozen(self, modes: list[int]) -> list[int]:
        """Return the plan's tasks, less those that the frozen start has already."""
        steps = self._plant.modes["step"].tolist()
        room = Counter(dict(enumerate(self._plant.steps["lots"].tolist())))
        room.subtract(steps[mode] for mode in self._frozen)
        same = Counter(self._frozen)
        rest = []
        for mode in modes:
            same[mode] -= 1
            if same[mode] < 0 and room[steps[mode]] > 0:
                room[steps[mode]] -= 1
                rest.append(mode)
        return rest

    def _keep_links(self) -> None:
        """Drop the optional orders that break a rule on orders, or that can never fit."""
        links, needed = self._problem.links, self.needed
        present = {self._order_of[mode] for mode in self._rest} | needed
        unfit = set(np.flatnonzero(self._plant.orders["fits"] == 0).tolist())
        dropped = (links.rivals_of(needed) | unfit) & present - needed
        for order in sorted(present - needed) if len(links.other) else ():
            if links.rivals_of([order]) & (present - dropped):
                dropped.add(order)
        absent = set(range(self._problem.size)) - present
        dropped = links.falling_with(dropped | absent) - needed
        self._rest = [mode for mode in self._rest if self._order_of[mode] not in dropped]

    def modes(self) -> Ints:
        """The frozen tasks, the plan's, and those that complete their orders and chains."""
        problem, plant = self._problem, self._plant
        modes = self._completed([*self._frozen, *self._with_whole_chains()])
        ordered = TaskList(problem.plan_of(np.array(modes, np.int64)).tasks, problem.plant).modes()
        # A frozen start may put an order's steps out of order. They are sorted within their places.
        listed = np.array(ordered, np.int64)
        steps = plant.modes["step"][listed]
        slots = np.argsort(plant.steps["order"][steps], kind="stable")
        listed[slots] = listed[np.argsort(steps, kind="stable")]
        return listed

    def _with_whole_chains(self) -> list[int]:
        """Return the plan's tasks, with each chain that breaks its precedence moved to the end.

        Such a chain goes on one machine that can make all of it.
        """
        plant, order_of, rest = self._plant, self._order_of, self._rest
        chain_of, machine_of = plant.orders["chain"], plant.modes["machine"]
        present = {order_of[mode] for mode in rest} | self.needed
        chains: dict[int, list[int]] = {}
        for order in filter(present.__contains__, self._problem.links.topological_order()):
            chains.setdefault(chain_of[order], []).append(order)
        places: dict[int, list[int]] = {}
        listed = [*self._frozen, *rest]
        for place, mode in enumerate(listed):
            places.setdefault(order_of[mode], []).append(place)
        last: list[int] = []
        for chain, orders in chains.items():
            machines = [machine_of[listed[k]] for order in orders for k in places.get(order, ())]
            if len(set(machines)) == 1 and all(self._is_in_turn(k, places) for k in orders):
                continue
            frozen = [mode for mode in self._frozen if chain_of[order_of[mode]] == chain]
            steps = [step for order in orders for step in self._problem.routes.of_order[order]]
            possible = np.flatnonzero((plant.mode_of[steps] != NONE).all(axis=0))
            wanted = (*machine_of[frozen], *machines, possible[chain % len(possible)])
            machine = next(each for each in wanted if each in possible)
            made = Counter(plant.modes["step"][frozen].tolist())
            for step in steps:
                last += [plant.mode_of.item(step, machine)] * (
                    plant.steps["lots"][step] - made[step]
                )
            rest = [mode for mode in rest if chain_of[order_of[mode]] != chain]
        return [*rest, *last]

    def _is_in_turn(self, order: int, places: dict[int, list[int]]) -> bool:
        """Whether the list has all of the order, after all of its predecessors."""
        own = places.get(order, [])
        earlier = (
            places.get(k, [math.inf]) for k in self._problem.links.of(BEFORE, order).tolist()
        )
        is_whole = len(own) == self._problem.routes.tasks_of(order)
        return is_whole and all(each[-1] < own[0] for each in earlier)

    def _completed(self, modes: list[int]) -> list[int]:
        """Add each task that an order lacks after its last one, on the least loaded machine."""
        plant, routes = self._plant, self._problem.routes
        made = np.bincount(plant.modes["step"][modes], minlength=len(plant.steps))
        load = np.bincount(plant.modes["machine"][modes], None, len(plant.machines))
        last = {self._order_of[mode]: max(k, len(self._frozen)) for k, mode in enumerate(modes)}
        entries = [(k, 0, mode) for k, mode in enumerate(modes)]
        for order, place in last.items():
            for step in routes.of_order[order]:
                for _ in range(routes.steps[step].lots - made[step]):
                    own = self._problem.times.modes_of(step)
                    mode = own[load[plant.modes["machine"][own]].argmin()]
                    load[plant.modes["machine"][mode]] += 1
                    entries.append((place, len(entries), mode))
        return [mode for _, _, mode in sorted(entries)]


@kernel
def _append(
    plant: TaskArrays,
    modes: Ints,
    length: int,
    orders: Ints,
    is_wanted: np.ndarray,
    lines: np.ndarray,
    copies: Floats,
    rested_at: Floats,
) -> int:
    """Add these orders after the first `length` modes, and return the new length.

    Unless it `is_wanted`, an order stays out if it breaks a rule or loses much of its gain. Row 0
    of `lines` and `copies` is the state, and row 1 is its backup. `rested_at` is indexed by step.
    """
    for position in range(length):
        _make(plant, lines[0], copies[0], rested_at, modes[position])
    for order in orders:
        it = plant.orders[order]
        copy_state(lines[0], copies[0], lines[1], copies[1])
        gain, end, is_allowed = it.worth, 0.0, True
        for task in range(it.first_task, it.end_task):
            step = plant.tasks[task].step
            mode = _soonest_mode(plant, lines[0], copies[0], rested_at, step)
            cost, is_forbidden = _make(plant, lines[0], copies[0], rested_at, mode)
            modes[length + task - it.first_task] = mode
            gain, end, is_allowed = gain - cost, rested_at[step], is_allowed and not is_forbidden
        pays = gain * tuning.FIRST_LOSS_SHARE > late_cost(plant, order, end)
        if is_wanted[order] or (pays and is_allowed and end <= it.deadline):
            length += it.end_task - it.first_task
        else:
            copy_state(lines[1], copies[1], lines[0], copies[0])
    return length


@inlined
def _ready(plant: TaskArrays, rested_at: Floats, step: int) -> float:
    """Return when the step before has ended, with its wait; 0 for an order's first step."""
    follows = plant.tasks[plant.steps[step].first_task].follows != NONE
    return rested_at[step - 1] if follows else 0.0


@inlined
def _make(
    plant: TaskArrays, lines: np.ndarray, copies: Floats, rested_at: Floats, mode: int
) -> tuple[float, bool]:
    """Add a task to the state. Returns its changeover's cost, and whether that is forbidden."""
    it = plant.modes[mode]
    ready = _ready(plant, rested_at, it.step)
    _, end, _, cost, is_forbidden = make_task(plant, lines, copies, mode, ready)
    rested_at[it.step] = max(rested_at[it.step], end + it.wait)
    return cost, is_forbidden


@inlined
def _soonest_mode(
    plant: TaskArrays, lines: np.ndarray, copies: Floats, rested_at: Floats, step: int
) -> int:
    """Return the allowed mode with the least sum of the task's end, its changeover and its
    processing. The last two count again so as to favour quick machines.
    """
    best, least = plant.steps[step].first_mode, math.inf
    for mode in range(plant.steps[step].first_mode, plant.steps[step].end_mode):
        it = plant.modes[mode]
        line = lines[it.machine]
        changeover, _, _, is_forbidden = changeover_into(plant, lines, mode)
        free_at = max(line.free_at, tools_free_at(plant, copies, mode))
        ready = max(_ready(plant, rested_at, step), it.release)
        end, _ = end_of_task(plant, line.period, mode, free_at, ready, changeover)
        if not is_forbidden and end + changeover + it.processing < least:
            best, least = mode, end + changeover + it.processing
    return best
