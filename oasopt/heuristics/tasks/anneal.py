"""The annealer's kernel: it tries moves, takes some, and keeps the best list."""

import math

from oasopt.heuristics.tasks import tuning
from oasopt.heuristics.tasks.draft import Draft
from oasopt.heuristics.tasks.edits import carry_out, collect, forget, is_accepted, settle
from oasopt.heuristics.tasks.moves import propose, propose_undoing
from oasopt.heuristics.tasks.retiming import retime, trial_rise
from oasopt.runtime.jit import inlined, kernel, unsigned
from oasopt.runtime.random_streams import Stream, uniform
from oasopt.runtime.task_problem import NONE, TaskArrays


@kernel
def anneal(plant: TaskArrays, draft: Draft, stream: Stream, effort: float) -> None:
    """Take steps until about so many tasks have been timed. The list and prices may be new."""
    state = draft.state[0]
    state.timed = state.accepted = state.feasible = 0.0
    first = 0
    state.sorted_ago = 0
    while True:
        if first != NONE:
            retime(plant, draft, first)
            _keep_if_best(plant, draft)
            state.accepted += 1
            state.feasible += draft.totals[len(draft.totals) - 1].overrun == 0
            state.sorted_ago -= 1
            if state.sorted_ago < 0 and state.timed < effort:
                state.sorted_ago = tuning.SORTED_EVERY
                first = _sort_by_start(plant, draft)
                continue
        if state.timed >= effort:
            return
        first = _step(plant, draft, stream)


@inlined
def _step(plant: TaskArrays, draft: Draft, stream: Stream) -> int:
    """Try one move. If it is taken, returns the first position that it has changed; else NONE."""
    state = draft.state[0]
    state.timed += tuning.PROPOSAL_COST
    undone = NONE
    if state.counts_changes and uniform(stream) < tuning.UNDOING:
        undone = propose_undoing(plant, draft, stream)
    else:
        propose(plant, draft, stream)
    first = NONE
    if settle(plant, draft):
        first, last = collect(plant, draft)
        changes = _count_changes(plant, draft, undone, False)
        most = -state.temperature * math.log(1 - uniform(stream)) - state.change_price * changes
        is_valid = state.running <= first <= state.length
        if is_valid and trial_rise(plant, draft, first, last, most) <= most:
            state.changes += _count_changes(plant, draft, undone, True)
            carry_out(plant, draft, first)
        else:
            first = NONE
    forget(plant, draft)
    return first


@inlined
def _count_changes(plant: TaskArrays, draft: Draft, undone: int, marks: bool) -> int:
    """How many more orders differ from the old plan after the move. It `marks` them if asked."""
    state, count = draft.state[0], 0
    for place in range(state.touched if state.counts_changes else 0):
        order = draft.touched[place]
        entry = draft.entries[order]
        is_changed = order != undone and (entry.was_planned or is_accepted(plant, draft, order))
        count += (1 if is_changed else 0) - entry.is_changed
        if marks:
            entry.is_changed = 1 if is_changed else 0
    return count


@inlined
def _sort_by_start(plant: TaskArrays, draft: Draft) -> int:
    """Put the list in the order in which its tasks can begin, so that positions stand for times.

    Returns the first position that has changed, or NONE.
    """
    state, slots, first = draft.state[0], draft.slots, NONE
    for position in range(state.running + 1, state.length):
        task = draft.sequence[unsigned(position)]
        begins = slots[unsigned(task)].begins
        place = position
        while place > state.running and slots[draft.sequence[unsigned(place - 1)]].begins > begins:
            draft.sequence[unsigned(place)] = draft.sequence[unsigned(place - 1)]
            place -= 1
        draft.sequence[unsigned(place)] = task
        if place < position and (first == NONE or place < first):
            first = place
    if first != NONE and len(plant.tasks) > len(plant.steps):
        _renumber_lots(plant, draft)
    return first


@inlined
def _renumber_lots(plant: TaskArrays, draft: Draft) -> None:
    """Let each step's lots count in the order of the list. `moved` counts them, by step."""
    length = draft.state[0].length
    for position in range(length):
        draft.spare[position] = mode = draft.slots[draft.sequence[position]].mode
        draft.moved[plant.modes[mode].step] = 0
    for position in range(length):
        step = plant.modes[draft.spare[position]].step
        draft.sequence[position] = task = plant.steps[step].first_task + draft.moved[step]
        draft.slots[task].mode = draft.spare[position]
        draft.moved[step] += 1


@inlined
def _keep_if_best(plant: TaskArrays, draft: Draft) -> None:
    """Among lists that lose no more than `enough`, fewer changes or changeovers are better."""
    state, totals = draft.state[0], draft.totals[len(draft.totals) - 1]
    loss = totals.loss + plant.end_money * state.last_end
    rank = max(loss, state.enough)
    ties = state.changes if state.counts_changes else totals.changeovers
    is_tie_won = ties < state.least_ties or (ties == state.least_ties and loss < state.least_loss)
    if totals.overrun == 0 and (rank < state.least or (rank == state.least and is_tie_won)):
        state.least, state.least_ties, state.least_loss = rank, ties, loss
        state.best_length = state.length
        for position in range(state.length):
            draft.best[position] = draft.slots[unsigned(draft.sequence[position])].mode
