"""Work as strands: generators that yield, after each short slice, its estimated seconds.

Estimates come from counts and never from the clock, so a run on one thread repeats exactly.
"""

from collections.abc import Iterable, Iterator

from oasopt.core.incumbent import Incumbent

Strand = Iterator[float]
IDLE_SECONDS = 0.01
"""What a strand yields when it has to wait, so that the others get the time."""


def interleave(*shares: tuple[Strand, float]) -> Strand:
    """One strand that gives each of these its share of the time, until all have ended."""
    spent = dict.fromkeys(range(len(shares)), 0.0)
    while spent:
        turn = min(spent, key=spent.__getitem__)
        strand, share = shares[turn]
        if (seconds := next(strand, None)) is None:
            del spent[turn]
        else:
            spent[turn] += seconds / share
            yield seconds


def for_about(seconds: float, strand: Strand) -> Strand:
    """The next part of a strand, which can be carried on later."""
    while seconds > 0 and (spent := next(strand, None)) is not None:
        seconds -= spent
        yield spent


def drive(incumbent: Incumbent, strand: Iterable[float], counted: bool = True) -> bool:
    """Run a strand in the caller's thread. False if the run finished before the strand did."""
    for _ in strand:
        incumbent.iteration += counted
        incumbent.report()
        if incumbent.finished:
            return False
    return True
