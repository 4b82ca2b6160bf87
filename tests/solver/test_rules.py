"""Every combination of the rules on orders, in drawn plants, against their own statement."""

import math
from dataclasses import replace
from itertools import islice, permutations

import numpy as np
import pytest

import oasopt
from benchmarks.ruled_plants import RULES, random_ruled_plant
from oasopt import InputError
from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.time_prices.ticks import TickPrices
from oasopt.bounds.unlinked import has_links_to_pay_for, unlinked_copy
from oasopt.exact import tuning
from oasopt.exact.beam import Beam
from oasopt.exact.late_jobs import solve_late_jobs, suits_late_jobs
from oasopt.exact.tree import Tree
from oasopt.models import build_model, solve_model
from oasopt.runtime.hints import Hints
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.slices import finished

SEEDS = range(4 * 2 ** len(RULES))


def test_the_evaluator_agrees_with_the_simulation():
    for seed in SEEDS:
        plant = random_ruled_plant(seed + 1024, most=5)
        for sequence in permutations(range(len(plant.due)), 1 + seed // 64):
            schedule = oasopt.evaluate(plant.instance, [f"o{j}" for j in sequence])
            profit = schedule.profit if schedule.feasible else -math.inf
            assert profit == pytest.approx(plant.profit(sequence)), (seed, sequence)


@pytest.mark.parametrize("method", ["auto", "dp"])
def test_every_combination_is_proved(method):
    for seed in SEEDS:
        plant = random_ruled_plant(seed + 256 * len(method))
        result = oasopt.solve(plant.instance, method, threads=1 + seed % 2)
        assert result.status in ("optimal", "infeasible"), seed
        assert plant.fault(result) is None, seed


def test_every_relaxation_holds_at_every_step_and_the_tree_alone_is_honest(monkeypatch):
    for name in ("NODE_WIDTH", "TIED_NODE_WIDTH", "WIDEST_NODE_BEAM"):
        monkeypatch.setattr(tuning, name, 0 if name == "WIDEST_NODE_BEAM" else 1)
    for seed in SEEDS:
        plant = random_ruled_plant(seed + 2048)
        incumbent = Incumbent(plant.instance)
        relaxations = Lagrangian(incumbent)
        unit = incumbent.problem.money_unit
        sum(relaxations.run())
        assert plant.bound_fault(incumbent.upper_bound) is None, seed
        if not incumbent.closed:
            sum((ticks := TickPrices(relaxations.prices)).improve(100))
            sum((beam := Beam(incumbent, relaxations.prices.completion_bounds(), 2)).run())
            least = min(ticks.value, max(beam.bound, incumbent.profit))
            assert least * unit >= plant.optimum - 1e-9, seed
        if relaxations.paths and not incumbent.closed:
            sum(islice(Tree(incumbent, relaxations.paths, Hints(), 1e8).explore(), 300))
            assert max(incumbent.profit, incumbent.bound) * unit >= plant.optimum - 1e-9, seed


def test_the_unlinked_copy_bounds_the_original_and_pays_for_its_links():
    gains = []
    for seed in SEEDS:
        plant = random_ruled_plant(seed + 3072)
        incumbent = Incumbent(plant.instance)
        if has_links_to_pay_for(incumbent):
            sum((relaxations := Lagrangian(incumbent)).coarse_prices())
            unlinked = finished(unlinked_copy(incumbent, relaxations.prices))
            copy = unlinked.incumbent
            if (best := oasopt.solve(copy.instance, "dp").schedule) is not None:
                copy.offer(best.indices)
            copy.tighten(copy.profit, "dp")
            bound = unlinked.exchange() * incumbent.problem.money_unit
            assert plant.bound_fault(bound) is None, seed
            if plant.optimum > -math.inf:
                plain = replace(plant, precedence=[], together=[], one_of=[]).optimum
                gains.append((float(plain - plant.optimum), bound - plant.optimum))
    ignoring, paying = np.sum(gains, axis=0)
    assert paying < 0.6 * ignoring


def test_a_bound_copes_where_no_order_fits():
    assert oasopt.bound(random_ruled_plant(631).instance).value == 0


def test_late_jobs_agree_with_enumeration():
    random = np.random.default_rng(0)
    for _ in range(150):
        processing, due, revenue, fee = random.integers(0, (7, 14, 9, 9), (5, 4)).T
        instance = oasopt.Instance(
            *(processing * 0.1, due * 0.1, revenue, np.zeros(5)),
            flat_fee=fee,
            deadline=np.where(random.random(5) < 0.3, due * 0.1, np.inf),
            mandatory=random.random(5) < 0.4,
        )
        incumbent = Incumbent(instance)
        assert suits_late_jobs(incumbent.problem)
        sum(solve_late_jobs(incumbent))
        sequences = (each for size in range(6) for each in permutations(instance.ids, size))
        profits = [s.profit for e in sequences if (s := oasopt.evaluate(instance, e)).feasible]
        assert (incumbent.closed, incumbent.reported()[0]) == (True, max(profits, default=None))


@pytest.mark.parametrize("method", ["search", "greedy"])
def test_heuristics_obey_the_rules(method):
    found = []
    for seed in SEEDS:
        plant = random_ruled_plant(seed + 4096)
        result = oasopt.solve(plant.instance, method, threads=1, iterations=200)
        assert plant.fault(result) is None, seed
        if plant.optimum > -math.inf:
            found.append(result.profit == pytest.approx(plant.optimum))
    assert method != "search" or np.mean(found) > 0.97


@pytest.mark.parametrize("method", ["vns", "tabu", "abc", "genetic", "myopic"])
def test_the_thesis_heuristics_keep_to_a_rule_or_refuse_it_by_name(method):
    for seed in range(8, 64, 32 if method == "myopic" else 8):
        plant = random_ruled_plant(seed)
        assert plant.fault(oasopt.solve(plant.instance, method, iterations=10)) is None, seed
    base = oasopt.Instance([1, 1], [9, 9], [1, 1], [1, 1])
    for rule, words in zip(RULES, ("precedence", "go together", "either-or"), strict=False):
        with pytest.raises(InputError, match=words):
            oasopt.solve(base.replace(**{rule: [("1", "2")]}), method)


@pytest.mark.parametrize("seed", range(1, 16))
def test_the_model_states_precedence_groups_and_fees(seed):
    plants = (random_ruled_plant(seed + 64 * k, most=5) for k in range(99))
    plant = next(p for p in plants if not p.instance.calendar.has_breaks and p.optimum > 0)
    result = solve_model(build_model(plant.instance, strengthen=seed % 2 == 1))
    assert result.status == "optimal"
    assert plant.fault(result) is None
    kind = ("lpvi", "milp", "assignment")[seed % 3]
    for each in (plant, random_ruled_plant(seed + 48, most=5)):
        assert each.bound_fault(oasopt.bound(each.instance, kind).value) is None


@pytest.mark.parametrize("seed", range(1, 256, 9))
def test_explain_agrees_with_the_simulation(seed):
    plant = random_ruled_plant(seed, most=5)
    for why in oasopt.explain(oasopt.solve(plant.instance)).rejections:
        firm = [is_firm or f"o{j}" == why.id for j, is_firm in enumerate(plant.mandatory)]
        cost = plant.optimum - replace(plant, mandatory=firm).optimum
        assert why.proved
        assert (why.cost if why.can_fit else math.inf) == pytest.approx(cost)


def test_a_model_with_an_order_whose_need_never_fits():
    book = oasopt.Instance(
        ids=["A", "B", "C"],
        processing_time=[5, 1, 1],
        due_date=[2, 9, 9],
        deadline=[2, np.inf, np.inf],
        revenue=[9, 9, 4],
        weight=[0, 0, 0],
        precedence=[("A", "B")],
    )
    result = solve_model(build_model(book))
    assert (result.status, result.profit, result.upper_bound) == ("optimal", 4, 4)
