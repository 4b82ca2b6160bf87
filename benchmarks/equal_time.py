"""Compare the thesis's VNS with the genetic algorithm that has it as a move, at equal time."""

from pathlib import Path
from statistics import fmean
from typing import Any

import typer

from benchmarks import data
from oasopt.experiments import benchmark, grid

# With these parameters, only the time limit stops a method.
_ENDLESS = {"vns": {"patience": 10**15}, "ga-vns": {"generations": 10**9}}


def equal_time(
    seconds: float = 5, number: int = 2, jobs: int = 1, out: Path = Path("runs/equal_time.jsonl")
) -> None:
    """Print each method's distance from the best profit that they and `auto` find in the time."""
    sets: dict[str, list[Any]] = {}
    sets |= {f"OAS-2, n = {n}": data.cesaret(n, number=number) for n in (25, 50, 100)}
    sets |= {f"OAS-1, n = {n}": list(grid("oas1", [n], 2, seed=number)) for n in (50, 100)}
    out.parent.mkdir(exist_ok=True)
    for name, instances in sets.items():
        profits = {}
        for method in (*_ENDLESS, "auto"):
            own = {"parameters": _ENDLESS[method], "bound": "revenue"} if method != "auto" else {}
            runs = benchmark(instances, [method], time_limit=seconds, jobs=jobs, out=out, **own)  # type: ignore[arg-type]
            profits[method] = [
                run["profit"] for run in sorted(runs, key=lambda run: run["instance"])
            ]
        rows = list(zip(*profits.values(), strict=True))
        vns, hybrid = (fmean(1 - row[k] / max(row) for row in rows) for k in (0, 1))
        wins = sum(row[1] > row[0] + 1e-6 for row in rows)
        losses = sum(row[1] < row[0] - 1e-6 for row in rows)
        print(f"{name}: vns {vns:.3%}, ga-vns {hybrid:.3%}; ", end="")
        print(f"it wins {wins} and loses {losses} of {len(rows)}", flush=True)


if __name__ == "__main__":
    typer.run(equal_time)
