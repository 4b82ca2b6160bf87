"""Lawler and Moore's programme, for orders that are either on time or lose a fixed amount.

Those on time go by due date, and the late ones after them all.
"""

import numpy as np

from oasopt.core.arrays import Ints
from oasopt.exact import tuning
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.problem import Problem
from oasopt.runtime.slices import Slices


def suits_late_jobs(problem: Problem) -> bool:
    """Whether the programme is exact and affordable for this problem.

    It needs whole times and no setups or releases, and a late order must lose only its fee, however
    late.
    """
    if not (problem.back_to_back and problem.tick and problem.useful.any()):
        return False
    is_flat = (problem.weight == 0) & (problem.deadline >= problem.horizon)
    most = min(tuning.MOST_LATE_JOB_TICKS, tuning.MOST_LATE_JOB_CELLS / problem.size)
    return bool(_last_ticks(problem).max() <= most and is_flat[problem.can_be_late].all())


def _last_ticks(problem: Problem) -> Ints:
    """The last tick at which each order can end without loss; negative if there is none."""
    limit = np.where(problem.can_be_late, problem.on_time, problem.latest)
    return np.where(problem.useful, limit // problem.tick, -1).clip(-1).astype(np.int64)


def solve_late_jobs(incumbent: Incumbent) -> Slices:
    """Offer the optimal schedule to the incumbent, and its profit as the bound."""
    problem = incumbent.problem
    if_late = np.where(problem.can_be_late, problem.revenue - problem.fee, -np.inf)
    otherwise = np.where(problem.mandatory, if_late, if_late.clip(0))
    last = _last_ticks(problem)
    length = (problem.processing // problem.tick).astype(np.int64)
    ranked = np.argsort(last, kind="stable").tolist()

    best = np.zeros(1)  # by the tick at which the punctual orders end
    choices = []
    for order in ranked:
        taken = best[: max(last[order] + 1 - length[order], 0)] + problem.revenue[order]
        end = length[order] + len(taken) if len(taken) else 0
        best = np.append(best + otherwise[order], np.full(max(end - len(best), 0), -np.inf))
        ending = best[end - len(taken) : end]
        choices.append(np.packbits(taken > ending, bitorder="little"))
        np.maximum(ending, taken, out=ending)
        yield tuning.SECONDS_PER_CALL + tuning.SECONDS_PER_LATE_JOB_CELL * len(best)

    tick = int(best.argmax())
    punctual = []
    for order, is_taken in zip(reversed(ranked), reversed(choices), strict=True):
        start = int(tick - length[order])
        if 0 <= start < 8 * len(is_taken) and is_taken[start >> 3] >> (start & 7) & 1:
            punctual.append(order)
            tick = start
    is_made = problem.mandatory | (if_late > 0)
    is_made[punctual] = False
    incumbent.offer([*reversed(punctual), *np.flatnonzero(is_made)])
    incumbent.tighten(float(best.max()), "dp")
    yield 0.0
