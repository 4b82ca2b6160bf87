"""`benchmark`: every method on every instance with every seed, resumably."""

import hashlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from oasopt.core.errors import InputError, require_choice, require_count
from oasopt.core.files import PathLike, read_bytes
from oasopt.core.instance import Instance
from oasopt.core.names import KINDS, METHODS, SCORING_KINDS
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
    """Run methods, and kinds of bound, on a folder, files or instances. Returns a dict a run.

    A method may be your own function of an instance, and of `seed` and `time_limit` if it has
    those arguments, that returns the ids in sequence. With `out`, each run is appended to that
    file as it ends, and those already in it are not run again. `bound` and `parameters` are as
    in `solve`. `callback` gets the numbers done and in all, and the latest run.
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
    specs = {spec.key: spec for spec in found}
    with open_log(out) as log:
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


def _recipes(
    methods: Iterable[str | Heuristic],
    kinds: Iterable[str],
    seeds: int,
    time_limit: float | None,
    threads: int,
    bound: str | None,
    parameters: dict[str, Any],
) -> Iterator[tuple[str, bool, Heuristic | None, int | None, dict[str, Any]]]:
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
            yield from ((name, False, method, seed, settings) for seed in range(seeds))
        elif method in METHODS or method not in KINDS:
            require_choice("method", method, METHODS)
            parameters_from(BY_NAME[method].parameters, parameters)
            own = settings | ({"bound": None} if BY_NAME[method].brings_bound else {})
            yield from ((method, False, None, seed, own) for seed in range(seeds))
    for kind in kinds:
        require_choice("kind of bound", kind, KINDS)
        yield kind, True, None, None, {"time_limit": time_limit}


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
