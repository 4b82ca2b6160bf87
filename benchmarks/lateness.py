"""Measure how steady `auto` is on plants without prices, and how good its first
plan is with them.
"""

from concurrent.futures import ProcessPoolExecutor
from statistics import fmean
from typing import Annotated

import typer

import oasopt
from benchmarks.sets import SETS, Entry
from oasopt.experiments import generate_plant

app = typer.Typer()


def _cost(plant: oasopt.Instance, seed: int, seconds: float) -> float:
    profit = oasopt.solve(plant, time_limit=seconds, seed=seed, threads=1).profit
    assert profit is not None
    return abs(profit)


@app.command()
def seeds(
    orders: Annotated[list[int] | None, typer.Option(help="Generate plants so large.")] = None,
    plant_seed: int = 100,
    first_seed: int = 0,
    time_limit: float = 10.0,
    jobs: int = 1,
) -> None:
    """Solve each plant with two seeds, and print each cost's excess over the best known.

    A generated plant has no known cost, so its better seed takes that place.
    """
    entries: list[Entry] = [
        ("", generate_plant(size, "lateness", seed=plant_seed + k), None)
        for k, size in enumerate(orders or ())
    ]
    excesses = []
    with ProcessPoolExecutor(jobs) as pool:
        for _, plant, known in entries or SETS["late-plants"]():
            runs = [pool.submit(_cost, plant, first_seed + k, time_limit) for k in range(2)]
            costs = [run.result() for run in runs]
            best = min(costs) if known is None else abs(known)
            own = [cost / best - 1 if best else float(cost > 0) for cost in costs]
            print(plant.name, *(f"{c:,.0f} ({e:+.1%})" for c, e in zip(costs, own, strict=True)))
            excesses += own
    print(f"excess: a mean of {fmean(excesses):.1%}, and at most {max(excesses):.1%}")


@app.command()
def first_plan(time_limit: float = 3.0) -> None:
    """Print the profit of the first plan that `auto` reports, as a share of its last."""
    plants = [generate_plant(size, aim) for size in (300, 2000) for aim in ("penalty", "on-time")]
    books = [book for size, book, _ in SETS["books"]() if size == "500"]
    oasopt.solve(plants[0], time_limit=time_limit, threads=1)  # loads the kernels
    for instance in (*plants, *books):
        reports: list[oasopt.Progress] = []
        result = oasopt.solve(instance, time_limit=time_limit, threads=1, callback=reports.append)
        first = next(each for each in reports if each.profit is not None)
        assert first.profit is not None and result.profit is not None
        print(instance.name, f"{first.profit / result.profit:.1%} after {first.seconds:.3f} s")


if __name__ == "__main__":
    app()
