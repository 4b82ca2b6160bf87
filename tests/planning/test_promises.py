"""Changes, promises, steady plans and quotes, against every sequence of small plants."""

import json
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import cache
from itertools import combinations, permutations

import numpy as np
import openpyxl
import pytest

import oasopt
from benchmarks.ruled_plants import random_ruled_plant
from oasopt import InputError, Instance
from oasopt.core.calendar import UNIT_SECONDS
from oasopt.experiments import generate_book
from oasopt.report.quote import Offer
from tests.support import CASES, EXAMPLES, schedules

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
PLANT = [EXAMPLES / "plant/orders.csv", "--options", EXAMPLES / "plant/plant.toml"]
FOUR = Instance([2] * 4, [2, 4, 6, 8], [9, 8, 7, 6], [1] * 4, ids=list("abcd"))


def ends(schedule):
    return {order.id: order.completion for order in schedule.orders}


def promises(old):
    due = dict(zip(old.instance.ids, old.instance.due_date, strict=True))
    return {name: max(end, due[name]) + 1e-7 for name, end in ends(old).items()}


def broken(old, new):
    return {name for name, by in promises(old).items() if not ends(new).get(name, np.nan) <= by}


def changes(old, new):
    common = set(old.sequence) & set(new.sequence)
    for size in range(len(common), -1, -1):
        for kept in combinations(common, size):
            if [x for x in old.sequence if x in kept] == [x for x in new.sequence if x in kept]:
                return len({*old.sequence, *new.sequence}) - size


@cache
def disturbed(seed):
    """A plan, and the plant after one of its orders has overrun and the prices have changed."""
    for attempt in range(99):
        before = random_ruled_plant(seed + 1000 * attempt, most=5).instance
        old = oasopt.solve(before, threads=1).schedule
        if old is not None and len(old) > 1:
            longer = before.processing_time.copy()
            longer[old.indices[0]] += 2 * 3600 / UNIT_SECONDS[before.calendar.unit]
            after = before.replace(processing_time=longer, revenue=before.revenue[::-1])
            if found := schedules(after):
                return old, after, found


@pytest.mark.parametrize("seed", range(40))
def test_as_few_promises_as_possible_are_broken_and_then_the_most_is_earned(seed):
    old, after, found = disturbed(seed)
    result = oasopt.solve(after, initial=old, keep_promises=True, threads=1)
    fewest = min(len(broken(old, each)) for each in found)
    assert result.instance == after
    assert {call.id for call in result.changes.calls} == broken(old, result.schedule)
    assert len(result.changes.calls) == fewest
    best = max(each.profit for each in found if len(broken(old, each)) == fewest)
    assert (result.status, result.profit) == ("optimal", pytest.approx(best))
    assert "promises" in str(result)


@pytest.mark.parametrize("seed", range(40))
def test_a_steady_plan_has_the_fewest_changes(seed):
    old, after, found = disturbed(seed)
    share = (0.0, 0.05, 0.3)[seed % 3]
    keeps = seed % 2 == 0 and any(not broken(old, each) for each in found)
    found = [each for each in found if not (keeps and broken(old, each))]
    result = oasopt.solve(after, initial=old, steady=share, keep_promises=keeps, threads=1)
    best = max(each.profit for each in found)
    near = [each for each in found if each.profit >= best - share * abs(best) - 1e-9]
    assert result.sequence in [each.sequence for each in near]
    assert result.changes.total == changes(old, result.schedule)
    assert result.changes.total == min(changes(old, each) for each in near)
    assert result.upper_bound >= best - 1e-9
    assert (result.status == "optimal") == (result.profit == pytest.approx(best))


def test_without_a_disturbance_a_steady_plan_stays():
    book = generate_book(60)
    old = oasopt.solve(book, "search", iterations=300, threads=1)
    result = oasopt.solve(book, initial=old, steady=0.03, iterations=300, threads=1)
    assert result.sequence == old.sequence
    assert "Changes from the old plan: none." in str(result)


