"""Seeded plants: many SKUs, changeovers from their attributes, two shifts, and four aims."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np

from oasopt.core.aims import with_aim
from oasopt.core.arrays import Floats, Ints
from oasopt.core.calendar import Calendar
from oasopt.core.errors import require_between, require_choice, require_count
from oasopt.core.instance import Instance
from oasopt.core.names import PLANT_AIMS
from oasopt.core.validation import START, require_setup_size
from oasopt.experiments.generators import seeded, shifts_of

_MONDAY = datetime(2027, 3, 1, 6)
DAY = 1440  # minutes
LOADS = {"penalty": 1.25, "on-time": 1.25, "lateness": 1.05, "changeovers": 0.85}
_TYPICAL_CHANGEOVER = 35.0  # minutes for each order in a good plan, which count in the load
_SAME_SKU = 5.0  # the minutes of setup between two orders of one SKU


def generate_plant(
    orders: int,
    aim: str = "penalty",
    *,
    families: int | None = None,
    load: float | None = None,
    shifts: Iterable[str] | str | None = None,
    seed: int = 0,
    number: int = 1,
) -> Instance:
    """A plant with many SKUs, whose changeovers follow from their attributes.

    Args:
        orders: How many orders it has.
        aim: "penalty", "on-time", "lateness" or "changeovers".
        families: How many SKUs.
        load: The work, with changeovers, over the working time.
        shifts: By default, two on weekdays. With "none", the machine never stops.
        seed: The same seed gives the same instance.
        number: Which instance of its class, from 1.
    """
    require_choice("aim", aim, PLANT_AIMS)
    load = LOADS[aim] if load is None else load
    require_between("the load", load, 0.01, 100)
    return new_plant(orders, aim, families, load, shifts, seed, number)


def new_plant(
    orders: int,
    aim: str,
    families: int | None,
    load: float,
    shifts: Iterable[str] | str | None,
    seed: int,
    number: int,
) -> Instance:
    """Generate a plant from checked arguments. A shop passes the load of all its lines."""
    random = seeded(orders, seed, number)
    count = max(1, round(0.55 * orders)) if families is None else families
    require_count("the number of families", count)
    require_setup_size(count)
    calendar = Calendar(_MONDAY, "minutes", shifts_of(shifts, ("Mon-Fri 06:00-22:00",)))

    popularity = 1 / np.arange(1, count + 1) ** 0.6
    family = random.choice(count, orders, p=popularity / popularity.sum())
    attributes = random.integers(0, (8, 5, 4, 3), (count + 1, 4))
    rate = random.choice([60, 75, 90, 120, 130], count)[family]
    quantity = np.ceil(random.lognormal(np.log(160), 0.7, orders))
    processing = 60 * quantity / rate
    times = _changeovers(attributes)
    horizon = (processing.sum() + _TYPICAL_CHANGEOVER * orders) / load
    worked = random.uniform(0.05, 1, orders) * horizon
    if aim == "changeovers":
        worked = np.maximum(worked, _in_turn(worked, processing, family, times))
    due = day_ends(np.maximum(worked, processing), calendar)
    is_waiting = (random.random(orders) < 0.2) & (aim != "changeovers")
    revenue = (processing * random.uniform(3, 9, orders)).round(2)
    daily_share = random.choice([0.02, 0.05, 0.1], orders)
    names = {k: f"SKU-{k + 1}" for k in np.unique(family)}
    rows = {-1: START} | names
    has_revenue = aim in ("penalty", "on-time")
    plant = Instance(
        *(processing, due, revenue * has_revenue),
        (revenue * daily_share / DAY).round(5) * (aim == "penalty"),
        release_date=DAY * (due * random.random(orders) // DAY) * is_waiting,
        deadline=due if aim == "on-time" else None,
        family=[names[k] for k in family],
        family_setups={rows[a]: {names[b]: times[a + 1, b] for b in names} for a in rows},
        calendar=calendar,
        name=f"plant_{aim}_{orders}orders_{number}",
    )
    return plant if has_revenue else with_aim(plant, aim)


def _changeovers(attributes: Ints) -> Floats:
    """Derive the changeover times between SKUs from their four attributes.

    The first row is for the SKU that was made last. Cleaning and retooling go on side by side.
    """
    change = attributes[None, 1:] - attributes[:, None]
    colour, size, recipe, pack = np.moveaxis(change, 2, 0)
    cleaning = np.where(colour < 0, 30 - 10 * colour, 15 * (colour > 0)) + 25 * (recipe != 0)
    retooling = 35 * (size != 0) + 5 * np.abs(size) + 15 * (pack != 0)
    return _SAME_SKU + np.maximum(cleaning, retooling)


def _in_turn(wanted: Floats, processing: Floats, family: Ints, times: Floats) -> Floats:
    """Return the completions if the orders are made in the order of their `wanted` dates.

    Due dates that are no earlier than these can all be met.
    """
    sequence = np.argsort(wanted)
    made = family[sequence]
    completions = np.empty(len(wanted))
    completions[sequence] = np.cumsum(
        times[np.append(0, made[:-1] + 1), made] + processing[sequence]
    )
    return completions


def day_ends(worked: Floats, calendar: Calendar) -> Floats:
    """For each amount of minutes worked, return the end of that working day.

    That is when the shifts end, or without shifts the end of the 24 hours.
    """
    begins, ends = np.reshape(calendar.breaks(0.0, float(worked.max()) + DAY), (-1, 2)).T
    in_work = begins - np.append(0.0, np.cumsum(ends - begins))[:-1]
    following = np.searchsorted(in_work, worked)
    at_day_end = DAY * np.ceil((worked + np.append(0.0, np.cumsum(ends - begins))[following]) / DAY)
    return np.minimum(np.append(begins, np.inf)[following], at_day_end)
