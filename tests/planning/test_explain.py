import math
from functools import cache

import numpy as np
import pytest

import oasopt
from benchmarks.ruled_plants import random_ruled_plant
from oasopt.bounds.reduced_costs import ForcedBounds
from tests.support import CASES, optimum, random_instance, schedules


@cache
def with_each_order(seed):
    """An instance, and the best profit with each order. Some lose much, or must go first."""
    random = np.random.default_rng(seed)
    if seed % 3 == 0:
        instance = random_ruled_plant(seed, most=5).instance
    else:
        instance = random_instance(seed, most=5, oas1=seed % 9 == 1)
        steep = np.where(random.random(len(instance)) < 0.3, 100, 1)
        due = instance.due_date * (steep == 1)
        instance = instance.replace(weight=instance.weight * steep, due_date=due)
    if seed % 3 == 2:
        instance = instance.replace(
            setups=None,
            family=random.choice(["a", "b"], len(instance)),
            family_setups={"start": {"a": 0, "b": 0}, "a": {"a": 2, "b": 9}, "b": {"a": 9, "b": 2}},
            deadline=np.where(random.random(len(instance)) < 0.3, instance.processing_time, np.inf),
            release_date=None,
            mandatory=None,
        )
    found = schedules(instance)
    profits = ([each.profit for each in found if name in each.sequence] for name in instance.ids)
    return instance, np.array([max(each, default=-math.inf) for each in profits])


def forced_bounds(instance, profits, least=-math.inf):
    bounds = ForcedBounds(instance, least)
    sum(bounds.converge())
    sum(bounds.fix_against(profits))
    return bounds.values


@pytest.mark.parametrize("seed", range(150))
def test_reduced_costs_bound_the_schedules_with_each_order(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr("oasopt.bounds.tuning.RIVAL_CELLS", 1e-9)  # so family paths go first
    instance, best = with_each_order(seed)
    levels = sorted({level + step for level in best[np.isfinite(best)] for step in (-9, 0, 0.5)})
    for least in [-math.inf, *levels[len(levels) // 2 :][:1]]:
        assert (forced_bounds(instance, levels, least) >= best - 1e-6).all()


def test_reduced_costs_hold_far_below_zero():
    instance = oasopt.read(CASES / "false/explain_negative_small.json")
    bounds = forced_bounds(instance, np.linspace(-989, 13, 9).tolist())
    assert -29 <= bounds[3] < 13


@pytest.mark.parametrize("seed", range(90))
def test_the_ranges_of_a_large_study_hold_the_true_costs(seed, monkeypatch):
    """From a poor schedule and with the search held back, so that the bounds have the say."""
    monkeypatch.setattr("oasopt.planning.explain.is_small", lambda _: False)
    monkeypatch.setattr("oasopt.planning.tuning.MOST_REPAIRS", 1)
    monkeypatch.setattr("oasopt.planning.tuning.POLISH_SHARE", 0.0)
    instance, best = with_each_order(seed)
    result = oasopt.explain(oasopt.solve(instance, "greedy", bound="revenue"), threads=1)
    most = max((each.profit for each in schedules(instance)), default=None)
    for why in result.rejections:
        cost = most - best[instance.ids.index(why.id)]
        assert why.can_fit or cost == math.inf
        if why.cost_range:
            assert why.cost_range[0] - 1e-5 <= cost <= why.cost_range[1] + 1e-5


def test_an_order_that_can_only_go_first_is_not_ruled_out():
    instance = oasopt.read(CASES / "false/explain_first_only.json")
    plan = oasopt.solve(instance, threads=1, iterations=30)
    with_it = oasopt.solve(instance.replace(mandatory=np.array(instance.ids) == "rush"))
    bounds = forced_bounds(instance, [plan.profit - 51, plan.profit], plan.profit - 51)
    assert bounds[instance.ids.index("rush")] >= with_it.profit > plan.profit


def test_ctrl_c_is_told(ctrl_c):
    instance = oasopt.Instance([2, 2, 2], [2, 2, 2], [3, 2, 1], [9, 9, 9])
    assert oasopt.explain(oasopt.solve(instance), callback=lambda *_: ctrl_c()).interrupted


@pytest.mark.parametrize("seed", range(30))
def test_costs_agree_with_enumeration(seed):
    instance = random_instance(seed, most=6)
    result = oasopt.explain(oasopt.solve(instance))
    assert [why.id for why in result.rejections] == list(result.rejected)
    for why in result.rejections:
        firm = instance.mandatory | [name == why.id for name in instance.ids]
        forced = optimum(instance.replace(mandatory=firm))
        assert why.proved
        assert why.can_fit == (forced > -math.inf)
        if why.can_fit:
            assert why.cost == pytest.approx(optimum(instance) - forced, abs=1e-5)
            assert set(why.displaces) <= set(result.sequence)


def test_a_better_schedule_found_on_the_way_is_adopted():
    instance = oasopt.Instance([1, 10], [10, 10], [2, 15], [0, 0], deadline=[10, 10])
    greedy = oasopt.solve(instance, "greedy", bound="revenue")
    result = oasopt.explain(greedy)
    assert (greedy.profit, result.profit) == (2, 15)
    assert result.rejections[0][3:] == (13, ("2",), False)
    assert "estimated" in result.rejections[0].reason
