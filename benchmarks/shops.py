"""Run `auto` on the sets of shops, beside PyVRP and PyJobShop, on one thread each."""

import json
import subprocess
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean, median
from typing import Annotated, Any

import typer

import oasopt
from benchmarks import data
from benchmarks.sets import SHOP_SETS
from oasopt.core.plan import Plan
from oasopt.experiments.run_specs import trace_of
from oasopt.experiments.runs import RUNS_FORMAT, RunRecord, open_log

_PEERS = {"team-orienteering": "pyvrp", "parallel-wt": "pyjobshop", "vallada": "pyjobshop"}


def _run(shop: oasopt.Instance, method: str, seconds: float, python: Path | None) -> RunRecord:
    """Solve a shop by `auto` or by a peer, whose plan our evaluator then rescores."""
    run = {
        "format": RUNS_FORMAT,
        "key": f"{shop.name} {method}",
        "instance": shop.name,
        "method": method,
    }
    if method == "auto":
        result = oasopt.solve(shop, time_limit=seconds, threads=1)
        return run | {"profit": result.profit, "gap": result.gap, "trace": trace_of(result)}
    names = {"processing": "processing_time", "release": "release_date", "due": "due_date"}
    names |= {name: name for name in ("deadline", "revenue", "weight")}
    machines = [
        {key: getattr(each, name).tolist() for key, name in names.items()}
        | {"setups": each.setups_by_order().tolist()}
        for each in shop.machines.values()
    ]
    command = [str(python), str(Path(__file__).with_name("shop_peers.py")), method]
    problem = json.dumps({"machines": machines, "seconds": seconds})
    done = subprocess.run(command, input=problem, capture_output=True, text=True, check=True)
    sequences = json.loads(done.stdout)
    idle: list[list[int]] = [[]] * (len(machines) - len(sequences))
    schedule = oasopt.evaluate(shop, Plan.of_indices(shop, *sequences, *idle))
    return run | {"profit": schedule.profit if schedule.feasible else None}


def shops(
    names: Annotated[list[str] | None, typer.Argument(help=f"Of {', '.join(SHOP_SETS)}.")] = None,
    peers: Annotated[Path | None, typer.Option(help="A Python with pyvrp and pyjobshop.")] = None,
    every: Annotated[int, typer.Option(help="Instances for one that PyJobShop gets.")] = 1,
    time_limit: float = 10.0,
    jobs: int = 1,
    out: Path = Path("runs/shops.jsonl"),
) -> None:
    """Print a line for each group of each set. A second call resumes from `out`.

    The distance is the mean shortfall from the best known values that are not zero.
    """
    out.parent.mkdir(exist_ok=True)
    annealer = data.by_instance(data.folder() / "shops" / "baseline.csv")
    with open_log(out) as log, ProcessPoolExecutor(jobs) as pool:
        for name in names or SHOP_SETS:
            entries, peer = list(SHOP_SETS[name]()), _PEERS.get(name, "")
            heats = [(shop, "auto") for _, shop, _ in entries]
            if peers and peer:
                heats += [
                    (shop, peer) for _, shop, _ in entries[:: every if peer == "pyjobshop" else 1]
                ]
            heats = [heat for heat in heats if f"{heat[0].name} {heat[1]}" not in log.runs]
            for future in [pool.submit(_run, *heat, time_limit, peers) for heat in heats]:
                log.append(future.result())
            groups: dict[str, list[Any]] = {}
            for group, shop, known in entries:
                rival = log.runs.get(f"{shop.name} {peer}")
                if shop.name in annealer:
                    rival = {"profit": float(annealer[shop.name]["annealer"])}
                for key in dict.fromkeys(
                    (group, group.split()[0] if name == "shops" else "all", "all")
                ):
                    groups.setdefault(key, []).append((known, log.runs[f"{shop.name} auto"], rival))
            for group, outcomes in sorted(groups.items()):
                print(f"{name}, {group}: {_summary(outcomes)}", flush=True)


def _summary(outcomes: list[tuple[float, RunRecord, RunRecord | None]]) -> str:
    """Sum up a group, from each instance's best known profit, our run, and the
    rival's if it ran.
    """

    def distance(profits: list[tuple[float, float]]) -> str:
        return f"{fmean([(v - p) / abs(v) for v, p in profits if v] or [0]):.2%}"

    own = [(known, run["profit"]) for known, run, _ in outcomes]
    gaps = [run["gap"] for _, run, _ in outcomes]
    reached = sum(profit >= known - data.TIE for known, profit in own)
    text = f"reached {reached} of {len(own)}, distance {distance(own)}, "
    text += f"mean gap {fmean(gaps):.2%}, median {median(gaps):.2%}, proved {gaps.count(0)}"
    if raced := [
        (known, run["profit"], rival["profit"]) for known, run, rival in outcomes if rival
    ]:
        leads = [float("inf") if theirs is None else ours - theirs for _, ours, theirs in raced]
        won, lost = data.wins_and_losses(leads)
        rivals = distance([(known, theirs) for known, _, theirs in raced if theirs is not None])
        text += f"; of {len(raced)} raced won {won} and lost {lost}, the rival's distance {rivals}"
    return text


if __name__ == "__main__":
    typer.run(shops)
