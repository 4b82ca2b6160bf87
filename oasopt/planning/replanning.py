"""Solving again, with the old plan's promises kept or with few changes to it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from oasopt.core.instance import Instance
from oasopt.core.old_plan import OldPlan
from oasopt.core.plan import Plan
from oasopt.core.result import Outcome, Status
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.wording import counted
from oasopt.heuristics.rebuilding.steady import Front, steadying
from oasopt.heuristics.tasks.steady import steadying_tasks
from oasopt.planning import tuning
from oasopt.planning.promises import counts_delay, least_harm
from oasopt.report.changes import changes_from
from oasopt.report.profit_wording import measure_of
from oasopt.runtime.stopping import StoppingRule
from oasopt.runtime.threads import run_threads
from oasopt.solver.stages import Stages
from oasopt.solver.ties import Ties, is_only_part, slack_of, solve_own_part

Solver = Callable[[Instance, Stages, Plan], Outcome]
"""The caller's method, on an instance, in the given time, from a start."""


def replan(
    instance: Instance,
    plan: Plan,
    solver: Solver,
    stages: Stages,
    keep_promises: bool,
    steady: float | None,
) -> Outcome:
    """Solve from an old plan. With `steady`, a part of the time goes to undoing changes."""
    promises = OldPlan(plan, instance)
    share = 1.0 if steady is None else tuning.PROFIT_SHARE
    if keep_promises:
        result = _keeping(promises, solver, stages, share)
    else:
        result = solver(instance, stages.share(share), promises.plan)
    if result.schedule is None:
        return result
    if steady is not None:
        result = replace(steadied(result, plan, stages, steady), is_steady=True)
    assert result.schedule is not None
    return replace(result, instance=instance, schedule=evaluate(instance, result.schedule.plan))


def _keeping(promises: OldPlan, solver: Solver, stages: Stages, share: float) -> Outcome:
    """Break the promises as little as can be, and then seek the most profit.

    The profit gets `share` of the time that the promises leave. The result's instance is the one in
    which no promise is later than in its plan.
    """

    def part_solver(part: Instance, own: Stages, start: Schedule) -> Outcome:
        return solver(part, own, start.plan)

    instance = promises.instance
    if (concession := least_harm(promises, stages.share(1 - tuning.UNBOUND_SHARE))) is None:
        return solver(instance, stages, promises.plan)
    stages = stages.share(share)
    result = solve_own_part(concession, part_solver, stages.share(1 - tuning.UNBOUND_SHARE))
    assert result.schedule is not None
    keeps_all = is_only_part(concession)
    if keeps_all and stages.is_over:
        return replace(result, bound_by=result.instance)
    # This search goes on from the plan, so that only the promises can make a difference.
    free = stages.solve(instance, 1.0, result.schedule.plan, stages.settings.gap)
    if not keeps_all:
        result = Ties(concession, part_solver, stages).widened(result, free)
        result = _with_verdict(result, promises, concession.is_least)
    assert result.profit is not None and free.profit is not None
    gain = free.profit - result.profit
    cost = gain if gain > slack_of(result.profit) else 0.0
    return replace(result, bound_by=result.instance, promise_cost=cost)


def _with_verdict(result: Outcome, promises: OldPlan, is_least: bool) -> Outcome:
    """Note that promises are broken. The plan stays optimal only if none can do less harm."""
    if counts_delay(promises.instance):
        proof = "no plan delays them less" if is_least else "none with less delay was found"
    else:
        proof = "no plan breaks fewer" if is_least else "none that breaks fewer was found"
    notes = (*result.notes, f"Not every promise could be kept, and {proof}.")
    return replace(result, notes=notes, status=result.status if is_least else Status.FEASIBLE)


def steadied(result: Outcome, plan: Plan, stages: Stages, share: float) -> Outcome:
    """The result with the fewest changes from the plan, within this share of the best profit."""
    assert result.schedule is not None and result.upper_bound is not None
    settings = stages.settings
    stopping = StoppingRule(stages.clock, None, settings.iterations)
    run = stages.new_run(result.instance, stopping, is_shown=True)
    incumbent = run.incumbent
    incumbent.offer_plan(result.schedule.plan)
    incumbent.tighten(incumbent.from_money(result.upper_bound), result.bound_kind)
    old = OldPlan(plan, result.instance)
    front = Front(incumbent, old, share, lambda schedule: changes_from(old, schedule).orders)
    if front.fewest and not run.finished:
        search = steadying_tasks if result.instance.has_tasks else steadying
        with run.clock.catching_interrupt():
            run_threads(run, partial(search, front, settings.seed), settings.threads)
    chosen = front.by_changes[front.fewest]
    best = incumbent.schedule
    assert best is not None
    if incumbent.precision.meets(incumbent.from_money(chosen.profit), incumbent.profit):
        is_optimal = result.status is Status.OPTIMAL
        bound = chosen.profit if is_optimal else max(result.upper_bound, chosen.profit)
        return replace(result, schedule=chosen, upper_bound=bound)
    changes = counted(changes_from(old, best).total, "change")
    forgone = measure_of(result.instance, result.schedule).text(best.profit - chosen.profit)
    note = f"The best plan found is {forgone} better, with {changes}."
    return replace(result, schedule=chosen, status=Status.FEASIBLE, notes=(*result.notes, note))
