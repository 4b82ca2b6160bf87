"""How often a machine must be cleaned."""

from dataclasses import dataclass

from oasopt.core.errors import InputError, require_between
from oasopt.core.validation import LARGEST_NUMBER


@dataclass(frozen=True)
class Cleaning:
    """A machine is cleaned before a task that would take its processing time past a limit.

    The changeover then takes the cleaning's time, if that is longer. Any changeover that takes at
    least as long counts as a cleaning.

    Args:
        every: The most processing time between two cleanings.
        takes: How long a cleaning takes.
        since: The processing time since the last cleaning, when the plan begins.
    """

    every: float
    takes: float
    since: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require_between(f"a cleaning's {name!r}", value, 0, LARGEST_NUMBER)
            object.__setattr__(self, name, float(value))
        if not (self.every and self.takes):
            raise InputError("a cleaning's interval and its time must both be above zero")
