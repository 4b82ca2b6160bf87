"""`oasopt.solve`: check the request, get the kernels ready, and run a method under one clock."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

from oasopt.core.errors import InputError, InputWarning, require_choice
from oasopt.core.instance import Instance, require_instance
from oasopt.core.names import METHODS, SCORING_KINDS, STARTS
from oasopt.core.result import Result, Status
from oasopt.core.schedule import Schedule
from oasopt.core.wording import listing
from oasopt.runtime.clock import Clock, checked_time_limit
from oasopt.runtime.reporting import Callback
from oasopt.runtime.run import Run
from oasopt.runtime.settings import Settings, available_cores, parameters_from
from oasopt.runtime.stopping import StoppingRule

Initial = Schedule | Result | Iterable[object] | str | None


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
) -> Result:
    """The best schedule found within the limits, and a bound on how much better one could be.

    threads: by default all cores. With 1, a seed and `iterations`, a run repeats exactly.
    gap: stop once the proven gap, a fraction of the bound, is this small.
    initial: a previous schedule, result or list of ids; or "greedy", "lpvi" or "milp".
    callback: gets a `Progress` in the calling thread, and may return True to stop the run.
    bound: the kind of bound to score a heuristic against; "revenue" takes no time.
    memory_limit: in MiB, for the labels and nodes of a proof.
    parameters: the method's own settings, by name.

    Ctrl-C ends the run and returns what it has.
    """
    require_instance(instance)
    require_choice("method", method, METHODS)
    checked_time_limit(time_limit)
    threads = available_cores() if threads is None else threads
    settings = Settings(seed, threads, gap, iterations, memory_limit)
    start = _start_from(instance, initial)
    if bound is not None:
        require_choice("kind of bound", bound, SCORING_KINDS)

    from oasopt.solver import infeasibility, methods

    chosen = methods.BY_NAME[method]
    own = parameters_from(chosen.parameters, parameters)
    methods.prepare(chosen, instance, own, start, bound)
    clock = Clock(time_limit)
    stop_at = None if chosen.runs_its_course and not gap else gap
    run = Run(instance, StoppingRule(clock, stop_at, iterations), callback)
    with clock.catching_interrupt():
        methods.apply(chosen, run, settings, own, start, bound)
    result = replace(run.result(method), parameters=asdict(own))
    return infeasibility.diagnosed(result, clock) if result.status is Status.INFEASIBLE else result


def _start_from(instance: Instance, initial: Initial) -> str | list[int]:
    if initial is None or isinstance(initial, str):
        require_choice("start", initial or "greedy", STARTS)
        return initial or "greedy"
    names = initial.sequence if isinstance(initial, Schedule | Result) else initial
    if not isinstance(names, Iterable):
        raise InputError("initial must be a schedule, a result, a list of ids or a start's name")
    index = {name: k for k, name in enumerate(instance.ids)}
    ids = [str(name) for name in names]
    if gone := [name for name in ids if name not in index]:
        message = f"the initial schedule has orders that the instance has not: {listing(gone)}"
        if len(gone) == len(ids):
            raise InputError(message)
        warnings.warn(f"{message}; they are left out", InputWarning, stacklevel=3)
    return [index[name] for name in dict.fromkeys(ids) if name in index]
