"""Count the optima of Cesaret et al.'s instances that get a certificate, and time the checks."""

import json
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import Annotated, Any

import typer

import oasopt
from benchmarks import data


def _proof(path: Path) -> dict[str, Any]:
    """Solve and certify one instance, and time the check of its certificate."""
    instance = oasopt.read(path)
    certificate = oasopt.certify(instance, schedule=oasopt.solve(instance, threads=1))
    started = time.perf_counter()
    verdict = oasopt.verify(instance, json.loads(json.dumps(certificate)))
    seconds = time.perf_counter() - started
    return {"instance": path.stem, "optimal": verdict.optimal, "seconds": seconds}


def optima(
    sizes: Annotated[list[int] | None, typer.Option("--size", help="By default, up to 25.")] = None,
    numbers: Annotated[int, typer.Option(help="The first so many of each class.")] = 10,
    jobs: int = 1,
    out: Path = Path("runs/optima.jsonl"),
) -> None:
    """Print a table with a row for each size. A second call resumes from `out`."""
    sizes = sizes or [10, 15, 20, 25]
    paths = [path for k in range(1, numbers + 1) for path in data.cesaret(*sizes, number=k)]
    out.parent.mkdir(exist_ok=True)
    out.touch()
    rows = {row["instance"]: row for row in map(json.loads, out.read_text().splitlines())}
    with ProcessPoolExecutor(jobs) as pool, out.open("a") as file:
        for row in pool.map(_proof, [path for path in paths if path.stem not in rows]):
            rows[row["instance"]] = row
            print(json.dumps(row), file=file, flush=True)
    print("| n | Instances | Certified | Median seconds to check | Most |")
    for size in sizes:
        own = [rows[path.stem] for path in paths if data.size_of(path.stem) == size]
        seconds = [row["seconds"] for row in own if row["optimal"]]
        times = f"{median(seconds):.2f} | {max(seconds):.1f}" if seconds else " | "
        print(f"| {size} | {len(own)} | {len(seconds)} | {times} |")


if __name__ == "__main__":
    typer.run(optima)
