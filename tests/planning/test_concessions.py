"""Where promises must break or deadlines be missed, every claim holds for all plans that tie."""

import math
from functools import cache

import numpy as np
import pytest

import oasopt
from oasopt import Instance, Shop
from oasopt.core.subsets import with_orders_only
from oasopt.core.variants import set_aside
from tests.unlike_machines import plans, unlike_shop

ONE = {"threads": 1, "time_limit": None}
HABITS = ["fewest", "least-delay"]
SEEDS = range(48)


def ends(plan):
    return {row.id: row.completion for row in plan.orders}


def harm(promised, plan, when_late):
    made = ends(plan)
    delays = [max(made[name] - time, 0) for name, time in promised.items() if name in made]
    dropped = len(promised) - len(delays)
    return (
        (dropped + np.count_nonzero(delays),) if when_late == "fewest" else (dropped, sum(delays))
    )


@cache
def slowed(seed):
    """Yesterday's plan, today's book in which all takes longer, and each of today's plans."""
    before = unlike_shop(seed, *((4, 2) if seed % 3 else (5, 1)))
    after = before.on_each_machine(lambda m: m.replace(processing_time=2 * m.processing_time + 1))
    return oasopt.solve(before, **ONE), after, list(plans(after))


def no_worse(old, every, plan, when_late):
    most = harm(old.promised, plan, when_late)
    return [each for each in every if harm(old.promised, each, when_late) <= most]


@pytest.mark.parametrize("when_late", HABITS)
def test_replanning_finds_the_best_of_all_plans_that_do_the_least_harm(when_late):
    harmed = 0
    for seed in SEEDS:
        old, book, every = slowed(seed)
        result = oasopt.solve(book, initial=old, keep_promises=True, when_late=when_late, **ONE)
        least = min(harm(old.promised, each, when_late) for each in every)
        best = max(each.profit for each in no_worse(old, every, result.schedule, when_late))
        assert harm(old.promised, result.schedule, when_late) == least, seed
        assert (result.status, result.profit, result.upper_bound) == ("optimal", best, best), seed
        assert result.promise_cost == max(each.profit for each in every) - best, seed
        harmed += any(least)
    assert harmed > 35


@pytest.mark.parametrize("when_late", HABITS)
@pytest.mark.parametrize("limits", [{"time_limit": 0}, {"iterations": 1}, {"method": "greedy"}, {}])
def test_a_replanning_that_is_cut_short_claims_no_more_than_it_has_proved(
    when_late, limits, monkeypatch
):
    monkeypatch.setattr("oasopt.solver.tuning.MOST_TIES_SOUGHT", 1)
    still_open = 0
    for seed in SEEDS:
        old, book, every = slowed(seed)
        if isinstance(book, Shop) and "method" in limits:
            continue
        result = oasopt.solve(
            book, initial=old, keep_promises=True, when_late=when_late, **ONE | limits
        )
        best = max(each.profit for each in no_worse(old, every, result.schedule, when_late))
        assert result.upper_bound >= best, seed
        assert result.status == "feasible" or result.profit == best, seed
        still_open += result.status == "feasible"
    assert still_open


@pytest.mark.parametrize("when_late", HABITS)
def test_an_explanation_holds_for_all_plans_that_do_no_more_harm(when_late):
    explained = 0
    for seed in SEEDS:
        old, book, every = slowed(seed)
        result = oasopt.solve(book, initial=old, keep_promises=True, when_late=when_late, **ONE)
        result = oasopt.explain(result, time_limit=600, threads=1)
        rivals = no_worse(old, every, result.schedule, when_late)
        for why in result.rejections:
            with_it = [each.profit for each in rivals if why.id in each.sequence]
            if not why.can_fit:
                assert not with_it, seed
            elif why.cost is not None:
                low, high = why.cost_range
                assert low <= result.profit - max(with_it) <= high == why.cost, seed
            explained += why.proved
    assert explained > 15


def test_ten_like_orders_of_which_any_five_must_be_late():
    monday = Instance([1] * 10, [10] * 10, [100] * 10, range(1, 11))
    tuesday = monday.replace(processing_time=[2] * 10)
    for when_late in HABITS:
        old = oasopt.evaluate(monday, monday.ids)
        result = oasopt.solve(tuesday, initial=old, keep_promises=True, when_late=when_late, **ONE)
        assert (result.status, result.profit, result.promise_cost) == ("optimal", 930, 0)
        assert len(result.changes.calls) == 5


@pytest.mark.parametrize("most_ties", [0, 300])
def test_missed_deadlines_have_a_bound_for_all_plans_that_miss_by_no_more(most_ties, monkeypatch):
    monkeypatch.setattr("oasopt.solver.tuning.MOST_TIES_SOUGHT", most_ties)
    for seed in SEEDS:
        deadline = np.random.default_rng(seed).integers(1, 5, 4)
        fields = {"deadline": deadline, "mandatory": [1, 1, 1, 0], "processing_time": [2] * 4}
        book = unlike_shop(seed, 4, 1 + seed % 2, **fields)
        free = book.replace(deadline=np.where(book.mandatory, np.inf, deadline))

        def missing(plan, deadline=deadline):
            delays = [max(end - deadline[int(name) - 1], 0) for name, end in ends(plan).items()]
            return np.count_nonzero(delays), sum(delays)

        result = oasopt.solve(book, allow_late=True, **ONE)
        every = list(plans(free))
        assert missing(result.schedule) == min(map(missing, every)), seed
        best = max(each.profit for each in every if missing(each) <= missing(result.schedule))
        assert result.upper_bound >= best, seed
        assert result.profit == best or (result.status, most_ties) == ("feasible", 0), seed


def test_every_offer_passes_the_evaluator_and_a_rush_does_the_least_harm():
    rushes = 0
    for seed in SEEDS:
        book = unlike_shop(seed, deadlines=0.8)
        old = oasopt.solve(with_orders_only(book, range(3)), **ONE)
        limit = 2 + seed % 5
        quote = oasopt.quote(book, "4", initial=old.plan, rush=limit, **ONE)
        free = set_aside(book, np.arange(4) == 3)
        for offer in [*quote.offers, *filter(None, [quote.rush])]:
            assert oasopt.evaluate(free, offer.sequence).feasible, seed
            assert quote.plan_for(offer).status == "feasible", seed
        wanted = {*old.sequence, "4"}
        ways = [
            p
            for p in plans(free)
            if set(p.sequence) <= wanted and ends(p).get("4", math.inf) <= limit
        ]
        least = min(((harm(old.promised, p, "least-delay"), -p.profit) for p in ways), default=None)
        if least is not None and any(least[0]):
            plan = oasopt.evaluate(free, quote.rush.sequence)
            assert (harm(old.promised, plan, "least-delay"), -plan.profit) == least, seed
            rushes += 1
    assert rushes > 8


def test_a_rush_moves_an_order_to_the_machine_whose_deadline_allows_it():
    quick = Instance([2, 2], [2, 2], [10, 0], [1, 0], deadline=[2, None], ids=["A", "Q"])
    slow = Instance([50], [2], [10], [1], deadline=[100], ids=["A"])
    quote = oasopt.quote(Shop({"L1": quick, "L2": slow}), "Q", initial={"L1": ["A"]}, rush=2)
    assert quote.plan_for(quote.rush).sequences == {"L1": ("Q",), "L2": ("A",)}
