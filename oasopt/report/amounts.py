"""Money, shares and durations as people read them."""

from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.wording import number

_HOURS_FROM = 5400  # seconds; shorter times are written in minutes
_DAYS_FROM = 10 * 86400  # seconds; longer times are written in days


def cents(amount: float) -> str:
    """Write an amount with two decimals, unless it is too small for them."""
    text = number(amount)
    return text if 1e-9 < abs(amount) < 0.01 else f"{round(amount, 2) + 0.0:,.2f}"


def money(amount: float) -> str:
    """Write an amount with its cents, or as a whole number if it has none."""
    return cents(amount).removesuffix(".00")


def percent(fraction: float) -> str:
    return f"{number(100 * fraction)}%"


def with_unit(heading: str, unit: str | None) -> str:
    """Add the unit to the heading of a column whose cells come from `in_hours`."""
    return f"{heading} (h)" if unit else heading


def in_hours(time: float, unit: str | None) -> str:
    """Write a time as a bare number: in hours if there is a unit, and never rounded to 0."""
    if unit is None:
        return number(time)
    hours = time * UNIT_SECONDS[unit] / 3600
    return number(hours) if 1e-9 < abs(hours) < 0.05 else f"{hours + 0.0:,.1f}"


def duration(time: float, unit: str | None, in_days: bool = True) -> str:
    """Write a time in the unit that reads best. Pass `in_days=False` for working time."""
    if unit is None:
        return number(time)
    seconds = time * UNIT_SECONDS[unit]
    shown = "minutes" if 0 < abs(seconds) < _HOURS_FROM else "hours"
    shown = "days" if in_days and abs(seconds) >= _DAYS_FROM else shown
    amount = number(seconds / UNIT_SECONDS[shown], 1 if shown == "days" else 2)
    return f"{amount} {shown.removesuffix('s') if amount == '1' else shown}"
