"""`oasopt.bound`: one upper bound, by kind."""

from oasopt.core.errors import require_choice
from oasopt.core.instance import Instance, require_instance
from oasopt.core.makespan import with_final_order
from oasopt.core.names import KINDS, TIME_INDEXED
from oasopt.core.result import Bound
from oasopt.core.shop import Shop
from oasopt.runtime.clock import Clock
from oasopt.runtime.run import Run
from oasopt.runtime.stopping import StoppingRule

_MOST_ROWS_UNASKED = 200_000


def bound(
    instance: Instance,
    kind: str = "lagrangian",
    *,
    time_limit: float | None = 10.0,
    strengthen: bool = False,
) -> Bound:
    """An upper bound on the profit, valid even if the time limit or Ctrl-C cuts it short.

    Args:
        instance: The orders and the machine.
        kind: "lagrangian" (ours, and the tightest), "lp", "lpvi" (UB_LPVI), "milp" (UB_MILP),
            "assignment" or "time-indexed".
        time_limit: In seconds, without compiling. None is no limit.
        strengthen: Add the order graph's reductions to the models behind lp, lpvi, milp and
            time-indexed.
    """
    require_instance(instance)
    require_choice("kind of bound", kind, KINDS)
    if instance.counts_waiting:
        instance = with_final_order(instance)
    return bound_under(Clock(time_limit), instance, kind, strengthen)


def bound_under(clock: Clock, instance: Instance, kind: str, strengthen: bool = False) -> Bound:
    """As `bound`, on a clock that may be a share of the caller's."""
    run = Run(instance, StoppingRule(clock, gap=None))
    incumbent = run.incumbent
    value = incumbent.upper_bound
    complete = False
    notes = tuple[str, ...]()
    with clock.catching_interrupt():
        if kind == "lagrangian":
            from oasopt.bounds.workers import bound_alone

            complete = run.drive(bound_alone(incumbent)) or incumbent.closed
            value = -float("inf") if incumbent.closed else incumbent.upper_bound
        else:
            from oasopt.bounds.linear import relax

            outcome = relax(instance, kind, clock, strengthen)
            notes = outcome.notes
            complete = outcome.complete and not notes
            value = outcome.bound if complete else min(value, outcome.bound)
            if kind == "milp":
                problem = incumbent.problem
                value = problem.in_money(incumbent.precision.rounded(problem.from_money(value)))
    return Bound(kind, value + 0.0, clock.elapsed, complete, clock.interrupted, notes)


def kinds_that_apply(instance: Instance) -> list[str]:
    """Ours, and the thesis's that are meant for this problem and can be built in a few seconds."""
    from oasopt.models.formulations import count_rows

    if instance.counts_waiting or isinstance(instance, Shop):
        return ["lagrangian"]
    unfit = {
        kind: count_rows(instance, relaxed=kind != "milp") > _MOST_ROWS_UNASKED
        for kind in ("lp", "lpvi", "milp")
    }
    unfit["assignment"] = instance.problem != "OAS-1"
    return [kind for kind in KINDS if kind != TIME_INDEXED and not unfit.get(kind)]
