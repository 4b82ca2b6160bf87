"""Rounded profits and dives, against enumeration."""

import math

import numpy as np
import pytest

import oasopt
from benchmarks.magnitudes import random_case
from benchmarks.plants import random_plant
from oasopt.bounds import tuning as bound_tuning
from oasopt.bounds.order_paths.master import cold_start
from oasopt.bounds.order_paths.network import exact_index
from oasopt.bounds.order_paths.relaxation import OrderPaths
from oasopt.exact import tuning
from oasopt.exact.beam import Beam
from oasopt.exact.dive import dive
from oasopt.experiments import generate_oas2
from oasopt.runtime.incumbent import Incumbent
from tests.support import optimum, random_instance


def loaded(incumbent, target, rounds_profits=False):
    problem = incumbent.problem
    if incumbent.closed or (index := exact_index(problem)) is None:
        return None
    paths = OrderPaths(problem, index, 5.0)
    paths.load_root(cold_start(np.zeros(problem.size), 5.0), target)
    if rounds_profits and index.revenue_step:
        paths.load(paths.subproblem()._replace(rounds_profits=True), target)
    sum(paths.improve(200, target))
    return paths


def small(seed):
    if seed % 2:
        return random_instance(seed // 2)
    return generate_oas2(8, (0.3, 0.5, 0.7)[seed % 3], (0.5, 0.9)[seed % 4 // 2], seed=seed)


@pytest.mark.parametrize("seed", range(160))
def test_the_optimum_survives_rounded_profits_and_fixing(seed):
    incumbent, best = Incumbent(small(seed)), optimum(small(seed))
    best /= incumbent.problem.money_unit
    target = best - (1e-5, 0.3, 0.9, 3.0)[seed % 7 % 4] / incumbent.problem.money_unit
    if best == -math.inf or not (paths := loaded(incumbent, target, seed % 5 > 0)):
        assert incumbent.bound >= best - 1e-9
        return
    sum(paths.fix(target))
    assert paths.value >= best - 1e-9
    sum(Beam(incumbent, paths.completion_bounds(), 10_000).run())
    assert incumbent.profit == pytest.approx(best)


def test_rounded_profits_prune_what_plain_paths_cannot():
    rounding_gains = 0
    for seed in range(12):
        instance = generate_oas2(15, 0.5, 0.5, seed=seed)
        incumbent = Incumbent(instance)
        incumbent.offer(oasopt.solve(instance, threads=1, time_limit=None).schedule.indices)
        plain, rounded = (loaded(incumbent, incumbent.target, flag) for flag in (False, True))
        if plain and plain.value >= incumbent.target:
            rounding_gains += rounded.slack(incumbent.target) < 0.8 * plain.slack(incumbent.target)
    assert rounding_gains >= 2


@pytest.mark.parametrize("seed", range(150))
@pytest.mark.parametrize("kind", [random_case, random_plant])
def test_a_tree_that_rounds_at_once_gives_no_false_answer(kind, seed, monkeypatch):
    for name in ("FIRST_WIDTH", "MAX_WIDTH", "NODE_WIDTH", "TIED_NODE_WIDTH", "DIVE_WIDTH"):
        monkeypatch.setattr(tuning, name, 1)
    for name in ("WIDEST_NODE_BEAM", "MOST_FAILED_DIVES"):
        monkeypatch.setattr(tuning, name, 0)
    monkeypatch.setattr(bound_tuning, "ROUNDING_PAYS_FROM", 0.0)
    monkeypatch.setattr(bound_tuning, "ROUNDING_MARGIN", 1.0)
    case = kind(seed)
    result = oasopt.solve(case.instance, "dp", threads=1, time_limit=None, iterations=400)
    assert case.fault(result) is None


def test_dives_alone_come_within_a_percent_on_average():
    shares = []
    for seed in range(6):
        instance = generate_oas2(20, 0.5, 0.5, seed=seed)
        incumbent, random = Incumbent(instance), np.random.default_rng(0)
        incumbent.offer([])
        for _ in range(6):
            if paths := loaded(incumbent, incumbent.target):
                sum(dive(incumbent, paths, random))
        best = oasopt.solve(instance, threads=1, time_limit=None).profit
        shares.append(incumbent.schedule.profit / best)
    assert np.mean(shares) > 0.99
