"""Ruin and recreate as one of the walks on one machine, beside annealing and descent."""

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.core.plan import Plan
from oasopt.heuristics.rebuilding.rebuilder import Rebuilder
from oasopt.heuristics.search.walk import Walk
from oasopt.runtime.link_repair import precedence_feasible
from oasopt.runtime.problem import Problem
from oasopt.runtime.random_streams import Stream


def suits_rebuilding(problem: Problem) -> bool:
    """Whether every order is made, and changeovers decide how late they are."""
    is_closed = len(problem.links.is_before) or not len(problem.links.other)
    return bool((problem.mandatory & problem.useful).all() and problem.setup.any() and is_closed)


class WalkRebuilder(Rebuilder):
    """It starts from the walk's own best sequence, and keeps the walk's record."""

    def __init__(self, walk: Walk, stream: Stream) -> None:
        super().__init__(walk.incumbent, stream, self._place)
        self._walk = walk

    def _place(self, plan: Plan) -> None:
        (sequence,) = plan.indices(self._walk.incumbent.instance)
        self._walk.place(np.array(sequence, np.int64))

    def starts(self) -> list[Ints]:
        walk = self._walk
        self.state["least"] = min(self.state["least"], -walk.record)
        dates = np.minimum(walk.problem.due, walk.problem.latest)
        by_date = precedence_feasible(walk.problem, np.argsort(dates, kind="stable"))
        return [self.mended([each.tolist()]) for each in (walk.best, by_date)]
