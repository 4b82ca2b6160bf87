"""Solving for a makespan with waits, by way of an instance with a final order."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from oasopt.core.instance import Instance
from oasopt.core.makespan import by_release, end_of_work, with_final_order
from oasopt.core.plan import Plan, Task
from oasopt.core.result import Outcome, Status
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.subsets import only_machine
from oasopt.solver import tuning
from oasopt.solver.stages import Stages


def to_the_last_end(
    instance: Instance,
    plan: Plan | None,
    solver: Callable[[Instance, Plan | None, Schedule], Outcome],
    stages: Stages | None,
) -> Outcome:
    """Solve for one machine's makespan, by adding a final order that follows all others.

    `solver` gets that instance, the old plan, and a schedule to fall back on. With `stages`, the
    instance is first solved without its waits. That gives a bound, and often the optimum.
    """
    machine = only_machine(instance, "a final order")
    sequences = [by_release(machine)]
    not_before = 0.0
    unhindered = machine.replace(release_date=None, no_pause=None)
    if stages and machine.mandatory.all() and not unhindered.counts_last_end:
        relaxed = stages.solve(unhindered, tuning.WITHOUT_WAITS_SHARE, None)
        if relaxed.schedule is not None and relaxed.upper_bound is not None:
            sequences.append(list(relaxed.schedule.indices))
            least = unhindered.timeline.axis.length_of(np.array(-relaxed.upper_bound))
            not_before = end_of_work(unhindered, float(least))
    stated = with_final_order(machine, not_before)
    plans = (Plan.of_indices(stated, [*each, len(machine)]) for each in sequences)
    known = max((evaluate(stated, each) for each in plans), key=lambda s: (s.feasible, s.profit))
    final = stated.ids[-1]
    extended = plan and replace(
        plan, tasks=(*plan.tasks, Task(final)), promised={**plan.promised, final: np.inf}
    )
    result = solver(stated, extended, known)
    instance = instance.replace(deadline=result.instance.deadline[:-1])
    result = replace(result, instance=instance)
    if result.schedule is None:
        return result
    schedule = evaluate(instance, result.schedule.plan.within(instance))
    assert result.upper_bound is not None
    is_optimal = result.status is Status.OPTIMAL
    bound = schedule.profit if is_optimal else max(result.upper_bound, schedule.profit)
    return replace(result, schedule=schedule, upper_bound=bound)
