"""Run `auto` on every set for one machine, on one thread, beside the peers that can state it."""

import math
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any, NamedTuple

import typer

from benchmarks import data
from benchmarks.peer import ALGORITHMS, Peer, program_for
from benchmarks.sets import SETS, Entry
from benchmarks.tours import cpsat_bound
from oasopt.core.result import relative_gap
from oasopt.experiments import benchmark

_TOURS = ("cgl", "tsptw")
_COLUMNS = (
    "instances",
    "reached",
    "distance",
    "mean gap",
    "worst gap",
    "proved",
    "raced",
    "won",
    "lost",
)


class _Outcome(NamedTuple):
    """One instance's best known profit, our profit and gap, and the peer's profit if it ran."""

    known: float | None
    profit: float
    gap: float
    peers: float | None


def survey(
    names: Annotated[list[str] | None, typer.Argument(help=f"Of {', '.join(SETS)}.")] = None,
    time_limit: float = 10.0,
    acceptance: Annotated[Path | None, typer.Option(help="The peer's OAS program.")] = None,
    tardiness: Annotated[Path | None, typer.Option(help="Its program for tardiness.")] = None,
    cpsat: Annotated[Path | None, typer.Option(help="A Python that has ortools.")] = None,
    only: Annotated[str, typer.Option(help="A pattern that an instance or group matches.")] = "",
    unproved: Annotated[bool, typer.Option(help="Race only where auto has no proof.")] = False,
    jobs: int = 1,
    each: Annotated[bool, typer.Option(help="A line for every instance.")] = False,
    out: Path = Path("runs/survey.jsonl"),
) -> None:
    """Print a row for each group of each set. A second call resumes from `out`.

    The distance is the mean shortfall from the best known values that are not zero.
    """
    out.parent.mkdir(exist_ok=True)
    options: dict[str, Any] = {"out": out, "time_limit": time_limit, "jobs": jobs}
    print(" " * 34, *(f"{title:>9}" for title in _COLUMNS))
    for name in names or SETS:
        entries = [e for e in SETS[name]() if any(re.search(only, t) for t in (e[0], e[1].name))]
        if not entries:
            continue
        runs = benchmark([instance for _, instance, _ in entries], trace=True, **options)
        raced = [
            entry
            for entry, run in zip(entries, runs, strict=True)
            if not unproved or run["status"] != "optimal"
        ]
        peers = _peers(raced, acceptance, tardiness, options) if raced else {}
        groups: dict[str, list[_Outcome]] = {}
        for (group, instance, known), run in zip(entries, runs, strict=True):
            gap = relative_gap(run["profit"], run["upper_bound"])
            gap = 0.0 if run["status"] == "infeasible" else gap
            profit = -math.inf if run["profit"] is None else run["profit"]
            outcome = _Outcome(known, profit, 1.0 if gap is None else gap, peers.get(instance.name))
            groups.setdefault(group, []).append(outcome)
            if each:
                print(instance.name, *outcome, f"{run['seconds'] or 0:.1f} s")
        if len(groups) > 1:
            groups["all"] = [outcome for outcomes in groups.values() for outcome in outcomes]
        for group, outcomes in groups.items():
            print(f"{name:17} {group:16}", *(f"{cell:>9}" for cell in _cells(outcomes)), flush=True)
        if cpsat and name in _TOURS:
            _beside_cpsat(cpsat, entries, runs, options)


def _beside_cpsat(
    python: Path, entries: list[Entry], runs: list[Any], options: dict[str, Any]
) -> None:
    """Give each tour to CP-SAT, and print how its proofs and bounds compare with our runs."""

    def ask(entry: Entry) -> dict[str, Any]:
        return cpsat_bound(python, entry[1], options["time_limit"])

    with ThreadPoolExecutor(options["jobs"]) as pool:
        answers = list(pool.map(ask, entries))
    pairs = zip(runs, answers, strict=True)
    leads = {
        run["instance"]: (peer["bound"] - run["upper_bound"]) / -run["profit"]
        for run, peer in pairs
    }
    behind = [f"{name} ({-lead:.1%})" for name, lead in leads.items() if lead < -0.01]
    seconds = [sum(each["seconds"] for each in side) for side in (answers, runs)]
    print(
        f"  CP-SAT proves {sum(each['proved'] for each in answers)} and takes {seconds[0]:.1f} s; "
        f"oasopt takes {seconds[1]:.1f} s. Our bound is over 1% ahead on "
        f"{sum(lead > 0.01 for lead in leads.values())}, "
        f"and behind on {', '.join(behind) or 'none'}."
    )


def _peers(
    entries: list[Entry], acceptance: Path | None, tardiness: Path | None, options: dict[str, Any]
) -> dict[str, float]:
    """Return the profit of the peer's better algorithm by instance, or -inf if neither answered."""
    if (program := program_for(entries[0][1], acceptance, tardiness)) is None:
        return {}
    instances = [instance for _, instance, _ in entries]
    profits = dict[str, float]()
    algorithms = [Peer(program.resolve(), algorithm) for algorithm in ALGORITHMS]
    for run in benchmark(instances, algorithms, bound="revenue", **options):
        profit = -math.inf if run["profit"] is None else run["profit"]
        profits[run["instance"]] = max(profits.get(run["instance"], profit), profit)
    return profits


def _cells(outcomes: list[_Outcome]) -> list[object]:
    """Return a group's row, in the order of `_COLUMNS`."""
    known = [(each.known, each.profit) for each in outcomes if each.known is not None]
    shortfalls = [(value - profit) / abs(value) for value, profit in known if value]
    leads = [each.profit - each.peers for each in outcomes if each.peers is not None]
    gaps = [each.gap for each in outcomes]
    return [
        len(outcomes),
        sum(profit >= value - data.TIE for value, profit in known) if known else "",
        f"{fmean(shortfalls):.3%}" if shortfalls else "",
        f"{fmean(gaps):.3%}",
        f"{max(gaps):.2%}",
        gaps.count(0),
        len(leads) or "",
        *(data.wins_and_losses(leads) if leads else ("", "")),
    ]


if __name__ == "__main__":
    typer.run(survey)
