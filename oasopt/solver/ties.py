"""One criterion after another: the best plan by the second, among all that tie on the first.

The first criterion is a sum of shares, one for each order, which depend on when it ends. A plan
therefore ties with a given one if no order's share is worse, and those terms make an instance
that the methods can solve. Every other tie gives some order a better share. So a branch and bound
demands that of each order in turn, seeks a tie within those terms, and goes on from there.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from oasopt.core.concessions import Concession
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.core.result import Outcome, Progress, Status
from oasopt.core.schedule import Schedule, evaluate
from oasopt.solver import tuning
from oasopt.solver.stages import Stages
from oasopt.solver.terms import Terms, improvements_on, no_worse_than

PartSolver = Callable[[Instance, Stages, Schedule], Outcome]
"""Solves one part: the concession's `free` instance under a tie's terms, starting from that tie."""
Harm = Callable[[Outcome], tuple[float, ...]]
"""A criterion ranked between the first and the second. Less is better; a `PartSolver` minds it."""
_SETTLED = (Status.OPTIMAL, Status.INFEASIBLE)


def slack_of(profit: float) -> float:
    """The amount by which a profit may differ from this one, and be the same but for rounding."""
    return 1e-11 * abs(profit)


def outweighing(delayed: Schedule) -> float:
    """An amount that counts for more than this plan's whole delay, which is its loss."""
    return 2 * (float(delayed.instance.processing_time.mean()) - delayed.profit) or 1.0


def solve_own_part(concession: Concession, solver: PartSolver, stages: Stages) -> Outcome:
    """Solve among the plans in which no order gives up more than in the concession's own."""
    plan = concession.ranked
    assert plan is not None
    return solver(no_worse_than(plan).on(concession.free), stages, plan)


def is_only_part(concession: Concession) -> bool:
    """Whether the concession's plan gives up nothing, so that every tie lies in its own part."""
    return concession.ranked is not None and not improvements_on(concession.ranked)


