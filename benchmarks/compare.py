"""Compare this checkout with another on a sample of the survey, side by side on one thread each."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

import typer

import oasopt
from benchmarks import data
from benchmarks.sets import SETS, SHOP_SETS, sample

# Each checkout gets a process that imports its own oasopt, and solves what it is sent.
_SERVER = """
import json, sys, oasopt
for line in sys.stdin:
    path, options = json.loads(line)
    try:
        answer = oasopt.solve(oasopt.read(path), threads=1, **options).to_dict()
    except oasopt.InputError:  # a later format
        answer = {}
    print(json.dumps(answer), flush=True)
"""
_NAMES = ", ".join(SETS | SHOP_SETS)
Answer = dict[str, Any]


def compare(
    other: Annotated[Path, typer.Argument(help="Another checkout.")],
    names: Annotated[list[str] | None, typer.Argument(help=f"Of {_NAMES}.")] = None,
    each: Annotated[int, typer.Option(help="Instances of each set.")] = 5,
    offset: Annotated[float, typer.Option(help="From 0 to 1, for another sample.")] = 0.5,
    method: str = "auto",
    time_limit: float = 10.0,
    iterations: Annotated[int | None, typer.Option(help="In place of the time limit.")] = None,
) -> None:
    """Print a table with a row for each set.

    Both checkouts solve each instance at the same time, on a core each. A cell has this checkout's
    figure, and then the other's. A shortfall is from the better profit of the two.
    """
    options: dict[str, Any] = {"method": method, "iterations": iterations}
    options["time_limit"] = None if iterations else time_limit
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    servers: list[Any] = [
        subprocess.Popen([sys.executable, "-c", _SERVER], cwd=folder, **pipes)
        for folder in (Path(__file__).parents[1], other)
    ]
    by_set: dict[str, list[list[Answer]]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, (_, instance, known) in sample(names, each, offset):
            oasopt.write(instance, path := Path(folder) / "instance.json")
            for server in servers:
                print(json.dumps([str(path), options]), file=server.stdin, flush=True)
            pair = [json.loads(server.stdout.readline()) | {"known": known} for server in servers]
            is_read = all("profit" in answer for answer in pair)
            if is_read and any(answer["profit"] is not None for answer in pair):
                by_set.setdefault(name, []).append(pair)
    for server in servers:
        server.communicate()
    print("| Set | Instances | Shortfall | Mean gap | Proved | Reached | Seconds | Same answer |")
    by_set["all"] = [pair for pairs in by_set.values() for pair in pairs]
    for name, pairs in by_set.items():
        cells = [" / ".join(both) for both in zip(_cells(pairs, 0), _cells(pairs, 1), strict=True)]
        keys = ("profit", "upper_bound", "sequence")
        same = sum(all(one[key] == two[key] for key in keys) for one, two in pairs)
        print("", name, len(pairs), *cells, same, "", sep=" | ")


def shortfall(profit: float | None, best: float) -> float:
    """Return how far a profit is below the best, as a share of the larger absolute amount."""
    return 1.0 if profit is None else (best - profit) / (max(abs(best), abs(profit)) or 1.0)


def _cells(pairs: list[list[Answer]], side: int) -> list[str]:
    """Return one checkout's figures on a set. Side 0 is this checkout, and side 1 the other."""
    own = [pair[side] for pair in pairs]
    best = [max(each["profit"] for each in pair if each["profit"] is not None) for pair in pairs]
    known = [each for each in own if None not in (each["known"], each["profit"])]
    return [
        f"{fmean(map(shortfall, [each['profit'] for each in own], best)):.2%}",
        f"{fmean(1.0 if each['gap'] is None else each['gap'] for each in own):.2%}",
        str(sum(each["status"] == "optimal" for each in own)),
        str(sum(each["profit"] >= each["known"] - data.TIE for each in known)),
        f"{sum(each['seconds'] for each in own):.0f}",
    ]


if __name__ == "__main__":
    typer.run(compare)
