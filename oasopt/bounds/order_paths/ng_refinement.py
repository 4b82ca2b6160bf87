"""A tighter bound on one subproblem, from ng-paths, which remember the orders that they repeated.

A step costs some tens of plain ones, so it is kept for subproblems that branching fails to close.
"""

import math
from collections.abc import Generator, Iterator
from typing import Protocol

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.order_paths.columns import END
from oasopt.bounds.order_paths.master import WarmStart
from oasopt.bounds.order_paths.subproblem import PathSubproblem
from oasopt.runtime.tasks import Task


class _Paths(Protocol):
    """What this needs of the order paths."""

    @property
    def value(self) -> float: ...

    def sibling(self) -> "_Paths": ...

    def subproblem(self) -> PathSubproblem: ...

    def load(self, subproblem: PathSubproblem, target: float) -> None: ...

    def improve_ng(
        self, retained: np.ndarray, period: int, target: float
    ) -> Generator[float, None, bool]: ...


class NgRefinement:
    """A `Refinement` of what `paths` has loaded. `period` is a typical order's ticks."""

    def __init__(self, paths: _Paths, period: int, ticks: int) -> None:
        self._sibling = paths.sibling
        self._subproblem = paths.subproblem()
        self._period = period
        self._shape = (ticks // period + 1, len(self._subproblem.required), 2)
        self._retained = np.zeros(0, np.uint64)
        self._rounds = 0
        self.value = math.inf
        self.is_exhausted = False

    def round(self, target: float) -> Task:
        """Forbid the short cycles of the LP solution, and move the multipliers."""
        if not self._rounds:
            self._retained = np.zeros(self._shape, np.uint64)
        paths = self._sibling()
        start = self._subproblem.start
        self._rounds += 1
        self._remember(start)
        paths.load(self._subproblem._replace(start=self._allowed(start)), target)
        is_whole = yield from paths.improve_ng(self._retained, self._period, target)
        self.value = min(self.value, paths.value)
        self._subproblem = paths.subproblem()
        self.is_exhausted = not is_whole or self._rounds == tuning.MOST_NG_ROUNDS

    def _remember(self, start: WarmStart) -> None:
        for column in start.columns[start.weights > tuning.LEAST_CYCLE_WEIGHT]:
            for order, between in _cycles(column):
                if len(between) > tuning.SHORT_CYCLE + self._rounds:
                    continue
                for other, tick in between:
                    near = tick // self._period - tuning.NG_PERIODS
                    periods = slice(max(near, 0), near + 2 * tuning.NG_PERIODS + 1)
                    self._retained[periods, other, order >> 6] |= np.uint64(1 << (order & 63))

    def _allowed(self, start: WarmStart) -> WarmStart:
        def is_remembered(order: int, between: list[list[int]]) -> bool:
            words = (self._retained[t // self._period, other, order >> 6] for other, t in between)
            return all(int(word) >> (order & 63) & 1 for word in words)

        kept = [not any(is_remembered(*cycle) for cycle in _cycles(c)) for c in start.columns]
        return start._replace(columns=start.columns[kept], weights=start.weights[kept])


def _cycles(column: np.ndarray) -> Iterator[tuple[int, list[list[int]]]]:
    """Each repeated order, and the visits since its last."""
    visits = column[: (column[:, 0] == END).argmax()].tolist()
    seen = dict[int, int]()
    for place, (order, _) in enumerate(visits):
        if order in seen:
            yield order, visits[seen[order] + 1 : place]
        seen[order] = place
