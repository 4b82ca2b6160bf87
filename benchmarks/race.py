"""Race oasopt against its peers on the panel, each in its own process on one core."""

import json
import os
import queue
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

import typer

import oasopt
from benchmarks import data
from benchmarks.peer import ALGORITHMS, Peer
from oasopt.experiments.runs import RUNS_FORMAT, RunRecord, open_log

_TIE = 1e-3  # closer profits count as equal, since the files round their weights


def race(
    localsearchsolver: Annotated[Path | None, typer.Option(help="Its OAS program.")] = None,
    cpsat: Annotated[Path | None, typer.Option(help="A Python that has ortools.")] = None,
    number: Annotated[int, typer.Option(help="Of each class; 1 is the panel.")] = 1,
    size: Annotated[list[int] | None, typer.Option(help="By default 50 and 100.")] = None,
    limit: Annotated[list[int] | None, typer.Option(help="By default 1 and 10 s.")] = None,
    jobs: int = 1,
    out: Path = Path("runs/race.jsonl"),
) -> None:
    """Print each solver's mean profit by size and time limit. A second call resumes from `out`."""
    programs = {"oasopt": Path(sys.executable)} | ({"cpsat": cpsat} if cpsat else {})
    programs |= dict.fromkeys(ALGORITHMS, localsearchsolver) if localsearchsolver else {}
    cores: queue.Queue[int] = queue.Queue()
    if sys.platform != "linux":
        raise SystemExit("each program is pinned to a core, which needs Linux")
    for core in sorted(os.sched_getaffinity(0))[:jobs]:
        cores.put(core)
    oasopt.solve(oasopt.Instance([1], [1], [1], [1]))  # compiles the kernels

    def on_a_core(name: str, path: Path, seconds: int) -> RunRecord:
        core = cores.get()
        try:
            return _run(name, programs[name], path, seconds, core)
        finally:
            cores.put(core)

    heats = list(
        product(programs, data.cesaret(*size or (50, 100), number=number), limit or (1, 10))
    )
    out.parent.mkdir(exist_ok=True)
    with open_log(out) as log:
        pool = ThreadPoolExecutor(jobs)
        try:
            pending = [
                pool.submit(on_a_core, *heat) for heat in heats if _key(*heat) not in log.runs
            ]
            for future in as_completed(pending):
                log.append(future.result())
        finally:
            pool.shutdown(cancel_futures=True)
        _report([log.runs[_key(*heat)] for heat in heats])


def _key(name: str, path: Path, seconds: int) -> str:
    return f"{name} {path.stem} {seconds}"


def _run(name: str, program: Path, path: Path, seconds: int, core: int) -> RunRecord:
    """Run one solver on one core, and rescore its sequence. An infeasible one scores 0."""

    def output(*arguments: object) -> str:
        pin = ["taskset", "-c", str(core)] if shutil.which("taskset") else []
        command = [*pin, str(program), *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    answer: dict[str, Any] = {}
    if name == "oasopt":
        options = ("--threads", 1, "--time-limit", seconds, "--json")
        answer = json.loads(output("-m", "oasopt", "solve", path, *options))
        sequence = answer["sequence"]
    elif name == "cpsat":
        sequence = output(Path(__file__).with_name("cpsat_peer.py"), path, seconds).split()
    else:
        sequence = Peer(program, name)(oasopt.read(path), seconds)
    schedule = oasopt.evaluate(oasopt.read(path), sequence)
    return {
        "format": RUNS_FORMAT,
        "key": _key(name, path, seconds),
        "instance": path.stem,
        "method": name,
        "time_limit": seconds,
        "profit": schedule.profit if schedule.feasible else 0.0,
        "feasible": schedule.feasible,
        "gap": answer.get("gap"),
        "sequence": schedule.sequence,
    }


def _report(runs: list[RunRecord]) -> None:
    """Print the standings. The better of localsearchsolver's two algorithms counts."""
    print(f"{sum(not run['feasible'] for run in runs)} infeasible answers, scored as 0")
    for size in sorted({data.size_of(run["instance"]) for run in runs}):
        profits: dict[tuple[str, int], dict[str, float]] = {}
        own = [run for run in runs if data.size_of(run["instance"]) == size]
        for run in own:
            solver = "localsearchsolver" if run["method"] in ALGORITHMS else run["method"]
            row = profits.setdefault((solver, run["time_limit"]), {})
            row[run["instance"]] = max(row.get(run["instance"], 0.0), run["profit"])
        for (solver, seconds), row in profits.items():
            lead = [profits["oasopt", seconds][name] - profit for name, profit in row.items()]
            verdict = (
                f"oasopt wins {sum(d > _TIE for d in lead)}, loses {sum(d < -_TIE for d in lead)}"
            )
            if solver == "oasopt":
                gaps = [
                    r["gap"] for r in own if (r["method"], r["time_limit"]) == (solver, seconds)
                ]
                verdict = f"mean proven gap {100 * fmean(gaps):.3f}%, {gaps.count(0)} proved"
            print(f"n = {size}, {seconds:2} s, {solver:17} {fmean(row.values()):8.2f}  {verdict}")


if __name__ == "__main__":
    typer.run(race)
