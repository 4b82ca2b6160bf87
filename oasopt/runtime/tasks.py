"""Work as tasks: generators that yield, after each short slice, its estimated seconds.

Estimates come from counts and never from the clock, so a run on one thread repeats exactly.
"""

from collections.abc import Generator, Iterator
from typing import TypeVar

Task = Iterator[float]
_Answer = TypeVar("_Answer")
IDLE_SECONDS = 0.01
"""What a task yields when it has to wait, so that the others get the time."""


def for_about(seconds: float, task: Task) -> Task:
    """The next part of a task, which can be carried on later."""
    while seconds > 0 and (spent := next(task, None)) is not None:
        seconds -= spent
        yield spent


def finished(task: Generator[float, None, _Answer]) -> _Answer:
    """Do all of a task, and return what it does."""
    while True:
        try:
            next(task)
        except StopIteration as end:
            return end.value
