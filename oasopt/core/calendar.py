"""The link between an instance's times and real dates."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from oasopt.core.errors import InputError, require_choice

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}


def unit_name(text: str) -> str:
    """The full name for a spelling such as `h`, `min` or `Day`."""
    word = str(text).strip().lower()
    word = {"hr": "h", "hrs": "h", "mins": "min", "secs": "sec"}.get(word, word)
    name = next((unit for unit in UNIT_SECONDS if word and unit.startswith(word)), text)
    require_choice("time unit", name, UNIT_SECONDS)
    return name


@dataclass(frozen=True)
class Calendar:
    """Time 0 is `start`, and the machine runs round the clock from then on."""

    start: datetime
    unit: str = "hours"

    def __post_init__(self) -> None:
        if not isinstance(self.start, datetime) or self.start.tzinfo is not None:
            raise InputError("a calendar's start must be a datetime without a time zone")
        object.__setattr__(self, "unit", unit_name(self.unit))

    def to_time(self, moment: datetime) -> float:
        return (moment - self.start).total_seconds() / UNIT_SECONDS[self.unit]

    def to_date(self, time: float) -> datetime:
        """The date of a time, to the second."""
        try:
            return self.start + timedelta(seconds=round(time * UNIT_SECONDS[self.unit]))
        except OverflowError:
            raise InputError(
                f"{time:g} {self.unit} after the start is beyond the calendar; check --time-unit"
            ) from None
