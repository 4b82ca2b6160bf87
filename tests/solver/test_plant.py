"""Every combination of the plant's features, against a simulation of the calendar by the hour."""

import math
from dataclasses import replace
from datetime import datetime
from itertools import permutations

import numpy as np
import pytest

import oasopt
from benchmarks.plants import FEATURES, random_plant
from oasopt import Calendar, InputError, Instance
from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.time_prices.ticks import TickPrices
from oasopt.exact import tuning
from oasopt.exact.beam import Beam
from oasopt.exact.tree import Tree
from oasopt.experiments import generate_oas2
from oasopt.models import build_model, solve_model
from oasopt.report.kpis import kpis
from oasopt.runtime.hints import Hints
from oasopt.runtime.incumbent import Incumbent
from tests.support import CASES

COMBINATIONS = range(2 ** len(FEATURES))
MONDAY = datetime(2027, 3, 1, 8)


def test_the_evaluator_agrees_with_the_simulation():
    for seed in COMBINATIONS:
        plant = random_plant(seed + 1024, most=4)
        for sequence in permutations(range(len(plant.due)), 1 + seed % len(plant.due)):
            schedule, profit = (
                oasopt.evaluate(plant.instance, [f"o{j}" for j in sequence]),
                plant.profit(sequence),
            )
            assert (schedule.profit if schedule.feasible else -math.inf) == pytest.approx(profit), (
                seed
            )


@pytest.mark.parametrize("method", ["auto", "dp"])
def test_every_combination_is_proved(method):
    for seed in COMBINATIONS:
        plant = random_plant(seed + 256 * len(method))
        result = oasopt.solve(plant.instance, method, threads=1 + seed % 2)
        assert result.status in ("optimal", "infeasible"), seed
        assert plant.fault(result) is None, seed


def test_every_relaxation_holds_at_every_step_and_the_tree_alone_proves(monkeypatch):
    for name in ("NODE_WIDTH", "TIED_NODE_WIDTH", "WIDEST_NODE_BEAM"):
        monkeypatch.setattr(tuning, name, 0 if name == "WIDEST_NODE_BEAM" else 1)
    for seed in COMBINATIONS:
        plant = random_plant(seed + 2048)
        incumbent = Incumbent(plant.instance)
        relaxations, unit = Lagrangian(incumbent), incumbent.problem.money_unit
        sum(relaxations.run())
        assert plant.bound_fault(incumbent.upper_bound) is None, seed
        if not incumbent.closed:
            sum((ticks := TickPrices(relaxations.prices)).improve(100))
            sum((beam := Beam(incumbent, relaxations.prices.completion_bounds(), 2)).run())
            assert (
                min(ticks.value, max(beam.bound, incumbent.profit)) * unit >= plant.optimum - 1e-9
            )
        if relaxations.paths and not incumbent.closed:
            sum(Tree(incumbent, relaxations.paths, Hints(), 1e8).explore())
            assert incumbent.profit * unit == pytest.approx(plant.optimum), seed


@pytest.mark.parametrize("method", ["search", "vns", "tabu", "abc", "genetic", "greedy", "myopic"])
def test_heuristics_obey_the_plant(method):
    found = []
    for seed in COMBINATIONS[:: {"search": 1, "myopic": 37}.get(method, 5)]:
        plant = random_plant(seed + 4096)
        result = oasopt.solve(
            plant.instance, method, threads=1, iterations=200 if method == "search" else 10
        )
        assert plant.fault(result) is None, seed
        if plant.optimum > -math.inf:
            found.append(result.profit == pytest.approx(plant.optimum))
    assert method != "search" or np.mean(found) > 0.97


