"""Warnings for an instance that shows signs of a wrong unit or a wrong start."""

from datetime import datetime, timedelta

import numpy as np

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.questions import Ambiguity
from oasopt.core.windows import time_windows
from oasopt.core.wording import counted, moment, number
from oasopt.formats.context import Context
from oasopt.formats.flags import choice

now = datetime.now
_CLOSED_BEYOND = timedelta(weeks=4)
_NEARLY_ALL = 0.8
_OVERLOAD = 20  # more work than this many horizons is suspect; minutes read as hours give 60
_FEWEST_MINUTES = 5  # a typical changeover with a smaller number is unlikely to be in minutes


def question_unit_of_setups(instance: Instance, unit: str, context: Context) -> None:
    """Doubt changeovers without a unit that could be minutes. Ask, if they outlast the orders."""
    if (sheet := context.unitless_setups) is None or context.options.time_unit:
        return
    machines = instance.machines.values()
    setup = max(_typical_setup(machine) for machine in machines)
    order = float(np.median(instance.processing_time))
    units = dict.fromkeys(("minutes", unit, "seconds", "hours"))
    text = f"no unit is stated; in {unit}, a typical changeover takes {number(setup)}"
    text += f" and a typical order {number(order)}"
    choices = [choice(each, units={"changeover": each}) for each in units]
    if setup > order and unit != "minutes" and instance.calendar:
        raise sheet.error(Ambiguity(text, *choices))
    if setup >= _FEWEST_MINUTES and unit != "minutes":
        context.doubt(sheet.error(Ambiguity(text, choices.pop(1), *choices)).questions)


def _typical_setup(machine: Instance) -> float:
    setups = np.zeros(0) if machine.setups is None else machine.setups
    setups = setups[(setups > 0) & np.isfinite(setups)]
    return float(np.median(setups)) if len(setups) else 0.0


def implausibilities(instance: Instance) -> list[str]:
    """Word each sign of a wrong unit or start. In a shop, every machine must show one."""
    distinct = {id(each): each for each in instance.machines.values()}.values()
    share = 1 / len(instance.machines)
    texts = (_on_one_machine(each, share) for each in distinct)
    return first if (first := next(texts)) and all(texts) else []


def _on_one_machine(instance: Instance, share_of_work: float) -> list[str]:
    """Word the signs of a wrong unit or start on a machine that does this share of the work."""
    dates = np.concatenate([instance.due_date, instance.deadline])
    horizon = float(dates[np.isfinite(dates)].max(initial=-np.inf))
    if horizon == -np.inf:
        return []
    if instance.calendar and horizon <= 0:
        return ["every due date and deadline lies before the start; check --start"]
    found = []
    count = len(instance)
    horizon -= max(float(instance.release_date.min()), 0.0)
    work = float(instance.processing_time.sum()) * share_of_work
    if (setup := _typical_setup(instance)) > horizon > 0:
        longer = f"is longer than the whole horizon, {number(horizon)}"
        found.append(f"a typical setup, {number(setup)}, {longer}")
    windows = time_windows(instance)
    unfit = int(np.isinf(windows.earliest).sum())
    late = int((windows.earliest > instance.timeline.on_time).sum())
    if unfit >= _NEARLY_ALL * count:
        found.append(f"{unfit:,} of {count:,} orders cannot fit at all")
    elif late >= _NEARLY_ALL * count and instance.revenue.any():
        found.append(f"{late:,} of {count:,} orders are late even if they go first")
    elif work > _OVERLOAD * horizon > 0:
        found.append(f"the work, {number(work)}, is {work / horizon:,.0f} times the horizon")
    return [f"{text}; check the units" for text in found]


def long_closures(instance: Instance) -> list[str]:
    """Return a sentence for each machine that stays closed for weeks beyond every date.

    If that is true of all machines it is surely a slip, and is refused.
    """
    dates = np.concatenate([instance.due_date, instance.deadline])
    if instance.calendar is None or not np.isfinite(dates).any():
        return []
    calendar = instance.calendar
    last = max(float(dates[np.isfinite(dates)].max()), 0.0)
    long_after = last + calendar.to_time(calendar.start + _CLOSED_BEYOND)
    openings = {name: _first_opening(machine) for name, machine in instance.machines.items()}
    late = {name: opens for name, opens in openings.items() if calendar.to_time(opens) > long_after}
    beyond = "long after every due date and deadline"
    if len(late) == len(openings):
        until = f"{min(late.values()):%Y-%m-%d %H:%M}"
        raise InputError(f"the closed periods leave no working time until {until}, {beyond}")
    return [f"{name} is closed until {opens:%Y-%m-%d}, {beyond}" for name, opens in late.items()]


def _first_opening(machine: Instance) -> datetime:
    assert machine.calendar is not None
    breaks = machine.calendar.breaks(0.0, 0.0)
    return machine.calendar.to_date(breaks[0][1] if breaks and breaks[0][0] == 0 else 0.0)


def stale_start(instance: Instance) -> list[str]:
    """Warn of a start that is more than a day ago, as one saved or typed earlier may be."""
    if instance.calendar is None or (age := now() - instance.calendar.start) <= timedelta(days=1):
        return []
    return [
        f"the start, {moment(0, instance.calendar)}, is {counted(age.days, 'day')} ago; see --start"
    ]
