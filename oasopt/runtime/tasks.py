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
    """Do a task's slices for about so many estimated seconds. It can be carried on later."""
    while seconds > 0 and (spent := next(task, None)) is not None:
        seconds -= spent
        yield spent


def finished(task: Generator[float, None, _Answer]) -> _Answer:
    """Run a task to its end, and return its return value."""
    while True:
        try:
            next(task)
        except StopIteration as end:
            return end.value
