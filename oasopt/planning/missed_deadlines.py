"""A plan where not all that must be made can meet its deadline: as few miss it, by as little."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from oasopt.core.concessions import Concession
from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.old_plan import OldPlan
from oasopt.core.result import Miss, Outcome, Status
from oasopt.core.schedule import Schedule, ending_by
from oasopt.core.variants import without_money
from oasopt.planning import tuning
from oasopt.planning.promises import harm
from oasopt.solver.stages import Stages
from oasopt.solver.terms import no_worse_than
from oasopt.solver.ties import Ties, is_only_part, outweighing, solve_own_part


def least_late(instance: Instance, stages: Stages) -> Concession | None:
    """A plan that misses as few deadlines as can be, and then by as little.

    None if no plan was found even without the deadlines of the orders that must be made.
    """
    firm = instance.links.needed_by([*np.flatnonzero(instance.mandatory), *instance.frozen_indices])
    is_firm = np.isin(np.arange(len(instance)), list(firm)) & np.isfinite(instance.deadline)
    ones = 1.0 * is_firm
    free = instance.replace(deadline=np.where(is_firm, np.inf, instance.deadline))
    soft = without_money(free, due_date=np.where(is_firm, instance.deadline, np.inf))
    stages = stages.share(2 * tuning.MISSING_SHARE)
    fewest = stages.solve(soft.replace(flat_fee=ones), tuning.ONE_OF_SEVERAL_SHARE, None)
    if fewest.schedule is None or not fewest.profit:
        return None if fewest.schedule is None else Concession(free, fewest.schedule, True)
    same_misses = no_worse_than(fewest.schedule).on(soft.replace(weight=ones))
    found = stages.solve(same_misses, tuning.ONE_OF_SEVERAL_SHARE, fewest.schedule.plan)
    assert found.schedule is not None
    # Letting other orders miss instead may take less delay.
    choosing = soft.replace(weight=ones, flat_fee=outweighing(found.schedule) * ones)
    found = stages.solve(choosing, 1.0, found.schedule.plan)
    is_least = fewest.status is found.status is Status.OPTIMAL
    return Concession(free, found.schedule, is_least)


def misses(instance: Instance, schedule: Schedule) -> tuple[Miss, ...]:
    """List the schedule's orders that end after their deadlines in this instance."""
    punctual = ending_by(instance, schedule.plan, instance.deadline)
    return tuple(
        Miss(row.id, instance.deadline.item(order), row.completion)
        for order, row in zip(schedule.indices, schedule.orders, strict=True)
        if order not in punctual
    )


def allowing_late(
    instance: Instance,
    solver: Callable[[Instance, Stages, Schedule | None], Outcome],
    stages: Stages,
) -> Outcome:
    """Miss the deadlines as little as can be, and then seek the most profit.

    `solver` gets an instance, the time for it, and a plan to fall back on.
    """
    for name, orders in instance.orders_on.items():
        if (instance.machines[name].deadline != instance.deadline[orders]).any():
            raise InputError("--allow-late needs each order to have one deadline on all machines")
    concession = least_late(instance, stages)
    if concession is None or is_only_part(concession):
        return solver(instance, stages, concession and concession.ranked)
    own = solve_own_part(concession, solver, stages.share(1 - tuning.UNBOUND_SHARE))
    assert own.schedule is not None
    free = stages.solve(concession.free, 1.0, own.schedule.plan, stages.settings.gap)
    result = Ties(concession, solver, stages, _harm_to_promises).widened(own, free)
    if result.bound_by is not None:  # no one instance ranks both deadlines and promises
        result = replace(result, concession=Concession(concession.free))
    if not concession.is_least:
        note = "It is not proved that no plan misses fewer deadlines, or by less."
        result = replace(result, status=Status.FEASIBLE, notes=(*result.notes, note))
    assert result.schedule is not None
    return replace(result, missed=misses(instance, result.schedule))


def _harm_to_promises(result: Outcome) -> tuple[float, ...]:
    """Rank a result by its broken promises, which go before the profit if they are to be kept."""
    if result.bound_by is None or result.previous is None or result.schedule is None:
        return ()
    return harm(OldPlan(result.previous, result.instance), result.schedule)
