"""The rules on tasks, for use inside kernels. The evaluator keeps its own statement of them.

The state after some tasks is `lines`, with a record for each machine, and `copies`, with the time
at which each copy of each tool is free. A tool's copies are sorted by that time.
"""

import math

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.runtime.jit import inlined, unsigned
from oasopt.runtime.task_problem import TaskArrays
from oasopt.runtime.timing import penalty


@inlined
def changeover_into(
    plant: TaskArrays, lines: np.ndarray, mode: int
) -> tuple[float, float, float, bool]:
    """Return what the changeover into a mode would be, if it were its machine's next task.

    The values are its time with any cleaning, its cost, the machine's processing since the last
    cleaning once the task has ended, and whether the changeover is forbidden.
    """
    it = plant.modes[unsigned(mode)]
    line, machine = lines[unsigned(it.machine)], plant.machines[unsigned(it.machine)]
    since_cleaning = line.since_cleaning + it.processing
    if line.made == 0 and machine.is_running:
        return 0.0, 0.0, since_cleaning, False
    time = beyond_matrix = cost = 0.0
    is_forbidden = False
    if line.step != it.step:
        cell = unsigned(line.row + it.column)
        time = plant.setup[cell]
        is_forbidden = time == math.inf
        beyond_matrix = it.own_setup
        time = beyond_matrix + (0.0 if is_forbidden else time)
        cost = plant.cost[cell] if len(plant.cost) else 0.0
    is_long = time * plant.slack >= machine.cleaning
    is_due = since_cleaning > machine.clean_after * plant.slack
    longer_by = machine.cleaning - time if is_due and not is_long else 0.0
    since_cleaning = it.processing if is_long or is_due else since_cleaning
    cost += plant.setup_money * (beyond_matrix + longer_by)
    return time + longer_by, cost, since_cleaning, is_forbidden


@inlined
def tools_free_at(plant: TaskArrays, copies: Floats, mode: int) -> float:
    """When a copy of each of the mode's tools is free."""
    it = plant.modes[unsigned(mode)]
    free_at = 0.0
    for place in range(it.first_tool, it.end_tool):
        tool = plant.tools[unsigned(place)]
        free_at = max(free_at, copies[unsigned(plant.first_copy[unsigned(tool)])])
    return free_at


@inlined
def after_work(periods: np.ndarray, period: int, begins: float, length: float) -> tuple[float, int]:
    """Return when so much work ends, and in which open period. The search starts at `period`."""
    if length == 0.0:
        return begins, period
    while begins >= periods[unsigned(period)].closes:
        period += 1
    end = max(begins, periods[unsigned(period)].opens) + length
    while end > periods[unsigned(period)].last_end:
        end += periods[unsigned(period + 1)].opens - periods[unsigned(period)].closes
        period += 1
    return end, period


@inlined
def _after_work_without_pause(
    periods: np.ndarray, period: int, begins: float, length: float
) -> tuple[float, int]:
    """As `after_work`, for work that must lie within one open period."""
    while max(begins, periods[period].opens) + length > periods[period].last_end:
        period += 1
    return max(begins, periods[period].opens) + length, period


@inlined
def end_of_task(
    plant: TaskArrays, period: int, mode: int, free_at: float, ready: float, changeover: float
) -> tuple[float, int]:
    """Return when a task ends, and in which open period.

    `free_at` is when its machine and its tools are free, and `ready` is when its material is.
    """
    it = plant.modes[unsigned(mode)]
    begins, length = max(free_at, ready), changeover + it.processing
    sets_up_early = plant.machines[unsigned(it.machine)].sets_up_early
    if sets_up_early or it.no_pause:
        begins = free_at if sets_up_early else begins
        changed, period = after_work(plant.periods, period, begins, changeover)
        begins, length = max(changed, ready), it.processing
        if it.no_pause and length > 0:
            return _after_work_without_pause(plant.periods, period, begins, length)
    return after_work(plant.periods, period, begins, length)


@inlined
def make_task(
    plant: TaskArrays, lines: np.ndarray, copies: Floats, mode: int, ready: float
) -> tuple[float, float, float, float, bool]:
    """Add a task to the state. `ready` is when the steps before it have ended, with their wait.

    Returns when all that it needs is there, its end, the time and the cost of its changeover, and
    whether that is forbidden. The cost includes what its order earns less on this machine.
    """
    it = plant.modes[unsigned(mode)]
    line = lines[unsigned(it.machine)]
    changeover, cost, since_cleaning, is_forbidden = changeover_into(plant, lines, mode)
    free_at = max(line.free_at, tools_free_at(plant, copies, mode))
    ready = max(ready, it.release)
    end, period = end_of_task(plant, line.period, mode, free_at, ready, changeover)
    line.free_at, line.since_cleaning, line.period = end, since_cleaning, period
    line.row, line.step = it.row, it.step
    line.made += 1
    for place in range(it.first_tool, it.end_tool):
        tool = unsigned(plant.tools[unsigned(place)])
        copy, last = plant.first_copy[tool], plant.first_copy[tool + unsigned(1)] - 1
        while copy < last and copies[unsigned(copy + 1)] < end:
            copies[unsigned(copy)] = copies[unsigned(copy + 1)]
            copy += 1
        copies[unsigned(copy)] = end
    return max(free_at, ready), end, changeover, cost + it.forgone, is_forbidden


@inlined
def breaks_frozen_start(plant: TaskArrays, lines: np.ndarray, mode: int) -> bool:
    """Whether the task would take the place of a frozen one, if it were its machine's next."""
    it = plant.modes[unsigned(mode)]
    machine, made = plant.machines[unsigned(it.machine)], lines[unsigned(it.machine)].made
    return made < machine.frozen and plant.frozen[machine.first_frozen + made] != it.step


@inlined
def late_cost(plant: TaskArrays, order: int, end: float) -> float:
    it = plant.orders[unsigned(order)]
    return penalty(plant.orders, unsigned(order), True, end - it.due) if end > it.on_time else 0.0


@inlined
def copy_state(lines: np.ndarray, copies: Floats, to_lines: np.ndarray, to_copies: Floats) -> None:
    for machine in range(len(lines)):
        to_lines[machine] = lines[machine]
    for copy in range(len(copies)):
        to_copies[copy] = copies[copy]
