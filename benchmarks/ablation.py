"""Measure what each part of `auto` is worth, by leaving it out on a sample of the survey."""

import re
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

import typer

import oasopt
from benchmarks.compare import shortfall
from benchmarks.sets import sample
from oasopt.core.result import relative_gap
from oasopt.experiments import benchmark
from oasopt.solver.workers import WORKER_NAMES

_INSIDE = {  # for a part that runs inside other workers, a pattern of their names
    "tree": "rounded|unlinked",
    "beam": "order-paths",
    "dives": "order-paths",
    "tick-prices": "time-prices",
}


def ablation(
    parts: Annotated[list[str] | None, typer.Argument(help="By default, all.")] = None,
    sets: Annotated[list[str] | None, typer.Option("--set", help="By default, all.")] = None,
    each: Annotated[int, typer.Option(help="Instances of each set.")] = 2,
    offset: Annotated[float, typer.Option(help="From 0 to 1, for another sample.")] = 0.5,
    time_limit: float = 5.0,
    jobs: int = 1,
    out: Path = Path("runs/ablation.jsonl"),
) -> None:
    """Print a table with a row for each part. A second call resumes from `out`.

    A part is left out only on the instances where its worker has had a turn. Each cell has the
    figure with the part, and then without it.
    """
    out.parent.mkdir(exist_ok=True)
    options: dict[str, Any] = {"out": out, "time_limit": time_limit, "jobs": jobs}
    named = [(name, instance) for name, (_, instance, _) in sample(sets, each, offset)]
    instances = [instance.replace(name=f"{name} {instance.name}") for name, instance in named]
    whole = benchmark(instances, **options)
    print("| Left out | Instances | Shortfall | Mean gap | Proved | Seconds | Missed most on |")
    for part in parts or WORKER_NAMES:
        pattern = "|".join(filter(None, [part, _INSIDE.get(part)]))
        used = [
            (instance, run)
            for instance, run in zip(instances, whole, strict=True)
            if run["profit"] is not None
            and any(re.fullmatch(pattern, worker["name"]) for worker in run["workers"])
        ]
        chosen: list[oasopt.Instance] = [instance for instance, _ in used]
        without = benchmark(chosen, parameters={"without": part}, **options) if used else []
        pairs = list(zip([run for _, run in used], without, strict=True))
        print("", part, len(pairs), *(_cells(pairs) if pairs else ()), "", sep=" | ", flush=True)


def _gap(run: dict[str, Any]) -> float:
    """Return a run's relative gap, counting an unknown or a larger one as 100%."""
    gap = relative_gap(run["profit"], run["upper_bound"])
    return 1.0 if gap is None else min(gap, 1.0)


def _cells(pairs: list[tuple[Any, Any]]) -> list[str]:
    """Return a part's row, from each instance's run with the part and its run without."""
    best = [max(run["profit"] for run in pair if run["profit"] is not None) for pair in pairs]
    sides = [
        [
            f"{fmean(map(shortfall, [run['profit'] for run in runs], best)):.2%}",
            f"{fmean(map(_gap, runs)):.2%}",
            str(sum(run["status"] == "optimal" for run in runs)),
            f"{sum(run['seconds'] for run in runs):.0f}",
        ]
        for runs in zip(*pairs, strict=True)
    ]
    whole, without = max(pairs, key=lambda pair: (_gap(pair[1]) + 1e-3) / (_gap(pair[0]) + 1e-3))
    worst = f"{whole['instance']}: {_gap(whole):.2%} / {_gap(without):.2%}"
    return [*(" / ".join(both) for both in zip(*sides, strict=True)), worst]


if __name__ == "__main__":
    typer.run(ablation)
