"""Rejection costs, with each other feature, in each method and bound."""

import json
import math
from functools import cache
from itertools import permutations

import numpy as np
import pytest

import oasopt
from benchmarks.ruled_plants import random_ruled_plant
from oasopt.bounds.lagrangian import Lagrangian
from oasopt.core.files import NamedBytes
from oasopt.core.names import KINDS
from oasopt.exact.rounding import rounded_copy
from oasopt.formats.json_format import json_text
from oasopt.models import build_model, solve_model
from oasopt.planning import drafts
from oasopt.planning.previewing import Inputs
from oasopt.planning.wishes import Wishes
from oasopt.runtime.incumbent import Incumbent
from tests.support import assert_honest, assert_proves_optimum, random_instance

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
SEEDS = range(64)


@cache
def case(seed, is_plant=False):
    """An instance, and each feasible sequence's profit. The evaluator does not see the costs."""
    plain = random_ruled_plant(7 * seed, most=5).instance if is_plant else random_instance(seed, 5)
    random = np.random.default_rng(seed)
    size = len(plain)
    costs = random.integers(0, 25, size) * random.choice([1, 1, 0.01, 1 / 3, 1000])
    plain = plain.replace(revenue=plain.revenue * (seed % 3 > 0))
    sequences = (each for count in range(size + 1) for each in permutations(plain.ids, count))
    profits = {
        each: found.profit - costs[~np.isin(plain.ids, each)].sum()
        for each in sequences
        if (found := oasopt.evaluate(plain, each)).feasible
    }
    return plain.replace(rejection_cost=costs), profits


def best(profits, having=None):
    wanted = (value for each, value in profits.items() if having is None or having in each)
    return max(wanted, default=-math.inf)


@pytest.mark.parametrize("is_plant", [False, True])
def test_our_methods_and_bound(is_plant):
    for seed in SEEDS:
        instance, profits = case(seed, is_plant)
        for method in ("auto", "dp"):
            result = oasopt.solve(instance, method, threads=1, time_limit=None)
            assert_proves_optimum(result, best(profits))
        assert not profits or result.profit == pytest.approx(profits[result.sequence])
        assert oasopt.bound(instance).value >= best(profits) - 1e-9, seed
        for method in ("search", "greedy", *["vns"] * (not is_plant)):
            assert_honest(oasopt.solve(instance, method, iterations=30, threads=1), best(profits))


def test_the_rounded_copy():
    for seed in SEEDS:
        instance, profits = case(seed)
        incumbent = Incumbent(instance)
        sum((relaxations := Lagrangian(incumbent)).coarse_prices())
        if copy := rounded_copy(incumbent, relaxations.prices):
            own = oasopt.solve(copy.incumbent.instance, "dp", time_limit=None).profit
            bound = copy.in_original(copy.incumbent.problem.from_money(own)) if own else 0.0
            assert own is None or incumbent.problem.in_money(bound) >= best(profits) - 1e-6, seed


def test_the_models():
    for seed in range(12):
        instance, profits = case(seed)
        for kind in KINDS:
            assert oasopt.bound(instance, kind).value >= best(profits) - 1e-6, (seed, kind)
        assert_honest(oasopt.solve(instance, "milp", time_limit=None), best(profits))
        assert_honest(solve_model(build_model(instance), time_limit=None), best(profits))


@pytest.mark.parametrize("formulation", ["oguz", "time-indexed"])
def test_each_model_and_its_bound_count_the_cost(formulation):
    instance = oasopt.Instance([2, 2], [2, 2], [1, 0], [9, 9], rejection_cost=[3, 5])
    start = oasopt.evaluate(instance, ["1"])
    model = build_model(instance, formulation)
    assert solve_model(model, initial=start, time_limit=0).profit == -4
    assert_proves_optimum(solve_model(model, time_limit=None), -3)
    assert model.profit() == pytest.approx(-3)
    assert oasopt.bound(instance, "time-indexed").value == pytest.approx(-3, abs=1e-4)
    assert oasopt.bound(instance, "assignment").value < 0


@pytest.mark.parametrize("small_up_to", [30, 0])
def test_explain_has_the_true_costs(small_up_to, monkeypatch):
    monkeypatch.setattr("oasopt.planning.explain.is_small", lambda book: len(book) <= small_up_to)
    for seed in range(24):
        instance, profits = case(seed)
        method = "auto" if small_up_to else "greedy"
        result = oasopt.explain(oasopt.solve(instance, method), time_limit=0.1, threads=1)
        for why in result.rejections:
            if why.cost_range:
                cost = best(profits) - best(profits, why.id)
                assert why.cost_range[0] - 1e-6 <= cost <= why.cost_range[1] + 1e-6, seed


def test_a_gap_and_steadiness_are_shares_of_the_profit_that_is_shown():
    huge = oasopt.Instance([1, 1], [1, 9], [0, 0], [9, 1], rejection_cost=[1e6, 1e6])
    result = oasopt.solve(huge, initial=["2", "1"], steady=0.01, gap=0.01)
    assert (result.sequence, result.profit) == (("1", "2"), 0)


def test_a_planners_cancellation_fee(cli, tmp_path):
    rows = "Order,Processing time,Due date,Cancellation fee\nA,2,2,30\nB,2,2,50\n"
    (file := tmp_path / "orders.csv").write_text(rows)
    status, out, notes = cli("solve", file, "--json")
    found = json.loads(out)
    assert (found["profit"], found["rejected"], found["kpis"]["rejection_cost"]) == (-30, ["A"], 30)
    assert "only to save its rejection cost" in notes
    assert "30 for the orders left out" in " ".join(cli("solve", file)[1].split())
    (copy,) = oasopt.write(oasopt.read(file), tmp_path / "book.json")
    assert json.loads(copy.read_text())["format"] == 4


def test_an_order_that_is_forced_out_still_costs_and_an_inquiry_does_not():
    book = oasopt.Instance([1, 1, 1], [9, 9, 9], [5, 6, 7], [1, 1, 1], rejection_cost=[1, 20, 3])
    inputs = Inputs(NamedBytes(json_text(book).encode(), "book.json"), {}, {})
    wishes = Wishes().forcing_out("2", book)
    result = drafts.solved("", inputs, wishes, None, (), drafts.Manner(), print).result
    assert (result.status, result.profit, result.upper_bound) == ("optimal", -8, -8)
    (offer,) = oasopt.quote(book, "2", initial=["1"]).offers
    assert (offer.cost, offer.cost_range) == (0, (0, 0))
