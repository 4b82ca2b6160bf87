"""Several machines, against enumeration over assignments and sequences."""

import itertools
import math

import numpy as np
import pytest

import oasopt
from benchmarks.small_shops import random_shop
from oasopt import Instance, Shop
from oasopt.bounds.shops.flows import ShopFlows
from oasopt.bounds.shops.paths import ShopPaths, path_indexes
from oasopt.bounds.shops.workers import ShopBounds
from oasopt.core.old_plan import OldPlan
from oasopt.core.subsets import with_orders_only
from oasopt.exact.shops import beam
from oasopt.experiments import generate_oas2, generate_shop
from oasopt.models import build_model
from oasopt.report.changes import changes_from
from oasopt.report.kpis import kpis
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.modes import new_modes
from oasopt.runtime.settings import Settings
from oasopt.runtime.slices import finished
from oasopt.solver.machine_proofs import MachineProofs
from oasopt.solver.workers import proving
from tests.unlike_machines import plans

ONE = {"threads": 1, "time_limit": None}


def like_machines(seed, size=6):
    """Without setups or releases, so that the rules for such machines apply."""
    random = np.random.default_rng(seed)
    times, weights, revenue = random.integers(1, 9, (3, size))
    due = random.integers(0, times.sum() // 2, size)
    deadline = np.where(random.random(size) < 0.2, due + 6, np.inf)
    mandatory = random.random(size) < random.choice([0.5, 1])
    jobs = Instance(
        times, due, 3 * revenue * ~mandatory, weights, mandatory=mandatory, deadline=deadline
    )
    return Shop(dict.fromkeys("abc"[: 2 + seed % 2], jobs))


def held_back(case):
    """An incumbent that has only the worst of a few plans, so that a wrong bound would show."""
    incumbent = Incumbent(case.instance)
    found = oasopt.solve(case.instance, time_limit=0)
    if found.schedule and found.profit < case.optimum - 1e-5:
        incumbent.offer_plan(found.schedule.plan)
    return incumbent


@pytest.mark.parametrize("method", ["auto", "dp"])
def test_small_shops_are_proved(method):
    proved = 0
    for seed in range(200 * (method == "dp"), 200 + 200 * (method == "dp")):
        case = random_shop(seed)
        result = oasopt.solve(case.instance, method, iterations=300, **ONE)
        assert case.fault(result) is None, seed
        proved += result.status in ("optimal", "infeasible")
    assert proved >= 194  # an order that takes no time may end inside a break


def test_the_search_alone_finds_the_optimum():
    reached = count = 0
    for seed in range(400, 480):
        case = random_shop(seed)
        without = {"without": "period-flows"}
        result = oasopt.solve(case.instance, "search", iterations=60, parameters=without, **ONE)
        assert case.fault(result) is None, seed
        count += case.optimum > -math.inf
        reached += result.profit == pytest.approx(float(case.optimum))
    assert reached >= count - 2 > 30


@pytest.mark.parametrize("relaxation", ["flows", "paths", "proofs"])
def test_each_bound_holds_with_the_search_held_back(relaxation):
    tightened = 0
    for seed in range(500, 620):
        case = random_shop(seed)
        incumbent = held_back(case)
        first = incumbent.bound
        if case.is_makespan:
            ShopBounds(incumbent)
        elif relaxation == "flows":
            sum(ShopFlows(incumbent).run())
        elif relaxation == "proofs":
            bounds = ShopBounds(incumbent)
            bounds.flows.tolls = incumbent.shop.with_rejection(np.arange(len(case.instance)) - 2.0)
            sum(itertools.islice(MachineProofs(bounds, Settings(), proving).work(), 60))
        elif indexes := path_indexes(incumbent.shop):
            sum(ShopPaths(incumbent, indexes, np.zeros(len(case.instance))).run())
        assert case.bound_fault(incumbent.proved_bound) is None, seed
        tightened += incumbent.bound < first
    assert tightened > 10


@pytest.mark.parametrize("width", [1, 10_000])
def test_labels_on_paths_hold_when_machines_grow_by_turns(width, monkeypatch):
    monkeypatch.setattr(beam, "SMALL_UP_TO", 0)
    for seed in range(700, 800):
        case = random_shop(seed)
        incumbent = held_back(case)
        bounds = ShopBounds(incumbent)
        sum(() if case.is_makespan else bounds.on_paths())
        if not incumbent.closed:
            finished(
                beam.ShopBeam(incumbent, new_modes(incumbent.shop), bounds.outlook(), width).run()
            )
        assert case.bound_fault(incumbent.proved_bound) is None, seed


def test_like_machines_without_setups_keep_an_optimum(monkeypatch):
    monkeypatch.setattr(beam, "SMALL_UP_TO", 0)
    for seed in range(30):
        shop = like_machines(seed, 5 - seed % 2)
        every = sorted(plans(shop), key=lambda each: each.profit)
        incumbent = Incumbent(shop)
        for each in every[len(every) // 2 :][:1]:
            incumbent.offer_plan(each.plan)
        bounds = ShopBounds(incumbent)
        sum(bounds.on_paths())
        sum(beam.ShopBeams(bounds, 1e8).work())
        assert incumbent.closed, seed
        assert incumbent.reported()[0] == (every[-1].profit if every else None), seed


@pytest.mark.parametrize("seed", range(4))
def test_the_time_indexed_model_gives_a_second_opinion(seed):
    jobs = like_machines(seed).machines["a"]
    slow = jobs.replace(processing_time=jobs.processing_time[::-1])
    shop = Shop({"a": jobs, "b": jobs, "slow": slow})
    if seed == 3:
        zeros = np.zeros(len(shop))
        shop = shop.replace(revenue=zeros, weight=zeros, mandatory=zeros + 1, aim="makespan")
    ours, theirs = (oasopt.solve(shop, method, **ONE) for method in ("dp", "milp"))
    assert (theirs.status, theirs.profit) == (ours.status, ours.profit)
    assert oasopt.bound(shop, "time-indexed").value >= ours.profit
    assert len(build_model(shop).accept) == len(shop)


def test_what_is_for_one_machine_is_refused_by_name():
    shop = generate_shop(6)
    with pytest.raises(oasopt.InputError, match="heuristics cannot state several machines"):
        oasopt.solve(shop, "vns")
    with pytest.raises(oasopt.InputError, match="the MILP cannot state shifts"):
        oasopt.solve(shop, "milp")
    with pytest.raises(oasopt.TooLargeError, match="101 machines"):
        Shop({str(k): shop.machines["L2"] for k in range(101)})
    one, other = (Instance([1], [1], [1], [1], ids=[name]) for name in "AB")
    with pytest.raises(oasopt.InputError, match=r"share none: A \(x\), B \(y\)"):
        Shop({"x": one, "y": other}, precedence=[("A", "B")])


def test_the_evaluator_names_a_wrong_machine():
    one, other = (Instance([1], [1], [1], [1], ids=[name]) for name in "AB")
    found = oasopt.evaluate(Shop({"x": one, "y": other}), {"x": ["A", "B"]})
    assert found.violations == ("order 'B' cannot be made on 'x'; it can go on y",)


def test_machines_that_share_nothing_are_solved_apart():
    machines = [generate_oas2(12, seed=seed) for seed in range(3)]
    shop = Shop(
        {f"L{k}": m.replace(ids=[f"{k}-{j}" for j in m.ids]) for k, m in enumerate(machines)}
    )
    result = oasopt.solve(shop, **ONE)
    assert result.status == "optimal"
    assert result.profit == pytest.approx(sum(oasopt.solve(m, **ONE).profit for m in machines))
    assert list(result.to_dict()["sequences"]) == ["L0", "L1", "L2"]


def test_a_hundred_machines_work_and_a_run_repeats():
    shop = generate_shop(300, machines=100)
    one, two = (oasopt.solve(shop, iterations=40, **ONE) for _ in range(2))
    assert one.schedule.feasible and one.sequences == two.sequences
    assert oasopt.solve(shop, iterations=40, threads=2).profit >= one.trace[1].profit


def test_the_second_aim_saves_changeovers():
    for seed in range(6):
        shop = generate_shop(4, "lateness", machines=2, load=0.2, seed=seed)
        result = oasopt.solve(shop, **ONE)

        def rank(plan):
            return round(-plan.profit, 6), round(kpis(plan).changeover_time, 6)

        assert rank(result.schedule) == min(map(rank, plans(shop))), seed


def overloaded(seed):
    return generate_shop(4, "on-time", machines=2, load=6, shifts="daily 06:00-09:00", seed=seed)


def test_each_rejected_order_has_its_cost_and_its_machines():
    explained = 0
    for seed in range(8):
        shop = overloaded(seed)
        every = list(plans(shop))
        result = oasopt.explain(oasopt.solve(shop, **ONE))
        for why in result.rejections:
            with_it = [each.profit for each in every if why.id in each.sequence]
            assert why.cost == (pytest.approx(result.profit - max(with_it)) if with_it else None)
            assert all(name in why.reason for name in shop.machines_for(shop.ids.index(why.id)))
            explained += bool(with_it)
    assert explained > 2


def test_a_clash_names_the_machines_and_lateness_lifts_it():
    jobs = Instance([4, 4, 4], [5] * 3, [1] * 3, [0] * 3, deadline=[5] * 3, mandatory=[1] * 3)
    shop = Shop({"L1": jobs, "L2": jobs})
    result = oasopt.solve(shop, **ONE)
    assert result.status == "infeasible"
    assert "1 (on L1 or L2, deadline 5)" in result.clashes[0].text
    assert [each.completion for each in oasopt.solve(shop, allow_late=True, **ONE).missed] == [8]


@pytest.mark.parametrize("seed", range(6))
def test_replanning_breaks_the_fewest_promises_with_the_fewest_changes(seed):
    shop = generate_shop(4, machines=2, load=3, seed=seed)
    old = oasopt.solve(shop, **ONE)
    slow = shop.machines["L1"]
    today = shop.with_machines(
        shop.machines | {"L1": slow.replace(processing_time=9 * slow.processing_time)}
    )
    promises = OldPlan(old.plan, today)
    every = [(each, changes_from(promises, each)) for each in plans(today)]
    kept = oasopt.solve(today, initial=old, keep_promises=True, **ONE)
    assert len(kept.changes.calls) == min(len(changes.calls) for _, changes in every)
    steady = oasopt.solve(today, initial=old, steady=0.2, **ONE)
    best = max(each.profit for each, _ in every)
    enough = [changes.total for each, changes in every if each.profit >= best - 0.2 * abs(best)]
    assert steady.changes.total == min(enough)


@pytest.mark.parametrize("seed", range(4))
def test_a_quote_finds_the_earliest_machine(seed):
    shop = generate_shop(4, machines=2, load=3, seed=seed)
    name = shop.ids[-1]
    old = oasopt.solve(with_orders_only(shop, range(3)), **ONE)
    quote = oasopt.quote(shop, name, initial=old, **ONE)
    promises = OldPlan(old.plan, shop)
    ends = [
        each.orders[each.sequence.index(name)].completion
        for each in plans(shop)
        if set(each.sequence) == {*old.sequence, name} and not changes_from(promises, each).calls
    ]
    assert (quote.earliest, quote.earliest_proved) == (pytest.approx(min(ends)), True)
    assert not quote.plan_for(quote.offers[0]).changes.calls
