"""How `auto` shares a thread between the proof and the search."""

import math

from oasopt.bounds.lagrangian import Lagrangian
from oasopt.core.result import relative_gap
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.tasks import Task
from oasopt.solver import tuning


def share_by_progress(
    incumbent: Incumbent, relaxations: Lagrangian, proof: Task, search: Task
) -> Task:
    """The proof gets the most while its bound falls. Where that has stalled, the search gets the
    more the further off it is."""
    share, owed, proving = tuning.SEARCH_SHARE, 0.0, 0.0
    review, reviewed_bound = tuning.FIRST_REVIEW, math.inf
    for seconds in proof:
        yield seconds
        proving, owed = proving + seconds, owed + share * seconds
        if proving >= review and not relaxations.is_starting:
            can_branch = relaxations.paths is not None and relaxations.paths.exact
            share = _search_share(incumbent, reviewed_bound, can_branch)
            review, reviewed_bound = proving * tuning.REVIEW_GROWTH, incumbent.bound
        while owed > 0:
            owed -= (seconds := next(search))
            yield seconds
    yield from search


def _search_share(incumbent: Incumbent, earlier_bound: float, can_branch: bool) -> float:
    if incumbent.schedule is None:
        return 1.0
    bound, profit = incumbent.bound, incumbent.profit
    if earlier_bound - bound > tuning.STALLED_BELOW * (bound - profit):
        return tuning.SEARCH_SHARE
    farness = (relative_gap(profit, bound) or 0.0) / tuning.FAR_OFF
    least = tuning.SEARCH_SHARE if can_branch else tuning.SHARE_WITHOUT_TREE
    return min(max(tuning.SEARCH_SHARE * farness, least), tuning.LARGEST_SEARCH_SHARE)