@cache
def inquiry(seed):
    """A book, its plan, every way to add o0 that keeps the promises, and the best without it."""
    book = random_ruled_plant(seed * 8 + 256, most=6).instance
    book = book.replace(mandatory=None, frozen=None, revenue=book.revenue + 20)
    out = np.arange(len(book)) == 0
    old = oasopt.solve(book.replace(deadline=np.where(out, -9, book.deadline))).schedule
    fee = 0 * out if book.flat_fee is None else book.flat_fee
    free = book.replace(
        revenue=book.revenue * ~out,
        weight=book.weight * ~out,
        flat_fee=fee * ~out,
        deadline=np.where(out, np.inf, book.deadline),
    )
    ways = [oasopt.evaluate(free, each) for each in permutations([*old.sequence, "o0"])]
    ways = [each for each in ways if each.feasible and not broken(old, each)]
    plain = (oasopt.evaluate(free, each) for each in permutations(old.sequence))
    best = max(each.profit for each in plain if each.feasible and not broken(old, each))
    return book, old, ways, best


@pytest.mark.parametrize("seed", range(60))
def test_the_ranges_of_a_large_quote_hold_the_true_costs(seed, monkeypatch):
    """The search is held back, and so is the proof, or the ranges would be points."""
    monkeypatch.setattr("oasopt.planning.quotes.offer_search.is_small", lambda _: False)
    monkeypatch.setattr("oasopt.planning.tuning.MOST_REPAIRS", seed % 2)
    monkeypatch.setattr("oasopt.planning.tuning.BOUNDING_SHARE", (0.0, 0.15)[seed % 3 > 0])
    book, old, ways, best = inquiry(seed)
    quote = oasopt.quote(book, "o0", initial=old, threads=1)
    if quote.earliest_proved:
        assert quote.earliest == min((ends(way)["o0"] for way in ways), default=None)
    for offer in quote.offers:
        cost = best - max(way.profit for way in ways if ends(way)["o0"] <= offer.completion)
        assert offer.cost_range[0] - 1e-5 <= cost <= offer.cost_range[1] + 1e-5


@pytest.mark.parametrize("seed", range(40))
def test_a_quote_agrees_with_enumeration(seed):
    book, old, ways, best = inquiry(seed)
    quote = oasopt.quote(book, "o0", initial=old, threads=1)
    assert quote.earliest_proved
    assert quote.earliest == min((ends(way)["o0"] for way in ways), default=None)

    def cost_by(limit):
        return best - max(way.profit for way in ways if ends(way)["o0"] <= limit + 1e-9)

    for offer in quote.offers:
        assert offer.sequence in [way.sequence for way in ways]
        assert (offer.cost, *offer.cost_range) == pytest.approx([cost_by(offer.completion)] * 3)
        assert not quote.plan_for(offer).changes.calls
    assert all(a.cost > b.cost for a, b in zip(quote.offers, quote.offers[1:], strict=False))
    for way in ways:
        day = (book.calendar.to_date(ends(way)["o0"]) - timedelta(seconds=1)).date()
        midnight = book.calendar.to_time(datetime.combine(day, time()) + timedelta(days=1))
        assert quote.offer_by(day).cost == pytest.approx(cost_by(midnight))


def test_a_large_quote_keeps_every_promise_and_reports_early():
    book = generate_book(50)
    old = oasopt.solve(book, "search", iterations=200, threads=1)
    seen = []
    quote = oasopt.quote(book, old.rejected[0], initial=old, time_limit=2, callback=seen.append)
    assert seen[0].offers
    for offer in quote.offers:
        plan = quote.plan_for(offer)
        assert plan.schedule.feasible
        assert not broken(old.schedule, plan.schedule)


def test_each_cost_comes_with_a_plan_that_earns_as_much_at_that_rise():
    book = generate_book(50)
    result = oasopt.explain(oasopt.solve(book, time_limit=0.5), time_limit=2)
    assert result.rejections
    for why in result.rejections:
        dearer = book.replace(revenue=book.revenue + why.cost * (np.array(book.ids) == why.id))
        assert why.id in why.sequence
        assert oasopt.evaluate(dearer, why.sequence).profit >= result.profit - 1e-6


def test_a_promise_is_judged_as_a_deadline_is():
    old, new = (oasopt.read(CASES / f"false/keep_timestamps_{age}.json") for age in ("old", "new"))
    result = oasopt.solve(new, initial=oasopt.solve(old), keep_promises=True)
    assert (result.status, result.sequence) == ("optimal", ("b", "a"))
    assert [call.id for call in result.changes.calls] == ["a"]


@pytest.mark.parametrize(("origin", "unit"), [(0, 1e-12), (0, 1), (1.7e9, 1e-3), (1e14, 1)])
def test_the_smallest_delay_breaks_a_promise_at_any_magnitude(origin, unit):
    def book(length):
        return Instance([length * unit], [origin + 100 * unit], [5], [0], release_date=[origin])

    old = oasopt.evaluate(book(100), ["1"])
    assert not oasopt.solve(book(100), initial=old).changes.later
    assert oasopt.solve(book(101), initial=old).changes.later == ("1",)


