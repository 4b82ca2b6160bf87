"""Without prices, a second aim chooses among the plans that are best by the first."""

from dataclasses import replace

import numpy as np

from oasopt.core.aims import second_aim
from oasopt.core.concessions import Concession
from oasopt.core.instance import Instance
from oasopt.core.result import Outcome, Progress, Status
from oasopt.core.schedule import Schedule, evaluate
from oasopt.solver import tuning
from oasopt.solver.stages import Stages
from oasopt.solver.ties import Ties, is_only_part, slack_of, solve_own_part


def with_second_aim(result: Outcome, stages: Stages, gap: float) -> Outcome:
    """The result with the plan that is best by its second aim, and no worse by its first."""
    if (first := result.schedule) is None or (second := second_aim(result.instance)) is None:
        return result
    if result.instance.aim == "makespan":
        second = second.replace(deadline=np.minimum(second.deadline, first.end))
    best = first

    def solver(part: Instance, own: Stages, start: Schedule) -> Outcome:
        nonlocal best
        held = evaluate(second, best.plan).profit

        def cannot_gain(progress: Progress) -> bool:
            return progress.upper_bound is not None and progress.upper_bound <= held

        found = own.solve(part, 1.0, start.plan, gap, cannot_gain)
        if found.schedule is not None and found.schedule.profit > held + slack_of(held):
            tied = evaluate(result.instance, found.schedule.plan)
            # On another machine an order may have other dates, which the part's deadlines miss.
            if len(tied.parts) == 1 or tied.profit >= best.profit - slack_of(best.profit):
                best = tied
        return found

    # Other ties are sought only for a proved optimum, since the time is better spent on that.
    concession = Concession(second, first, is_least=result.status is Status.OPTIMAL)
    seeks_others = concession.is_least and not is_only_part(concession)
    share = tuning.TIES_SHARE if seeks_others else 1.0
    own = solve_own_part(concession, solver, stages.share(share))
    if seeks_others:
        Ties(concession, solver, stages).widened(own, None)
    assert result.upper_bound is not None
    if result.status is Status.OPTIMAL or best.profit >= result.upper_bound:
        return replace(result, schedule=best, status=Status.OPTIMAL, upper_bound=best.profit)
    return replace(result, schedule=best)
