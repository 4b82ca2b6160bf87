"""Seeded order books as a plant has them: families, wide windows, and times in minutes."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.calendar import Calendar
from oasopt.core.errors import require_between, require_count
from oasopt.core.instance import Instance
from oasopt.core.validation import START, require_setup_size
from oasopt.experiments.generators import seeded, shifts_of

_MONDAY = datetime(2027, 3, 1, 6)
_SHIFT = 480  # minutes; dates fall on its multiples


def generate_book(
    orders: int,
    families: int | None = None,
    *,
    load: float = 1.3,
    changeover: float = 75.0,
    shifts: Iterable[str] | str | None = None,
    seed: int = 0,
    number: int = 1,
) -> Instance:
    """An order book in minutes, with families and wide windows.

    Args:
        orders: How many orders it has.
        families: How many families; by default, 0.75 times the root of the number of orders.
        load: The work, over the time until the last due date.
        changeover: The mean minutes between two families.
        shifts: Texts such as "Mon-Fri 06:00-22:00". The dates then count working time, so the load
            stays the same.
        seed: The same seed gives the same instance.
        number: Which instance of its class, from 1.
    """
    require_between("the load", load, 0.01, 100)
    require_between("the mean changeover", changeover, 0, 1e5)
    random = seeded(orders, seed, number, load, changeover)
    count = max(1, round(0.75 * orders**0.5)) if families is None else families
    require_count("the number of families", count)
    require_setup_size(count)
    calendar = Calendar(_MONDAY, "minutes", shifts_of(shifts, ()))

    def in_shifts(minutes: Floats) -> Floats:
        return _SHIFT * np.ceil(minutes / _SHIFT)

    def some(share: float) -> np.ndarray:
        return random.random(orders) < share

    processing = np.ceil(random.lognormal(np.log(120), 0.6, orders))
    horizon = processing.sum() / load
    due = in_shifts(np.maximum(random.uniform(0.1, 1, orders) * horizon, processing))
    release = in_shifts(due * random.random(orders)) - _SHIFT
    mandatory = some(0.1)
    grace = _SHIFT * random.integers(0, 4, orders)
    deadline = np.where(some(2 / 3) & ~mandatory, due + grace, np.inf)
    revenue = (processing * random.uniform(3, 9, orders)).round(2)
    weight = revenue * random.choice([0.02, 0.05, 0.1, 0.2], orders) / _SHIFT
    popularity = 1 / np.arange(1, count + 1)
    family = random.choice(count, orders, p=popularity / popularity.sum())
    times = np.round(changeover * random.uniform(0.4, 1.6, (count + 1, count)))
    np.fill_diagonal(times[1:], round(changeover / 7.5))
    names = {k: f"F{k + 1}" for k in np.unique(family)}
    rows = {-1: START} | names
    return Instance(
        processing,
        _dated(due, calendar, "left"),
        revenue,
        weight.round(4),
        release_date=_dated(release.clip(0) * some(0.4), calendar, "right"),
        deadline=_dated(deadline, calendar, "left"),
        mandatory=mandatory,
        family=[names[k] for k in family],
        family_setups={rows[a]: {names[b]: times[a + 1, b] for b in names} for a in rows},
        calendar=calendar,
        name=f"book_{orders}orders_{count}families_load{load:g}_changeover{changeover:g}_{number}",
    )


def _dated(worked: Floats, calendar: Calendar, side: str) -> Floats:
    """Convert working minutes to calendar minutes. `side` says which end of a break is meant."""
    most = float(worked[np.isfinite(worked)].max(initial=0.0))
    begins, ends = np.reshape(calendar.breaks(0.0, most), (-1, 2)).T
    closed = np.append(0.0, np.cumsum(ends - begins))
    return worked + closed[np.searchsorted(begins - closed[:-1], worked, side)]  # type: ignore[call-overload]
