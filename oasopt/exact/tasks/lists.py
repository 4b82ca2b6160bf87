"""A depth-first search over all lists of tasks, as a kernel that can be stopped and carried on.

Sorting a list by when its tasks can begin never delays a task, so only sorted lists are tried. That
fails where a changeover can take one of several copies of a tool ahead of its material. There, only
neighbours that share nothing are kept sorted, since they can trade places without any effect.
"""

import math
from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.core.links import BEFORE, MATE, RIVAL
from oasopt.exact.tasks.outlook import TaskProspects, most_to_gain
from oasopt.runtime.jit import inlined, kernel
from oasopt.runtime.task_problem import NONE, TaskArrays, record_type
from oasopt.runtime.task_timing import breaks_frozen_start, copy_state, late_cost, make_task

GOES_ON, FOUND, EXHAUSTED = range(3)
# The node at depth d stands for the list's first d tasks. `mode` is the last that was tried after
# them, `begins` is when their last one can begin, and `unfinished` counts the orders that they have
# only a part of.
NODE = record_type("mode unfinished", "begins profit")
STATE = record_type("depth is_sorted breaks_ties", "found")


class Stack(NamedTuple):
    """The state of the depth-first search, which lasts from one call to the next."""

    state: np.ndarray  # one record; `found` is the profit of the list that was just found
    nodes: np.ndarray  # by depth
    lines: np.ndarray  # by depth, as in `task_timing`
    copies: Floats
    running: Ints  # the modes of the running and begun tasks, which every list begins with
    next_task: Ints  # by order
    rested_at: Floats  # by task: when it and its step's earlier lots have ended, with their wait
    machine_of: Ints  # by task


@kernel
def search_lists(
    plant: TaskArrays, stack: Stack, prospects: TaskProspects, target: float, nodes: int
) -> int:
    """Visit at most `nodes` more nodes, and return GOES_ON, FOUND or EXHAUSTED. It stops with FOUND
    at each list whose profit reaches the target.
    """
    state = stack.state[0]
    while nodes > 0:
        depth = state.depth
        node = stack.nodes[depth]
        node.mode += 1
        if node.mode == len(plant.modes):
            if depth == 0:
                return EXHAUSTED
            state.depth -= 1
            stack.next_task[_order_of(plant, stack.nodes[depth - 1].mode)] -= 1
            continue
        if not (_may_come_next(plant, stack, node.mode) and _extend(plant, stack, node.mode)):
            continue
        nodes -= 1
        child, order = stack.nodes[depth + 1], _order_of(plant, node.mode)
        stack.next_task[order] += 1
        now = child.begins if state.is_sorted else 0.0
        lines, progress = stack.lines[depth + 1], (stack.next_task, stack.rested_at)
        if (
            child.profit
            + most_to_gain(plant, prospects, lines, progress, now, target - child.profit)
            < target
        ):
            stack.next_task[order] -= 1
            continue
        state.depth += 1
        if child.unfinished == 0 and _is_plan(plant, stack):
            last_end = 0.0
            for machine in range(len(lines)):
                last_end = max(last_end, lines[machine].free_at)
            state.found = child.profit - plant.end_money * last_end
            if state.found >= target:
                return FOUND
    return GOES_ON


@inlined
def _order_of(plant: TaskArrays, mode: int) -> int:
    return plant.steps[plant.modes[mode].step].order


@inlined
def _has_begun(plant: TaskArrays, stack: Stack, order: int) -> bool:
    return stack.next_task[order] > plant.orders[order].first_task


@inlined
def _may_come_next(plant: TaskArrays, stack: Stack, mode: int) -> bool:
    """Whether its order's progress, the frozen start and the links let this mode come next."""
    depth, order, machine = stack.state[0].depth, _order_of(plant, mode), plant.modes[mode].machine
    it, task = plant.orders[order], stack.next_task[order]
    if task == it.end_task or plant.tasks[task].step != plant.modes[mode].step or not it.fits:
        return False
    if depth < len(stack.running) and mode != stack.running[depth]:
        return False
    for place in range(plant.first_link[BEFORE, order], plant.first_link[BEFORE, order + 1]):
        before = plant.orders[plant.linked[place]]
        if stack.next_task[plant.linked[place]] < before.end_task:
            return False
        for earlier in range(before.first_task, before.end_task):
            if stack.machine_of[earlier] != machine:
                return False
    for place in range(plant.first_link[RIVAL, order], plant.first_link[RIVAL, order + 1]):
        if _has_begun(plant, stack, plant.linked[place]):
            return False
    return not breaks_frozen_start(plant, stack.lines[depth], mode)


@inlined
def _extend(plant: TaskArrays, stack: Stack, mode: int) -> bool:
    """Fill the next node with this task. False if that breaks a rule, or the order of the list."""
    depth, order = stack.state[0].depth, _order_of(plant, mode)
    node, child, task = stack.nodes[depth], stack.nodes[depth + 1], stack.next_task[order]
    it, lines, copies = plant.tasks[task], stack.lines[depth + 1], stack.copies[depth + 1]
    copy_state(stack.lines[depth], stack.copies[depth], lines, copies)
    ready = stack.rested_at[it.follows] if it.follows != NONE else 0.0
    begins, end, _, cost, is_forbidden = make_task(plant, lines, copies, mode, ready)
    if is_forbidden or _is_out_of_order(plant, stack, mode, begins):
        return False
    rested_at = max(
        end + plant.modes[mode].wait, stack.rested_at[task - 1] if it.is_later_lot else 0.0
    )
    stack.rested_at[task], stack.machine_of[task] = rested_at, plant.modes[mode].machine
    child.mode, child.profit = NONE, node.profit - cost
    child.begins = begins if depth >= len(stack.running) else 0.0
    child.unfinished = node.unfinished + (task == plant.orders[order].first_task) - it.ends_order
    if it.ends_order:
        child.profit += plant.orders[order].worth - late_cost(plant, order, rested_at)
    return rested_at <= plant.orders[order].deadline and rested_at < math.inf


@inlined
def _is_out_of_order(plant: TaskArrays, stack: Stack, mode: int, begins: float) -> bool:
    """Whether another list, with this task sooner, is tried in this one's place."""
    state = stack.state[0]
    if state.depth <= len(stack.running):
        return False
    it, last = plant.modes[mode], stack.nodes[state.depth - 1].mode
    before, last_begins = plant.modes[last], stack.nodes[state.depth].begins
    is_tie_lost = begins == last_begins and state.breaks_ties and it.machine < before.machine
    if not (begins < last_begins or is_tie_lost):
        return False
    if state.is_sorted:
        return True
    for place in range(it.first_tool, it.end_tool):
        for other in range(before.first_tool, before.end_tool):
            if plant.tools[place] == plant.tools[other]:
                return False
    return it.machine != before.machine and _order_of(plant, mode) != _order_of(plant, last)


@inlined
def _is_plan(plant: TaskArrays, stack: Stack) -> bool:
    """Whether a list of whole orders has all that must be made."""
    for order in range(len(plant.orders)):
        if _has_begun(plant, stack, order):
            continue
        if plant.orders[order].is_mandatory:
            return False
        for place in range(plant.first_link[MATE, order], plant.first_link[MATE, order + 1]):
            if _has_begun(plant, stack, plant.linked[place]):
                return False
    lines = stack.lines[stack.state[0].depth]
    for machine in range(len(lines)):
        if lines[machine].made < plant.machines[machine].frozen:
            return False
    return True
