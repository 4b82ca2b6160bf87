"""Find the largest shops with setups that the method milp proves within a time limit."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import typer

import oasopt
from oasopt.experiments import generate_oas2
from oasopt.experiments.runs import RUNS_FORMAT, RunRecord, open_log

_SIZES = (8, 10, 12, 15, 20, 25, 30, 40, 50, 75, 100)
_TAUS = (0.1, 0.5, 0.9)
_MACHINES = 3
_NUMBERS = (1, 2)


def shop_of(size: int, tau: float, is_alike: bool, number: int) -> oasopt.Shop:
    """An OAS-2 instance, with its dates drawn together so that the machines are as busy as one.

    Each unlike machine has setups of its own, and takes up to 40% longer for each order.
    """
    book = generate_oas2(size, tau, 0.5, number=number)
    release = np.floor(book.release_date / _MACHINES)
    soonest = release + book.processing_time + book.setups_by_order().max(axis=0)
    due = np.maximum(np.ceil(book.due_date / _MACHINES), soonest)
    deadline = due + book.deadline - book.due_date
    first = book.replace(release_date=release, due_date=due, deadline=deadline)
    random = np.random.default_rng(number)

    def unlike(seed: int) -> oasopt.Instance:
        times = np.rint(book.processing_time * random.uniform(1, 1.4, size))
        setups = generate_oas2(size, tau, 0.5, seed=seed, number=number).setups
        return first.replace(processing_time=times, setups=setups)

    machines = (first if is_alike else unlike(seed) for seed in range(_MACHINES))
    return oasopt.Shop({f"M{k}": machine for k, machine in enumerate(machines, 1)})


def _largest_proved(of_class: tuple[bool, float], seconds: float) -> RunRecord:
    """Solve ever larger shops of one class, until one is not proved.

    Each proof's bound is checked against the profit of `auto`.
    """
    is_alike, tau = of_class
    run: RunRecord = {"format": RUNS_FORMAT, "key": str(of_class), "instance": "", "method": "milp"}
    for size in _SIZES:
        slowest = 0.0
        for shop in (shop_of(size, tau, is_alike, number) for number in _NUMBERS):
            result = oasopt.solve(shop, "milp", time_limit=seconds, threads=1)
            if result.status != "optimal":
                return run | {"open": size, "gap": result.gap}
            ours = oasopt.solve(shop, time_limit=1, threads=1)
            assert ours.profit is not None and result.upper_bound is not None
            assert ours.profit <= result.upper_bound + 1e-6
            slowest = max(slowest, result.seconds)
        run |= {"size": size, "seconds": slowest}
    return run


def shop_milp(
    time_limit: float = 60.0, jobs: int = 1, out: Path = Path("runs/shop_milp.jsonl")
) -> None:
    """Print a table with a row for each class of shop. A second call resumes from `out`."""
    classes = list(product((True, False), _TAUS))
    out.parent.mkdir(exist_ok=True)
    with open_log(out) as log, ProcessPoolExecutor(jobs) as pool:
        waiting = [each for each in classes if str(each) not in log.runs]
        for run in pool.map(partial(_largest_proved, seconds=time_limit), waiting):
            log.append(run)
    print("| Machines | τ | Largest n proved | Its seconds | Gap at the next size |")
    for is_alike, tau in classes:
        run = log.runs[str((is_alike, tau))]
        gap = f"{run['gap']:.1%} at {run['open']}" if "open" in run else ""
        proved = f"{run['size']} | {run['seconds']:.1f}" if "size" in run else " | "
        print(f"| {'like' if is_alike else 'unlike'} | {tau} | {proved} | {gap} |")


if __name__ == "__main__":
    typer.run(shop_milp)
