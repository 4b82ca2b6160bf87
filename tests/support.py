"""Random small instances, and plain enumeration that shares nothing with the package."""

import math
import os
from functools import cache
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

from oasopt import Instance, evaluate

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
CASES = ROOT / "tests" / "data" / "cases"
RELEASED = ROOT / "tests" / "data" / "released"
DATA = Path(os.environ.get("OASOPT_DATA", ROOT.parent / "shared" / "data"))
needs_data = pytest.mark.skipif(
    not (DATA / "cesaret2012").is_dir(), reason="OASOPT_DATA does not name the benchmark data"
)


def cesaret(orders, tau, spread, number=1):
    folder = DATA / f"cesaret2012/{orders}orders/Tao{tau}/R{spread}"
    return folder / f"Dataslack_{orders}orders_Tao{tau}R{spread}_{number}.txt"


@cache
def random_instance(seed, most=7, oas1=False):
    """Mixes whole, decimal, arbitrary and huge times; zero and non-triangular setups; families;
    missing deadlines; and mandatory orders."""
    random = np.random.default_rng([seed, most])
    n = int(random.integers(1 if seed % 9 == 0 else most - 2, most + 1))
    unit = (1, 1, 1, 0.1, 0.25, None, 3600, 997.3)[seed % 8]

    def times(low, high, shape=n):
        if unit is None:
            return random.uniform(low, high, shape)
        return unit * random.integers(low, high + 1, shape).astype(float)

    def sometimes(chance=0.7):
        return not oas1 and random.random() < chance

    processing = times(0 if random.random() < 0.2 else 1, 9)
    release = times(0, 3 * n) * sometimes()
    due = release + times(0, 4 * n)
    extra = {}
    if sometimes():
        extra["deadline"] = np.where(random.random(n) < 0.8, due + times(0, 12), math.inf)
    if sometimes(0.6):
        extra["setups"] = times(0, 3, (n + 1, n)) * random.choice([0, 1, 1, 6], (n + 1, n))
    elif sometimes(0.5):
        extra["family"] = random.choice(list("abc"), n)
        extra["family_setups"] = {
            source: dict(zip("abc", times(0, 7, 3), strict=True)) for source in ("start", *"abc")
        }
    whole = random.random() < 0.6
    return Instance(
        processing,
        due,
        random.integers(0, 20, n) if whole else random.uniform(0, 20, n),
        (random.integers(0, 5, n) if whole else random.uniform(0, 4, n)) / (unit or 1),
        release_date=release,
        mandatory=random.random(n) < random.choice([0, 0, 0.3, 0.9]),
        **extra,
    )


@cache
def optimum(instance):
    """The best profit over every sequence of every subset; -inf if there is none."""
    setups = instance.setups_by_order().tolist()
    columns = ("release_date", "processing_time", "due_date", "deadline", "revenue", "weight")
    orders = list(zip(*(getattr(instance, name).tolist() for name in columns), strict=True))
    firm = frozenset(np.flatnonzero(instance.mandatory).tolist())

    def best(last, time, left):
        value = -math.inf if left & firm else 0.0
        for j in left:
            release, processing, due, deadline, revenue, weight = orders[j]
            end = max(time, release) + setups[last + 1][j] + processing
            if end <= deadline + 1e-9 + 1e-12 * abs(deadline):
                value = max(value, revenue - weight * max(0, end - due) + best(j, end, left - {j}))
        return value

    return best(-1, 0.0, frozenset(range(len(orders))))


def schedules(instance):
    """Every feasible one, by the evaluator."""
    sizes = range(len(instance) + 1)
    sequences = (each for size in sizes for each in permutations(instance.ids, size))
    return [found for each in sequences if (found := evaluate(instance, each)).feasible]


def assert_proves_optimum(result, expected):
    if expected == -math.inf:
        assert (result.status, result.schedule) == ("infeasible", None)
    else:
        assert result.status == "optimal"
        assert result.schedule.feasible
        assert result.profit == pytest.approx(expected, abs=2e-6)
        assert result.upper_bound == result.profit


def assert_honest(result, expected):
    """Whatever the result claims is true, though it may claim little."""
    if result.status in ("optimal", "infeasible"):
        assert_proves_optimum(result, expected)
        return
    assert result.upper_bound >= expected - 2e-6
    if result.schedule is not None:
        assert result.schedule.feasible
        assert result.profit <= expected + 2e-6
