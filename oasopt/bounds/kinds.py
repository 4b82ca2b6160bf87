"""`oasopt.bound`: one upper bound, by kind."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError, require_choice
from oasopt.core.features import require_properties
from oasopt.core.instance import Instance, require_instance
from oasopt.core.makespan import needs_final_order, with_final_order
from oasopt.core.names import KINDS, KINDS_ON_REQUEST, THESIS_KINDS
from oasopt.core.properties import Property
from oasopt.core.result import Bound
from oasopt.core.subsets import require_no_tasks
from oasopt.runtime.clock import Clock, clocks_stopped
from oasopt.runtime.run import Run
from oasopt.runtime.stopping import StoppingRule

_MOST_ROWS_UNASKED = 200_000


def bound(
    instance: Instance,
    kind: str = "lagrangian",
    *,
    time_limit: float | None = 10.0,
    strengthen: bool = False,
    initial: Bound | Iterable[Bound] | None = None,
) -> Bound:
    """An upper bound on the profit, valid even if the time limit or Ctrl-C cuts it short.

    Args:
        instance: The orders and the machine.
        kind: "lagrangian" (ours, and the tightest), "lp", "lpvi" (UB_LPVI), "milp" (UB_MILP),
            "assignment", "time-indexed" or "thesis". The last is the thesis's UB: the lesser of
            UB_LPVI and UB_MILP for OAS-2, and the assignment bound for OAS-1.
        time_limit: In seconds, without compiling. None is no limit. For "thesis", the MILP has
            what the LP leaves.
        strengthen: Add the order graph's reductions to the models behind lp, lpvi, milp and
            time-indexed.
        initial: Bounds of this instance that you have already. The parts of "thesis" are taken from
            them as they are, and a complete one of this very kind is returned. Others are not used.
    """
    require_instance(instance)
    require_choice("kind of bound", kind, KINDS)
    if strengthen and kind == "thesis":
        raise InputError("the thesis's UB is not strengthened; ask for lpvi or milp instead")
    given = as_list(initial)
    for each in given:
        require_bound_of(instance, each)
    loosest_first = sorted(given, key=lambda each: -each.value)
    known = {each.kind: each for each in loosest_first if each.is_strengthened == strengthen}
    if kind in known and not known[kind].complete:
        del known[kind]
    if kind != "lagrangian":
        require_no_tasks(instance, f"the bound {kind}", "use lagrangian")
    stated = with_final_order(instance) if needs_final_order(instance) else instance
    found = bound_under(Clock(time_limit), stated, kind, strengthen, known)
    return replace(found, fingerprint=instance.fingerprint(), is_strengthened=bool(strengthen))


def require_bound_of(instance: Instance, given: object) -> None:
    """Refuse to reuse anything but what `bound` has returned for this very instance."""
    if not isinstance(given, Bound):
        raise InputError(f"expected a Bound, not a {type(given).__name__}; oasopt.bound makes one")
    if given.fingerprint != instance.fingerprint():
        raise InputError(f"the {given.kind} bound was not computed for this instance")


def bound_under(
    clock: Clock,
    instance: Instance,
    kind: str,
    strengthen: bool = False,
    known: Mapping[str, Bound] | None = None,
) -> Bound:
    """Compute a bound as `bound` does, on a clock that may be a share of the caller's.

    `known` holds bounds by kind, which are returned in place of being computed again.
    """
    if known and kind in known:
        return known[kind]
    if kind == "thesis":
        return _thesis_bound(clock, instance, known)
    run = Run(instance, StoppingRule(clock, gap=None))
    found = Bound(kind, run.incumbent.upper_bound, 0.0, complete=False)
    with clock.catching_interrupt():
        found = _lagrangian(run) if kind == "lagrangian" else _by_highs(run, kind, strengthen)
    return replace(
        found, value=found.value + 0.0, seconds=clock.elapsed, interrupted=clock.interrupted
    )


def _thesis_bound(clock: Clock, instance: Instance, known: Mapping[str, Bound] | None) -> Bound:
    """Return the thesis's UB: the least of the bounds that it uses for this problem."""
    require_properties(instance, Property.ONE_MACHINE, "the thesis's UB", "use lagrangian")
    kinds = THESIS_KINDS[instance.problem]
    parts = [bound_under(clock.share(1), instance, kind, known=known) for kind in kinds]
    return Bound(
        "thesis",
        min(part.value for part in parts),
        sum(part.seconds for part in parts),
        complete=all(part.complete for part in parts),
        interrupted=any(part.interrupted for part in parts),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        starts=tuple(start for part in parts for start in part.starts),
    )


def _lagrangian(run: Run) -> Bound:
    """Run our own relaxations, without a search, and return their bound."""
    from oasopt.bounds.workers import bound_alone

    incumbent = run.incumbent
    complete = run.drive(bound_alone(incumbent)) or incumbent.closed
    value = -math.inf if incumbent.closed else incumbent.upper_bound
    return Bound("lagrangian", value, 0.0, complete)


def _by_highs(run: Run, kind: str, strengthen: bool) -> Bound:
    """Have HiGHS solve the model of this kind, and return its bound and suggested starts."""
    with clocks_stopped():  # loading Pyomo would use up a short limit
        from oasopt.bounds.linear import relax, suggested_starts

    incumbent = run.incumbent
    stated = incumbent.machine if incumbent.has(Property.ONE_MACHINE) else incumbent.instance
    outcome = relax(stated, kind, run.clock, strengthen)
    complete = outcome.complete and not outcome.notes
    value = outcome.bound if complete else min(incumbent.upper_bound, outcome.bound)
    if kind == "milp":
        value = incumbent.in_money(incumbent.precision.rounded(incumbent.from_money(value)))
    starts = suggested_starts(stated, kind, outcome.values)
    return Bound(kind, value, 0.0, complete, notes=outcome.notes, starts=starts)


def kinds_that_apply(instance: Instance) -> list[str]:
    """Return our kind of bound, and those of the thesis that suit the instance.

    A kind suits it if it is meant for this problem, and its model can be built in a few seconds.
    """
    from oasopt.models.formulations import count_rows

    if needs_final_order(instance) or instance.has_tasks:
        return ["lagrangian"]
    unfit = {
        kind: count_rows(instance, relaxed=kind != "milp") > _MOST_ROWS_UNASKED
        for kind in ("lp", "lpvi", "milp")
    }
    unfit["assignment"] = instance.problem != "OAS-1"
    return [kind for kind in KINDS if kind not in KINDS_ON_REQUEST and not unfit.get(kind)]
