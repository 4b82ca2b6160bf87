"""Solving again, with the old plan's promises kept or with few changes to it."""

from collections.abc import Callable
from dataclasses import replace

from oasopt.core.instance import Instance
from oasopt.core.promises import Plan, Promises
from oasopt.core.result import Result, Status
from oasopt.core.schedule import score
from oasopt.core.wording import counted
from oasopt.heuristics.search.steady import Front, Steadying
from oasopt.heuristics.search.variants import Groundwork
from oasopt.runtime.clock import Clock
from oasopt.runtime.stopping import StoppingRule
from oasopt.runtime.threads import run_threads
from oasopt.solver import tuning
from oasopt.solver.kept_promises import most_kept, other_choices
from oasopt.solver.stages import Stages

Solver = Callable[[Instance, Clock, list[int]], Result]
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
        result = _keeping(promises, solver, stages, share)
    else:
        result = solver(instance, stages.clock.share(share), promises.orders)
    if result.schedule is None:
        return result
    if steady is not None:
        result = replace(_steadied(result, plan, stages, steady), is_steady=True)
    assert result.schedule is not None
    return replace(result, instance=instance, schedule=score(instance, result.schedule.indices))


def _keeping(promises: Promises, solver: Solver, stages: Stages, share: float) -> Result:
    """Its instance is the one that states the promises."""
    if (kept := most_kept(promises, stages)) is None:
        return solver(promises.instance, stages.clock, promises.orders)
    clock = stages.clock.share(share)
    start = list(kept.schedule.indices)
    result = solver(promises.binding(kept.orders), clock, start)
    for orders in other_choices(promises, kept):
        if clock.expired or stages.is_stopped or result.status is not Status.OPTIMAL:
            break
        other = Stages(clock, stages.settings).solve(promises.binding(orders), 0.5, start)
        if other.schedule is not None and result.profit is not None:
            is_better = other.schedule.profit > result.profit + 1e-9 * abs(result.profit)
            if is_better:
                result = solver(other.instance, clock, list(other.schedule.indices))
    notes = result.notes
    if len(kept.orders) < len(promises.orders):
        proof = "no plan breaks fewer" if kept.is_most else "none that breaks fewer was found"
        notes += (f"Not every promise could be kept, and {proof}.",)
    return replace(result, bound_by=result.instance, notes=notes)


def _steadied(result: Result, plan: Plan, stages: Stages, share: float) -> Result:
    assert result.schedule is not None and result.upper_bound is not None
    settings = stages.settings
    stopping = StoppingRule(stages.clock, None, settings.iterations)
    run = stages.new_run(result.instance, stopping, is_shown=True)
    incumbent = run.incumbent
    incumbent.offer(result.schedule.indices)
    incumbent.tighten(incumbent.problem.from_money(result.upper_bound), result.bound_kind)
    front = Front(incumbent, Promises(plan, result.instance), share)
    if front.fewest and not run.finished:
        groundwork = Groundwork(incumbent.problem, settings.seed)
        searches = [Steadying(front, groundwork, settings.seed, k) for k in range(settings.threads)]
        with run.clock.catching_interrupt():
            run_threads(run, lambda thread: searches[thread].run(), settings.threads)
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
