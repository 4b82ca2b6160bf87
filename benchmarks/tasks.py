"""Run `auto` on the sets of plants with tasks, beside the data's annealer and PyJobShop."""

import json
import re
import shlex
import subprocess
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

import numpy as np
import typer

import oasopt
from benchmarks import data
from oasopt.core.plan import Task
from oasopt.experiments import generate_works
from oasopt.experiments.run_specs import trace_of
from oasopt.experiments.runs import RUNS_FORMAT, RunRecord, open_log

Entries = Iterator[tuple[oasopt.Instance, float]]
"""Each plant with the profit that it is measured against."""
_LARGE = {"orders": 1_590, "machines": 40}  # about 5,000 tasks


def works(aim: str) -> Entries:
    """Yield the invented plants with this aim, each with the profit of the annealer in the data."""
    root = data.folder() / "works"
    for name, row in data.by_instance(root / "baseline.csv").items():
        words = shlex.split(row["options"])
        pairs = zip(words[::2], words[1::2], strict=True)
        options: dict[str, Any] = {flag[2:].replace("-", "_"): value for flag, value in pairs}
        options["copies"] = dict([options["copies"].split("=")]) if "copies" in options else None
        orders, setups, lookup = (
            root / name / f"{k}.csv" for k in ("orders", "changeovers", "routings")
        )
        if aim in name:
            with warnings.catch_warnings(action="ignore"):
                plant = oasopt.read(orders, setups, lookup=lookup, **options)
            yield plant.replace(name=name), float(row["annealer"])


def flow_shops() -> Entries:
    """Yield the flow shops, each with its best known profit.

    A file has n and m, then each order's revenue, due date and weight, and then each order's m
    times.
    """
    root = data.folder() / "flow-shop"
    for name, row in data.by_instance(root / "values.csv").items():
        count, _, *numbers = map(float, (root / f"{name}.txt").read_text().split())
        terms, times = (k.reshape(int(count), -1) for k in np.split(numbers, [3 * int(count)]))
        orders = []
        for number, (revenue, due, weight) in enumerate(terms):
            steps = [oasopt.Step({f"M{k}": each}) for k, each in enumerate(times[number], 1)]
            orders.append(
                oasopt.Order(f"{number}", steps, revenue=revenue, due_date=due, weight=weight)
            )
        yield oasopt.Shop.of(orders, name=name), float(row["best_known"])


def job_shops() -> Entries:
    """Yield the flexible job shops, each with minus its best known makespan.

    After the first line, each line of a file is an order. It lists the order's steps, each with its
    machines and their times.
    """
    root = data.folder() / "job-shop"
    for name, row in data.by_instance(root / "values.csv").items():
        orders = []
        for number, line in enumerate((root / f"{name}.txt").read_text().strip().splitlines()[1:]):
            read = iter(map(int, line.split())).__next__
            times = [{f"M{read()}": read() for _ in range(read())} for _ in range(read())]
            orders.append(oasopt.Order(f"{number}", map(oasopt.Step, times)))
        yield oasopt.Shop.of(orders, aim="makespan", name=name), -float(row["best_known"])


SETS: dict[str, Callable[[], Entries]] = {
    "works-penalty": lambda: works("penalty"),
    "works-lateness": lambda: works("lateness"),
    "flow-shop": flow_shops,
    "job-shop": job_shops,
}


