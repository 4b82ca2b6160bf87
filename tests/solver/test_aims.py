"""Each aim with its second one, and `allow_late`, against enumeration in plants with every rule."""

import math
from itertools import permutations

import numpy as np
import pytest

import oasopt
from benchmarks.ruled_plants import random_ruled_plant
from oasopt.core.aims import with_aim
from oasopt.core.names import AIMS
from oasopt.core.variants import without_money
from oasopt.experiments import generate_plant


def without_prices(seed):
    plant = random_ruled_plant(seed, most=5).instance
    deadline = plant.deadline if seed % 3 == 0 else None
    nothing = np.zeros(len(plant))
    return plant.replace(
        revenue=nothing,
        weight=plant.weight if plant.weight.any() else nothing + 1,
        flat_fee=None,
        one_of=None,
        deadline=deadline,
        release_date=plant.release_date if seed % 4 else None,
        mandatory=nothing + 1,
    )


def rank(plain, aim, sequence):
    """By the definitions, from the times alone."""
    schedule = oasopt.evaluate(plain, sequence)
    late = np.array([order.tardiness for order in schedule.orders])
    if not schedule.feasible or (aim == "changeovers" and late.any()):
        return math.inf, math.inf
    pairs = list(zip([None, *schedule.indices], schedule.indices, strict=False))
    own = 0 if plain.own_setup is None else plain.own_setup.sum()
    time = sum(plain.setup_time(*pair) for pair in pairs) - own
    changeover = time if plain.setup_costs is None else sum(plain.setup_cost(*p) for p in pairs)
    weight = plain.weight[list(schedule.indices)]
    both = {
        "lateness": (weight @ late, changeover),
        "late-orders": (weight @ (late > 0), weight @ late),
        "changeovers": (time, 0),
        "makespan": (schedule.orders[-1].completion, changeover),
    }
    return tuple(round(each, 6) for each in both[aim])


@pytest.mark.parametrize("aim", AIMS)
def test_each_aim_and_its_second_are_met(aim):
    for seed in range(128):
        plain = without_prices(seed)
        least = min(rank(plain, aim, each) for each in permutations(plain.ids))
        aimed = with_aim(plain, aim)
        result = oasopt.solve(aimed, threads=1, time_limit=None)
        if least[0] == math.inf:
            assert result.status == "infeasible", seed
            continue
        assert (result.status, rank(plain, aim, result.sequence)) == ("optimal", least), seed
        assert result.profit == oasopt.evaluate(aimed, result.sequence).profit == result.upper_bound
        assert oasopt.bound(aimed).value >= result.profit - 1e-6, seed
        assert oasopt.solve(aimed, time_limit=0).upper_bound >= result.profit - 1e-6, seed


def missing(instance, sequence):
    """The number of missed deadlines, the delay, and the loss."""
    needed = instance.links.needed_by(
        [*np.flatnonzero(instance.mandatory), *instance.frozen_indices]
    )
    is_firm = np.isin(range(len(instance)), list(needed))
    schedule = oasopt.evaluate(
        instance.replace(deadline=np.where(is_firm, np.inf, instance.deadline)), sequence
    )
    if not schedule.feasible:
        return (math.inf,)
    ends = np.array([order.completion for order in schedule.orders])
    delays = (ends - instance.deadline[list(schedule.indices)]).clip(0).round(7)
    return (delays > 0).sum(), round(delays.sum(), 5), round(-schedule.profit, 5)


def test_as_few_deadlines_as_possible_are_missed_by_as_little_with_the_most_profit():
    clashes = 0
    for seed in range(128):
        plant = random_ruled_plant(seed, most=5).instance
        firm = np.random.default_rng(seed).random(len(plant)) < 0.7
        tight = np.minimum(plant.deadline, plant.due_date * 0.7).clip(0)
        instance = plant.replace(mandatory=firm, deadline=tight, one_of=None)
        sizes = range(len(instance) + 1)
        least = min(missing(instance, s) for k in sizes for s in permutations(instance.ids, k))
        result = oasopt.solve(instance, allow_late=True, threads=1, time_limit=None)
        if least[0] == math.inf:
            assert result.status == "infeasible", seed
            continue
        assert (result.status, missing(instance, result.sequence)) == ("optimal", least), seed
        assert len(result.missed) == least[0]
        clashes += least[0] > 0
    assert clashes > 35


def test_of_two_equal_delays_the_cheaper_is_chosen():
    for weight in ([1, 5], [5, 1]):
        twins = oasopt.Instance([2, 2], [0, 0], [9, 9], weight, deadline=[1, 1], mandatory=[1, 1])
        result = oasopt.solve(twins, allow_late=True)
        assert result.sequence[0] == twins.ids[np.argmax(weight)]
        assert [each.completion for each in result.missed] == [2, 4]


def test_once_nothing_is_late_changeovers_are_saved():
    plant = generate_plant(60, "lateness", load=0.6, seed=2)
    options = {"threads": 1, "iterations": 300, "time_limit": None}
    result = oasopt.solve(plant, **options)
    fewest = oasopt.solve(with_aim(plant, "changeovers"), **options)
    assert (result.status, result.profit) == ("optimal", 0)
    assert result.to_dict()["kpis"]["changeover_time"] <= 1.05 * -fewest.profit


@pytest.mark.parametrize(
    "option", [{"keep_promises": True}, {"steady": 0.01}, {"allow_late": True}]
)
def test_a_makespan_with_releases_can_be_replanned(option):
    plant = with_aim(generate_plant(9, "lateness", load=0.3, seed=1), "makespan")
    assert plant.counts_waiting
    first = oasopt.solve(plant, threads=1)
    again = oasopt.explain(oasopt.solve(plant, initial=first, threads=1, **option))
    assert (again.status, again.profit, again.instance) == ("optimal", first.profit, plant)
    assert not again.changes.calls
    assert -first.profit == first.schedule.orders[-1].completion


def test_a_large_makespan_without_changeovers_is_proved_at_once():
    random = np.random.default_rng(0)
    size = 2000
    orders = oasopt.Instance(
        *(random.integers(1, 9, size), [None] * size, np.zeros(size), np.zeros(size)),
        release_date=random.integers(0, 5 * size, size),
    )
    assert (
        oasopt.solve(with_aim(without_money(orders), "makespan"), time_limit=0).status == "optimal"
    )
