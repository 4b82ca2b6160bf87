"""With precedence or groups: the instance's own proof, in a race with that of its unlinked copy.

The copy's bound is the tighter at first. Only the own proof, by its labels, can close every gap.
"""

import math
from collections.abc import Callable

from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.race import Line, Race
from oasopt.bounds.unlinked import UnlinkedInstance
from oasopt.exact import tuning
from oasopt.exact.proof import Proof
from oasopt.runtime.tasks import Task


class LinkedProof:
    """It has the methods of a `Proof`."""

    def __init__(
        self, usual: Lagrangian, unlinked: UnlinkedInstance, prove: Callable[[Lagrangian], Proof]
    ) -> None:
        self._usual = usual
        self._unlinked = unlinked
        self._prove = prove
        self._own = self._other = own = prove(usual)
        self._bound = math.inf
        self._copy = Line(
            self._on_copy(),
            lambda: self._bound,
            lambda: self._other.leading.is_starting,
            tuning.UNLINKED_TRIAL,
        )
        is_large = usual.incumbent.problem.size >= tuning.UNLINKED_FIRST_FROM
        self._lines = [self._copy, Line(own.run(), lambda: own.bound, lambda: False, 0.0)]
        self._lines = self._lines if is_large else self._lines[::-1]
        self._race = Race(self._lines, usual.incumbent, is_favoured=is_large)

    @property
    def _leader(self) -> Proof:
        return self._other if self._lines[self._race.leader] is self._copy else self._own

    @property
    def leading(self) -> Lagrangian:
        return self._leader.leading

    def run(self) -> Task:
        return self._race.run()

    def assist(self, thread: int) -> Task:
        helping: dict[Proof, Task] = {}
        while True:
            leader = self._leader
            if (seconds := next(helping.setdefault(leader, leader.assist(thread)), None)) is None:
                return
            yield seconds

    def _on_copy(self) -> Task:
        unlinked = self._unlinked
        yield from unlinked.start(self._usual.prices)
        relaxations = Lagrangian(unlinked.incumbent)
        relaxations.hints = self._usual.hints
        yield from relaxations.coarse_prices()
        self._other = self._prove(relaxations)
        for seconds in self._other.run():
            self._bound = unlinked.exchange()
            yield seconds
            if unlinked.incumbent.closed:
                break
        self._bound = unlinked.exchange()
        yield 0.0


def new_proof(
    usual: Lagrangian, memory_bytes: float, seed: int, beams_up_to: int = tuning.MAX_DP_ORDERS
) -> Proof | LinkedProof:
    if unlinked := UnlinkedInstance.of(usual.incumbent):
        half = memory_bytes / 2
        return LinkedProof(usual, unlinked, lambda each: Proof(each, half, seed, beams_up_to))
    return Proof(usual, memory_bytes, seed, beams_up_to)
