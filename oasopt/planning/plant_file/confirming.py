"""The commands by which the planner confirms a new export."""

from collections.abc import Sequence
from typing import Any

from oasopt.core.instance import Instance
from oasopt.formats.flags import for_machine
from oasopt.planning.past import Idle, Past
from oasopt.planning.plant_file.files import for_each_machine
from oasopt.planning.plant_file.morning import BOOKED, OPEN, Fate, Present
from oasopt.planning.plant_file.state import State
from oasopt.planning.wishes import CANCELLED, DONE


def with_start(state: State, start: str) -> State:
    """Set another start, for this export alone."""
    return state._replace(inputs=state.inputs._replace(day=state.inputs.day | {"start": start}))


def confirmed(
    state: State, book: Instance, presents: Sequence[Present], fates: Sequence[Fate]
) -> State:
    """The new export, with the planner's word on its machines and on the orders that it lacks."""
    assert state.agreed is not None
    wishes, still_open = state.wishes, {fate.order: fate for fate in fates if fate.outcome == OPEN}
    ended = dict(wishes.ended) | {
        k.order: k.outcome for k in fates if k.outcome in (DONE, CANCELLED)
    }
    ended = {name: how for name, how in ended.items() if name not in book.index_of}
    for booked in (fate for fate in fates if fate.outcome == BOOKED):
        wishes = wishes.booking(booked.order, booked.booked_as)
    sales = tuple(
        sale._replace(left=fate.left, like=fate.like or sale.like, ready=fate.ready or sale.ready)
        if (fate := still_open.get(sale.name))
        else sale
        for sale in wishes.sales
    )
    changing = [each for each in presents if each.changing_to and not each.running]
    calendar = book.calendar
    idle = tuple(
        Idle(each.machine, calendar.start, each.changed_by)
        for each in changing
        if calendar and each.changed_by and each.changed_by > calendar.start
    )
    wishes = wishes._replace(sales=sales, ended=tuple(ended.items()), idle=idle, past=Past())
    wishes = wishes.among([*book.ids, *still_open])
    inputs = state.inputs._replace(day=state.inputs.day | _day_options(state, presents))
    inputs = inputs.with_bookings(wishes.booked)
    return state._replace(inputs=inputs, wishes=wishes, is_unconfirmed=False)


def _day_options(state: State, presents: Sequence[Present]) -> dict[str, Any]:
    """Turn the machines' states into options. What is not said stays as for the agreed plan."""
    assert state.agreed is not None
    said = {
        "running": [each.running or each.changing_to for each in presents],
        "set_up_for": [each.set_up_for for each in presents],
        "since_cleaning": [_in_hours(each.since_cleaning) for each in presents],
    }
    machines = [each.machine for each in presents]
    day = {}
    for option, texts in said.items():
        pairs = zip(machines, texts, strict=True)
        entries = [for_machine(machine, text) for machine, text in pairs if text]
        if option != "running":
            earlier = (state.inputs.plant.get(option), state.agreed.inputs.day.get(option))
            entries = for_each_machine(for_each_machine(*earlier), entries)
        day[option] = entries[0] if len(entries) == 1 and machines == [""] else entries or None
    return day


def _in_hours(time: float | None) -> str:
    return "" if time is None else f"{time:.2f}h"
