"""Compare the readings of the thesis's VNS, and its rivals, on the instances of Cesaret et al.

A reading is one way to take a passage that the thesis leaves unclear.
"""

from pathlib import Path
from statistics import fmean
from typing import Annotated

import typer

from benchmarks import data
from oasopt.datasets.catalogue import RECORD
from oasopt.experiments import benchmark

_PRINTED = {"reading": "printed"}
_READINGS: dict[str, tuple[str, dict[str, str]]] = {
    "vns": ("vns", {}),
    "printed": ("vns", _PRINTED),
    "printed, literal": ("vns", _PRINTED | {"threshold_of": "last"}),
    "printed, sequence": ("vns", _PRINTED | {"reversal": "sequence"}),
    "printed, check first": ("vns", _PRINTED | {"feasibility_check": "before-drop"}),
    "sequence": ("vns", {"reversal": "sequence"}),
    "check after": ("vns", {"feasibility_check": "after-drop"}),
    "iterations": ("vns", {"patience_counts": "iterations"}),
    "insertions": ("vns", {"patience_counts": "insertions"}),
    "tabu": ("tabu", {}),
    "tabu, best": ("tabu", {"threshold_of": "best"}),
    **{name: (name, {}) for name in ("abc", "m-atcs", "d-rfsb", "isfan", "ga-vns")},
}


def readings(
    names: Annotated[list[str] | None, typer.Argument(help=f"Of {list(_READINGS)}.")] = None,
    size: Annotated[list[int] | None, typer.Option(help="By default, all.")] = None,
    number: Annotated[str, typer.Option(help="Of each class; by default, all.")] = "*",
    jobs: int = 1,
    out: Path = Path("runs/readings.jsonl"),
) -> None:
    """Print a row for each reading and a column for each size. A second call resumes from `out`.

    A cell has the mean deviation from the published bound, the optima found and the mean seconds.
    """
    published, record = map(data.by_instance, (data.folder() / "published.csv", RECORD))
    sizes = size or [10, 15, 20, 25, 50, 100]
    out.parent.mkdir(exist_ok=True)
    print(f"{'n':18}", *(f"{n:>20}" for n in sizes))
    for name in names or _READINGS:
        method, parameters = _READINGS[name]
        runs = benchmark(
            data.cesaret(*sizes, number=number),
            [method],
            out=out,
            time_limit=None,
            jobs=jobs,
            bound="revenue",
            parameters=parameters,
        )
        cells = []
        for own in ([run for run in runs if run["orders"] == n] for n in sizes):
            deviation = fmean(
                1 - run["profit"] / float(published[run["instance"]]["upper_bound"]) for run in own
            )
            optima = sum(
                run["profit"] >= float(record[run["instance"]]["upper_bound"]) - 1e-3 for run in own
            )
            seconds = fmean(run["seconds"] for run in own)
            cells.append(f"{deviation:6.2%} {optima:4} {seconds:6.3f} s")
        print(f"{name:18}", *cells, flush=True)


if __name__ == "__main__":
    typer.run(readings)
