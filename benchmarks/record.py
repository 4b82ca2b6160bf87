"""Update and check the record: our best schedule and bound for each instance of Cesaret et al.

The record ships in `oasopt.datasets`.
"""

import math
import sys
from collections import Counter
from pathlib import Path
from statistics import fmean, median
from typing import Annotated, NamedTuple, get_type_hints

import typer

import oasopt
from benchmarks import data
from oasopt.core.files import write_text
from oasopt.datasets.catalogue import RECORD
from oasopt.experiments import read_runs
from oasopt.experiments.runs import RunRecord

_PUBLISHED_ROUNDING = 0.0051  # published profits have two decimals
_LAST_DIGIT = 1.5e-6  # the record's amounts have six decimals
_INCONSISTENT = "Dataslack_50orders_Tao5R9_4"  # its published profit is above its published bound
app = typer.Typer(add_completion=False)


class Row(NamedTuple):
    """One instance's line in the record."""

    instance: str
    fingerprint: str
    profit: float
    upper_bound: float
    status: str
    time_limit: float
    seconds: float
    sequence: str


@app.command()
def merge(
    runs: list[Path], anew: Annotated[bool, typer.Option(help="Forget the record.")] = False
) -> None:
    """Add the runs of `auto` to the record."""
    rows = [] if anew else _recorded()
    rows += [_row_of(run) for path in runs for run in read_runs(path) if run["method"] == "auto"]
    grouped: dict[str, list[Row]] = {}
    for row in rows:
        grouped.setdefault(row.instance, []).append(row)
    names = sorted(grouped, key=lambda n: (data.size_of(n), n.rsplit("_", 1)[0], len(n), n))
    table = [Row._fields, *(combined(grouped[name]) for name in names)]
    write_text(RECORD, "".join(",".join(map(str, row)) + "\n" for row in table))


def combined(rows: list[Row]) -> Row:
    """Merge one instance's rows into one, with the best schedule and the least bound.

    The times are those of the proof with the shortest limit, or else of the longest try.
    """
    best = max(rows, key=lambda row: row.profit)
    bound = min(row.upper_bound for row in rows)
    if bound < best.profit - _LAST_DIGIT:
        sys.exit(f"{best.instance}: a run has the bound {bound}, another the profit {best.profit}")
    if proofs := [row for row in rows if row.status == "optimal"]:
        timed = min(proofs, key=lambda row: row.time_limit)
    else:
        timed = max(rows, key=lambda row: row.time_limit)
    is_proved = bool(proofs) or bound <= best.profit
    return timed._replace(
        profit=best.profit,
        upper_bound=best.profit if is_proved else bound,
        status="optimal" if is_proved else "feasible",
        sequence=best.sequence,
    )


def _row_of(run: RunRecord) -> Row:
    """Return a run as a row, with its bound rounded up so that it stays valid."""
    profit = round(run["profit"], 6)
    bound = math.ceil(round(run["upper_bound"] * 1e6, 3)) / 1e6
    times = (run["settings"]["time_limit"], round(run["seconds"], 3))
    names = (run["instance"], run["instance_hash"])
    return Row(*names, profit, bound, run["status"], *times, " ".join(run["sequence"]))


def _recorded() -> list[Row]:
    kinds = get_type_hints(Row)
    return [
        Row(**{name: kinds[name](cell) for name, cell in row.items()})
        for row in data.by_instance(RECORD).values()
    ]


@app.command(name="open")
def still_open(
    below: Annotated[float, typer.Option(help="Only those whose limit was shorter.")] = math.inf,
) -> None:
    """List the files of the instances that are not proved, the smallest gap first."""
    paths = {path.stem: path for path in data.cesaret()}
    rows = [row for row in _recorded() if row.status != "optimal" and row.time_limit < below]
    for row in sorted(rows, key=lambda row: row.upper_bound - row.profit):
        print(paths[row.instance])


@app.command()
def verify() -> None:
    """Rescore every schedule, compare with the outside values at hand, and sum up."""
    record = data.by_instance(RECORD)
    faults = []
    published = data.by_instance(data.folder() / "published.csv")
    reference = data.by_instance(data.folder() / "reference.csv")
    for path in data.cesaret():
        row = record[name := path.stem]
        profit = float(row["profit"])
        bound = float(row["upper_bound"])
        schedule = oasopt.evaluate(oasopt.read(path), row["sequence"].split())
        checks = {
            "is infeasible": not schedule.feasible,
            "has another profit": abs(schedule.profit - profit) > 1e-6,
            "has the wrong status": (bound == profit) != (row["status"] == "optimal")
            or bound < profit,
        }
        if other := reference.get(name):
            checks["has a bound below the reference"] = bound < float(other["profit"]) - 1e-5
            checks["is above the reference's bound"] = profit > float(other["upper_bound"]) + 1e-5
        if (other := published.get(name)) and name != _INCONSISTENT:
            checks["has a bound below the published profit"] = (
                bound < float(other["profit"]) - _PUBLISHED_ROUNDING
            )
        faults += [f"{name} {fault}" for fault, found in checks.items() if found]
    print("n, proved, mean gap %, max gap %, median s, % above the published profit")
    for size in sorted(set(map(data.size_of, record))):
        rows = [row for name, row in record.items() if data.size_of(name) == size]
        gaps = [100 * (1 - float(row["profit"]) / float(row["upper_bound"])) for row in rows]
        theirs = [float(published.get(row["instance"], row)["profit"]) for row in rows]
        gain = fmean(
            100 * (float(row["profit"]) / p - 1) for row, p in zip(rows, theirs, strict=True)
        )
        seconds = median(float(row["seconds"]) for row in rows)
        spread = f"{fmean(gaps):.4f}, {max(gaps):.3f}"
        print(f"{size}, {gaps.count(0)}, {spread}, {seconds:.3f}, {gain:.2f}")
    limits = Counter((float(row["time_limit"]), row["status"]) for row in record.values())
    for (limit, status), count in sorted(limits.items()):
        print(f"{status} with a limit of {limit:g} s: {count}")
    print(*faults, f"{len(record)} schedules checked, {len(faults)} faults", sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    app()
