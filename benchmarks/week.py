"""Simulate a plant that runs for ten working days, and is exported and replanned each morning."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from statistics import median
from typing import Any

import numpy as np
import typer

import oasopt
from oasopt.core.habits import Habits
from oasopt.core.subsets import with_orders_only
from oasopt.experiments import generate_plant
from oasopt.formats.plan import plan_bytes

HABITS = Habits(day_ends=timedelta(hours=22)).or_recommended()
_ENDINGS = (".csv", ".xlsx", ".json")


def mornings(
    plant: oasopt.Instance,
    random: np.random.Generator,
    error: float = 0.0,
    churn: float = 0.0,
    **options: Any,
) -> Iterator[oasopt.Result]:
    """Yield each morning's plan, which is made around the plan file of the day before.

    Run times are off by a share of up to `error`. A share `churn` of the orders is booked later,
    and as many are cancelled. `options` go to `solve`.
    """
    warnings.simplefilter("ignore", oasopt.InputWarning)
    count = len(plant)
    booked_on = dict(
        zip(plant.ids, random.integers(1, 8, count) * (random.random(count) < churn), strict=True)
    )
    gone_on = dict(
        zip(
            plant.ids,
            np.where(random.random(count) < churn, random.integers(1, 10, count), 99),
            strict=True,
        )
    )
    factor = dict(zip(plant.ids, 1 + error * random.uniform(-1, 1, count), strict=True))
    rest: oasopt.Instance | None = plant
    file = None
    for day in range(10):
        if rest is None:
            return
        is_open = [booked_on[n] <= day < gone_on[n] or n == rest.running for n in rest.ids]
        if not any(is_open):
            return
        book = with_orders_only(rest, np.flatnonzero(is_open).tolist())
        plan = oasopt.read_plan(file, book) if file else None
        if plan and set(plan.sequence) & set(book.ids):
            result = oasopt.solve(book, initial=plan, keep_promises=True, steady=0.005, **options)
        else:
            result = oasopt.solve(book, **options)
        yield result
        file = plan_bytes(result, _ENDINGS[day % len(_ENDINGS)])
        rest = _next_morning(rest, result.sequence, factor)


def _next_morning(
    plant: oasopt.Instance, sequence: tuple[str, ...], factor: dict[str, float]
) -> oasopt.Instance | None:
    """Return what is left to make after a day, in which each order's time is off by its `factor`.

    A running order's time becomes what it still needs, with any rest of its setup.
    """
    calendar = plant.calendar
    assert calendar is not None
    start = calendar.start + timedelta(days=3 if calendar.start.weekday() == 4 else 1)
    now = calendar.to_time(start)
    factors = [1.0 if name == plant.running else factor[name] for name in plant.ids]
    real = plant.replace(processing_time=plant.processing_time * factors)
    line = real.timeline
    begun = [row for row in oasopt.evaluate(real, sequence).orders if row.setup_start < now]
    done = {row.id for row in begun if row.completion <= now}
    changes: dict[str, Any] = {"calendar": replace(calendar, start=start), "frozen": None}
    changes |= {
        name: getattr(plant, name) - now for name in ("release_date", "due_date", "deadline")
    }
    if begun:
        last = begun[-1]
        changes |= {"set_up_for": last.id, "frozen": [last.id] * (last.id not in done)}
        worked = line.breaks.working_time(line.axis.time_of(np.array([now, last.completion])))
        left = line.axis.duration(max(worked[1] - worked[0], 0.0))
        changes["processing_time"] = np.where(
            np.array(plant.ids) == last.id, left, plant.processing_time
        )
    kept = [order for order, name in enumerate(plant.ids) if name not in done]
    return with_orders_only(plant.replace(**changes), kept) if kept else None


def week(orders: int = 80, plants: int = 3, error: float = 0.05, time_limit: float = 10.0) -> None:
    """Print the calls to customers and the changes, on each morning but the first."""
    calls, changes = [], []
    for seed in range(plants):
        plant = generate_plant(orders, seed=seed).replace(habits=HABITS)
        days = mornings(plant, np.random.default_rng(seed), error, time_limit=time_limit, threads=1)
        counts = [(len(day.changes.calls), day.changes.total) for day in days if day.changes]
        print(plant.name, seed, *(f"{one}/{other}" for one, other in counts), flush=True)
        calls += [one for one, _ in counts]
        changes += [other for _, other in counts]
    for noun, each_day in (("calls", calls), ("changes", changes)):
        print(f"{noun}: a median of {median(each_day):g} a day, and at most {max(each_day)}")


if __name__ == "__main__":
    typer.run(week)
