"""Look for false answers, by checking the solvers against enumeration on seeded small cases."""

import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import oasopt
from benchmarks.magnitudes import random_case
from benchmarks.plants import random_plant
from benchmarks.ruled_plants import random_ruled_plant
from benchmarks.small_shops import SmallShop, random_shop
from benchmarks.small_works import answers_on_tasks
from oasopt.experiments.runs import RUNS_FORMAT, RunRecord, open_log
from oasopt.models import build_model, solve_model

_HEURISTICS = ("search", "vns", "tabu", "abc", "genetic", "greedy")
# These methods and bounds need HiGHS, which is slow, so only some cases get one of them.
_WITH_HIGHS = ("milp", "model", "milp bound", "lp", "milp", "model", "lpvi", "assignment", "myopic")
_BLOCK = 100  # cases in one line of the runs file
_KINDS = {"magnitudes": random_case, "plants": random_plant, "rules": random_ruled_plant}


def answers(seed: int, kind: str, highs_every: int) -> Iterator[tuple[str, bool, str | None]]:
    """Solve one case in several ways. For each answer, yield the name of the method or bound,
    whether the answer claims a proof, and what is false in it, or None.
    """
    if kind == "shops":
        yield from _on_a_shop(seed, highs_every)
        return
    if kind == "tasks":
        yield from answers_on_tasks(seed)
        return
    case = _KINDS[kind](seed)
    calendar = case.instance.calendar
    heuristics = ("search", "greedy") if kind == "rules" else _HEURISTICS
    names = ["auto", "dp", "lagrangian", heuristics[seed // 3 % len(heuristics)]]
    names += [_WITH_HIGHS[seed // highs_every % len(_WITH_HIGHS)]] * (seed % highs_every == 0)
    for name in names:
        strengthen = seed % 2 == 0
        if name in ("lagrangian", "milp bound", "lp", "lpvi", "assignment"):
            found = oasopt.bound(case.instance, name.split()[0], strengthen=strengthen)
            yield name, found.complete, case.bound_fault(found.value)
            continue
        is_refused = name in ("milp", "model") and calendar and calendar.has_breaks
        if is_refused or (name, kind) == ("myopic", "rules"):
            continue
        if name == "model":
            result = solve_model(build_model(case.instance, strengthen=strengthen))
        else:
            result = oasopt.solve(
                case.instance,
                name,
                threads=1,
                iterations=10 if name in _HEURISTICS else None,
                parameters={"warm_start": False} if name == "milp" else None,
            )
        yield name, result.status in ("optimal", "infeasible"), case.fault(result)


def _on_a_shop(seed: int, highs_every: int) -> Iterator[tuple[str, bool, str | None]]:
    """Yield what `answers` does, for a case with several machines."""
    case = random_shop(seed)
    found = oasopt.bound(case.instance)
    yield "lagrangian", found.complete, case.bound_fault(found.value)
    for name in ("auto", "dp", "search"):
        result = oasopt.solve(case.instance, name, threads=1, iterations=1000)
        yield name, result.status in ("optimal", "infeasible"), case.fault(result)
    if seed % highs_every == 0:
        yield from _by_a_shops_models(case, strengthen=seed // highs_every % 2 == 0)


def _by_a_shops_models(case: SmallShop, strengthen: bool) -> Iterator[tuple[str, bool, str | None]]:
    """Yield what `answers` does, for the bounds and methods that solve a shop's MILP or its LP."""
    shop = case.instance
    for kind in ("lp", "lpvi", "milp", "time-indexed"):
        found = oasopt.bound(shop, kind, strengthen=strengthen)
        yield f"{kind} bound", found.complete, case.bound_fault(found.value)
    if any(each.calendar and each.calendar.has_breaks for each in shop.machines.values()):
        return
    results = {
        "milp": oasopt.solve(shop, "milp", threads=1, parameters={"warm_start": False}),
        "model": solve_model(build_model(shop, "oguz", strengthen=strengthen)),
    }
    for name, result in results.items():
        yield name, result.status in ("optimal", "infeasible"), case.fault(result)


def _run_block(first: int, kind: str, highs_every: int) -> RunRecord:
    """Check a block of seeds, and return its counts and faults as one run."""
    asked = Counter[str]()
    proved = Counter[str]()
    faults = []
    for seed in range(first, first + _BLOCK):
        for name, proof, fault in answers(seed, kind, highs_every):
            asked[name] += 1
            proved[name] += proof
            faults += [f"seed {seed}, {name}: {fault}"] if fault else []
    run = {"format": RUNS_FORMAT, "key": f"{kind} {first}", "instance": "block", "method": "all"}
    return run | {"asked": asked, "proved": proved, "faults": faults}


def campaign(
    plants: Annotated[
        bool, typer.Option(help="The plant's features, in place of magnitudes.")
    ] = False,
    rules: Annotated[bool, typer.Option(help="Plants with rules on orders.")] = False,
    shops: Annotated[bool, typer.Option(help="Several machines, with all of these.")] = False,
    tasks: Annotated[bool, typer.Option(help="Steps, lots, tools and cleaning too.")] = False,
    cases: int = 20_000,
    first: int = 0,
    highs_every: Annotated[int, typer.Option(help="Cases for one with HiGHS.")] = 11,
    jobs: int = 1,
    out: Path = Path("runs/campaign.jsonl"),
) -> None:
    """Check the cases, list the false answers, and fail if there is one. A second call resumes."""
    kind = "shops" if shops else "rules" if rules else "plants" if plants else "magnitudes"
    kind = "tasks" if tasks else kind
    blocks = range(first, first + cases, _BLOCK)
    out.parent.mkdir(exist_ok=True)
    with open_log(out) as log, ProcessPoolExecutor(jobs) as pool:
        for run in pool.map(
            partial(_run_block, kind=kind, highs_every=highs_every),
            [seed for seed in blocks if f"{kind} {seed}" not in log.runs],
        ):
            log.append(run)
        runs = [log.runs[f"{kind} {seed}"] for seed in blocks]
    asked, proved = (
        sum((Counter(run[key]) for run in runs), Counter[str]()) for key in ("asked", "proved")
    )
    for name, count in asked.items():
        print(f"{name:18} {count:7,} answers, {proved[name]:7,} proved or complete")
    faults = [fault for run in runs for fault in run["faults"]]
    print(*faults, f"{len(runs) * _BLOCK:,} cases, {len(faults)} false answers", sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    typer.run(campaign)
