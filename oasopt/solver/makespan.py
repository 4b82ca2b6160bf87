"""Solving for a makespan with waits, by way of an instance with a final order."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from oasopt.core.instance import Instance
from oasopt.core.makespan import by_release, end_of_work, with_final_order
from oasopt.core.promises import Plan
from oasopt.core.result import Result, Status
from oasopt.core.schedule import Schedule, score
from oasopt.solver import tuning
from oasopt.solver.stages import Stages


def to_the_last_end(
    instance: Instance,
    plan: Plan | None,
    solver: Callable[[Instance, Plan | None, Schedule], Result],
    stages: Stages | None,
) -> Result:
    """`solver` gets the instance, the old plan, and a schedule to fall back on.

    With `stages`, it is first solved without its waits, which bounds it and often solves it.
    """
    sequences = [by_release(instance)]
    not_before = 0.0
    unhindered = instance.replace(release_date=None, no_pause=None)
    if stages and not unhindered.counts_waiting:
        relaxed = stages.solve(unhindered, tuning.WITHOUT_WAITS_SHARE, None)
        if relaxed.schedule is not None and relaxed.upper_bound is not None:
            sequences.append(list(relaxed.schedule.indices))
            least = unhindered.timeline.axis.length_of(np.array(-relaxed.upper_bound))
            not_before = end_of_work(unhindered, float(least))
    stated = with_final_order(instance, not_before)
    schedules = (score(stated, [*each, len(instance)]) for each in sequences)
    known = max(schedules, key=lambda each: (each.feasible, each.profit))
    final = stated.ids[-1]
    extended = plan and replace(
        plan, sequence=(*plan.sequence, final), promised={**plan.promised, final: np.inf}
    )
    result = solver(stated, extended, known)
    instance = instance.replace(deadline=result.instance.deadline[:-1])
    result = replace(result, instance=instance)
    if result.schedule is None:
        return result
    schedule = score(instance, result.schedule.indices[:-1])
    assert result.upper_bound is not None
    is_optimal = result.status is Status.OPTIMAL
    bound = schedule.profit if is_optimal else max(result.upper_bound, schedule.profit)
    return replace(result, schedule=schedule, upper_bound=bound)
