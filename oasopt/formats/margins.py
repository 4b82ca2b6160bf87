"""The time around an order's due date: its lead time, and how far ahead it may be made."""

from typing import Any

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.errors import InputError
from oasopt.core.fields import NET_OF_LEAD_TIME
from oasopt.formats.flags import flag_for
from oasopt.formats.options import Options
from oasopt.formats.tables.amounts import AmountReader
from oasopt.formats.tables.steps import LAST_WAIT
from oasopt.formats.tables.units import NO_UNIT


def with_margins(
    arguments: dict[str, Any], options: Options, unit: str | None, is_table: bool
) -> dict[str, Any]:
    """Take the lead times off the dates, and set the releases that `make_ahead` implies.

    A table has the customer's dates, and its own lead times go before the option's.
    """
    count = len(arguments["processing_time"])

    def column(name: str, blank: float) -> Floats:
        values = arguments[name] if arguments.get(name) is not None else [None] * count
        return np.array([blank if value is None else value for value in values], dtype=float)

    arguments = dict(arguments)
    stated = options.lead_time
    given = None if stated is None else duration_in("lead_time", stated, options, unit)
    last_wait = np.array(arguments.pop(LAST_WAIT, 0.0))
    if given is not None or (is_table and "lead_time" in arguments) or last_wait.any():
        lead_time = column("lead_time", given or 0.0) if is_table else np.full(count, given)
        lead_time = lead_time + last_wait
        taken_off = 0.0 if is_table else column("lead_time", 0.0)
        for name in NET_OF_LEAD_TIME:
            arguments[name] = column(name, np.inf) + (taken_off - lead_time)
        arguments["lead_time"] = lead_time
    if options.make_ahead is not None:
        ahead = duration_in("make_ahead", options.make_ahead, options, unit)
        soonest = column("due_date", np.inf) - ahead
        soonest = np.where(np.isfinite(soonest) & (soonest > 0), soonest, -np.inf)
        arguments["release_date"] = np.maximum(column("release_date", 0.0), soonest)
    return arguments


def duration_in(option: str, given: Any, options: Options, unit: str | None) -> float:
    """Convert an option's time to the instance's unit. It needs a unit just if that has one."""
    text = str(given)
    try:
        value, stated = AmountReader([text], "", options.decimal, unit or "hours").duration(
            text, NO_UNIT
        )
        if stated.time and not unit:
            raise ValueError("the orders state no unit of time; give --time-unit")
        if unit and value and not stated.time:
            raise ValueError(f"give it with a unit, as in {text}d or {text}h")
    except ValueError as cause:
        raise InputError(f"--{flag_for(option)}: {cause}") from None
    return float(value)
