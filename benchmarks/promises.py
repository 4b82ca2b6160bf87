"""Measure steady replanning, quoting and explaining, on the data folder's plants and books."""

import json
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

import oasopt
from benchmarks.sets import SETS
from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.subsets import with_orders_only

app = typer.Typer(add_completion=False)
Pattern = Annotated[str, typer.Option(help="Only the instances with this in their name.")]
_PLANS = Path("runs/plans")
_EXPLAINING = """
import json, sys, oasopt
book = oasopt.read(sys.argv[1])
result = oasopt.solve(book, initial=json.load(open(sys.argv[2])), time_limit=3)
result = oasopt.explain(result)
costed = [why for why in result.rejections if why.cost is not None]
print(json.dumps({why.id: why.cost for why in costed}))
"""


def _planned(sizes: range, only: str) -> Iterator[oasopt.Schedule]:
    """Yield a plan for each instance of these sizes, and keep it on disk for the next run.

    A plan is what `auto` finds in 10 s. An instance without a calendar gets one.
    """
    warnings.simplefilter("ignore", oasopt.InputWarning)
    _PLANS.mkdir(parents=True, exist_ok=True)
    for _, book, _ in (*SETS["plants"](), *SETS["books"]()):
        if len(book) in sizes and only in book.name:
            calendar = book.calendar or oasopt.Calendar(datetime(2027, 3, 1), "minutes")
            book = book.replace(calendar=calendar)
            if not (path := _PLANS / f"{book.name}.json").exists():
                path.write_text(json.dumps(oasopt.solve(book).sequence))
            yield oasopt.evaluate(book, json.loads(path.read_text()))


def _disturbed(plan: oasopt.Schedule) -> Iterator[tuple[str, oasopt.Instance]]:
    """Yield a plan's instance after an overrun, a stoppage and a cancellation, each by name.

    Each disturbance strikes a random order in the first half of the plan.
    """
    book = plan.instance
    assert book.calendar is not None
    places = np.random.default_rng(len(plan)).integers(len(plan) // 2, size=3)
    longer = book.processing_time.copy()
    longer[plan.indices[places[0]]] += 7200 / UNIT_SECONDS[book.calendar.unit]
    yield "overrun", book.replace(processing_time=longer)
    stop = book.calendar.to_date(plan.orders[places[1]].start)
    closed = (*book.calendar.closed, (stop, stop + timedelta(hours=2)))
    yield "stoppage", book.replace(calendar=replace(book.calendar, closed=closed))
    yield "cancelled", with_orders_only(book, set(range(len(book))) - {plan.indices[places[2]]})


@app.command()
def steady(only: Pattern = "", keep_promises: bool = False, every: int = 1) -> None:
    """Count the changes of a steady replan that may give up 0.5%, after each of
    three disturbances.
    """
    cases = [(plan, *each) for plan in _planned(range(80, 201), only) for each in _disturbed(plan)]
    counts = []
    for plan, kind, book in cases[::every]:
        result = oasopt.solve(book, initial=plan, steady=0.005, keep_promises=keep_promises)
        if changes := result.changes:
            counts.append(changes.total)
            print(
                f"{book.name:20} {kind:10} {changes.total:3} changes, {len(changes.calls):3} calls",
                f"{result.seconds:.1f} s",
                *result.notes,
                flush=True,
            )
    print(f"{len(counts)} plans: a median of {np.median(counts):g} changes, at most {max(counts)}")


@app.command()
def quote(only: Pattern = "") -> None:
    """Time a quote at 200 orders, for the rejected order with the most revenue.

    If no order is rejected, the plan's middle order is quoted.
    """
    for plan in _planned(range(200, 201), only):
        book = plan.instance
        by_revenue = sorted(plan.rejected, key=lambda name: book.revenue[book.ids.index(name)])
        name = by_revenue[-1] if by_revenue else plan.sequence[len(plan) // 2]
        old = replace(plan, orders=tuple(row for row in plan.orders if row.id != name))
        seen: list[oasopt.Quote] = []
        found = oasopt.quote(book, name, initial=old, callback=seen.append)
        if found.offers:
            first = f"first after {seen[0].seconds:.2f} s, for {seen[0].earliest:,.0f}"
            costs = " ".join(f"{o.completion:,.0f}: {o.cost:,.0f}" for o in found.offers)
            proof = ", earliest proved" * found.earliest_proved
            print(
                f"{book.name:20} {first}; all in {found.seconds:.1f} s{proof}; {costs}", flush=True
            )


@app.command()
def explain(other: Path, only: Pattern = "book") -> None:
    """Compare with another checkout what forcing each rejected order in costs, at 100 orders."""
    for plan in _planned(range(100, 101), only):
        oasopt.write(plan.instance, book := _PLANS.resolve() / "book.json")
        files = [str(book), str(book.with_name(f"{plan.instance.name}.json"))]
        profits, seconds = [], []
        for checkout in (Path.cwd(), other):
            started = time.perf_counter()
            command = [sys.executable, "-c", _EXPLAINING, *files]
            profits.append(json.loads(subprocess.check_output(command, cwd=checkout)))
            seconds.append(f"{time.perf_counter() - started:.0f} s")
        ours, theirs = profits
        behind = [100 * (ours[name] - theirs[name]) / plan.profit for name in ours.keys() & theirs]
        figures = f"{np.mean(behind):+.3f}% on average, at most {max(behind):+.3f}%"
        over = f"{sum(each > 0.05 for each in behind)} of {len(behind)} over 0.05%"
        print(
            f"{plan.instance.name}: dearer by {figures}; {over}; {' against '.join(seconds)}",
            flush=True,
        )


if __name__ == "__main__":
    app()
