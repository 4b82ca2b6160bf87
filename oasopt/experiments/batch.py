"""`benchmark`: every method on every instance with every seed, resumably."""

import hashlib
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from oasopt.core.errors import InputError, InputWarning, require_choice, require_count
from oasopt.core.files import PathLike, read_bytes
from oasopt.core.instance import Instance
from oasopt.core.names import KINDS, METHODS, SCORING_KINDS
from oasopt.experiments.code_hash import code_hash
from oasopt.experiments.run_specs import Heuristic, RunSpec
from oasopt.experiments.runs import RunRecord, open_log
from oasopt.experiments.workers import on_cluster, on_processes
from oasopt.formats.context import Context
from oasopt.formats.options import Options
from oasopt.formats.reading import read_quietly, setups_beside
from oasopt.runtime.clock import checked_time_limit
from oasopt.runtime.settings import parameters_from

Sources = PathLike | Iterable[PathLike | Instance]
_ENDINGS = (".txt", ".json", ".csv", ".tsv", ".xlsx", ".instance")


def benchmark(
    instances: Sources,
    methods: Iterable[str | Heuristic] = (),
    *,
    kinds: Iterable[str] = (),
    out: PathLike | None = None,
    time_limit: float | None = 10.0,
    seeds: int = 1,
    jobs: int = 1,
    threads: int = 1,
    scheduler: str | None = None,
    bound: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    callback: Callable[[int, int, RunRecord | None], object] | None = None,
) -> list[RunRecord]:
    """Run methods, and kinds of bound, on many instances. Returns a dict for each run.

    Args:
        instances: A folder, a file, or a list of those and of instances.
        methods: Names, or your own functions. Such a function gets the instance, and `seed` and
            `time_limit` if it has those arguments. It returns the ids in sequence.
        kinds: The kinds of bound to compute.
        out: Each run is appended to this file as it ends. Those already in it are not run again.
        time_limit: In seconds, for each run.
        seeds: So many, from 0.
        jobs: How many runs go at once, each in a process.
        threads: For each run.
        scheduler: The address of a dask.distributed cluster, in place of `jobs`.
        bound: As in `solve`.
        parameters: As in `solve`.
        callback: Gets the numbers of runs done and in all, and the latest run.
    """
    for name, count in (("seeds", seeds), ("jobs", jobs), ("threads", threads)):
        require_count(name, count)
    seconds = float(checked_time_limit(time_limit))
    limit = None if seconds == math.inf else seconds
    recipes = list(_recipes(methods, kinds, seeds, limit, threads, bound, dict(parameters or {})))
    found = [
        RunSpec(name, digest, instance, *recipe)
        for name, digest, instance in _instances(instances)
        for recipe in recipes
    ]
    with open_log(out) as log:
        specs = {spec.key: spec for spec in _as_stored(found, log.runs)}
        waiting = [spec for key, spec in specs.items() if key not in log.runs]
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
    """Runs that were stored without the hash of their function resume as they are."""
    unhashed = {spec.key: replace(spec, code=None) for spec in specs if spec.code}
    old = {key: spec for key, spec in unhashed.items() if key not in stored and spec.key in stored}
    for name in sorted({spec.method for spec in old.values()}):
        message = (
            f"the stored runs of {name} do not say which code they ran; "
            "if it has been edited since, rename it or delete them"
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    return [old.get(spec.key, spec) for spec in specs]


def _recipes(
    methods: Iterable[str | Heuristic],
    kinds: Iterable[str],
    seeds: int,
    time_limit: float | None,
    threads: int,
    bound: str | None,
    parameters: dict[str, Any],
) -> Iterator[tuple[str, bool, Heuristic | None, int | None, dict[str, Any], str | None]]:
    from oasopt.solver.methods import BY_NAME

    methods = [methods] if isinstance(methods, str) or callable(methods) else list(methods)
    kinds = [kinds] if isinstance(kinds, str) else list(kinds)
    kinds += [name for name in methods if name in KINDS and name not in METHODS]
    if bound is not None:
        require_choice("kind of bound", bound, SCORING_KINDS)
    settings = {
        "time_limit": time_limit,
        "threads": threads,
        "bound": bound,
        "parameters": parameters,
    }
    names: list[str] = []
    for method in methods or ([] if kinds else ["auto"]):
        if callable(method):
            name = getattr(method, "__name__", type(method).__name__)
            if name in (*names, *METHODS):
                raise InputError(f"two methods are named {name!r}; give each function its own name")
            names.append(name)
            code = code_hash(method)
            yield from ((name, False, method, seed, settings, code) for seed in range(seeds))
        elif method in METHODS or method not in KINDS:
            require_choice("method", method, METHODS)
            parameters_from(BY_NAME[method].parameters, parameters)
            own = settings | ({"bound": None} if BY_NAME[method].brings_bound else {})
            yield from ((method, False, None, seed, own, None) for seed in range(seeds))
    for kind in kinds:
        require_choice("kind of bound", kind, KINDS)
        yield kind, True, None, None, {"time_limit": time_limit}, None


def _instances(sources: Sources) -> Iterator[tuple[str, str, Instance | str]]:
    """The name and hash of each, and the instance or why it cannot be read."""
    for source in [sources] if isinstance(sources, str | Path | Instance) else sources:  # type: ignore[union-attr]
        if isinstance(source, Instance):
            yield source.name or source.fingerprint(), source.fingerprint(), source
            continue
        for path in _files(Path(source)):
            beside = {kind: setups_beside(path, kind) for kind in ("setups", "setup_costs")}
            found: dict[str, Any] = {kind: file for kind, file in beside.items() if file.is_file()}
            options = Options(**found)
            try:
                instance = read_quietly(path, Context(options))
                yield path.stem, instance.fingerprint(), instance
            except InputError as error:
                yield path.stem, _file_hash(path), str(error)


def _files(source: Path) -> list[Path]:
    if source.is_file():
        return [source]
    if not source.is_dir():
        raise InputError("no such file or folder", file=source)
    files = [p for p in source.rglob("*") if p.suffix.lower() in _ENDINGS and p.name[0] not in ".~"]
    if not files:
        raise InputError(f"holds no file that ends in {', '.join(_ENDINGS)}", file=source)
    return sorted(
        set(filter(Path.is_file, files))
        - {setups_beside(file, kind) for file in files for kind in ("setups", "setup_costs")}
    )


def _file_hash(path: Path) -> str:
    try:
        return hashlib.sha256(read_bytes(path)).hexdigest()[:16]
    except InputError:
        return "unreadable"
