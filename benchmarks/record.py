"""The record on the 1,500 instances of Cesaret et al.: cesaret2012.csv beside this file."""

import math
import sys
from pathlib import Path
from statistics import fmean, median

import typer

import oasopt
from benchmarks import data
from oasopt.core.files import write_text
from oasopt.experiments import read_runs

RECORD = Path(__file__).with_name("cesaret2012.csv")
_PUBLISHED_ROUNDING = 0.0051
_INCONSISTENT = "Dataslack_50orders_Tao5R9_4"  # its published profit is above its published bound
app = typer.Typer(add_completion=False)


@app.command()
def merge(runs: list[Path]) -> None:
    """Write the record: each instance's best schedule, least bound, and seconds in all."""
    grouped: dict[str, list[dict]] = {}
    for run in (run for path in runs for run in read_runs(path) if run["method"] == "auto"):
        grouped.setdefault(run["instance"], []).append(run)
    lines = ["instance,profit,upper_bound,status,seconds,sequence"]
    for name in sorted(grouped, key=lambda n: (data.size_of(n), n.rsplit("_", 1)[0], len(n), n)):
        best = max(grouped[name], key=lambda run: run["profit"])
        profit, bound = best["profit"], min(run["upper_bound"] for run in grouped[name])
        proved = any(run["status"] == "optimal" for run in grouped[name])
        shown = round(profit, 6) if proved else math.ceil(round(bound * 1e6, 3)) / 1e6
        seconds = sum(run["seconds"] for run in grouped[name])
        status, sequence = "optimal" if proved else "feasible", " ".join(best["sequence"])
        lines.append(f"{name},{round(profit, 6)},{shown},{status},{seconds:.3f},{sequence}")
    write_text(RECORD, "\n".join(lines) + "\n")


@app.command(name="open")
def still_open() -> None:
    """List the files of the instances that are not proved, the smallest gap first."""
    paths = {path.stem: path for path in data.cesaret()}
    rows = [row for row in data.by_instance(RECORD).values() if row["status"] != "optimal"]
    for row in sorted(rows, key=lambda row: float(row["upper_bound"]) - float(row["profit"])):
        print(paths[row["instance"]])


@app.command()
def verify() -> None:
    """Rescore every schedule, compare with the outside values at hand, and sum up."""
    record, faults = data.by_instance(RECORD), []
    published = data.by_instance(data.folder() / "published.csv")
    reference = data.by_instance(data.folder() / "reference.csv")
    for path in data.cesaret():
        row = record[name := path.stem]
        profit, bound = float(row["profit"]), float(row["upper_bound"])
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
    print(*faults, f"{len(record)} schedules checked, {len(faults)} faults", sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    app()
