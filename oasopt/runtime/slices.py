"""Work in slices: a generator does a short slice of it, and then yields the estimated seconds.

Estimates come from counts and never from the clock, so a run on one thread repeats exactly.
"""

from collections.abc import Generator, Iterator
from typing import TypeVar

Slices = Iterator[float]
_Answer = TypeVar("_Answer")
IDLE_SECONDS = 0.01
"""What to yield in place of a slice while waiting, so that other work gets the time."""


def for_about(seconds: float, slices: Slices) -> Slices:
    """Do slices for about so many estimated seconds. The rest can be done later."""
    while seconds > 0 and (spent := next(slices, None)) is not None:
        seconds -= spent
        yield spent


def finished(slices: Generator[float, None, _Answer]) -> _Answer:
    """Do all the slices, and return the generator's return value."""
    while True:
        try:
            next(slices)
        except StopIteration as end:
            return end.value
