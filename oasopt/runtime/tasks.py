"""Work as tasks: generators that yield, after each short slice, its estimated seconds.

Estimates come from counts and never from the clock, so a run on one thread repeats exactly.
"""

from collections.abc import Iterator

Task = Iterator[float]
IDLE_SECONDS = 0.01
"""What a task yields when it has to wait, so that the others get the time."""


def interleave(*shares: tuple[Task, float]) -> Task:
    """One task that gives each of these its share of the time, until all have ended."""
    spent = dict.fromkeys(range(len(shares)), 0.0)
    while spent:
        turn = min(spent, key=spent.__getitem__)
        task, share = shares[turn]
        if (seconds := next(task, None)) is None:
            del spent[turn]
        else:
            spent[turn] += seconds / share
            yield seconds


def for_about(seconds: float, task: Task) -> Task:
    """The next part of a task, which can be carried on later."""
    while seconds > 0 and (spent := next(task, None)) is not None:
        seconds -= spent
        yield spent