class Ties:
    """Widens a result from the concession's own part to all the plans that give up no more."""

    def __init__(
        self,
        concession: Concession,
        solver: PartSolver,
        stages: Stages,
        harm: Harm = lambda _: (),
    ) -> None:
        self._concession = concession
        self._solver = solver
        self._stages = stages
        self._harm = harm
        self._whole = Terms.of(concession.free)
        self._known = [] if concession.ranked is None else [concession.ranked]
        for tie in self._known:
            self._whole = self._whole.and_also(Terms.of(tie.instance))
        self._parts: list[Outcome] = []  # one for each known tie
        self._closed: list[Terms] = []  # terms within which no better tie lies
        self._sought = 0

    def widened(self, own: Outcome, free: Outcome | None) -> Outcome:
        """The best result, with a status and a bound that hold for every tie.

        `own` is the result for the concession's own part, and `free` that for all plans, ties or
        not. Without `free`, no bound is wanted, and none is sought.
        """
        self._parts = [own]
        ceiling = math.inf if free is None else _bound_of(free)
        if free is not None:
            self._take_if_tie(free)
        is_within_reach = free is None or (own.status in _SETTLED and free.status in _SETTLED)
        if self._concession.is_least and is_within_reach:
            ceiling = self._branch(ceiling, is_bounded=free is not None)
        return self._outcome(ceiling, math.inf if free is None else _bound_of(free))

    @property
    def _best(self) -> Outcome:
        """Return the part's result with the least harm, and among those with the most profit."""

        def rank(part: Outcome) -> tuple[object, ...]:
            if part.profit is None:
                return (True,)
            return (False, self._harm(part), -part.profit)

        return min(self._parts, key=rank)

    def _leaves_room(self, bound: float) -> bool:
        """Whether plans with this bound on their profit could include a better one."""
        best = self._best
        if best.profit is None or any(self._harm(best)):
            return bound > -math.inf
        return bound > best.profit + slack_of(best.profit)

    def _branch(self, ceiling: float, is_bounded: bool) -> float:
        """Search the terms for further ties, best bound first, and solve each one's part.

        Returns a bound on the ties that lie in no part solved so far.
        """
        waiting = [(ceiling, self._whole)]
        left_open = -math.inf
        seen = set()
        while waiting and not self._stages.is_over and self._sought < tuning.MOST_TIES_SOUGHT:
            bound, terms = waiting.pop(max(range(len(waiting)), key=lambda k: waiting[k][0]))
            key = terms.mandatory.tobytes() + terms.deadline.tobytes()
            if key in seen or not self._leaves_room(bound) or any(map(terms.imply, self._closed)):
                continue
            seen.add(key)
            tie, is_certain = self._tie_within(terms)
            if tie is not None and is_bounded and terms is not self._whole:
                bound = min(bound, self._bound_within(terms, tie))
            if tie is not None and self._leaves_room(bound):
                self._solve_part(tie)
                waiting += [(bound, terms.and_also(each)) for each in improvements_on(tie)]
            elif is_certain:
                self._closed.append(terms)
            else:
                left_open = max(left_open, bound)
        return max([left_open, *(bound for bound, _ in waiting)])

    def _tie_within(self, terms: Terms) -> tuple[Schedule | None, bool]:
        """A tie that meets the terms, if one is found; and whether that answer is certain."""
        if (known := next(filter(terms.are_met_by, self._known), None)) is not None:
            return known, True
        first = self._known[0]
        least = first.profit - slack_of(first.profit)

        def is_settled(found: Outcome | Progress) -> bool:
            is_reached = found.profit is not None and found.profit >= least
            return is_reached or (found.upper_bound is not None and found.upper_bound < least)

        self._sought += 1
        variant = terms.on(first.instance)
        found = self._stages.solve(variant, tuning.TIES_SHARE, first.plan, until=is_settled)
        tie = None if found.schedule is None else self._as_tie(found.schedule.plan)
        return tie, is_settled(found) or found.status is Status.INFEASIBLE

    def _as_tie(self, found: Plan) -> Schedule | None:
        """The plan as the first criterion scores it, unless it is worse by that."""
        if (first := self._concession.ranked) is None:
            return None
        plan = evaluate(first.instance, found)
        is_tie = plan.feasible and plan.profit >= first.profit - slack_of(first.profit)
        return plan if is_tie else None

    def _bound_within(self, terms: Terms, start: Schedule) -> float:
        """Bound the second criterion over all plans that meet the terms, ties or not."""

        def is_too_low(found: Progress) -> bool:
            return found.upper_bound is not None and not self._leaves_room(found.upper_bound)

        self._sought += 1
        variant = terms.on(self._concession.free)
        found = self._stages.solve(variant, tuning.TIES_SHARE, start.plan, until=is_too_low)
        self._take_if_tie(found)
        return _bound_of(found)

    def _take_if_tie(self, found: Outcome) -> None:
        """Solve the part of this result's plan, if it is a tie and could beat the best."""
        if found.schedule is None or not self._leaves_room(found.schedule.profit):
            return
        if (tie := self._as_tie(found.schedule.plan)) is not None:
            self._solve_part(tie)

    def _solve_part(self, tie: Schedule) -> None:
        """Solve among the plans in which no order does worse than in this tie, unless done."""
        if any(tie is each for each in self._known):
            return
        self._known.append(tie)
        part = no_worse_than(tie).on(self._concession.free)
        self._parts.append(self._solver(part, self._stages.share(tuning.TIES_SHARE), tie))

    def _outcome(self, ceiling: float, free_bound: float) -> Outcome:
        """Return the best part's result, with the status and the bound for all ties.

        `ceiling` bounds the ties outside the parts, and `free_bound` bounds all plans.
        """
        best = self._best
        unsettled = [_bound_of(part) for part in self._parts if part.status not in _SETTLED]
        bound = min(max([ceiling, *unsettled]), free_bound)
        is_closed = not self._leaves_room(bound)
        if best.profit is None:
            status = Status.INFEASIBLE if is_closed else Status.UNKNOWN
            return replace(best, status=status, upper_bound=None if is_closed else bound)
        pairs = zip(self._known, self._parts, strict=False)
        own_tie = next((tie for tie, part in pairs if part is best), None)
        return replace(
            best,
            status=Status.OPTIMAL if is_closed else Status.FEASIBLE,
            upper_bound=best.profit if is_closed else max(bound, best.profit),
            concession=self._concession._replace(ranked=own_tie),
        )


def _bound_of(result: Outcome) -> float:
    return -math.inf if result.upper_bound is None else result.upper_bound
