from itertools import combinations, permutations

import numpy as np
import pytest

import oasopt
from benchmarks.plants import random_plant
from oasopt.experiments import generate_oas1, generate_oas2
from tests.support import assert_honest, optimum, random_instance

FURTHER = ("m-atcs", "d-rfsb", "isfan", "beam", "montagne", "ga-vns")


def run(instance, method, **parameters):
    return oasopt.solve(instance, method, time_limit=None, bound="revenue", parameters=parameters)


@pytest.mark.parametrize("method", FURTHER)
def test_it_is_honest_on_any_instance_and_in_any_plant(method):
    quick = {"isfan": {"swaps": 200}, "ga-vns": {"generations": 1, "patience": 10}}.get(method, {})
    for seed in range(40):
        instance = random_instance(seed)
        assert_honest(run(instance, method, **quick), optimum(instance))
        case = random_plant(seed)
        assert case.fault(run(case.instance, method, **quick)) is None


def test_d_rfsb_takes_the_best_released_order_even_where_greedy_does_better():
    instance = oasopt.Instance(
        [4, 2, 2], [9, 3, 9], [4, 20, 3], [1, 1, 1], release_date=[0, 1, 0], deadline=[9, 3, 9]
    )
    assert run(instance, "d-rfsb").sequence == ("3", "1")
    assert run(instance, "greedy").profit > 20


def test_m_atcs_minds_slack_and_setups():
    instance = oasopt.Instance([2, 2], [20, 2], [6, 4], [1, 9])
    assert run(instance, "d-rfsb").sequence == ("1",)
    assert run(instance, "m-atcs").sequence == ("2", "1")
    assert run(instance, "m-atcs", look_ahead=1000).sequence == ("1",)
    instance = oasopt.Instance([2, 2], [20, 20], [6, 5], [1, 1], setups=[[3, 0], [0, 1], [1, 0]])
    assert run(instance, "m-atcs").sequence == ("2", "1")


def test_montagne_keeps_its_sequence_and_rejects_what_delays_the_rest():
    # The priorities (w / p)(1 - d / 10) are 0.4, 0.8 and 0.6.
    instance = oasopt.Instance([3, 5, 2], [4, 5, 4], [20, 2, 20], [2, 8, 2])
    assert run(instance, "montagne").rejected == ("2",)
    assert run(instance.replace(revenue=[20, 50, 20]), "montagne").sequence == ("2", "3", "1")


@pytest.mark.parametrize(
    ("better", "worse", "instances"),
    [
        ("beam", "montagne", [generate_oas1(30, 3, number=k) for k in range(1, 5)]),
        ("isfan", "d-rfsb", [generate_oas2(15, number=k) for k in range(1, 5)]),
        ("ga-vns", "isfan", [generate_oas2(15, number=k) for k in range(1, 5)]),
    ],
)
def test_more_effort_earns_more(better, worse, instances):
    totals = [sum(run(each, method).profit for each in instances) for method in (better, worse)]
    assert totals[0] > totals[1]


@pytest.mark.parametrize("method", ["isfan", "ga-vns"])
def test_a_seed_repeats_a_run(method):
    instance = generate_oas2(15, 0.7)
    assert run(instance, method).sequence == run(instance, method).sequence


@pytest.mark.parametrize("seed", range(10))
def test_weighted_lateness_is_an_instance_of_ours(seed):
    """Slotnick and Morton reward earliness too: e - w(C - d) = (e + w d) - w max(0, C - 0)."""
    random = np.random.default_rng(seed)
    processing, due, revenue, weight = (random.integers(1, top, 6) for top in (9, 15, 30, 6))

    def lateness_profit(orders):
        orders = list(orders)
        lateness = np.cumsum(processing[orders]) - due[orders]
        return (revenue[orders] - weight[orders] * lateness).sum()

    subsets = (subset for size in range(7) for subset in combinations(range(6), size))
    best = max(lateness_profit(orders) for subset in subsets for orders in permutations(subset))
    result = oasopt.solve(oasopt.Instance(processing, np.zeros(6), revenue + weight * due, weight))
    assert (result.status, result.profit) == ("optimal", best)
    assert lateness_profit(result.schedule.indices) == best
