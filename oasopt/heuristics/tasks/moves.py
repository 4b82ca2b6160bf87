"""The annealer's moves. Each places tasks by an anchor: another task, which is near in the list."""

import math

from oasopt.heuristics.tasks import tuning
from oasopt.heuristics.tasks.edits import NUDGE, key_at, put, reject, span_of, time_at
from oasopt.heuristics.tasks.working_list import WorkingList
from oasopt.runtime.jit import inlined, unsigned
from oasopt.runtime.random_streams import Stream, below, uniform
from oasopt.runtime.task_problem import NONE, TaskArrays

AHEAD, BEHIND, IN_PLACE = range(3)
"""Where a task goes, as seen from its anchor."""


@inlined
def propose(plant: TaskArrays, working: WorkingList, stream: Stream) -> None:
    """Write down a random move. It may touch nothing."""
    state, slots = working.state[0], working.slots
    task = below(stream, len(plant.tasks))
    if state.critical and uniform(stream) < state.critical_share:
        task = working.critical[below(stream, state.critical)]
    order = plant.tasks[task].order
    is_rejected = slots[task].mode == NONE
    is_optional = not plant.orders[order].is_mandatory
    if is_optional and not is_rejected and uniform(stream) < tuning.REJECTIONS:
        reject(plant, working, order)
        return
    position = _near(plant, working, task, stream)
    anchor = _anchor_from(plant, working, task, position, stream)
    side = IN_PLACE if uniform(stream) < tuning.SWAPS else below(stream, 2)
    has_several = plant.orders[order].end_task - plant.orders[order].first_task > 1
    if is_rejected or (has_several and uniform(stream) < state.order_share):
        _move_orders(plant, working, task, anchor, side, position, stream)
    elif anchor == NONE:
        put(plant, working, task, _any_mode(plant, plant.tasks[task].step, stream), position - 0.5)
    else:
        _move_tasks(plant, working, task, anchor, side, stream)


@inlined
def _near(plant: TaskArrays, working: WorkingList, task: int, stream: Stream) -> int:
    """A position near the task's, or for a rejected order one at which it may be on time."""
    state, slot = working.state[0], working.slots[task]
    least = min(tuning.NEAREST * len(plant.machines), state.length + 1.0)
    widest = min(state.length + 1.0, tuning.FARTHEST * len(plant.machines))
    reach = least * math.exp(uniform(stream) ** 2 * math.log(widest / least))
    centre = float(slot.position)
    if slot.mode == NONE:
        order = plant.orders[plant.tasks[task].order]
        due = min(order.on_time, order.deadline)
        centre = key_at(working, due) * (1 - uniform(stream) ** 2 * tuning.EARLY_SHARE)
    position = int(centre + 0.5 + reach * (2 * uniform(stream) - 1))
    return max(min(position, state.length), state.running)


@inlined
def _setup_between(plant: TaskArrays, before: int, mode: int) -> float:
    """Return the changeover time between two modes of one machine."""
    return plant.setup[
        unsigned(plant.modes[unsigned(before)].row + plant.modes[unsigned(mode)].column)
    ]


@inlined
def _anchor_from(
    plant: TaskArrays, working: WorkingList, task: int, position: int, stream: Stream
) -> int:
    """Scan from a position in a random direction for an anchor, whose machine can make the task.

    Of several, it takes the one with the shortest changeover. NONE stands for any machine.
    """
    state = working.state[0]
    if uniform(stream) < tuning.WITHOUT_ANCHOR:
        return NONE
    tries = tuning.ANCHORS if state.leeway > 0 and uniform(stream) < tuning.BY_FAMILY else 1
    direction = 1 - 2 * below(stream, 2)
    modes = plant.mode_of[plant.tasks[task].step]
    anchor, shortest = NONE, math.inf
    position = min(position, state.length - 1)
    for _ in range(tuning.SCANNED * tries * len(plant.machines)):
        if not 0 <= position < state.length:
            break
        other = working.sequence[unsigned(position)]
        position += direction
        theirs = working.slots[unsigned(other)].mode
        mode = modes[unsigned(plant.modes[unsigned(theirs)].machine)]
        if mode == NONE or other == task:
            continue
        setup = _setup_between(plant, theirs, mode)
        if setup < shortest or anchor == NONE:
            anchor, shortest = other, setup
        tries -= 1
        if tries == 0 or setup <= plant.modes[unsigned(mode)].least_changeover:
            break
    return anchor


@inlined
def _any_mode(plant: TaskArrays, step: int, stream: Stream) -> int:
    """Draw two modes of a step, and return the quicker."""
    it = plant.steps[step]
    one = it.first_mode + below(stream, it.end_mode - it.first_mode)
    other = it.first_mode + below(stream, it.end_mode - it.first_mode)
    return one if plant.modes[one].processing <= plant.modes[other].processing else other


@inlined
def _key_beside(working: WorkingList, anchor: int, side: int) -> float:
    """Return the key for a task that goes on this side of the anchor.

    Behind the anchor, that is where a task would begin that follows it on its machine.
    """
    slot = working.slots[unsigned(anchor)]
    if side != BEHIND:
        return slot.position - 0.25
    key = max(key_at(working, slot.end), slot.position + 0.25)
    return key if slot.after == NONE else min(key, working.slots[slot.after].position - 0.5)


@inlined
def _is_in_batch(working: WorkingList, task: int) -> bool:
    """Whether the task follows the one before it on its machine with little changeover."""
    slot = working.slots[task]
    return slot.before != NONE and slot.changeover <= working.state[0].leeway * tuning.BATCH_SETUP