def _run(
    plant: oasopt.Instance, key: str, seconds: float, threads: int, peer: Path | None
) -> RunRecord:
    """Solve a plant by `auto`, or by PyJobShop in the interpreter `peer`."""
    run = {"format": RUNS_FORMAT, "key": key, "instance": plant.name, "method": key.split()[1]}
    if peer is None:
        result = oasopt.solve(plant, time_limit=seconds, threads=threads)
        return run | {"profit": result.profit, "gap": result.gap, "trace": trace_of(result)}
    steps, machines = plant.routes.steps, plant.machines
    times = [{k: machines[k].processing_time.item(row) for k, row in s.rows.items()} for s in steps]
    orders = [[times[step] for step in route] for route in plant.routes.of_order]
    problem = json.dumps({"orders": orders, "seconds": seconds, "threads": threads})
    command = [str(peer), str(Path(__file__).with_name("shop_peers.py")), "job-shop"]
    done = subprocess.run(command, input=problem, capture_output=True, text=True, check=True)
    listed = [
        Task(plant.ids[steps[k].order], on, steps[k].number) for k, on in json.loads(done.stdout)
    ]
    schedule = oasopt.evaluate(plant, listed)
    return run | {"profit": schedule.profit if schedule.feasible else None}


def _summary(outcomes: list[tuple[float, RunRecord]]) -> str:
    """Sum up a set. A lead is a share of the reference, so a reference of zero has none."""
    found = [(known, run["profit"]) for known, run in outcomes if run["profit"] is not None]
    leads = [(profit - known) / abs(known) for known, profit in found if known]
    reached = sum(profit >= known - data.TIE for known, profit in found)
    text = f"reached {reached} of {len(outcomes)}, mean lead {fmean(leads):+.2%}"
    text += f", from {min(leads):+.2%} to {max(leads):+.2%}"
    gaps = [run["gap"] for _, run in outcomes if "gap" in run]
    return text + (f"; mean gap {fmean(gaps):.1%}, proved {gaps.count(0)}" if gaps else "")


def _large(seconds: float, threads: int) -> str:
    """Measure a plant of about 5,000 tasks. Call it in a new process, or the peak memory is not
    this run's.
    """
    plant = generate_works(_LARGE["orders"], machines=_LARGE["machines"])
    began = time.perf_counter()
    result = oasopt.solve(plant, time_limit=seconds, threads=threads)
    took = time.perf_counter() - began
    (kibibytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    peak = int(kibibytes) / 1024
    first = next(each.seconds for each in result.trace if each.profit)
    return (
        f"{plant.routes.task_count:,} tasks: first plan after {first:.1f} s, "
        f"{result.seconds:.1f} s on the clock and {took:.1f} s in all, "
        f"gap {result.gap:.1%}, peak {peak:.0f} MiB"
    )


def tasks(
    names: Annotated[list[str] | None, typer.Argument(help=f"Of {', '.join(SETS)}, large.")] = None,
    peers: Annotated[Path | None, typer.Option(help="A Python with pyjobshop.")] = None,
    time_limit: float = 10.0,
    threads: int = 1,
    jobs: int = 1,
    out: Path = Path("runs/tasks.jsonl"),
) -> None:
    """Print a line for each set and method. A second call resumes from `out`."""
    out.parent.mkdir(exist_ok=True)
    names = names or ["large", *SETS]
    if "large" in names:
        with ProcessPoolExecutor(1) as own:
            print(own.submit(_large, time_limit, threads).result(), flush=True)
    with open_log(out) as log, ProcessPoolExecutor(jobs) as pool:
        for name in filter(SETS.__contains__, names):
            entries = list(SETS[name]())
            methods = {"auto": None} | (
                {"pyjobshop": peers} if peers and name == "job-shop" else {}
            )
            for method, peer in methods.items():
                keys = [f"{plant.name} {method} {threads}" for plant, _ in entries]
                heats = [(plant, key) for (plant, _), key in zip(entries, keys, strict=True)]
                heats = [heat for heat in heats if heat[1] not in log.runs]
                for future in [
                    pool.submit(_run, *heat, time_limit, threads, peer) for heat in heats
                ]:
                    log.append(future.result())
                pairs = zip(entries, keys, strict=True)
                outcomes = [(known, log.runs[key]) for (_, known), key in pairs]
                print(f"{name}, {method}: {_summary(outcomes)}", flush=True)


if __name__ == "__main__":
    typer.run(tasks)
