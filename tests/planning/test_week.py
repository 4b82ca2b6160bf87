"""Promises that last: ten days of replanning, and least delay and rush offers by enumeration."""

import math
from itertools import pairwise

import numpy as np
import pytest

import oasopt
from benchmarks.week import HABITS, mornings
from oasopt.core.subsets import with_orders_only
from oasopt.core.variants import set_aside
from oasopt.experiments import generate_plant
from tests.planning.test_promises import disturbed, ends, promises
from tests.support import schedules

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
OPTIONS = {"threads": 1, "time_limit": None}


def plant(seed, habits=HABITS):
    """Long orders in one short shift, so that a dozen last for two weeks."""
    made = generate_plant(12, load=1.1, shifts="Mon-Fri 06:00-09:00", seed=seed)
    return made.replace(habits=habits)


def dates(result):
    return {name: result.instance.calendar.to_date(t) for name, t in result.promised.items()}


@pytest.mark.parametrize("habits", [HABITS, None])
@pytest.mark.parametrize("seed", range(3))
def test_when_all_goes_to_plan_there_is_no_change_and_no_call(seed, habits):
    days = list(mornings(plant(seed, habits), np.random.default_rng(seed), **OPTIONS))
    assert len(days) > 6
    assert any(day.instance.running for day in days)
    for before, day in pairwise(days):
        assert (
            (day.changes.total, day.changes.calls) == (0, ()) if day.changes else not day.sequence
        )
        assert dates(day).items() <= dates(before).items()


@pytest.mark.parametrize("habits", [HABITS, None])
def test_no_promise_moves_earlier_and_each_broken_one_is_called_once(habits):
    calls = 0
    for seed in range(4):
        days = mornings(plant(seed, habits), np.random.default_rng(seed), 0.5, 0.25, **OPTIONS)
        for before, day in pairwise(days):
            old, new = dates(before), dates(day)
            moved = {name for name in old.keys() & new.keys() if new[name] != old[name]}
            dropped = old.keys() & set(day.rejected)
            assert all(new[name] > old[name] for name in moved)
            assert (
                {call.id for call in day.changes.calls} == moved | dropped
                if day.changes
                else not moved
            )
            assert all(row.completion <= day.promised[row.id] + 0.01 for row in day.schedule.orders)
            calls += len(moved)
    assert calls > 3


def test_no_slot_is_sold_twice(tmp_path):
    book = generate_plant(9, load=1.0, seed=4)
    first = oasopt.solve(with_orders_only(book, range(6)), **OPTIONS)
    oasopt.write_plan(first, path := tmp_path / "plan.xlsx")
    sold = {}
    for order in range(6, 9):
        today = with_orders_only(book, range(order + 1))
        quote = oasopt.quote(
            today, book.ids[order], initial=oasopt.read_plan(path, today), **OPTIONS
        )
        sold[quote.id] = quote.earliest
        oasopt.write_plan(plan := quote.plan_for(quote.offers[0]), path)
        assert all(ends(plan.schedule)[name] <= time + 0.01 for name, time in sold.items())
        assert not plan.changes.calls


def delay(promised, schedule):
    """The orders dropped, the delay of the others, and the loss."""
    made = ends(schedule)
    late = sum(max(made[name] - time, 0) for name, time in promised.items() if name in made)
    return len(promised.keys() - made.keys()), round(late, 6), round(-schedule.profit, 5)


def test_least_delay_agrees_with_enumeration():
    delayed = 0
    for seed in range(60):
        old, book, every = disturbed(seed)
        promised = promises(old)
        result = oasopt.solve(
            book, initial=old, keep_promises=True, when_late="least-delay", **OPTIONS
        )
        least = min(delay(promised, each) for each in every)
        assert delay(promised, result.schedule) == least, seed
        delayed += least[1] > 0
        best = max(each.profit for each in every)
        assert result.promise_cost == pytest.approx(best - result.profit, abs=1e-6), seed
    assert delayed > 5


def test_a_rush_offer_agrees_with_enumeration():
    rushed = 0
    for seed in range(25):
        book = generate_plant(5, load=1.3, seed=seed).replace(release_date=None)
        old = oasopt.solve(with_orders_only(book, range(4)), **OPTIONS)
        name, limit = book.ids[4], book.processing_time[4] + 200
        quote = oasopt.quote(book, name, initial=old, rush=limit, **OPTIONS)
        free = set_aside(book, np.arange(5) == 4)
        wanted = {*old.sequence, name}
        every = [
            s
            for s in schedules(free)
            if set(s.sequence) <= wanted and ends(s).get(name, math.inf) <= limit
        ]
        least = min((delay(old.promised, each) for each in every), default=None)
        if least is None or least[:2] == (0, 0):
            assert quote.rush is None, seed
            continue
        rushed += 1
        assert delay(old.promised, oasopt.evaluate(free, quote.rush.sequence)) == least, seed
        assert quote.rush.cost_range == pytest.approx([old.profit + least[2]] * 2, abs=1e-4), seed
        assert quote.offer_by(limit) == quote.rush
        assert all(call.completion > call.promised for call in quote.calls) and quote.calls
    assert rushed > 5
