"""How a move is written down, made consistent, and then carried out or forgotten.

A move touches some orders, and gives their tasks new modes and keys. A task that stays has its
position as its key. One with the key 4.5 goes between the present positions 4 and 5.
"""

from oasopt.core.links import AFTER, BEFORE, MATE, RIVAL
from oasopt.heuristics.tasks.working_list import WorkingList
from oasopt.runtime.jit import inlined, unsigned
from oasopt.runtime.task_problem import NONE, TaskArrays

NUDGE = 2.0**-20  # between the keys of tasks that go into one gap


@inlined
def touch(plant: TaskArrays, working: WorkingList, order: int) -> None:
    """Make an order part of the move, as it is now."""
    entry, state = working.entries[unsigned(order)], working.state[0]
    if not entry.is_touched:
        it = plant.orders[unsigned(order)]
        entry.is_touched, entry.anchor = True, it.first_task
        working.touched[state.touched] = order
        state.touched += 1
        for task in range(it.first_task, it.end_task):
            slot = working.slots[unsigned(task)]
            slot.new_mode, slot.key = slot.mode, slot.position


@inlined
def put(plant: TaskArrays, working: WorkingList, task: int, mode: int, key: float) -> None:
    """Give a task its new place. The order's other steps will make way if they must."""
    order = plant.tasks[unsigned(task)].order
    touch(plant, working, order)
    working.entries[unsigned(order)].anchor = task
    slot = working.slots[unsigned(task)]
    slot.new_mode, slot.key = mode, key


@inlined
def reject(plant: TaskArrays, working: WorkingList, order: int) -> None:
    touch(plant, working, order)
    for task in range(plant.orders[order].first_task, plant.orders[order].end_task):
        working.slots[unsigned(task)].new_mode = NONE


@inlined
def is_accepted(plant: TaskArrays, working: WorkingList, order: int) -> bool:
    """Whether the order is accepted, given what the move has done so far."""
    slot = working.slots[unsigned(plant.orders[unsigned(order)].first_task)]
    return (slot.new_mode if working.entries[unsigned(order)].is_touched else slot.mode) != NONE


@inlined
def key_at(working: WorkingList, time: float) -> float:
    """Return the key of the gap in the list after the tasks that begin before this time."""
    low, count = 0, working.state[0].length
    while count > 0:
        half = count // 2
        is_before = working.begins[unsigned(low + half)] < time
        low = low + half + 1 if is_before else low
        count = count - half - 1 if is_before else half
    return low - 0.5


@inlined
def time_at(working: WorkingList, key: float) -> float:
    """About when a task with this key would begin."""
    length = working.state[0].length
    return working.begins[unsigned(max(min(int(key + 0.75), length - 1), 0))] if length else 0.0


@inlined
def span_of(plant: TaskArrays, working: WorkingList, mode: int) -> float:
    """About how long it is from a task's start until the next step can begin."""
    it = plant.modes[unsigned(mode)]
    return it.processing * min(working.state[0].stretch, 1.5) + it.wait


@inlined
def _keep_steps_in_order(plant: TaskArrays, working: WorkingList, order: int) -> None:
    """Number each step's lots by their keys, and push other steps away from the anchor's."""
    slots, it = working.slots, plant.orders[unsigned(order)]
    for task in range(it.first_task + 1, it.end_task):
        lot = task
        while plant.tasks[lot].is_later_lot and slots[lot].key < slots[lot - 1].key:
            one, other = slots[lot], slots[lot - 1]
            one.key, other.key = other.key, one.key
            one.new_mode, other.new_mode = other.new_mode, one.new_mode
            lot -= 1
    anchor = plant.steps[plant.tasks[working.entries[order].anchor].step].first_task
    for task in range(anchor + 1, it.end_task):
        before = slots[task - 1]
        if slots[task].key <= before.key:
            ready = time_at(working, before.key) + span_of(plant, working, before.new_mode)
            key = before.key if plant.tasks[task].is_later_lot else key_at(working, ready)
            slots[task].key = max(key, before.key) + NUDGE
    for task in range(anchor - 1, it.first_task - 1, -1):
        after = slots[task + 1]
        if slots[task].key >= after.key:
            begins = time_at(working, after.key) - span_of(plant, working, slots[task].new_mode)
            key = after.key if plant.tasks[task + 1].is_later_lot else key_at(working, begins)
            slots[task].key = min(key, after.key) - NUDGE


@inlined
def _key_of(working: WorkingList, plant: TaskArrays, task: int) -> float:
    slot = working.slots[task]
    return slot.key if working.entries[plant.tasks[task].order].is_touched else slot.position


@inlined
def _machine_of(working: WorkingList, plant: TaskArrays, task: int) -> int:
    slot = working.slots[task]
    is_touched = working.entries[plant.tasks[task].order].is_touched
    return plant.modes[slot.new_mode if is_touched else slot.mode].machine


