"""Solving again, with the old plan's promises kept or with few changes to it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from oasopt.core.instance import Instance
from oasopt.core.layouts import Layout
from oasopt.core.promises import Plan, Promises
from oasopt.core.result import Result, Status
from oasopt.core.schedule import score
from oasopt.core.wording import counted
from oasopt.heuristics.search.steady import Front, Steadying
from oasopt.heuristics.search.variants import Groundwork
from oasopt.heuristics.shops.search import steadying
from oasopt.runtime.clock import Clock
from oasopt.runtime.incumbent import ShopIncumbent
from oasopt.runtime.stopping import StoppingRule
from oasopt.runtime.tasks import Task
from oasopt.runtime.threads import run_threads
from oasopt.solver import tuning
from oasopt.solver.kept_promises import LeastDelay, most_kept, other_choices
from oasopt.solver.stages import Stages
from oasopt.solver.ties import slack_of, the_best

Solver = Callable[[Instance, Clock, Layout], Result]
"""The caller's method, on an instance, under a clock, from a start."""


def replan(
    instance: Instance,
    plan: Plan,
    solver: Solver,
    stages: Stages,
    keep_promises: bool,
    steady: float | None,
) -> Result:
    promises = Promises(plan, instance)
    share = 1.0 if steady is None else tuning.PROFIT_SHARE
    if keep_promises:
        own = stages.under(stages.clock.share(1 - tuning.WITHOUT_PROMISES_SHARE))
        is_by_delay = instance.habits is not None and instance.habits.when_late == "least-delay"
        result = (_delaying if is_by_delay else _keeping)(promises, solver, own, share)
        result = _with_promise_cost(
            result, instance, stages, 1.0 if steady is None else tuning.WITHOUT_PROMISES_SHARE
        )
    else:
        result = solver(instance, stages.clock.share(share), promises.layout)
    if result.schedule is None:
        return result
    if steady is not None:
        result = replace(_steadied(result, plan, stages, steady), is_steady=True)
    assert result.schedule is not None
    return replace(result, instance=instance, schedule=score(instance, result.schedule.layout))


def _keeping(promises: Promises, solver: Solver, stages: Stages, share: float) -> Result:
    """Its instance is the one that states the promises."""
    if (kept := most_kept(promises, stages)) is None:
        return solver(promises.instance, stages.clock, promises.layout)
    clock = stages.clock.share(share)
    start = kept.schedule.layout
    result = solver(promises.binding(kept.orders), clock, start)
    for orders in other_choices(promises, kept):
        if clock.expired or stages.is_stopped or result.status is not Status.OPTIMAL:
            break
        other = Stages(clock, stages.settings).solve(promises.binding(orders), 0.5, start)
        if other.schedule is not None and result.profit is not None:
            is_better = other.schedule.profit > result.profit + 1e-9 * abs(result.profit)
            if is_better:
                result = solver(other.instance, clock, other.schedule.layout)
    notes = result.notes
    if len(kept.orders) < len(promises.orders):
        proof = "no plan breaks fewer" if kept.is_most else "none that breaks fewer was found"
        notes += (f"Not every promise could be kept, and {proof}.",)
    return replace(result, bound_by=result.instance, notes=notes)


def _delaying(promises: Promises, solver: Solver, stages: Stages, share: float) -> Result:
    """Likewise, where promises that cannot be kept are delayed as little as can be."""
    plans = iter(least_delay := LeastDelay(promises, stages))
    if (first := next(plans, None)) is None:
        return solver(promises.instance, stages.clock, promises.layout)
    clock = stages.clock.share(share)
    result = solver(first.instance, clock, first.layout)
    for plan in plans if result.status is Status.OPTIMAL else ():
        if clock.expired:
            break
        result = the_best([result, solver(plan.instance, clock, plan.layout)])[0]
    notes = result.notes
    if len(promises.kept_by(first)) < len(promises.orders):
        proof = (
            "no plan delays them less" if least_delay.is_least else "none with less delay was found"
        )
        notes += (f"Not every promise could be kept, and {proof}.",)
    return replace(result, bound_by=result.instance, notes=notes)


def _with_promise_cost(result: Result, instance: Instance, stages: Stages, share: float) -> Result:
    """The search goes on from its plan, so that only the promises can make a difference."""
    if result.schedule is None or result.bound_by is None or stages.is_over:
        return result
    free = stages.solve(instance, share, result.schedule.layout, stages.settings.gap)
    gain = 0.0 if free.profit is None else free.profit - result.schedule.profit
    return replace(result, promise_cost=gain if gain > slack_of(result.schedule.profit) else 0.0)


def _steadying(front: Front, seed: int) -> Callable[[int], Task]:
    """By thread."""
    if isinstance(front.incumbent, ShopIncumbent):
        return partial(steadying, front, seed)
    groundwork = Groundwork(front.incumbent.problem, seed)
    return lambda thread: Steadying(front, groundwork, seed, thread).run()


def _steadied(result: Result, plan: Plan, stages: Stages, share: float) -> Result:
    assert result.schedule is not None and result.upper_bound is not None
    settings = stages.settings
    stopping = StoppingRule(stages.clock, None, settings.iterations)
    run = stages.new_run(result.instance, stopping, is_shown=True)
    incumbent = run.incumbent
    incumbent.offer(result.schedule.layout)
    incumbent.tighten(incumbent.problem.from_money(result.upper_bound), result.bound_kind)
    front = Front(incumbent, Promises(plan, result.instance), share)
    if front.fewest and not run.finished:
        with run.clock.catching_interrupt():
            run_threads(run, _steadying(front, settings.seed), settings.threads)
    chosen = front.by_changes[front.fewest]
    best = incumbent.schedule
    assert best is not None
    if incumbent.precision.meets(incumbent.problem.from_money(chosen.profit), incumbent.profit):
        is_optimal = result.status is Status.OPTIMAL
        bound = chosen.profit if is_optimal else max(result.upper_bound, chosen.profit)
        return replace(result, schedule=chosen, upper_bound=bound)
    changes = counted(front.promises.changes(best).total, "change")
    forgone = result.measure.text(best.profit - chosen.profit)
    note = f"The best plan found is {forgone} better, with {changes}."
    return replace(result, schedule=chosen, status=Status.FEASIBLE, notes=(*result.notes, note))