@inlined
def _batch_around(working: WorkingList, task: int, longest: int) -> tuple[int, int]:
    """Return the first and last task of the task's batch, cut to at most `longest` tasks."""
    first = last = task
    for _ in range(longest - 1):
        after = working.slots[last].after
        if after != NONE and _is_in_batch(working, after):
            last = after
        elif _is_in_batch(working, first):
            first = working.slots[first].before
        else:
            break
    return first, last


@inlined
def _move_tasks(
    plant: TaskArrays, working: WorkingList, task: int, anchor: int, side: int, stream: Stream
) -> None:
    """Move the task or its batch beside the anchor, or trade it for the anchor or its batch."""
    slots = working.slots
    moves_batch = uniform(stream) < tuning.BATCHES
    first, last = _batch_around(
        working, task, 2 + below(stream, tuning.LONGEST_BATCH) if moves_batch else 1
    )
    longest = (
        tuning.LONGEST_BATCH
        if uniform(stream) < tuning.ANCHOR_BATCHES[1 if moves_batch else 0]
        else 1
    )
    their_first, their_last = _batch_around(working, anchor, longest)
    here, there = plant.modes[slots[task].mode].machine, plant.modes[slots[anchor].mode].machine
    if here == there:
        overlap = slots[first].position <= slots[their_last].position
        overlap &= slots[their_first].position <= slots[last].position
        stays = (
            slots[last].after == their_first if side == AHEAD else slots[their_last].after == first
        )
        if overlap:
            return
        side = 1 - side if stays and side != IN_PLACE else side
    key = _key_beside(working, their_last if side == BEHIND else their_first, side)
    back = _key_beside(working, first, AHEAD)
    for _ in range(2 if side == IN_PLACE else 1):
        while True:
            mode = plant.mode_of[plant.tasks[first].step, there]
            if mode != NONE:
                put(plant, working, first, mode, key)
                key += NUDGE * 64
            if first == last:
                break
            first = slots[first].after
        first, last, there, key = their_first, their_last, here, back


@inlined
def _move_orders(
    plant: TaskArrays,
    working: WorkingList,
    task: int,
    anchor: int,
    side: int,
    position: int,
    stream: Stream,
) -> None:
    """Move or accept the task's order beside the anchor's, or trade the two."""
    slots, order = working.slots, plant.tasks[task].order
    is_rejected = slots[task].mode == NONE
    if anchor != NONE and plant.tasks[anchor].order == order:
        return
    trades = anchor != NONE and side == IN_PLACE and not is_rejected
    for _ in range(2 if trades else 1):
        _put_order(plant, working, task, anchor, side, position, stream)
        task, anchor = anchor, task
    anchor = task if not trades else NONE
    if is_rejected and anchor != NONE and (side == IN_PLACE or uniform(stream) < tuning.DISPLACING):
        for _ in range(0 if side == IN_PLACE else below(stream, tuning.DISPLACED_WITHIN)):
            further = slots[anchor].after if side == AHEAD else slots[anchor].before
            anchor = anchor if further == NONE else further
        if not plant.orders[plant.tasks[anchor].order].is_mandatory:
            reject(plant, working, plant.tasks[anchor].order)


@inlined
def _put_order(
    plant: TaskArrays,
    working: WorkingList,
    task: int,
    anchor: int,
    side: int,
    position: int,
    stream: Stream,
) -> None:
    """Put the task by the anchor, and the rest of its order by the like tasks of the anchor's.

    A task without such an anchor goes where the list is at about the right time.
    """
    slots, it = working.slots, plant.orders[plant.tasks[task].order]
    anchor_key = position - 0.5
    for turn in range(it.end_task - it.first_task):
        is_later = task + turn < it.end_task
        own = task + turn if is_later else it.end_task - 1 - turn
        step = plant.tasks[own].step
        like = anchor + own - task
        is_anchored = anchor != NONE and 0 <= like < len(plant.tasks)
        is_anchored = is_anchored and plant.tasks[like].order == plant.tasks[anchor].order
        mode = plant.mode_of[step, plant.modes[slots[like].mode].machine] if is_anchored else NONE
        if mode != NONE:
            key = _key_beside(working, like, side)
        else:
            is_kept = slots[own].mode != NONE and uniform(stream) < 0.5
            mode = slots[own].mode if is_kept else _any_mode(plant, step, stream)
            key = anchor_key
            if turn:
                placed = slots[own - 1 if is_later else own + 1]
                key = placed.key
                if plant.modes[placed.new_mode].step != step:
                    span = span_of(plant, working, placed.new_mode if is_later else mode)
                    key = key_at(working, time_at(working, key) + (span if is_later else -span))
                elif uniform(stream) < 0.5:
                    mode = placed.new_mode
        put(plant, working, own, mode, key)
    working.entries[plant.tasks[task].order].anchor = task


@inlined
def propose_undoing(plant: TaskArrays, working: WorkingList, stream: Stream) -> int:
    """Write down the move that puts a changed order back as the old plan has it, and return that
    order; or else NONE."""
    slots, order = working.slots, below(stream, len(plant.orders))
    it = plant.orders[order]
    if not working.entries[order].is_changed:
        return NONE
    if not working.entries[order].was_planned:
        reject(plant, working, order)
        return order
    if slots[it.first_task].old_mode == NONE:  # its old places are gone
        return NONE
    for task in range(it.end_task - 1, it.first_task - 1, -1):
        side = BEHIND if uniform(stream) < 0.5 else AHEAD
        key = working.state[0].running - 0.5 if side == BEHIND else working.state[0].length - 0.5
        anchor = task
        while True:
            anchor = slots[anchor].old_before if side == BEHIND else slots[anchor].old_after
            if anchor == NONE:
                break
            if not working.entries[plant.tasks[anchor].order].is_changed:
                key = _key_beside(working, anchor, side)
                break
        put(plant, working, task, slots[task].old_mode, key)
    return order
