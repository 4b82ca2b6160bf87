"""Timing the annealer's list: in full after a change, and only as far as need be for a trial."""

import math

from oasopt.heuristics.tasks import tuning
from oasopt.heuristics.tasks.working_list import (
    BY_MACHINE,
    BY_RELEASE,
    BY_STEP,
    BY_TOOL,
    WorkingList,
)
from oasopt.runtime.jit import inlined, unsigned
from oasopt.runtime.task_problem import NONE, TaskArrays
from oasopt.runtime.task_timing import breaks_frozen_start, copy_state, late_cost, make_task


@inlined
def _time_task(
    plant: TaskArrays, working: WorkingList, task: int, mode: int
) -> tuple[float, float, float, float, float, float]:
    """Time a task next, and return its start, end, changeover, loss, guide and overrun.

    The last three are its parts of the `TOTALS`.
    """
    state, it = working.state[0], plant.tasks[unsigned(task)]
    ready = working.slots[unsigned(it.follows)].rested_at if it.follows != NONE else 0.0
    faults = tuning.FROZEN_FAULT if breaks_frozen_start(plant, working.lines, mode) else 0.0
    begins, end, changeover, loss, is_forbidden = make_task(
        plant, working.lines, working.copies, mode, ready
    )
    overrun = (faults + is_forbidden) * state.typical_length
    guide = state.time_price * (changeover + plant.modes[unsigned(mode)].processing)
    rested_at = end + plant.modes[unsigned(mode)].wait
    if it.is_later_lot:
        rested_at = max(rested_at, working.slots[unsigned(task - 1)].rested_at)
    working.slots[unsigned(task)].rested_at = rested_at
    if it.ends_order:
        order = plant.orders[unsigned(it.order)]
        loss += late_cost(plant, it.order, rested_at) - order.worth
        guide += state.end_price * max(rested_at - state.aimed_end, 0.0)
        if rested_at > order.deadline:
            overrun += rested_at - order.deadline + tuning.MISS_SHARE * state.typical_length
    return begins, end, changeover, loss, guide, overrun


@inlined
def _unmade_frozen(plant: TaskArrays, working: WorkingList) -> float:
    """The overrun for the frozen tasks that the machines lack at the end of the list."""
    count = 0
    for machine in range(len(plant.machines) if len(plant.frozen) else 0):
        count += max(plant.machines[machine].frozen - working.lines[machine].made, 0)
    return count * tuning.FROZEN_FAULT * working.state[0].typical_length


@inlined
def retime(plant: TaskArrays, working: WorkingList, first: int) -> None:
    """Renew all that the working list keeps, after a change at this position or later."""
    state, slots = working.state[0], working.slots
    checkpoint = first // state.spacing
    copy_state(
        working.saved_lines[checkpoint],
        working.saved_copies[checkpoint],
        working.lines,
        working.copies,
    )
    so_far = working.totals[checkpoint]
    loss, guide, overrun, changeovers = (
        so_far.loss,
        so_far.guide,
        so_far.overrun,
        so_far.changeovers,
    )
    first = checkpoint * state.spacing
    latest = working.begins[first - 1] if first else 0.0
    while first <= state.length:
        for position in range(first, min(first + state.spacing, state.length)):
            task = working.sequence[unsigned(position)]
            slot = slots[unsigned(task)]
            slot.bound_by = _bound_by(plant, working, task)
            begins, end, changeover, own_loss, own_guide, own_overrun = _time_task(
                plant, working, task, slot.mode
            )
            slot.position, slot.end, slot.changeover = position, end, changeover
            slot.begins, slot.kept_rested_at = begins, slot.rested_at
            working.begins[unsigned(position)] = latest = max(latest, begins)
            loss, guide, overrun = loss + own_loss, guide + own_guide, overrun + own_overrun
            changeovers += changeover
        first += state.spacing
        checkpoint += 1
        copy_state(
            working.lines,
            working.copies,
            working.saved_lines[checkpoint],
            working.saved_copies[checkpoint],
        )
        so_far = working.totals[checkpoint]
        so_far.loss, so_far.guide, so_far.overrun = loss, guide, overrun
        so_far.changeovers = changeovers
    working.totals[len(working.totals) - 1] = working.totals[checkpoint]
    working.totals[len(working.totals) - 1].overrun += _unmade_frozen(plant, working)
    state.last_end = 0.0
    for machine in range(len(working.lines)):
        state.last_end = max(state.last_end, working.lines[machine].free_at)
    _find_slopes(plant, working)
    state.timed += tuning.RETIMING_COST * state.length


