"""This checkout beside another, in one run and on one thread: the same answers, and as fast?"""

import json
import subprocess
import sys
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

import typer

from benchmarks import data

# Each checkout gets a process that imports its own oasopt, and solves what it is sent.
_SERVER = """
import json, sys, oasopt
for line in sys.stdin:
    path, options = json.loads(line)
    print(json.dumps(oasopt.solve(oasopt.read(path), threads=1, **options).to_dict()), flush=True)
"""


def compare(
    other: Annotated[Path, typer.Argument(help="Another checkout.")],
    files: Annotated[list[Path] | None, typer.Argument(help="By default, the panel.")] = None,
    method: str = "auto",
    time_limit: float = 10.0,
    iterations: Annotated[int | None, typer.Option(help="In place of the time limit.")] = None,
) -> None:
    options = {
        "method": method,
        "time_limit": None if iterations else time_limit,
        "iterations": iterations,
    }
    checkouts = {"this": Path(__file__).parents[1], "other": other}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    servers: dict[str, Any] = {
        name: subprocess.Popen([sys.executable, "-c", _SERVER], cwd=folder, **pipes)
        for name, folder in checkouts.items()
    }
    answers: dict[str, list[dict[str, Any]]] = {name: [] for name in servers}
    for place, path in enumerate(files or data.cesaret(50, 100, number=1)):
        for name in sorted(servers, reverse=place % 2 == 0):
            print(json.dumps([str(path.resolve()), options]), file=servers[name].stdin, flush=True)
            answers[name].append(json.loads(servers[name].stdout.readline()))
    for name, own in answers.items():
        servers[name].communicate()
        profit, gap = (fmean(answer[key] or 0 for answer in own) for key in ("profit", "gap"))
        proved = sum(answer["status"] == "optimal" for answer in own)
        seconds = sum(answer["seconds"] for answer in own)
        print(f"{name:5} profit {profit:.3f}, gap {gap:.4%}, {proved} proved, {seconds:.1f} s")
    same = sum(
        all(one[key] == two[key] for key in ("profit", "upper_bound", "sequence"))
        for one, two in zip(*answers.values(), strict=True)
    )
    print(f"{same} of {len(answers['this'])} have the same schedule and bound")


if __name__ == "__main__":
    typer.run(compare)
