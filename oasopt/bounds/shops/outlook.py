"""What a shop's machines can still earn, in the form that labels look up."""

from typing import NamedTuple

import numpy as np

from oasopt.bounds.completion import Arcs
from oasopt.core.arrays import Floats
from oasopt.runtime.shop_problem import ShopProblem


class MachineProspects(NamedTuple):
    """What one kind of machine can still earn, if each further order pays its toll."""

    to_go: Floats  # [last order or the idle machine, tick]; one row may stand for all
    unit: float  # tick = int(time / unit); the last column stands for all later ticks
    arcs: Arcs | None = None  # if given, an optimal schedule needs no others
    limit: float = np.inf  # no order may end later


class Outlook(NamedTuple):
    """A part of a plan can gain at most its machines' `to_go`, and the tolls of the open orders."""

    tolls: Floats  # not negative for an optional order
    by_kind: list[MachineProspects]
    allowance: float = 0.0  # for rounding


def plain_outlook(problem: ShopProblem) -> Outlook:
    """Return the outlook without a relaxation: each order's toll is all that it can earn."""
    tolls = np.nan_to_num(problem.best_profits(), neginf=0.0)
    return Outlook(tolls, [MachineProspects(np.zeros((1, 1)), 1.0) for _ in problem.kinds])