@inlined
def _bound_by(plant: TaskArrays, working: WorkingList, task: int) -> int:
    """What the task would wait for longest, if it were the next."""
    it, follows = (
        plant.modes[unsigned(working.slots[unsigned(task)].mode)],
        plant.tasks[unsigned(task)].follows,
    )
    free_at = working.lines[unsigned(it.machine)].free_at
    ready = working.slots[unsigned(follows)].rested_at if follows != NONE else 0.0
    cause = BY_MACHINE if free_at >= ready else BY_STEP
    latest = max(free_at, ready)
    for place in range(it.first_tool, it.end_tool):
        tool = plant.tools[unsigned(place)]
        tool_free_at = working.copies[unsigned(plant.first_copy[unsigned(tool)])]
        cause = BY_TOOL + tool if tool_free_at > latest else cause
        latest = max(latest, tool_free_at)
    return cause if latest >= it.release else BY_RELEASE


@inlined
def _find_slopes(plant: TaskArrays, working: WorkingList) -> None:
    """Pass each late order's weight backwards, to whatever its tasks have waited for."""
    state, slots, machines = working.state[0], working.slots, len(plant.machines)
    slopes = working.slopes[len(working.slopes) - 1]
    for resource in range(len(slopes)):
        slopes[resource] = 0.0
    for machine in range(machines):
        working.following[machine] = NONE
    critical = 0
    for checkpoint in range(state.length // state.spacing, -1, -1):
        first = checkpoint * state.spacing
        for position in range(min(first + state.spacing, state.length) - 1, first - 1, -1):
            task = working.sequence[unsigned(position)]
            slot = slots[unsigned(task)]
            it = plant.modes[unsigned(slot.mode)]
            slope = _own_slope(plant, working, task) + slopes[unsigned(it.machine)]
            for place in range(it.first_tool, it.end_tool):
                resource = unsigned(machines + plant.tools[unsigned(place)])
                slope += slopes[resource]
                slopes[resource] = 0.0
            slopes[unsigned(it.machine)] = slope if slot.bound_by == BY_MACHINE else 0.0
            slot.step_slope = slope if slot.bound_by == BY_STEP else 0.0
            if slot.bound_by >= BY_TOOL:
                slopes[unsigned(machines + slot.bound_by - BY_TOOL)] = slope
            working.critical[unsigned(critical)] = task
            critical += slope > 0
            slot.before, slot.after = NONE, working.following[unsigned(it.machine)]
            if slot.after != NONE:
                slots[unsigned(slot.after)].before = task
            working.following[unsigned(it.machine)] = task
        for resource in range(len(slopes)):
            working.slopes[checkpoint, resource] = slopes[resource]
    state.critical = critical


@inlined
def _own_slope(plant: TaskArrays, working: WorkingList, task: int) -> float:
    """Return the slope of a task's end that is due to its own order.

    The slopes of the order's later tasks must be known.
    """
    state, slots = working.state[0], working.slots
    it, slot = plant.tasks[unsigned(task)], slots[unsigned(task)]
    slot.rest_slope = 0.0
    if it.ends_order:
        order = plant.orders[unsigned(it.order)]
        slope = order.weight * (slot.rested_at > order.on_time)
        slope += (
            order.fee / state.typical_length * (slot.rested_at > order.on_time) * tuning.FEE_SLOPE
        )
        slope += state.end_price * (slot.rested_at > state.aimed_end)
        slope += state.overrun_price * (slot.rested_at > order.deadline)
    else:
        coming = plant.tasks[unsigned(task + 1)]
        slope = slots[unsigned(task + 1)].lot_slope
        for lot in range(0 if coming.is_later_lot else plant.steps[unsigned(coming.step)].lots):
            slope += slots[unsigned(task + 1 + lot)].step_slope
        slot.rest_slope = slope
    ends_sooner = it.is_later_lot and slots[unsigned(task - 1)].rested_at == slot.rested_at
    slot.lot_slope = slope if ends_sooner else 0.0
    return 0.0 if ends_sooner else slope


@inlined
def trial_rise(
    plant: TaskArrays, working: WorkingList, first: int, last: int, most: float
) -> float:
    """What a move adds to the list's cost; or infinity, once that is likely to exceed `most`.

    The move changes nothing before the position `first`, and takes nothing out after `last`.
    """
    state, slots = working.state[0], working.slots
    checkpoint = first // state.spacing
    copy_state(
        working.saved_lines[checkpoint],
        working.saved_copies[checkpoint],
        working.lines,
        working.copies,
    )
    cost = _cost_at(working, checkpoint)
    position = first = checkpoint * state.spacing
    next_check = position + state.spacing
    inserted = 0
    next_key = slots[working.moved[0]].key if state.moved else math.inf
    pending = 0.0  # the slopes times the delays, of the steps whose next step is still to come
    rise = math.nan
    while True:
        if next_key < position:
            task = working.moved[unsigned(inserted)]
            mode = slots[unsigned(task)].new_mode
            inserted += 1
            next_key = slots[working.moved[inserted]].key if inserted < state.moved else math.inf
        elif position == state.length:
            cost += state.overrun_price * _unmade_frozen(plant, working)
            rise = cost - _cost_at(working, len(working.totals) - 1)
            break
        else:
            if position == next_check:
                next_check += state.spacing
                checkpoint += 1
                if position > last and inserted == state.moved:
                    rise = cost - _cost_at(working, checkpoint)
                    if rise + _likely_further_rise(plant, working, checkpoint, pending) > most:
                        rise = math.inf
                        break
            task = working.sequence[unsigned(position)]
            mode = slots[unsigned(task)].mode
            position += 1
            if slots[unsigned(task)].is_moved:
                continue
        _, _, _, loss, guide, overrun = _time_task(plant, working, task, mode)
        cost += loss + guide + state.overrun_price * overrun
        if len(plant.tasks) > len(plant.orders):
            pending += _pending_by(plant, working, task)
    for place in range(first, position):
        slot = slots[unsigned(working.sequence[unsigned(place)])]
        slot.rested_at = slot.kept_rested_at
    state.timed += position - first
    return rise


@inlined
def _cost_at(working: WorkingList, checkpoint: int) -> float:
    """Return the list's cost up to a checkpoint, with the guide and the price of overruns."""
    totals = working.totals[checkpoint]
    return totals.loss + totals.guide + working.state[0].overrun_price * totals.overrun


@inlined
def _pending_by(plant: TaskArrays, working: WorkingList, task: int) -> float:
    """What the task's delay may cost its order's later tasks, less what has now come to pass."""
    slots = working.slots
    slot, follows = slots[unsigned(task)], plant.tasks[unsigned(task)].follows
    if slot.mode == NONE:
        return 0.0
    step, lot = slots[unsigned(max(follows, 0))], slots[unsigned(max(task - 1, 0))]
    pending = slot.rest_slope * (slot.rested_at - slot.kept_rested_at)
    pending -= slot.step_slope * (step.rested_at - step.kept_rested_at)
    return pending - slot.lot_slope * (lot.rested_at - lot.kept_rested_at)


@inlined
def _likely_further_rise(
    plant: TaskArrays, working: WorkingList, checkpoint: int, pending: float
) -> float:
    """A cautious guess at what the rest of the list will cost more, from the delays so far."""
    state, machines = working.state[0], len(plant.machines)
    losses, gains = max(pending, 0.0) / state.stretch**2, min(pending, 0.0)
    for machine in range(machines):
        line, saved = working.lines[machine], working.saved_lines[checkpoint, machine]
        closed = plant.periods[unsigned(line.period)].closed_before
        closed -= plant.periods[unsigned(saved.period)].closed_before
        slope = working.slopes[checkpoint, machine]
        effect = slope * (line.free_at - saved.free_at - closed)
        losses += max(effect, 0.0)
        gains += min(effect, 0.0) * state.stretch
        gains -= (
            (line.step != saved.step) * state.leeway * (slope * state.stretch + state.time_price)
        )
    for tool in range(len(plant.first_copy) - 1):
        copy = unsigned(plant.first_copy[tool + 1] - 1)
        delay = working.copies[copy] - working.saved_copies[checkpoint, copy]
        effect = working.slopes[checkpoint, machines + tool] * delay
        losses += max(effect, 0.0) / state.stretch**2
        gains += min(effect, 0.0)
    return state.sure_share * losses + gains
