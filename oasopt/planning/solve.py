"""`oasopt.solve`: check the request, get the kernels ready, and run a method under one clock."""

import warnings
from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime
from typing import Any

from oasopt.core.errors import InputError, InputWarning, require_between, require_choice
from oasopt.core.habits import PROMISE_BY, WHEN_LATE, Habits
from oasopt.core.instance import Instance, require_instance
from oasopt.core.names import METHODS, SCORING_KINDS, STARTS
from oasopt.core.old_plan import OldPlan, as_issued
from oasopt.core.plan import Plan, as_plan
from oasopt.core.result import Bound, Status
from oasopt.core.schedule import Schedule
from oasopt.core.wording import listing
from oasopt.planning.pointers import with_pointers
from oasopt.report.result import Result
from oasopt.runtime.clock import Clock, checked_time_limit
from oasopt.runtime.own_functions import Function
from oasopt.runtime.reporting import Callback
from oasopt.runtime.settings import Settings, available_cores, parameters_from

Initial = Schedule | Result | Plan | Bound | Iterable[object] | str | None


def solve(
    instance: Instance,
    method: str | Function = "auto",
    *,
    time_limit: float | None = 10.0,
    seed: int = 0,
    threads: int | None = None,
    gap: float = 0.0,
    iterations: int | None = None,
    initial: Initial = None,
    callback: Callback | None = None,
    bound: str | Bound | None = None,
    memory_limit: float = 1024,
    parameters: Mapping[str, Any] | None = None,
    keep_promises: bool = False,
    steady: float | None = None,
    log: bool = False,
    allow_late: bool = False,
    promise_by: str | None = None,
    when_late: str | None = None,
    freeze_until: date | float | None = None,
) -> Result:
    """The best schedule found within the limits, and a bound on how much better one could be.

    Ctrl-C ends the run and returns what it has.

    Args:
        instance: The orders and the machine, or a shop.
        method: "auto" is search and proof together, "search" and "dp" are each alone, and "milp" is
            HiGHS. "vns", "greedy", "tabu", "abc", "genetic", "myopic", "m-atcs", "d-rfsb", "isfan",
            "beam", "montagne" and "ga-vns" are the thesis's heuristics. Your own heuristic is a
            function from the instance to the accepted ids in sequence, or for a shop to a mapping
            of such lists. If it has those arguments, it also gets `seed`, `time_limit`, `initial`
            and `report`. The last takes each better schedule, and returns True when time is up.
        time_limit: In seconds, without compiling. None is no limit.
        seed: The seed of the random numbers.
        threads: How many threads to use; by default, all cores. With 1, a seed and `iterations`,
            a run repeats exactly.
        gap: Stop once the proven gap, a fraction of the bound, is this small.
        iterations: Stop after so many of the method's own steps.
        initial: A previous schedule, result, plan or list of ids, which for a shop is a mapping
            from each machine's name to its list; or "greedy", "lpvi" or "milp"; or a `Bound`.
            The run then starts from the solution of that bound's model, which is not solved again.
        callback: Gets a `Progress` in the calling thread, and may return True to stop the run.
        bound: What a heuristic is scored against: a kind of bound, or a `Bound` that you have
            already. "revenue" takes no time. By default it is `initial`, if that is a bound, and
            else a quick Lagrangian one.
        memory_limit: In MiB, for the labels and nodes of a proof.
        parameters: The method's own settings, by name. auto, search and dp take "without", the
            names of workers to leave out. The VNS's "neighbourhoods" and "local_search" may be your
            own functions. Your own heuristic gets these as arguments.
        keep_promises: Make each order of `initial` by its promised time, or break as few promises
            as possible.
        steady: Of the plans within this fraction of the best profit, take one with the fewest
            changes.
        log: Print what each worker has spent and found. The result has that as `workers`.
        allow_late: If the mandatory and frozen orders cannot all meet their deadlines, let as few
            as possible miss them, by as little as possible. The result has those as `missed`.
        promise_by: "minute", or "day" for promises that hold until their day's end. By default, as
            the instance was read, or else "minute".
        when_late: If not every promise can be kept: "fewest" breaks as few as possible, and
            "least-delay" makes the sum of the delays least. By default likewise, or else "fewest".
        freeze_until: The orders that `initial` begins before then keep their places.
    """
    require_instance(instance)
    if not callable(method):
        require_choice("method", method, METHODS)
    limit = checked_time_limit(time_limit)
    threads = available_cores() if threads is None else threads
    settings = Settings(seed, threads, gap, iterations, memory_limit)
    start: str | Bound = "greedy"
    plan = None
    if isinstance(initial, str | Bound):
        start = initial or start
    elif initial is not None:
        plan = plan_from(instance, initial)
    _require_known("start", start, STARTS, instance)
    if bound is not None:
        _require_known("kind of bound", bound, SCORING_KINDS, instance)
    instance = _frozen_until(with_habits(instance, promise_by, when_late), plan, freeze_until)
    if steady is not None:
        require_between("steady, a fraction,", steady, 0, 1)
    if plan is None and (keep_promises or steady is not None):
        raise InputError("--keep-promises and --steady need an earlier plan, as --initial")

    from oasopt.planning import infeasibility
    from oasopt.planning.own_heuristic import OwnRun
    from oasopt.planning.request import Request
    from oasopt.solver import methods
    from oasopt.solver.stages import Stages

    takes_bound = callable(method) or not methods.BY_NAME[method].brings_bound
    if bound is None and isinstance(start, Bound) and takes_bound:
        bound = start
    if callable(method):
        _require_plain_run(initial, keep_promises, steady, allow_late)
        run = OwnRun(instance, limit, settings, callback)
        result = run.outcome(method, parameters or {}, plan, bound)
        clock = Clock(max(0.0, limit - result.seconds))
    else:
        own = parameters_from(methods.BY_NAME[method].parameters, parameters)
        methods.prepare(methods.BY_NAME[method], instance, own, start, bound)
        clock = Clock(time_limit)
        request = Request(method, own, start, bound, bool(keep_promises), steady, bool(allow_late))
        result = request.outcome(instance, plan, Stages(clock, settings, callback))
    if isinstance(bound, Bound) and bound is result.scored_by:
        _require_unrefuted(bound, result.profit)
    if log:
        print(*Result.of(result).log(), sep="\n")
    if result.status is Status.INFEASIBLE:
        result = infeasibility.diagnosed(result, Stages(clock, Settings()))
    return Result.of(with_pointers(result))


