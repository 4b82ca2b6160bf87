"""`oasopt.solve`: check the request, get the kernels ready, and run a method under one clock."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from oasopt.core.errors import InputError, InputWarning, require_between, require_choice
from oasopt.core.instance import Instance, require_instance
from oasopt.core.names import METHODS, SCORING_KINDS, STARTS
from oasopt.core.promises import Plan
from oasopt.core.result import Result, Status
from oasopt.core.schedule import Schedule
from oasopt.core.wording import listing
from oasopt.runtime.clock import Clock, checked_time_limit
from oasopt.runtime.reporting import Callback
from oasopt.runtime.settings import Settings, as_recorded, available_cores, parameters_from

Initial = Schedule | Result | Plan | Iterable[object] | str | None


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float | None = 10.0,
    seed: int = 0,
    threads: int | None = None,
    gap: float = 0.0,
    iterations: int | None = None,
    initial: Initial = None,
    callback: Callback | None = None,
    bound: str | None = None,
    memory_limit: float = 1024,
    parameters: Mapping[str, Any] | None = None,
    keep_promises: bool = False,
    steady: float | None = None,
    log: bool = False,
    allow_late: bool = False,
) -> Result:
    """The best schedule found within the limits, and a bound on how much better one could be.

    Ctrl-C ends the run and returns what it has.

    Args:
        instance: The orders and the machine.
        method: "auto" is search and proof together, "search" and "dp" are each alone, and "milp" is
            HiGHS. "vns", "greedy", "tabu", "abc", "genetic", "myopic", "m-atcs", "d-rfsb", "isfan",
            "beam", "montagne" and "ga-vns" are the thesis's heuristics.
        time_limit: In seconds, without compiling. None is no limit.
        seed: Of the random numbers.
        threads: How many to use; by default, all cores. With 1, a seed and `iterations`, a run
            repeats exactly.
        gap: Stop once the proven gap, a fraction of the bound, is this small.
        iterations: Stop after so many of the method's own steps.
        initial: A previous schedule, result, plan or list of ids; or "greedy", "lpvi" or "milp".
        callback: Gets a `Progress` in the calling thread, and may return True to stop the run.
        bound: The kind of bound to score a heuristic against. "revenue" takes no time.
        memory_limit: In MiB, for the labels and nodes of a proof.
        parameters: The method's own settings, by name. auto, search and dp take "without", the
            names of workers to leave out. The VNS's "neighbourhoods" may hold your own functions.
        keep_promises: Make each order of `initial` by its promised time, or break as few promises
            as possible.
        steady: Of the plans within this fraction of the best profit, take one with the fewest
            changes.
        log: Print what each worker has spent and found. The result has that as `workers`.
        allow_late: If the mandatory and frozen orders cannot all meet their deadlines, let as few
            as possible miss them, by as little as possible. The result has those as `missed`.
    """
    require_instance(instance)
    require_choice("method", method, METHODS)
    checked_time_limit(time_limit)
    threads = available_cores() if threads is None else threads
    settings = Settings(seed, threads, gap, iterations, memory_limit)
    plan = None if initial is None or isinstance(initial, str) else plan_from(instance, initial)
    start = initial if isinstance(initial, str) and initial else "greedy"
    require_choice("start", start, STARTS)
    if steady is not None:
        require_between("steady, a fraction,", steady, 0, 1)
    if plan is None and (keep_promises or steady is not None):
        raise InputError("--keep-promises and --steady need an earlier plan, as --initial")
    if bound is not None:
        require_choice("kind of bound", bound, SCORING_KINDS)

    from oasopt.solver import infeasibility, methods
    from oasopt.solver.request import Request
    from oasopt.solver.stages import Stages

    chosen = methods.BY_NAME[method]
    own = parameters_from(chosen.parameters, parameters)
    methods.prepare(chosen, instance, own, start, bound)
    clock = Clock(time_limit)
    stages = Stages(clock, settings, callback)
    request = Request(method, own, start, bound, bool(keep_promises), steady, bool(allow_late))
    with clock.expiring_on_interrupt():
        result = request.answer(instance, plan, stages)
    last = result.trace[-1]._replace(seconds=clock.elapsed)
    trace = (*result.trace[:-1], last)
    result = replace(result, seconds=last.seconds, trace=trace, interrupted=clock.interrupted)
    result = replace(result, parameters=as_recorded(vars(own)), previous=plan)
    if log:
        print(*result.log(), sep="\n")
    return (
        infeasibility.diagnosed(result, Stages(clock, Settings()))
        if result.status is Status.INFEASIBLE
        else result
    )


def plan_from(instance: Instance, initial: Initial) -> Plan:
    """It warns of the orders that the instance has not."""
    if isinstance(initial, Result):
        initial = () if initial.schedule is None else initial.schedule
    if isinstance(initial, Schedule):
        initial = Plan.of(initial)
    if not isinstance(initial, Plan):
        if isinstance(initial, str) or not isinstance(initial, Iterable):
            raise InputError(
                "initial must be a schedule, a result, a list of ids or a start's name; "
                "oasopt.read_plan reads a plan's file"
            )
        initial = Plan(tuple(map(str, initial)))
    known = set(instance.ids)
    if gone := [name for name in initial.sequence if name not in known]:
        message = f"the initial schedule has orders that the instance has not: {listing(gone)}"
        if len(gone) == len(initial.sequence):
            raise InputError(message)
        warnings.warn(f"{message}; they are left out", InputWarning, stacklevel=3)
    return initial
