"""The scheduler, on workers that do nothing but count."""

from itertools import count, islice

import pytest

from oasopt import Instance
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.scheduler import FULL_PROGRESS, Scheduler
from oasopt.runtime.slices import for_about
from oasopt.runtime.workers import Team, Worker

SLICE = 0.01


class Dummy(Worker):
    """`gap` gives its bound, above a profit of zero, after so many slices."""

    least_claim = 0.02

    def __init__(self, name, gap=None, slices=None, **attributes):
        self.name = name
        self.done = 0
        self._gap = gap
        self._slices = slices
        vars(self).update(attributes)

    def work(self):
        for _ in islice(count(), self._slices):
            self.done += 1
            yield SLICE

    @property
    def bound(self):
        return self._gap and self._gap(self.done + 1)


def scheduler(*workers, thread=0, team=None):
    incumbent = Incumbent(Instance([1, 1], [2, 2], [1000, 1000.001], [1, 1]))
    incumbent.offer([])
    return Scheduler(incumbent, (team or Team()).add(*workers), thread)


def shares(*workers):
    sum(for_about(30, scheduler(*workers).run()))
    return [worker.done / sum(each.done for each in workers) for worker in workers]


def falling(slices):
    return 8 / slices**0.5


def test_a_falling_bound_gets_the_most_and_a_stalled_one_its_least_share():
    full = FULL_PROGRESS / (FULL_PROGRESS + 0.06)
    for gap, share in ((falling, full), (lambda _: 8, 0.25)):
        found = shares(Dummy("proof", gap), Dummy("search", least_claim=0.06))
        assert found[0] == pytest.approx(share, abs=0.02)


def test_a_rival_gets_time_only_while_it_can_catch_up():
    assert shares(Dummy("leader", lambda _: 1), Dummy("stalled", lambda _: 3))[1] < 0.03
    assert shares(Dummy("leader", lambda _: 1), Dummy("gaining", falling, trial=1.0))[1] > 0.8


def test_a_worker_that_has_ended_no_longer_leads():
    found = shares(Dummy("best", lambda _: 1, 5), Dummy("next", lambda _: 9), Dummy("search"))
    assert found[1] == pytest.approx(0.5, abs=0.02)


def test_a_worker_waits_only_while_another_has_work():
    first, late = Dummy("first", slices=50), Dummy("late", slices=5, waits_for=99)
    seen = [late.done for _ in scheduler(first, late).run()]
    assert seen == [0] * 50 + [1, 2, 3, 4, 5]


def test_a_bound_alone_ends_when_nobody_can_take_the_lead():
    behind = Dummy("behind", lambda _: 9, 999)
    sum(scheduler(Dummy("best", lambda _: 1, 20), behind).run(while_gaining=True))
    assert behind.done < 20


def test_another_thread_does_only_what_started_workers_hand_out():
    own, helper = Dummy("own"), Dummy("helper")
    shared = Dummy("shared", helper=lambda thread: helper)
    first = scheduler(shared, own, team=(team := Team())).run()
    second = scheduler(thread=1, team=team).run()
    next(second)
    assert helper.done == 0
    next(first)
    sum(for_about(1, second))
    assert (own.done, shared.done, helper.done > 90) == (0, 1, True)
