import math

import numpy as np
import pytest

import oasopt
from oasopt.bounds import tuning
from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.time_prices.ticks import TickPrices
from oasopt.core.names import KINDS
from oasopt.experiments import generate_oas1, generate_oas2
from oasopt.runtime.incumbent import Incumbent
from tests.support import optimum, random_instance


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("kind", ["lp", "lpvi", "milp", "assignment"])
def test_no_linear_bound_is_below_the_optimum(kind, seed):
    instance = random_instance(seed, most=5, oas1=seed % 3 == 0)
    assert oasopt.bound(instance, kind, strengthen=seed % 5 == 0).value >= optimum(instance) - 1e-6


@pytest.mark.parametrize("seed", range(300))
def test_the_lagrangian_bound_holds_whenever_it_is_stopped(seed):
    instance = random_instance(seed, oas1=seed % 5 == 0)
    incumbent = Incumbent(instance)
    for _ in Lagrangian(incumbent).run():
        assert incumbent.upper_bound >= optimum(instance) - 1e-6


@pytest.mark.parametrize("seed", range(100))
def test_tick_prices_hold_on_exact_and_rounded_ticks(seed, monkeypatch):
    monkeypatch.setattr(tuning, "MAX_TICKS", (17, 400)[seed % 3 > 0])
    instance = random_instance(seed, oas1=seed % 5 == 0)
    prices = Lagrangian(Incumbent(instance)).prices
    ticks = TickPrices(prices)
    sum(ticks.improve(300))
    assert ticks.value * prices.problem.money_unit >= optimum(instance) - 1e-6


def test_buckets_go_on_where_ticks_are_too_coarse(monkeypatch):
    monkeypatch.setattr(tuning, "MAX_TICKS", 17)
    monkeypatch.setattr(tuning, "FINE_STEPS", (1, 1))
    instance = generate_oas1(160, 3.0)
    converged = oasopt.bound(instance, time_limit=None).value
    monkeypatch.setattr(tuning, "PRICE_ROUNDS", 0)
    profit = oasopt.solve(instance, "search", threads=1, iterations=20).profit
    assert profit <= converged < oasopt.bound(instance, time_limit=None).value


@pytest.mark.parametrize("seed", range(6))
def test_the_vector_pass_equals_a_plain_recursion(seed):
    instance = generate_oas2(6, 0.3, 0.5, seed=seed)
    instance = instance.replace(
        processing_time=1 + instance.processing_time // (1 + seed), setups=instance.setups // 3
    )
    relaxations = Lagrangian(Incumbent(instance))
    sum(relaxations.start_paths())
    problem, unit = relaxations._problem, relaxations._problem.money_unit
    multipliers = relaxations.paths.multipliers * unit
    latest = instance.timeline.axis.moment(problem.latest)
    known = {}

    def longest(before, last, time):
        if (before, last, time) not in known:
            values = [0.0]
            for j in set(range(6)) - {before, last}:
                end = (
                    max(time, instance.release_date[j])
                    + instance.setup_time(last, j)
                    + instance.processing_time[j]
                )
                if end <= latest[j]:
                    gain = instance.revenue[j] - instance.weight[j] * max(
                        0, end - instance.due_date[j]
                    )
                    values.append(gain - multipliers[j] + longest(last, j, end))
            known[before, last, time] = max(values)
        return known[before, last, time]

    assert relaxations.paths._tables.best[-1, 0] * unit == pytest.approx(longest(None, None, 0.0))


@pytest.mark.parametrize("scale", [1, 0.1, 3600, math.pi])
def test_the_lagrangian_bound_is_tight_at_any_time_scale(scale):
    base = generate_oas2(25, 0.7, 0.5)
    timed = ("processing_time", "due_date", "release_date", "deadline", "setups")
    instance = base.replace(
        weight=base.weight / scale, **{f: getattr(base, f) * scale for f in timed}
    )
    best = oasopt.solve(base, time_limit=None).profit
    assert best - 1e-6 <= oasopt.bound(instance, time_limit=None).value <= 1.02 * best


def test_the_assignment_bound_is_near_the_optimum_for_fractional_times():
    instance = generate_oas1(30)
    best = oasopt.solve(instance, threads=1, iterations=500).profit
    assert best <= oasopt.bound(instance, "assignment").value <= 1.03 * best


@pytest.mark.parametrize("kind", KINDS)
def test_a_bound_without_time_is_loose_but_valid(kind):
    instance = generate_oas2(30, 0.9)
    found = oasopt.bound(instance, kind, time_limit=0)
    assert not found.complete
    assert oasopt.solve(instance).profit <= found.value <= instance.revenue.sum()


def test_an_overloaded_set_of_mandatory_orders_has_no_bound():
    instance = oasopt.Instance(*np.ones((4, 600)), deadline=[590] * 600, mandatory=[True] * 600)
    assert oasopt.bound(instance).value == -math.inf
