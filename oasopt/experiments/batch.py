"""`benchmark`: every method on every instance with every seed, resumably."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

from oasopt.core.errors import InputError, InputWarning, require_choice, require_count
from oasopt.core.files import PathLike
from oasopt.core.names import SCORING_KINDS
from oasopt.experiments.instance_sets import Sources, named_instances
from oasopt.experiments.run_specs import Heuristic, RunSpec
from oasopt.experiments.runs import RunRecord, open_log
from oasopt.experiments.variants import variants_of
from oasopt.experiments.workers import on_cluster, on_processes
from oasopt.runtime.clock import checked_time_limit


def benchmark(
    instances: Sources,
    methods: Iterable[str | Heuristic] = (),
    *,
    kinds: Iterable[str] = (),
    out: PathLike | None = None,
    time_limit: float | None = 10.0,
    seeds: int | Iterable[int] = 1,
    jobs: int = 1,
    threads: int = 1,
    scheduler: str | None = None,
    bound: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    callback: Callable[[int, int, RunRecord | None], object] | None = None,
    variants: Mapping[str, Mapping[str, Any]] | None = None,
    trace: bool = False,
    size: int | None = None,
) -> list[RunRecord]:
    """Run methods, and kinds of bound, on many instances. Returns a dict for each run.

    Args:
        instances: A folder, a file, the name of a set in `oasopt.datasets`, or a list of those and
            of instances. A file may hold many.
        methods: Names, or your own functions. Each is called as `solve` calls it, without
            `parameters`.
        kinds: The kinds of bound to compute.
        out: Each run is appended to this file as it ends. Those already in it are not run again.
        time_limit: The seconds for each run.
        seeds: A list of seeds, or a count n for the seeds 0 to n - 1.
        jobs: How many runs go at once, each in a process.
        threads: How many threads each run may use.
        scheduler: The address of a dask.distributed cluster, in place of `jobs`.
        bound: As in `solve`.
        parameters: As in `solve`, for each of `methods`.
        callback: Gets the numbers of runs done and in all, and the latest run.
        variants: By label, a mapping with a "method", and perhaps its own "parameters" and
            "initial". That is "greedy", "lpvi", "milp", or a function from the instance to ids.
        trace: Keep each run's profit and bound over time.
        size: The orders in each instance of an OR-Library file, unless it is 40, 50 or 100.
    """
    require_count("jobs", jobs)
    require_count("threads", threads)
    if bound is not None:
        require_choice("kind of bound", bound, SCORING_KINDS)
    seconds = float(checked_time_limit(time_limit))
    shared = {
        "time_limit": None if seconds == math.inf else seconds,
        "threads": threads,
        "bound": bound,
        "parameters": dict(parameters or {}),
    }
    listed = _listed(seeds)
    chosen = variants_of(methods, variants or {}, kinds, shared)
    found = [
        RunSpec(*named, label, is_bound, heuristic, seed, settings, code, bool(trace))
        for named in named_instances(instances, size)
        for label, heuristic, settings, code, is_bound in chosen
        for seed in ([None] if is_bound else listed)
    ]
    with open_log(out) as log:
        specs = {spec.key: spec for spec in _as_stored(found, log.runs)}
        waiting = [spec for spec in specs.values() if not _is_done(spec, log.runs)]
        done = len(specs) - len(waiting)
        report = callback or (lambda *_: None)
        report(done, len(specs), None)
        with closing(
            on_cluster(waiting, scheduler) if scheduler else on_processes(waiting, jobs)
        ) as ended:
            for run in ended:
                log.append(run)
                done += 1
                report(done, len(specs), run)
        return [log.runs[key] for key in specs]


def _as_stored(specs: list[RunSpec], stored: Mapping[str, RunRecord]) -> list[RunSpec]:
    """Match specifications to runs that were stored without their function's hash, and warn."""
    unhashed = {spec.key: replace(spec, code=None) for spec in specs if spec.code}
    old = {key: spec for key, spec in unhashed.items() if key not in stored and spec.key in stored}
    for name in sorted({spec.method for spec in old.values()}):
        message = (
            f"the stored runs of {name} do not say which code they ran; "
            "if it has been edited since, rename it or delete them"
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    return [old.get(spec.key, spec) for spec in specs]


def _listed(seeds: int | Iterable[int]) -> list[int]:
    """Check the seeds, and return them as a list. A count stands for that many seeds from 0."""
    if not isinstance(seeds, Iterable):
        require_count("seeds", seeds)
        return list(range(seeds))
    listed = list(seeds)
    if not listed:
        raise InputError("seeds must hold at least one")
    for seed in listed:
        require_count("a seed", seed, 0)
    return list(map(int, listed))


def _is_done(spec: RunSpec, stored: Mapping[str, RunRecord]) -> bool:
    """Whether a run is stored. It is not, if its trace is wanted and was not kept."""
    if (run := stored.get(spec.key)) is None:
        return False
    return not spec.keeps_trace or run.get("profit") is None or "trace" in run
