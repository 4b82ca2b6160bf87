"""The annealer's kernel: it tries moves, takes some, and keeps the best list."""

import math

from oasopt.heuristics.tasks import tuning
from oasopt.heuristics.tasks.edits import carry_out, collect, forget, is_accepted, settle
from oasopt.heuristics.tasks.moves import propose, propose_undoing
from oasopt.heuristics.tasks.retiming import retime, trial_rise
from oasopt.heuristics.tasks.working_list import WorkingList
from oasopt.runtime.jit import inlined, kernel, unsigned
from oasopt.runtime.random_streams import Stream, uniform
from oasopt.runtime.task_problem import NONE, TaskArrays


@kernel
def anneal(plant: TaskArrays, working: WorkingList, stream: Stream, effort: float) -> None:
    """Try moves until about `effort` tasks have been timed.

    The whole list is retimed first, since it and the prices may be new.
    """
    state = working.state[0]
    state.timed = state.accepted = state.feasible = 0.0
    first = 0
    state.sorted_ago = 0
    while True:
        if first != NONE:
            retime(plant, working, first)
            _keep_if_best(plant, working)
            state.accepted += 1
            state.feasible += working.totals[len(working.totals) - 1].overrun == 0
            state.sorted_ago -= 1
            if state.sorted_ago < 0 and state.timed < effort:
                state.sorted_ago = tuning.SORTED_EVERY
                first = _sort_by_start(plant, working)
                continue
        if state.timed >= effort:
            return
        first = _step(plant, working, stream)


@inlined
def _step(plant: TaskArrays, working: WorkingList, stream: Stream) -> int:
    """Try one move. If it is taken, returns the first position that it has changed; else NONE."""
    state = working.state[0]
    state.timed += tuning.PROPOSAL_COST
    undone = NONE
    if state.counts_changes and uniform(stream) < tuning.UNDOING:
        undone = propose_undoing(plant, working, stream)
    else:
        propose(plant, working, stream)
    first = NONE
    if settle(plant, working):
        first, last = collect(plant, working)
        changes = _count_changes(plant, working, undone, False)
        most = -state.temperature * math.log(1 - uniform(stream)) - state.change_price * changes
        is_valid = state.running <= first <= state.length
        if is_valid and trial_rise(plant, working, first, last, most) <= most:
            state.changes += _count_changes(plant, working, undone, True)
            carry_out(plant, working, first)
        else:
            first = NONE
    forget(plant, working)
    return first


@inlined
def _count_changes(plant: TaskArrays, working: WorkingList, undone: int, marks: bool) -> int:
    """How many more orders differ from the old plan after the move. It `marks` them if asked."""
    state, count = working.state[0], 0
    for place in range(state.touched if state.counts_changes else 0):
        order = working.touched[place]
        entry = working.entries[order]
        is_changed = order != undone and (entry.was_planned or is_accepted(plant, working, order))
        count += (1 if is_changed else 0) - entry.is_changed
        if marks:
            entry.is_changed = 1 if is_changed else 0
    return count


@inlined
def _sort_by_start(plant: TaskArrays, working: WorkingList) -> int:
    """Put the list in the order in which its tasks can begin, so that positions stand for times.

    Returns the first position that has changed, or NONE.
    """
    state, slots, first = working.state[0], working.slots, NONE
    for position in range(state.running + 1, state.length):
        task = working.sequence[unsigned(position)]
        begins = slots[unsigned(task)].begins
        place = position
        while (
            place > state.running and slots[working.sequence[unsigned(place - 1)]].begins > begins
        ):
            working.sequence[unsigned(place)] = working.sequence[unsigned(place - 1)]
            place -= 1
        working.sequence[unsigned(place)] = task
        if place < position and (first == NONE or place < first):
            first = place
    if first != NONE and len(plant.tasks) > len(plant.steps):
        _renumber_lots(plant, working)
    return first


@inlined
def _renumber_lots(plant: TaskArrays, working: WorkingList) -> None:
    """Let each step's lots count in the order of the list. `moved` counts them, by step."""
    length = working.state[0].length
    for position in range(length):
        working.spare[position] = mode = working.slots[working.sequence[position]].mode
        working.moved[plant.modes[mode].step] = 0
    for position in range(length):
        step = plant.modes[working.spare[position]].step
        working.sequence[position] = task = plant.steps[step].first_task + working.moved[step]
        working.slots[task].mode = working.spare[position]
        working.moved[step] += 1


@inlined
def _keep_if_best(plant: TaskArrays, working: WorkingList) -> None:
    """Among lists that lose no more than `enough`, fewer changes or changeovers are better."""
    state, totals = working.state[0], working.totals[len(working.totals) - 1]
    loss = totals.loss + plant.end_money * state.last_end
    rank = max(loss, state.enough)
    ties = state.changes if state.counts_changes else totals.changeovers
    is_tie_won = ties < state.least_ties or (ties == state.least_ties and loss < state.least_loss)
    if totals.overrun == 0 and (rank < state.least or (rank == state.least and is_tie_won)):
        state.least, state.least_ties, state.least_loss = rank, ties, loss
        state.best_length = state.length
        for position in range(state.length):
            working.best[position] = working.slots[unsigned(working.sequence[position])].mode
