"""The list that the annealer works on, with all that it keeps in order to retime it quickly."""

from typing import NamedTuple

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.heuristics.tasks import tuning
from oasopt.runtime.task_problem import LINE, NONE, TaskArrays, record_type

BY_RELEASE, BY_MACHINE, BY_STEP, BY_TOOL = range(4)
"""What a task's start is bound by. A tool's number is added to `BY_TOOL`."""

# By task. A slope is what the list's cost rises by for each unit of time that something is delayed.
# - `mode` is NONE if its order is rejected. `before` and `after` are its neighbours on its machine.
# - `rested_at` is when it and its step's earlier lots have ended, with their wait. A trial
#   overwrites that, and `kept_rested_at` restores it.
# - `rest_slope` is the slope of `rested_at`. Of the slopes of the step before and of the lot
#   before, `step_slope` and `lot_slope` are the parts that are due to this task.
# - A move gives it a `new_mode` and a `key`, which is its place among the present positions.
# - `old_mode`, `old_before` and `old_after` are from the plan that changes are counted against.
_SLOT = record_type(
    "mode position before after bound_by new_mode is_moved old_mode old_before old_after",
    "begins end changeover rested_at kept_rested_at rest_slope step_slope lot_slope key",
)
# By order. `anchor` is the task that a move has placed; the order's others make way for it.
_ENTRY = record_type("is_touched anchor is_changed was_planned", "")
# `loss` is minus the profit, a makespan aside. `guide` is what the search adds to steer itself, and
# `overrun` is time past deadlines, in which a forbidden changeover counts as a typical task.
TOTALS = record_type("", "loss guide overrun changeovers")
_STATE = record_type(
    "length running spacing touched moved critical changes sorted_ago best_length",
    " ".join(
        [
            "temperature time_price overrun_price change_price end_price aimed_end",
            "typical_length leeway stretch sure_share critical_share order_share",
            "last_end enough least least_ties least_loss counts_changes",
            "timed accepted feasible",
        ]
    ),
)


class WorkingList(NamedTuple):
    """The list of tasks with its times, and the move that is being tried.

    Every `spacing` positions it has a checkpoint, with the state and the totals up to there.
    """

    state: np.ndarray  # one record, with the prices and what else is a single number
    slots: np.ndarray  # by task
    entries: np.ndarray  # by order
    sequence: Ints  # the tasks of the accepted orders
    begins: Floats  # by position, the latest start of any task up to there
    lines: np.ndarray  # as in `task_timing`, while the list is timed
    copies: Floats
    saved_lines: np.ndarray  # by checkpoint
    saved_copies: Floats
    totals: np.ndarray  # by checkpoint; the last entry is for the whole list
    slopes: Floats  # [checkpoint, machine or tool]; the last row is for work in progress
    following: Ints  # by machine, for the backward pass; afterwards each machine's first task
    critical: Ints  # the tasks that have a slope
    touched: Ints  # the orders that a move changes
    moved: Ints  # the tasks that a move puts into the list, sorted by their keys
    spare: Ints  # scratch, as long as `sequence`
    best: Ints  # the mode at each position of the best list


def new_working_list(plant: TaskArrays) -> WorkingList:
    """Return an empty list, with room for all the plant's tasks."""
    tasks, machines, copies = len(plant.tasks), len(plant.machines), plant.first_copy[-1]
    state = np.zeros(1, _STATE)
    spacing = max(tuning.LEAST_SPACING, int(tuning.SPACING_SHARE * (machines + copies / 4)))
    state["spacing"] = spacing
    checkpoints = tasks // spacing + 2
    slots = np.zeros(tasks, _SLOT)
    slots["mode"] = slots["old_mode"] = NONE
    working = WorkingList(
        state=state,
        slots=slots,
        entries=np.zeros(len(plant.orders), _ENTRY),
        sequence=np.zeros(tasks, np.int64),
        begins=np.zeros(tasks),
        lines=np.zeros(machines, LINE),
        copies=np.zeros(copies),
        saved_lines=np.zeros((checkpoints, machines), LINE),
        saved_copies=np.zeros((checkpoints, copies)),
        totals=np.zeros(checkpoints + 1, TOTALS),
        slopes=np.zeros((checkpoints + 1, machines + len(plant.first_copy) - 1)),
        following=np.zeros(machines, np.int64),
        critical=np.zeros(tasks, np.int64),
        touched=np.zeros(len(plant.orders), np.int64),
        moved=np.zeros(tasks, np.int64),
        spare=np.zeros(tasks, np.int64),
        best=np.zeros(tasks, np.int64),
    )
    working.saved_lines[0] = plant.idle_lines
    return working
