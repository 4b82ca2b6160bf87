"""Quality and speed of single methods, on one thread: `python -m benchmarks.quality NAME`."""

import time
from itertools import product
from statistics import fmean, median

import numpy as np
import typer

import oasopt
from benchmarks import data
from oasopt.datasets.catalogue import RECORD
from oasopt.experiments import grid

app = typer.Typer(add_completion=False)


@app.command()
def lpvi() -> None:
    """Time UB_LPVI on the panel at n = 100."""
    seconds = [oasopt.bound(oasopt.read(p), "lpvi").seconds for p in data.cesaret(100, number=1)]
    print(f"{len(seconds)} instances: mean {fmean(seconds):.2f} s, most {max(seconds):.2f} s")


@app.command()
def milp() -> None:
    """Time the MILP on number 1 of each class at n = 10, and check it against the record."""
    record = data.by_instance(RECORD)
    seconds = []
    agreed = 0
    for path in data.cesaret(10, number=1):
        result = oasopt.solve(oasopt.read(path), "milp", time_limit=60)
        same = abs((result.profit or 0) - float(record[path.stem]["profit"])) < 1e-5
        agreed += same and result.status == "optimal"
        seconds.append(result.seconds)
    print(f"{agreed} proved at the record: mean {fmean(seconds):.2f} s, most {max(seconds):.2f} s")


@app.command()
def time_indexed(orders: int = 30, longest: int = 10, seed: int = 0) -> None:
    """Run `milp` for 10 s on OAS-1 with whole times, in 25 classes of due dates.

    Also print how far the time-indexed LP's bound is above the optimum.
    """
    results = []
    excesses = []
    for tau, spread in product((0.2, 0.4, 0.6, 0.8, 1.0), repeat=2):
        random = np.random.default_rng([seed, int(10 * tau), int(10 * spread)])
        processing = random.integers(1, longest + 1, orders)
        due = processing.sum() * (1 - tau + spread * random.uniform(-0.5, 0.5, orders))
        revenue = random.integers(1, 10 * longest + 1, orders)
        weight = random.integers(1, 11, orders)
        instance = oasopt.Instance(processing, np.maximum(due.round(), processing), revenue, weight)
        results.append(result := oasopt.solve(instance, "milp", threads=1))
        excesses.append(oasopt.bound(instance, "time-indexed").value / (result.profit or 1) - 1)
    _summarise(results, [oasopt.solve(each.instance, "dp").profit or 0 for each in results])
    print(f"The LP's mean excess is {fmean(excesses):.2%}")


@app.command()
def certificates(size: int = 100) -> None:
    """Compare certified bounds on the panel with the record, and time their checks."""
    record = data.by_instance(RECORD)
    excesses = []
    seconds = []
    for path in data.cesaret(size, number=1):
        instance = oasopt.read(path)
        certificate = oasopt.certify(instance)
        started = time.perf_counter()
        assert oasopt.verify(instance, certificate).valid
        seconds.append(time.perf_counter() - started)
        excesses.append(certificate["bound"] / float(record[path.stem]["profit"]) - 1)
    print(f"An excess of {fmean(excesses):.3%}, at most {max(excesses):.3%}; ", end="")
    print(f"checked in {fmean(seconds):.1f} s, at most {max(seconds):.1f} s")


@app.command()
def lagrangian() -> None:
    """Compare the Lagrangian bound on the panel with the record, and time it."""
    record = data.by_instance(RECORD)
    for size in (50, 100):
        paths = data.cesaret(size, number=1)
        bounds = [oasopt.bound(oasopt.read(path)) for path in paths]
        profits = [float(record[path.stem]["profit"]) for path in paths]
        gaps = [100 * (1 - p / bound.value) for p, bound in zip(profits, bounds, strict=True)]
        seconds = fmean(bound.seconds for bound in bounds)
        print(f"n = {size}: mean {fmean(gaps):.3f}%, least {min(gaps):.3f}%, mean {seconds:.2f} s")


@app.command()
def dp() -> None:
    """Time the method dp on every instance with up to 25 orders."""
    results = [oasopt.solve(oasopt.read(p), "dp", threads=1) for p in data.cesaret(10, 15, 20, 25)]
    record = data.by_instance(RECORD)
    _summarise(results, [float(record[result.instance.name]["profit"]) for result in results])


@app.command()
def oas1(replicates: int = 3) -> None:
    """Print the gaps of `auto` on generated OAS-1 instances of 100 orders."""
    results = [oasopt.solve(each, threads=1) for each in grid("oas1", [100], replicates, seed=1)]
    gaps = [100 * (result.gap or 0) for result in results]
    print(f"{len(gaps)} instances: mean gap {fmean(gaps):.3f}%, most {max(gaps):.3f}%")


def _summarise(results: list[oasopt.Result], optima: list[float]) -> None:
    """Print how many results are proved at their known optimum, and how long they took."""
    proved = sum(
        result.status == "optimal" and abs((result.profit or 0) - optimum) < 1e-5
        for result, optimum in zip(results, optima, strict=True)
    )
    seconds = [result.seconds for result in results]
    print(f"{proved} of {len(results)} proved at the known optimum: ", end="")
    print(f"median {median(seconds):.3f} s, most {max(seconds):.2f} s")


if __name__ == "__main__":
    app()
