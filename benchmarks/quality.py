"""Quality and speed of single methods, on one thread: `python -m benchmarks.quality NAME`."""

from statistics import fmean, median

import typer

import oasopt
from benchmarks import data
from benchmarks.record import RECORD
from oasopt.experiments import grid

app = typer.Typer(add_completion=False)


@app.command()
def lpvi() -> None:
    """UB_LPVI at n = 100."""
    seconds = [oasopt.bound(oasopt.read(p), "lpvi").seconds for p in data.cesaret(100, number=1)]
    print(f"{len(seconds)} instances: mean {fmean(seconds):.2f} s, most {max(seconds):.2f} s")


@app.command()
def milp() -> None:
    """The MILP on number 1 of each class at n = 10, against the record."""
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
def lagrangian() -> None:
    """The Lagrangian bound alone on the panel, against the record."""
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
    """The method dp on every instance with n <= 25."""
    results = [oasopt.solve(oasopt.read(p), "dp", threads=1) for p in data.cesaret(10, 15, 20, 25)]
    record = data.by_instance(RECORD)
    _summarise(results, [float(record[result.instance.name]["profit"]) for result in results])


@app.command()
def oas1(replicates: int = 3) -> None:
    """Generated OAS-1 instances of 100 orders."""
    results = [oasopt.solve(each, threads=1) for each in grid("oas1", [100], replicates, seed=1)]
    gaps = [100 * (result.gap or 0) for result in results]
    print(f"{len(gaps)} instances: mean gap {fmean(gaps):.3f}%, most {max(gaps):.3f}%")


def _summarise(results: list[oasopt.Result], optima: list[float]) -> None:
    proved = sum(
        result.status == "optimal" and abs((result.profit or 0) - optimum) < 1e-5
        for result, optimum in zip(results, optima, strict=True)
    )
    seconds = [result.seconds for result in results]
    print(f"{proved} of {len(results)} proved at the known optimum: ", end="")
    print(f"median {median(seconds):.3f} s, most {max(seconds):.2f} s")


if __name__ == "__main__":
    app()