def test_changes_are_named():
    result = replace(
        oasopt.solve(FOUR, initial=list("bac")), schedule=oasopt.evaluate(FOUR, "d a b".split())
    )
    assert result.changes[:2] == (("d",), ("c",))
    assert (len(result.changes.moved), result.changes.later) == (1, ("b",))
    assert result.changes.calls == (("b", 4, 6), ("c", 6, None))
    assert "Call about 2 orders: b, c." in str(result)


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_a_new_start_does_not_shift_the_promises(cli, ending, tmp_path):
    cli("solve", *PLANT, "--out", f"old.{ending}")
    again = [*PLANT, "--initial", f"old.{ending}", "--keep-promises", "--steady", "0.5%"]
    same = json.loads(cli("solve", *again, "--json")[1])
    assert not any(same["changes"].values())
    outs = [word for kind in ("csv", "xlsx", "html") for word in ("--out", f"new.{kind}")]
    status, text, _ = cli("solve", *again, "--start", "2027-03-02 06:00", "--time-limit", 3, *outs)
    assert (
        status,
        "Call about" in text,
        "breaks no more promises" in text or "delays the promises no more" in text,
    ) == (0, True, True)
    assert "change" in (tmp_path / "new.csv").read_text().splitlines()[0]
    assert "Call about" in (tmp_path / "new.html").read_text()
    assert openpyxl.load_workbook(tmp_path / "new.xlsx")["changes"].max_row > 1


def test_the_command_quotes_and_writes_the_chosen_plan(cli, tmp_path):
    plan = json.loads(cli("solve", *PLANT, "--out", "old.json", "--json")[1])
    asking = ["quote", *PLANT, "--order", plan["rejected"][0], "--initial", "old.json"]
    quote = json.loads(cli(*asking, "--json")[1])
    day = quote["earliest_date"][:10]
    status, text, _ = cli(*asking, "--by", day, "--out", "new.json", "--plot", "offers.png")
    assert (status, "Least price" in text, (tmp_path / "offers.png").exists()) == (0, True, True)
    changes = json.loads((tmp_path / "new.json").read_text())["changes"]
    assert (changes["added"], changes["calls"]) == (plan["rejected"][:1], [])
    assert "the earliest is" in cli(*asking, "--by", "2027-02-01")[2]
    assert "--by DATE" in cli(*asking, "--out", "other.json")[2]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: oasopt.solve(FOUR, keep_promises=True), "need an earlier plan"),
        (lambda: oasopt.solve(FOUR, initial=["a"], steady=2), "steady"),
        (lambda: oasopt.quote(FOUR, "a", initial=["a"]), "in the plan already"),
        (lambda: oasopt.quote(FOUR, "z", initial=["a"]), "not in the book"),
        (lambda: oasopt.quote(FOUR, "b", initial="plan.xlsx"), "read_plan"),
    ],
)
def test_a_wrong_request_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_bare_share_that_may_be_a_percentage_is_refused(cli):
    assert "write 0.5% or 50%" in cli("solve", *PLANT, "--initial", "x", "--steady", "0.5")[2]


def test_a_rule_that_keeps_the_inquiry_out_is_named():
    quote = oasopt.quote(FOUR.replace(precedence=[("c", "b")]), "b", initial=["a"])
    assert (quote.offers, "It needs c" in str(quote)) == ((), True)


def test_a_quote_without_prices_reads_as_sentences_and_calls_an_estimate_one():
    book = Instance([2, 2, 2], [2, 9, 9], [0] * 3, [1] * 3, mandatory=[1] * 3, ids=list("abq"))
    quote = oasopt.quote(book, "q", initial=["b", "a"])
    assert quote.summary()[1] == (
        "It then adds 2 to the lateness. By 4, it adds nothing to the lateness."
    )
    offers = (Offer(2.0, ("q",), 4.0, (1.0, 5.0)), Offer(6.0, ("q",), 2.0, (2.0, 2.0)))
    assert replace(quote, offers=offers).summary()[1] == (
        "It then adds an estimated 4 to the lateness. By 6, it adds 2 to the lateness."
    )
    assert replace(quote, offers=offers, instance=FOUR, id="a").summary()[1] == (
        "It then must earn an estimated 4.00. By 6, it must earn at least 2.00."
    )
