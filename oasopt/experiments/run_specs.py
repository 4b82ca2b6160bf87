"""One run of a benchmark. Its specification carries its instance, so a worker needs no disk."""

import hashlib
import json
import platform
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from typing import Any

from oasopt.bounds.kinds import bound
from oasopt.core.instance import Instance
from oasopt.experiments.runs import RUNS_FORMAT, RunRecord, overran
from oasopt.planning.solve import solve
from oasopt.report.result import Result
from oasopt.runtime.settings import as_recorded

Heuristic = Callable[..., Any]


@dataclass(frozen=True)
class RunSpec:
    """All that a worker needs for one run. A text as `instance` says why it is unreadable."""

    name: str
    fingerprint: str
    instance: Instance | str  # or why it could not be read
    method: str
    is_bound: bool
    heuristic: Heuristic | None
    seed: int | None
    settings: dict[str, Any]  # the arguments of solve
    code: str | None = None  # the hash of a user's functions
    keeps_trace: bool = False

    @property
    def left_out(self) -> list[str]:
        """The columns that the instance's file has, and that its problem leaves out."""
        return list(self.instance.left_out) if isinstance(self.instance, Instance) else []

    @property
    def key(self) -> str:
        """A hash of all that makes this run, by which a stored one is recognised."""
        identity = [
            self.name,
            self.fingerprint,
            self.method,
            self.is_bound,
            self.seed,
            as_recorded(self.settings),
            *filter(None, [self.code, self.left_out]),
        ]
        return hashlib.sha256(
            json.dumps(identity, sort_keys=True, default=str).encode()
        ).hexdigest()[:20]

    def record(self, **outcome: Any) -> RunRecord:
        """Return the run's line for the runs file, with this outcome."""
        readable = isinstance(self.instance, Instance)
        record = {
            "format": RUNS_FORMAT,
            "key": self.key,
            "instance": self.name,
            "instance_hash": self.fingerprint,
            "orders": len(self.instance) if readable else None,
            "problem": self.instance.problem if isinstance(self.instance, Instance) else None,
            "task": "bound" if self.is_bound else "solve",
            "method": self.method,
            "seed": self.seed,
            "settings": as_recorded(self.settings),
            **({"code": self.code} if self.code else {}),
            **({"left_out": self.left_out} if self.left_out else {}),
            **dict.fromkeys(("status", "profit", "upper_bound", "seconds", "sequence", "error")),
            "parameters": {},
            **outcome,
            "versions": _versions(),
        }
        return record | {"overran": overran(record)}

    def failure(self, cause: object) -> RunRecord:
        text = cause if isinstance(cause, str) else f"{type(cause).__name__}: {cause}"
        return self.record(status="error", error=" ".join(text.split())[:500])


def execute(spec: RunSpec) -> RunRecord:
    """Make the run. A failure is recorded, and not raised."""
    if isinstance(spec.instance, str):
        return spec.failure(spec.instance)
    try:
        if spec.is_bound:
            return _bound(spec, spec.instance)
        if spec.heuristic:
            return _foreign(spec, spec.instance, spec.heuristic)
        arguments: dict[str, Any] = {"method": spec.method} | _with_start(
            spec.settings, spec.instance
        )
        return _solved(spec, solve(spec.instance, seed=spec.seed or 0, **arguments))
    except (Exception, SystemExit) as error:
        return spec.failure(error)


def _with_start(settings: dict[str, Any], instance: Instance) -> dict[str, Any]:
    start = settings.get("initial")
    return settings | {"initial": start(instance)} if callable(start) else settings


def _bound(spec: RunSpec, instance: Instance) -> RunRecord:
    """Compute one kind of bound, and return its line for the runs file."""
    found = bound(instance, spec.method, time_limit=spec.settings["time_limit"]).to_dict()
    return spec.record(
        status="infeasible" if found["infeasible"] else "bound",
        upper_bound=found["value"],
        bound_kind=spec.method,
        complete=found["complete"],
        seconds=found["seconds"],
    )


def _solved(spec: RunSpec, result: Result) -> RunRecord:
    """Return a result's line for the runs file."""
    return spec.record(
        status=result.status.value,
        profit=result.profit,
        upper_bound=result.upper_bound,
        bound_kind=result.bound_kind,
        **({"complete": result.scored_by.complete} if result.scored_by else {}),
        seconds=result.seconds - result.scoring_seconds,
        sequence=None if result.schedule is None else list(result.sequence),
        **({"sequences": json.loads(json.dumps(result.sequences))} if result.sequences else {}),
        parameters=json.loads(json.dumps(result.parameters, default=str)),
        workers=[worker._asdict() for worker in result.workers],
        **({"trace": trace_of(result)} if spec.keeps_trace else {}),
    )


def trace_of(result: Result) -> list[list[float | None]]:
    """List seconds, profit and bound over a run, without the time for scoring a heuristic."""
    return [
        [max(point.seconds - result.scoring_seconds, 0.0), point.profit, point.upper_bound]
        for point in result.trace
    ]


def _foreign(spec: RunSpec, instance: Instance, heuristic: Heuristic) -> RunRecord:
    """Run a user's heuristic. It gets parameters only if it is a labelled variant."""
    settings = {name: spec.settings[name] for name in ("time_limit", "bound")}
    parameters = spec.settings["parameters"] if "method" in spec.settings else None
    result = solve(instance, heuristic, seed=spec.seed or 0, parameters=parameters, **settings)
    if not result.violations:
        return _solved(spec, result)
    return spec.record(
        status=result.status.value,
        error="; ".join(result.violations[:5]),
        seconds=result.seconds - result.scoring_seconds,
        sequence=list(result.sequence),
    )


@cache
def _versions() -> dict[str, str]:
    """Return the versions of Python and of the packages that a result depends on."""
    versions = {"python": platform.python_version()}
    for package in ("oasopt", "numpy", "numba", "pyomo", "highspy"):
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:  # run from a checkout
            versions[package] = "unknown"
    return versions