def _require_plain_run(
    initial: Initial, keep_promises: bool, steady: float | None, allow_late: bool
) -> None:
    """Refuse, by name, what only our methods can do with a request."""
    asked = {
        "a start's name": isinstance(initial, str),
        "--keep-promises": keep_promises,
        "--steady": steady is not None,
        "--allow-late": allow_late,
    }
    if refused := [flag for flag, is_asked in asked.items() if is_asked]:
        raise InputError(f"your own heuristic cannot be run with {listing(refused)}")


def _require_known(
    name: str, given: str | Bound, choices: Collection[str], instance: Instance
) -> None:
    """Refuse what is neither one of the choices, nor a bound computed for this instance."""
    from oasopt.bounds.kinds import require_bound_of

    if isinstance(given, Bound):
        require_bound_of(instance, given)
    elif not isinstance(given, str):
        raise InputError(
            f"a {name} is a name or a Bound, not {given!r}; `deviation` takes a number"
        )
    else:
        require_choice(name, given, choices)


def _require_unrefuted(given: Bound, profit: float | None) -> None:
    """Refuse a bound below the profit, so that an edited one makes nothing pass for optimal."""
    if profit is not None and profit > given.value + 1e-6 * (1 + abs(profit)):
        raise InputError(f"the given bound is wrong: a schedule earns {profit:g}, which is more")


def with_habits(instance: Instance, promise_by: str | None, when_late: str | None) -> Instance:
    """Return the instance with the habits that a call names, in place of those it was read with."""
    given = {"promise_by": (promise_by, PROMISE_BY), "when_late": (when_late, WHEN_LATE)}
    said: dict[str, Any] = {name: value for name, (value, _) in given.items() if value is not None}
    for name, value in said.items():
        require_choice(name, value, given[name][1])
    return (
        instance.varied(habits=(instance.habits or Habits())._replace(**said)) if said else instance
    )


def time_of(moment: date | float, instance: Instance, option: str) -> float:
    """Convert a date or a number to the instance's time. A day counts from its beginning."""
    if not isinstance(moment, date):
        require_between(option, moment, -float("inf"))
        return float(moment)
    if instance.calendar is None:
        raise InputError(f"these orders have no dates, so give a number for {option}")
    return instance.calendar.to_time(datetime.fromisoformat(moment.isoformat()))


def _frozen_until(instance: Instance, plan: Plan | None, moment: date | float | None) -> Instance:
    """Freeze what the old plan begins before this moment, if one is given."""
    if moment is None:
        return instance
    if plan is None:
        raise InputError("--freeze-until needs an earlier plan, as --initial")
    return OldPlan(plan, instance).frozen_until(time_of(moment, instance, "--freeze-until"))


def plan_from(instance: Instance, initial: Initial) -> Plan:
    """Convert any kind of `initial` to a plan, and warn of orders that the instance lacks."""
    if isinstance(initial, Result):
        initial = initial.plan
    if isinstance(initial, Schedule):
        initial = as_issued(initial)
    if not isinstance(initial, Plan):
        if isinstance(initial, str) or not isinstance(initial, Iterable):
            raise InputError(
                "initial must be a schedule, a result, a list of ids or a start's name; "
                "oasopt.read_plan reads a plan's file"
            )
        if isinstance(initial, list | tuple) and any(isinstance(k, Bound) for k in initial):
            raise InputError('initial takes one bound; `bound(instance, "thesis")` joins its parts')
        initial = as_plan(initial, instance)
    known = instance.index_of
    if gone := [name for name in initial.orders if name not in known]:
        message = f"the initial schedule has orders that the instance has not: {listing(gone)}"
        if len(gone) == len(initial.orders):
            raise InputError(message)
        warnings.warn(f"{message}; they are left out", InputWarning, stacklevel=3)
    return initial