@pytest.mark.parametrize("seed", range(0, 256, 11))
def test_the_model_takes_what_is_linear_and_bounds_stay_valid(seed):
    plant, kind = random_plant(seed + 8192, most=5), ("lpvi", "milp", "assignment")[seed % 3]
    assert (
        plant.bound_fault(oasopt.bound(plant.instance, kind, strengthen=seed % 2 == 0).value)
        is None
    )
    if plant.instance.calendar.has_breaks:
        with pytest.raises(InputError, match="cannot state (shifts|closed periods)"):
            oasopt.solve(plant.instance, "milp")
    plant = random_plant(seed // 4 * 4 + 8192, most=5)
    result = solve_model(build_model(plant.instance, strengthen=seed % 2 == 1))
    assert result.status in ("optimal", "infeasible")
    assert plant.fault(result) is None


def test_fractional_times_in_shifts_are_proved():
    random = np.random.default_rng(0)
    for _ in range(30):
        instance = Instance(
            *random.uniform((1, 5, 5, 0), (7, 60, 30, 2), (5, 4)).T,
            release_date=random.uniform(0, 30, 5),
            setups=random.uniform(0, 3, (6, 5)),
            setup_costs=random.uniform(0, 5, (6, 5)),
            early_setups=random.random() < 0.5,
            calendar=Calendar(MONDAY, shifts=["Mon-Fri 08:00-16:00"]),
        )
        sequences = (each for size in range(6) for each in permutations(instance.ids, size))
        best = max(oasopt.evaluate(instance, sequence).profit for sequence in sequences)
        result = oasopt.solve(instance, "dp", threads=1)
        assert (result.status, result.profit) == ("optimal", pytest.approx(best))


def test_work_pauses_over_night_and_ends_at_its_last_working_moment():
    instance = Instance(
        [8, 1, 2], [8, 24, 99], [9] * 3, [1] * 3,
        own_setup=[0, 1, 7], calendar=Calendar(MONDAY, shifts="Mon-Fri 08:00-16:00"),
    )  # fmt: skip
    times = [order[1:5] for order in oasopt.evaluate(instance, [1, 2, 3]).orders]
    assert times == [(0, 0, 8, 0), (24, 25, 26, 2), (26, 49, 51, 0)]


def test_ties_go_to_less_changeover_time_and_then_an_earlier_end():
    for seed in COMBINATIONS[::3]:
        instance = random_plant(seed, most=5).instance
        instance = instance.replace(revenue=instance.revenue // 20, weight=instance.weight * 0)
        sequences = (each for size in range(6) for each in permutations(instance.ids, size))
        schedules = [s for each in sequences if (s := oasopt.evaluate(instance, each)).feasible]

        def rank(schedule):
            return -schedule.profit, round(kpis(schedule).changeover_time, 9), schedule.work_ends

        if schedules:
            assert rank(oasopt.solve(instance).schedule) == min(map(rank, schedules)), seed


@pytest.mark.parametrize("orders", [6, 200])
def test_equal_profit_makes_each_family_once(orders):
    names = "abcd" if orders > 6 else "ab"
    instance = Instance(
        [2] * orders, 10_000 + np.arange(orders), [100] * orders, [1] * orders,
        family=[names[k % len(names)] for k in range(orders)],
        family_setups={a: {b: 3 for b in names if b != a} for a in names},
    )  # fmt: skip
    assert kpis(oasopt.solve(instance).schedule).changeovers == len(names) - 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"frozen": ["2", "1"]}, "frozen start cannot be made: order '1' ends at"),
        ({"frozen": ["2"], "mandatory": [1, 0]}, "would fit but for the frozen start"),
        (
            {"setups": [[0, math.inf], [math.inf, 0]], "mandatory": [1, 1]},
            "but for the forbidden changeovers",
        ),
        (
            {"calendar": Calendar(MONDAY, closed=[MONDAY.date()]), "mandatory": [1, 0]},
            "but for the closed periods",
        ),
    ],
)
def test_the_cause_of_infeasibility_is_named(changes, words):
    result = oasopt.solve(
        Instance([2, 2], [2, 9], [5, 5], [1, 1], deadline=[2, 9]).replace(**changes)
    )
    assert result.status == "infeasible"
    assert words in str(result)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--closed", "2027-01-01..2027-12-31"], "closed periods leave no working time until 2028"),
        (["--closed", "2027-01-01..9999-12-31"], "closed periods leave no working time"),
        (["--closed", "2027-03-09..2027-03-02"], "ends before it begins"),
        (["--shifts", "Mon-Fry 6-14"], "'fry' is not a day"),
        (["--shifts", "Mon 06:00-25:00"], "'25:00' is not a time of day"),
        (["--freeze", "A,Z"], "'Z' is not among the orders"),
        (["--set-up-for", "Z"], "'Z' is no order or family"),
    ],
)
def test_a_wrong_plant_is_refused(cli, options, words):
    status, _, errors = cli("solve", CASES / "shifts/orders.csv", "--start", "2027-03-01", *options)
    assert (status, words in errors) == (2, True), errors


def test_check_names_a_forbidden_changeover_and_a_broken_frozen_start():
    instance = Instance(
        [1, 1], [9, 9], [1, 1], [1, 1], setups=[[0, math.inf], [0, 0]], frozen=["2"]
    )
    assert oasopt.evaluate(instance, ["1", "2"]).violations == (
        "order '2' may not follow '1': that changeover is forbidden",
        "the sequence does not begin with the frozen orders 2",
    )
    assert oasopt.solve(instance, initial=["1", "2"], time_limit=0).sequence == ("2", "1")


@pytest.mark.parametrize("seed", range(3, 256, 23))
def test_explain_agrees_with_the_simulation(seed):

    plant = random_plant(seed, most=5)
    for why in oasopt.explain(oasopt.solve(plant.instance)).rejections:
        forced = replace(
            plant, mandatory=[m or f"o{j}" == why.id for j, m in enumerate(plant.mandatory)]
        )
        assert why.proved
        assert (why.cost if why.can_fit else math.inf) == pytest.approx(
            plant.optimum - forced.optimum
        )


def test_an_unproved_cost_is_rough_and_its_range_holds():
    instance = generate_oas2(14, 0.9, 0.3)
    exact = {why.id: why.cost for why in oasopt.explain(oasopt.solve(instance)).rejections}
    greedy = oasopt.solve(instance, "greedy", bound="revenue")
    rough = oasopt.explain(greedy)
    assert rough.profit > greedy.profit
    assert rough.rejections
    for why in rough.rejections:
        least, most = why.cost_range
        assert least - 1e-6 <= exact.get(why.id, 0) <= most
        assert "estimate" in why.reason


def test_time_never_runs_backwards():
    for seed in range(0, 1280, 5):  # those with orders that take no time
        plant = random_plant(seed, most=4)
        for sequence in permutations(plant.instance.ids):
            orders = oasopt.evaluate(plant.instance, sequence).orders
            times = [t for o in orders for t in (o.setup_start, o.start, o.completion)]
            assert times == sorted(times), (seed, sequence)


@pytest.mark.parametrize("method", ["auto", "dp"])
def test_an_order_that_takes_no_time_cannot_end_before_its_predecessor(method):
    result = oasopt.solve(oasopt.read(CASES / "zero-length/backwards.json"), method)
    assert (result.status, result.profit) == ("optimal", 1)
    result = oasopt.solve(oasopt.read(CASES / "zero-length/infeasible.json"), method)
    assert result.status == "infeasible"
