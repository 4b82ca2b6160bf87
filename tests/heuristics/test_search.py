from dataclasses import replace
from datetime import datetime
from itertools import islice

import numpy as np
import pytest

import oasopt
from benchmarks.ruled_plants import random_ruled_plant
from oasopt.experiments import generate_book, generate_plant
from oasopt.heuristics.rebuilding.population import Population
from oasopt.heuristics.search.pool import ElitePool
from oasopt.heuristics.search.regrouper import Regrouper, suits_regrouping
from oasopt.heuristics.search.tour import new_tour, place
from oasopt.heuristics.search.walk import Walk
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.problem import to_problem
from oasopt.runtime.random_streams import new_stream
from tests.support import assert_honest, optimum, random_instance


@pytest.mark.parametrize("without", ["annealing", "descent"])
def test_either_worker_alone_finds_nearly_every_optimum(without):
    options = {"threads": 1, "iterations": 200, "parameters": {"without": without}}
    found = []
    for seed in range(40):
        instance = random_instance(seed, oas1=seed % 5 == 0)
        result = oasopt.solve(instance, "search", bound="revenue", **options)
        assert_honest(result, best := optimum(instance))
        found.append(result.profit == (pytest.approx(best) if best > -np.inf else None))
    assert np.mean(found) > 0.9


def test_the_search_is_the_same_at_any_scale_of_money():
    book = generate_book(40, seed=1)
    dearer = book.replace(revenue=1024 * book.revenue, weight=1024 * book.weight)
    options = {"threads": 1, "iterations": 300, "bound": "revenue"}
    one, other = (oasopt.solve(instance, "search", **options) for instance in (book, dearer))
    assert one.sequence == other.sequence


def test_the_pool_keeps_good_sequences_apart_and_children_repeat_no_order():
    pool, random, first = ElitePool(40, 2), np.random.default_rng(0), np.arange(30)
    assert pool.add(5, first)
    assert not pool.add(4, first[:-1])  # much the same, and poorer
    assert pool.add(3, np.arange(39, 9, -1))
    assert not pool.add(2, random.permutation(40))
    for child in (pool.child(random).tolist() for _ in range(20)):
        assert len(set(child)) == len(child) >= 30


@pytest.mark.parametrize("fee", [0, 30])
def test_the_estimate_hopes_for_the_night_and_the_fee_that_ending_sooner_saves(fee):
    one_shift = oasopt.Calendar(datetime(2027, 3, 1, 6), "hours", ("Mon-Sun 06:00-14:00",))
    instance = oasopt.Instance([10], [8], [99], [1], flat_fee=[fee], calendar=one_shift)
    problem = to_problem(instance)
    place(problem, tour := new_tour(problem), np.array([0]))
    two_hours = problem.processing[0] / 5
    assert two_hours * tour.stops["relief"][1] * problem.money_unit == pytest.approx(18 + fee)


def test_ruin_and_recreate_alone_finds_nearly_every_optimum_under_every_rule():
    found = []
    for seed in range(400):
        plant = random_ruled_plant(seed)
        firm = [True] * len(plant.due)
        plant = replace(plant, mandatory=firm, arguments=plant.arguments | {"mandatory": firm})
        if plant.one_of or plant.optimum == -np.inf:
            continue
        incumbent = Incumbent(plant.instance)
        if suits_regrouping(incumbent.problem):
            (walk := Walk(incumbent, 1.0)).place(np.arange(len(firm)))
            rebuilder = Regrouper(walk, new_stream(seed))
            population = Population(rebuilder, np.random.default_rng(seed), lambda: 0)
            sum(islice(population.run(), 150))
            found.append(incumbent.reported()[0] == pytest.approx(plant.optimum))
    assert len(found) > 30
    assert np.mean(found) > 0.95


def test_ruin_and_recreate_leads_on_a_late_plant_and_repeats():
    plant = generate_plant(200, "lateness", seed=5)
    options = {"threads": 1, "iterations": 700, "time_limit": None, "bound": "revenue"}
    one, again = (oasopt.solve(plant, "search", **options) for _ in range(2))
    without = oasopt.solve(plant, "search", parameters={"without": "ruin-and-recreate"}, **options)
    assert one.sequence == again.sequence
    assert one.profit > without.profit


@pytest.mark.parametrize(
    "instance",
    [
        generate_plant(300, seed=7),
        generate_plant(300, "on-time", seed=7),
        generate_book(500, seed=7),
    ],
)
def test_the_first_plan_has_most_of_the_profit(instance):
    result = oasopt.solve(instance, threads=1, iterations=1000, time_limit=None)
    first = next(point.profit for point in result.trace if point.profit is not None)
    assert first >= 0.85 * result.profit
    assert oasopt.solve(instance, time_limit=0).profit == first
    assert oasopt.solve(instance, "greedy", bound="revenue").profit < 0.7 * first