@inlined
def _follow_links(plant: TaskArrays, working: WorkingList, order: int) -> bool:
    """Add to the move what the rules on orders demand for this one. False if that cannot be."""
    it, slots = plant.orders[order], working.slots
    is_in = is_accepted(plant, working, order)
    leader = working.entries[order].anchor
    for kind in (BEFORE, AFTER, MATE, RIVAL):
        for place in range(plant.first_link[kind, order], plant.first_link[kind, order + 1]):
            other = plant.linked[place]
            is_new = not working.entries[other].is_touched
            is_other_in = is_accepted(plant, working, other)
            must_go = kind == RIVAL if is_in else kind in (AFTER, MATE)
            must_come = is_in and kind in (BEFORE, MATE)
            is_chained = is_in and kind in (BEFORE, AFTER) and (is_other_in or must_come)
            if (must_go and is_other_in) or (must_come and not is_other_in):
                if not is_new:
                    return False
                reject(plant, working, other)
            if not is_chained and not (must_come and not is_other_in):
                continue
            machine = _machine_of(working, plant, leader) if is_chained else NONE
            own = it.first_task if kind == BEFORE else it.end_task - 1
            limit, sign = slots[own].key, -1 if kind == BEFORE else 1
            theirs = plant.orders[other]
            for task in range(theirs.first_task, theirs.end_task):
                step = plant.tasks[task].step
                mode = plant.mode_of[step, machine] if is_chained else plant.steps[step].first_mode
                is_placed = is_other_in and (_key_of(working, plant, task) - limit) * sign > 0
                if is_placed and _machine_of(working, plant, task) == machine:
                    continue
                if mode == NONE or not is_new:
                    return False
                steps_away = theirs.end_task - task if sign < 0 else task - theirs.first_task + 1
                key = slots[task].position if is_placed else limit + sign * steps_away * NUDGE
                put(plant, working, task, mode, key)
    return True


@inlined
def _keep_on_one_machine(plant: TaskArrays, working: WorkingList, order: int) -> bool:
    """Put all tasks of an order on its anchor's machine. False if one cannot go there."""
    machine = _machine_of(working, plant, working.entries[order].anchor)
    for task in range(plant.orders[order].first_task, plant.orders[order].end_task):
        mode = plant.mode_of[plant.tasks[task].step, machine]
        if mode == NONE:
            return False
        working.slots[task].new_mode = mode
    return True


@inlined
def settle(plant: TaskArrays, working: WorkingList) -> bool:
    """Make the move keep the order of steps and the rules on orders. False if it cannot."""
    state = working.state[0]
    settled = 0
    while settled < state.touched:
        order = working.touched[settled]
        settled += 1
        it = plant.orders[unsigned(order)]
        if is_accepted(plant, working, order):
            if not it.fits or (
                it.chain != NONE and not _keep_on_one_machine(plant, working, order)
            ):
                return False
            if it.end_task - it.first_task > 1:
                _keep_steps_in_order(plant, working, order)
        elif it.is_mandatory:
            return False
        if len(plant.linked) and not _follow_links(plant, working, order):
            return False
    return True


@inlined
def collect(plant: TaskArrays, working: WorkingList) -> tuple[int, int]:
    """List the tasks that the move puts in. Returns the first position that it changes, and the
    last one that it takes a task from."""
    state, slots = working.state[0], working.slots
    first, last, count = state.length + 1, 0, 0
    for place in range(state.touched):
        it = plant.orders[unsigned(working.touched[place])]
        for task in range(it.first_task, it.end_task):
            slot = slots[unsigned(task)]
            if slot.new_mode == slot.mode and (slot.mode == NONE or slot.key == slot.position):
                continue
            slot.is_moved = True
            if slot.mode != NONE:
                first, last = min(first, slot.position), max(last, slot.position)
            if slot.new_mode != NONE:
                first = min(first, int(slot.key + 1))
                index = count
                while index > 0 and slots[working.moved[index - 1]].key > slot.key:
                    working.moved[index] = working.moved[index - 1]
                    index -= 1
                working.moved[index] = task
                count += 1
    state.moved = count
    is_in_list = count == 0 or slots[working.moved[count - 1]].key < state.length
    return (first if is_in_list else NONE), last


@inlined
def carry_out(plant: TaskArrays, working: WorkingList, first: int) -> None:
    """Change the list from this position on. It must then be retimed."""
    state, slots = working.state[0], working.slots
    length, inserted = first, 0
    for position in range(first, state.length + 1):
        while inserted < state.moved and slots[working.moved[inserted]].key < position:
            working.spare[unsigned(length)] = working.moved[inserted]
            length += 1
            inserted += 1
        if position < state.length and not slots[working.sequence[unsigned(position)]].is_moved:
            working.spare[unsigned(length)] = working.sequence[unsigned(position)]
            length += 1
    for position in range(first, length):
        working.sequence[unsigned(position)] = working.spare[unsigned(position)]
    state.length = length
    for place in range(state.touched):
        it = plant.orders[working.touched[place]]
        for task in range(it.first_task, it.end_task):
            slots[task].mode = slots[task].new_mode


@inlined
def forget(plant: TaskArrays, working: WorkingList) -> None:
    """End the move, whether it was carried out or not."""
    state = working.state[0]
    for place in range(state.touched):
        order = unsigned(working.touched[place])
        working.entries[order].is_touched = False
        for task in range(plant.orders[order].first_task, plant.orders[order].end_task):
            working.slots[unsigned(task)].is_moved = False
    state.touched = state.moved = 0
